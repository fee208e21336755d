//! What the compiler and a person would read differently: disguised characters, and doubtful indentation.

use std::cmp::Ordering;

use super::lines::Line;
use super::token::{Kind, Token};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::rules::{INDENTATION, LOOK_ALIKE};
use crate::look_alike::{self, Disguise};
use crate::source::{FileId, Span};

/// The texts of these lines are for people, and are neither compared nor sent.
const PROSE: [&str; 5] = ["clause", "service", "erratum", "implied", "todo"];

pub(crate) fn check(text: &str, file: FileId, lines: &[Line], diagnostics: &mut Vec<Diagnostic>) {
    let mut found = Vec::new();
    check_indentation(text, lines, &mut Vec::new(), &mut found);
    check_texts(lines, &mut found);
    // Even in a comment, these can make a step seem to be there that is not.
    for (start, c) in text.char_indices().filter(|(_, c)| look_alike::hides_text(*c)) {
        let message = format!("U+{:04X} can make an editor show this line as it is not", u32::from(c));
        found.push(LOOK_ALIKE.at(Span { file, start, end: start + c.len_utf8() }, message).hint("remove it"));
    }
    // What a syntax error points at needs no second finding.
    found.retain(|finding| diagnostics.iter().all(|known| known.span != finding.span));
    diagnostics.extend(found);
}

/// `open` holds the line before and those that it stands under.
pub(crate) fn check_indentation(text: &str, lines: &[Line], open: &mut Vec<Span>, found: &mut Vec<Diagnostic>) {
    let depth = open.len();
    for line in lines {
        let own = lead(text, line.span);
        if own.trim().is_empty() {
            found.extend(open.iter().rev().find_map(|above| doubt(lead(text, *above), own, *above, line.span)));
        }
        open.truncate(depth);
        open.push(line.span);
        check_indentation(text, &line.children, open, found);
    }
}

fn check_texts(lines: &[Line], found: &mut Vec<Diagnostic>) {
    for line in lines {
        if !PROSE.iter().any(|word| line.starts_with(word)) {
            found.extend(line.words().filter(|token| token.kind == Kind::Text).flat_map(disguised));
        }
        check_texts(&line.children, found);
    }
}

fn disguised(token: &Token) -> impl Iterator<Item = Diagnostic> {
    let is_sentence = token.text.contains(' ');
    let found = look_alike::find(&token.text).into_iter().filter(|(_, c, _)| !look_alike::hides_text(*c));
    found.map(move |(offset, c, disguise)| {
        let start = token.span.start + offset;
        let span = Span { start, end: start + c.len_utf8(), ..token.span };
        let finding = LOOK_ALIKE.at(span, format!("this text holds {}", disguise.describe(c)));
        let remedy = if disguise == Disguise::Invisible { "remove it" } else { "retype it" };
        let finding = finding.hint(format!("{remedy}, or write `\\u{{{:X}}}` if it is meant", u32::from(c)));
        // In a sentence, a dash or a curly quote may be plain good typography.
        let is_typography = matches!(c, '–' | '—' | '‘' | '’' | '“' | '”' | '„' | '…' | '\u{A0}' | '\u{202F}');
        if is_sentence && is_typography { finding.doubtful() } else { finding }
    })
}

/// What stands before `span` in its physical line.
fn lead(text: &str, span: Span) -> &str {
    text[..span.start].rsplit('\n').next().unwrap_or_default()
}

/// Where `lead` ends, if a tab and the wide spaces of typesetting are shown this wide.
fn column(lead: &str, width: usize) -> usize {
    lead.chars().fold(0, |column, c| match c {
        '\t' => column / width * width + width,
        _ if is_elastic(c) => column + width.div_ceil(4),
        _ => column + 1,
    })
}

fn is_elastic(c: char) -> bool {
    c.is_whitespace() && !matches!(c, ' ' | '\u{A0}')
}

fn doubt(above: &str, own: &str, above_span: Span, span: Span) -> Option<Diagnostic> {
    let order = |width| -> Ordering { column(own, width).cmp(&column(above, width)) };
    // After a label a narrow tab moves by too little to count, even in a file that has only tabs.
    let is_mixed = own.contains(is_elastic) != above.contains(is_elastic);
    if order(4) == order(8) && (!is_mixed || order(4) == order(2)) {
        return None;
    }
    let name = match own.chars().chain(above.chars()).find(|c| is_elastic(*c))? {
        '\t' => "a tab".to_owned(),
        other => format!("U+{:04X}", u32::from(other)),
    };
    let finding = INDENTATION.at(span, format!("what this line belongs to depends on the width of {name}"));
    Some(finding.related(above_span, "this one is indented in another way").hint("indent both with spaces"))
}
