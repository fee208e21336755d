//! The duties of an application server (TS 24.229 5.7), and identities as cores spell them.

use shall_runtime::support::*;
use shall_runtime::{Endpoint, Ims, Message};

use crate::peer::*;
use crate::script::*;

const VECTOR: &str = "P-Charging-Vector";
const OURS: &str = "\"Type 3here.example\"";

async fn behind_core(script: &Script, ims: Ims) -> Lab {
    Lab::start_with(script, |builder| builder.application_server(ims).route("edge.example", PEER.parse().unwrap()))
        .await
}

#[tokio::test(start_paused = true)]
async fn every_message_of_a_call_has_its_charging_identifier() {
    let lab = behind_core(&Script::new(bridge), Ims::default()).await;
    let theirs = format!(
        "{VECTOR}: icid-value=\"a;b\";orig-ioi=core.example\r\nP-Charging-Function-Addresses: ccf=c.example\r\n"
    );
    lab.send(&request("INVITE", FRONT, &format!("{CONTACT}{theirs}"), ""));
    let invite = lab.answer("INVITE", 200, CONTACT).await;
    let (ack, answer) = (lab.expect("ACK").await, lab.expect("200 INVITE").await);
    assert_eq!(answer.text(VECTOR), Some(format!("icid-value=\"a;b\";orig-ioi=core.example;term-ioi={OURS}")));
    assert_eq!(answer.header("P-Charging-Function-Addresses"), Some("ccf=c.example"));
    lab.send(&in_dialog("ACK", &answer, 1, "", ""));
    lab.send(&in_dialog("BYE", &invite, 1, "", ""));
    assert_eq!(lab.expect("200 BYE").await.text(VECTOR), Some(format!("icid-value=\"a;b\";term-ioi={OURS}")));
    for request in [invite, ack, lab.answer("BYE", 200, "").await] {
        assert_eq!(request.text(VECTOR), Some(format!("icid-value=\"a;b\";orig-ioi={OURS}")), "{request:?}");
    }

    lab.send(&request("MESSAGE", FAR, &theirs, ""));
    assert!(lab.expect("404 MESSAGE").await.header(VECTOR).unwrap().starts_with("icid-value=\"a;b\""));
}

#[tokio::test(start_paused = true)]
async fn a_request_that_none_led_to_gets_an_identifier_of_its_own() {
    let mut ims = Ims::default();
    ims.provider = Some("fire.example".into());
    let lab = behind_core(&Script::new(bridge), ims).await;
    let mut vectors = Vec::new();
    for _ in 0..2 {
        lab.send(&request("MESSAGE", FRONT, "", ""));
        let onward = lab.answer("MESSAGE", 200, "").await;
        assert_eq!(onward.parameter(VECTOR, "orig-ioi"), ["Type 3fire.example"]);
        vectors.extend(onward.parameter(VECTOR, "icid-value"));
        assert_eq!(lab.expect("200 MESSAGE").await.header(VECTOR), None);
    }
    assert!(vectors.len() == 2 && vectors[0] != vectors[1], "{vectors:?}");
}

#[tokio::test(start_paused = true)]
async fn the_route_tells_the_core_on_whose_behalf_a_request_goes() {
    // Sends to the URI in Subject, which is a served user if the request has an Organization.
    let script = Script::new(|cx, request| {
        Box::pin(async move {
            let mut onward = request_to("MESSAGE", request.header("Subject").unwrap());
            if let Some(core) = cx.ims_core().filter(|_| request.has_header("Organization")) {
                onward.set_header("Route", core);
            }
            cx.send_and_forget(&onward).await;
            cx.respond(&ok());
            Ok(())
        })
    });
    let (mut named, mut off) = (Ims::default(), Ims::default());
    (named.core, off.route) = (Some(uri("sip:scscf.ims.example;transport=tcp")), false);
    for (ims, target, served, route) in [
        (Ims::default(), FAR, "", Some("<sip:127.0.0.2:5070;lr;orig>")),
        (Ims::default(), FAR, "Organization: Fire\r\n", Some("<sip:127.0.0.2:5070;lr>")),
        (named, FAR, "", Some("<sip:scscf.ims.example;transport=tcp;lr;orig>")),
        (off, FAR, "Organization: Fire\r\n", None),
        (Ims::default(), "sip:cf@edge.example", "", None),
        (Ims::default(), "sip:+15550100@Edge.example;user=phone", "Organization: Fire\r\n", None),
    ] {
        let lab = behind_core(&script, ims).await;
        lab.send(&request("MESSAGE", FRONT, &format!("Subject: {target}\r\n{served}"), ""));
        assert_eq!(lab.expect("MESSAGE").await.header("Route"), route, "{target}");
    }
}

