//! Which line of one clause is which line of its twin. Labels may differ as well as words, so likeness decides.

use std::collections::BTreeSet;

use crate::change::outline::Node;

/// The least likeness at which two lines under different names or labels are taken for one.
const ENOUGH: f64 = 0.35;

/// For each old line, the index of the new one that it has become. The pairs keep their order.
pub fn pairs(old: &[Node], new: &[Node]) -> Vec<Option<usize>> {
    let [old_words, new_words] = [old, new].map(|nodes| nodes.iter().map(words).collect::<Vec<_>>());
    let gain = |from: usize, to: usize| likeness((&old[from], &old_words[from]), (&new[to], &new_words[to]));
    let mut best = vec![vec![0.0_f64; new.len() + 1]; old.len() + 1];
    for from in (0..old.len()).rev() {
        for to in (0..new.len()).rev() {
            best[from][to] = (gain(from, to) + best[from + 1][to + 1]).max(best[from + 1][to]).max(best[from][to + 1]);
        }
    }
    let (mut pairs, mut from, mut to) = (vec![None; old.len()], 0, 0);
    while from < old.len() && to < new.len() {
        if gain(from, to) > 0.0 && gain(from, to) + best[from + 1][to + 1] >= best[from][to] {
            pairs[from] = Some(to);
            (from, to) = (from + 1, to + 1);
        } else if best[from + 1][to] >= best[from][to] {
            from += 1;
        } else {
            to += 1;
        }
    }
    pairs
}

/// The path in `new` to what the line at `path` in `old` has become.
pub fn counterpart(old: &Node, new: &Node, path: &[usize]) -> Option<Vec<usize>> {
    let Some((from, below)) = path.split_first() else { return Some(Vec::new()) };
    let to = pairs(&old.children, &new.children)[*from]?;
    Some([vec![to], counterpart(&old.children[*from], &new.children[to], below)?].concat())
}

fn words(node: &Node) -> BTreeSet<&str> {
    let own = node.tokens.iter().map(String::as_str).filter(|token| token.contains(char::is_alphanumeric));
    own.chain(node.children.iter().flat_map(words)).collect()
}

/// Zero for lines that cannot be one.
fn likeness((old, old_words): (&Node, &BTreeSet<&str>), (new, new_words): (&Node, &BTreeSet<&str>)) -> f64 {
    if old.is_label != new.is_label || old.first_word() != new.first_word() || old.is_arm() != new.is_arm() {
        return 0.0;
    }
    let shared = old_words.intersection(new_words).count();
    let share = shared as f64 / (old_words.len() + new_words.len() - shared).max(1) as f64;
    match old.name() == new.name() {
        true => share * share + if old.is_label { 0.1 } else { 0.5 },
        false if share >= ENOUGH && !old.is_declaration() => share * share,
        false => 0.0,
    }
}
