//! Clients that make facts true, and undo some, while something goes wrong.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;
use std::time::Instant;

use parking_lot::Mutex;

use crate::core::{Core, PATIENCE};
use crate::facts::Fact;

const CLIENTS: usize = 8;
const ROUNDS: usize = 3;
/// The facts of a round that come before the interruption, and the most that may follow it.
const BEFORE: usize = 90;
const AFTER: usize = 60;
pub const FACTS: usize = ROUNDS * (BEFORE + AFTER);

#[derive(Default)]
pub struct Load {
    next: usize,
}

impl Load {
    /// One round. The client whose turn it is carries out the interruption, and the others keep going.
    pub fn interrupt(&mut self, core: &Core, interruption: impl FnOnce() + Send) -> Vec<Fact> {
        let (turn, end, next) = (self.next + BEFORE, self.next + BEFORE + AFTER, AtomicUsize::new(self.next));
        let (interruption, has_begun) = (Mutex::new(Some(interruption)), AtomicBool::new(false));
        self.next = end;
        let keep_busy = || {
            let numbers = std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&number| number < end);
            let pursue = |number| {
                if number == turn {
                    has_begun.store(true, Relaxed);
                    interruption.lock().take().unwrap()();
                }
                let fact = pursue(core, number);
                if !has_begun.load(Relaxed) {
                    assert!(fact.holds.is_some() || fact.is_regroup(), "{fact:?} failed with nothing wrong");
                }
                fact
            };
            numbers.map(pursue).collect::<Vec<_>>()
        };
        thread::scope(|scope| {
            let clients = [(); CLIENTS].map(|()| scope.spawn(keep_busy));
            clients.into_iter().flat_map(|client| client.join().unwrap()).collect()
        })
    }
}

/// Every request must be answered. A refusal leaves the outcome open, since it may be that of a repetition.
fn pursue(core: &Core, number: usize) -> Fact {
    let mut fact = Fact::new(number);
    for &wish in Fact::wishes(number) {
        let end = Instant::now() + PATIENCE;
        let answer = core.ask_until(&fact.request(wish), || Instant::now() > end);
        let answer = answer.unwrap_or_else(|| panic!("no node answered for {fact:?}"));
        fact.holds = (answer.status() == 200).then_some(wish);
        if fact.holds.is_none() {
            break;
        }
    }
    fact
}
