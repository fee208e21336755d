//! Whether the interpreter and generated code do the same.

use anyhow::bail;
use shall_player::play::{Options, Outcome, Patience, Play};
use shall_player::wire::recorder::Detail;
use shall_player::world::Backend;

/// Plays every step that can be played, and logs each step, message, host call and stored value.
pub fn logging<'a>() -> Options<'a> {
    Options { detail: Detail::Log, patience: Patience::Endless, ..Options::default() }
}

/// Plays a scenario on both, and gives the interpreter's outcome if the two agree.
pub fn agree(play: &Play, interpreted: &Options, generated: &dyn Backend) -> anyhow::Result<Outcome> {
    let (ours, theirs) = (play.run(interpreted)?, play.run(&Options { backend: generated, ..logging() })?);
    let name = &play.scenario.name;
    if let Some(at) = (0..ours.log.len().max(theirs.log.len())).find(|at| ours.log.get(*at) != theirs.log.get(*at)) {
        let before = ours.log[at.saturating_sub(3)..at].join("\n");
        let [ours, theirs] = [&ours, &theirs].map(|outcome| outcome.log.get(at).map_or("nothing more", String::as_str));
        bail!("in {name}, after\n{before}\n\nthe interpreter has\n{ours}\n\nand the generated code has\n{theirs}");
    }
    // The two word the cause of a bad argument differently.
    let [own, other] = [&ours, &theirs].map(|outcome| Vec::from_iter(outcome.failures.iter().map(|it| it.step)));
    if own != other || own.contains(&0) {
        bail!("in {name}, the interpreter has {:#?}\nand the generated code has {:#?}", ours.failures, theirs.failures);
    }
    Ok(ours)
}
