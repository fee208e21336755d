//! `shall show`.

use shall_codegen::model::Clause;
use shall_codegen::{Spec, names};

use crate::failure::{Failure, Outcome, counted, print};
use crate::folder::{self, SpecFolder};

#[derive(clap::Args)]
#[group(id = "clause-name")]
pub struct Arguments {
    /// A service, as its folder is called
    service: String,
    /// A clause's number or name
    clause: String,
}

impl Arguments {
    pub fn find<'a>(&self, spec: &'a Spec) -> Outcome<&'a Clause> {
        let clauses = &folder::service(spec, &self.service)?.clauses;
        clauses.iter().find(|clause| clause.number == self.clause).ok_or_else(|| {
            let meant = names::closest(&self.clause, clauses.iter().map(|clause| clause.number.as_str()));
            let meant = meant.map(|meant| format!("; did you mean {meant}?")).unwrap_or_default();
            Failure::Usage(format!("{} has no clause {}{meant}", self.service, self.clause))
        })
    }
}

pub fn run(folder: &SpecFolder, arguments: &Arguments) -> Outcome {
    let spec = Spec::compile(&folder.read()?);
    let file = arguments.find(&spec)?.file;
    print(&spec.files[file.0].text)?;
    let Some(twin) = spec.twin(file) else { return Ok(()) };
    for erratum in &twin.errata_left {
        eprintln!("note: not taken over from {}: erratum {erratum:?}", twin.followed());
    }
    if twin.is_sound {
        return Ok(());
    }
    let own: Vec<_> = spec.diagnostics.iter().filter(|finding| finding.span.file == twin.span.file).collect();
    own.iter().for_each(|finding| eprintln!("{}\n", finding.render(&spec.files, false)));
    Err(Failure::Findings(format!("the twin's file has {}, so this text is incomplete", counted(own.len(), "finding"))))
}
