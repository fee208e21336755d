//! Writes the change that turns one spec into another.
//!
//! Each edit is tried in both directions as it is made, and gets the least context with which it works.

use std::ops::Range;

use super::address::parts_to;
use super::align::{Stretch, align};
use super::apply::{files_of, target_of};
use super::outline::{Node, trimmed};
use super::patch::patch;
use super::{Action, Address, Anchor, Change, Edit, Part, Target};
use crate::source::Sources;

impl Change {
    /// Of two specs whose clauses are all written out.
    pub(crate) fn record_in_full(name: &str, title: &str, old: &Sources, new: &Sources) -> Self {
        let (mut removals, mut moves, mut edits, mut additions) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let mut claimed = Vec::new();
        for (path, text) in &new.files {
            let target = target_of(path, text).filter(|target| files_of(new, target).len() == 1);
            let target = target.filter(|target| files_of(old, target).len() == 1);
            let Some(origin) = origin(old, new, path, target.as_ref()).filter(|origin| !claimed.contains(origin))
            else {
                additions.push(Edit::new(Action::AddFile(path.clone()), "", text));
                continue;
            };
            let target = target.filter(|target| files_of(old, target) == [origin.as_str()]);
            match file_edits(path, &target.unwrap_or_else(|| Target::File(path.clone())), &old.files[&origin], text) {
                Some(found) => {
                    let moved = Action::MoveFile { from: origin.clone(), to: path.clone() };
                    moves.extend((origin != *path).then(|| Edit::new(moved, "", "")));
                    edits.extend(found);
                    claimed.push(origin);
                }
                None => additions.push(Edit::new(Action::AddFile(path.clone()), "", text)),
            }
        }
        for (path, text) in old.files.iter().filter(|(path, _)| !claimed.contains(path)) {
            removals.push(Edit::new(Action::RemoveFile(path.clone()), text, ""));
        }
        let edits = [removals, moves, edits, additions].concat();
        Self { comments: Vec::new(), name: name.into(), title: title.into(), edits }
    }
}

/// The old file that the new one at `path` has come from.
fn origin(old: &Sources, new: &Sources, path: &str, clause: Option<&Target>) -> Option<String> {
    if let Some(text) = old.files.get(path) {
        return (target_of(path, text) == target_of(path, &new.files[path])).then(|| path.into());
    }
    let same_text = || old.files.iter().filter(|(_, text)| **text == new.files[path]).map(|(path, _)| path.clone());
    let candidates = clause.map_or_else(|| same_text().collect(), |clause| files_of(old, clause));
    candidates.into_iter().find(|origin| !new.files.contains_key(origin))
}

/// Absent if only replacing the whole file will do.
pub fn file_edits(path: &str, target: &Target, old: &str, new: &str) -> Option<Vec<Edit>> {
    let mut edits = Vec::new();
    if old == new {
        return Some(edits);
    }
    let (mut text, mut root, goal) = (old.to_owned(), Node::read(path, old), Node::read(path, new));
    if differs_in_layout_alone(&root, &goal) {
        return Some(edits);
    }
    for _ in 0..=old.lines().count() + new.lines().count() {
        let (expected, candidates) = match first_difference(&root, &goal, Vec::new()) {
            Some(difference) => (difference.carried_out(&root), difference.candidates(&root, target, path)),
            None if root.reads_as(&goal) => return Some(edits),
            None => {
                let whole = Action::In(Address { target: target.clone(), parts: Vec::new(), anchor: None });
                let edit = Edit::new(whole, &root.closing_lines().join("\n"), &goal.closing_lines().join("\n"));
                (goal.clone(), vec![edit])
            }
        };
        let (edit, patched) = candidates.into_iter().find_map(|edit| tried(edit, path, &text, &root, &expected))?;
        edits.push(edit);
        root = Node::read(path, &patched);
        text = patched;
    }
    None
}

pub fn differs_in_layout_alone(old: &Node, new: &Node) -> bool {
    let comments =
        |lines: &[String]| trimmed(lines).into_iter().filter(|line| !line.is_empty()).collect::<Vec<_>>().join("\n");
    let line = |node: &Node| (node.words.clone(), [&node.lead, &node.remarks, &node.tail].map(|lines| comments(lines)));
    line(old) == line(new)
        && old.children.len() == new.children.len()
        && old.children.iter().zip(&new.children).all(|(old, new)| differs_in_layout_alone(old, new))
}

/// The edit as it reads back and the text after it, if it gives `expected`, reverts, and does not apply twice.
fn tried(edit: Edit, path: &str, text: &str, root: &Node, expected: &Node) -> Option<(Edit, String)> {
    let written = Change { name: "trial".into(), edits: vec![edit], ..Change::default() }.to_string();
    let edit = Change::parse(&written).ok()?.edits.pop()?;
    let Action::In(address) = &edit.action else { return None };
    let (old, new) = (edit.old_text(), edit.new_text());
    let patched = patch(path, text, address, &old, &new).ok()?;
    let gives = |text: &str, wanted: &Node| Node::read(path, text).reads_as(wanted);
    let works = gives(&patched, expected)
        && patch(path, &patched, address, &new, &old).is_ok_and(|reverted| gives(&reverted, root))
        && patch(path, &patched, address, &old, &new).ok().is_none_or(|again| again == patched);
    works.then_some((edit, patched))
}

