//! Stored records that cannot be read, or could not be.

use serde_json::{Value, json};
use shall_runtime::state::{MemoryStore, Store};
use shall_runtime::support::*;

use crate::peer::*;
use crate::script::*;

static COUNTS: Table<i64> = Table::durable("counts");
static TREES: Table<Value> = Table::durable("trees");

#[tokio::test(start_paused = true)]
async fn an_unreadable_record_hides_no_other_and_stays() {
    let script = Script::new(accept).with_events(|cx, name, _| {
        Box::pin(async move {
            cx.note(format!("{:?}", cx.scan(&COUNTS, &[]).await?));
            if name == "go" {
                cx.note(cx.read(&COUNTS, &[&"b"]).await.is_err() && cx.lock(&COUNTS, &[&"b"]).await.is_err());
            }
            Ok(())
        })
    });
    let store = MemoryStore::new();
    for (key, value) in [("a", "1"), ("b", "\"two\""), ("c", "3"), ("d", "")] {
        store.lock(&format!("script/counts/{key}/")).await.unwrap().commit(Some(value.into())).await.unwrap();
    }
    let lab = Lab::start_with(&script, |builder| builder.store(store.clone())).await;
    go(&lab.endpoint, Arguments::default()).await.unwrap();
    assert_eq!(script.notes(), ["[1, 3]", "[1, 3]", "true"]);
    assert_eq!(lab.endpoint.statistics().unreadable_records, 6);
    assert_eq!(store.get("script/counts/b/").await.unwrap().unwrap(), b"\"two\"");
}

#[tokio::test(start_paused = true)]
async fn a_value_is_stored_only_if_it_can_be_read_again() {
    let script = Script::new(|cx, _| {
        Box::pin(async move {
            let awkward = "\0\\\"[{".repeat(200);
            let mut kept = Value::Null;
            for depth in [126, 127, 128, 129] {
                let tree = (0..depth).fold(json!(awkward), |inner, _| json!([inner]));
                if cx.write(&TREES, &[&awkward], tree.clone()).await.is_ok() {
                    kept = tree;
                    cx.note(depth);
                }
                assert!(cx.read(&TREES, &[&awkward]).await? == kept);
            }
            cx.respond(&ok());
            Ok(())
        })
    });
    let lab = Lab::start(&script).await;
    lab.send(&request("MESSAGE", FRONT, "", ""));
    lab.expect("200 MESSAGE").await;
    assert_eq!(script.notes(), ["126", "127"]);
}
