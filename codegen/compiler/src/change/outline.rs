//! A file as a tree of lines that writes back byte for byte.

use crate::source::FileId;
use crate::syntax::format;
use crate::syntax::lines::{self, Line};
use crate::syntax::token::Kind;

/// Words that are followed by the name which they introduce.
const NAMING: [&str; 14] = [
    "body",
    "constant",
    "define",
    "document",
    "enum",
    "function",
    "header",
    "host",
    "policy",
    "procedure",
    "record",
    "service",
    "state",
    "warning",
];

/// A label or a logical line, with all below it. The root stands for the file.
#[derive(Debug, Clone, Default)]
pub struct Node {
    /// The comment lines and blank lines above, as written.
    pub lead: Vec<String>,
    /// What stands before it when it starts a line.
    pub indent: String,
    /// As written, with continuation lines and comments.
    pub text: String,
    /// On one line and without comments: equal for lines that differ only in layout.
    pub words: String,
    pub tokens: Vec<String>,
    /// The comments within `text`.
    pub remarks: Vec<String>,
    pub is_label: bool,
    /// What stands between a label and a child on the same line.
    pub gap: Option<String>,
    /// Whether a label has its line to itself though nothing forces that.
    pub stands_alone: bool,
    pub children: Vec<Node>,
    /// The comment lines and blank lines after the children.
    pub tail: Vec<String>,
    /// Where it started in the text that was read.
    pub offset: usize,
}

impl Node {
    /// The outline of the file at `path`, or of a piece of it. A schema is a flat list of its lines.
    pub fn read(path: &str, text: &str) -> Self {
        if path.ends_with(".xsd") { Self::read_flat(text) } else { Self::read_clause(text) }
    }

    pub fn read_clause(text: &str) -> Self {
        let tree = lines::read(text, FileId::default(), &mut Vec::new());
        let mut reader = Reader { text, at: 0 };
        let children = tree.lines.iter().map(|line| reader.node(line)).collect();
        Self { children, tail: text[reader.at..].lines().map(String::from).collect(), ..Self::default() }
    }

    fn read_flat(text: &str) -> Self {
        let (mut root, mut offset) = (Self::default(), 0);
        for line in text.lines() {
            let content = line.trim_start();
            if content.is_empty() {
                root.tail.push(line.into());
            } else {
                root.children.push(Self {
                    lead: std::mem::take(&mut root.tail),
                    indent: line[..line.len() - content.len()].into(),
                    text: content.into(),
                    words: content.split_whitespace().collect::<Vec<_>>().join(" "),
                    offset,
                    ..Self::default()
                });
            }
            offset += line.len() + 1;
        }
        root
    }

    /// The text of a root.
    pub fn file_text(&self) -> String {
        let mut text = String::new();
        self.write_below(&mut text, false);
        text
    }

    /// The node with its comments and all below it, starting in the first column.
    pub fn excerpt(&self) -> String {
        let mut text = String::new();
        self.indented("").write(&mut text, false);
        text
    }

    fn write(&self, text: &mut String, is_joined: bool) {
        if !is_joined {
            self.lead.iter().for_each(|line| text.extend([line, "\n"]));
            text.push_str(&self.indent);
        }
        text.push_str(&self.text);
        let gap = self.gap_to_first_child();
        text.push_str(gap.as_deref().unwrap_or("\n"));
        self.write_below(text, gap.is_some());
    }

    fn write_below(&self, text: &mut String, is_joined: bool) {
        self.children.iter().enumerate().for_each(|(index, child)| child.write(text, is_joined && index == 0));
        self.tail.iter().for_each(|line| text.extend([line, "\n"]));
    }

    /// For each line of a root's text that has words: the offset of its node, and which of the node's lines it is.
    pub fn line_sources(&self) -> Vec<Option<(usize, usize)>> {
        let mut lines = Vec::new();
        for (index, child) in self.children.iter().enumerate() {
            let is_joined = index == 0 && self.gap_to_first_child().is_some();
            lines.extend(child.lead.iter().filter(|_| !is_joined).map(|_| None));
            let own = child.text.split('\n').enumerate().map(|(below, _)| Some((child.offset, below)));
            lines.extend(own.filter(|_| child.gap_to_first_child().is_none()).chain(child.line_sources()));
        }
        lines.extend(self.tail.iter().map(|_| None));
        lines
    }

