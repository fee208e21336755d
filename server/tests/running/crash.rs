//! Kills a server under load, again and again, and then asks it for everything that it had acknowledged.
//!
//! `MCX_CRASH_SEED` chooses other points to kill it at.

use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use jsonwebtoken::{EncodingKey, Header};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use crate::core::Core;
use crate::process::{Server, eventually};
use crate::requests::{Request, id_of, identity_of};

const KILLS: usize = 10;
const CLIENTS: usize = 8;
const FACTS: usize = 900;
const ISSUER: &str = "https://idm.example";
/// The key `abcabc…`, which is 33 bytes long.
const KEYS: &str = r#"{"keys": [{"kty": "oct", "k": "YWJjYWJjYWJjYWJjYWJjYWJjYWJjYWJjYWJjYWJjYWJj"}]}"#;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Affiliation,
    Alert,
    Binding,
    AliasBinding,
    UserRegroup,
    GroupRegroup,
}

use Kind::*;
const KINDS: [Kind; 6] = [Affiliation, Alert, Binding, AliasBinding, UserRegroup, GroupRegroup];

/// Something that one request makes true and another undoes. Each has a user and a group of its own, but all alias
/// bindings are the chief's, so that they contend for one record.
#[derive(Debug)]
struct Fact {
    kind: Kind,
    user: String,
    group: String,
    /// A regroup, or the user who affiliates late to hear of an alert.
    other: String,
    /// What the server has promised. Unknown while a request is unanswered.
    holds: Option<bool>,
}

impl Fact {
    fn new(number: usize) -> Self {
        let [user, group, other] = ["user", "group", "other"].map(|name| format!("{name}-{number}"));
        Self { kind: KINDS[number % KINDS.len()], user, group, other, holds: None }
    }

    fn settings(&self) -> String {
        let [user, group, other] = [&self.user, &self.group, &self.other].map(|name| id_of(name));
        let mut text = format!("[[mcvideo.group]]\nid = '{group}'\nallow = ['emergency-alert']\n");
        text += &match self.kind {
            Alert => format!("members = ['{user}', '{other}']\n") + &user_settings(&self.other),
            GroupRegroup => format!("members = ['{user}']\naffiliated = ['{user}']\n"),
            _ => format!("members = ['{user}']\n"),
        };
        text + &if self.kind == Binding {
            format!("[[mcvideo.user]]\nid = '{user}'\n")
        } else {
            user_settings(&self.user)
        }
    }

    fn request(&self, makes: bool) -> Request {
        match self.kind {
            Affiliation => Request::affiliation(&self.user, &self.group, makes),
            Alert => Request::alert(&self.user, &self.group, makes),
            Binding => Request::authorisation(&self.user, &token(&self.user), makes),
            AliasBinding => Request::alias_binding("chief", "captain", &self.group, makes),
            UserRegroup => Request::regroup("chief", &self.other, ("user", &self.user), makes),
            GroupRegroup => Request::regroup("chief", &self.other, ("group", &self.group), makes),
        }
    }

    /// Whether the server acts as if the fact held.
    fn is_seen(&self, core: &Core) -> bool {
        let outcome = |request: Request, if_so, if_not| {
            let answer = core.ask(&request);
            assert!(answer == if_so || answer == if_not, "{answer:?} for {self:?}");
            answer == if_so
        };
        match self.kind {
            Affiliation => is_affiliated(core, &self.user, &self.group),
            Alert => core.has_heard(&self.other, &["alert-ind", &id_of(&self.user)]),
            Binding => outcome(Request::location(&self.user, 0, 0), (200, None), (404, Some(141))),
            AliasBinding => {
                outcome(Request::alias_binding("chief", "mate", &self.group, false), (403, Some(178)), (200, None))
            }
            // This passes through every function that has to remember the regroup.
            UserRegroup | GroupRegroup => core.ask(&Request::alert(&self.user, &self.other, false)) == (200, None),
        }
    }
}

fn user_settings(user: &str) -> String {
    let allow = "['activate-emergency-alert', 'cancel-emergency-alert']";
    format!("[[mcvideo.user]]\nid = '{}'\npublic-identity = '{}'\nallow = {allow}\n", id_of(user), identity_of(user))
}

fn settings() -> String {
    let facts: Vec<_> = (0..FACTS).map(Fact::new).collect();
    let everyone: Vec<_> = facts.iter().flat_map(|fact| [id_of(&fact.user), id_of(&fact.other)]).collect();
    let common = format!(
        "store = 'mcx.db'
         tokens = {{ issuer = '{ISSUER}', keys = ['keys.json'] }}
         [mcvideo.functions]
         originating = 'sip:opf@mc.example'
         terminating = 'sip:tpf@mc.example'
         controlling = 'sip:cf@mc.example'
         non-controlling = 'sip:ncf@mc.example'
         [mcvideo.policy]
         regroup-work-limit = 3
         [[mcvideo.group]]
         id = 'sip:spare@mc.example'
         preconfigured-only = true
         [[mcvideo.user]]
         id = 'sip:chief@mc.example'
         public-identity = 'sip:chief@ims.example'
         allow = ['regroup', 'functional-alias-binding-with-group']
         remote-group-selection = {everyone:?}\n"
    );
    common + &facts.iter().map(Fact::settings).collect::<String>()
}

