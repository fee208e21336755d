//! What the file holds, how it is first made, and how it is checked without being changed.

use std::collections::BTreeMap;
use std::sync::Arc;

use redb::backends::InMemoryBackend;
use redb::{BackendError, Database, ReadableDatabase, ReadableTable, StorageBackend, TableDefinition, TableError};

use super::text;

pub(super) const VERSION: u64 = 1;
pub(super) const FORMAT: TableDefinition<&str, u64> = TableDefinition::new("shall-format");
pub(super) const STATE: TableDefinition<&str, &[u8]> = TableDefinition::new("shall-state");

const REDB_MAGIC: &[u8] = b"redb";
/// Starts the file until the rest of a new database is on the disk. Such a file has never held a value.
const UNFINISHED: &[u8] = b"shall: this store is being created\n";
/// Reads never reach the database, so its cache serves only the writer.
const CACHE_BYTES: usize = 16 << 20;

/// Storage that stays open, and locked, when a database on it closes.
#[derive(Debug, Clone)]
pub(super) struct Medium(Arc<dyn StorageBackend>);

impl Medium {
    pub fn new(backend: impl StorageBackend) -> Self {
        Self(Arc::new(backend))
    }

    /// Verifies every checksum first, as `redb` may panic on a damaged file that it trusts.
    pub fn database(&self) -> Result<Database, redb::DatabaseError> {
        Database::builder()
            .set_cache_size(CACHE_BYTES)
            .set_check_integrity_on_open(true)
            .create_with_backend(self.clone())
    }

    pub fn first_bytes(&self, at_most: u64) -> Result<Vec<u8>, BackendError> {
        let mut bytes = vec![0; self.len()?.min(at_most) as usize];
        self.read(0, &mut bytes)?;
        Ok(bytes)
    }

    pub fn copy_to_memory(&self) -> Result<Self, BackendError> {
        let (copy, length) = (Self::new(InMemoryBackend::new()), self.len()?);
        copy.set_len(length)?;
        let mut buffer = vec![0; 1 << 16];
        for offset in (0..length).step_by(buffer.len()) {
            buffer.truncate(usize::try_from(length - offset).unwrap_or(usize::MAX));
            self.read(offset, &mut buffer)?;
            copy.write(offset, &buffer)?;
        }
        Ok(copy)
    }
}

impl StorageBackend for Medium {
    fn len(&self) -> Result<u64, BackendError> {
        self.0.len()
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        self.0.read(offset, out)
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        self.0.set_len(length)
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        self.0.sync_data()
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        self.0.write(offset, data)
    }
}

/// Every stored value. Opening a database writes to it, so this opens a copy.
pub(super) fn load(medium: &Medium) -> Result<BTreeMap<String, Vec<u8>>, String> {
    let start = medium.first_bytes(UNFINISHED.len() as u64).map_err(text)?;
    if start.is_empty() || start == UNFINISHED {
        install(&empty_database().map_err(text)?, medium).map_err(text)?;
        return Ok(BTreeMap::new());
    }
    if !start.starts_with(REDB_MAGIC) {
        return Err("it is not a state file, or its header is damaged".into());
    }
    let damaged = |error: redb::Error| match error {
        redb::Error::UpgradeRequired(_) => format!("it is not a state file of this release ({error})"),
        _ => format!("it is damaged ({error})"),
    };
    let database = medium.copy_to_memory().map_err(text)?.database().map_err(|error| damaged(error.into()))?;
    match version(&database).map_err(damaged)? {
        Some(VERSION) => values(&database).map_err(damaged),
        Some(newer) if newer > VERSION => Err(format!("its format {newer} is newer than this program's, {VERSION}")),
        _ => Err("it is another program's database".into()),
    }
}

fn version(database: &Database) -> Result<Option<u64>, redb::Error> {
    match database.begin_read()?.open_table(FORMAT) {
        Ok(table) => Ok(table.get("version")?.map(|version| version.value())),
        Err(TableError::Storage(error)) => Err(error.into()),
        Err(_) => Ok(None),
    }
}

fn values(database: &Database) -> Result<BTreeMap<String, Vec<u8>>, redb::Error> {
    let table = database.begin_read()?.open_table(STATE)?;
    let entries = table.iter()?.map(|entry| entry.map(|(key, value)| (key.value().to_owned(), value.value().to_vec())));
    Ok(entries.collect::<Result<_, _>>()?)
}

fn empty_database() -> Result<Medium, redb::Error> {
    let image = Medium::new(InMemoryBackend::new());
    let database = image.database()?;
    let transaction = database.begin_write()?;
    transaction.open_table(FORMAT)?.insert("version", VERSION)?;
    transaction.open_table(STATE)?;
    transaction.commit()?;
    database.close()?;
    Ok(image)
}

/// Writes the start last, so that a crash at any point leaves a file that is whole or plainly unfinished.
fn install(image: &Medium, medium: &Medium) -> Result<(), BackendError> {
    let bytes = image.first_bytes(u64::MAX)?;
    let (start, rest) = bytes.split_at(UNFINISHED.len());
    medium.write(0, UNFINISHED)?;
    medium.sync_data()?;
    medium.set_len(bytes.len() as u64)?;
    medium.write(start.len() as u64, rest)?;
    medium.sync_data()?;
    medium.write(0, start)?;
    medium.sync_data()
}
