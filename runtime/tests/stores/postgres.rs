//! What only the PostgreSQL store promises. Each test has a schema of its own.

use std::time::Duration;

use libtest_mimic::Trial;
use shall_runtime::state::{PostgresStore, Store};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio_postgres::config::Host;
use tokio_postgres::{Client, Config, NoTls};

use crate::conformance::put;

#[derive(Clone)]
pub struct Database {
    pub url: String,
}

impl Database {
    pub async fn node(&self) -> PostgresStore {
        PostgresStore::connect(&self.url).await.unwrap()
    }

    pub async fn client(&self) -> Client {
        let (client, connection) = tokio_postgres::connect(&self.url, NoTls).await.unwrap();
        tokio::spawn(connection);
        client
    }
}

pub fn trial<F: Future<Output = ()>>(name: &str, test: impl FnOnce(Database) -> F + Send + 'static) -> Trial {
    let url = std::env::var("SHALL_TEST_POSTGRES").unwrap_or_default();
    let (is_ignored, schema) = (url.is_empty(), format!("test_{}_{name}", std::process::id()));
    let trial = crate::trial(format!("postgres::{name}"), || async move {
        let separator = if url.contains('?') { '&' } else { '?' };
        let database = Database { url: format!("{url}{separator}options=-csearch_path%3D{schema}") };
        let client = database.client().await;
        client.batch_execute(&format!("CREATE SCHEMA {schema}")).await.unwrap();
        test(database).await;
        client.batch_execute(&format!("DROP SCHEMA {schema} CASCADE")).await.unwrap();
    });
    trial.with_ignored_flag(is_ignored)
}

pub fn trials() -> Vec<Trial> {
    vec![
        trial("nodes_may_start_together", nodes_may_start_together),
        trial("a_newer_format_is_refused", a_newer_format_is_refused),
        trial("errors_hold_no_password", errors_hold_no_password),
        trial("a_long_wait_for_a_key_is_no_outage", a_long_wait_for_a_key_is_no_outage),
        trial("an_outage_fails_fast_and_ends", an_outage_fails_fast_and_ends),
    ]
}

async fn nodes_may_start_together(database: Database) {
    let starts = vec![database.clone(); 8].into_iter().map(|database| async move { database.node().await });
    starts.collect::<JoinSet<_>>().join_all().await;
    assert_eq!(database.client().await.query("SELECT FROM shall_format", &[]).await.unwrap().len(), 1);
}

async fn a_newer_format_is_refused(database: Database) {
    database.node().await;
    database.client().await.batch_execute("UPDATE shall_format SET version = 2").await.unwrap();
    let error = PostgresStore::connect(&database.url).await.err().unwrap();
    assert_eq!(error.to_string(), "the database's format 2 is newer than this program's, 1");
}

async fn errors_hold_no_password(database: Database) {
    for (more, expected) in
        [("&password=se&cret=cret", "URL is not like"), ("&user=nobody&password=secret", "\"nobody\"")]
    {
        let error = PostgresStore::connect(&(database.url.clone() + more)).await.err().unwrap().to_string();
        assert!(error.contains(expected) && !error.contains("cret"), "{error}");
    }
}

async fn a_long_wait_for_a_key_is_no_outage(database: Database) {
    let (a, b) = (database.node().await, database.node().await);
    let _held = a.lock("key").await.unwrap();
    let error = b.lock("key").await.err().unwrap().to_string();
    assert!(error.starts_with("PostgreSQL refused") && error.contains("timeout"), "{error}");
    put(&b, "other", b"1").await;
}

#[derive(Clone, Copy, PartialEq)]
enum Link {
    Up,
    Silent,
    Closed,
}

/// A way to the database that can fail. Any change of `link` ends the traffic of the connections made before it.
async fn behind_relay(database: &Database, link: watch::Receiver<Link>) -> Database {
    let config: Config = database.url.parse().unwrap();
    let Host::Tcp(host) = config.get_hosts()[0].clone() else { panic!("this test needs a TCP address") };
    let target = (host, config.get_ports().first().copied().unwrap_or(5432));
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let start = database.url.find('@').map_or(database.url.find("//").unwrap() + 2, |at| at + 1);
    let end = start + database.url[start..].find(['/', '?']).unwrap();
    let url = format!("{}{}{}", &database.url[..start], listener.local_addr().unwrap(), &database.url[end..]);
    tokio::spawn(async move {
        while let Ok((mut near, _)) = listener.accept().await {
            let (mut link, target) = (link.clone(), target.clone());
            tokio::spawn(async move {
                if *link.borrow_and_update() == Link::Up {
                    let mut far = TcpStream::connect(target).await.unwrap();
                    tokio::select! {
                        biased;
                        _ = link.changed() => {}
                        _ = tokio::io::copy_bidirectional(&mut near, &mut far) => {}
                    }
                }
                let _ = link.wait_for(|link| *link != Link::Silent).await;
            });
        }
    });
    Database { url }
}

async fn an_outage_fails_fast_and_ends(database: Database) {
    let (link, watched) = watch::channel(Link::Up);
    let store = behind_relay(&database, watched).await.node().await;
    put(&store, "key", b"kept").await;
    for outage in [Link::Silent, Link::Closed] {
        let held = store.lock("key").await.unwrap();
        link.send(outage).unwrap();
        for error in [held.commit(None).await.unwrap_err(), store.get("key").await.unwrap_err()] {
            assert!(error.to_string().starts_with("PostgreSQL is unavailable"), "{error}");
        }
        tokio::select! {
            biased;
            outcome = store.lock("key") => assert!(outcome.err().unwrap().to_string().contains("unavailable")),
            () = std::future::ready(()) => panic!("a call waited during an outage"),
        }
        link.send(Link::Up).unwrap();
        while store.get("key").await.is_err() {
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
        assert_eq!(store.lock("key").await.unwrap().value(), Some(&b"kept"[..]));
    }
    // A restart between two calls goes unnoticed.
    store.get("key").await.unwrap();
    link.send(Link::Up).unwrap();
    assert_eq!(store.scan("").await.unwrap(), [b"kept"]);
}
