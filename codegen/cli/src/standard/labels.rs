//! The labels of steps, and how they nest.

/// The ways to number a list. In plain text, little but the change of numbering shows the nesting.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Numbering {
    Number,
    Letter { upper: bool },
    Roman { upper: bool },
}

/// A step that can still take inner ones.
pub struct Open {
    numbering: Numbering,
    pub label: String,
    pub depth: u32,
    pub origin: usize,
}

pub struct Label<'a> {
    /// Without its bracket or dot.
    pub text: &'a str,
    /// The rest of the line.
    pub wording: &'a str,
    /// Whether only its place in a list can tell it from the start of a sentence, as with `2. ` or a lost bracket.
    pub is_doubtful: bool,
}

impl<'a> Label<'a> {
    pub fn of(line: &'a str) -> Option<Self> {
        let line = line.trim_start();
        let (after_word, after_bracket) = (line.strip_prefix("Step "), line.strip_prefix('('));
        let line = after_word.or(after_bracket).unwrap_or(line);
        let (text, rest) = line.split_at(line.bytes().take_while(u8::is_ascii_alphanumeric).count());
        let stem = text.trim_end_matches(|c: char| c.is_ascii_digit());
        let is_word = (1..=2).contains(&stem.len()) || roman_value(stem).is_some();
        let endings: &[(&str, bool)] = match (after_word, after_bracket) {
            (Some(_), _) => &[(":", false), (".\t", false), (")\t", false), ("\t", false), (". ", true)],
            (_, Some(_)) => &[(")\t", false), (") ", true)],
            _ => &[(")", false), (".)", false), (".\t", false), (" )", true), (". ", true), ("\t", true)],
        };
        let (wording, is_doubtful) = endings.iter().find_map(|(end, doubt)| Some((rest.strip_prefix(end)?, *doubt)))?;
        let is_label = text.len() <= 6 && (text.starts_with(|c: char| c.is_ascii_digit()) || is_word);
        is_label.then_some(Self { text, wording, is_doubtful })
    }

    pub fn is_first(&self) -> bool {
        ["1", "a", "aa", "i"].iter().any(|first| first.eq_ignore_ascii_case(self.text))
    }

    /// Whether it is the next of a list that is open.
    pub fn continues(&self, open: &[Open]) -> bool {
        open.iter().any(|step| step.is_followed_by(self.text, 1))
    }
}

pub fn opens_step(line: &str) -> bool {
    Label::of(line).is_some_and(|label| !label.is_doubtful && label.wording.starts_with(char::is_whitespace))
}

pub fn roman(mut count: u32) -> String {
    let mut numeral = String::new();
    for (digits, value) in
        [("c", 100), ("xc", 90), ("l", 50), ("xl", 40), ("x", 10), ("ix", 9), ("v", 5), ("iv", 4), ("i", 1)]
    {
        numeral += &digits.repeat((count / value) as usize);
        count %= value;
    }
    numeral
}

/// The value of `iv`, and of `iva` or `iv1`, which were put in after it. `l` and `c` alone are letters.
fn roman_value(label: &str) -> Option<u32> {
    let label = label.to_lowercase();
    let numeral = label.trim_end_matches(|c: char| c.is_ascii_digit() || ('a'..='h').contains(&c));
    (1..50).find(|count| numeral.starts_with(['i', 'v', 'x']) && roman(*count) == numeral)
}

impl Open {
    fn position(&self, label: &str) -> Option<u32> {
        let is_upper = label.starts_with(char::is_uppercase);
        match self.numbering {
            Numbering::Number => label.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok(),
            Numbering::Letter { upper } | Numbering::Roman { upper } if upper != is_upper => None,
            Numbering::Letter { .. } => label.chars().next().filter(char::is_ascii_alphabetic).map(u32::from),
            Numbering::Roman { .. } => roman_value(label),
        }
    }

    fn is_followed_by(&self, label: &str, distance: u32) -> bool {
        matches!((self.position(&self.label), self.position(label)), (Some(own), Some(next)) if next.checked_sub(own) == Some(distance))
    }
}

/// Closes the steps that this one does not stand in, and opens it. `is_announced` if the step before ends in a colon.
pub fn nest(
    open: &mut Vec<Open>,
    label: &Label,
    (depth, origin): (u32, usize),
    is_announced: bool,
    next: Option<&str>,
) {
    let numbering = numbering(label.text, open, depth, next);
    let is_deeper = |last: &Open| if depth > 0 && last.depth > 0 { depth > last.depth } else { is_announced };
    if !(label.is_first() && open.last().is_some_and(is_deeper)) || open.len() >= super::counting::LEVELS {
        // Where one numbering is open at two levels, the indentation tells which goes on, or else the order.
        let fit = |step: &Open| {
            let follows = |distance| step.is_followed_by(label.text, distance) && step.label != label.text;
            (depth > 0 && step.depth == depth, follows(1), follows(0))
        };
        let alike = open.iter().enumerate().filter(|(_, step)| step.numbering == numbering);
        let best =
            alike.max_by_key(|(at, step)| (fit(step), if fit(step) == Default::default() { 0 } else { *at }, !*at));
        open.truncate(best.map_or(open.len(), |(at, _)| at));
    }
    open.push(Open { numbering, label: label.text.into(), depth, origin });
}

/// `i)` after `h)` is a letter, unless it is deeper or `ii)` comes next; `v)` after `iv)` is a numeral.
fn numbering(label: &str, open: &[Open], depth: u32, next: Option<&str>) -> Numbering {
    if label.starts_with(|c: char| c.is_ascii_digit()) {
        return Numbering::Number;
    }
    let upper = label.starts_with(char::is_uppercase);
    let (letter, roman) = (Numbering::Letter { upper }, Numbering::Roman { upper });
    let before = |wanted| open.iter().rfind(|step| step.numbering == wanted && step.is_followed_by(label, 1));
    let is_letter = match (before(letter).filter(|_| label.len() == 1), before(roman)) {
        (Some(step), _) if depth > 0 && step.depth > 0 => depth <= step.depth || roman_value(label).is_none(),
        (Some(_), None) => !label.eq_ignore_ascii_case("i") || next != Some(&label.repeat(2)),
        _ => roman_value(label).is_none(),
    };
    if is_letter { letter } else { roman }
}
