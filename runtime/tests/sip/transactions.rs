//! Requests outside dialogs.

use std::sync::Arc;

use parking_lot::Mutex;
use shall_runtime::support::*;
use shall_runtime::trace::{Observer, Transfer};
use shall_runtime::{Endpoint, Limits, Message};

use crate::peer::*;
use crate::script::*;

const NOTE: &str = "Content-Type: text/x-note\r\n";

#[tokio::test(start_paused = true)]
async fn a_request_is_relayed_once_however_often_it_comes() {
    let lab = Lab::start(&Script::new(bridge)).await;
    let sent = request("MESSAGE", FRONT, &format!("Max-Forwards: 10\r\n{NOTE}"), " hello ");
    lab.send(&sent);
    lab.send(&sent);
    let onward = lab.answer("MESSAGE", 403, "Warning: 399 there.example \"120 no\"\r\nSubject: private\r\n").await;
    assert_eq!((onward.request_uri(), onward.uri("From")), (&uri(FAR), Some(uri(BACK))));
    assert_eq!((onward.number("Max-Forwards"), onward.parts()[0].bytes()), (Some(8), &b"hello"[..]));
    let first = lab.expect("403 MESSAGE").await;
    assert_eq!((first.warning_codes(), first.header("Subject")), (vec![120], None));
    assert!(first.header("Via").unwrap().ends_with(";received=127.0.0.2;rport=5070"));
    lab.send(&sent);
    assert_eq!(lab.expect("403 MESSAGE").await.to_bytes(), first.to_bytes());
    lab.assert_clean().await;
    let counted = lab.endpoint.statistics();
    assert_eq!((counted.received.requests["MESSAGE"], counted.received.retransmissions), (1, 2));
    assert_eq!((counted.sent.responses["4xx"], counted.sent.retransmissions), (1, 1));
}

#[tokio::test(start_paused = true)]
async fn a_silent_peer_gets_eleven_tries_and_the_sender_504() {
    let lab = Lab::start(&Script::new(bridge)).await;
    lab.send(&request("MESSAGE", BACK, "", ""));
    assert_eq!(
        lab.labels_during(secs(33)).await,
        [&["MESSAGE"; 3][..], &["100 MESSAGE"], &["MESSAGE"; 8], &["504 MESSAGE"]].concat()
    );
    lab.send(&request("MESSAGE", BACK, "", ""));
    lab.answer("MESSAGE", 408, "").await;
    lab.expect("504 MESSAGE").await;
}

#[tokio::test(start_paused = true)]
async fn bad_requests_are_refused_before_any_step() {
    let script = Script::new(accept);
    let mut limits = Limits::default();
    limits.message_size = 2000;
    let lab = Lab::start_with(&script, |builder| builder.limits(limits)).await;
    let message = |headers: &str, body: &str| request("MESSAGE", FRONT, headers, body);
    let (multipart, part) = ("Content-Type: multipart/mixed;boundary=b\r\n", format!("--b\r\n{NOTE}\r\nx\r\n"));
    for (sent, wanted, header, text) in [
        (request("MESSAGE", FAR, "", ""), "404 MESSAGE", "To", "tag="),
        (request("PUBLISH", FRONT, "", ""), "405 PUBLISH", "Allow", "MESSAGE, INVITE"),
        (request("OPTIONS", FRONT, "", ""), "200 OPTIONS", "Allow", "OPTIONS"),
        (request("INVITE", FRONT, "", ""), "400 INVITE", "Warning", "Contact"),
        (request("CANCEL", FRONT, "", ""), "481 CANCEL", "To", "tag="),
        (message("Max-Forwards: 0\r\n", ""), "483 MESSAGE", "To", "tag="),
        (message("Require: timer, magic\r\n", ""), "420 MESSAGE", "Unsupported", "magic"),
        (message("Expires: -1\r\n", ""), "400 MESSAGE", "Warning", "Expires is not a number"),
        (message("no colon\r\n", ""), "400 MESSAGE", "Warning", "no colon"),
        (message("", "x"), "400 MESSAGE", "Warning", "no Content-Type"),
        (message(NOTE, "garbled"), "400 MESSAGE", "Warning", "text/x-note body cannot be read: it is garbled"),
        (
            message(multipart, &format!("{part}{}--b--", part.replace("\nx", "\ny"))),
            "400 MESSAGE",
            "Warning",
            "more than one",
        ),
        (message(multipart, &part), "400 MESSAGE", "Warning", "closing boundary"),
        (message(NOTE, &"x".repeat(2000)), "513 MESSAGE", "Warning", "2000 bytes"),
        (message("", "").replace("example>\r\nCall", "example>;tag=old\r\nCall"), "481 MESSAGE", "To", "tag=old"),
    ] {
        lab.send(&sent);
        let response = lab.expect(wanted).await;
        assert!(response.header(header).unwrap().contains(text), "{wanted}: {:?}", response.header(header));
    }
    assert_eq!(script.notes(), [""; 0]);
    lab.assert_clean().await;
}

