//! Subscription dialogs that live in the store and not in memory.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::dialog::{Peering, Usage};
use super::{Core, DialogId, Outgoing, ServerKey, Shared, charging, subscription};
use crate::state::{Lock, Store, StoreError};
use crate::{Message, Time};

/// Why a dialog stays in memory.
pub(crate) enum KeepError {
    IsCall,
    Store(StoreError),
}

#[derive(Serialize, Deserialize)]
struct Kept {
    service: String,
    function: String,
    #[serde(flatten)]
    peering: Peering,
}

/// No service has an empty name, so this is no key of a spec's.
fn key(id: &DialogId) -> String {
    format!("/dialog/{id}")
}

async fn save(lock: Box<dyn Lock>, kept: Option<&Kept>) -> Result<(), StoreError> {
    let bytes = kept.map(serde_json::to_vec).transpose().map_err(StoreError::new)?;
    if bytes.as_deref() == lock.value() { Ok(()) } else { lock.commit(bytes).await }
}

fn log(error: &StoreError) {
    tracing::error!(%error, "the store failed on a kept dialog");
}

impl Shared {
    /// Logs and counts records that cannot be read. It says where the first is at fault, but not what it holds.
    pub(crate) fn unreadable(&self, key: &str, error: &serde_json::Error, count: usize) -> StoreError {
        let cause = format!("{:?} error at byte {}", error.classify(), error.column());
        tracing::error!(key, cause, count, "a stored record cannot be read, and is left in place");
        self.with(|core| core.counters.unreadable_records += count as u64);
        StoreError::new(format!("a record does not fit its type ({cause})"))
    }

    /// Orders this process's work on a dialog. It outlasts the store's lock, so that requests leave in CSeq order.
    async fn turn(&self, id: &DialogId) -> Result<Box<dyn Lock>, StoreError> {
        self.transient.lock(&key(id)).await
    }

    /// Locks the dialog. One that has expired is removed, and reads as absent.
    async fn open_kept(&self, id: &DialogId) -> Result<Option<(Kept, Box<dyn Lock>)>, StoreError> {
        let lock = self.store.lock(&key(id)).await?;
        let Some(bytes) = lock.value() else { return Ok(None) };
        let kept: Kept = serde_json::from_slice(bytes).map_err(|error| self.unreadable(&key(id), &error, 1))?;
        if kept.peering.expires.is_some_and(|expires| expires <= self.settings.now()) {
            return save(lock, None).await.map(|()| None);
        }
        Ok(Some((kept, lock)))
    }

    pub(crate) async fn keep_dialog(&self, id: &DialogId) -> Result<(), KeepError> {
        let _turn = self.turn(id).await.map_err(KeepError::Store)?;
        let dialog = self.with(|core| match core.dialogs.get(id) {
            Some(dialog) if dialog.usage == Usage::Call => Err(KeepError::IsCall),
            _ => Ok(core.remove_dialog(id)),
        });
        let Some(dialog) = dialog? else { return Ok(()) };
        let (service, function) = (dialog.function.service.into(), dialog.function.info.name.into());
        let kept = Kept { service, function, peering: dialog.peering.clone() };
        let saved = async { save(self.store.lock(&key(id)).await?, Some(&kept)).await }.await;
        if saved.is_err() {
            self.with(|core| {
                core.dialogs.insert(id.clone(), dialog);
                core.watch_subscription(id);
            });
        }
        saved.map_err(KeepError::Store)
    }

    pub(crate) async fn close_dialog(&self, id: &DialogId) -> Result<(), StoreError> {
        let _turn = self.turn(id).await?;
        let was_in_memory = self.with(|core| match core.dialogs.get(id) {
            Some(dialog) => dialog.usage == Usage::Call || core.remove_dialog(id).is_some(),
            None => false,
        });
        if !was_in_memory {
            save(self.store.lock(&key(id)).await?, None).await?;
        }
        Ok(())
    }

