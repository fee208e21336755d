//! Alerts for a member who is out of reach, while a node or the database fails.

use crate::OK;
use crate::core::{Core, eventually};
use crate::facts::user_settings;
use crate::requests::{Request, id_of};

const GROUP: &str = "tunnel";

/// Only `miner` is affiliated from the start.
pub fn settings() -> String {
    let users = ["foreman", "driver", "miner", "medic", "latecomer"];
    let (id, members, miner) = (id_of(GROUP), users.map(id_of), id_of("miner"));
    let group = format!("id = '{id}'\nmembers = {members:?}\naffiliated = ['{miner}']\nallow = ['emergency-alert']\n");
    users.map(user_settings).concat() + &format!("[[mcvideo.group]]\n{group}")
}

#[track_caller]
fn hears(core: &Core, member: &str, raiser: &str, is_raised: bool) {
    let indication = format!("<alert-ind type=\"Normal\"><mcvideoBoolean>{is_raised}<");
    eventually(&format!("{member} hears of {raiser}"), || core.has_heard(member, &[&indication, &id_of(raiser)]));
}

/// Through the node that is to die.
pub fn raise_for_absent_member(node: &Core) {
    node.set_reachable("miner", false);
    assert_eq!(node.ask(&Request::affiliation("medic", GROUP, true)), OK);
    assert_eq!(node.ask(&Request::alert("foreman", GROUP, true)), OK);
    hears(node, "medic", "foreman", true);
}

/// Then the member misses the cancellation too.
pub fn other_node_delivers(core: &Core) {
    assert!(!core.has_heard("miner", &["alert-ind"]));
    core.set_reachable("miner", true);
    hears(core, "miner", "foreman", true);
    core.set_reachable("miner", false);
    assert_eq!(core.ask(&Request::alert("foreman", GROUP, false)), OK);
    hears(core, "medic", "foreman", false);
}

/// `medic` affiliated at the dead node, so this one knows of that only from its copy of the database.
pub fn raise_without_database(core: &Core) {
    assert_eq!(core.ask(&Request::alert("driver", GROUP, true)), OK);
    hears(core, "medic", "driver", true);
}

pub fn all_is_made_up_for(core: &Core) {
    core.set_reachable("miner", true);
    hears(core, "miner", "foreman", false);
    hears(core, "miner", "driver", true);
    assert_eq!(core.ask(&Request::affiliation("latecomer", GROUP, true)), OK);
    hears(core, "latecomer", "driver", true);
}
