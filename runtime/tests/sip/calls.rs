//! INVITE dialogs, and the rule that each ends exactly once.

use shall_runtime::Message;
use shall_runtime::support::*;

use crate::peer::*;
use crate::script::*;

/// Sets up a bridged call. Gives the caller's 200 and the callee's INVITE.
async fn call(lab: &Lab) -> (Message, Message) {
    lab.send(&request("INVITE", FRONT, CONTACT, ""));
    let invite = lab.answer("INVITE", 200, CONTACT).await;
    lab.expect("ACK").await;
    (lab.expect("200 INVITE").await, invite)
}

#[tokio::test(start_paused = true)]
async fn a_call_rings_connects_and_ends_through_its_route_sets() {
    let script = Script::new(bridge);
    let lab = Lab::start(&script).await;
    let routes = "Record-Route: <sip:one.example;lr>, <sip:two.example>\r\n";
    lab.send(&request("INVITE", FRONT, &format!("{CONTACT}{routes}"), ""));
    let invite = lab.answer("INVITE", 180, CONTACT).await;
    let ringing = lab.expect("180 INVITE").await;
    lab.send(&reply(&invite, 200, &format!("{CONTACT}{routes}")));
    let ack = lab.expect("ACK").await;
    assert_eq!(ack.request_uri().as_str(), "sip:two.example", "a strict router takes the Request-URI");
    assert_eq!(ack.texts("Route"), ["<sip:one.example;lr>", "<sip:peer@127.0.0.2:5070>"]);
    let answer = lab.expect("200 INVITE").await;
    assert_eq!((answer.header("To"), answer.uris("Record-Route").len()), (ringing.header("To"), 2));
    lab.expect("200 INVITE").await;
    lab.send(&in_dialog("ACK", &answer, 1, "", ""));
    lab.send(&reply(&invite, 200, CONTACT));
    assert_eq!(lab.expect("ACK").await.to_bytes(), ack.to_bytes());

    lab.send(&in_dialog("UPDATE", &answer, 5, "Contact: <sip:moved@there.example>\r\n", ""));
    lab.expect("200 UPDATE").await;
    lab.send(&in_dialog("INFO", &answer, 4, "", ""));
    lab.expect("500 INFO").await;
    lab.send(&in_dialog("INFO", &invite, 1, "", ""));
    lab.expect("405 INFO").await;
    lab.send(&in_dialog("BYE", &invite, 2, "", ""));
    lab.expect("200 BYE").await;
    let bye = lab.answer("BYE", 200, "").await;
    assert_eq!(
        (bye.request_uri().as_str(), bye.header("Call-ID")),
        ("sip:moved@there.example", answer.header("Call-ID"))
    );
    assert_eq!(bye.texts("Route"), ["<sip:one.example;lr>", "<sip:two.example>"]);
    lab.assert_clean().await;
    assert_eq!(script.notes(), ["BYE at back", "BYE at front"]);
}

#[tokio::test(start_paused = true)]
async fn a_cancel_follows_the_invite_once_that_is_answered_provisionally() {
    let script = Script::new(bridge);
    let lab = Lab::start(&script).await;
    let sent = request("INVITE", FRONT, CONTACT, "");
    lab.send(&sent);
    let invite = lab.expect("INVITE").await;
    lab.send(&sibling("CANCEL", &sent));
    assert_eq!(lab.labels_during(secs(1) / 10).await, ["200 CANCEL", "487 INVITE"]);
    lab.send(&sibling("ACK", &sent));
    lab.send(&reply(&invite, 100, ""));
    assert_eq!(lab.answer("CANCEL", 200, "").await.header("Via"), invite.header("Via"));
    // The callee picks up all the same.
    lab.send(&reply(&invite, 200, CONTACT));
    lab.expect("ACK").await;
    lab.answer("BYE", 200, "").await;
    lab.assert_clean().await;
    assert_eq!(script.notes(), [""; 0]);
}

#[tokio::test(start_paused = true)]
async fn a_2xx_after_a_cancel_runs_the_bye_trigger_and_later_invites_never_leave() {
    let script = Script::new(|cx, request| {
        Box::pin(async move {
            if !cx.in_dialog() {
                cx.pause(secs(1)).await;
                let mut sent = Sent::default();
                cx.send(&request_to("INVITE", FAR), &mut sent).await;
                cx.note(cx.all_responses(&mut sent).await[0].status());
            }
            cx.respond(&ok());
            tokio::time::sleep(secs(1)).await;
            cx.note(format!("{} {}", request.method(), request.dialog()));
            Ok(())
        })
    });
    let lab = Lab::start(&script).await;
    let sent = request("INVITE", FRONT, CONTACT, "");
    lab.send(&sent);
    lab.send(&sibling("CANCEL", &sent));
    lab.expect("200 CANCEL").await;
    let tag = lab.expect("487 INVITE").await.parameter("To", "tag").remove(0);
    lab.send(&sibling("ACK", &sent));
    lab.assert_clean().await;
    assert_eq!(script.notes(), ["487".into(), format!("INVITE {tag}"), format!("BYE {tag}")]);
}

