//! `--save-bodies`: the XML that the steps send, as files for a validator.

use std::collections::HashSet;
use std::path::Path;

use anyhow::Context;
use shall_player::judge::verdict::Verdict;
use shall_player::wire::transcript::Sender;

/// Each distinct body once, named after the first scenario and clause to send it.
pub(super) fn save(verdicts: &[Verdict], folder: &Path) -> anyhow::Result<()> {
    std::fs::create_dir_all(folder).with_context(|| format!("{} cannot be made", folder.display()))?;
    let mut saved = HashSet::new();
    for verdict in verdicts {
        let messages = verdict.plays.iter().flatten().flat_map(|(_, outcome)| outcome.transcript.messages());
        for (_, message, sender) in messages {
            let Sender::Step((service, clause, _)) = sender else { continue };
            for part in message.parts().iter().filter(|part| part.media_type().ends_with("xml")) {
                if saved.insert(part.bytes()) {
                    let scenario = verdict.file.name.replace('/', "-");
                    let file = folder.join(format!("{scenario}.{service}.{clause}.{}.xml", saved.len()));
                    std::fs::write(&file, part.bytes())
                        .with_context(|| format!("{} cannot be written", file.display()))?;
                }
            }
        }
    }
    Ok(())
}