#[tokio::test(start_paused = true)]
async fn a_stranger_gets_403() {
    let script = Script::new(accept);
    let lab = Lab::start_with(&script, |builder| builder.trusted(["127.0.0.1".parse().unwrap()])).await;
    lab.send(&request("MESSAGE", FRONT, "", ""));
    lab.expect("403 MESSAGE").await;
    assert_eq!(script.notes(), [""; 0]);
}

#[tokio::test(start_paused = true)]
async fn an_unreadable_body_in_a_response_is_dropped() {
    let lab = Lab::start(&Script::new(bridge)).await;
    lab.send(&request("MESSAGE", FRONT, "", ""));
    let onward = lab.expect("MESSAGE").await;
    lab.send(&(reply(&onward, 200, NOTE).replace("Length: 0", "Length: 7") + "garbled"));
    assert!(lab.expect("200 MESSAGE").await.parts().is_empty());
}

#[tokio::test(start_paused = true)]
async fn congestion_comes_well_before_shedding() {
    let mut limits = Limits::default();
    limits.procedures = 8;
    let script = Script::new(|cx, _| {
        Box::pin(async move {
            cx.pause(secs(5)).await;
            cx.respond(&ok());
            Ok(())
        })
    });
    let lab = Lab::start_with(&script, |builder| builder.limits(limits)).await;
    for running in 1..=8 {
        lab.send(&request("MESSAGE", FRONT, "", ""));
        assert_eq!(lab.labels_during(secs(1) / 10).await, [""; 0]);
        assert_eq!(lab.endpoint.load().is_congested(), running > 4);
    }
    lab.send(&request("MESSAGE", FRONT, "", ""));
    assert_eq!(lab.expect("503 MESSAGE").await.number("Retry-After"), Some(5));
    assert_eq!(lab.labels_during(secs(6)).await, [["100 MESSAGE"; 8], ["200 MESSAGE"; 8]].concat());
    assert!(!lab.endpoint.load().is_congested());
}

#[tokio::test(start_paused = true)]
async fn routes_come_before_the_next_hop() {
    let script = Script::new(accept).with_events(|cx, _, _| {
        Box::pin(async move {
            for target in ["sip:one@there.example", "sip:two@THERE.example:5080", "sip:one@else.example"] {
                let mut request = request_to("MESSAGE", target);
                request.set_header("P-Preferred-Identity", uri(FRONT));
                cx.send_and_forget(&request).await;
            }
            Ok(())
        })
    });
    let network = shall_runtime::sim::Network::new(1);
    let sockets = ["127.0.0.3:1", "127.0.0.4:1", PEER].map(|address| network.bind(address.parse().unwrap()).unwrap());
    let routed = builder(&network, SERVER, &script)
        .route("there.example", sockets[1].local_address().into())
        .route("sip:one@there.example", sockets[0].local_address().into());
    let _endpoint = routed.without_ims_core().start().await.unwrap();
    let arrived = sockets.map(|socket| Message::parse(&socket.try_receive().unwrap().0).unwrap());
    let targets = arrived.each_ref().map(|request| request.request_uri().as_str());
    assert_eq!(targets, ["sip:one@there.example", "sip:two@THERE.example:5080", "sip:one@else.example"]);
    assert_eq!(
        (arrived[0].uri("P-Asserted-Identity"), arrived[0].uri("P-Preferred-Identity")),
        (Some(uri(FRONT)), None)
    );
}

