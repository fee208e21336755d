//! Timers that outlive the process.
//!
//! Each has a record in the store, which every write gives a new token. A process may fire a timer only by replacing
//! the token that it knows, so one of several does. The record stays until the trigger has ended, so a crash repeats it.

use std::sync::Arc;
use std::time::Duration;

use rand::RngExt;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use tokio::time::timeout;

use super::{EventError, EventKind, Shared, SpecTimer};
use crate::Time;
use crate::state::{Lock, Store, StoreError};

/// No service has an empty name, so this starts no key of a spec's.
const PREFIX: &str = "/timer/";
/// How long a running trigger holds its timer without a sign of life, and how long one that has failed rests.
const LEASE: Duration = Duration::from_secs(10);
/// How long another process's timer is left to it once it is due.
const HEAD_START: Duration = Duration::from_secs(5);

/// What this process knows of a durable timer's record.
#[derive(Clone, Copy)]
pub(crate) enum Claim {
    /// It wrote this token, or found it when it started.
    Own(u64),
    /// Another process wrote this token, and may have died since.
    Standby(u64),
    /// The record could not be written.
    Unstored,
}

#[derive(Serialize, Deserialize)]
struct Record {
    key: String,
    service: String,
    name: String,
    arguments: Map<String, Value>,
    due: Time,
    token: u64,
}

fn stored_key(key: &str) -> String {
    format!("{PREFIX}{key}")
}

fn holds(lock: &dyn Lock, token: u64) -> bool {
    lock.value().and_then(|bytes| serde_json::from_slice::<Record>(bytes).ok()).is_some_and(|it| it.token == token)
}

impl Shared {
    /// Orders this process's work on a timer, so that the one in memory is the one that it wrote last.
    async fn timer_turn(&self, key: &str) -> Result<Box<dyn Lock>, StoreError> {
        self.transient.lock(&stored_key(key)).await
    }

    /// Writes the record, unless it has lost the token `expected`. Gives the new token.
    async fn write_timer(
        &self,
        timer: &SpecTimer,
        after: Duration,
        expected: Option<u64>,
    ) -> Result<Option<u64>, StoreError> {
        let due = self.settings.now() + after;
        let lock = self.store.lock(&stored_key(&timer.key)).await?;
        if expected.is_some_and(|token| !holds(&*lock, token)) {
            return Ok(None);
        }
        let (token, SpecTimer { key, service, name, arguments, .. }) =
            (self.with(|core| core.random.random()), timer.clone());
        let record = Record { key, service: service.into(), name: name.into(), arguments, due, token };
        lock.commit(Some(serde_json::to_vec(&record).map_err(StoreError::new)?)).await.map(|()| Some(token))
    }

    /// If the store fails, the timer still runs in this process.
    pub(crate) async fn start_durable_timer(&self, mut timer: SpecTimer, after: Duration) -> Result<(), StoreError> {
        let _turn = self.timer_turn(&timer.key).await?;
        let written = self.write_timer(&timer, after, None).await;
        timer.claim = Some(written.clone().ok().flatten().map_or(Claim::Unstored, Claim::Own));
        self.with(|core| core.start_spec_timer(timer, after));
        written.map(drop)
    }

    pub(crate) async fn stop_durable_timer(&self, key: &str) -> Result<(), StoreError> {
        let _turn = self.timer_turn(key).await?;
        self.with(|core| core.stop_spec_timer(key));
        let lock = self.store.lock(&stored_key(key)).await?;
        if lock.value().is_some() { lock.commit(None).await } else { Ok(()) }
    }

    /// Gives the claim under which the trigger runs, or nothing if it is no longer this process's to run.
    async fn claim_timer(&self, timer: &SpecTimer, claim: Claim) -> Option<Claim> {
        let _turn = self.timer_turn(&timer.key).await.ok()?;
        if self.with(|core| core.runs_own_timer(&timer.key)) {
            return None;
        }
        let expected = match claim {
            Claim::Own(token) | Claim::Standby(token) => Some(token),
            Claim::Unstored => None,
        };
        match self.write_timer(timer, LEASE, expected).await {
            Ok(token) => token.map(Claim::Own),
            Err(_) if matches!(claim, Claim::Standby(_)) => None,
            // The write may have got through, so the token is in doubt.
            Err(_) => Some(Claim::Unstored),
        }
    }

    pub(super) async fn fire_durable_timer(self: Arc<Self>, timer: SpecTimer, claim: Claim) {
        let mut claim = self.claim_timer(&timer, claim).await;
        let Some(mut running) = claim.and_then(|_| self.with(|core| core.run_timer(timer.clone()))) else { return };
        let outcome = loop {
            match (timeout(LEASE / 2, &mut running.ends).await, claim) {
                (Ok(outcome), _) => break outcome,
                (Err(_), Some(held)) => claim = self.claim_timer(&timer, held).await,
                (Err(_), None) => {}
            }
        };
        if let (Some(claim), Ok(outcome)) = (claim, outcome) {
            self.finish_timer(timer, claim, matches!(outcome, Err(EventError::Failed(_)))).await;
        }
    }

    /// Unless the trigger has started the timer again, removes its record, or else has it fire once more.
    async fn finish_timer(&self, timer: SpecTimer, claim: Claim, has_failed: bool) {
        let _turn = self.timer_turn(&timer.key).await;
        if self.with(|core| core.runs_own_timer(&timer.key)) {
            return;
        }
        let removal = async {
            let lock = self.store.lock(&stored_key(&timer.key)).await?;
            match claim {
                Claim::Own(token) if holds(&*lock, token) => lock.commit(None).await,
                _ => Ok(()),
            }
        };
        if has_failed {
            self.with(|core| core.start_spec_timer(SpecTimer { claim: Some(claim), ..timer.clone() }, LEASE));
        } else if let Err(error) = removal.await {
            tracing::warn!(%error, timer = timer.name, "a timer that has run out stays in the store");
        }
    }

    /// Runs the stored timers that do not run here. Unless the endpoint is starting, their owners go first.
    pub(crate) async fn adopt_timers(&self, is_starting: bool) -> Result<(), StoreError> {
        for bytes in self.store.scan(PREFIX).await? {
            let record = serde_json::from_slice(&bytes).map_err(|error| self.unreadable(PREFIX, &error, 1));
            let Ok(Record { key, service, name, arguments, due, token }) = record else { continue };
            let (claim, due) =
                if is_starting { (Claim::Own(token), due) } else { (Claim::Standby(token), due + HEAD_START) };
            self.with(|core| {
                let hosted = core.hosted.service(&service);
                let trigger = hosted.and_then(|hosted| Some((hosted.name(), hosted.event(&name, EventKind::Timer)?.1)));
                if let Some((service, name)) = trigger.filter(|_| !core.runs_own_timer(&key)) {
                    let timer = SpecTimer { key, service, name, arguments, traced: false, claim: Some(claim) };
                    core.start_spec_timer(timer, due - self.settings.now());
                }
            });
        }
        Ok(())
    }
}
