//! The comparison as text.

use super::dangling::Dangling;
use super::{Compared, Comparison, Status};
use crate::failure::counted;
use crate::standard::printable;

const WIDTH: usize = 118;

/// Indented lines that hold the items.
pub fn wrapped(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut lines = Vec::<String>::new();
    for item in items {
        match lines.last_mut() {
            Some(line) if line.len() + item.as_ref().len() + 2 <= WIDTH => *line += &format!("  {}", item.as_ref()),
            _ => lines.push(format!("  {}", item.as_ref())),
        }
    }
    lines.into_iter().map(|line| line + "\n").collect()
}

impl Comparison {
    fn with(&self, status: Status) -> impl Iterator<Item = &Compared> {
        self.clauses.iter().filter(move |clause| clause.status == status)
    }

    /// The counts alone.
    pub fn summary(&self) -> String {
        let mut text = format!("{:<20}clauses  steps\n", self.service);
        for (name, status) in [
            ("transcribed", Status::Transcribed),
            ("labels differ", Status::LabelsDiffer),
            ("inferred", Status::Inferred),
            ("absent", Status::Absent),
        ] {
            let steps: usize = self.with(status).map(|clause| clause.labels.len()).sum();
            text += &format!("  {name:<18}{:>7}{steps:>7}\n", self.with(status).count());
        }
        if self.is_whole {
            text += &format!("  {:<18}{:>7}\n", "not in the text", self.not_in_standard.len());
        }
        text + &format!("{} of a clause or step that does not exist\n", counted(self.citations.len(), "citation"))
    }

    pub fn to_text(&self) -> String {
        let numbers = |status, test: fn(&Compared) -> bool| {
            wrapped(self.with(status).filter(|clause| test(clause)).map(|clause| &clause.clause))
        };
        let stranger = |it: &super::Stranger| {
            format!("  {} {}{}, in {}\n", it.clause, it.title, if it.inferred { " (inferred)" } else { "" }, it.file)
        };
        let citations =
            |of_spec| self.citations.iter().filter(|it| it.file.is_some() == of_spec).map(citation).collect();
        let sections: [(_, String); 9] = [
            ("transcribed", numbers(Status::Transcribed, |_| true)),
            ("labels differ", self.with(Status::LabelsDiffer).map(difference).collect()),
            ("inferred, though the text has them", numbers(Status::Inferred, |_| true)),
            ("absent, with steps", numbers(Status::Absent, |clause| !clause.labels.is_empty())),
            ("absent, with no steps", numbers(Status::Absent, |clause| clause.labels.is_empty())),
            ("numbers that the standard does not have", self.not_in_standard.iter().map(stranger).collect()),
            ("numbers that the standard has twice", wrapped(&self.repeated)),
            ("the standard cites what does not exist", citations(false)),
            ("the spec cites what does not exist", citations(true)),
        ];
        let sections = sections.iter().filter(|(_, lines)| !lines.is_empty());
        let mut text: String = sections.map(|(title, lines)| format!("{title}:\n{lines}\n")).collect();
        text += &self.summary();
        if !self.is_whole {
            text += "note: This is not a whole standard, so nothing is said of the clauses that it lacks.\n";
        }
        printable(&text)
    }
}

fn difference(clause: &Compared) -> String {
    let sides = [("text", &clause.missing), ("spec", &clause.extra)].into_iter().filter(|(_, steps)| !steps.is_empty());
    let sides: String = sides.map(|(side, steps)| format!("    only in the {side}: {}\n", steps.join(", "))).collect();
    format!("  {}, in {}\n{sides}", clause.clause, clause.file.as_deref().unwrap_or_default())
}

fn citation(it: &Dangling) -> String {
    let place = match (&it.file, it.line, &it.step) {
        (Some(file), Some(line), _) => format!("{file}:{line}"),
        (.., Some(step)) => format!("{} step {step}", it.clause),
        _ => it.clause.clone(),
    };
    match &it.cited_step {
        Some(step) if it.cited_clause == it.clause => format!("  {place} cites step {step}\n"),
        Some(step) => format!("  {place} cites step {step} of {}\n", it.cited_clause),
        None => format!("  {place} cites clause {}\n", it.cited_clause),
    }
}