struct Other;

impl Definition for Other {
    fn descriptor(&self) -> &'static Descriptor {
        &const {
            Descriptor {
                name: "other",
                identifier: Some("urn:example:other"),
                functions: &[FunctionInfo { name: "only", methods: &["MESSAGE"], dialog_methods: &[] }],
                bodies: &[],
                events: &[],
            }
        }
    }

    fn on_request<'a>(cx: &'a Context<Self>, _: &'a Message) -> Handler<'a> {
        Box::pin(async move { Err(cx.reject(Message::response(603))) })
    }

    fn on_event<'a>(_: &'a Context<Self>, _: &'a str, _: Arguments) -> Handler<'a, Value> {
        unreachable!()
    }
}

#[tokio::test(start_paused = true)]
async fn services_that_share_an_identity_are_told_apart() {
    let script = Script::new(accept);
    let lab = Lab::start_with(&script, |builder| builder.service(service(Other, vec![("only", uri(FRONT))]))).await;
    for (headers, wanted) in [
        ("P-Asserted-Service: URN:example:other\r\n", "603"),
        ("P-Preferred-Service: urn:example:other\r\n", "603"),
        ("", "200"),
    ] {
        lab.send(&request("MESSAGE", FRONT, headers, ""));
        lab.expect(&format!("{wanted} MESSAGE")).await;
    }
    let other_first = Endpoint::builder().network(&lab.network).listen("127.0.0.1:1".parse().unwrap());
    let _endpoint = other_first
        .service(service(Other, vec![("only", uri(FRONT))]))
        .service(script.service())
        .start()
        .await
        .unwrap();
    lab.socket.send_to(request("MESSAGE", FRONT, NOTE, "x").as_bytes(), "127.0.0.1:1".parse().unwrap());
    lab.expect("200 MESSAGE").await;

    let clash = lab.endpoint.replace(service(script, vec![("front", uri(FRONT)), ("back", uri(FRONT))]));
    assert_eq!(
        clash.unwrap_err().to_string(),
        format!("the front and back functions of script share the identity {FRONT}")
    );
}

#[derive(Default)]
struct Ladder(Mutex<Vec<String>>);

impl Observer for Ladder {
    fn message(&self, transfer: &Transfer<'_>) {
        let (function, message) = (transfer.function.unwrap().name, label(transfer.message));
        let step = transfer.place.map_or("", |place| place.step);
        let kind = if transfer.retransmission { "again" } else { transfer.peer.map_or("inside", |_| "") };
        self.0.lock().push(format!("{function} {:?} {message} {step}{kind}", transfer.direction).trim().into());
    }
}

#[tokio::test(start_paused = true)]
async fn an_observer_sees_every_message() {
    let ladder = Arc::new(Ladder::default());
    let lab = Lab::start_with(&Script::new(bridge), |builder| builder.observer(ladder.clone())).await;
    lab.send(&request("MESSAGE", FRONT, "", ""));
    lab.expect("MESSAGE").await;
    lab.answer("MESSAGE", 200, "").await;
    lab.expect("200 MESSAGE").await;
    let wanted = [
        "front Received MESSAGE",
        "front Sent MESSAGE 2)inside",
        "back Received MESSAGE inside",
        "back Sent MESSAGE 2)",
        "back Sent MESSAGE 2)again",
        "back Received 200 MESSAGE",
        "back Sent 200 MESSAGE 3)inside",
        "front Received 200 MESSAGE inside",
        "front Sent 200 MESSAGE 3)",
    ];
    assert_eq!(*ladder.0.lock(), wanted);
}

/// Answers after this many seconds, with the status in Subject.
fn slow() -> Script {
    Script::new(|cx, request| {
        Box::pin(async move {
            cx.note(request.method());
            cx.pause(secs(5)).await;
            cx.respond(&Message::response(request.number("Subject").unwrap_or(200)));
            Ok(())
        })
    })
}

