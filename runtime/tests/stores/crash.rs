//! Kills a process that is writing to a file store.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use shall_runtime::state::{FileStore, Store};

use crate::conformance::put;

/// Makes this program the writer, and names its file.
pub const WRITER: &str = "SHALL_TEST_STORE_WRITER";

/// Prints each key once it is committed.
pub fn write_until_killed(path: &Path) -> ! {
    println!("starting");
    let store = FileStore::open(path).unwrap();
    tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(async {
        for number in store.scan("").await.unwrap().len()..100_000 {
            put(&store, &number.to_string(), number.to_string().as_bytes()).await;
            println!("{number}");
        }
    });
    panic!("the writer was never killed");
}

pub async fn survives_being_killed() {
    let folder = tempfile::tempdir().unwrap();
    for round in 0..24 {
        // Each file's first writer dies around the time that it creates the file, and the others among their commits.
        let (path, commits) = (folder.path().join((round / 3).to_string()), round % 3 * 5);
        let program = std::env::current_exe().unwrap();
        let mut writer = Command::new(program).env(WRITER, &path).stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(writer.stdout.take().unwrap()).lines().map(Result::unwrap);
        assert_eq!(lines.next().unwrap(), "starting");
        let mut acknowledged: Vec<_> = lines.by_ref().take(commits).collect();
        assert_eq!(acknowledged.len(), commits);
        std::thread::sleep(Duration::from_micros(round as u64 * 700));
        writer.kill().unwrap();
        writer.wait().unwrap();
        acknowledged.extend(lines);

        let store = FileStore::open(&path).unwrap();
        for key in acknowledged {
            assert_eq!(store.get(&key).await.unwrap(), Some(key.into_bytes()));
        }
    }
}
