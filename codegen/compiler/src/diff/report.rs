//! A diff as text.

use std::fmt::{self, Display};

use super::{Diff, Difference, Kind, ProgramChange};

impl Diff {
    /// Its text, with more lines below each difference.
    pub fn text_with(&self, below: impl Fn(&Difference) -> String) -> String {
        fmt::from_fn(|f| self.write(f, &below)).to_string()
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, below: &dyn Fn(&Difference) -> String) -> fmt::Result {
        self.differences.iter().try_for_each(|difference| writeln!(f, "{difference}{}", below(difference)))?;
        if self.is_empty() {
            writeln!(f, "The two specs mean the same.")?;
        } else if self.program.is_empty() {
            writeln!(f, "For a program built on the crates, nothing changes.")?;
        } else {
            writeln!(f, "For a program built on the crates:")?;
            self.program.iter().try_for_each(|change| writeln!(f, "  {change}"))?;
        }
        self.caveats.iter().try_for_each(|caveat| writeln!(f, "note: {caveat}"))
    }
}

impl Display for Diff {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, &|_| String::new())
    }
}

impl Difference {
    /// Its service, clause and place.
    pub fn address(&self) -> String {
        match self.clause.as_str() {
            "" => format!("{}, {}", self.file, self.place),
            clause => format!("{} {clause}, {}", self.service, self.place),
        }
    }
}

impl Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.clause.as_str() {
            "" => writeln!(f, "{}, {}: {}", self.file, self.place, self.kind)?,
            clause => {
                let like = self.like.as_ref().map(|followed| format!(" (a twin of {followed})")).unwrap_or_default();
                writeln!(f, "{} {clause}, {}: {}{like}", self.service, self.place, self.kind)?
            }
        }
        let lines = similar::TextDiff::from_lines(&self.old, &self.new);
        let lines: Vec<_> = lines.iter_all_changes().filter(|line| line.tag() != similar::ChangeTag::Equal).collect();
        let indent = |line: &str| line.len() - line.trim_start_matches(' ').len();
        let margin = lines.iter().map(|line| indent(line.value())).min().unwrap_or_default();
        lines.iter().try_for_each(|line| write!(f, "  {} {}", line.tag(), &line.value()[margin..]))?;
        self.wire.iter().try_for_each(|sentence| writeln!(f, "  on the wire: {sentence}"))?;
        self.internal.iter().try_for_each(|sentence| writeln!(f, "  internally: {sentence}"))
    }
}

impl Display for ProgramChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { service, item, kind, old, new, .. } = self;
        write!(f, "{}{kind}: {service} {item}", if self.breaking { "breaking, " } else { "" })?;
        match kind {
            Kind::Changed => write!(f, ": was `{old}`, now `{new}`"),
            Kind::Added if !new.is_empty() => write!(f, ": `{new}`"),
            _ => Ok(()),
        }
    }
}

impl Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Added => "added",
            Self::Removed => "removed",
            Self::Changed => "changed",
        })
    }
}
