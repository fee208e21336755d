//! The forms that the heading of a clause takes.

use super::labels::Label;
use super::marked::{Line, Style};

/// The clause's number and title. Authors lose the heading's style, so the form counts too.
pub fn read<'a>(line: &'a Line, next: Option<&Line>) -> Option<(&'a str, &'a str)> {
    let is_styled = line.style == Style::Heading;
    let text = line.text.trim_start_matches(|c: char| c.is_whitespace() || is_styled && c == '#');
    if let Some(annex) = annex(text).filter(|(_, title)| is_styled || is_kind_of_annex(title)) {
        return Some(annex);
    }
    if is_styled {
        // A list's label can stray into a heading.
        return numbered(text)
            .or_else(|| numbered(Label::of(text)?.wording.trim_start()).filter(|it| it.0.contains('.')));
    }
    let (number, rest) = numbered(text)?;
    let title = rest.trim();
    let is_title = title.starts_with(char::is_uppercase) && !title.ends_with(['.', ';', ':', ',']);
    let has_subclause = || next.is_some_and(|next| next.text.trim_start().starts_with(&format!("{number}.1\t")));
    let is_heading = match number.contains('.') {
        true => rest.starts_with('\t') && !title.is_empty() || rest.starts_with(' ') && is_title,
        false => rest.starts_with('\t') && is_title && has_subclause(),
    };
    is_heading.then_some((number, rest))
}

fn annex(text: &str) -> Option<(&str, &str)> {
    let rest = text.get(..5).filter(|word| word.eq_ignore_ascii_case("annex")).map(|_| text[5..].trim_start())?;
    let rest = rest.trim_start_matches('<');
    let (letters, title) = rest.split_at(rest.bytes().take_while(u8::is_ascii_alphanumeric).count());
    let is_letters = (1..=3).contains(&letters.len()) && !letters.starts_with(char::is_lowercase);
    is_letters.then(|| (letters, title.trim_start_matches('>')))
}

fn is_kind_of_annex(title: &str) -> bool {
    let title = title.trim_start().to_lowercase();
    title.starts_with(':') || title.starts_with('(') && title.contains("ormative)") && !title.ends_with('.')
}

/// Splits off a number such as `6.3.1A`, `AA.2` or `7.X`, less any full stop after it.
fn numbered(text: &str) -> Option<(&str, &str)> {
    let run = text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'.').count();
    // With no space before it, the title starts at a capital that small letters follow.
    let starts_word = |at: &usize| {
        let bytes = text.as_bytes();
        bytes[*at].is_ascii_uppercase()
            && bytes[at + 1..run].iter().take(2).filter(|it| it.is_ascii_lowercase()).count() == 2
    };
    let end = (0..run).find(starts_word).unwrap_or(run);
    let number = text[..end].trim_end_matches('.');
    is_number(number).then(|| (number, &text[end..]))
}

pub fn is_number(number: &str) -> bool {
    let is_part = |part: &str| (1..=5).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
    let (first, rest) = number.split_once('.').unwrap_or((number, ""));
    let is_annex = first.len() <= 2 && !first.contains(char::is_lowercase) || ["x", "y"].contains(&first);
    let is_placeholder = |part: &str| ["x", "y", "z"].contains(&part.to_lowercase().as_str());
    let is_counted = |part: &str| part.starts_with(|c: char| c.is_ascii_digit());
    number.len() <= 40
        && number.split('.').all(is_part)
        && (is_counted(first)
            || is_annex && rest.split('.').next().is_some_and(|it| is_counted(it) || is_placeholder(it)))
}