    /// Gives a step another label, and what it groups the room that this needs.
    pub fn relabel(&mut self, label: &str) {
        self.text.replace_range(..self.words.len(), label);
        (self.words, self.gap) = (label.into(), None);
        let indent = self.indent.clone() + &" ".repeat(label.len().max(3) + 1);
        self.children.iter_mut().for_each(|child| *child = child.indented(&indent));
    }

    fn gap_to_first_child(&self) -> Option<String> {
        let may_join = self.is_label && !self.stands_alone && self.remarks.is_empty();
        let first = self.children.first().filter(|first| may_join && first.lead.is_empty())?;
        let room = first.column().checked_sub(self.column() + self.text.len()).filter(|room| *room > 0)?;
        Some(self.gap.clone().unwrap_or_else(|| " ".repeat(room)))
    }

    pub fn column(&self) -> usize {
        width(&self.indent)
    }

    /// A copy that starts at `indent`, with all below it moved alike.
    pub fn indented(&self, indent: &str) -> Self {
        self.moved(self.column(), indent)
    }

    fn moved(&self, from: usize, indent: &str) -> Self {
        let shift = |old: &str| indent.to_owned() + &" ".repeat(width(old).saturating_sub(from));
        let line = |line: &str| match line.trim_start() {
            "" => String::new(),
            content => shift(&line[..line.len() - content.len()]) + content,
        };
        let mut text = self.text.split('\n');
        let text: Vec<_> = text.next().map(String::from).into_iter().chain(text.map(line)).collect();
        Self {
            lead: self.lead.iter().map(|lead| line(lead)).collect(),
            indent: shift(&self.indent),
            text: text.join("\n"),
            gap: self.gap.clone().filter(|gap| !gap.contains('\t')),
            children: self.children.iter().map(|child| child.moved(from, indent)).collect(),
            ..self.head()
        }
    }

    /// A copy without what is below it.
    pub fn head(&self) -> Self {
        Self {
            lead: self.lead.clone(),
            indent: self.indent.clone(),
            text: self.text.clone(),
            words: self.words.clone(),
            tokens: self.tokens.clone(),
            remarks: self.remarks.clone(),
            gap: self.gap.clone(),
            children: Vec::new(),
            tail: Vec::new(),
            ..*self
        }
    }

    pub fn first_word(&self) -> &str {
        self.tokens.first().map_or("", String::as_str)
    }

    pub fn is_arm(&self) -> bool {
        self.first_word() == "on" && self.tokens.windows(2).any(|pair| pair == ["response", "to"])
    }

    pub fn is_trigger(&self) -> bool {
        matches!(self.first_word(), "on" | "before") && !self.is_arm()
    }

    /// Whether it declares a name.
    pub fn is_declaration(&self) -> bool {
        let is_named = self.tokens.get(1).is_some_and(|name| name.starts_with(char::is_alphanumeric));
        is_named && (NAMING.contains(&self.first_word()) || matches!(self.first_word(), "transient" | "clause"))
    }

    /// The start of the line, which stays the same when the line is edited.
    pub fn name(&self) -> &str {
        let marks: &[&str] = match self.first_word() {
            "clause" => &[" "],
            "on" | "before" => &["(", ":", " when "],
            "let" | "set" => &[":", " = "],
            _ if self.is_declaration() => &["(", ":", " = ", " \""],
            _ if self.tokens.get(1).is_some_and(|mark| mark == "(" || mark == ":") => &["(", ":"],
            _ => &[],
        };
        let end = marks.iter().filter_map(|mark| self.words.find(mark)).min();
        let name = &self.words[..end.unwrap_or(self.words.len())];
        if name.contains('"') { &self.words } else { name }
    }

    /// A trigger's condition.
    pub fn condition(&self) -> Option<&Self> {
        self.children.first().filter(|first| first.first_word() == "when")
    }

    /// Whether the two have the same words, here and below.
    pub fn means(&self, other: &Self) -> bool {
        self.words == other.words
            && self.children.len() == other.children.len()
            && self.children.iter().zip(&other.children).all(|(a, b)| a.means(b))
    }

