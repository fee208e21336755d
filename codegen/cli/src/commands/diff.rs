//! `shall diff`.

use std::path::Path;

use shall_codegen::change::{Change, is_name};
use shall_codegen::diff::Diff;
use shall_codegen::source::Sources;
use shall_codegen::twin;

use crate::coverage::scenarios::ScenarioFolder;
use crate::failure::{Failure, Outcome, print};
use crate::folder::SpecFolder;
use crate::{revision, witnessed};

#[derive(clap::Args)]
pub struct Arguments {
    /// A spec folder, or a git revision of the --spec folder
    old: String,
    /// The same. Without it, the --spec folder as it is now
    new: Option<String>,
    /// How to show the differences
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Compare this service's folder alone, so that a recorded change leaves the twins in others as they are
    #[arg(long)]
    service: Option<String>,
    /// The change's name, for --format change
    #[arg(long, default_value = "unnamed", value_parser = name)]
    name: String,
    /// The change's title, for --format change
    #[arg(long, default_value = "Untitled")]
    title: String,
    /// Play the scenarios on both specs, and show for each changed step a message before and after
    #[arg(long)]
    run: bool,
    #[command(flatten)]
    scenarios: ScenarioFolder,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
    /// A change file that turns OLD into NEW
    Change,
}

fn name(text: &str) -> Result<String, &'static str> {
    if is_name(text) { Ok(text.into()) } else { Err("use letters, digits and hyphens") }
}

fn side(folder: &SpecFolder, argument: &str) -> Outcome<Sources> {
    let path = Path::new(argument);
    Ok(if path.is_dir() { Sources::read(path)? } else { revision::read(&folder.path, argument)? })
}

pub fn run(folder: &SpecFolder, arguments: &Arguments) -> Outcome {
    let old = side(folder, &arguments.old)?;
    let new = arguments.new.as_ref().map_or_else(|| folder.read(), |new| side(folder, new))?;
    if old.files.is_empty() && new.files.is_empty() {
        return Err(Failure::Usage(format!("neither {} nor {} holds a spec", old.root.display(), new.root.display())));
    }
    let [old, new] = match &arguments.service {
        Some(service) => differing_only_in(service, &old, &new)?,
        None => [old, new],
    };
    if arguments.run {
        if matches!(arguments.format, Format::Change) {
            return Err(Failure::Usage("a change file has no place for what --run finds".into()));
        }
        let (diff, witnesses) =
            (Diff::between(&old, &new), witnessed::between(&old, &new, folder, &arguments.scenarios)?);
        let write = if matches!(arguments.format, Format::Json) { witnessed::json } else { witnessed::text };
        return print(&write(&diff, &witnesses));
    }
    print(&match arguments.format {
        Format::Text => Diff::between(&old, &new).to_string(),
        Format::Json => format!("{:#}\n", serde_json::json!(Diff::between(&old, &new))),
        Format::Change => Change::record(&arguments.name, &arguments.title, &old, &new).to_string(),
    })
}

fn differing_only_in(service: &str, old: &Sources, new: &Sources) -> Outcome<[Sources; 2]> {
    let (old, mut new) = (twin::written_out(old), twin::written_out(new));
    let is_own = |path: &str| path.split_once('/').is_some_and(|(folder, _)| folder == service);
    if !old.files.keys().chain(new.files.keys()).any(|path| is_own(path)) {
        return Err(Failure::Usage(format!("neither spec has a service `{service}`")));
    }
    new.files.retain(|path, _| is_own(path));
    new.files.extend(old.files.clone().into_iter().filter(|(path, _)| !is_own(path)));
    Ok([old, new])
}
