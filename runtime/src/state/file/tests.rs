use std::sync::atomic::{AtomicI64, Ordering::SeqCst};
use std::{fs, io};

use parking_lot::Mutex;
use redb::backends::InMemoryBackend;
use redb::{BackendError, Database, StorageBackend, TableDefinition};

use super::format::{FORMAT, VERSION};
use super::writer::RETRY_AFTER;
use super::*;

/// A disk that fills up after a number of operations, and whose syncs can be held back.
#[derive(Debug, Clone)]
struct Disk {
    bytes: Medium,
    operations_left: Arc<AtomicI64>,
    syncs: Arc<Mutex<usize>>,
}

impl Disk {
    fn new() -> Self {
        let bytes = Medium::new(InMemoryBackend::new());
        Self { bytes, operations_left: Arc::new(i64::MAX.into()), syncs: Arc::default() }
    }

    fn open(&self) -> Result<FileStore, String> {
        FileStore::on(Medium::new(self.clone()))
    }

    fn fail_after(&self, operations: i64) {
        self.operations_left.store(operations, SeqCst);
    }

    fn spend(&self) -> io::Result<()> {
        if self.operations_left.fetch_sub(1, SeqCst) > 0 { Ok(()) } else { Err(io::Error::other("the disk is full")) }
    }
}

impl StorageBackend for Disk {
    fn len(&self) -> Result<u64, BackendError> {
        self.bytes.len()
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        self.bytes.read(offset, out)
    }

    fn set_len(&self, length: u64) -> Result<(), BackendError> {
        self.spend()?;
        self.bytes.set_len(length)
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        *self.syncs.lock() += 1;
        Ok(self.spend()?)
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        self.spend()?;
        self.bytes.set_len(self.len()?.max(offset + data.len() as u64))?;
        self.bytes.write(offset, data)
    }
}

async fn put(store: &FileStore, key: &str, value: &[u8]) -> Result<(), StoreError> {
    store.lock(key).await?.commit(Some(value.to_vec())).await
}

#[tokio::test]
async fn creation_may_stop_at_any_point() {
    for operations in 0.. {
        let disk = Disk::new();
        disk.fail_after(operations);
        let Err(error) = disk.open() else { return assert!(operations > 5) };
        assert!(error.contains("the disk is full"), "{error}");
        disk.fail_after(i64::MAX);
        put(&disk.open().unwrap(), "a", b"1").await.unwrap();
    }
}

#[tokio::test]
async fn a_failed_write_is_undone_and_writing_resumes() {
    for operations in 0.. {
        let disk = Disk::new();
        let store = disk.open().unwrap();
        put(&store, "a", b"old").await.unwrap();
        disk.fail_after(operations);
        let Err(error) = put(&store, "a", b"new").await else { return assert!(operations > 2) };
        assert!(error.to_string().contains("the disk is full"), "{error}");
        assert_eq!(store.scan("").await.unwrap(), [b"old"]);

        disk.fail_after(i64::MAX);
        tokio::time::sleep(RETRY_AFTER).await;
        put(&store, "b", b"two").await.unwrap();
        let after_a_crash = FileStore::on(disk.bytes.copy_to_memory().unwrap()).unwrap();
        assert_eq!(after_a_crash.scan("").await.unwrap(), [b"old", b"two"]);
    }
}

#[test]
fn waiting_changes_are_unseen_and_share_a_commit() {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let disk = Disk::new();
    let store = disk.open().unwrap();
    let mut stalled = disk.syncs.lock();
    *stalled = 0;
    runtime.block_on(async {
        for key in 0..100 {
            let (lock, ready) = (store.lock(&key.to_string()).await.unwrap(), std::future::ready(()));
            // The caller gives up at once, which must not stop the change.
            tokio::select! { biased; _ = lock.commit(Some(vec![key])) => panic!("it did not wait"), () = ready => {} }
        }
        assert!(store.scan("").await.unwrap().is_empty());
    });
    drop(stalled);
    assert_eq!(runtime.block_on(store.lock("99")).unwrap().value(), Some(&[99][..]));
    assert!(*disk.syncs.lock() <= 6);
}

fn refusal(path: &Path) -> String {
    let before = fs::read(path).unwrap();
    let error = FileStore::open(path).err().expect("it was opened").to_string();
    assert!(fs::read(path).unwrap() == before, "the file changed");
    assert!(error.contains(path.to_str().unwrap()), "{error}");
    error
}

#[test]
fn a_foreign_newer_or_open_file_is_refused_untouched() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("state.db");
    fs::write(&path, "listen = []\n").unwrap();
    assert!(refusal(&path).contains("not a state file"));

    for (table, expected) in [(TableDefinition::new("other"), "another program's"), (FORMAT, "format 2 is newer")] {
        fs::remove_file(&path).unwrap();
        let database = Database::create(&path).unwrap();
        let transaction = database.begin_write().unwrap();
        transaction.open_table(table).unwrap().insert("version", VERSION + 1).unwrap();
        transaction.commit().unwrap();
        drop(database);
        assert!(refusal(&path).contains(expected));
    }

    fs::remove_file(&path).unwrap();
    let _open = FileStore::open(&path).unwrap();
    let second = FileStore::open(&path).err().unwrap().to_string();
    assert!(second.contains("already open"), "{second}");
}

#[tokio::test]
async fn damage_is_refused_untouched_or_loses_nothing() {
    let disk = Disk::new();
    let store = disk.open().unwrap();
    let values: Vec<_> = (0..40).map(|number| vec![number; 300]).collect();
    for value in &values {
        put(&store, &format!("{:02}", value[0]), value).await.unwrap();
    }
    let crashed = disk.bytes.first_bytes(u64::MAX).unwrap();
    drop(store);
    let closed = disk.bytes.first_bytes(u64::MAX).unwrap();

    let mut refused = 0;
    for whole in [crashed, closed] {
        let flipped = (0..320).step_by(3).chain((4096..whole.len()).step_by(2053)).map(|offset| {
            let mut bytes = whole.clone();
            bytes[offset] ^= 0xFF;
            (offset, bytes)
        });
        let cut = [5, 100, 4096, 8192, whole.len() / 2].map(|length| (length, whole[..length].to_vec()));
        for (place, bytes) in flipped.chain(cut) {
            let disk = Disk::new();
            disk.write(0, &bytes).unwrap();
            match disk.open() {
                Ok(store) => assert!(store.scan("").await.unwrap() == values, "damage at {place} lost a value"),
                Err(error) => {
                    assert!(error.contains("damaged") || error.contains("not a state file"), "{error}");
                    assert!(disk.bytes.first_bytes(u64::MAX).unwrap() == bytes, "the file changed");
                    refused += 1;
                }
            }
        }
    }
    assert!(refused > 50, "{refused}");
}
