//! Alerts and cancellations through loss, reordering, absent members, crashes and outages of the store.
//!
//! `DELIVERY_SEEDS` sets how many runs are made, and `DELIVERY_FIRST_SEED` the first.

mod clients;
mod database;
#[allow(dead_code)]
#[path = "../../../server/tests/running/requests.rs"]
mod requests;

use std::collections::BTreeSet;
use std::net::SocketAddr;
use std::time::Duration;

use anyhow::ensure;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use serde::Deserialize;
use shall_player::play::{Options, Play};
use shall_player::wire::bodies::Body;
use shall_player::world::{Backend, Interpreter, Strictness};
use shall_runtime::sim::{Conditions, Network};
use shall_runtime::state::RememberingStore;
use shall_runtime::support::{Arguments, raise};
use shall_runtime::{Endpoint, Service};
use shall_tests::PROJECT;
use shall_tests::backend::Mcx;

use crate::clients::{Clients, Coverage, SECOND, Wish};
use crate::database::Database;
use crate::requests::{Request, id_of};

const CORE: &str = "127.0.0.1:5070";
const TROUBLE: u32 = 150 * SECOND;
/// Time for a takeover and for a few of the longest waits between rounds.
const CALM: u32 = 300 * SECOND;
/// How long after an outage an alert may still be only in its node's memory.
const SAVING: u32 = 5 * SECOND;

#[derive(Deserialize)]
struct Report {
    user: String,
    untold: Vec<String>,
}

struct Run {
    random: StdRng,
    network: Network,
    services: Vec<Service>,
    database: Database,
    nodes: Vec<(SocketAddr, Option<Endpoint>)>,
    clients: Clients,
    /// Whether nodes crash and the store fails. Without that, one node has all that is under way in its view.
    is_rough: bool,
    last_outage: Option<u32>,
    /// When a node last crashed that may have held an alert which it could not store. That is the one permitted loss.
    last_loss: Option<u32>,
    seen: BTreeSet<&'static str>,
}

impl Run {
    fn new(seed: u64, services: Vec<Service>, info: Body) -> Self {
        let network = Network::new(seed);
        let clients = Clients::new(network.bind(CORE.parse().unwrap()).unwrap(), info);
        let node = |port| (SocketAddr::from(([127, 0, 0, 1], port)), None);
        let nodes = [5060, 5061].into_iter().take(if seed % 4 < 2 { 2 } else { 1 }).map(node).collect();
        let (random, database, is_rough) = (StdRng::seed_from_u64(seed), Database::new(seed), seed % 4 != 3);
        let (last_outage, last_loss, seen) = Default::default();
        Self { random, network, services, database, nodes, clients, is_rough, last_outage, last_loss, seen }
    }

    /// Whether something happens in this tick that comes once in so many seconds.
    fn once_in(&mut self, seconds: u32) -> bool {
        self.random.random_ratio(1, seconds * SECOND)
    }

    async fn start(&mut self, node: usize) -> anyhow::Result<()> {
        let builder = Endpoint::builder().network(&self.network).listen(self.nodes[node].0.into());
        let builder = builder.next_hop(CORE.parse()?).store(RememberingStore::new(self.database.clone()));
        self.nodes[node].1 =
            Some(self.services.iter().cloned().fold(builder, |it, service| it.service(service)).start().await?);
        Ok(())
    }

    fn set_network(&self, loss: f64) {
        let mut conditions = Conditions::default();
        // A request's last copy leaves half a second before it times out, and must not take longer than that.
        let jitter = Duration::from_millis(if self.is_rough { 1000 } else { 240 });
        (conditions.loss, conditions.duplication, conditions.jitter) = (loss, 0.1, jitter);
        self.network.set_conditions(conditions);
    }

    async fn make_trouble(&mut self, now: u32) -> anyhow::Result<()> {
        for member in 0..self.clients.members.len() {
            if self.once_in(25) {
                let choices = [Coverage::Good, Coverage::Tunnel, Coverage::Unregistered];
                self.clients.members[member].coverage = choices[self.random.random_range(0..3)];
            }
        }
        for raiser in 0..self.clients.raisers.len() {
            if self.once_in(20) {
                self.clients.raisers[raiser].change_mind();
            }
        }
        if self.is_rough && self.once_in(if self.database.is_down() { 15 } else { 50 }) {
            self.database.set_down(!self.database.is_down());
        }
        if self.database.is_down() {
            self.last_outage = Some(now);
        }
        for node in 0..self.nodes.len() {
            let is_up = self.nodes[node].1.is_some();
            if self.is_rough && is_up && self.once_in(50) {
                self.nodes[node].1 = None;
                self.seen.insert("a crash");
                self.last_loss = self.last_outage.filter(|last| now <= last + SAVING).map(|_| now).or(self.last_loss);
            } else if !is_up && !self.database.is_down() && self.once_in(10) {
                self.start(node).await?;
            }
        }
        Ok(())
    }

