//! Offers and answers in UPDATE, ACK, PRACK and reliable responses.

use shall_runtime::support::*;
use shall_runtime::{Body, BodyError, Message};

use crate::peer::*;
use crate::script::*;

const RELIABLE: &str = "Require: 100rel\r\nRSeq: 1\r\n";

/// One audio stream at this port.
fn audio(port: u16, more: &str) -> String {
    format!(
        "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=audio {port} RTP/AVP 0\r\n{more}"
    )
}

fn sdp(message: &Message) -> &str {
    message.parts().first().map_or("", |part| str::from_utf8(part.bytes()).unwrap())
}

/// The port of the first stream.
fn port(message: &Message) -> &str {
    sdp(message).split_once("m=audio ").map_or("none", |(_, rest)| rest.split(' ').next().unwrap())
}

#[derive(Clone, Default)]
struct Description(String);

impl Body for Description {
    const MEDIA_TYPES: &'static [&'static str] = &["application/sdp"];

    fn from_bytes(bytes: &[u8]) -> Result<Self, BodyError> {
        Ok(Self(String::from_utf8_lossy(bytes).into()))
    }

    fn to_bytes(&self) -> Vec<u8> {
        self.0.clone().into()
    }
}

/// Describes port 1000, early too if 100rel is supported. It takes 2 s, and notes each request and its port.
fn callee() -> Script {
    Script::new(|cx, request| {
        Box::pin(async move {
            cx.note(format!("{} {}", request.method(), port(request)));
            let (mut early, mut reply) = (Message::response(183), ok());
            early.set_header("Require", "100rel");
            [&mut early, &mut reply].into_iter().for_each(|it| it.set_body(Description(audio(1000, ""))));
            if request.has_header("Supported") {
                cx.respond(&early);
            }
            cx.pause(secs(2)).await;
            cx.respond(&reply);
            Ok(())
        })
    })
}

/// Invites `FAR` with the bodies that came, and notes the final status and its port.
fn caller() -> Script {
    Script::new(|cx, request| {
        Box::pin(async move {
            let (mut invite, mut sent) = (request_to("INVITE", FAR), Sent::default());
            invite.copy_bodies(request);
            cx.send(&invite, &mut sent).await;
            let response = cx.all_responses(&mut sent).await.remove(0);
            cx.note(format!("{} {}", response.status(), port(&response)));
            cx.respond(&ok());
            Ok(())
        })
    })
}

async fn call(lab: &Lab, function: &str) -> Message {
    lab.send(&request("INVITE", function, &format!("{CONTACT}{SDP}"), &audio(2000, "")));
    let answer = lab.expect("200 INVITE").await;
    lab.send(&in_dialog("ACK", &answer, 1, "", ""));
    answer
}

async fn update(lab: &Lab, dialog: &Message, sequence: u32, offer: &str, status: u16) -> Message {
    lab.send(&in_dialog("UPDATE", dialog, sequence, SDP, offer));
    lab.expect(&format!("{status} UPDATE")).await
}

async fn ring(lab: &Lab, offer: &str) -> Message {
    lab.send(&request("MESSAGE", FRONT, if offer.is_empty() { "" } else { SDP }, offer));
    lab.expect("INVITE").await
}

#[tokio::test(start_paused = true)]
async fn an_update_in_a_call_is_a_refresh_or_reaches_the_steps_as_a_reinvite() {
    let script = callee();
    let lab = Lab::start(&script).await;
    let answer = call(&lab, BACK).await;
    let same = audio(2000, "").replace("- 1 1", "- 1 2");
    assert_eq!(sdp(&update(&lab, &answer, 2, &same, 200).await), audio(1000, ""));
    assert_eq!(script.notes(), ["INVITE 2000"]);

    lab.send(&in_dialog("UPDATE", &answer, 3, SDP, &audio(3000, "")));
    assert!(update(&lab, &answer, 4, &audio(4000, ""), 500).await.has_header("Retry-After"));
    assert_eq!(port(&lab.expect("200 UPDATE").await), "1000");
    update(&lab, &answer, 5, &audio(3000, ""), 200).await;
    lab.send(&in_dialog("UPDATE", &answer, 6, "Content-Type: text/x-note\r\n", "news"));
    assert_eq!(sdp(&lab.expect("200 UPDATE").await), "", "it had no offer");
    assert_eq!(script.notes(), ["INVITE 3000", "INVITE none"]);

    // This function has no trigger for a re-INVITE.
    let answer = call(&lab, FRONT).await;
    update(&lab, &answer, 2, &audio(3000, ""), 488).await;
    update(&lab, &answer, 3, &audio(2000, ""), 200).await;
}

