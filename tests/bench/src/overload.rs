//! Twice as many requests as the server can carry, with alerts among them.

use std::collections::HashMap;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::ensure;

use crate::rates::saturate;
use crate::server::{FUNCTIONS, Server, group, users};
use crate::wire::{Request, header, status};

const FLOOD: Duration = Duration::from_secs(10);
const ALERT_INTERVAL: Duration = Duration::from_millis(20);
const T1: Duration = Duration::from_millis(500);
const GROUP: &str = "sip:group0@mc.example";

#[derive(Default)]
struct Tally {
    offered: u64,
    accepted: u64,
    deferred: u64,
    /// Each unanswered alert, with when it was first sent and when it is due again.
    open_alerts: HashMap<String, (Instant, Instant)>,
    alerts: u32,
    alert_times: Vec<Duration>,
}

pub fn run(mcx: &Path) -> anyhow::Result<()> {
    // Cancellations for a group of five stand for the ordinary requests.
    let (services, ordinary) = (format!("{FUNCTIONS}{}{}", users(5), group(0, 0..5)), Request::alert(GROUP, false));
    let capacity = saturate(&Server::mcx(mcx, "0", &services)?, &ordinary)?;
    let server = Server::mcx(mcx, "0", &services)?;
    let Tally { offered, accepted, deferred, open_alerts, alerts, mut alert_times } =
        flood(&server, &ordinary, 2.0 * capacity)?;
    alert_times.sort();
    let per_second = |count: u64| count as f64 / FLOOD.as_secs_f64();
    println!(
        "the capacity is {capacity:.0} requests a second; of {:.0} a second, {:.0} are accepted, {:.0} get 500 with Retry-After and {:.0} are lost",
        per_second(offered),
        per_second(accepted),
        per_second(deferred),
        per_second(offered.saturating_sub(accepted + deferred))
    );
    ensure!(open_alerts.is_empty(), "{} of {alerts} alerts were not accepted", open_alerts.len());
    let (middle, longest) = (alert_times[alert_times.len() / 2], alert_times[alert_times.len() - 1]);
    println!(
        "all {alerts} alerts among them are accepted, in {middle:.1?} as a median and {longest:.1?} at most; the peak memory is {:.0} MB",
        server.peak_memory()?
    );
    println!(
        "ordinary requests are accepted again {:.0?} after the last of the load is answered",
        recovery(&server, &ordinary)?
    );
    Ok(())
}

fn flood(server: &Server, ordinary: &Request, rate: f64) -> anyhow::Result<Tally> {
    let (alert, began, mut buffer, mut tally) =
        (Request::alert(GROUP, true), Instant::now(), [0; 8192], Tally::default());
    server.wire.set_polling(true)?;
    while began.elapsed() < FLOOD || !tally.open_alerts.is_empty() && began.elapsed() < FLOOD + 64 * T1 {
        let (now, flooded) = (Instant::now(), began.elapsed().min(FLOOD));
        while (tally.offered as f64) < flooded.as_secs_f64() * rate {
            server.wire.send(ordinary, &format!("ordinary-{}", tally.offered))?;
            tally.offered += 1;
        }
        if ALERT_INTERVAL * tally.alerts < flooded {
            tally.open_alerts.insert(format!("alert-{}", tally.alerts), (now, now));
            tally.alerts += 1;
        }
        for (call, (first, due)) in tally.open_alerts.iter_mut().filter(|(_, (_, due))| *due <= now) {
            server.wire.send(&alert, call)?;
            *due = now + (now - *first + T1).min(8 * T1);
        }
        for _ in 0..64 {
            let Some(message) = server.wire.receive(&mut buffer)? else { break };
            tally.count(message);
        }
    }
    server.wire.set_polling(false)?;
    while let Some(message) = server.wire.receive(&mut buffer)? {
        tally.count(message);
    }
    Ok(tally)
}

impl Tally {
    fn count(&mut self, message: &str) {
        let Some(status) = status(message) else { return };
        match (status, header(message, "Call-ID")) {
            (200, call) if call.starts_with("alert") => {
                self.alert_times.extend(self.open_alerts.remove(call).map(|(first, _)| first.elapsed()))
            }
            (200, _) => self.accepted += 1,
            (500, _) if !header(message, "Retry-After").is_empty() => self.deferred += 1,
            _ => {}
        }
    }
}

fn recovery(server: &Server, ordinary: &Request) -> anyhow::Result<Duration> {
    let (began, mut buffer) = (Instant::now(), [0; 8192]);
    for attempt in 0..1_000 {
        server.wire.send(ordinary, &format!("probe-{attempt}"))?;
        while let Some(message) = server.wire.receive(&mut buffer)? {
            if status(message) == Some(200) && header(message, "Call-ID").starts_with("probe") {
                return Ok(began.elapsed());
            }
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    anyhow::bail!("the server did not recover")
}
