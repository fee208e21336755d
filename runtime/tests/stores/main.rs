//! One conformance suite for every store, and what the durable ones promise besides.
//!
//! The PostgreSQL tests are ignored unless `SHALL_TEST_POSTGRES` holds a URL, which takes a harness that decides at
//! run time.

mod conformance;
mod crash;
#[cfg(unix)]
mod instance;
mod postgres;
#[cfg(unix)]
mod shortage;
#[cfg(unix)]
mod tls;

use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use libtest_mimic::{Arguments, Trial};
use shall_runtime::state::{FileStore, MemoryStore};

fn trial<F: Future<Output = ()>>(name: String, test: impl FnOnce() -> F + Send + 'static) -> Trial {
    Trial::test(name, || {
        let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build()?;
        Ok(runtime.block_on(async { tokio::time::timeout(Duration::from_secs(120), test()).await })?)
    })
}

fn main() -> ExitCode {
    if let Some(path) = std::env::var_os(crash::WRITER) {
        crash::write_until_killed(path.as_ref());
    }
    let mut trials = vec![trial("file::survives_being_killed".into(), crash::survives_being_killed)];
    let mut on_postgres = postgres::trials();
    #[cfg(unix)]
    on_postgres.extend(tls::trials().into_iter().chain(shortage::trials()));
    for (name, case) in conformance::CASES {
        trials.push(trial(format!("memory::{name}"), move || {
            let store = Arc::new(MemoryStore::new());
            case(store.clone(), store)
        }));
        trials.push(trial(format!("file::{name}"), move || async move {
            let folder = tempfile::tempdir().unwrap();
            let store = Arc::new(FileStore::open(folder.path().join("state.db")).unwrap());
            case(store.clone(), store).await;
        }));
        on_postgres.push(postgres::trial(name, move |database| async move {
            case(Arc::new(database.node().await), Arc::new(database.node().await)).await;
        }));
    }
    trials.extend(on_postgres);
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}
