//! Runs a spec that uses each construct of the language in awkward ways. That it compiles without a warning is half of
//! the test.

#![deny(warnings)]

use std::sync::Arc;
use std::time::Duration;

use exercise::{events, types};
use shall_codegen::source::Sources;
use shall_interpreter::{Probe, Reached, Site};
use shall_player::play::{Options, Play};
use shall_player::world::{Backend, Host, Party, Strictness};
use shall_runtime::{Endpoint, HostError, HostResult, Message, Service, async_trait, sim};
use shall_tests::agreement::{agree, logging};
use shall_tests::tampering::tampered;

shall_macros::spec!("suites/language");

struct FailingHost;

#[async_trait]
impl exercise::host::DefaultType for FailingHost {
    async fn fails(&self) -> HostResult<i64> {
        Err(HostError::new("as it should"))
    }
}

async fn endpoint(network: &sim::Network) -> Endpoint {
    let service = exercise::Service::new(exercise::Host::new().with_default(Arc::new(FailingHost)));
    let service = service.with_function(exercise::Function::Self_, "sip:self@office.example".parse().unwrap());
    Endpoint::builder()
        .network(network)
        .listen("127.0.0.1:5060".parse().unwrap())
        .service(service)
        .start()
        .await
        .unwrap()
}

#[tokio::test(start_paused = true)]
async fn values_are_computed() {
    let endpoint = endpoint(&sim::Network::new(0)).await;
    assert_eq!(
        events::arithmetic(&endpoint, 5).await.unwrap(),
        [20, i64::MAX, i64::MIN, 4, 4_294_967_295, 14, 180, 5, 12]
    );
    let words = ["a", "b", "a"].map(String::from);
    assert_eq!(
        events::lists(&endpoint, &words).await.unwrap(),
        ["a2!", "a2!", "a-quote \" and \\!", "a!", "any!", "no", "b!"]
    );

    let made = events::records(&endpoint, None).await.unwrap();
    assert_eq!(
        (made.type_, made.wait, made.next.unwrap().loop_),
        (types::OptionType::Self_, Duration::from_millis(1500), 8)
    );
    assert_eq!(made.notes, ["first", "second"]);
    assert_eq!(events::sizes(&endpoint, &"TEL:+1".parse().unwrap()).await.unwrap(), [6, 5, 8, 12, 2, 1]);
}

#[tokio::test(start_paused = true)]
async fn state_is_kept_by_key_and_faults_are_tolerated() {
    assert_eq!(events::storing(&endpoint(&sim::Network::new(0)).await).await.unwrap(), [1, 2, 2, 1, 99, 0]);
}

#[tokio::test(start_paused = true)]
async fn started_procedures_and_timers_run_in_time() {
    let endpoint = endpoint(&sim::Network::new(0)).await;
    assert_eq!(events::pools(&endpoint).await.unwrap(), [1, 3, 42]);
    assert_eq!(events::timers(&endpoint).await.unwrap(), ["early", "late"]);
}

#[tokio::test(start_paused = true)]
async fn edits_to_a_message_are_seen_by_later_steps() {
    let network = sim::Network::new(0);
    let (_endpoint, peer) = (endpoint(&network).await, network.bind("127.0.0.1:5070".parse().unwrap()).unwrap());
    let request = "MESSAGE sip:self@office.example SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.1:5070;branch=z9hG4bK1\r\n\
                   From: <sip:peer@office.example>;tag=1\r\nTo: <sip:self@office.example>\r\nCall-ID: 1\r\nCSeq: 1 MESSAGE\r\n\
                   Content-Type: application/shelf+xml\r\n\r\n\
                   <shelf><owner>ann</owner><tag>old</tag><box><weight>1</weight><match>a</match></box>\
                   <box><weight>2</weight><match>b</match></box></shelf>";
    peer.send_to(request.as_bytes(), "127.0.0.1:5060".parse().unwrap());
    let reply = Message::parse(&peer.receive().await.0).unwrap();
    assert_eq!((reply.status(), reply.header("X-Count")), (200, Some("3")));
    assert_eq!(reply.header("Contact"), Some("<sip:self@office.example>;+x.tag=\"a%3Bb\""));
    let shelf = reply.body::<exercise::bodies::Shelf>().unwrap();
    assert_eq!(shelf.tag.iter().filter_map(|tag| tag.value()).collect::<Vec<_>>(), ["old", "new", "ann"]);
    assert_eq!(shelf.box_.iter().map(|item| item.weight).collect::<Vec<_>>(), [1, 20]);
    assert_eq!((&shelf.lid, reply.parts().len()), (&None, 1));
}