    /// Of two nodes, a dead one stays dead, so that the other must take over.
    async fn end_trouble(&mut self) -> anyhow::Result<()> {
        self.database.set_down(false);
        self.set_network(0.05);
        self.clients.members.iter_mut().for_each(|member| member.coverage = Coverage::Good);
        if self.nodes.iter().all(|(_, endpoint)| endpoint.is_none()) {
            self.start(0).await?;
        }
        self.seen.extend(self.nodes.iter().any(|(_, endpoint)| endpoint.is_none()).then_some("a node that stays dead"));
        Ok(())
    }

    async fn tick(&mut self, now: u32) {
        tokio::time::sleep(Duration::from_secs(1) / SECOND).await;
        let node = self.nodes[self.random.random_range(0..self.nodes.len())].0;
        self.clients.tick(now, node);
        let is_just_granted = |wish| matches!(wish, Wish::Granted { raises: true, at } if at == now);
        if self.database.is_down() && self.clients.raisers.iter().any(|raiser| is_just_granted(raiser.wish)) {
            self.seen.insert("an alert during an outage");
        }
        if self.nodes.len() > 1 && now.is_multiple_of(30 * SECOND) {
            for endpoint in self.nodes.iter().filter_map(|(_, endpoint)| endpoint.as_ref()) {
                endpoint.catch_up().await.ok();
            }
        }
    }

    async fn play(&mut self) -> anyhow::Result<()> {
        for node in 0..self.nodes.len() {
            self.start(node).await?;
        }
        self.clients.send(&Request::affiliation("joiner", "crew", true), "joining", self.nodes[0].0);
        tokio::time::sleep(Duration::from_secs(3)).await;
        let loss = self.random.random_range(0.0..0.4);
        self.set_network(loss);
        for now in 0..TROUBLE + CALM {
            if now < TROUBLE {
                self.make_trouble(now).await?;
            } else if now == TROUBLE {
                self.end_trouble().await?;
            }
            self.tick(now).await;
        }
        self.judge().await
    }

    async fn judge(&mut self) -> anyhow::Result<()> {
        let endpoint = self.nodes.iter().find_map(|(_, endpoint)| endpoint.as_ref()).unwrap();
        let groups = Arguments::default().with("groups", &[id_of("crew")]);
        let reports: Vec<Report> = raise(endpoint, "mcvideo", "outstanding-alerts", groups).await?;
        for raiser in &self.clients.raisers {
            let (name, user) = (raiser.name, id_of(raiser.name));
            let Wish::Granted { raises, at } = raiser.wish else { anyhow::bail!("{name} never gets a 200") };
            let report = reports.iter().find(|report| report.user == user);
            if raises && report.is_none() && self.last_loss.is_some_and(|loss| at <= loss + 2 * SECOND) {
                continue;
            }
            ensure!(report.is_some() == raises, "{name} was granted {:?}, but the server says otherwise", raiser.wish);
            for member in &self.clients.members {
                ensure!(
                    member.showing.contains(&user) == raises,
                    "{} is wrong about {name}: {:?}",
                    member.name,
                    raiser.wish
                );
            }
            if let Some(Report { untold, .. }) = report {
                ensure!(*untold == [id_of("gone")], "{untold:?} are said to be untold of the alert of {name}");
            }
            self.seen.insert(if raises { "an outstanding alert" } else { "a cancelled alert" });
        }
        let overtaken = &self.clients.overtaken;
        ensure!(self.is_rough || overtaken.is_empty(), "{overtaken:?} got an alert after its cancellation");
        Ok(())
    }
}

/// Gives what the runs have come across.
fn simulate(backend: &dyn Backend, variable: &str, usual_runs: u64) -> BTreeSet<&'static str> {
    let number = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let file = shall_tests::scenario("suites/delivery/world");
    let play = Play::all_of(&PROJECT, &file, Strictness::Strict).unwrap().swap_remove(0);
    let (first, mut seen, mut failures) = (number("DELIVERY_FIRST_SEED", 0), BTreeSet::new(), Vec::new());
    for seed in first..first + number(variable, usual_runs) {
        let options = Options { backend, work_limit: Some(u64::MAX), ..Options::default() };
        let outcome = play.on_stage(&options, async |stage, _, probe| {
            let actor = stage?.actors.swap_remove(0);
            let services = backend.services(actor.party, &actor.hosts, &probe)?;
            let mut run = Run::new(seed, services, Body::named(play.cast.program.model, "info")?);
            run.play().await.map(|()| seen.append(&mut run.seen))
        });
        failures.extend(outcome.unwrap().err().map(|error| format!("seed {seed}: {error:#}")));
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    seen
}

#[test]
fn every_reachable_member_ends_up_with_the_outstanding_alerts_and_no_others() {
    let seen = simulate(&Mcx, "DELIVERY_SEEDS", 40);
    let wanted =
        ["a crash", "a node that stays dead", "an alert during an outage", "an outstanding alert", "a cancelled alert"];
    assert_eq!(seen, wanted.into());
}

/// It needs no build after a change to the spec.
#[test]
fn the_same_holds_on_the_interpreter() {
    simulate(&Interpreter, "DELIVERY_INTERPRETED_SEEDS", 4);
}
