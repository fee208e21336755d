//! Rewrites a twin so that it gives a wanted text, keeping the differences that still lead there.

use similar::{Algorithm, DiffTag, capture_diff_slices};

use super::draft::{Draft, heading_of};
use super::errata;
use super::file::{Difference, Entry, own_clause};
use super::library::Original;
use super::orders::{Order, labels};
use super::pairing::pairs;
use crate::change::address::parts_to;
use crate::change::outline::{Node, trimmed};
use crate::change::record::{differs_in_layout_alone, file_edits};
use crate::change::{Action, Address, Part};
use crate::syntax::ast::Name;

/// Whether the twin is written out as `goal`, but for layout.
pub fn gives(entry: &Entry, original: &Original, goal: &str) -> bool {
    let mut errors = Vec::new();
    let text = Draft::of(entry, original, &mut errors).root.file_text();
    errors.is_empty() && differs_in_layout_alone(&Node::read_clause(&text), &Node::read_clause(goal))
}

/// The twin that gives `goal`, with those of `candidates` that serve and all comments of `entry`. Absent if no
/// differences can say it.
pub fn refit(entry: &Entry, candidates: &[Difference], original: &Original, goal: &str) -> Option<Entry> {
    let wanted = Node::read_clause(goal);
    let mut new = with_header(entry, original, &wanted)?;
    let mut draft = Draft::before_differences(&new, original, &mut Vec::new());
    for candidate in candidates {
        let mut tried = draft.clone();
        if tried.depart(candidate).is_ok() && leads_on(candidate, &draft.root, &tried.root, &wanted) {
            new.differences.push(Difference { comments: Vec::new(), ..candidate.clone() });
            draft = tried;
        }
    }
    record_orders(&mut draft, &[], &wanted, &mut new.differences);
    for edit in file_edits("twin.shall", &own_clause(), &draft.root.file_text(), goal)? {
        let Action::In(address) = edit.action else { return None };
        let mut difference = Difference::new(address, edit.lines, Vec::new());
        difference.format();
        new.differences.push(difference);
    }
    keep_comments(entry, &mut new);
    gives(&new, original, goal).then_some(new)
}

/// `entry` without differences, and with the number, title, documentation and errata of `wanted`.
fn with_header(entry: &Entry, original: &Original, wanted: &Node) -> Option<Entry> {
    let followed = Node::read_clause(&original.renames.apply(original.text));
    let heading = heading_of(wanted)?;
    let mut new = Entry { differences: Vec::new(), ..entry.clone() };
    let is_inherited =
        entry.header.title.is_none() && heading_of(&followed).is_some_and(|it| it.title == heading.title);
    new.header.title = (!is_inherited).then_some(heading.title);
    (new.header.number.text, new.header.inferred) = (heading.number.text, heading.inferred);
    let named: Vec<_> = entry.header.errata.iter().map(|opening| opening.text.clone()).collect();
    let openings = errata::openings(&errata::all(&followed), &errata::all(wanted), &named);
    new.header.errata = openings.into_iter().map(|text| Name { text, ..Name::default() }).collect();

    let lead = trimmed(&wanted.children.first()?.lead);
    if lead != entry.documentation {
        let is_own = lead != trimmed(&followed.children.first()?.lead) && !lead.contains(&"");
        new.documentation = lead.into_iter().filter(|_| is_own).map(String::from).collect();
    }
    if new.plain_header(true) != entry.plain_header(true) {
        new.rewrite_header();
    }
    Some(new)
}

impl Entry {
    /// Makes the text say what `header` now holds. Comments within it move above it.
    pub(super) fn rewrite_header(&mut self) {
        let old = Node::read_clause(&self.header_text);
        let is_one_line = old.children.first().is_some_and(|line| line.tokens.iter().any(|word| word == "like"));
        self.note(old.comments().into_iter().map(String::from).collect());
        self.header_text = self.plain_header(is_one_line);
    }

    fn note(&mut self, comments: Vec<String>) {
        if !comments.is_empty() {
            self.notes.extend(comments.into_iter().chain([String::new()]));
        }
    }
}

/// A comment stays with its difference, or else with its heading, or else goes above the twin.
fn keep_comments(old: &Entry, new: &mut Entry) {
    for commented in old.differences.iter().filter(|difference| !difference.comments.is_empty()) {
        let same = new.differences.iter().position(|other| other.equals(commented));
        match same.or_else(|| new.differences.iter().position(|other| other.address == commented.address)) {
            Some(index) => new.differences[index].comments.extend(commented.comments.clone()),
            None => new.note(commented.comments.iter().map(|text| format!("# {text}").trim_end().into()).collect()),
        }
    }
}

