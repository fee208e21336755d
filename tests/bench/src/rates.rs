//! What an alert costs, and how many alerts and calls a server carries.

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{bail, ensure};

use crate::median;
use crate::server::{FAR, FUNCTIONS, Server, relay};
use crate::wire::{Request, header, status};

const PACED_ALERTS: u32 = 8_000;
const PACE: Duration = Duration::from_micros(500);
const IN_FLIGHT: u32 = 64;
const RUN: Duration = Duration::from_secs(3);

pub fn cost(mcx: &Path) -> anyhow::Result<()> {
    let has_kamailio = std::process::Command::new("kamailio").arg("-v").output().is_ok();
    let mut runs = [Vec::new(), Vec::new()];
    for _ in 0..3 {
        runs[0].push(paced(&Server::mcx(mcx, "0", &relay())?)?);
        runs[1].extend(has_kamailio.then(|| paced(&Server::kamailio()?)).transpose()?);
    }
    for (name, runs) in ["mcx", "Kamailio"].iter().zip(runs).filter(|(_, runs)| !runs.is_empty()) {
        let (cpu, memory) = (median(3, |run| Ok(runs[run].0))?, median(3, |run| Ok(runs[run].1))?);
        println!("{name}: {cpu:.1} µs of CPU and {memory:.2} KiB for each relayed alert, at 2,000 a second");
    }
    Ok(())
}

/// Microseconds and kibibytes for each alert.
fn paced(server: &Server) -> anyhow::Result<(f64, f64)> {
    let (alert, mut buffer, began) = (Request::alert(FAR, true), [0; 8192], Instant::now());
    let (cpu, memory, mut sent, mut accepted) = (server.cpu_time()?, server.memory()?, 0, 0);
    server.wire.set_polling(true)?;
    while accepted < PACED_ALERTS {
        ensure!(began.elapsed() < PACE * PACED_ALERTS * 2, "only {accepted} of {PACED_ALERTS} alerts were relayed");
        if sent < PACED_ALERTS && began.elapsed() >= PACE * sent {
            server.wire.send(&alert, &format!("alert-{sent}"))?;
            sent += 1;
        }
        accepted += u32::from(server.wire.receive(&mut buffer)?.and_then(status) == Some(200));
    }
    let count = f64::from(PACED_ALERTS);
    Ok(((server.cpu_time()? - cpu).as_secs_f64() * 1e6 / count, (server.memory()? - memory) / count))
}

pub fn rates(mcx: &Path) -> anyhow::Result<()> {
    let allow = "['private-call', 'private-call-participation', 'private-call-to-any-user', 'to-receive-private-call-from-any-user', 'manual-commencement']";
    let user = |number| {
        format!(
            "[[mcvideo.user]]\nid = 'sip:user{number}@mc.example'\npublic-identity = 'sip:user{number}@ims.example'\nanswer-mode = 'manual'\nallow = {allow}\n"
        )
    };
    let callers = format!("{FUNCTIONS}{}{}", user(0), user(1));
    for (cores, name) in [("0", "one core"), ("0,1", "two cores")] {
        let alerts = median(3, |_| saturate(&Server::mcx(mcx, cores, &relay())?, &Request::alert(FAR, true)))?;
        let calls = median(3, |_| {
            let server = Server::mcx(mcx, cores, &callers)?;
            saturate(&server, &Request::call(server.wire.address))
        })?;
        println!("{name}: {alerts:.0} relayed alerts a second, or {calls:.0} private calls a second");
    }
    Ok(())
}

/// Keeps some requests in flight, and gives how many succeed in a second. A call counts once its BYE has.
pub fn saturate(server: &Server, request: &Request) -> anyhow::Result<f64> {
    let (began, mut buffer, mut sent, mut ended, mut succeeded) = (Instant::now(), [0; 8192], 0, 0, 0);
    while began.elapsed() < RUN {
        while sent < ended + IN_FLIGHT {
            server.wire.send(request, &format!("load-{sent}"))?;
            sent += 1;
        }
        let Some(message) = server.wire.receive(&mut buffer)? else { continue };
        match status(message) {
            Some(200) if header(message, "CSeq").ends_with("INVITE") => {
                server.wire.send_in("ACK", 1, message)?;
                server.wire.send_in("BYE", 2, message)?;
            }
            Some(200) => (ended, succeeded) = (ended + 1, succeeded + 1),
            Some(500) => ended += 1,
            Some(refusal @ 201..) => bail!("a request got {refusal} {}", header(message, "Warning")),
            _ => {}
        }
    }
    Ok(f64::from(succeeded) / began.elapsed().as_secs_f64())
}
