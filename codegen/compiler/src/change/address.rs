//! Where an edit applies: `mcvideo 11.2.2.1, on request, step 4) b)`.

use std::fmt::{self, Display};

use super::outline::Node;
use crate::source::Span;
use crate::syntax::token::{quoted, tokenize};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Address {
    pub target: Target,
    /// Each lies within the one before.
    pub parts: Vec<Part>,
    /// Where lines go that replace none. Without it they go last.
    pub anchor: Option<Anchor>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Target {
    /// A clause, in whichever file of the folder holds it.
    Clause {
        service: String,
        number: String,
    },
    File(String),
}

/// A step, or a line by its first words.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Part {
    /// A label with its bracket, or words.
    pub text: String,
    pub is_step: bool,
    /// Which of several that fit, counted from 1.
    pub ordinal: Option<usize>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Anchor {
    After(Part),
    Before(Part),
}

impl Anchor {
    pub fn part(&self) -> &Part {
        let (Self::After(part) | Self::Before(part)) = self;
        part
    }

    /// On the same side of another part.
    pub(crate) fn with(&self, part: Part) -> Self {
        if matches!(self, Self::After(_)) { Self::After(part) } else { Self::Before(part) }
    }
}

impl Part {
    pub fn step(label: impl Into<String>) -> Self {
        Self { text: label.into(), is_step: true, ordinal: None }
    }

    pub fn line(words: impl Into<String>) -> Self {
        Self { text: words.into(), is_step: false, ordinal: None }
    }

    /// The paths from `scope` to the lines that this part may mean.
    pub(crate) fn find(&self, scope: &Node) -> Vec<Vec<usize>> {
        let tokens = tokenize(&self.text, Span::default(), &mut Vec::new());
        let wanted: Vec<_> = tokens.into_iter().map(|token| token.text).collect();
        let whole = |node: &Node| [&node.tokens[..], node.condition().map_or(&[], |when| &when.tokens)].concat();
        let has_words_in_order = |node: &Node| {
            let mut words = node.tokens.iter();
            node.first_word() == "on" && wanted.iter().all(|word| words.any(|found| found == word))
        };
        let tests: [&dyn Fn(&Node) -> bool; 3] =
            [&|node| node.name() == self.text, &|node| whole(node).starts_with(&wanted), &has_words_in_order];
        let mut lines = scope.own_lines();
        lines.retain(|path| scope.at(path).is_label == self.is_step);
        let mut fitting = tests.iter().map(|test| lines.iter().filter(|path| test(scope.at(path))).collect::<Vec<_>>());
        let found = fitting.find(|found| !found.is_empty()).unwrap_or_default().into_iter().cloned();
        match self.ordinal {
            Some(ordinal) => found.skip(ordinal.saturating_sub(1)).take(1).collect(),
            None => found.collect(),
        }
    }

    /// The part that means the line at `path` below `scope`, and no other.
    pub(crate) fn naming(scope: &Node, path: &[usize]) -> Self {
        let node = scope.at(path);
        let short = match node.name() {
            label if node.is_label => Self::step(label),
            name if node.is_arm() => Self::line(name),
            name => Self::line(before_comma(name)),
        };
        let with_condition = node.condition().map(|when| format!("{} {}", node.words, before_comma(&when.words)));
        let longer = with_condition.or_else(|| node.is_arm().then(|| node.words.clone())).map(Self::line);
        let unique = [Some(&short), longer.as_ref()].into_iter().flatten().find(|part| part.find(scope) == [path]);
        unique.cloned().unwrap_or_else(|| {
            let ordinal = short.find(scope).iter().position(|found| found == path).map(|index| index + 1);
            Self { ordinal, ..short.clone() }
        })
    }
}

/// The words ahead of the first comma that would end a part.
fn before_comma(words: &str) -> &str {
    let mut depth = 0_usize;
    for token in tokenize(words, Span::default(), &mut Vec::new()) {
        match token.text.as_str() {
            "(" | "[" => depth += 1,
            ")" | "]" => depth = depth.saturating_sub(1),
            "," if depth == 0 => return &words[..token.span.start],
            _ => {}
        }
    }
    words
}

/// The parts that lead to `path`: its declaration, arms and steps, and with `every_line` the other lines too.
/// Also gives how much of the path they cover.
pub(crate) fn parts_to(root: &Node, path: &[usize], every_line: bool) -> (Vec<Part>, usize) {
    let (mut parts, mut covered) = (Vec::new(), 0);
    for depth in 1..=path.len() {
        let node = root.at(&path[..depth]);
        if every_line || depth == 1 || node.is_label || node.is_arm() {
            parts.push(Part::naming(root.at(&path[..covered]), &path[covered..depth]));
            covered = depth;
        }
    }
    (parts, covered)
}

/// Parts as an address writes them, with labels run together: `on request, step 4) b)`.
pub(crate) fn written(parts: &[Part]) -> String {
    let mut text = String::new();
    for (index, part) in parts.iter().enumerate() {
        let part_text = part.to_string();
        match (index, part_text.strip_prefix("step")) {
            (0, _) => text += &part_text,
            (_, Some(label)) if part.is_step && parts[index - 1].is_step => text += label,
            _ => text += &format!(", {part_text}"),
        }
    }
    text
}

impl Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.is_step { "step " } else { "" }, self.text)?;
        self.ordinal.map_or(Ok(()), |ordinal| write!(f, " #{ordinal}"))
    }
}

impl Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Clause { service, number } => write!(f, "{service} {number}"),
            Self::File(path) => write!(f, "file {}", quoted(path)),
        }
    }
}

impl Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.target)?;
        if !self.parts.is_empty() {
            write!(f, ", {}", written(&self.parts))?;
        }
        self.anchor.as_ref().map_or(Ok(()), |anchor| write!(f, ", {anchor}"))
    }
}

impl Display for Anchor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", if matches!(self, Self::After(_)) { "after" } else { "before" }, self.part())
    }
}
