//! The recorded runs of the scenarios: `AREA/NAME.toml`, with its snapshot `NAME.snap` beside it.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use shall_codegen::source::{at, read_text};

use crate::failure::{Failure, Outcome};
use crate::folder::SpecFolder;

#[derive(clap::Args)]
pub struct ScenarioFolder {
    /// The scenarios and their snapshots [default: tests/scenarios beside the spec folder]
    #[arg(long = "scenarios", value_name = "DIR")]
    folder: Option<PathBuf>,
}

#[derive(Debug, Default)]
pub struct Scenario {
    /// The path below the scenario folder, without its ending.
    pub name: String,
    pub about: String,
    pub events: Vec<Event>,
    pub reached: Vec<StepName>,
}

/// A step as a trace names it.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct StepName {
    pub service: String,
    pub clause: String,
    pub id: String,
}

#[derive(Debug)]
pub enum Event {
    Message(Message),
    Note(String),
}

#[derive(Debug)]
pub struct Message {
    pub from: String,
    pub to: String,
    pub title: String,
    pub sent_by: Option<StepName>,
    pub details: Vec<String>,
}

impl ScenarioFolder {
    /// The scenarios that have been run, by name. Only a folder that was named has to exist.
    pub fn read(&self, spec: &SpecFolder) -> Outcome<Vec<Scenario>> {
        let folder = self.folder.clone().unwrap_or_else(|| spec.path.join("../tests/scenarios"));
        let mut scenarios = Vec::new();
        if folder.is_dir() {
            read_folder(&folder, "", &mut scenarios)?;
        } else if self.folder.is_some() {
            return Err(Failure::Usage(format!("there is no folder {} of scenarios", folder.display())));
        }
        scenarios.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(scenarios)
    }
}

fn read_folder(folder: &Path, prefix: &str, scenarios: &mut Vec<Scenario>) -> Outcome {
    for entry in fs::read_dir(folder).map_err(|error| at(folder, error))? {
        let entry = entry.map_err(|error| at(folder, error))?;
        let (path, name) = (entry.path(), format!("{prefix}{}", entry.file_name().to_string_lossy()));
        if entry.file_type()?.is_dir() {
            read_folder(&path, &format!("{name}/"), scenarios)?;
        } else if let Some(name) = name.strip_suffix(".snap")
            // A snapshot that has outlived its scenario is checked by nothing, so it proves nothing.
            && path.with_extension("toml").is_file()
        {
            let mut scenario =
                Scenario { name: name.into(), about: about(&path.with_extension("toml"))?, ..Scenario::default() };
            scenario.read_snapshot(&read_text(&path)?).map_err(|line| {
                Failure::Findings(format!("{}:{line}: this is no line of a scenario's snapshot", path.display()))
            })?;
            scenarios.push(scenario);
        }
    }
    Ok(())
}

fn about(path: &Path) -> Outcome<String> {
    let table: toml::Table =
        read_text(path)?.parse().map_err(|error| Failure::Findings(format!("{}: {error}", path.display())))?;
    Ok(table.get("about").and_then(toml::Value::as_str).unwrap_or_default().into())
}

impl Scenario {
    /// Fails with the number of the first line that cannot be read.
    fn read_snapshot(&mut self, text: &str) -> Result<(), usize> {
        let mut fences = text.lines().enumerate().filter(|(_, line)| *line == "---");
        let header = if text.starts_with("---") { fences.nth(1).map_or(0, |(index, _)| index + 1) } else { 0 };
        let mut in_steps = false;
        for (index, line) in text.lines().enumerate().skip(header).filter(|(_, line)| !line.trim().is_empty()) {
            match line {
                "steps" => in_steps = true,
                _ if in_steps => self.read_steps(line).ok_or(index + 1)?,
                _ => self.read_event(line).ok_or(index + 1)?,
            }
        }
        Ok(())
    }

    fn read_steps(&mut self, line: &str) -> Option<()> {
        let (clause, ids) = line.split_once(':')?;
        let (service, clause) = clause.split_once(' ')?;
        let step = |id: &str| StepName { service: service.into(), clause: clause.into(), id: id.trim().into() };
        self.reached.extend(ids.split(';').map(step));
        Some(())
    }

    fn read_event(&mut self, line: &str) -> Option<()> {
        if let Some(note) = line.strip_prefix("== ") {
            self.events.push(Event::Note(note.into()));
        } else if let Some(detail) = line.strip_prefix("    ") {
            match self.events.last_mut()? {
                Event::Message(message) => message.details.push(detail.into()),
                Event::Note(note) => *note = format!("{note} {}", detail.trim()),
            }
        } else {
            let (from, rest) = line.split_once(" -> ")?;
            let (to, rest) = rest.split_once(": ")?;
            let (title, step) = rest.strip_suffix(']').and_then(|rest| rest.rsplit_once("  [")).unwrap_or((rest, ""));
            let mut words = step.splitn(3, ' ').map(String::from);
            let sent_by = words.next().zip(words.next());
            let sent_by = sent_by.map(|(service, clause)| StepName { service, clause, id: words.collect() });
            let (from, to, title) = (from.into(), to.into(), title.into());
            self.events.push(Event::Message(Message { from, to, title, sent_by, details: Vec::new() }));
        }
        Some(())
    }
}

/// Which scenarios reach each step.
pub struct Reach<'a>(BTreeMap<&'a StepName, Vec<&'a Scenario>>);

impl<'a> Reach<'a> {
    pub fn of(scenarios: &'a [Scenario]) -> Self {
        let mut reach = BTreeMap::<_, Vec<_>>::new();
        for scenario in scenarios {
            for step in &scenario.reached {
                reach.entry(step).or_default().push(scenario);
            }
        }
        Self(reach)
    }

    pub fn step(&self, service: &str, clause: &str, id: &str) -> &[&'a Scenario] {
        let step = StepName { service: service.into(), clause: clause.into(), id: id.into() };
        self.0.get(&step).map_or(&[], Vec::as_slice)
    }
}
