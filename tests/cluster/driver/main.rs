//! Two `mcx` nodes behind Kamailio, through the loss of a node and of the database. `tests/cluster/run` starts it.
//!
//! Usage: `cluster MCX DATABASE-URL FOLDER`

#[allow(dead_code)]
#[path = "../../../server/tests/running/core.rs"]
mod core;
#[path = "../../../server/tests/running/facts.rs"]
mod facts;
#[allow(dead_code)]
#[path = "../../../server/tests/running/requests.rs"]
mod requests;

mod delivery;
mod load;
mod rig;
mod sharing;

use std::time::Instant;

use crate::core::eventually;
use crate::load::Load;
use crate::requests::{Request, id_of};
use crate::rig::Rig;

const OK: (i64, Option<i64>) = (200, None);

fn main() {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [mcx, url, folder] = arguments.as_slice() else { panic!("usage: cluster MCX DATABASE-URL FOLDER") };
    let began = Instant::now();
    let passed = |what: &str| println!("ok {:5.1} s  {what}", began.elapsed().as_secs_f32());

    let mut rig = Rig::start(
        mcx,
        url,
        folder,
        &(facts::settings(load::FACTS, &sharing::CONTENDERS) + &sharing::settings() + &delivery::settings()),
    );
    let core = rig.core.clone();
    passed("two nodes run behind the dispatcher");

    let watch = sharing::subscribe(&rig);
    let (doomed, survivor) = (rig.node_of(&watch), 1 - rig.node_of(&watch));
    sharing::change_is_notified(&rig.node(survivor), "room-0");
    passed("a subscriber on one node hears of a change on the other");
    sharing::no_update_is_lost(&rig);
    passed("changes to one user and one group through both nodes lose no update");
    let homes = sharing::calls_stay_together(&rig);
    assert!(homes.contains(&doomed) && homes.contains(&survivor), "both nodes take calls: {homes:?}");
    passed("a group's callers meet on one node");

    delivery::raise_for_absent_member(&rig.node(doomed));
    let mut load = Load::default();
    let mut facts = load.interrupt(&core, || rig.kill(doomed));
    facts.extend(load.interrupt(&core, || ()));
    passed("the load goes on after a node is killed");
    assert_eq!(core.ask(&Request::subscription("watcher").within(&watch)), OK);
    sharing::change_is_notified(&core, "room-1");
    passed("a subscription outlives its node");
    assert!(sharing::calls_stay_together(&rig).iter().all(|&home| home == survivor));
    passed("its groups' calls move to the other node");
    delivery::other_node_delivers(&core);
    passed("the other node delivers the alert that it owed");

    facts.extend(load.interrupt(&core, || rig.database("crash")));
    assert_eq!(core.ask(&Request::affiliation("ann", "room-0", true)).0, 500);
    assert_eq!(core.ask(&Request::alert("ann", "station", true)), OK);
    eventually("ben hears of the alert", || core.has_heard("ben", &["alert-ind", &id_of("ann"), &id_of("station")]));
    delivery::raise_without_database(&core);
    passed("while the database is down a change is refused, and an alert is delivered");

    rig.database("start");
    eventually("the database is used again", || core.ask(&Request::affiliation("ann", "room-0", true)) == OK);
    delivery::all_is_made_up_for(&core);
    passed("that alert is stored, and a member who was out of reach gets it and a cancellation");
    facts::verify(&core, &facts);
    let promises = facts.iter().filter(|fact| fact.holds.is_some()).count();
    passed(&format!(
        "the remaining node keeps all {promises} promises, and {} requests were cut short",
        facts.len() - promises
    ));

    rig.start_node(doomed);
    eventually("the dispatcher uses the node again", || rig.node_of(&sharing::subscribe(&rig)) == doomed);
    assert!(sharing::calls_stay_together(&rig).iter().all(|&home| home == survivor));
    sharing::change_is_notified(&rig.node(doomed), "room-2");
    passed("the node comes back, and takes no group from the other");
}
