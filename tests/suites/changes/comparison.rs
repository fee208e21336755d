//! How the traffic of the spec with a change differs from that of the spec without it.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use shall_codegen::change::Change;
use shall_codegen::names::clause_order;
use shall_codegen::source::{Sources, read_text};
use shall_player::judge::traffic::{Departure, Sent};
use shall_player::judge::witness::Pair;
use shall_player::scenario::File;
use shall_tests::{PROJECT, SOURCES};

static FILES: LazyLock<Vec<File>> = LazyLock::new(|| shall_tests::scenarios_in("scenarios"));

pub struct Comparison {
    name: &'static str,
    pairs: Vec<Pair<'static>>,
}

/// The spec has every recorded change.
pub fn without(name: &str) -> Sources {
    let text = read_text(&SOURCES.root.join(format!("changes/{name}.change"))).unwrap();
    Change::parse(&text).unwrap().revert(&SOURCES).unwrap()
}

/// The values of one field in the messages whose titles start so.
pub fn values<'a>(messages: &'a [Sent], title: &str, field: &str) -> Vec<&'a str> {
    let value = |sent: &'a Sent| sent.fields.get(field).map_or("absent", |values| values[0].as_str());
    messages.iter().filter(|sent| sent.title.starts_with(title)).map(value).collect()
}

impl Comparison {
    pub fn of(name: &'static str) -> Self {
        let pairs = Pair::all([&shall_tests::project(&without(name)), &PROJECT], &FILES);
        Self { name, pairs: pairs.into_iter().map(Result::unwrap).collect() }
    }

    /// A scenario's messages with the change and without it.
    pub fn scenario(&self, name: &str) -> [&[Sent]; 2] {
        let pair = self.pairs.iter().find(|pair| pair.scenario.name == name).unwrap();
        [&pair.after.sent, &pair.before.sent]
    }

    pub fn departures(&self) -> impl Iterator<Item = (&str, Departure<'_>)> {
        self.pairs.iter().flat_map(|pair| {
            pair.before.departures(&pair.after).into_iter().map(|departure| (pair.scenario.name.as_str(), departure))
        })
    }

    #[track_caller]
    pub fn assert_all(&self, rule: &str, holds: impl Fn(&str, &Departure) -> bool) {
        let broken = self.departures().filter(|(scenario, departure)| !holds(scenario, departure));
        let broken: Vec<_> =
            broken.map(|(scenario, it)| (scenario, it.fields(), it.before, it.after)).take(3).collect();
        assert!(broken.is_empty(), "{rule}, but: {broken:#?}");
    }

    #[track_caller]
    pub fn assert_same_counts_of(&self, is_counted: impl Fn(&str, &Sent) -> bool) {
        let differing = self.pairs.iter().filter_map(|pair| {
            let mut gains = BTreeMap::new();
            for (traffic, gain) in [(&pair.after, 1), (&pair.before, -1)] {
                for sent in traffic.sent.iter().filter(|sent| is_counted(&pair.scenario.name, sent)) {
                    *gains.entry(&sent.title).or_insert(0) += gain;
                }
            }
            gains.retain(|_, gain| *gain != 0);
            (!gains.is_empty()).then(|| format!("{}: {gains:?}\n", pair.scenario.name))
        });
        let differing: String = differing.collect();
        assert!(differing.is_empty(), "the change sends these more often or less often:\n{differing}");
    }

    /// Holds the departures to `tests/changes/NAME.snap`, which has a line for each sending step and effect.
    pub fn assert_snapshot(&self) {
        let mut lines = BTreeMap::new();
        for (scenario, departure) in self.departures() {
            for (sent, effect) in effects(&departure) {
                let origin = sent.origin.map(|(service, clause, step)| format!("{service} {clause} {step}"));
                let order = sent.origin.map(|(service, clause, _)| (service, clause_order(clause)));
                // The status of a relayed response is the scenario's choice.
                let kind = match sent.title.split_once(": ").unwrap().1.split_once(' ').unwrap() {
                    (status, method) if status.parse::<u16>().is_ok() => format!("response to {method}"),
                    (method, _) => method.into(),
                };
                let line = format!("{}, {kind}: {effect}\n", origin.as_deref().unwrap_or("the runtime"));
                lines.entry((order.is_none(), order, line)).or_insert(scenario);
            }
        }
        // The test's output is shown only when it fails.
        lines.iter().for_each(|((.., line), scenario)| println!("{line}    as in {scenario}"));
        let mut settings = insta::Settings::new();
        settings.set_snapshot_path(shall_tests::folder().join("changes"));
        settings.set_prepend_module_to_snapshot(false);
        settings.set_omit_expression(true);
        let summary: String = lines.into_keys().map(|(.., line)| line).collect();
        settings.bind(|| insta::assert_snapshot!(self.name, summary));
    }
}

fn effects<'a>(departure: &Departure<'a>) -> Vec<(&'a Sent, String)> {
    let Some((with, without)) = departure.after.zip(departure.before).filter(|(a, b)| a.title == b.title) else {
        let sides = [(departure.after, "sent more often"), (departure.before, "sent less often")];
        return sides.into_iter().filter_map(|(sent, effect)| Some((sent?, effect.into()))).collect();
    };
    let own = format!("<${}>", with.title.split(' ').next().unwrap());
    let effect = |name: &str| match (with.fields.get(name), without.fields.contains_key(name)) {
        (Some(values), _) if *values == [own.as_str()] => format!("{name} becomes the sender's own"),
        (Some(_), true) => format!("{name} changes"),
        (Some(_), false) => format!("{name} is added"),
        (None, _) => format!("{name} is left out"),
    };
    departure.fields().into_iter().map(|name| (with, effect(name))).collect()
}