fn token(user: &str) -> String {
    let claims =
        json!({ "iss": ISSUER, "exp": jsonwebtoken::get_current_timestamp() + 600, "mcvideo_id": id_of(user) });
    jsonwebtoken::encode(&Header::default(), &claims, &EncodingKey::from_secret(&b"abc".repeat(11)).unwrap()).unwrap()
}

/// An order to select a group says whether the controlling function has the user affiliated.
fn is_affiliated(core: &Core, user: &str, group: &str) -> bool {
    let had_orders = |texts: &[&str]| core.has_heard(user, texts);
    core.forget(user);
    assert_eq!(core.ask(&Request::selection("chief", user, group)), (200, None));
    assert!(had_orders(&["group-selection-change-request"]));
    !had_orders(&["affiliation-required"])
}

#[derive(Default)]
struct Load {
    begun: AtomicUsize,
    acknowledged: AtomicUsize,
    is_dead: AtomicBool,
}

/// One client makes facts true, and undoes some, until the server is dead.
fn keep_busy(core: &Core, load: &Load) -> Vec<Fact> {
    let mut facts = Vec::new();
    while !load.is_dead.load(Relaxed) {
        let number = load.begun.fetch_add(1, Relaxed);
        if number >= FACTS {
            break;
        }
        let mut fact = Fact::new(number);
        let wishes: &[bool] = if number / KINDS.len() % 3 == 0 { &[true, false] } else { &[true] };
        for &wish in wishes {
            let answer = core.ask_until(&fact.request(wish), || load.is_dead.load(Relaxed));
            // A regroup gets 480 if the machine stalls for longer than its work limit.
            let answer = answer.filter(|answer| answer.status() != 480);
            fact.holds = answer.map(|answer| assert_eq!(answer.status(), 200, "{fact:?}")).and(Some(wish));
            if fact.holds.is_none() {
                break;
            }
            load.acknowledged.fetch_add(1, Relaxed);
        }
        facts.push(fact);
    }
    facts
}

fn kill_under_load(server: &mut Server, load: &Load, random: &mut StdRng) -> Vec<Fact> {
    let (core, enough) = (server.core.clone(), load.acknowledged.load(Relaxed) + random.random_range(5..60));
    load.is_dead.store(false, Relaxed);
    thread::scope(|scope| {
        let clients = [(); CLIENTS].map(|()| scope.spawn(|| keep_busy(&core, load)));
        let end = std::time::Instant::now() + crate::process::PATIENCE;
        while load.acknowledged.load(Relaxed) < enough && std::time::Instant::now() < end {
            thread::sleep(Duration::from_micros(200));
        }
        thread::sleep(Duration::from_micros(random.random_range(0..2000)));
        server.kill();
        // The last responses are the most telling, so they get time to arrive.
        thread::sleep(Duration::from_millis(50));
        load.is_dead.store(true, Relaxed);
        clients.into_iter().flat_map(|client| client.join().unwrap()).collect()
    })
}

#[test]
fn nothing_acknowledged_is_lost() {
    let seed = std::env::var("MCX_CRASH_SEED").map_or(1, |seed| seed.parse().expect("MCX_CRASH_SEED is a number"));
    let (mut server, mut random) = (Server::new(&settings()), StdRng::seed_from_u64(seed));
    server.write("keys.json", KEYS);
    let (load, mut facts) = (Load::default(), Vec::new());
    for _ in 0..KILLS {
        server.start();
        facts.extend(kill_under_load(&mut server, &load, &mut random));
    }
    server.start();
    let core = &server.core;
    let outcomes: HashSet<_> = facts.iter().filter_map(|fact| Some((fact.kind, fact.holds?))).collect();
    assert_eq!(outcomes.len(), 2 * KINDS.len(), "the load made and undid facts of every kind");
    assert!(facts.iter().any(|fact| fact.holds.is_none()), "some request was cut short");

    for fact in facts.iter().filter(|fact| fact.kind == Alert) {
        assert_eq!(core.ask(&Request::affiliation(&fact.other, &fact.group, true)), (200, None));
    }
    // The facts that hold come first, which gives the late alerts that should not come their time as well.
    for promised in [true, false] {
        for fact in facts.iter().filter(|fact| fact.holds == Some(promised)) {
            eventually(&format!("the server agrees with {fact:?}"), || fact.is_seen(core) == promised);
        }
    }
    // Whatever became of a regroup, nothing half done is left to block its identity or its group.
    for fact in facts.iter().filter(|fact| matches!(fact.kind, UserRegroup | GroupRegroup)) {
        let removal = core.ask(&fact.request(false));
        let expected = fact.holds.map(|holds| if holds { (200, None) } else { (403, Some(163)) });
        assert_eq!(removal, expected.unwrap_or(removal), "{fact:?}");
        eventually(&format!("{fact:?} can be made again"), || core.ask(&fact.request(true)) == (200, None));
    }
}
