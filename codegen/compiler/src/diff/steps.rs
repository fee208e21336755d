//! Compares two editions of a trigger or a procedure, step by step.

use super::facts::Fact;
use super::side::{Place, plain};
use super::{Difference, Kind};
use crate::change::align::{Stretch, align_relabelled};
use crate::change::outline::Node;

fn is_step(node: &Node) -> bool {
    node.is_label || node.is_arm()
}

/// The lines of a step apart from the steps inside it, and those steps.
fn split<'a>(step: &Place<'a>) -> (Vec<Place<'a>>, Vec<Place<'a>>) {
    let below = step.node().own_lines().into_iter().map(|path| step.below(&path));
    let (steps, lines): (Vec<_>, Vec<_>) = below.partition(|line| is_step(line.node()));
    ([step.clone()].into_iter().chain(lines).collect(), steps)
}

pub fn compare(old: &Place, new: &Place, differences: &mut Vec<Difference>) {
    if old.node().means(new.node()) {
        return;
    }
    let ((old_lines, old_steps), (new_lines, new_steps)) = (split(old), split(new));
    let nodes = |steps: &[Place]| steps.iter().map(|step| step.node().clone()).collect::<Vec<_>>();
    let (mut pairs, mut removed, mut added) = (Vec::new(), Vec::new(), Vec::new());
    for stretch in align_relabelled(&nodes(&old_steps), &nodes(&new_steps)) {
        match stretch {
            Stretch::Pair(old, new) => pairs.push((old_steps[old].clone(), new_steps[new].clone())),
            Stretch::Gap(old, new) => {
                removed.extend(&old_steps[old]);
                added.extend(&new_steps[new]);
            }
        }
    }

    let (old_kept, new_kept): (Vec<_>, Vec<_>) = pairs.iter().cloned().unzip();
    let is_rearranged = shape(&old_lines, &old_kept) != shape(&new_lines, &new_kept);
    if is_rearranged || old.node().words != new.node().words {
        let mut difference =
            Difference { old: own_text(&old_lines), new: own_text(&new_lines), ..new.difference(Kind::Changed) };
        difference.tell(facts(&old_lines), facts(&new_lines));
        if is_rearranged && difference.wire.is_empty() && difference.internal.is_empty() {
            difference.wire.push("does the same things in another order, or under other conditions".into());
        }
        if new.node().is_label && old.node().words != new.node().words {
            difference.internal.push(format!("the label: was {}, now {}", old.node().words, new.node().words));
        }
        differences.push(difference);
    }

    let mut inner: Vec<_> = pairs.iter().map(|(old, new)| (Some(old), new)).collect();
    inner.extend(added.iter().map(|step| (None, *step)));
    inner.sort_by_key(|(_, new)| &new.path);
    for (old, new) in inner {
        match (old, removed.iter().position(|old| old.node().means(new.node()))) {
            (Some(old), _) => compare(old, new, differences),
            (None, Some(moved)) => {
                removed.remove(moved);
                let wire = vec!["runs at another point among the steps".into()];
                differences.push(Difference { wire, ..new.difference(Kind::Changed) });
            }
            (None, None) => differences.push(whole(new, Kind::Added)),
        }
    }
    differences.extend(removed.into_iter().map(|old| whole(old, Kind::Removed)));
}

/// A step or a declaration that only one side has.
pub fn whole(place: &Place, kind: Kind) -> Difference {
    let (mut difference, text, facts) = (place.difference(kind), plain(place.node()), facts(&place.descendants()));
    if kind == Kind::Added {
        difference.new = text;
        difference.tell(Vec::new(), facts);
    } else {
        difference.old = text;
        difference.tell(facts, Vec::new());
    }
    difference
}

/// The order and the nesting of a step's lines, and of the steps in it that both sides have.
fn shape<'a>(lines: &[Place<'a>], steps: &[Place<'a>]) -> Vec<(usize, &'a str)> {
    let mut places: Vec<_> = lines.iter().chain(steps).collect();
    places.sort_by_key(|place| &place.path);
    let depth = lines[0].path.len();
    let words = |place: &Place<'a>| if is_step(place.node()) { "" } else { place.node().words.as_str() };
    places.into_iter().map(|place| (place.path.len() - depth, words(place))).collect()
}

fn own_text(lines: &[Place]) -> String {
    let shown = &lines[usize::from(lines[0].node().is_label)..];
    let line =
        |line: &Place| format!("{}{}\n", "    ".repeat(line.path.len() - shown[0].path.len()), line.node().words);
    shown.iter().map(line).collect()
}

fn facts(lines: &[Place]) -> Vec<Fact> {
    lines.iter().flat_map(Place::facts).collect()
}

impl Difference {
    /// Says how the new facts differ from the old.
    fn tell(&mut self, mut old: Vec<Fact>, mut new: Vec<Fact>) {
        let mut take = |test: &dyn Fn(&Fact) -> bool| old.iter().position(test).map(|index| old.remove(index));
        new.retain(|new| take(&|old| old.topic == new.topic && old.value == new.value).is_none());
        let mut sentences = Vec::new();
        for new in new {
            sentences.push(match take(&|old| old.topic == new.topic) {
                Some(old) => (format!("{}: was {}, now {}", new.topic, old.value, new.value), new),
                None => (format!("now {}", new.action), new),
            });
        }
        sentences.extend(old.into_iter().map(|old| (format!("no longer {}", old.action), old)));
        for (mut sentence, fact) in sentences {
            // Of a whole step, what a line bears on is told anyway.
            let is_indirect = !fact.bearing.is_empty() && !fact.action.starts_with("depends on");
            if self.kind == Kind::Changed && !fact.bearing.is_empty() {
                sentence += &format!("; {}", fact.bearing);
            }
            let is_on_wire = fact.is_on_wire && (self.kind == Kind::Changed || !is_indirect);
            if is_on_wire { &mut self.wire } else { &mut self.internal }.push(sentence);
        }
    }
}
