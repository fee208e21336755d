//! `shall fmt`.

use shall_codegen::Spec;
use shall_codegen::change::disk;
use shall_codegen::source::{FileId, SourceFile};
use shall_codegen::twin;

use crate::failure::{Failure, Outcome, counted, print};
use crate::folder::{self, SpecFolder};

#[derive(clap::Args)]
pub struct Arguments {
    /// Write nothing, and fail if a file is not formatted
    #[arg(long)]
    check: bool,
}

pub fn run(folder: &SpecFolder, arguments: &Arguments) -> Outcome {
    let old = folder.read()?;
    let (mut new, mut refused, mut untidy) = (old.clone(), Spec::default(), Vec::new());
    for (path, text) in new.files.iter_mut().filter(|(path, _)| path.ends_with(".shall")) {
        let shown = folder.path.join(path).display().to_string();
        match twin::format(text, FileId(refused.files.len())) {
            Ok(formatted) if formatted == *text => {}
            Ok(formatted) => {
                *text = formatted;
                untidy.push(shown);
            }
            Err(errors) => {
                refused.files.push(SourceFile { path: path.clone(), shown, text: text.clone() });
                refused.diagnostics.extend(errors);
            }
        }
    }
    if !arguments.check {
        disk::write(&old, &new)?;
    }
    let verb = if arguments.check { "unformatted" } else { "formatted" };
    print(&untidy.iter().map(|shown| format!("{verb} {shown}\n")).collect::<String>())?;
    folder::show_findings(&refused);
    match (refused.files.len(), untidy.len()) {
        (0, 0) => print(&format!("{} is formatted\n", folder.path.display())),
        (0, count) if arguments.check => {
            Err(Failure::Findings(format!("{} to format; run `shall fmt`", counted(count, "file"))))
        }
        (0, _) => Ok(()),
        (count, _) => {
            Err(Failure::Findings(format!("{} not formatted because of syntax errors", counted(count, "file"))))
        }
    }
}
