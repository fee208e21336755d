//! What a server can promise, and how to see through SIP that it has kept its word. The cluster test shares this.

use std::collections::HashSet;

use jsonwebtoken::{EncodingKey, Header};
use serde_json::json;

use crate::core::{Core, eventually};
use crate::requests::{Request, id_of, identity_of};

const ISSUER: &str = "https://idm.example";
/// The key `abcabc…`, which is 33 bytes long.
pub const KEYS: &str = r#"{"keys": [{"kty": "oct", "k": "YWJjYWJjYWJjYWJjYWJjYWJjYWJjYWJjYWJjYWJjYWJj"}]}"#;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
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
pub struct Fact {
    pub kind: Kind,
    pub user: String,
    group: String,
    /// A regroup, or the user who affiliates late to hear of an alert.
    other: String,
    /// What the server has promised. Unknown while a request is unanswered.
    pub holds: Option<bool>,
}

impl Fact {
    pub fn new(number: usize) -> Self {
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

    /// Every fact is made, and a third of them are undone again.
    pub fn wishes(number: usize) -> &'static [bool] {
        if (number / KINDS.len()).is_multiple_of(3) { &[true, false] } else { &[true] }
    }

    pub fn is_regroup(&self) -> bool {
        matches!(self.kind, UserRegroup | GroupRegroup)
    }

    pub fn request(&self, makes: bool) -> Request {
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

pub fn user_settings(user: &str) -> String {
    let allow = "['activate-emergency-alert', 'cancel-emergency-alert']";
    format!("[[mcvideo.user]]\nid = '{}'\npublic-identity = '{}'\nallow = {allow}\n", id_of(user), identity_of(user))
}

/// A configuration for so many facts, without addresses and store. It needs [`KEYS`] in `keys.json`.
/// [`is_affiliated`] works for their users, and for `more_users`.
pub fn settings(count: usize, more_users: &[&str]) -> String {
    let facts: Vec<_> = (0..count).map(Fact::new).collect();
    let users = facts.iter().flat_map(|fact| [fact.user.as_str(), &fact.other]);
    let everyone: Vec<_> = users.chain(more_users.iter().copied()).map(id_of).collect();
    let common = format!(
        "tokens = {{ issuer = '{ISSUER}', keys = ['keys.json'] }}
         [mcvideo.functions]
         originating = 'sip:opf@mc.example'
         terminating = 'sip:tpf@mc.example'
         controlling = 'sip:cf@mc.example'
         non-controlling = 'sip:ncf@mc.example'
         [mcvideo.policy]
         longest-alert-repeat = 4
         regroup-work-limit = 3
         max-regroups = 1000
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
    let claims = json!({
        "iss": ISSUER, "exp": jsonwebtoken::get_current_timestamp() + 600,
        "scope": "3gpp:mc:video_service", "client_id": "radio", "mcvideo_id": id_of(user),
    });
    jsonwebtoken::encode(&Header::default(), &claims, &EncodingKey::from_secret(&b"abc".repeat(11)).unwrap()).unwrap()
}

/// An order to select a group says whether the controlling function has the user affiliated.
pub fn is_affiliated(core: &Core, user: &str, group: &str) -> bool {
    let had_orders = |texts: &[&str]| core.has_heard(user, texts);
    core.forget(user);
    assert_eq!(core.ask(&Request::selection("chief", user, group)), (200, None));
    assert!(had_orders(&["group-selection-change-request"]));
    !had_orders(&["affiliation-required"])
}

/// Asserts that the server stands by every promise.
pub fn verify(core: &Core, facts: &[Fact]) {
    let outcomes: HashSet<_> = facts.iter().filter_map(|fact| Some((fact.kind, fact.holds?))).collect();
    assert_eq!(outcomes.len(), 2 * KINDS.len(), "the load made and undid facts of every kind");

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
    for fact in facts.iter().filter(|fact| fact.is_regroup()) {
        let removal = core.ask(&fact.request(false));
        let expected = fact.holds.map(|holds| if holds { (200, None) } else { (403, Some(163)) });
        assert_eq!(removal, expected.unwrap_or(removal), "{fact:?}");
        eventually(&format!("{fact:?} can be made again"), || core.ask(&fact.request(true)) == (200, None));
    }
}
