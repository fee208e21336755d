//! Whole calls between three endpoints on a network that loses, repeats and reorders.

use std::collections::BTreeMap;
use std::time::Duration;

use shall_runtime::support::*;
use shall_runtime::{Message, sim};
use tokio::time::sleep;

use crate::peer::*;
use crate::script::*;

const CALLS: usize = 12;

/// Notes each dialog when it believes it established, and when it ends.
async fn talk(cx: &Cx, dialog: shall_runtime::DialogId) -> Outcome {
    cx.note(format!("up {dialog}"));
    cx.write(&OTHER_LEG, &[&dialog], dialog.clone()).await?;
    cx.start(move |cx| async move {
        cx.pause(cx.random_up_to(secs(400))).await;
        if cx.read(&OTHER_LEG, &[&dialog]).await? == dialog {
            cx.write(&OTHER_LEG, &[&dialog], Default::default()).await?;
            cx.note(format!("down {dialog}"));
            cx.send_and_forget(&Message::request_in("BYE", &dialog)).await;
        }
        Ok(())
    });
    Ok(())
}

fn phone() -> Script {
    let script = Script::new(|cx, request| {
        Box::pin(async move {
            if request.method() == "BYE" {
                cx.note(format!("down {}", request.dialog()));
                cx.respond(&ok());
                return cx.write(&OTHER_LEG, &[&request.dialog()], Default::default()).await;
            }
            let mut ringing = Message::response(180);
            ringing.set_header("Require", "100rel");
            cx.respond(&ringing);
            cx.pause(cx.random_up_to(secs(3))).await;
            cx.respond(&ok());
            talk(cx, request.dialog()).await
        })
    });
    script.with_events(|cx, name, _| {
        Box::pin(async move {
            let (mut invite, mut sent) = (request_to("INVITE", "sip:front@here.example"), Sent::default());
            invite.set_header("Supported", "100rel, timer");
            invite.set_header("Session-Expires", 90);
            if name == "go" {
                cx.send(&invite, &mut sent).await;
            }
            while let Some(response) = cx.next_response(&mut sent).await {
                match response.status() {
                    180 if cx.random_up_to(secs(3)) < secs(1) => cx.cancel_invitations(&response.dialog()),
                    180 => {}
                    200 => talk(cx, response.dialog()).await.map(|()| cx.note("final"))?,
                    _ => cx.note("final"),
                }
            }
            Ok(())
        })
    })
}

async fn run(seed: u64) -> Vec<String> {
    let (network, mut conditions) = (sim::Network::new(seed), sim::Conditions::default());
    (conditions.loss, conditions.duplication, conditions.jitter) =
        (0.1 * (seed % 6) as f64, 0.2, Duration::from_millis(900));
    network.set_conditions(conditions);
    let phones = phone();
    let at = |address: &str, identity| {
        let builder = shall_runtime::Endpoint::builder().network(&network).listen(address.parse().unwrap());
        builder
            .next_hop(SERVER.parse().unwrap())
            .service(service(phones.clone(), vec![("front", uri(identity))]))
            .start()
    };
    let (caller, callee) = (at("127.0.0.3:5060", "sip:ann@there.example").await.unwrap(), at(PEER, FAR).await.unwrap());
    let server = builder(&network, SERVER, &Script::new(bridge)).start().await.unwrap();
    for _ in 0..CALLS {
        let caller = caller.clone();
        tokio::spawn(async move { go(&caller, Arguments::default()).await.unwrap() });
    }
    sleep(secs(3000)).await;
    [caller, server, callee].iter().for_each(assert_empty);
    phones.notes()
}

#[tokio::test(start_paused = true)]
async fn every_call_is_answered_once_and_ends_once() {
    let mut established = 0;
    for seed in 0..60 {
        let (notes, mut stories) = (run(seed).await, BTreeMap::<_, Vec<_>>::new());
        assert_eq!(notes.iter().filter(|note| *note == "final").count(), CALLS, "seed {seed}");
        for (what, dialog) in notes.iter().filter_map(|note| note.split_once(' ')) {
            stories.entry(dialog).or_default().push(what);
        }
        assert!(stories.values().all(|story| story == &["up", "down"]), "seed {seed}: {stories:?}");
        established += stories.len();
    }
    assert!(established > 60 * CALLS, "only {established} sides of calls were established");
}

#[tokio::test(start_paused = true)]
async fn a_seed_repeats_exactly() {
    assert_eq!(run(3).await, run(3).await);
    assert_ne!(run(3).await, run(9).await);
}