async fn publish(timing: &str) -> Message {
    let network = sim::Network::new(0);
    let (_endpoint, peer) = (endpoint(&network).await, network.bind("127.0.0.1:5070".parse().unwrap()).unwrap());
    let request = format!(
        "PUBLISH sip:self@office.example;shift=late SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.1:5070;branch=z9hG4bK1\r\n\
         From: <sip:peer@Office.Example>;tag=1\r\nTo: <sip:self@office.example>\r\nCall-ID: 1\r\nCSeq: 1 PUBLISH\r\n\
         Privacy: header; id\r\nP-Asserted-Identity: <sip:ann@office.example>, <tel:+1-555-0100>\r\n\
         Content-Type: application/timing+xml\r\n\r\n<Timing.Plan>{timing}</Timing.Plan>"
    );
    peer.send_to(request.as_bytes(), "127.0.0.1:5060".parse().unwrap());
    Message::parse(&peer.receive().await.0).unwrap()
}

#[tokio::test(start_paused = true)]
async fn durations_and_the_parts_of_headers_are_read() {
    let reply = publish("<period>PT60S</period><Hold.Time>PT1M</Hold.Time><wait>PT2M</wait><wait>P1D</wait>").await;
    let all = |header| reply.headers().filter(|(name, _)| *name == header).map(|(_, value)| value).collect::<Vec<_>>();
    assert_eq!(all("Supported").join(" "), "true false true true false true true false true true true");
    assert_eq!(all("Require"), ["ann", "+15550100", "sip", "tel"]);
    assert_eq!((reply.header("Subject"), reply.header("Expires")), (Some("PT1M30S late PT60S"), Some("120")));
    let timing = reply.body::<exercise::bodies::Timing>().unwrap();
    assert_eq!((&*timing.period, timing.hold_time.as_deref()), ("PT3M", Some("PT60S")));
    assert_eq!(timing.wait, ["P1D", "PT0.5S"]);
    assert_eq!(timing.start.unwrap().unix_millis(), 1_893_452_460_000);

    assert_eq!(publish("<period>P1M</period>").await.status(), 500);
}

struct Generated;

impl Backend for Generated {
    fn services(&self, party: &Party, hosts: &[Arc<Host>], _: &Arc<Probe>) -> anyhow::Result<Vec<Service>> {
        Ok(vec![shall_tests::generated!(exercise, party.services[0], hosts[0])])
    }
}

#[test]
fn the_interpreter_does_the_same() {
    let project = shall_tests::project(&Sources::read(&shall_tests::folder().join("suites/language")).unwrap());
    let (service, mut reached) = (project.program(None).unwrap().model, Reached::default());
    for file in shall_tests::scenarios_in("suites/language/scenarios") {
        let play = Play::all_of(&project, &file, Strictness::Strict).unwrap().swap_remove(0);
        let outcome = agree(&play, &Options { notes_reach: true, ..logging() }, &Generated).unwrap();
        assert_eq!(outcome.failures, [], "{}", file.name);
        reached.join(&outcome.reached);
        for seed in 0..100 {
            let variant =
                Play::new(&project, &file, tampered(&play.scenario, service, seed).unwrap(), Strictness::Strict);
            agree(&variant.unwrap(), &logging(), &Generated).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        }
    }
    let unplayed =
        service.routines.iter().filter(|it| it.body.first().is_some_and(|it| !reached.has(Site::of_statement(it))));
    assert_eq!(Vec::from_iter(unplayed.map(|routine| routine.heading())), [""; 0], "add these to the scenarios");
}
