//! An erratum speaks of one standard's text, so a twin has only those that it names by their opening words.

use crate::change::outline::Node;
use crate::source::Span;
use crate::syntax::token::{Kind, tokenize};

/// How many words name an erratum, unless more are needed to tell it from another.
const OPENING_WORDS: usize = 8;

fn wording(node: &Node, keyword: &str) -> Option<String> {
    let is_note = node.first_word() == keyword && node.tokens.get(1).is_some_and(|next| next.starts_with('"'));
    let tokens = is_note.then(|| tokenize(&node.words, Span::default(), &mut Vec::new()))?;
    Some(tokens.iter().filter(|token| token.kind == Kind::Text).map(|token| token.unquoted()).collect())
}

/// Removes the errata that `is_kept` refuses, and every `todo`, which belongs to one standard's change request.
pub fn sift(node: &mut Node, is_kept: &mut dyn FnMut(&str) -> bool) {
    node.children.retain_mut(|child| {
        sift(child, is_kept);
        wording(child, "todo").is_none() && wording(child, "erratum").is_none_or(|text| is_kept(&text))
    });
}

/// What each erratum says, in order.
pub fn all(node: &Node) -> Vec<String> {
    node.children.iter().flat_map(|child| wording(child, "erratum").into_iter().chain(all(child))).collect()
}

/// The openings that name those of the `followed` errata which are `wanted`. Those `named` so far stay if they can.
pub fn openings(followed: &[String], wanted: &[String], named: &[String]) -> Vec<String> {
    let names_only_wanted =
        |opening: &str| followed.iter().all(|text| !text.starts_with(opening) || wanted.contains(text));
    let mut openings = Vec::<String>::new();
    for text in followed.iter().filter(|text| wanted.contains(text)) {
        let ends = text.match_indices(' ').map(|(end, _)| end).skip(OPENING_WORDS - 1).chain([text.len()]);
        let known = openings.iter().chain(named).map(String::as_str).filter(|opening| text.starts_with(opening));
        let opening = known.chain(ends.map(|end| &text[..end])).find(|opening| names_only_wanted(opening));
        let opening = opening.map(String::from).filter(|opening| !openings.contains(opening));
        openings.extend(opening);
    }
    let mut sorted = openings.clone();
    sorted.sort_by_key(|opening| named.iter().position(|name| name == opening));
    if sorted == named { sorted } else { openings }
}
