//! Characters that a reader cannot see, or takes for others.

use std::iter::once;

use unicode_normalization::UnicodeNormalization;
use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};

/// Latin letters end here. Up to it, a letter such as the Turkish `ı` is an ordinary part of a word.
const LAST_LATIN: char = '\u{2AF}';

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Disguise {
    Invisible,
    /// Passes for this ASCII character.
    Like(char),
}

impl Disguise {
    pub fn of(c: char) -> Option<Self> {
        let only = |text: String| text.parse::<char>().ok().filter(char::is_ascii).map(Self::Like);
        match (c, c.general_category()) {
            (' '..='~' | '\t' | '\n', _) => None,
            (_, GeneralCategory::Control | GeneralCategory::Format) => Some(Self::Invisible),
            ('\u{34F}' | '\u{115F}' | '\u{1160}' | '\u{2028}' | '\u{2029}' | '\u{3164}' | '\u{FFA0}', _)
            | ('\u{FE00}'..='\u{FE0E}' | '\u{FFFC}' | '\u{FFFD}', _) => Some(Self::Invisible),
            (_, GeneralCategory::SpaceSeparator) => Some(Self::Like(' ')),
            (_, GeneralCategory::DashPunctuation) => Some(Self::Like('-')),
            ('“' | '”' | '„' | '″', _) => Some(Self::Like('"')),
            ('‘' | '’' | '´', _) => Some(Self::Like('\'')),
            ('ﬀ'..='ﬆ' | '…', _) => once(c).nfkc().next().map(Self::Like),
            (..=LAST_LATIN, _) => None,
            _ => only(once(c).nfkc().collect()).or_else(|| only(unicode_security::skeleton(&c.to_string()).collect())),
        }
    }

    /// A phrase that names the character.
    pub fn describe(self, c: char) -> String {
        let code = format!("U+{:04X}", u32::from(c));
        match self {
            Self::Invisible => format!("{code}, which cannot be seen"),
            Self::Like(' ') => format!("{code}, which only looks like a space"),
            Self::Like(plain) => format!("{code}, which only looks like `{plain}`"),
        }
    }
}

/// The characters of `text` that would mislead, each with its offset. A word of another script has none.
pub fn find(text: &str) -> Vec<(usize, char, Disguise)> {
    let (mut found, mut start) = (Vec::new(), 0);
    for word in text.split_inclusive(|c: char| c.is_ascii() && !c.is_ascii_alphanumeric()) {
        let is_own_letter = |c: char| c > LAST_LATIN && c.is_alphabetic() && Disguise::of(c).is_none();
        let is_foreign = word.chars().any(is_own_letter);
        let is_mixed = word.contains(|c: char| c.is_ascii_alphanumeric());
        for (index, c) in word.char_indices() {
            let is_wide = || once(c).nfkc().all(|plain| plain.is_ascii());
            let misleads = |disguise: &Disguise| match disguise {
                Disguise::Like(_) if c.is_alphabetic() => !is_foreign && (is_mixed || is_wide()),
                _ => !is_foreign || hides_text(c),
            };
            found.extend(Disguise::of(c).filter(misleads).map(|disguise| (start + index, c, disguise)));
        }
        start += word.len();
    }
    found
}

/// Whether an editor may show a line break for it, or reorder the text around it.
pub fn hides_text(c: char) -> bool {
    matches!(c, '\u{B}' | '\u{C}' | '\u{85}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_would_mislead_is_found() {
        let found = |text| find(text).into_iter().map(|(_, c, _)| c).collect::<String>();
        for c in "\u{A0}\u{AD}\u{2011}–−\u{200B}\u{FEFF}\u{202F}\u{3000}\u{430}\u{39F}ｅ：’ﬁ\u{7}".chars() {
            assert_eq!(found(format!("al{c}rt").leak() as &str), c.to_string(), "{c:?}");
        }
        for text in ["alert", "Notruf für Jürgen", "kapı", "тревога о пожаре", "緊急通報：火", "5 µs", "می\u{200C}شود"]
        {
            assert_eq!(found(text), "", "{text}");
        }
    }
}
