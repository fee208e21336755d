//! The clauses and steps that a sentence cites.

use std::sync::LazyLock;

use regex_lite::Regex;

const NUMBER: &str = r"(?:\d+[A-Z]?|[A-Z]{1,2}\.\d+[A-Za-z]?)(?:\.(?:\d+[A-Za-z]{0,2}\d{0,2}|[A-Zxy]\b))*\b";
const PATH: &str = r"(?:\d{1,2}[A-Za-z]?\b\)?|[A-Za-z]{1,4}\))(?: ?(?:[A-Za-z]{1,4}|\d{1,2})\))*";
const JOINT: &str = r"(?:,? (?:and|or|to|through) |, | ?- ?)";
const OTHER_DOCUMENT: &str = r"(?:3GPP|IETF|ITU|OMA|W3C|ETSI|RFC|TS|TR)\b";

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is a constant")
}

static ONE_NUMBER: LazyLock<Regex> = LazyLock::new(|| pattern(NUMBER));
static ONE_PATH: LazyLock<Regex> = LazyLock::new(|| pattern(PATH));
static CLAUSES: LazyLock<Regex> = LazyLock::new(|| {
    pattern(&format!(r"\b(?:[Ss]ub[- ]?clause|[Cc]lause)s? {NUMBER}(?:{JOINT}(?:in )?(?:(?:sub)?clause )?{NUMBER})*"))
});
static BARE: LazyLock<Regex> = LazyLock::new(|| pattern(r"\b(?:\d+|[A-Z])(?:\.\d+[A-Za-z]?){2,}\b"));
static STEPS: LazyLock<Regex> = LazyLock::new(|| pattern(&format!(r"\b[Ss]teps? {PATH}(?:{JOINT}{PATH})*")));
static OTHER_BEFORE: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r#"(?:\[\w+\]|\b(?:RFC ?\d+|T[SR] ?\d+\.\d+)(?:'s)?)[,;]? ?\(?(?:(?:in|see|and|annex \w+,?) |clause \S+ "[^"]*" ?and )?$"#,
    )
});
static OTHER_AFTER: LazyLock<Regex> = LazyLock::new(|| {
    pattern(&format!(
        r#"^(?: "[^"]*"|,? for [^;:]{{1,140}}?)?,? \(?(?:(?:as )?(?:specified |defined )?(?:of|in|from) )?(?:the )?(?:{OTHER_DOCUMENT}|\[\w+\]|that )"#
    ))
});
static CLAUSE_AFTER: LazyLock<Regex> = LazyLock::new(|| {
    pattern(&format!(r"^,? (?:as )?(?:specified |described )?(?:of|in|from) (?:(?:the )?(?:sub)?clause )?({NUMBER})"))
});
static CLAUSE_BEFORE: LazyLock<Regex> = LazyLock::new(|| pattern(&format!(r"\b({NUMBER})(?:,|'s)? $")));

fn is_foreign(text: &str, start: usize, end: usize) -> bool {
    let lead = &text[text.floor_char_boundary(start.saturating_sub(80))..start];
    OTHER_BEFORE.is_match(lead) || OTHER_AFTER.is_match(&text[end..])
}

/// The clauses of its own standard that a text cites. A spec's comments leave out the word "clause".
pub fn clauses(text: &str, takes_bare_numbers: bool) -> Vec<&str> {
    let named = text.contains("lause").then(|| CLAUSES.find_iter(text)).into_iter().flatten();
    let bare = takes_bare_numbers.then(|| BARE.find_iter(text)).into_iter().flatten();
    let bare = bare.filter(|it| !text[..it.start()].ends_with("lause ") && !text[it.end()..].starts_with(".n"));
    let mut numbers = Vec::new();
    for run in named.chain(bare).filter(|run| !is_foreign(text, run.start(), run.end())) {
        let found = ONE_NUMBER.find_iter(run.as_str()).map(|number| number.as_str()).enumerate();
        // In "clause 4.4 and 200 (OK)", the second number is no clause.
        numbers.extend(found.filter(|(at, number)| *at == 0 || number.contains('.')).map(|(_, number)| number));
    }
    numbers
}

pub struct CitedStep<'a> {
    /// Each with its bracket.
    pub labels: Vec<String>,
    /// The clause that the text says it is in.
    pub clause: Option<&'a str>,
    /// Whether the text calls it "above" or "below".
    pub is_near: bool,
}

impl CitedStep<'_> {
    /// Whether it can mean the step that these labels lead to. Authors leave out outer labels, and write `1a)` for `1) a)`.
    pub fn fits(&self, labels: &[String]) -> bool {
        let run_together = |labels: &[String]| labels.concat().replace(')', "");
        (0..labels.len()).any(|outer| run_together(&labels[outer..]) == run_together(&self.labels))
    }
}

/// The steps of its own standard that a text cites.
pub fn steps(text: &str) -> Vec<CitedStep<'_>> {
    let mut cited = Vec::new();
    for run in text.contains("tep").then(|| STEPS.find_iter(text)).into_iter().flatten() {
        let (before, after) =
            (&text[text.floor_char_boundary(run.start().saturating_sub(60))..run.start()], &text[run.end()..]);
        let named = CLAUSE_AFTER.captures(after).and_then(|found| found.get(1)).map(|it| (it, run.end()));
        let earlier = || Some((CLAUSE_BEFORE.captures(before)?.get(1)?, run.start() - before.len()));
        let named = named.or_else(earlier).filter(|(number, _)| number.as_str().contains('.'));
        let (start, end) = named.map_or((run.start(), run.end()), |(it, at)| (at + it.start(), at + it.end()));
        let start = text[..start].strip_suffix("clause ").map_or(start, |lead| lead.trim_end_matches("sub").len());
        if is_foreign(text, start.min(run.start()), end.max(run.end())) {
            continue;
        }
        let paths = ONE_PATH.find_iter(run.as_str().split_once(' ').map_or("", |(_, paths)| paths));
        // Only the first may lack its bracket: in "step 2) and 3 times", 3 is no step.
        for (_, path) in paths.enumerate().filter(|(at, path)| *at == 0 || path.as_str().ends_with(')')) {
            let labels = path.as_str().split([')', ' ']).filter(|label| !label.is_empty()).map(|it| format!("{it})"));
            let is_near = after.starts_with(" above") || after.starts_with(" below");
            cited.push(CitedStep { labels: labels.collect(), clause: named.map(|(it, _)| it.as_str()), is_near });
        }
    }
    cited
}