/// Whether nothing that a difference has done needs undoing on the way to `wanted`.
fn leads_on(difference: &Difference, before: &Node, after: &Node, wanted: &Node) -> bool {
    let (far, near) = (distance(before, wanted), distance(after, wanted));
    if difference.orders.is_empty() { distance(before, after) + near <= far } else { near < far }
}

/// How many lines and labels must go or come.
pub fn distance(old: &Node, new: &Node) -> usize {
    let operations = capture_diff_slices(Algorithm::Myers, &flattened(old), &flattened(new));
    let unequal = operations.iter().filter(|operation| operation.tag() != DiffTag::Equal);
    unequal.map(|operation| operation.old_range().len() + operation.new_range().len()).sum()
}

pub fn flattened(node: &Node) -> Vec<&str> {
    let own = trimmed(&node.lead).into_iter().chain([node.words.as_str()]).chain(trimmed(&node.remarks));
    own.filter(|line| !line.is_empty()).chain(node.children.iter().flat_map(flattened)).collect()
}

/// Omits and relabels within the declaration, step or arm at `path`, and then within those inside it.
fn record_orders(draft: &mut Draft, path: &[usize], wanted: &Node, differences: &mut Vec<Difference>) {
    let scope = draft.root.at(path);
    let orders = orders(scope, &inner_scopes(scope, wanted, path.is_empty()));
    if !orders.is_empty() {
        let address = Address { target: own_clause(), parts: parts_to(&draft.root, path, false).0, anchor: None };
        let difference = Difference::new(address, Vec::new(), orders);
        differences.extend(draft.depart(&difference).ok().map(|()| difference));
    }
    for (below, wanted) in inner_scopes(draft.root.at(path), wanted, path.is_empty()) {
        if let Some(wanted) = wanted {
            record_orders(draft, &[path, &below].concat(), wanted, differences);
        }
    }
}

type InnerScope<'a> = (Vec<usize>, Option<&'a Node>);

/// The paths to what has a name or a label directly within `scope`, each with what it has become.
fn inner_scopes<'a>(scope: &Node, wanted: &'a Node, is_file: bool) -> Vec<InnerScope<'a>> {
    let mut found = Vec::new();
    let holds_members = matches!(scope.first_word(), "host" | "record");
    for (index, (child, pair)) in scope.children.iter().zip(pairs(&scope.children, &wanted.children)).enumerate() {
        let pair = pair.map(|pair| &wanted.children[pair]);
        if is_file || holds_members || child.is_label || child.is_arm() {
            found.push((vec![index], pair));
        } else if let Some(pair) = pair {
            let below = inner_scopes(child, pair, false).into_iter();
            found.extend(below.map(|(path, pair)| ([vec![index], path].concat(), pair)));
        }
    }
    found
}

fn orders(scope: &Node, inner: &[InnerScope]) -> Vec<Order> {
    let omitted: Vec<_> = inner.iter().filter(|(_, wanted)| wanted.is_none()).map(|(path, _)| path).collect();
    let mut orders: Vec<_> = omitted.iter().map(|path| Order::Omit(vec![Part::naming(scope, path)])).collect();
    let mut steps = scope.own_lines();
    steps.retain(|path| scope.at(path).is_label && !omitted.iter().any(|omitted| path.starts_with(omitted)));
    let new_label = |path: &Vec<usize>| {
        let wanted = inner.iter().find(|(other, _)| other == path)?.1?;
        (wanted.words != scope.at(path).words).then(|| wanted.words.clone())
    };
    let mut rest = &steps[..];
    while let Some(start) = rest.first() {
        let run: Vec<_> = rest.iter().map_while(new_label).collect();
        let old = |count: usize| &scope.at(&rest[count - 1]).words;
        let is_range = |count: &usize| {
            labels(&run[0], &run[count - 1], *count).is_some_and(|labels| labels == run[..*count])
                && (1..*count).all(|earlier| old(earlier) != old(*count))
        };
        let count = (2..=run.len()).rfind(is_range).unwrap_or(1);
        orders.extend(run.first().map(|first| Order::Relabel {
            from: Part::naming(scope, start),
            first: first.clone(),
            range: (count > 1).then(|| (old(count).clone(), run[count - 1].clone())),
        }));
        rest = &rest[count..];
    }
    orders
}
