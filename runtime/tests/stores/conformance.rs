//! What every store does. Each case gets two handles on one empty store; for PostgreSQL they are two nodes.

use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use shall_runtime::async_trait;
use shall_runtime::state::{Lock, RememberingStore, Store, StoreError};
use tokio::sync::Barrier;
use tokio::task::JoinSet;
use tokio::time::timeout;

type Node = Arc<dyn Store>;
type Case = fn(Node, Node) -> Pin<Box<dyn Future<Output = ()>>>;

macro_rules! cases {
    ($($case:ident),* $(,)?) => {
        pub const CASES: &[(&str, Case)] = &[$((stringify!($case), |a, b| Box::pin($case(a, b)))),*];
    };
}

cases![
    values_are_stored_replaced_and_removed,
    keys_and_values_are_opaque,
    scans_are_in_byte_order,
    a_lock_excludes_writers_but_not_readers,
    a_dropped_lock_changes_nothing,
    no_update_is_lost,
    a_copy_has_own_changes_at_once_and_others_after_a_refresh,
];

pub async fn put(store: &dyn Store, key: &str, value: &[u8]) {
    store.lock(key).await.unwrap().commit(Some(value.to_vec())).await.unwrap();
}

async fn values_are_stored_replaced_and_removed(a: Node, b: Node) {
    let mut before = None;
    for value in [Some(b"one".to_vec()), Some(Vec::new()), None, None] {
        let lock = a.lock("key").await.unwrap();
        assert_eq!(lock.value(), before.as_deref());
        lock.commit(value.clone()).await.unwrap();
        assert_eq!(b.get("key").await.unwrap(), value);
        before = value;
    }
}

async fn keys_and_values_are_opaque(a: Node, b: Node) {
    // Too varied to be compressed into an index entry.
    let long: String = (0..2000u32).map(|n| n.wrapping_mul(2_654_435_761).to_string()).collect();
    let keys = ["", "nul\0", "it's; -- \\x", "%", "_", "\u{10FFFF}", &(long.clone() + "a"), &(long.clone() + "b")];
    let value = |key: &str| [key.as_bytes(), &[0, 0xFF].repeat(100_000)].concat();
    for key in keys {
        put(&*a, key, &value(key)).await;
    }
    for key in keys {
        assert!(b.get(key).await.unwrap() == Some(value(key)));
        assert_eq!(b.scan(key).await.unwrap().len(), if key.is_empty() { keys.len() } else { 1 });
    }
    assert!(b.scan(&long).await.unwrap() == [value(keys[6]), value(keys[7])]);
}

async fn scans_are_in_byte_order(a: Node, b: Node) {
    for key in ["g/b", "g0", "g/é", "g/B", "g", "g/a-2", "G/a", "g/a", "g/", "g/a1"] {
        put(&*a, key, key.as_bytes()).await;
    }
    assert_eq!(b.scan("g/").await.unwrap(), ["g/", "g/B", "g/a", "g/a-2", "g/a1", "g/b", "g/é"].map(str::as_bytes));
    assert!(b.scan("h").await.unwrap().is_empty());
}

async fn a_lock_excludes_writers_but_not_readers(a: Node, b: Node) {
    let held = a.lock("new").await.unwrap();
    assert_eq!(b.get("new").await.unwrap(), None);
    put(&*b, "other", b"free").await;
    let mut waiting = b.lock("new");
    assert!(timeout(Duration::from_millis(200), &mut waiting).await.is_err());
    held.commit(Some(b"first".to_vec())).await.unwrap();
    assert_eq!(waiting.await.unwrap().value(), Some(&b"first"[..]));
}

async fn a_dropped_lock_changes_nothing(a: Node, b: Node) {
    put(&*a, "key", b"kept").await;
    let held = a.lock("key").await.unwrap();
    assert!(timeout(Duration::from_millis(100), b.lock("key")).await.is_err());
    drop(held);
    // More often than there are connections.
    for node in [&a, &b].repeat(20) {
        assert_eq!(node.lock("key").await.unwrap().value(), Some(&b"kept"[..]));
    }
}

/// More keys are held at once than a pool has connections, and each holder also reads.
pub async fn no_update_is_lost(a: Node, b: Node) {
    let mut tasks = JoinSet::new();
    for (key, node) in (0..30).flat_map(|key| [&a, &b, &a, &b].map(|node| (format!("count/{key}"), node.clone()))) {
        tasks.spawn(async move {
            for _ in 0..3 {
                let lock = node.lock(&key).await.unwrap();
                assert_eq!(node.get(&key).await.unwrap().as_deref(), lock.value());
                tokio::task::yield_now().await;
                let count = lock.value().map_or(0, |value| value[0]);
                lock.commit(Some(vec![count + 1])).await.unwrap();
            }
        });
    }
    tasks.join_all().await;
    assert_eq!(a.scan("count/").await.unwrap(), vec![[12]; 30]);
}

/// Once it has read all entries it meets the test twice, which changes the store in between.
struct Interrupted(Node, Arc<Barrier>);

#[async_trait]
impl Store for Interrupted {
    async fn get(&self, key: &str) -> Result<Option<Vec<u8>>, StoreError> {
        self.0.get(key).await
    }

    async fn scan(&self, prefix: &str) -> Result<Vec<Vec<u8>>, StoreError> {
        self.0.scan(prefix).await
    }

    async fn entries(&self, prefix: &str) -> Result<Vec<(String, Vec<u8>)>, StoreError> {
        let entries = self.0.entries(prefix).await;
        self.1.wait().await;
        self.1.wait().await;
        entries
    }

    async fn lock(&self, key: &str) -> Result<Box<dyn Lock>, StoreError> {
        self.0.lock(key).await
    }
}

async fn a_copy_has_own_changes_at_once_and_others_after_a_refresh(a: Node, b: Node) {
    let meeting = Arc::new(Barrier::new(2));
    let store = RememberingStore::new(Interrupted(a, meeting.clone()));
    put(&store, "key/gone", b"removed by the other").await;
    assert!(store.last_known().is_none(), "a part of the state must not pass for all of it");
    b.lock("key/gone").await.unwrap().commit(None).await.unwrap();
    for key in ["key/changed", "key/other", "key/removed", "/dialog/1"] {
        put(&*b, key, b"old").await;
    }
    let meanwhile = async {
        meeting.wait().await;
        put(&store, "key/changed", b"new").await;
        store.lock("key/removed").await.unwrap().commit(None).await.unwrap();
        meeting.wait().await;
    };
    tokio::join!(store.refresh(), meanwhile).0.unwrap();
    put(&*b, "key/other", b"unseen").await;
    put(&store, "key/own", b"own").await;
    assert_eq!(store.last_known().unwrap().scan("").await.unwrap(), [b"new", b"old", b"own"]);
    assert_eq!(store.get("key/other").await.unwrap().unwrap(), b"unseen");
}
