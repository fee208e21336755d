//! A store in one file, with a copy of every value in memory.

mod format;
mod writer;

use std::fs::{File, OpenOptions, TryLockError};
use std::path::Path;
use std::sync::Arc;

use redb::backends::FileBackend;

use super::memory::MemoryLock;
use super::{Lock, MemoryStore, Store, StoreError};
use crate::async_trait;
use format::Medium;
use writer::Writer;

/// Keeps state in a file that one process has open at a time. Clones share it.
///
/// Reads are served from memory. A change is on the disk before `commit` returns and before anyone can read it.
/// Dropping the last clone waits for the writes under way, and closes the file.
#[derive(Clone)]
pub struct FileStore {
    cache: MemoryStore,
    writer: Arc<Writer>,
}

impl FileStore {
    /// Opens the store at `path`, or makes one if the file is missing or empty. This blocks while it reads the file.
    ///
    /// # Errors
    ///
    /// A file that is damaged, of another kind, of a newer format or already open is refused, and is not changed.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, StoreError> {
        let path = path.as_ref();
        open_alone(path)
            .and_then(|file| Self::on(Medium::new(FileBackend::new(file))))
            .map_err(|cause| StoreError::new(format!("cannot open the store {}: {cause}", path.display())))
    }

    fn on(medium: Medium) -> Result<Self, String> {
        let cache = MemoryStore::holding(format::load(&medium)?);
        Ok(Self { cache, writer: Arc::new(Writer::start(medium)?) })
    }
}

/// The lock lasts as long as the file is open, so it also covers reopening the database after a failed write.
fn open_alone(path: &Path) -> Result<File, String> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let file = options.read(true).write(true).create(true).truncate(false).open(path).map_err(text)?;
    if !file.metadata().map_err(text)?.is_file() {
        return Err("it is not a regular file".into());
    }
    file.try_lock().map_err(|error| match error {
        TryLockError::WouldBlock => "it is already open, perhaps in another process".into(),
        TryLockError::Error(error) => text(error),
    })?;
    // A new file is durable only once its folder is.
    #[cfg(unix)]
    if let Some(folder) = path.canonicalize().map_err(text)?.parent() {
        File::open(folder).and_then(|folder| folder.sync_all()).map_err(text)?;
    }
    Ok(file)
}

fn text(error: impl ToString) -> String {
    error.to_string()
}

#[async_trait]
impl Store for FileStore {
    async fn get(&self, key: &str) -> Result<Option<Vec<u8>>, StoreError> {
        self.cache.get(key).await
    }

    async fn scan(&self, prefix: &str) -> Result<Vec<Vec<u8>>, StoreError> {
        self.cache.scan(prefix).await
    }

    async fn entries(&self, prefix: &str) -> Result<Vec<(String, Vec<u8>)>, StoreError> {
        self.cache.entries(prefix).await
    }

    async fn lock(&self, key: &str) -> Result<Box<dyn Lock>, StoreError> {
        Ok(Box::new(FileLock { held: self.cache.hold(key).await, writer: self.writer.clone() }))
    }
}

struct FileLock {
    held: MemoryLock,
    writer: Arc<Writer>,
}

#[async_trait]
impl Lock for FileLock {
    fn value(&self) -> Option<&[u8]> {
        self.held.value()
    }

    async fn commit(self: Box<Self>, value: Option<Vec<u8>>) -> Result<(), StoreError> {
        self.writer.write(self.held, value).await
    }
}

#[cfg(test)]
mod tests;