#[tokio::test(start_paused = true)]
async fn parameters_of_the_way_do_not_hide_a_function() {
    let lab = Lab::start(&Script::new(accept)).await;
    for parameters in [";transport=udp", ";maddr=127.0.0.1;lr", ";user=ip;gr=x"] {
        lab.send(&request("MESSAGE", &format!("{FRONT}{parameters}"), "", ""));
        lab.expect("200 MESSAGE").await;
    }
}

/// A service that takes REGISTER, and answers with the status in the header that has its name.
struct Registrar<const READS_NOTES: bool>(Script);

impl<const READS_NOTES: bool> Definition for Registrar<READS_NOTES> {
    const NAME: &'static str = if READS_NOTES { "reader" } else { "other" };
    const IDENTIFIER: Option<&'static str> = Some(Self::NAME);
    const FUNCTIONS: &'static [FunctionInfo] =
        &[FunctionInfo { name: "front", methods: &["REGISTER"], dialog_methods: &[] }];
    const BODIES: &'static [BodyType] = if READS_NOTES { &[BodyType::of::<Note>()] } else { &[] };
    const EVENTS: &'static [EventInfo] = &[];

    fn on_request<'a>(cx: &'a Context<Self>, request: &'a Message) -> Handler<'a> {
        Box::pin(async move {
            cx.0.note(Self::NAME);
            cx.respond(&Message::response(request.number(Self::NAME).unwrap_or(200)));
            Ok(())
        })
    }

    fn on_event<'a>(_: &'a Context<Self>, _: &'a str, _: Arguments) -> Handler<'a, Value> {
        Box::pin(async { event_result(()) })
    }
}

#[tokio::test(start_paused = true)]
async fn a_register_reaches_each_service_that_it_may_be_for() {
    let script = Script::new(accept);
    let mut lab = Lab::start(&script).await;
    lab.endpoint.shutdown().await;
    let builder = Endpoint::builder().network(&lab.network).listen(SERVER.parse().unwrap());
    let builder = builder.service(service(Registrar::<true>(script.clone()), vec![("front", uri(FRONT))]));
    lab.endpoint =
        builder.service(service(Registrar::<false>(script.clone()), vec![("front", uri(BACK))])).start().await.unwrap();

    let embedded = request("REGISTER", "sip:ims.example", "Content-Type: text/x-note\r\n", "token");
    for (target, headers, body, status, services) in [
        ("sip:127.0.0.1:5060", "", "", 200, &["reader", "other"][..]),
        ("sip:here.example", "reader: 403\r\n", "", 200, &["reader", "other"]),
        ("sip:here.example", "other: 500\r\n", "", 500, &["reader", "other"]),
        ("sip:here.example", "P-Asserted-Service: other\r\n", "", 200, &["other"]),
        ("sip:here.example", "Content-Type: message/sip\r\nreader: 403\r\n", &embedded, 403, &["reader"]),
        (BACK, "", "", 200, &["other"]),
        ("sip:nobody@here.example", "", "", 404, &[]),
    ] {
        lab.send(&request("REGISTER", target, headers, body));
        lab.expect(&format!("{status} REGISTER")).await;
        assert_eq!(script.notes(), services, "{target} {headers}");
    }
    lab.assert_clean().await;
}

#[tokio::test(start_paused = true)]
async fn a_value_that_was_stored_under_a_stricter_key_is_found_and_moved() {
    use shall_runtime::state::{MemoryStore, Store};

    static COUNTS: Table<i64> = Table::durable("counts");
    let script = Script::new(|cx, request| {
        Box::pin(async move {
            let user = uri(request.header("Subject").unwrap());
            let (read, scanned) = (cx.read(&COUNTS, &[&user, &"a"]).await?, cx.scan(&COUNTS, &[&user]).await?);
            let (count, locked) = cx.lock(&COUNTS, &[&user, &"a"]).await?;
            locked.save(&(count + 1)).await?;
            cx.note(format!("{read} {scanned:?} {count}"));
            cx.respond(&ok());
            Ok(())
        })
    });
    let (store, spelt) = (MemoryStore::new(), "sip:+15550100@ims.example;user=phone");
    store.lock(&format!("script/counts/{spelt}/a/")).await.unwrap().commit(Some(b"7".into())).await.unwrap();
    let lab = Lab::start_with(&script, |builder| builder.store(store.clone())).await;
    for user in [spelt, "tel:+15550100", spelt] {
        lab.send(&request("MESSAGE", FRONT, &format!("Subject: {user}\r\n"), ""));
        lab.expect("200 MESSAGE").await;
    }
    assert_eq!(script.notes(), ["7 [7] 7", "8 [8] 8", "9 [9] 9"]);
    assert_eq!(store.scan("script/").await.unwrap(), [b"10"]);
}
