//! Puts an edit's new lines in place of its old ones, keeping the file's own layout and comments.

use super::align::{Stretch, align};
use super::outline::{Node, trimmed};

/// An edit's two texts at one depth.
#[derive(Clone, Copy)]
pub struct Sides<'a> {
    pub old: &'a [Node],
    pub new: &'a [Node],
}

impl Sides<'_> {
    /// `parent` after the edit, if the old lines are its children from `at` on.
    pub fn merge(self, parent: &Node, at: usize) -> Option<Node> {
        let found = parent.children.get(at..at + self.old.len())?;
        if !found.iter().zip(self.old).all(|(found, old)| found.words == old.words) {
            return None;
        }
        let mut merged = Merged { children: parent.children[..at].to_vec(), orphans: Vec::new() };
        for stretch in align(self.old, self.new) {
            match stretch {
                Stretch::Pair(old, new) => merged.push(edited(&found[old], &self.old[old], &self.new[new])?),
                Stretch::Gap(old, new) => {
                    let gap = Sides { old: &self.old[old.clone()], new: &self.new[new] };
                    if old.is_empty() && self.is_there_already(parent, at, old.start, gap.new) {
                        return None;
                    }
                    gap.replace(parent, at + old.start, &mut merged)?;
                }
            }
        }
        parent.children[at + found.len()..].iter().for_each(|child| merged.push(child.clone()));
        Some(Node { children: merged.children, tail: [merged.orphans, parent.tail.clone()].concat(), ..parent.head() })
    }

    /// Added lines prove nothing by their context, which is also there once they have been added.
    fn is_there_already(self, parent: &Node, at: usize, position: usize, added: &[Node]) -> bool {
        let (before, after) = (&parent.children[..at], &parent.children[at + self.old.len()..]);
        let is_first = |node: &Node| added.first().is_some_and(|first| is_same(node, first));
        if self.old.is_empty() {
            return parent.children.iter().any(is_first);
        }
        let is_new_text = |run: &[Node]| run.iter().zip(self.new).all(|(found, new)| found.words == new.words);
        let growth = self.new.len().saturating_sub(self.old.len());
        let mut around = (at.saturating_sub(growth)..=at).filter_map(|at| parent.children.get(at..at + self.new.len()));
        growth > 0 && around.any(is_new_text)
            || position == self.old.len() && after.first().is_some_and(is_first)
            || position == 0 && before.last().zip(added.last()).is_some_and(|(node, last)| is_same(node, last))
    }

    fn replace(self, parent: &Node, at: usize, merged: &mut Merged) -> Option<()> {
        let found = &parent.children[at..at + self.old.len()];
        for (index, (found, old)) in found.iter().zip(self.old).enumerate() {
            if !found.means(old) {
                return None;
            }
            let mut kept = found.comments();
            let mut forget = |comment: &str| kept.iter().position(|own| *own == comment).map(|own| kept.remove(own));
            old.comments().into_iter().for_each(|comment| _ = forget(comment));
            if let Some(new) = self.new.get(index) {
                let successor = rewritten(found, old, &new.indented(&indent_for(parent, at + index, new)));
                successor.head().comments().into_iter().for_each(|comment| _ = forget(comment));
                merged.push(successor);
            }
            merged.orphans.extend(kept.iter().map(|comment| format!("{}{comment}", found.indent)));
        }
        for new in self.new.iter().skip(self.old.len()) {
            merged.push(new.indented(&indent_for(parent, at, new)));
        }
        Some(())
    }
}

struct Merged {
    children: Vec<Node>,
    /// Comments of the file's own whose lines have gone.
    orphans: Vec<String>,
}

impl Merged {
    fn push(&mut self, mut node: Node) {
        node.lead.splice(..0, self.orphans.drain(..));
        self.children.push(node);
    }
}

/// Whether a list with `a` in it has no room for `b`.
pub fn is_same(a: &Node, b: &Node) -> bool {
    let condition = |node: &Node| node.condition().map(|when| when.words.clone());
    if a.is_declaration() { a.name() == b.name() } else { a.words == b.words && condition(a) == condition(b) }
}

