//! A diff with what the scenarios show of each difference.

use serde_json::json;
use shall_codegen::diff::Diff;
use shall_codegen::source::Sources;
use shall_player::judge::witness::Witnesses;

use crate::coverage::scenarios::ScenarioFolder;
use crate::failure::{Outcome, counted};
use crate::folder::SpecFolder;

pub fn between(old: &Sources, new: &Sources, spec: &SpecFolder, scenarios: &ScenarioFolder) -> Outcome<Witnesses> {
    Ok(Witnesses::between(old, new, &scenarios.some_files(spec)?, &scenarios.worlds(spec))?)
}

pub fn text(diff: &Diff, witnesses: &Witnesses) -> String {
    let mut text = diff.text_with(|difference| witnesses.of(difference).map(ToString::to_string).unwrap_or_default());
    text.extend(witnesses.unplayed.iter().map(|cause| format!("note: cannot play {cause}\n")));
    let untold: Vec<_> = witnesses.untold().map(|difference| format!("  {}\n", difference.address())).collect();
    let played = counted(witnesses.played, "scenario");
    text + &match untold.len() {
        0 if diff.differences.is_empty() => String::new(),
        0 => format!("Played on both specs, {played} can tell every difference apart.\n"),
        count => {
            let count = counted(count, "difference");
            format!("Played on both specs, {played} cannot tell {count} apart:\n{}", untold.concat())
        }
    }
}

pub fn json(diff: &Diff, witnesses: &Witnesses) -> String {
    let mut json = json!(diff);
    for (position, difference) in diff.differences.iter().enumerate() {
        json["differences"][position]["witness"] = json!(witnesses.of(difference));
    }
    json["played"] = json!(witnesses.played);
    json["unplayed"] = json!(witnesses.unplayed);
    format!("{json:#}\n")
}