    pub(crate) async fn send_in_kept_dialog(&self, outgoing: Outgoing) {
        let _turn = self.turn(&outgoing.request.dialog).await;
        // Keeping it may have failed while this waited its turn.
        let Some(mut outgoing) = self.with(|core| core.send(outgoing)) else { return };
        match self.stamp_from_store(&mut outgoing.request).await {
            Ok(Some(peering)) => self.with(|core| {
                core.charge_in_dialog(&mut outgoing.request, &outgoing.function, &peering);
                core.send_in_subscription(outgoing, core.way_in_dialog(&peering));
            }),
            Ok(None) => outgoing.conclude(481),
            Err(error) => {
                log(&error);
                outgoing.conclude(503);
            }
        }
    }

    async fn stamp_from_store(&self, request: &mut Message) -> Result<Option<Peering>, StoreError> {
        let Some((mut kept, lock)) = self.open_kept(&request.dialog).await? else { return Ok(None) };
        kept.peering.stamp_next(request);
        save(lock, Some(&kept).filter(|_| !subscription::terminates(request))).await?;
        Ok(Some(kept.peering))
    }

    /// Gives the dialog, or the status that refuses the request.
    async fn admit_to_store(&self, request: &Message) -> Result<Result<Kept, i64>, StoreError> {
        let found = self.open_kept(&request.dialog).await?;
        let Some((mut kept, lock)) = found.filter(|(kept, _)| kept.peering.matches(request)) else {
            return Ok(Err(481));
        };
        if !kept.peering.admit(request) {
            return Ok(Err(500));
        }
        if let Some(expires) = &mut kept.peering.expires {
            *expires = subscription::notified_expiry(request, self.settings.now()).unwrap_or(*expires);
        }
        save(lock, Some(&kept).filter(|_| !subscription::terminates(request))).await?;
        Ok(Ok(kept))
    }

    async fn receive_in_kept_dialog(&self, transaction: ServerKey, request: &Message) {
        let _turn = self.turn(&request.dialog).await;
        if self
            .with(|core| core.dialogs.contains_key(&request.dialog).then(|| core.dispatch_in_dialog(transaction)))
            .is_some()
        {
            return;
        }
        let admitted = self.admit_to_store(request).await.inspect_err(log).unwrap_or(Err(500));
        self.with(|core| match admitted {
            Ok(kept) => {
                let function = core.hosted.function(&kept.service, &kept.function).cloned();
                core.servers.entry(transaction).and_modify(|server| {
                    server.function = function;
                    charging::complete(Arc::make_mut(&mut server.request), &kept.peering);
                });
                core.offer_to_function(transaction);
            }
            Err(status) => core.respond_for_function(transaction, Message::response(status)),
        });
    }
}

impl Core {
    fn in_background<Work: Future<Output = ()> + Send + 'static>(&self, work: impl FnOnce(Arc<Shared>) -> Work) {
        self.shared.upgrade().inspect(|shared| shared.spawn_procedure(work(shared.clone())));
    }

    pub(super) fn look_for_kept_dialog(&mut self, transaction: ServerKey, request: &Arc<Message>) {
        if !subscription::may_be_kept(request) {
            return self.respond_for_function(transaction, Message::response(481));
        }
        let request = request.clone();
        self.in_background(|shared| async move { shared.receive_in_kept_dialog(transaction, &request).await });
    }

    pub(super) fn discard_kept_dialog(&self, id: &DialogId) {
        let id = id.clone();
        self.in_background(|shared| async move {
            shared.close_dialog(&id).await.unwrap_or_else(|error| log(&error));
        });
    }

    pub(super) fn extend_kept_dialog(&self, id: &DialogId, expires: Time) {
        let id = id.clone();
        self.in_background(|shared| async move {
            let extended = async {
                let _turn = shared.turn(&id).await?;
                let Some((mut kept, lock)) = shared.open_kept(&id).await? else { return Ok(()) };
                kept.peering.expires = Some(expires);
                save(lock, Some(&kept)).await
            };
            extended.await.unwrap_or_else(|error| log(&error));
        });
    }
}
