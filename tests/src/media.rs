//! A media plane and group keys for scenarios, which keep account of what the steps ask of them.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use mcvideo::host::{Keys, Media};
use mcx::host::Facts;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use shall_runtime::{DialogId, HostResult, Uri, async_trait};

/// A scenario's `[media]` table.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, rename_all = "kebab-case", deny_unknown_fields)]
pub struct Setup {
    /// The key messages of each group that has a key document.
    keys: BTreeMap<String, Vec<String>>,
    /// The description of a pre-established session that every leg runs over.
    pre_established: Option<String>,
}

/// What `holds` can ask about.
#[derive(Default, Serialize)]
pub struct Account {
    /// The legs that are connected and not released.
    #[serde(serialize_with = "count")]
    media_legs: HashSet<DialogId>,
    media_stopped: usize,
    media_restored: usize,
    media_priorities: Vec<String>,
    keys_taken: Vec<String>,
}

fn count<S: serde::Serializer>(legs: &HashSet<DialogId>, serializer: S) -> Result<S::Ok, S::Error> {
    legs.len().serialize(serializer)
}

/// It leaves session descriptions to `mcx`.
pub struct TestMedia {
    pub facts: Arc<Facts>,
    pub setup: Setup,
    pub account: Arc<Mutex<Account>>,
}

#[async_trait]
impl Media for TestMedia {
    async fn accepts_offer(&self, offer: &str) -> HostResult<bool> {
        self.facts.accepts_offer(offer).await
    }

    async fn group_offer(&self, group: &Uri, offer: &str) -> HostResult<Option<String>> {
        self.facts.group_offer(group, offer).await
    }

    async fn group_answer(&self, group: &Uri, offer: &str, earlier: Option<String>) -> HostResult<Option<String>> {
        self.facts.group_answer(group, offer, earlier).await
    }

    async fn pre_established_description(&self, _leg: &DialogId) -> HostResult<Option<String>> {
        Ok(self.setup.pre_established.as_ref().map(|text| text.replace('\n', "\r\n")))
    }

    async fn connect_media(&self, leg: &DialogId, _remote: Option<String>, _group: Option<Uri>) -> HostResult<()> {
        self.account.lock().media_legs.insert(leg.clone());
        Ok(())
    }

    async fn prefer_media(&self, _leg: &DialogId, priorities: &[String]) -> HostResult<()> {
        self.account.lock().media_priorities.extend_from_slice(priorities);
        Ok(())
    }

    async fn restore_media(&self, _leg: &DialogId) -> HostResult<()> {
        self.account.lock().media_restored += 1;
        Ok(())
    }

    async fn stop_media(&self, _leg: &DialogId) -> HostResult<()> {
        self.account.lock().media_stopped += 1;
        Ok(())
    }

    async fn release_media(&self, leg: &DialogId) -> HostResult<()> {
        self.account.lock().media_legs.remove(leg);
        Ok(())
    }
}

#[async_trait]
impl Keys for TestMedia {
    async fn has_key_document(&self, group: &Uri) -> HostResult<bool> {
        Ok(self.setup.keys.contains_key(group.as_str()))
    }

    async fn multicast_keys(&self, group: &Uri) -> HostResult<Vec<String>> {
        Ok(self.setup.keys.get(group.as_str()).cloned().unwrap_or_default())
    }

    async fn regenerate_key(&self, message: &str, recipient: &Uri) -> HostResult<Option<String>> {
        Ok((message != "broken").then(|| format!("{message} for {recipient}")))
    }

    async fn accept_keys(&self, _group: &Uri, messages: &[String]) -> HostResult<()> {
        self.account.lock().keys_taken.extend_from_slice(messages);
        Ok(())
    }
}
