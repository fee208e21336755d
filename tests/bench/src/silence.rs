//! An alert that 10,000 members never answer, and what that does to other alerts.

use std::collections::HashSet;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::ensure;

use crate::server::{FUNCTIONS, Server, group, users};
use crate::wire::{Request, header, status};

const SILENT: usize = 10_000;
/// `user0`, who raises the alerts, and the four others of the small group.
const ANSWERING: usize = 5;
/// Long enough for the first attempts to time out, and for two rounds of repeats.
const PHASES: [(&str, u64); 4] = [("0 to 35 s", 35), ("35 to 100 s", 65), ("100 to 200 s", 100), ("200 to 300 s", 100)];

#[derive(Default)]
struct Phase {
    datagrams: usize,
    /// The Call-IDs of what the silent members were sent.
    requests: HashSet<String>,
    /// How long each new alert took to reach the small group, in milliseconds.
    delays: Vec<f64>,
}

pub fn run(mcx: &Path) -> anyhow::Result<()> {
    let everyone = ANSWERING + SILENT;
    let services = format!("{FUNCTIONS}{}{}{}", users(everyone), group(0, 0..ANSWERING), group(1, 0..everyone));
    let server = Server::mcx(mcx, "0", &services)?;
    server.wire.set_polling(true)?;
    report(&server, "before", 10)?;
    server.wire.send(&Request::alert("sip:group1@mc.example", true), "large")?;
    PHASES.into_iter().try_for_each(|(name, seconds)| report(&server, name, seconds))
}

fn is_silent(request: &str) -> bool {
    let user = request.strip_prefix("MESSAGE sip:user").and_then(|rest| rest.split('@').next()?.parse::<usize>().ok());
    user.is_some_and(|number| number >= ANSWERING)
}

/// Raises an alert on the small group once a second.
fn report(server: &Server, name: &str, seconds: u64) -> anyhow::Result<()> {
    let (mut phase, alert) = (Phase::default(), Request::alert("sip:group0@mc.example", true));
    for second in 0..seconds {
        let (began, mut reached, mut buffer) = (Instant::now(), HashSet::new(), [0; 8192]);
        server.wire.send(&alert, &format!("{}-{second}", name.replace(' ', "-")))?;
        while began.elapsed() < Duration::from_secs(1) {
            let Some(request) = server.wire.receive_unless(is_silent, &mut buffer)?.filter(|it| status(it).is_none())
            else {
                continue;
            };
            if is_silent(request) {
                phase.datagrams += 1;
                phase.requests.insert(header(request, "Call-ID").into());
            } else if request.contains("sip:group0@")
                && reached.insert(request.split(' ').nth(1).map(String::from))
                && reached.len() == ANSWERING - 1
            {
                phase.delays.push(began.elapsed().as_secs_f64() * 1e3);
            }
        }
    }
    let Phase { datagrams, requests, mut delays } = phase;
    ensure!(!delays.is_empty(), "{name}: no new alert got through");
    delays.sort_by(f64::total_cmp);
    let (median, longest, late) = (delays[delays.len() / 2], delays[delays.len() - 1], seconds - delays.len() as u64);
    println!(
        "{name}: {} requests and {} datagrams a second to silent members, {:.0} MB at the peak; a new alert takes \
         {median:.1} ms, at most {longest:.1} ms, and {late} took over a second",
        requests.len() as u64 / seconds,
        datagrams as u64 / seconds,
        server.peak_memory()?
    );
    Ok(())
}
