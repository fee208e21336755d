//! `shall explain`.

use shall_codegen::{names, rules};

use crate::failure::{Failure, Outcome, print};

#[derive(clap::Args)]
pub struct Arguments {
    /// The id in a finding's brackets. Without it, all are explained
    id: Option<String>,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let rules = rules::all();
    let wanted = rules.iter().filter(|rule| arguments.id.as_ref().is_none_or(|id| id == rule.id));
    let explained: Vec<_> = wanted.map(|rule| format!("{}\n    {}\n", rule.id, rule.explanation)).collect();
    match &arguments.id {
        Some(id) if explained.is_empty() => {
            let meant =
                names::closest(id, rules.iter().map(|rule| rule.id)).map(|meant| format!("; did you mean `{meant}`?"));
            Err(Failure::Usage(format!("no finding has the id `{id}`{}", meant.unwrap_or_default())))
        }
        _ => print(&explained.join("\n")),
    }
}
