//! The record of what has happened. Whoever notes an event only queues it, and never waits.

mod file;
mod histogram;
mod record;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use parking_lot::Mutex;
use shall_runtime::Message;
use shall_runtime::trace::{Observer, Transfer};

use file::AuditFile;
pub use file::Condition;
use histogram::Histogram;
pub use record::About;
use record::Record;

/// The answer to a request that its own sender has cancelled, which refuses nothing.
const TERMINATED: i64 = 487;

pub struct Audit {
    file: Option<Arc<AuditFile>>,
    delivery_times: Mutex<BTreeMap<&'static str, Histogram>>,
}

impl Audit {
    pub fn start(path: Option<&Path>) -> anyhow::Result<Arc<Self>> {
        let file = path.map(AuditFile::start).transpose().context("cannot start the audit's thread")?;
        Ok(Arc::new(Self { file, delivery_times: Mutex::default() }))
    }

    pub fn note(&self, event: &'static str, service: &'static str, about: About) {
        if let Some(file) = &self.file {
            file.add(Record::new(event, Some(service), about));
        }
    }

    pub fn time_delivery(&self, service: &'static str, took: Duration) {
        self.delivery_times.lock().entry(service).or_default().add(took);
    }

    pub fn delivery_times(&self, service: &str) -> Histogram {
        self.delivery_times.lock().get(service).cloned().unwrap_or_default()
    }

    pub fn is_kept(&self) -> bool {
        self.file.is_some()
    }

    pub fn condition(&self) -> Condition {
        self.file.as_ref().map(|file| file.condition()).unwrap_or_default()
    }

    /// Gives the queue a moment to reach the file.
    pub async fn finish(&self) {
        let Some(file) = &self.file else { return };
        let written = async {
            while !file.is_idle() {
                tokio::time::sleep(Duration::from_millis(10)).await;
            }
        };
        if tokio::time::timeout(Duration::from_secs(2), written).await.is_err() {
            tracing::error!("stopping with events that are not in the audit file");
        }
    }
}

impl Observer for Audit {
    fn answer(&self, request: &Message, response: &Transfer<'_>) {
        let status = response.message.status();
        if let Some(file) = self.file.as_ref().filter(|_| status >= 400 && status != TERMINATED) {
            file.add_refusal(|| Record::refusal(request, response));
        }
    }
}
