//! Seeded changes to the messages of a scenario, which lead the steps where no one has written a scenario.

use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, IteratorRandom};
use rand::{RngExt, SeedableRng};
use shall_codegen::model::Service;
use shall_player::scenario::Scenario;
use shall_player::wire::bodies::Body;
use toml::{Table, Value};

const CHANGES: usize = 2;
const STATUSES: [i64; 12] = [180, 183, 200, 202, 300, 403, 404, 408, 480, 486, 504, 603];
const ODD_TEXTS: [&str; 9] =
    ["", "0", "-1", "4294967296", "TRUE", "<&>\"", "a/b%c", "tel:+15550100", "sip:x@X.example;a=b"];
const HEADERS: [&str; 8] =
    ["Expires", "P-Asserted-Identity", "Contact", "Event", "Supported", "Warning", "Answer-Mode", "Resource-Priority"];

struct Tamperer<'a> {
    random: StdRng,
    service: &'static Service,
    scenario: &'a Scenario,
    /// Each text that the scenario's steps hold.
    texts: Vec<String>,
}

/// The scenario with some of the messages that it sends changed.
pub fn tampered(scenario: &Scenario, service: &'static Service, seed: u64) -> anyhow::Result<Scenario> {
    let steps = scenario.steps.iter().map(|step| scenario.with_templates(step.clone()));
    let mut steps = steps.collect::<anyhow::Result<Vec<_>>>()?;
    let mut texts = Vec::new();
    for leaf in steps.iter_mut().flat_map(|step| step.iter_mut()).flat_map(|(_, value)| leaves(value)) {
        texts.extend(leaf.as_str().filter(|text| !text.contains([' ', '\n', '('])).map(String::from));
    }
    let seed = scenario.name.bytes().fold(seed, |seed, byte| seed.wrapping_mul(31).wrapping_add(byte.into()));
    let mut tamperer = Tamperer { random: StdRng::seed_from_u64(seed), service, scenario, texts };
    for _ in 0..CHANGES {
        let own = steps.iter_mut().filter(|step| step.contains_key("send") || step.contains_key("answer"));
        own.choose(&mut tamperer.random).into_iter().for_each(|step| tamperer.change(step));
    }
    Ok(Scenario { steps, ..scenario.clone() })
}

fn leaves(value: &mut Value) -> Vec<&mut Value> {
    match value {
        Value::Table(table) => table.iter_mut().flat_map(|(_, value)| leaves(value)).collect(),
        Value::Array(items) => items.iter_mut().flat_map(leaves).collect(),
        leaf => vec![leaf],
    }
}

impl Tamperer<'_> {
    fn text(&mut self) -> String {
        let known = self.texts.choose(&mut self.random).filter(|_| self.random.random_bool(0.7));
        known.cloned().unwrap_or_else(|| ODD_TEXTS[self.random.random_range(..ODD_TEXTS.len())].into())
    }

    fn change(&mut self, step: &mut Table) {
        if step.contains_key("answer") && (step.contains_key("expect") || self.random.random_bool(0.5)) {
            step.insert("answer".into(), STATUSES[self.random.random_range(..STATUSES.len())].into());
            return;
        }
        let body = step.keys().filter_map(|key| Body::named(self.service, key).ok()).choose(&mut self.random);
        match (body, self.random.random_range(0..10)) {
            (Some(body), 0) => drop(step.remove(body.name())),
            (Some(body), 1..5) => self.change_value(&mut step[body.name()]),
            (Some(body), 5..8) => {
                let written = self.scenario.expanded(step[body.name()].clone()).and_then(|value| body.write(&value));
                if let Ok(text) = written {
                    step[body.name()] = self.damaged(&text).replace('$', "$$").into();
                }
            }
            _ => self.change_header(step),
        }
    }

    fn change_value(&mut self, body: &mut Value) {
        let Some(leaf) = leaves(body).into_iter().choose(&mut self.random) else { return };
        *leaf = match leaf {
            _ if self.random.random_bool(0.25) => Value::Array(Vec::new()),
            Value::Boolean(truth) => (!*truth).into(),
            _ => self.text().into(),
        };
    }

    fn change_header(&mut self, step: &mut Table) {
        let value = if self.random.random_bool(0.4) { Value::Array(Vec::new()) } else { self.text().into() };
        if let Value::Table(headers) = step.entry("headers").or_insert(Table::new().into()) {
            let name = headers.keys().map(String::as_str).chain(HEADERS).choose(&mut self.random).map(String::from);
            headers.extend(name.map(|name| (name, value)));
        }
    }

    /// XML as no table of paths gives it: with unknown, repeated, encrypted or broken elements.
    fn damaged(&mut self, xml: &str) -> String {
        let starts = xml.match_indices('<').map(|(at, _)| at).filter(|at| *at > 0 && !xml[*at..].starts_with("</"));
        let Some(start) = starts.choose(&mut self.random) else { return xml.repeat(2) };
        let name = xml[start + 1..].split([' ', '>', '/']).next().unwrap_or_default();
        let end = xml[start..].find(&format!("</{name}>")).map_or(start, |at| start + at + name.len() + 3);
        let (before, element, after) = (&xml[..start], &xml[start..end], &xml[end..]);
        let changed = match self.random.random_range(0..7) {
            0 => element.repeat(2),
            1 => format!("<later a=\"1\">x</later>{element}"),
            2 => format!("{element}<x:later xmlns:x=\"urn:example:later\" x:a=\"&amp;\"><x:in/></x:later>"),
            3 => {
                format!("<{name} type=\"Encrypted\"><x:data xmlns:x=\"urn:example:cipher\">c2VjcmV0</x:data></{name}>")
            }
            4 => element.replacen('>', " later=\"1\">", 1),
            5 => format!("<anyExt>{element}</anyExt>"),
            _ => return before.into(),
        };
        [before, &changed, after].concat()
    }
}
