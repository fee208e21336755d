//! A store with records that cannot be read.

use shall_runtime::state::{FileStore, Store};

use crate::core::eventually;
use crate::operation::CREW;
use crate::process::Server;
use crate::requests::Request;

#[tokio::test]
async fn a_late_member_hears_of_an_alert_among_unreadable_records() {
    let crew =
        CREW.replace("id = 'sip:bob@mc.example'", "id = 'sip:bob@mc.example'\npublic-identity = 'sip:bob@ims.example'");
    let mut server = Server::new(&format!("store = 'mcx.db'{crew}"));
    server.start();
    assert_eq!(server.core.ask(&Request::alert("alice", "crew", true)), (200, None));
    server.kill();

    // Beside each record goes one that is listed before it.
    let store = FileStore::open(server.path("mcx.db")).unwrap();
    let keys = store.entries("mcvideo/").await.unwrap().into_iter().map(|(key, _)| key);
    let bad: Vec<_> = keys.map(|key| key.replace("alice", "abe")).filter(|key| key.contains("abe")).collect();
    for key in &bad {
        store.lock(key).await.unwrap().commit(Some("{\"user\": 7".into())).await.unwrap();
    }
    drop(store);

    server.start();
    assert_eq!(server.core.ask(&Request::affiliation("bob", "crew", true)), (200, None));
    eventually("bob hears of the alert", || server.core.has_heard("bob", &["alert-ind", "sip:alice@mc.example"]));
    let alert = bad.iter().find(|key| key.starts_with("mcvideo/alerts/")).unwrap();
    eventually("the log names the record", || server.log().contains(alert));
    server.kill();
    assert!(FileStore::open(server.path("mcx.db")).unwrap().get(alert).await.unwrap().is_some());
}