/// Children of one node that must give way to others.
struct Difference {
    parent: Vec<usize>,
    old: Range<usize>,
    new: Vec<Node>,
    /// Whether one line changes and those below it stay.
    is_head: bool,
}

fn first_difference(old: &Node, new: &Node, parent: Vec<usize>) -> Option<Difference> {
    let mut run: Option<(Range<usize>, Range<usize>)> = None;
    for stretch in align(&old.children, &new.children) {
        let (from, to) = match stretch {
            Stretch::Gap(from, to) => (from, to),
            Stretch::Pair(from, to) => {
                let (a, b) = (&old.children[from], &new.children[to]);
                let is_plain = a.children.is_empty() && b.children.is_empty() && !a.is_declaration();
                if is_plain && !a.reads_as(b) {
                    (from..from + 1, to..to + 1)
                } else if run.is_some() {
                    break;
                } else if !a.head_reads_as(b) {
                    return Some(Difference { parent, old: from..from + 1, new: vec![b.head()], is_head: true });
                } else if a.reads_as(b) {
                    continue;
                } else {
                    return first_difference(a, b, [parent, vec![from]].concat());
                }
            }
        };
        run = Some(run.map_or((from.clone(), to.clone()), |(old, new)| (old.start..from.end, new.start..to.end)));
    }
    run.map(|(old, to)| Difference { parent, old, new: new.children[to].to_vec(), is_head: false })
}

impl Difference {
    fn carried_out(&self, root: &Node) -> Node {
        let mut root = root.clone();
        let children = &mut root.at_mut(&self.parent).children;
        let replaced: Vec<_> = children.splice(self.old.clone(), self.new.clone()).collect();
        if self.is_head {
            children[self.old.start].children = replaced.into_iter().flat_map(|node| node.children).collect();
        }
        root
    }

    /// Ways to write it, the plainest first.
    fn candidates(&self, root: &Node, target: &Target, path: &str) -> Vec<Edit> {
        let siblings = &root.at(&self.parent).children;
        let is_flat = path.ends_with(".xsd");
        let edit = |parts: &[Part], anchor, (above, below): (usize, usize)| {
            let context = |nodes: &[Node]| -> Vec<Node> {
                let head =
                    |node: &Node| Node { lead: if is_flat { node.lead.clone() } else { Vec::new() }, ..node.head() };
                nodes.iter().map(head).collect()
            };
            let above = context(&siblings[self.old.start.saturating_sub(above)..self.old.start]);
            let below = context(&siblings[self.old.end..siblings.len().min(self.old.end + below)]);
            let text = |nodes: &[Node]| {
                let children = [&above, nodes, &below].concat();
                if is_flat {
                    Node { children, ..Node::default() }.file_text()
                } else {
                    children.iter().map(Node::excerpt).collect()
                }
            };
            let old =
                if self.is_head { vec![siblings[self.old.start].head()] } else { siblings[self.old.clone()].to_vec() };
            let address = Address { target: target.clone(), parts: parts.to_vec(), anchor };
            Edit::new(Action::In(address), &text(&old), &text(&self.new))
        };

        let mut edits = Vec::new();
        if self.is_head && siblings[self.old.start].is_declaration() {
            edits.push(edit(&parts_to(root, &[&self.parent[..], &[self.old.start]].concat(), false).0, None, (0, 0)));
        }
        let addresses = [false, true].map(|every_line| parts_to(root, &self.parent, every_line));
        let is_one_sided = self.old.is_empty() || self.new.is_empty();
        for (parts, covered) in addresses.iter().filter(|_| !is_flat) {
            if !is_one_sided || siblings.len() == self.old.len() {
                edits.push(edit(parts, None, (0, 0)));
            }
            edits.extend(self.anchors(root, *covered).into_iter().map(|anchor| edit(parts, Some(anchor), (0, 0))));
        }
        let widths =
            [(1, 0), (0, 1), (1, 1), (2, 2), (3, 3), (5, 5), (8, 8), (16, 16), (siblings.len(), siblings.len())];
        // A schema's line says little without the one above it.
        for width in widths.into_iter().filter(|(above, _)| *above > 0 || !is_flat) {
            edits.extend(addresses.iter().map(|(parts, _)| edit(parts, None, width)));
        }
        edits
    }

    /// A step is the better anchor, because its label outlasts edits to its text.
    fn anchors(&self, root: &Node, covered: usize) -> Vec<Anchor> {
        let (scope, below) = self.parent.split_at(covered);
        let part = |index: usize| Part::naming(root.at(scope), &[below, &[index]].concat());
        let after = self.old.start.checked_sub(1).map(|index| Anchor::After(part(index)));
        let has_next = self.old.end < root.at(&self.parent).children.len();
        let mut anchors: Vec<_> =
            after.into_iter().chain(has_next.then(|| Anchor::Before(part(self.old.end)))).collect();
        anchors.sort_by_key(|anchor| (!anchor.part().is_step, anchor.part().ordinal.is_some()));
        anchors
    }
}
