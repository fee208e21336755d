//! `shall test --watch`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, SystemTime};
use std::{env, fs, thread};

use crate::failure::Outcome;

/// Looking at some thousand files this often costs little, and works on every file system, shared ones included.
const INTERVAL: Duration = Duration::from_millis(150);

/// A snapshot is not among them, since `--accept` writes those.
const WATCHED: [&str; 4] = ["shall", "xsd", "toml", "xml"];

type Stamps = BTreeMap<PathBuf, (Option<SystemTime>, u64)>;

/// Runs the same command without `--watch`, in a process of its own, so that no run keeps anything from the last.
pub fn run(folders: &[PathBuf]) -> Outcome {
    let arguments: Vec<_> = env::args_os().skip(1).filter(|argument| argument != "--watch").collect();
    let (program, mut seen) = (env::current_exe()?, stamps(folders));
    loop {
        Command::new(&program).args(&arguments).status()?;
        eprintln!("waiting for a change; Ctrl-C ends this");
        // An editor may save in several steps, so the files must also have come to rest.
        let mut last = seen.clone();
        seen = loop {
            thread::sleep(INTERVAL);
            let now = stamps(folders);
            if now == last && now != seen {
                break now;
            }
            last = now;
        };
    }
}

fn stamps(folders: &[PathBuf]) -> Stamps {
    let mut stamps = Stamps::new();
    folders.iter().for_each(|folder| gather(folder, &mut stamps));
    stamps
}

/// What cannot be read now is left out, and counts as a change when it can.
fn gather(folder: &Path, stamps: &mut Stamps) {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    for entry in entries.filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b".")) {
        let path = entry.path();
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            gather(&path, stamps);
        } else if path.extension().is_some_and(|ending| WATCHED.iter().any(|watched| ending == *watched))
            && let Ok(about) = fs::metadata(&path)
        {
            stamps.insert(path, (about.modified().ok(), about.len()));
        }
    }
}
