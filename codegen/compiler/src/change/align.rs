//! Which line of an old list is which line of a new one.

use std::ops::Range;

use super::outline::Node;

/// A stretch of both lists.
#[derive(Debug, Clone)]
pub enum Stretch {
    /// The same line or step, perhaps edited.
    Pair(usize, usize),
    /// Lines that give way to others. One of the ranges may be empty.
    Gap(Range<usize>, Range<usize>),
}

type Key = fn(&Node) -> Option<String>;

/// From the surest likeness to the weakest.
const KEYS: [Key; 4] = [|node| Some(content(node)), |node| Some(node.words.clone()), name, keyword];

fn content(node: &Node) -> String {
    format!("{}[{}]", node.words, node.children.iter().map(content).collect::<String>())
}

fn name(node: &Node) -> Option<String> {
    Some(node.name().into())
}

fn keyword(node: &Node) -> Option<String> {
    let word = node.first_word();
    let opens_block = matches!(word, "if" | "else" | "for" | "when" | "on" | "before" | "try");
    opens_block.then(|| format!("{word} {}", node.is_arm()))
}

pub fn align(old: &[Node], new: &[Node]) -> Vec<Stretch> {
    let mut stretches = Vec::new();
    refine([old, new], 0..old.len(), 0..new.len(), &KEYS, &mut stretches);
    stretches
}

/// Like [`align`], but a step that keeps its text is the same step under any label.
pub fn align_relabelled(old: &[Node], new: &[Node]) -> Vec<Stretch> {
    let unlabelled: Key = |node| node.is_label.then(|| node.children.iter().map(content).collect());
    let mut stretches = Vec::new();
    refine([old, new], 0..old.len(), 0..new.len(), &[&KEYS[..1], &[unlabelled], &KEYS[1..]].concat(), &mut stretches);
    stretches
}

fn refine(lists: [&[Node]; 2], old: Range<usize>, new: Range<usize>, keys: &[Key], stretches: &mut Vec<Stretch>) {
    let Some((key, weaker)) = keys.split_first().filter(|_| !old.is_empty() && !new.is_empty()) else {
        return stretches.extend((!old.is_empty() || !new.is_empty()).then_some(Stretch::Gap(old, new)));
    };
    // A line without a key equals no line of the other side.
    let keyed = |side: usize, range: &Range<usize>| -> Vec<Result<String, usize>> {
        lists[side][range.clone()].iter().map(|node| key(node).ok_or(side)).collect()
    };
    let (mut old_at, mut new_at) = (old.start, new.start);
    for operation in similar::capture_diff_slices(similar::Algorithm::Myers, &keyed(0, &old), &keyed(1, &new)) {
        if let similar::DiffOp::Equal { old_index, new_index, len } = operation {
            let (old_start, new_start) = (old.start + old_index, new.start + new_index);
            refine(lists, old_at..old_start, new_at..new_start, weaker, stretches);
            stretches.extend((0..len).map(|index| Stretch::Pair(old_start + index, new_start + index)));
            (old_at, new_at) = (old_start + len, new_start + len);
        }
    }
    refine(lists, old_at..old.end, new_at..new.end, weaker, stretches);
}