#[tokio::test(start_paused = true)]
async fn the_answer_in_an_ack_reaches_the_steps_if_it_changes_anything() {
    let script = callee();
    let lab = Lab::start(&script).await;
    let answer = call(&lab, BACK).await;
    for (sequence, port, reported) in [(2, 2000, None), (4, 3000, Some("INVITE 3000"))] {
        script.notes();
        lab.send(&in_dialog("INVITE", &answer, sequence, "", ""));
        lab.expect("200 INVITE").await;
        update(&lab, &answer, sequence + 1, &audio(5000, ""), 491).await;
        lab.send(&in_dialog("ACK", &answer, sequence, SDP, &audio(port, "")));
        assert_eq!(lab.labels_during(secs(5)).await, [""; 0]);
        assert_eq!(script.notes(), Vec::from_iter(["INVITE none"].into_iter().chain(reported)));
    }
}

#[tokio::test(start_paused = true)]
async fn a_caller_may_offer_again_once_it_has_a_reliable_answer() {
    let script = callee();
    let lab = Lab::start(&script).await;
    lab.send(&request("INVITE", BACK, &format!("{CONTACT}{SDP}Supported: 100rel\r\n"), &audio(2000, "")));
    let early = lab.expect("183 INVITE").await;
    let rack = format!("{SDP}RAck: {} 1 INVITE\r\n", early.header("RSeq").unwrap());
    lab.send(&in_dialog("PRACK", &early, 2, &rack, &audio(3000, "")));
    assert_eq!(sdp(&lab.expect("200 PRACK").await), audio(1000, ""));
    update(&lab, &early, 3, &audio(4000, "a=sendonly\r\n"), 488).await;
    update(&lab, &early, 4, &audio(4000, "m=video 4002 RTP/AVP 31\r\n"), 488).await;
    assert_eq!(port(&update(&lab, &early, 5, &audio(4000, ""), 200).await), "1000");
    lab.send(&in_dialog("ACK", &lab.expect("200 INVITE").await, 1, "", ""));
    assert_eq!(lab.labels_during(secs(5)).await, [""; 0]);
    assert_eq!(script.notes(), ["INVITE 2000", "INVITE 4000"]);
}

#[tokio::test(start_paused = true)]
async fn a_caller_may_not_offer_again_before_it_has_an_answer() {
    let lab = Lab::start(&Script::new(bridge)).await;
    lab.send(&request("INVITE", BACK, &format!("{CONTACT}{SDP}"), &audio(2000, "")));
    lab.answer("INVITE", 180, CONTACT).await;
    let ringing = lab.expect("180 INVITE").await;
    assert!(update(&lab, &ringing, 2, &audio(3000, ""), 500).await.has_header("Retry-After"));
    lab.send(&in_dialog("UPDATE", &ringing, 3, "", ""));
    lab.expect("200 UPDATE").await;
}

