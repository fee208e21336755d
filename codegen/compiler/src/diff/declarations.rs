//! Pairs the declarations of two specs, wherever they stand, and compares those that hold no steps.

use std::collections::BTreeSet;

use super::facts::listed;
use super::side::{Place, Side, plain};
use super::{Difference, Kind, steps};
use crate::change::outline::Node;
use crate::names;

/// A `define` may stand under a label.
fn declared(node: &Node) -> &Node {
    node.children.iter().find(|child| node.is_label && child.is_declaration()).unwrap_or(node)
}

/// Whether the whole service knows it by its name, so that its clause does not matter.
fn is_named(node: &Node) -> bool {
    let node = declared(node);
    node.is_declaration() && node.first_word() != "clause"
        || node.name().starts_with("on event ")
        || node.name().starts_with("on expiry ")
}

type Likeness = fn(&Place, &Place) -> bool;

/// From the surest to the weakest.
const LIKENESSES: [Likeness; 5] = [
    |a, b| is_named(a.node()) && declared(a.node()).name() == declared(b.node()).name(),
    |a, b| a.clause.number == b.clause.number && a.node().means(b.node()),
    |a, b| a.clause.number == b.clause.number && crate::change::merge::is_same(a.node(), b.node()),
    |a, b| a.clause.number == b.clause.number && !is_named(a.node()) && a.node().name() == b.node().name(),
    |a, b| a.clause.number == b.clause.number && [a, b].iter().all(|at| at.node().is_trigger() && !is_named(at.node())),
];

pub fn compare(old: &Side, new: &Side) -> Vec<Difference> {
    let mut unpaired: Vec<_> = old.declarations().collect();
    let mut pairs: Vec<_> = new.declarations().map(|new| (None, new)).collect();
    for is_like in LIKENESSES {
        for (old, new) in pairs.iter_mut().filter(|(old, _)| old.is_none()) {
            let like = unpaired.iter().position(|old| old.clause.service == new.clause.service && is_like(old, new));
            *old = like.map(|index| unpaired.remove(index));
        }
    }
    let pairs = pairs.into_iter().map(|(old, new)| (old, Some(new)));
    let mut differences = Vec::new();
    for (old, new) in pairs.chain(unpaired.into_iter().map(|old| (Some(old), None))) {
        let Some(either) = new.as_ref().or(old.as_ref()) else { continue };
        let holds_steps = either.node().is_trigger() || either.node().first_word() == "procedure";
        match (&old, &new) {
            (Some(old), Some(new)) if holds_steps => steps::compare(old, new, &mut differences),
            _ if holds_steps => differences.push(steps::whole(either, Kind::of(old.as_ref(), new.as_ref()))),
            _ => differences.extend(declaration(either, old.as_ref().map(Place::node), new.as_ref().map(Place::node))),
        }
    }
    differences
}

/// What a declaration says, in no order and whatever its layout.
fn sayings(node: &Node) -> BTreeSet<String> {
    let label = node.is_label.then(|| node.words.clone());
    let node = declared(node);
    let lines = node.children.iter().filter(|child| !matches!(child.first_word(), "schema" | "rename"));
    if node.first_word() != "enum" {
        return [node.words.clone()].into_iter().chain(lines.map(one_line)).chain(label).collect();
    }
    let tokens = node
        .tokens
        .iter()
        .skip(3)
        .chain(lines.filter(|line| line.first_word() != "erratum").flat_map(|line| &line.tokens));
    let values: Vec<_> = tokens.filter(|token| *token != ",").collect();
    let default = values.first().map(|first| format!("default {first}"));
    values.into_iter().map(|value| format!("value {value}")).chain(default).collect()
}

fn one_line(node: &Node) -> String {
    [node.words.clone()].into_iter().chain(node.children.iter().map(one_line)).collect::<Vec<_>>().join(" ")
}

fn declaration(place: &Place, old: Option<&Node>, new: Option<&Node>) -> Option<Difference> {
    let (old_says, new_says) = (old.map(sayings).unwrap_or_default(), new.map(sayings).unwrap_or_default());
    if old_says == new_says {
        return None;
    }
    let text = |node: Option<&Node>| node.map(plain).unwrap_or_default();
    let mut difference = Difference { old: text(old), new: text(new), ..place.difference(Kind::of(old, new)) };
    let (Some(old), Some(new)) = (old.map(declared), new.map(declared)) else { return Some(difference) };
    let name = new.tokens.get(1).map_or("", String::as_str);
    let change = |topic: String, start: &str| {
        let value = |node: &Node| {
            node.words.split_once(start).map_or("none".into(), |(_, value)| format!("`{}`", value.trim()))
        };
        (value(old) != value(new))
            .then(|| format!("{topic}: was {}, now {}{}", value(old), value(new), users(place, name)))
    };
    let sentence = match new.first_word() {
        "warning" => change(format!("the text of warning {name}"), name),
        "constant" | "define" => change(format!("`{name}`"), " = "),
        "policy" => change(format!("the default of the policy `{name}`"), " = "),
        "header" => change(format!("the kind of the header {name}"), ": "),
        _ => None,
    };
    if let Some(sentence) = sentence {
        difference.wire.push(sentence);
        return Some(difference);
    }
    let gone = old_says.difference(&new_says).map(|said| ("no longer", said));
    for (how, said) in new_says.difference(&old_says).map(|said| ("now", said)).chain(gone) {
        let is_on_wire = matches!(new.first_word(), "body" | "define") && !said.starts_with("erratum")
            || said.starts_with("identifier ");
        if is_on_wire { &mut difference.wire } else { &mut difference.internal }.push(format!("{how} has `{said}`"));
    }
    Some(difference)
}

/// The clauses whose lines mention a declared name.
fn users(declaration: &Place, name: &str) -> String {
    let is_warning = declaration.node().first_word() == "warning";
    let mentions = |line: &Place| {
        let mut pairs = line.node().tokens.windows(2);
        pairs.any(|pair| pair[1] == name && (!is_warning || pair[0] == "warning"))
    };
    let is_other = |other: &Place| {
        other.clause.service == declaration.clause.service
            && (other.clause.id, &other.path) != (declaration.clause.id, &declaration.path)
    };
    let users =
        declaration.side.declarations().filter(|other| is_other(other) && other.descendants().iter().any(mentions));
    let mut numbers: Vec<_> = users.map(|user| user.clause.number.clone()).collect();
    numbers.sort_by_cached_key(|number| names::clause_order(number));
    if numbers.is_empty() { String::new() } else { format!("; it is used in {}", listed(&numbers)) }
}