#[tokio::test(start_paused = true)]
async fn a_missing_ack_releases_both_legs() {
    let script = Script::new(bridge);
    let lab = Lab::start(&script).await;
    call(&lab).await;
    assert_eq!(lab.labels_during(secs(32) - secs(1) / 10).await, ["200 INVITE"; 10]);
    lab.answer("BYE", 200, "").await;
    lab.answer("BYE", 200, "").await;
    lab.assert_clean().await;
    assert_eq!(script.notes(), ["BYE at front", "BYE at back"]);
}

#[tokio::test(start_paused = true)]
async fn a_bye_that_overtakes_the_2xx_waits_for_it_and_ours_waits_for_the_ack() {
    let script = Script::new(bridge);
    let lab = Lab::start(&script).await;
    lab.send(&request("INVITE", BACK, CONTACT, ""));
    let invite = lab.answer("INVITE", 100, "").await;
    lab.send(&in_dialog("BYE", &invite, 1, "", ""));
    assert_eq!(lab.labels_during(secs(1)).await, [""; 0]);
    lab.send(&reply(&invite, 200, CONTACT));
    let arrived = lab.during(secs(1) / 10).await;
    assert_eq!(arrived.iter().map(label).collect::<Vec<_>>(), ["ACK", "200 INVITE", "200 BYE"]);
    lab.send(&in_dialog("ACK", &arrived[1], 1, "", ""));
    lab.answer("BYE", 200, "").await;
    lab.assert_clean().await;
    assert_eq!(script.notes(), ["BYE at back"]);
}

#[tokio::test(start_paused = true)]
async fn a_second_fork_and_a_2xx_that_no_one_takes_are_hung_up() {
    let script = Script::new(accept).with_events(|cx, name, _| {
        Box::pin(async move {
            if name == "go" {
                cx.send_and_forget(&request_to("INVITE", FAR)).await;
            }
            Ok(())
        })
    });
    let lab = Lab::start(&script).await;
    go(&lab.endpoint, Arguments::default()).await.unwrap();
    let invite = lab.expect("INVITE").await;
    for tag in ["one", "two"] {
        lab.send(&reply(&invite, 200, CONTACT).replace("tag=far", &format!("tag={tag}")));
        assert_eq!(lab.expect("ACK").await.parameter("To", "tag"), [tag]);
        assert_eq!(lab.answer("BYE", 200, "").await.parameter("To", "tag"), [tag]);
    }
    lab.assert_clean().await;
    assert_eq!(script.notes(), [""; 0]);
}

#[tokio::test(start_paused = true)]
async fn ringing_is_limited() {
    let lab = Lab::start(&Script::new(bridge)).await;
    let sent = request("INVITE", BACK, CONTACT, "");
    lab.send(&sent);
    let invite = lab.answer("INVITE", 180, CONTACT).await;
    assert_eq!(lab.labels_during(secs(179)).await, ["180 INVITE"]);
    lab.answer("CANCEL", 200, "").await;
    lab.expect("408 INVITE").await;
    lab.send(&sibling("ACK", &sent));
    lab.send(&reply(&invite, 487, ""));
    assert_eq!(lab.expect("ACK").await.header("Via"), invite.header("Via"));
    lab.assert_clean().await;
}

#[tokio::test(start_paused = true)]
async fn a_bye_before_the_answer_refuses_the_invite_and_cancels_its_invitations() {
    let script = Script::new(|cx, request| {
        Box::pin(async move {
            cx.start(|cx| async move {
                cx.send_and_forget(&request_to("INVITE", FAR)).await;
                Ok(())
            });
            if request.has_header("Subject") {
                cx.respond(&ok());
            }
            cx.pause(secs(1) / 4).await;
            if request.has_header("Subject") {
                cx.cancel_invitations(&request.dialog());
                return Ok(());
            }
            let mut sent = Sent::default();
            cx.send(&Message::request_in("BYE", &request.dialog()), &mut sent).await;
            cx.note(cx.all_responses(&mut sent).await[0].status());
            Ok(())
        })
    });
    let lab = Lab::start(&script).await;
    let sent = request("INVITE", FRONT, CONTACT, "");
    lab.send(&sent);
    let invite = lab.answer("INVITE", 180, "").await;
    lab.expect("480 INVITE").await;
    lab.send(&sibling("ACK", &sent));
    lab.answer("CANCEL", 200, "").await;
    lab.send(&reply(&invite, 487, ""));
    lab.expect("ACK").await;
    lab.assert_clean().await;
    assert_eq!(script.notes(), ["200"]);

    lab.send(&request("INVITE", FRONT, &format!("{CONTACT}Subject: answered\r\n"), ""));
    lab.expect("200 INVITE").await;
    lab.answer("INVITE", 180, "").await;
    lab.expect("CANCEL").await;
}

