//! A token in a response, by which its sender learns that the last copy is gone.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use parking_lot::Mutex;

type Release = Box<dyn FnOnce(bool) + Send>;

pub(crate) struct Hold {
    delivered: AtomicBool,
    release: Mutex<Option<Release>>,
}

impl Hold {
    /// `release` is told whether a procedure has seen the response.
    pub(crate) fn new(release: impl FnOnce(bool) + Send + 'static) -> Arc<Self> {
        Arc::new(Self { delivered: AtomicBool::new(false), release: Mutex::new(Some(Box::new(release))) })
    }

    /// A procedure has seen the 2xx, so ending the dialog is up to the spec.
    pub(crate) fn take_delivery(&self) {
        self.delivered.store(true, SeqCst);
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        if let Some(release) = self.release.get_mut().take() {
            release(*self.delivered.get_mut());
        }
    }
}
