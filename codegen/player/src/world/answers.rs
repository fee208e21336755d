//! Tables of a duty's answers.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use serde::Deserialize;
use serde_json::{Map, Value};
use shall_codegen::model::{Duty, Service, Type};
use shall_codegen::names::closest;
use shall_codegen::source::read_text;
use shall_interpreter::Program;
use shall_runtime::support::Arguments;
use shall_runtime::{HostError, HostResult};

/// A row as a world writes it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Written {
    #[serde(default)]
    with: Map<String, Value>,
    gives: Option<Value>,
    /// A document, by its path from the folder of worlds.
    file: Option<PathBuf>,
    #[serde(default)]
    fails: bool,
}

struct Row {
    with: Vec<(&'static str, &'static Type, Value)>,
    /// Absent if the host fails.
    answer: Option<Value>,
}

pub(super) struct Answers {
    program: &'static Program,
    rows: BTreeMap<String, Vec<Row>>,
}

pub(super) fn duty_named(service: &'static Service, name: &str) -> anyhow::Result<&'static Duty> {
    service.duties.iter().find(|duty| duty.about.name == name).with_context(|| {
        let meant = closest(name, service.duties.iter().map(|duty| duty.about.name.as_str()));
        let meant = meant.map(|meant| format!("; did you mean `{meant}`?")).unwrap_or_default();
        format!("{} has no host duty `{name}`{meant}", service.about.name)
    })
}

impl Answers {
    pub fn new(
        program: &'static Program,
        written: BTreeMap<String, Vec<Written>>,
        worlds: &Path,
    ) -> anyhow::Result<Self> {
        let mut rows = BTreeMap::new();
        for (name, written) in written {
            let duty = duty_named(program.model, &name)?;
            let read = written.into_iter().map(|row| Row::new(program, duty, row, worlds)).collect::<Result<_, _>>();
            rows.insert(name.clone(), read.with_context(|| format!("in the answers to `{name}`"))?);
        }
        Ok(Self { program, rows })
    }

    /// That of the first row whose arguments fit.
    pub fn to(&self, duty: &str, arguments: &Arguments) -> Option<HostResult<Value>> {
        let fits = |(name, ty, wanted): &(&str, &Type, Value)| {
            arguments.get(name).is_ok_and(|given| self.program.are_equal(&given, wanted, ty))
        };
        let row = self.rows.get(duty)?.iter().find(|row| row.with.iter().all(fits))?;
        Some(row.answer.clone().ok_or_else(|| HostError::new("the world says that it fails")))
    }
}

impl Row {
    fn new(program: &Program, duty: &'static Duty, written: Written, worlds: &Path) -> anyhow::Result<Self> {
        let Written { with, gives, file, fails } = written;
        let argument = |(name, value): (String, Value)| {
            let parameter = duty.signature.parameters.iter().find(|(known, _)| *known == name);
            let (name, ty) = parameter.with_context(|| format!("it has no parameter `{name}`"))?;
            let value = program.normal_form(&value, ty).map_err(|cause| anyhow::anyhow!("`{name}`: {cause}"))?;
            anyhow::Ok((name.as_str(), ty, value))
        };
        let with = with.into_iter().map(argument).collect::<Result<_, _>>()?;
        let outcomes = [gives.is_some(), file.is_some(), fails].into_iter().filter(|is_given| *is_given).count();
        ensure!(outcomes <= 1, "a row has one of `gives`, `file` and `fails`");
        let document = file.map(|file| read_text(&worlds.join(file))).transpose()?;
        let given = gives.or(document.map(Value::from)).unwrap_or_default();
        let answer = (!fails).then(|| program.normal_form(&given, &duty.signature.result)).transpose();
        Ok(Self { with, answer: answer.map_err(|cause| anyhow::anyhow!("`gives`: {cause}"))? })
    }
}