#[tokio::test(start_paused = true)]
async fn a_request_other_than_invite_gets_100_only_once_it_is_slow() {
    let lab = Lab::start(&slow()).await;
    let sent = request("MESSAGE", FRONT, "Timestamp: 54\r\n", "");
    lab.send(&sent);
    assert_eq!(lab.labels_during(secs(3)).await, [""; 0]);
    let trying = lab.during(secs(1)).await;
    assert_eq!((label(&trying[0]).as_str(), trying[0].header("Timestamp")), ("100 MESSAGE", Some("54")));
    lab.send(&sent);
    assert_eq!(lab.labels_during(secs(2)).await, ["100 MESSAGE", "200 MESSAGE"]);
    lab.assert_clean().await;
}

#[tokio::test(start_paused = true)]
async fn a_request_that_comes_by_two_paths_acts_once_unless_it_has_failed_here() {
    let script = slow();
    let lab = Lab::start(&script).await;
    for (status, last, runs) in [(200, "482 MESSAGE", 1), (403, "482 MESSAGE", 1), (500, "500 MESSAGE", 2)] {
        let sent = request("MESSAGE", FRONT, &format!("Subject: {status}\r\n"), "");
        lab.send(&sent);
        lab.send(&sent.replace("z9hG4bK", "z9hG4bKsecond"));
        lab.expect("482 MESSAGE").await;
        lab.expect(&format!("{status} MESSAGE")).await;
        lab.send(&sent.replace("z9hG4bK", "z9hG4bKthird"));
        lab.expect(last).await;
        assert_eq!(script.notes().len(), runs);
    }
    lab.assert_clean().await;
}

#[tokio::test(start_paused = true)]
async fn an_invite_ends_when_its_expires_runs_out() {
    let lab = Lab::start(&slow()).await;
    let sent = request("INVITE", FRONT, &format!("{CONTACT}Expires: 2\r\n"), "");
    lab.send(&sent);
    lab.expect("487 INVITE").await;
    lab.send(&sibling("ACK", &sent));
    lab.assert_clean().await;
}

#[tokio::test(start_paused = true)]
async fn a_shutdown_answers_what_it_cannot_finish() {
    let mut limits = Limits::default();
    limits.shutdown_time = secs(1);
    let lab = Lab::start_with(&slow(), |builder| builder.limits(limits)).await;
    lab.send(&request("MESSAGE", FRONT, "", ""));
    assert_eq!(lab.labels_during(secs(1)).await, [""; 0]);
    lab.endpoint.shutdown().await;
    lab.expect("503 MESSAGE").await;
}

#[tokio::test(start_paused = true)]
async fn the_option_tags_of_handsets_are_accepted() {
    let lab = Lab::start(&Script::new(accept)).await;
    lab.send(&request(
        "MESSAGE",
        FRONT,
        "Require: sec-agree, AnswerMode, pref\r\nRequire: resource-priority, tdialog\r\n",
        "",
    ));
    lab.expect("200 MESSAGE").await;
    // This service reads no lists, and the runtime reserves no resources.
    lab.send(&request("MESSAGE", FRONT, "Require: recipient-list-message, precondition\r\n", ""));
    assert_eq!(lab.expect("420 MESSAGE").await.header("Unsupported"), Some("recipient-list-message, precondition"));
}

#[tokio::test(start_paused = true)]
async fn a_response_goes_to_the_port_in_via_unless_rport_asks_for_the_source() {
    let lab = Lab::start(&Script::new(accept)).await;
    let [source, usual] = ["127.0.0.2:7000", "127.0.0.2:5060"].map(|at| lab.network.bind(at.parse().unwrap()).unwrap());
    let plain = |headers| request("MESSAGE", FRONT, headers, "").replace(";rport", "");
    for (sent, receiver) in [
        (request("MESSAGE", FRONT, "", ""), &source),
        (plain(""), &lab.socket),
        (plain("no colon\r\n"), &lab.socket),
        (plain("").replace(PEER, "behind-nat.example"), &usual),
    ] {
        source.send_to(sent.as_bytes(), SERVER.parse().unwrap());
        tokio::time::sleep(secs(1)).await;
        assert!(receiver.try_receive().is_some(), "{sent}");
    }
}
