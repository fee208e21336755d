//! What the nodes must do as one.

use std::thread;
use std::time::Instant;

use shall_runtime::Message;

use crate::OK;
use crate::core::{Core, PATIENCE, eventually};
use crate::facts::{is_affiliated, user_settings};
use crate::requests::{Request, id_of};
use crate::rig::Rig;

/// How many requests contend at once, and how many groups have calls.
const CROWD: usize = 12;

fn room(number: usize) -> String {
    format!("room-{number}")
}

fn guest(number: usize) -> String {
    format!("guest-{number}")
}

/// Every user here is a member of every group here. Only `ben` is affiliated from the start, and only to `station`.
pub fn settings() -> String {
    let named = ["watcher", "ann", "ben"].map(String::from).into_iter();
    let users: Vec<_> = named.chain((0..CROWD).map(guest)).collect();
    let members: Vec<_> = users.iter().map(String::as_str).chain(CONTENDERS).map(id_of).collect();
    let group = |name: &str| {
        let id = id_of(name);
        format!("[[mcvideo.group]]\nid = '{id}'\nkind = 'chat'\nmembers = {members:?}\nallow = ['emergency-alert']\n")
    };
    let station = group("station") + &format!("affiliated = ['{}']\n", id_of("ben"));
    let users = users.iter().map(String::as_str).chain(CONTENDERS).map(user_settings);
    users.chain((0..CROWD).map(|number| group(&room(number)))).chain(["hall", "yard"].map(group)).collect::<String>()
        + &station
}

/// The users whom `chief` may ask about.
pub const CONTENDERS: [&str; 2] = ["joiner", "twin"];

fn accepted(core: &Core, request: &Request) -> Message {
    let end = Instant::now() + PATIENCE;
    let answer = core.ask_until(request, || Instant::now() > end).expect("the request is answered");
    assert_eq!((answer.status(), answer.header("Warning")), (200, None));
    answer
}

pub fn subscribe(rig: &Rig) -> Message {
    let answer = accepted(&rig.core, &Request::subscription("watcher"));
    eventually("the first NOTIFY comes", || rig.core.has_heard("watcher", &[answer.header("Call-ID").unwrap()]));
    answer
}

pub fn change_is_notified(core: &Core, group: &str) {
    assert_eq!(core.ask(&Request::affiliation("watcher", group, true)), OK);
    let entry = format!("group=\"{}\" status=\"affiliated\"", id_of(group));
    eventually("the watcher is notified", || core.has_heard("watcher", &["NOTIFY", &entry]));
}

/// Sends a crowd of requests at once, to the two nodes in turn.
fn at_once(rig: &Rig, request: impl Fn(usize) -> Request) -> Vec<(i64, Option<i64>)> {
    thread::scope(|scope| {
        let ask = |number| {
            let (node, request) = (rig.node(number % 2), request(number));
            scope.spawn(move || node.ask(&request))
        };
        let askers: Vec<_> = (0..CROWD).map(ask).collect();
        askers.into_iter().map(|asker| asker.join().unwrap()).collect()
    })
}

pub fn no_update_is_lost(rig: &Rig) {
    let (core, radio) = (&rig.core, |number| format!("radio-{number}"));

    // One user's record, from clients that each join another group.
    let join = |number| Request::affiliation_of_client("joiner", &radio(number), &room(number), true);
    assert_eq!(at_once(rig, join), [OK; CROWD]);
    accepted(core, &Request::subscription("joiner"));
    let entries: Vec<_> = (0..CROWD).map(|number| format!("{}\" status=\"affiliated", id_of(&room(number)))).collect();
    let entries: Vec<_> = entries.iter().map(String::as_str).collect();
    eventually("one NOTIFY has every group", || core.has_heard("joiner", &entries));
    (0..CROWD).for_each(|number| assert!(is_affiliated(core, "joiner", &room(number))));

    // One membership, from clients that all join and then all leave.
    for joins in [true, false] {
        assert_eq!(
            at_once(rig, |number| Request::affiliation_of_client("twin", &radio(number), "hall", joins)),
            [OK; CROWD]
        );
        eventually("the group agrees with the clients", || is_affiliated(core, "twin", "hall") == joins);
    }

    // One user's alias bindings.
    assert_eq!(at_once(rig, |number| Request::alias_binding("chief", "captain", &room(number), true)), [OK; CROWD]);
    let clashes = at_once(rig, |number| Request::alias_binding("chief", "mate", &room(number), true));
    assert_eq!(clashes, [(403, Some(178)); CROWD]);

    // One group's alerts, which a late member hears of.
    assert_eq!(at_once(rig, |number| Request::alert(&guest(number), "hall", true)), [OK; CROWD]);
    assert_eq!(core.ask(&Request::affiliation("ann", "hall", true)), OK);
    for guest in (0..CROWD).map(guest) {
        eventually("the late member hears of each alert", || core.has_heard("ann", &["alert-ind", &id_of(&guest)]));
    }

    // One group, which only one regroup can have.
    let outcomes =
        at_once(rig, |number| Request::regroup("chief", &format!("rival-{number}"), ("group", "yard"), true));
    assert_eq!(outcomes.iter().filter(|&&outcome| outcome == OK).count(), 1, "{outcomes:?}");
}

/// Two users join each room's call, which ends when one of them leaves. Gives the node of each call.
pub fn calls_stay_together(rig: &Rig) -> Vec<usize> {
    let meet = |number| {
        let legs = ["ann", "ben"].map(|user| {
            let answer = accepted(&rig.core, &Request::chat_call(user, &room(number)));
            rig.core.tell(&Request::new("ACK", user).within(&answer));
            answer
        });
        assert_eq!(rig.core.ask(&Request::new("BYE", "ann").within(&legs[0])), OK);
        let release = ["BYE ", &format!("Call-ID: {}\r\n", legs[1].header("Call-ID").unwrap())];
        eventually("the one who is left alone is released", || rig.core.has_heard("ben", &release));
        let homes = legs.each_ref().map(|answer| rig.node_of(answer));
        assert_eq!(homes[0], homes[1], "the callers of {} are on one node", room(number));
        homes[0]
    };
    (0..CROWD).map(meet).collect()
}
