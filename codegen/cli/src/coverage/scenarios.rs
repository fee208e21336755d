//! The recorded runs of the scenarios: `AREA/NAME.toml`, with its snapshot `NAME.snap` beside it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use shall_codegen::source::read_text;
use shall_player::scenario::File;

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
    /// The folder, as messages show it.
    pub fn path(&self, spec: &SpecFolder) -> PathBuf {
        self.folder.clone().unwrap_or_else(|| beside(&spec.path, "tests/scenarios"))
    }

    /// `worlds` beside the scenarios, or else the project's own.
    pub fn worlds(&self, spec: &SpecFolder) -> PathBuf {
        Some(beside(&self.path(spec), "worlds")).filter(|it| it.is_dir()).unwrap_or(beside(&spec.path, "tests/worlds"))
    }

    /// By name. Only a folder that was named has to exist.
    pub fn files(&self, spec: &SpecFolder) -> Outcome<Vec<File>> {
        match self.path(spec) {
            folder if folder.is_dir() => Ok(File::all_in(&folder, &self.worlds(spec))?),
            _ if self.folder.is_none() => Ok(Vec::new()),
            folder => Err(Failure::Usage(format!("there is no folder {} of scenarios", folder.display()))),
        }
    }

    /// The same, for a command that has nothing to do without one.
    pub fn some_files(&self, spec: &SpecFolder) -> Outcome<Vec<File>> {
        Some(self.files(spec)?).filter(|files| !files.is_empty()).ok_or_else(|| {
            let folder = self.path(spec);
            Failure::Usage(format!("there is no scenario in {}; name their folder with --scenarios", folder.display()))
        })
    }

    /// The scenarios that have been run, by name. A snapshot that has outlived its scenario proves nothing.
    pub fn read(&self, spec: &SpecFolder) -> Outcome<Vec<Scenario>> {
        let mut scenarios = Vec::new();
        for File { name, path, .. } in self.files(spec)? {
            let snapshot = path.with_extension("snap");
            if snapshot.is_file() {
                let mut scenario = Scenario { name, about: about(&path)?, ..Scenario::default() };
                scenario.read_snapshot(&read_text(&snapshot)?).map_err(|line| {
                    Failure::Findings(format!(
                        "{}:{line}: this is no line of a scenario's snapshot",
                        snapshot.display()
                    ))
                })?;
                scenarios.push(scenario);
            }
        }
        Ok(scenarios)
    }
}

fn beside(folder: &Path, name: &str) -> PathBuf {
    match folder.parent() {
        Some(parent) if folder.file_name().is_some() && !folder.is_symlink() => parent.join(name),
        _ => folder.join("..").join(name),
    }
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
        let (mut in_twins, mut in_steps) = (false, false);
        for (index, line) in text.lines().enumerate().skip(header).filter(|(_, line)| !line.trim().is_empty()) {
            match line {
                "steps" => in_steps = true,
                _ if in_steps => self.read_steps(line).ok_or(index + 1)?,
                // Where another service's messages differ from these is for the reader of the snapshot.
                _ if in_twins || line.starts_with("as ") && !line.contains(" -> ") => in_twins = true,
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
