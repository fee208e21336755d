//! What a file of twins says. `Display` writes it back.

use std::fmt::{self, Display};

use super::orders::Order;
use crate::change::address::written;
use crate::change::{Action, Address, Edit, Mark, Target};
use crate::source::Span;
use crate::syntax::ast;
use crate::syntax::token::quoted;

/// One twin, or a table of them.
#[derive(Debug, Clone, Default)]
pub struct TwinFile {
    pub entries: Vec<Entry>,
    pub closing_comments: Vec<String>,
}

#[derive(Debug, Clone, Default)]
pub struct Entry {
    /// The comments above that do not document it. An empty one is a blank line.
    pub notes: Vec<String>,
    pub documentation: Vec<String>,
    pub header: ast::Twin,
    /// The `clause` line and those indented below it, as written.
    pub header_text: String,
    pub differences: Vec<Difference>,
}

/// One paragraph. It has lines or orders, never both.
#[derive(Debug, Clone)]
pub struct Difference {
    /// Without their marks.
    pub comments: Vec<String>,
    pub address: Address,
    pub lines: Vec<(Mark, String)>,
    pub orders: Vec<Order>,
    pub heading: Span,
    /// One for each line or order. Empty if it was not read from a file.
    pub spans: Vec<Span>,
}

impl Entry {
    /// The followed clause, as `mcvideo 11.2.2.1`.
    pub fn followed(&self) -> String {
        format!("{} {}", self.header.service.text, self.header.followed.text)
    }

    /// The `clause` line with this title, up to the `like`.
    pub fn clause_line(&self, title: Option<&str>) -> String {
        let title = title.map(|title| format!(" {}", quoted(title))).unwrap_or_default();
        format!("clause {}{title}{}", self.header.number.text, if self.header.inferred { " inferred" } else { "" })
    }

    /// The text that says what `header` holds.
    pub fn plain_header(&self, is_one_line: bool) -> String {
        let errata = self.header.errata.iter().map(|words| format!("    same erratum {}\n", quoted(&words.text)));
        let gap = if is_one_line { " " } else { "\n    " };
        let line = self.clause_line(self.header.title.as_deref());
        format!("{line}{gap}like {}\n{}", self.followed(), errata.collect::<String>())
    }

    fn is_row(&self) -> bool {
        self.differences.is_empty() && self.header_text.lines().count() == 1
    }
}

impl Difference {
    pub fn new(address: Address, lines: Vec<(Mark, String)>, orders: Vec<Order>) -> Self {
        Self { comments: Vec::new(), address, lines, orders, heading: Span::default(), spans: Vec::new() }
    }

    pub fn edit(&self) -> Edit {
        Edit { comments: self.comments.clone(), action: Action::In(self.address.clone()), lines: self.lines.clone() }
    }

    pub fn span(&self, index: usize) -> Span {
        self.spans.get(index).copied().unwrap_or(self.heading)
    }

    /// Whether the two say the same, whatever their comments.
    pub fn equals(&self, other: &Self) -> bool {
        (&self.address, &self.lines, &self.orders) == (&other.address, &other.lines, &other.orders)
    }
}

/// What stands in a difference's address, where a change file names a clause.
pub fn own_clause() -> Target {
    Target::Clause { service: "own".into(), number: "clause".into() }
}

impl Display for TwinFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, entry) in self.entries.iter().enumerate() {
            let is_bare_row = entry.is_row() && entry.notes.is_empty() && entry.documentation.is_empty();
            if self.entries[..index].last().is_some_and(|above| !(above.is_row() && is_bare_row)) {
                writeln!(f)?;
            }
            entry.notes.iter().chain(&entry.documentation).try_for_each(|comment| writeln!(f, "{comment}"))?;
            f.write_str(&entry.header_text)?;
            entry.differences.iter().try_for_each(|difference| write!(f, "\n{difference}"))?;
        }
        if !self.closing_comments.is_empty() {
            writeln!(f, "\n{}", self.closing_comments.join("\n").trim_end())?;
        }
        Ok(())
    }
}

impl Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = written(&self.address.parts);
        let place = match self.address.parts.first() {
            None => "clause".into(),
            Some(first) if first.text == "clause" => format!("clause, {parts}"),
            Some(_) => parts,
        };
        let anchor = self.address.anchor.as_ref().map(|anchor| format!(", {anchor}")).unwrap_or_default();
        self.edit().write_under(f, &format!("in {place}{anchor}"))?;
        self.orders.iter().try_for_each(|order| writeln!(f, "    {order}"))
    }
}
