//! What holds for calls as a whole: the routing tables of annex H, and a clean end on a bad network.

use std::collections::{BTreeMap, BTreeSet};

use shall_player::play::{Options, Play};
use shall_player::scenario::Scenario;
use shall_player::wire::bodies::Body;
use shall_player::wire::transcript::Transcript;
use shall_player::world::Strictness;
use shall_runtime::Message;
use shall_tests::PROJECT;
use shall_tests::backend::Mcx;

fn play(name: &str) -> Play<'static> {
    Play::all_of(&PROJECT, &shall_tests::scenario(name), Strictness::Strict).unwrap().swap_remove(0)
}

fn messages(transcript: &Transcript) -> impl Iterator<Item = &Message> {
    transcript.messages().map(|(_, message, _)| message)
}

fn transaction(message: &Message) -> (Vec<String>, &str) {
    (message.parameter("Via", "branch"), message.method())
}

/// The INVITEs of a scenario's first call.
struct Flow {
    scenario: Scenario,
    transcript: Transcript,
}

impl Flow {
    fn of(name: &str) -> Self {
        let play = play(&format!("scenarios/calls/{name}"));
        let outcome = play.run(&Options { backend: &Mcx, ..Options::default() }).unwrap();
        assert_eq!(outcome.failures, []);
        Self { scenario: play.scenario, transcript: outcome.transcript }
    }

    fn short(&self, text: &str) -> String {
        self.scenario.names.abbreviate(text).replace('$', "")
    }

    fn party(&self, message: &Message, header: &str) -> String {
        message.uris(header).iter().map(|uri| self.short(uri.as_str())).collect()
    }

    /// The values in a message's bodies that the tables speak of.
    fn identities(&self, message: &Message) -> String {
        let body = |name| Body::named(self.transcript.service, name).unwrap();
        let values = ["info", "resource-lists"]
            .map(body)
            .into_iter()
            .flat_map(|body| body.text_in(message).map(|text| body.values(&text).unwrap()).unwrap_or_default());
        let named = values.filter(|(_, value)| value.starts_with("sip:")).filter(|(path, _)| !path.contains("alias"));
        named
            .map(|(path, value)| format!("{}={}", path.replace("mcvideo-", ""), self.short(&value)))
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// Asserts a request's row, whose sender asserts its own identity, and the row of the 200 that goes back.
    #[track_caller]
    fn row(&self, from: &str, to: &str, identities: &str) {
        let is_on_interface = |message: &&Message| {
            (message.method(), message.status()) == ("INVITE", 0)
                && message.parameter("To", "tag").is_empty()
                && self.party(message, "From") == from
                && self.short(message.request_uri().as_str()) == to
        };
        let invite = messages(&self.transcript).find(is_on_interface).expect("an INVITE on this interface");
        assert_eq!(self.party(invite, "P-Asserted-Identity"), from);
        assert_eq!(self.identities(invite), identities);
        let is_answer = |message: &&Message| transaction(message) == transaction(invite) && message.status() >= 200;
        let answer = messages(&self.transcript).find(is_answer).expect("a final response");
        assert_eq!(answer.status(), 200);
        // The old tables had responses name the called user.
        let named = self.identities(answer);
        assert!(named.is_empty() || to.ends_with("ncf") && named.starts_with("called-party-id="), "{named}");
    }
}

#[test]
fn table_h_2_1_on_a_group() {
    let flow = Flow::of("prearranged-call");
    flow.row("alice-ims", "opf", "request-uri=crew");
    flow.row("opf", "cf", "request-uri=crew calling-user-id=alice");
    flow.row("cf", "tpf", "request-uri=bob calling-user-id=alice calling-group-id=crew");
    flow.row("tpf", "bob-ims", "request-uri=bob calling-user-id=alice calling-group-id=crew");
}

#[test]
fn table_h_2_1_on_a_group_regroup() {
    let flow = Flow::of("regroup-across-servers");
    flow.row("pat-ims", "far-opf", "request-uri=task associated-group-id=far");
    flow.row("far-opf", "far-ncf", "request-uri=task calling-user-id=pat associated-group-id=far");
    flow.row("far-ncf", "cf", "request-uri=task calling-user-id=pat calling-group-id=far");
    flow.row("cf", "ncf", "request-uri=crew calling-user-id=pat calling-group-id=task");
    let to_member = "request-uri=alice calling-user-id=pat calling-group-id=task associated-group-id=crew";
    flow.row("ncf", "tpf", to_member);
    flow.row("tpf", "alice-ims", to_member);
}

#[test]
fn table_h_3_1() {
    let flow = Flow::of("private-call");
    flow.row("alice-ims", "opf", "list.entry.uri=bob");
    flow.row("opf", "cf", "calling-user-id=alice list.entry.uri=bob");
    flow.row("cf", "tpf", "request-uri=bob calling-user-id=alice");
    flow.row("tpf", "bob-ims", "request-uri=bob calling-user-id=alice");
}

/// `STORM_SEEDS` sets how many seeds are tried.
#[test]
fn on_a_bad_network_every_request_is_answered_once_and_nothing_is_left() {
    let mut play = play("suites/storm");
    let mut seen = BTreeSet::new();
    for seed in 0..std::env::var("STORM_SEEDS").map_or(20, |count| count.parse().unwrap()) {
        play.scenario.network.seed = seed;
        let after = shall_tests::storm(&play, "sip:carol@ims.example").unwrap();
        let mut answers = BTreeMap::<_, Vec<_>>::new();
        for message in messages(&after.transcript).filter(|message| message.method() != "ACK") {
            let statuses = answers.entry(transaction(message)).or_default();
            if message.status() >= 200 {
                statuses.push(message.status());
                seen.insert(format!("{} {}", message.method(), message.status()));
            }
        }
        // A CANCEL that overtakes its INVITE makes no transaction, so each copy of it is answered anew.
        answers.retain(|(_, method), statuses| {
            statuses.len() != 1 && !(*method == "CANCEL" && statuses.first() == Some(&481))
        });
        assert!(answers.is_empty(), "seed {seed}: {answers:?}");
        assert_eq!(after.calls, Vec::<String>::new(), "seed {seed}");
        for gauges in &after.gauges {
            for name in ["transactions", "dialogs", "procedures", "timers", "transient_values", "media_legs"] {
                assert_eq!(gauges[name], 0, "seed {seed}: {name} in {gauges}");
            }
            assert_ne!(gauges["received"]["retransmissions"], 0, "seed {seed}");
        }
    }
    for outcome in ["INVITE 200", "INVITE 486", "INVITE 487", "INVITE 491", "BYE 200", "CANCEL 200", "PRACK 200"] {
        assert!(seen.contains(outcome), "no run had {outcome}");
    }
}
