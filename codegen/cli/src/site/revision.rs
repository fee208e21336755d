//! Two versions of a text as one, in the manner of 3GPP: old struck through, new underlined, a bar in the margin.

use maud::{Markup, html};
use similar::{Algorithm, DiffTag, TextDiff, capture_diff_slices, group_diff_ops};

use super::clause::line;
use super::prose::{Paragraph, Phrase};

/// How many unchanged paragraphs are shown on either side of a change.
const CONTEXT: usize = 1;

fn keys(paragraphs: &[Paragraph]) -> Vec<(usize, String, String)> {
    paragraphs.iter().map(|it| (it.depth, it.labels().collect(), it.text.text())).collect()
}

pub fn differ(old: &[Paragraph], new: &[Paragraph]) -> bool {
    keys(old) != keys(new)
}

pub fn paragraphs(old: &[Paragraph], new: &[Paragraph]) -> Markup {
    let groups = group_diff_ops(capture_diff_slices(Algorithm::Patience, &keys(old), &keys(new)), CONTEXT);
    html! {
        @for (index, group) in groups.iter().enumerate() {
            @if index > 0 { div.line.quiet { "…" } }
            @for (tag, from, to) in group.iter().map(|operation| operation.as_tag_tuple()) {
                @if tag == DiffTag::Equal {
                    @for same in &new[to] { (line(same, Some("context"), labels(Some(same), Some(same)), words(&same.text, &same.text))) }
                } @else {
                    (replaced(&old[from], &new[to]))
                }
            }
        }
    }
}

/// Paragraphs pair up while their labels agree. The rest are deleted and inserted whole.
fn replaced(old: &[Paragraph], new: &[Paragraph]) -> Markup {
    let paired = old.iter().zip(new).take_while(|(a, b)| a.role == b.role && a.labels().eq(b.labels())).count();
    let text = |paragraph: Option<&Paragraph>| paragraph.map(|it| it.text.clone()).unwrap_or_default();
    let marked = |shown, old, new| line(shown, Some("changed"), labels(old, new), words(&text(old), &text(new)));
    html! {
        @for (a, b) in old.iter().zip(new).take(paired) { (marked(b, Some(a), Some(b))) }
        @for gone in &old[paired..] { (marked(gone, Some(gone), None)) }
        @for come in &new[paired..] { (marked(come, None, Some(come))) }
    }
}

fn labels(old: Option<&Paragraph>, new: Option<&Paragraph>) -> Markup {
    html! {
        @for label in new.or(old).into_iter().flat_map(Paragraph::labels) {
            span.label { @if old.is_none() { ins { (label) } } @else if new.is_none() { del { (label) } } @else { (label) } }
        }
    }
}

/// Marks one stretch, from the first word that differs to the last: scattered marks are harder to read.
pub fn words(old: &Phrase, new: &Phrase) -> Markup {
    let (old_text, new_text) = (old.text(), new.text());
    let diff = TextDiff::from_words(&old_text, &new_text);
    let same = |operation: Option<&similar::DiffOp>| {
        let equal = operation.filter(|operation| operation.tag() == DiffTag::Equal);
        equal.map(|operation| diff.old_slices()[operation.old_range()].concat().len()).unwrap_or_default()
    };
    let (start, end) = (same(diff.ops().first()), same(diff.ops().iter().skip(1).next_back()));
    let (gone, come) = (start..old_text.len() - end, start..new_text.len() - end);
    html! {
        (new.excerpt(0..start))
        @if !gone.is_empty() { del { (old.excerpt(gone)) } }
        @if !come.is_empty() { ins { (new.excerpt(come.clone())) } }
        (new.excerpt(come.end..new_text.len()))
    }
}
