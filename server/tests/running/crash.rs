//! Kills a server under load, again and again, and then asks it for everything that it had acknowledged.
//!
//! `MCX_CRASH_SEED` chooses other points to kill it at.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::core::{Core, PATIENCE};
use crate::facts::{Fact, KEYS, settings, verify};
use crate::process::Server;

const KILLS: usize = 10;
const CLIENTS: usize = 8;
const FACTS: usize = 900;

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
        for &wish in Fact::wishes(number) {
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
        let end = std::time::Instant::now() + PATIENCE;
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
    let (mut server, mut random) =
        (Server::new(&format!("store = 'mcx.db'\n{}", settings(FACTS, &[]))), StdRng::seed_from_u64(seed));
    server.write("keys.json", KEYS);
    let (load, mut facts) = (Load::default(), Vec::new());
    for _ in 0..KILLS {
        server.start();
        facts.extend(kill_under_load(&mut server, &load, &mut random));
    }
    server.start();
    assert!(facts.iter().any(|fact| fact.holds.is_none()), "some request was cut short");
    verify(&server.core, &facts);
}
