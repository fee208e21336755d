//! The dialogs of subscriptions, in memory and kept.

use std::sync::atomic::Ordering::SeqCst;

use shall_runtime::support::*;
use shall_runtime::{DialogId, Endpoint, Message};

use crate::peer::*;
use crate::script::*;

static SUBSCRIBER: Table<DialogId> = Table::durable("subscriber");

fn notify(dialog: &DialogId, state: &str) -> Message {
    let mut notify = Message::request_in("NOTIFY", dialog);
    notify.set_header("Event", "presence");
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
    lab.send(&in_dialog("SUBSCRIBE", &answer, 0, "", ""));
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

#[tokio::test(start_paused = true)]
async fn a_notify_waits_for_the_answer_to_the_one_before_it() {
    let script = notifier();
    let lab = Lab::start(&script).await;
    subscribe(&lab).await;
    (0..3).for_each(|_| raise_in_background(&lab.endpoint));
    let repeated = lab.during(secs(2)).await;
    assert_eq!(repeated.iter().map(|notify| notify.header("CSeq").unwrap()).collect::<Vec<_>>(), ["2 NOTIFY"; 3]);
    // A 500 leaves the subscription as it is, and a 489 ends it (RFC 6665 4.2.2).
    lab.send(&reply(&repeated[0], 500, ""));
    assert_eq!(lab.answer("NOTIFY", 489, "").await.header("CSeq"), Some("3 NOTIFY"));
    lab.assert_clean().await;
    go(&lab.endpoint, Arguments::default()).await.unwrap();
    let mut statuses = script.notes();
    statuses.sort();
    assert_eq!(statuses, ["481", "481", "489", "500"]);
}

#[tokio::test(start_paused = true)]
async fn of_too_many_waiting_notifications_the_oldest_give_way() {
    let script = notifier();
    let lab = Lab::start(&script).await;
    subscribe(&lab).await;
    (0..40).for_each(|_| raise_in_background(&lab.endpoint));
    let first = lab.during(secs(1) / 10).await;
    lab.send(&reply(&first[0], 200, ""));
    for sequence in 10..42 {
        assert_eq!(lab.answer("NOTIFY", 200, "").await.text("CSeq"), Some(format!("{sequence} NOTIFY")));
    }
    lab.assert_clean().await;
    assert_eq!(script.notes().len(), 40);
}

#[tokio::test(start_paused = true)]
async fn a_kept_dialog_keeps_the_id_of_its_event_and_its_charging_identifier() {
    let lab = Lab::start_with(&notifier(), |builder| builder.application_server(Default::default())).await;
    let headers = format!("{CONTACT}o: presence ; id=7\r\nP-Charging-Vector: icid-value=4f1c\r\n");
    lab.send(&request("SUBSCRIBE", FRONT, &headers, ""));
    lab.expect("200 SUBSCRIBE").await;
    let notify = lab.answer("NOTIFY", 200, "").await;
    assert_eq!(notify.header("Event"), Some("presence;id=7"));
    assert_eq!(notify.header("P-Charging-Vector"), Some("icid-value=4f1c;orig-ioi=\"Type 3here.example\""));
}
