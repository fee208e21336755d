//! Session timers.

use shall_runtime::Message;
use tokio::time::Instant;

use crate::peer::*;
use crate::script::*;

async fn answered(lab: &Lab, headers: &str) -> Message {
    lab.send(&request("INVITE", FRONT, &format!("{CONTACT}{SDP}{headers}"), "v=0"));
    let answer = lab.expect("200 INVITE").await;
    lab.send(&in_dialog("ACK", &answer, 1, "", ""));
    answer
}

#[tokio::test(start_paused = true)]
async fn the_2xx_says_only_what_the_rfc_allows() {
    let script = Script::new(|cx, _| {
        Box::pin(async move {
            let mut reply = ok();
            reply.set_header("Session-Expires", "1800;refresher=uac");
            reply.set_header("Require", "timer");
            cx.respond(&reply);
            Ok(())
        })
    });
    let lab = Lab::start(&script).await;
    for (offered, expires, require) in [
        ("Supported: timer\r\nSession-Expires: 600\r\n", "600;refresher=uac", Some("timer")),
        (
            "Supported: timer\r\nSession-Expires: 4000;refresher=uas\r\nMin-SE: 2000\r\n",
            "2000;refresher=uas",
            Some("timer"),
        ),
        ("", "1800;refresher=uas", None),
    ] {
        let answer = answered(&lab, offered).await;
        assert_eq!((answer.header("Session-Expires"), answer.header("Require")), (Some(expires), require));
    }
    lab.send(&request("INVITE", FRONT, &format!("{CONTACT}Supported: timer\r\nSession-Expires: 30\r\n"), ""));
    assert_eq!(lab.expect("422 INVITE").await.number("Min-SE"), Some(90));
}

#[tokio::test(start_paused = true)]
async fn a_session_lasts_while_the_peer_refreshes_it() {
    let (script, timer) = (Script::new(accept), "Supported: timer\r\nSession-Expires: 300\r\n");
    let lab = Lab::start(&script).await;
    let answer = answered(&lab, timer).await;
    assert_eq!(lab.labels_during(secs(200)).await, [""; 0]);
    lab.send(&in_dialog("UPDATE", &answer, 2, timer, ""));
    assert_eq!(lab.labels_during(secs(200)).await, ["200 UPDATE"]);
    // No trigger takes a re-INVITE here, but one that changes nothing is a refresh.
    lab.send(&in_dialog("INVITE", &answer, 3, &format!("{timer}{SDP}"), "v=0"));
    assert_eq!(lab.expect("200 INVITE").await.parts()[0].bytes(), b"v=0");
    lab.send(&in_dialog("ACK", &answer, 3, "", ""));
    let refreshed = Instant::now();
    lab.answer("BYE", 200, "").await;
    assert_eq!(refreshed.elapsed(), secs(268));
    lab.assert_clean().await;
    assert_eq!(script.notes(), ["INVITE", "BYE"]);
}

#[tokio::test(start_paused = true)]
async fn a_peer_without_timers_is_checked_until_it_falls_silent() {
    let script = Script::new(accept);
    let lab = Lab::start(&script).await;
    answered(&lab, "").await;
    let began = Instant::now();
    assert_eq!(lab.answer("INVITE", 200, "Allow: UPDATE\r\n").await.parts()[0].bytes(), b"v=0");
    lab.expect("ACK").await;
    assert!(lab.answer("UPDATE", 200, "").await.parts().is_empty());
    assert_eq!(began.elapsed(), secs(1800));
    assert_eq!(lab.labels_during(secs(1000)).await, [["UPDATE"; 11], ["BYE"; 11]].concat());
    lab.assert_clean().await;
    assert_eq!(script.notes(), ["INVITE", "BYE"]);
}

#[tokio::test(start_paused = true)]
async fn a_422_is_retried_while_the_minimum_rises_and_is_not_relayed() {
    let lab = Lab::start(&Script::new(bridge)).await;
    for (last, relayed) in [(200, "200 INVITE"), (422, "500 INVITE")] {
        lab.send(&request("INVITE", BACK, &format!("{CONTACT}Supported: timer\r\nSession-Expires: 100\r\n"), ""));
        let first = lab.answer("INVITE", 422, "Min-SE: 400\r\n").await;
        lab.expect("ACK").await;
        let second = lab.answer("INVITE", 422, "Min-SE: 800\r\n").await;
        assert_eq!((second.header("Call-ID"), second.header("CSeq")), (first.header("Call-ID"), Some("2 INVITE")));
        assert_eq!((second.number("Session-Expires"), second.number("Min-SE")), (Some(400), Some(400)));
        lab.expect("ACK").await;
        let third = lab.answer("INVITE", last, &format!("{CONTACT}Min-SE: 800\r\n")).await;
        assert_eq!((third.number("Session-Expires"), third.number("Min-SE")), (Some(800), Some(800)));
        lab.expect("ACK").await;
        lab.expect(relayed).await;
    }
}

#[tokio::test(start_paused = true)]
async fn a_minimum_holds_for_every_later_request_in_the_dialog() {
    let script = Script::new(|cx, request| {
        Box::pin(async move {
            cx.respond(&ok());
            if request.method() == "INFO" {
                let mut update = Message::request_in("UPDATE", &request.dialog());
                update.set_header("Session-Expires", "1800;refresher=uac");
                cx.send_and_forget(&update).await;
            }
            Ok(())
        })
    });
    let lab = Lab::start(&script).await;
    let answer = answered(&lab, "").await;
    lab.send(&in_dialog("INFO", &answer, 2, "", ""));
    lab.expect("200 INFO").await;
    lab.answer("UPDATE", 422, "Min-SE: 5400\r\n").await;
    lab.answer("UPDATE", 500, "").await;
    lab.send(&in_dialog("INFO", &answer, 3, "", ""));
    lab.expect("200 INFO").await;
    let later = lab.expect("UPDATE").await;
    assert_eq!((later.header("Session-Expires"), later.number("Min-SE")), (Some("5400;refresher=uac"), Some(5400)));
}