#[tokio::test(start_paused = true)]
async fn the_steps_find_each_forks_last_description_in_its_2xx() {
    let script = caller();
    let lab = Lab::start(&script).await;
    let invite = ring(&lab, &audio(1000, "")).await;
    lab.send(&reply(&invite, 180, CONTACT));
    update(&lab, &invite, 1, &audio(9000, ""), 491).await;
    lab.send(&reply_with(&invite, 183, &format!("{CONTACT}{RELIABLE}"), &audio(2000, "")));
    assert_eq!(sdp(&lab.answer("PRACK", 200, "").await), "");
    lab.send(
        &reply_with(&invite, 183, &format!("{CONTACT}{RELIABLE}"), &audio(7000, "")).replace("tag=far", "tag=other"),
    );
    lab.answer("PRACK", 200, "").await;
    assert_eq!(sdp(&update(&lab, &invite, 2, &audio(3000, ""), 200).await), audio(1000, ""));
    update(&lab, &invite, 3, &audio(4000, "").replace("AVP 0", "AVP 8"), 488).await;
    lab.send(&reply(&invite, 200, CONTACT));
    assert_eq!(sdp(&lab.expect("ACK").await), "");
    lab.expect("200 MESSAGE").await;

    let invite = ring(&lab, &audio(1000, "")).await;
    lab.send(&reply_with(&invite, 183, CONTACT, &audio(5000, "")));
    lab.send(&reply(&invite, 200, CONTACT));
    assert_eq!(lab.labels_during(secs(1)).await, ["ACK", "200 MESSAGE"]);
    assert_eq!(script.notes(), ["200 3000", "200 5000"]);
}

#[tokio::test(start_paused = true)]
async fn an_offer_in_a_response_is_answered_in_the_ack_or_the_prack() {
    let lab = Lab::start(&caller()).await;
    let invite = ring(&lab, "").await;
    lab.send(&reply_with(&invite, 200, CONTACT, &audio(2000, "")));
    assert_eq!(port(&lab.expect("ACK").await), "0", "there is no description of ours to answer with");
    lab.expect("200 MESSAGE").await;

    let invite = ring(&lab, "").await;
    lab.send(&reply_with(&invite, 183, &format!("{CONTACT}{RELIABLE}"), &audio(2000, "")));
    assert_eq!(port(&lab.answer("PRACK", 200, "").await), "0");
    lab.send(&reply_with(&invite, 200, CONTACT, &audio(2000, "")));
    assert_eq!(sdp(&lab.expect("ACK").await), "");
}

#[tokio::test(start_paused = true)]
async fn an_answer_of_the_runtimes_has_the_offers_streams_and_fits_their_direction() {
    let lab = Lab::start(&callee()).await;
    lab.send(&request("INVITE", BACK, &format!("{CONTACT}{SDP}Supported: 100rel\r\n"), &audio(2000, "")));
    let early = lab.expect("183 INVITE").await;
    let rack = format!("{SDP}RAck: {} 1 INVITE\r\n", early.header("RSeq").unwrap());
    lab.send(&in_dialog("PRACK", &early, 2, &rack, &audio(2000, "a=sendonly\r\nm=video 2002 RTP/AVP 31\r\n")));
    let wanted = audio(1000, "a=recvonly\r\nm=video 0 RTP/AVP 31\r\n").replace("- 1 1", "- 1 2");
    assert_eq!(sdp(&lab.expect("200 PRACK").await), wanted);
}

#[tokio::test(start_paused = true)]
async fn every_request_from_a_ringing_callee_is_answered() {
    let script = caller();
    let lab = Lab::start(&script).await;
    let invite = ring(&lab, &audio(1000, "")).await;
    lab.send(&reply(&invite, 180, CONTACT));
    for (sequence, method, status) in [(1, "INFO", 500), (2, "OPTIONS", 200), (3, "UPDATE", 200), (4, "INVITE", 491)] {
        let sent = in_dialog(method, &invite, sequence, "", "");
        lab.send(&sent);
        lab.expect(&format!("{status} {method}")).await;
        if method == "INVITE" {
            lab.send(&sibling("ACK", &sent));
        }
    }
    lab.send(&in_dialog("BYE", &invite, 5, "", ""));
    lab.answer("CANCEL", 200, "").await;
    lab.expect("200 BYE").await;
    lab.send(&reply(&invite, 487, ""));
    assert_eq!(lab.labels_during(secs(1)).await, ["ACK", "200 MESSAGE"]);
    assert_eq!(script.notes(), ["487 none"]);
    lab.assert_clean().await;
}

#[tokio::test(start_paused = true)]
async fn a_bye_may_repeat_the_last_cseq() {
    let lab = Lab::start(&Script::new(accept)).await;
    let answer = call(&lab, FRONT).await;
    lab.send(&in_dialog("BYE", &answer, 1, "", ""));
    lab.expect("200 BYE").await;
    lab.assert_clean().await;
}
