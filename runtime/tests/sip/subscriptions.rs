//! The dialogs of subscriptions, in memory and kept.

use std::sync::atomic::Ordering::SeqCst;

use shall_runtime::support::*;
use shall_runtime::{DialogId, Endpoint, Message};

use crate::peer::*;
use crate::script::*;

static SUBSCRIBER: Table<DialogId> = Table::durable("subscriber");

fn notify(dialog: &DialogId, state: &str) -> Message {
    let mut notify = Message::request_in("NOTIFY", dialog);
    notify.set_header("Subscription-State", state);
    notify
}

fn notifier() -> Script {
    let script = Script::new(|cx, request| {
        Box::pin(async move {
            let (dialog, ends) = (request.dialog(), request.number("Expires") == Some(0));
            cx.respond(&ok());
            cx.keep_dialog(&dialog).await?;
            cx.send_and_forget(&notify(&dialog, if ends { "terminated;reason=timeout" } else { "active" })).await;
            cx.write(&SUBSCRIBER, &[], if ends { DialogId::default() } else { dialog }).await
        })
    });
    script.with_events(|cx, name, _| {
        Box::pin(async move {
            if name == "go" {
                let mut sent = Sent::default();
                cx.send(&notify(&cx.read(&SUBSCRIBER, &[]).await?, "active"), &mut sent).await;
                cx.note(cx.all_responses(&mut sent).await[0].status());
            }
            Ok(())
        })
    })
}

async fn subscribe(lab: &Lab) -> Message {
    lab.send(&request("SUBSCRIBE", FRONT, &format!("{CONTACT}Expires: 4294967295\r\n"), ""));
    let answer = lab.expect("200 SUBSCRIBE").await;
    assert_eq!(lab.answer("NOTIFY", 200, "").await.header("From"), answer.header("To"));
    answer
}

fn raise_in_background(endpoint: &Endpoint) {
    let endpoint = endpoint.clone();
    tokio::spawn(async move { go(&endpoint, Arguments::default()).await.unwrap() });
}

#[tokio::test(start_paused = true)]
async fn a_kept_dialog_survives_a_crash_and_serves_any_node_in_order() {
    let (script, disk) = (notifier(), Disk::default());
    let mut lab = Lab::start_with(&script, |builder| builder.store(disk.clone())).await;
    let answer = subscribe(&lab).await;
    lab.assert_clean().await;

    let other = "127.0.0.1:5062";
    lab.endpoint = builder(&lab.network, other, &script).store(disk.clone()).start().await.unwrap();
    (0..3).for_each(|_| raise_in_background(&lab.endpoint));
    for sequence in 2..5 {
        let notify = lab.expect("NOTIFY").await;
        assert_eq!(notify.text("CSeq"), Some(format!("{sequence} NOTIFY")));
        lab.socket.send_to(reply(&notify, 200, "").as_bytes(), other.parse().unwrap());
    }
    lab.assert_clean().await;

    lab.endpoint = builder(&lab.network, SERVER, &script).store(disk.clone()).start().await.unwrap();
    lab.send(&in_dialog("SUBSCRIBE", &answer, 1, "", ""));
    lab.expect("500 SUBSCRIBE").await;
    lab.send(&in_dialog("SUBSCRIBE", &answer, 2, "Expires: 0\r\n", ""));
    lab.expect("200 SUBSCRIBE").await;
    assert_eq!(lab.answer("NOTIFY", 200, "").await.header("CSeq"), Some("5 NOTIFY"));
    lab.send(&in_dialog("SUBSCRIBE", &answer, 3, "", ""));
    lab.expect("481 SUBSCRIBE").await;
    assert_eq!(disk.memory.keys(), [""; 0]);
}

#[tokio::test(start_paused = true)]
async fn a_481_ends_a_kept_dialog_and_a_broken_store_keeps_none() {
    let (script, disk) = (notifier(), Disk::default());
    let lab = Lab::start_with(&script, |builder| builder.store(disk.clone())).await;
    subscribe(&lab).await;
    raise_in_background(&lab.endpoint);
    lab.answer("NOTIFY", 481, "").await;
    lab.assert_clean().await;
    go(&lab.endpoint, Arguments::default()).await.unwrap();
    assert_eq!((script.notes(), disk.memory.keys()), (vec!["481".into(); 2], vec!["script/subscriber/".into()]));

    disk.is_broken.store(true, SeqCst);
    lab.send(&request("SUBSCRIBE", FRONT, CONTACT, ""));
    lab.expect("500 SUBSCRIBE").await;
    lab.assert_clean().await;
}

#[tokio::test(start_paused = true)]
async fn a_subscriber_records_its_dialog_first_and_forgets_it_in_time() {
    let script = Script::new(accept).with_events(|cx, name, _| {
        Box::pin(async move {
            if name == "go" {
                let mut sent = Sent::default();
                cx.send(&request_to("SUBSCRIBE", FAR), &mut sent).await;
                let answer = cx.first_success(&mut sent).await.unwrap();
                cx.pause(secs(1)).await;
                cx.note(format!("recorded {}", answer.status()));
            }
            Ok(())
        })
    });
    let lab = Lab::start(&script).await;
    for (state, lasts) in [(Some("active"), 130), (Some("active;expires=10"), 40), (Some("terminated"), 0), (None, 30)]
    {
        raise_in_background(&lab.endpoint);
        let subscribe = lab.expect("SUBSCRIBE").await;
        state.inspect(|state| {
            lab.send(&in_dialog("NOTIFY", &subscribe, 1, &format!("Subscription-State: {state}\r\n"), ""))
        });
        lab.send(&reply(&subscribe, 200, &format!("{CONTACT}Expires: 100\r\n")));
        let answers = lab.labels_during(secs(lasts.max(2))).await;
        assert_eq!(answers, ["200 NOTIFY"][..state.iter().len()]);
        assert_eq!(script.notes(), ["recorded 200", "NOTIFY"][..=state.iter().len()]);
        assert_eq!(lab.endpoint.statistics().dialogs, usize::from(lasts > 0));
        lab.during(secs(5)).await;
        assert_eq!(lab.endpoint.statistics().dialogs, 0, "{state:?}");
    }
}
