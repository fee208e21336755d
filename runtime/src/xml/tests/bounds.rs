//! The writer against the reader's bounds.

use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::xml::parse::parse;

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect()
}

/// Every element, attribute and text, whatever its prefix and place.
fn contents(xml: &str) -> Vec<String> {
    let root = parse(xml, NAMESPACE).unwrap();
    let (mut pending, mut found) = (vec![&root], Vec::new());
    while let Some(element) = pending.pop() {
        pending.extend(&element.children);
        found.push(format!("{} {} {}{}", element.name.namespace, element.name.local, element.text, element.tail));
        found.extend(element.attributes.iter().map(|it| {
            let value = it.value.rsplit(':').next().unwrap();
            format!("{} {} {:?} {value}", it.name.namespace, it.name.local, it.value_namespace)
        }));
    }
    found.sort();
    found
}

fn stored(call: &Call) -> Call {
    serde_json::from_slice(&serde_json::to_vec(call).unwrap()).unwrap()
}

#[test]
fn many_namespaces_are_copied_whole() {
    let xsi = "http://www.w3.org/2001/XMLSchema-instance";
    let declared = each(61, |n| format!(" xmlns:v{n}='urn:example:{n}'"));
    for extension in [
        format!("<v0:a{}/>", each(61, |n| format!(" v{n}:a='1'"))),
        format!("<v0:a{} i:type='v1:t'><v1:a xmlns:v1='urn:other'/></v0:a>", each(40, |n| format!(" v{n}:a='1'"))),
    ] {
        let sent = format!("<call{declared} xmlns:i='{xsi}'>{CALLER}{extension}</call>");
        let call = read(&sent).unwrap();
        assert_eq!(stored(&call), call);
        assert_eq!(contents(&write(&call)), contents(&sent));
    }
}

#[test]
fn a_namespace_that_is_used_often_does_not_swell_the_copy() {
    let long = "u".repeat(100);
    for sent in [
        format!("<call xmlns:v='{long}'>{CALLER}{}</call>", "<v:a/>".repeat(1000)),
        format!(
            "<c:call xmlns:c='{NAMESPACE}' xmlns='{long}'>{}{}</c:call>",
            CALLER.replace("<caller", &format!("<caller xmlns='{NAMESPACE}'")),
            "<a/>".repeat(1000)
        ),
    ] {
        let copied = write(&read(&sent).unwrap());
        assert_eq!(contents(&copied), contents(&sent));
        assert!(copied.len() < 2 * sent.len(), "{} bytes became {}", sent.len(), copied.len());
    }
}

#[test]
fn only_what_cannot_fit_is_left_out() {
    let nested = |depth| format!("{}<a/>{}", "<a>".repeat(depth - 1), "</a>".repeat(depth - 1));
    let call = read(document(&format!("{CALLER}{}<b/>", nested(MAX_DEPTH - 1)))).unwrap();
    assert_eq!(write(&call), document(&format!("{CALLER}<anyExt>{}<b/></anyExt>", nested(MAX_DEPTH - 2))));

    let mut call = read(format!("<call{}>{CALLER}</call>", each(64, |n| format!(" a{n}=''")))).unwrap();
    call.label = Some("added".into());
    let copied = write(&call);
    assert!(copied.contains(" a0=") && read(&copied).unwrap().label == call.label, "{copied}");
}

/// Documents that are at or near one bound or several.
struct Generator {
    random: StdRng,
    prefixes: usize,
}

impl Generator {
    fn size(&mut self) -> usize {
        *[0, 0, 1, 2, 20, 33, 60, 62, 63, 64].choose(&mut self.random).unwrap()
    }

    fn name(&mut self, local: &str) -> String {
        match self.random.random_range(0..=self.prefixes) {
            0 => local.to_owned(),
            n => format!("v{}:{local}", n - 1),
        }
    }

    fn text(&mut self) -> &'static str {
        ["", "", "&lt;&amp;>", "&#13;&#10;&#9;", "]]&gt;", "\u{FFFD}\u{10FFFF}\u{85}", "&quot;"]
            .choose(&mut self.random)
            .unwrap()
    }

    fn attributes(&mut self, most: usize) -> String {
        (0..self.size().min(most)).map(|n| format!(" {}='{}'", self.name(&format!("a{n}")), self.text())).collect()
    }

    fn element(&mut self, depth: usize) -> String {
        let name = self.name("a");
        let attributes = match self.random.random_range(0..8 * depth) {
            0..4 => self.attributes(64),
            4 => format!(" xmlns='{}'", "u".repeat(self.size() * 4)),
            5 => " xmlns:v0='urn:other' v0:b=''".into(),
            _ => String::new(),
        };
        let inner = if depth > 1 { self.element(depth - 1) } else { self.text().into() };
        format!("<{name}{attributes}>{inner}</{name}>")
    }

    fn document(&mut self) -> String {
        self.prefixes = self.size().min(62);
        let declared = each(self.prefixes, |n| format!(" xmlns:v{n}='urn:{}{n}'", "u".repeat(n * n % 140)));
        let (on_root, on_caller) = (self.attributes(64 - self.prefixes), self.attributes(63));
        let mark = ["", " type='Encrypted'"].choose(&mut self.random).unwrap();
        let depth = self.size().clamp(1, 63);
        let extensions = self.element(depth) + &self.element(1).repeat(self.size());
        format!("<call{declared}{on_root}><caller{on_caller}{mark}>tel:1</caller><note>n</note>{extensions}</call>")
    }
}

#[test]
fn whatever_is_read_can_be_stored_changed_written_and_read_again() {
    let (mut generator, mut taken) = (Generator { random: StdRng::seed_from_u64(1), prefixes: 0 }, 0);
    for _ in 0..300 {
        let sent = generator.document();
        let Ok(mut call) = read(&sent) else { continue };
        assert_eq!(stored(&call), call, "{sent}");
        call.label = Some("added".into());
        for _ in 0..2 {
            let copy = read(write(&call)).unwrap_or_else(|error| panic!("{error}: {sent}"));
            assert_eq!((&copy.label, copy.caller.value(), &copy.note), (&call.label, call.caller.value(), &call.note));
            call = copy;
        }
        taken += 1;
    }
    assert!(taken > 200, "only {taken} were read");
}