/// A line that both texts have. Of the lines below it, the edit need only give those that it concerns.
fn edited(found: &Node, old: &Node, new: &Node) -> Option<Node> {
    let below = Sides { old: &old.children, new: &new.children };
    let last = found.children.len();
    let mut merges = (if below.old.is_empty() { last } else { 0 }..=last).filter_map(|at| below.merge(found, at));
    let (Some(merged), None) = (merges.next(), merges.next()) else { return None };
    let head = rewritten(found, old, &new.head().indented(&found.indent));
    Some(Node {
        children: merged.children,
        tail: merged.tail,
        gap: merged.gap,
        stands_alone: found.stands_alone,
        ..head
    })
}

/// `new`, with the comments that `found` has and `old` has not.
fn rewritten(found: &Node, old: &Node, new: &Node) -> Node {
    let mut lead = merged_lead(&found.lead, &old.lead, &new.lead, &new.indent);
    let bare = |node: &Node| Node { lead: Vec::new(), ..node.head() };
    if bare(old).head_reads_as(&bare(new)) {
        return Node { lead, children: new.children.clone(), ..found.head() };
    }
    let mut node = new.clone();
    for remark in found.remarks.iter().filter(|remark| !old.remarks.contains(remark) && !new.remarks.contains(remark)) {
        match found.text.trim_end().strip_suffix(remark.as_str()).filter(|_| node.remarks.is_empty()) {
            Some(code) => {
                node.text += &found.text[code.trim_end().len()..];
                node.remarks.push(remark.clone());
            }
            None => lead.push(format!("{}{remark}", new.indent)),
        }
    }
    Node { lead, ..node }
}

/// Comments never conflict: those that only `old` has go, and those that only `new` has come.
pub fn merged_lead(found: &[String], old: &[String], new: &[String], indent: &str) -> Vec<String> {
    let (own, old, new) = (trimmed(found), trimmed(old), trimmed(new));
    let written = |line: &&str| if line.is_empty() { String::new() } else { format!("{indent}{line}") };
    if old == new || new.len() > old.len() && own.ends_with(&new) {
        return found.to_vec();
    }
    if own.ends_with(&old) {
        let (kept, replaced) = found.split_at(own.len() - old.len());
        let as_found = |line| replaced.iter().find(|raw| raw.trim() == line).cloned().unwrap_or_else(|| written(&line));
        return kept.iter().cloned().chain(new.into_iter().map(as_found)).collect();
    }
    let goes = |line: &str| !line.is_empty() && old.contains(&line) && !new.contains(&line);
    let comes = new.iter().filter(|line| !line.is_empty() && !old.contains(line) && !own.contains(line));
    let mut lead: Vec<_> = found.iter().filter(|line| !goes(line.trim())).cloned().collect();
    let at = own.iter().position(|line| goes(line)).unwrap_or(lead.len());
    lead.splice(at..at, comes.map(written));
    lead
}

/// A new line is indented like its neighbours, however the file does that.
fn indent_for(parent: &Node, at: usize, new: &Node) -> String {
    if new.tokens.is_empty() && !new.is_label {
        // A schema's lines are no tree, so the edit has to say.
        return new.indent.clone();
    }
    let is_condition = |node: &Node| node.first_word() == "when";
    let (before, after) = parent.children.split_at(at);
    let mut neighbours = after.iter().chain(before.iter().rev());
    if let Some(like) = neighbours.clone().find(|neighbour| is_condition(neighbour) == is_condition(new)) {
        return like.indent.clone();
    }
    let holds_steps = parent.is_trigger() || parent.first_word() == "procedure";
    let step = match neighbours.next().map(|other| other.column().saturating_sub(parent.column())) {
        Some(other) if is_condition(new) => other.max(4),
        Some(other) => other.min(2),
        None if parent.words.is_empty() => 0,
        None if parent.is_label => parent.text.len().max(3) + 1,
        None if holds_steps && !is_condition(new) => 2,
        None => 4,
    };
    parent.indent.clone() + &" ".repeat(step)
}