#[tokio::test(start_paused = true)]
async fn a_2xx_waits_for_the_prack() {
    let script = Script::new(|cx, _| {
        Box::pin(async move {
            let mut progress = Message::response(183);
            progress.set_header("Require", "100rel");
            cx.respond(&progress);
            cx.respond(&ok());
            cx.note(format!("{} {}", cx.sent_reliably(), cx.prack_received()));
            cx.await_prack().await;
            cx.note(cx.prack_received());
            Ok(())
        })
    });
    let lab = Lab::start(&script).await;
    lab.send(&request("INVITE", FRONT, &format!("{CONTACT}Supported: 100rel\r\n"), ""));
    let progress = lab.expect("183 INVITE").await;
    assert_eq!(lab.labels_during(secs(2)).await, ["183 INVITE"; 2]);
    let rseq = progress.number("RSeq").unwrap();
    lab.send(&in_dialog("PRACK", &progress, 2, &format!("RAck: {} 1 INVITE\r\n", rseq + 1), ""));
    lab.send(&in_dialog("PRACK", &progress, 3, &format!("RAck: {rseq} 1 INVITE\r\n"), ""));
    assert_eq!(lab.labels_during(secs(1) / 10).await, ["481 PRACK", "200 PRACK", "200 INVITE"]);
    assert_eq!(script.notes(), ["true false", "true"]);

    lab.send(&request("INVITE", FRONT, CONTACT, ""));
    let plain = lab.expect("183 INVITE").await;
    assert_eq!((plain.header("Require"), plain.header("RSeq")), (None, None));
    lab.expect("200 INVITE").await;
}

#[tokio::test(start_paused = true)]
async fn a_reliable_provisional_response_is_acknowledged_and_delivered_once() {
    let lab = Lab::start(&Script::new(bridge)).await;
    lab.send(&request("INVITE", BACK, CONTACT, ""));
    let invite = lab.expect("INVITE").await;
    let progress = reply(&invite, 183, &format!("{CONTACT}Require: 100rel\r\nRSeq: 7\r\n"));
    lab.send(&progress);
    lab.send(&progress);
    let prack = lab.answer("PRACK", 200, "").await;
    assert_eq!((prack.header("RAck"), prack.header("CSeq")), (Some("7 1 INVITE"), Some("2 PRACK")));
    assert_eq!(lab.labels_during(secs(5)).await, ["183 INVITE"]);
}

#[tokio::test(start_paused = true)]
async fn crossing_invites_are_refused_and_a_481_ends_the_call() {
    let script = Script::new(|cx, request| {
        Box::pin(async move {
            cx.note(request.method());
            cx.respond(&ok());
            if !cx.in_dialog() {
                cx.pause(secs(1)).await;
                let (again, mut sent) = (Message::request_in("INVITE", &request.dialog()), Sent::default());
                cx.send(&again, &mut sent).await;
                cx.send(&again, &mut sent).await;
                cx.note(cx.next_response(&mut sent).await.unwrap().status());
            }
            Ok(())
        })
    });
    let lab = Lab::start(&script).await;
    lab.send(&request("INVITE", BACK, CONTACT, ""));
    let answer = lab.expect("200 INVITE").await;
    lab.send(&in_dialog("ACK", &answer, 1, "", ""));
    let ours = lab.expect("INVITE").await;
    let theirs = in_dialog("INVITE", &answer, 2, CONTACT, "");
    lab.send(&theirs);
    lab.expect("491 INVITE").await;
    lab.send(&sibling("ACK", &theirs));
    lab.send(&reply(&ours, 481, ""));
    lab.expect("ACK").await;
    lab.assert_clean().await;
    assert_eq!(script.notes(), ["INVITE", "491", "BYE"]);
}

#[tokio::test(start_paused = true)]
async fn a_shutdown_ends_the_calls_and_refuses_new_requests() {
    let script = Script::new(bridge);
    let lab = Lab::start(&script).await;
    lab.send(&in_dialog("ACK", &call(&lab).await.0, 1, "", ""));
    tokio::join!(lab.endpoint.shutdown(), async {
        let byes = [lab.expect("BYE").await, lab.expect("BYE").await];
        lab.send(&request("MESSAGE", FRONT, "", ""));
        lab.expect("503 MESSAGE").await;
        byes.iter().for_each(|bye| lab.send(&reply(bye, 200, "")));
    });
    let left = lab.endpoint.statistics();
    assert_eq!((left.dialogs, left.transactions, left.procedures), (0, 0, 0));
    assert!(lab.network.bind(SERVER.parse().unwrap()).is_ok(), "the address is free again");
}
