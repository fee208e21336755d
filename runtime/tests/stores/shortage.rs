//! A database that refuses new connections while those that are open work on.

use std::sync::Arc;
use std::time::Duration;

use libtest_mimic::Trial;
use shall_runtime::state::{PostgresStore, Store};
use tokio::time::{sleep, timeout};

use crate::conformance::{no_update_is_lost, put};
use crate::instance::{Instance, trial};
use crate::postgres::Database;

pub fn trials() -> Vec<Trial> {
    vec![
        trial("too_many_connections_fail_no_call", too_many_connections_fail_no_call),
        trial("open_connections_outlive_a_refused_login", open_connections_outlive_a_refused_login),
        trial("a_node_leaves_room_for_another", a_node_leaves_room_for_another),
    ]
}

/// A superuser has no limit.
async fn limited(it: &Instance, connections: usize) -> Database {
    let role = format!(
        "CREATE ROLE node LOGIN PASSWORD 'x' CONNECTION LIMIT {connections}; GRANT ALL ON SCHEMA public TO node"
    );
    it.database.client().await.batch_execute(&role).await.unwrap();
    Database { url: format!("{}?user=node&password=x", it.database.url) }
}

async fn too_many_connections_fail_no_call(it: Instance) {
    let node = Arc::new(limited(&it, 3).await.node().await);
    no_update_is_lost(node.clone(), node).await;
}

async fn open_connections_outlive_a_refused_login(it: Instance) {
    let node = limited(&it, 16).await.node().await;
    let admin = it.database.client().await;
    admin.batch_execute("ALTER ROLE node PASSWORD 'changed'").await.unwrap();
    tokio::join!(put(&node, "a", b"1"), put(&node, "b", b"2"));
    assert_eq!(node.scan("").await.unwrap(), [b"1", b"2"]);

    let held = node.lock("a").await.unwrap();
    let error = node.lock("b").await.err().unwrap().to_string();
    assert!(error.contains("every connection is busy") && error.contains("password authentication failed"), "{error}");
    admin.batch_execute("ALTER ROLE node PASSWORD 'x'").await.unwrap();
    put(&node, "b", b"3").await;
    held.commit(None).await.unwrap();
}

async fn a_node_leaves_room_for_another(it: Instance) {
    let database = limited(&it, 4).await;
    let first = database.node().await;
    let held = tokio::try_join!(first.lock("a"), first.lock("b"), first.lock("c")).unwrap();
    let mut second = std::pin::pin!(PostgresStore::connect(&database.url));
    assert!(timeout(Duration::from_millis(500), &mut second).await.is_err());
    drop(held);
    let in_use = async {
        loop {
            put(&first, "a", b"1").await;
            sleep(Duration::from_millis(50)).await;
        }
    };
    tokio::select! {
        second = second => assert_eq!(second.unwrap().get("a").await.unwrap().unwrap(), b"1"),
        () = in_use => {}
    }
}