    /// Whether the two lines differ in spaces at most.
    pub fn head_reads_as(&self, other: &Self) -> bool {
        let squeezed = |node: &Self| node.text.replace([' ', '\t'], "").replace("\n\n", "\n");
        self.words == other.words
            && self.remarks == other.remarks
            && trimmed(&self.lead) == trimmed(&other.lead)
            && squeezed(self) == squeezed(other)
    }

    /// Whether the two, and all below them, differ in spaces at most.
    pub fn reads_as(&self, other: &Self) -> bool {
        self.head_reads_as(other)
            && self.closing_lines() == other.closing_lines()
            && self.children.len() == other.children.len()
            && self.children.iter().zip(&other.children).all(|(a, b)| a.reads_as(b))
    }

    /// The tail up to its last comment.
    pub fn closing_lines(&self) -> Vec<&str> {
        let mut lines = trimmed(&self.tail);
        lines.truncate(lines.iter().rposition(|line| !line.is_empty()).map_or(0, |last| last + 1));
        lines
    }

    /// Every comment here and below, in order.
    pub fn comments(&self) -> Vec<&str> {
        let below = self.children.iter().flat_map(Self::comments);
        let own = trimmed(&self.lead).into_iter().chain(trimmed(&self.remarks));
        own.chain(below).chain(trimmed(&self.tail)).filter(|line| !line.is_empty()).collect()
    }

    /// The node that these child indices lead to.
    pub fn at(&self, path: &[usize]) -> &Self {
        path.iter().fold(self, |node, index| &node.children[*index])
    }

    pub fn at_mut(&mut self, path: &[usize]) -> &mut Self {
        path.iter().fold(self, |node, index| &mut node.children[*index])
    }

    /// The paths to the lines below this one, without entering a step or an arm.
    pub fn own_lines(&self) -> Vec<Vec<usize>> {
        let mut paths = Vec::new();
        for (index, child) in self.children.iter().enumerate() {
            paths.push(vec![index]);
            if !child.is_label && !child.is_arm() {
                paths.extend(child.own_lines().into_iter().map(|below| [vec![index], below].concat()));
            }
        }
        paths
    }
}

pub fn trimmed(lines: &[String]) -> Vec<&str> {
    lines.iter().map(|line| line.trim()).collect()
}

fn width(text: &str) -> usize {
    text.chars().fold(0, |column, c| if c == '\t' { column / 4 * 4 + 4 } else { column + 1 })
}

/// The number in a file's `clause` line.
pub fn clause_number(text: &str) -> Option<&str> {
    let line = text.lines().map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'))?;
    let rest = line.strip_prefix("clause").filter(|rest| rest.starts_with(char::is_whitespace))?;
    rest.trim_start().split(|c: char| c.is_whitespace() || c == '"').next().filter(|number| !number.is_empty())
}

struct Reader<'a> {
    text: &'a str,
    /// How much of the text the nodes so far hold.
    at: usize,
}

impl Reader<'_> {
    fn node(&mut self, line: &Line) -> Node {
        let (text, start) = (self.text, line.span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = text[line.span.end..].find('\n').map_or(text.len(), |length| line.span.end + length);
        let joined = line.children.first().map(|first| first.span.start).filter(|next| *next < line_end);
        let before = &text[line_start..start];
        let remarks = line.tokens.iter().filter(|token| token.kind == Kind::Comment).map(|token| token.text.as_str());
        let after_label =
            Some(text[line.span.end..line_end].trim()).filter(|_| line.label.is_some() && joined.is_none());
        let mut node = Node {
            lead: text[self.at.min(line_start)..line_start].lines().map(String::from).collect(),
            indent: if before.trim().is_empty() { before.into() } else { " ".repeat(width(before)) },
            text: text[start..if joined.is_some() { line.span.end } else { line_end }].into(),
            words: format::words(line),
            tokens: line.words().map(|token| token.text.clone()).collect(),
            remarks: remarks.chain(after_label).filter(|remark| !remark.is_empty()).map(String::from).collect(),
            is_label: line.label.is_some(),
            gap: joined.map(|next| text[line.span.end..next].into()),
            offset: start,
            ..Node::default()
        };
        self.at = text.len().min(line_end + 1);
        node.children = line.children.iter().map(|child| self.node(child)).collect();
        node.stands_alone = joined.is_none() && node.children.first().is_some_and(|first| first.lead.is_empty());
        node
    }
}
