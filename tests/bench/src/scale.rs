//! Large groups and large configurations.

use std::collections::HashSet;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::ensure;

use crate::median;
use crate::server::{FUNCTIONS, Server, group, users};
use crate::wire::{Request, status};

pub fn fan_out(mcx: &Path) -> anyhow::Result<()> {
    for members in [1_000, 10_000] {
        let services = format!("{FUNCTIONS}{}{}", users(members + 1), group(0, 0..members + 1));
        let time = |policy| median(9, |_| alert_all(&Server::mcx(mcx, "0", &(services.clone() + policy))?, members));
        let (with, without) = (time("")?, time("[mcvideo.policy]\nrepeat-alerts = false\n")?);
        println!("one alert reaches the last of {members} members in {with:.1} ms, or {without:.1} ms without repeats");
    }
    Ok(())
}

/// Milliseconds from a new server's first alert until every member has it. The members answer as they get it.
fn alert_all(server: &Server, members: usize) -> anyhow::Result<f64> {
    let (alert, mut reached, mut buffer) =
        (Request::alert("sip:group0@mc.example", true), HashSet::with_capacity(members), [0; 8192]);
    server.wire.set_polling(true)?;
    let began = Instant::now();
    server.wire.send(&alert, "alert")?;
    while reached.len() < members {
        ensure!(
            began.elapsed() < Duration::from_secs(40),
            "{} of {members} members never got the alert",
            members - reached.len()
        );
        if let Some(request) = server.wire.receive(&mut buffer)?.filter(|message| status(message).is_none()) {
            reached.extend(request.split(' ').nth(1).filter(|uri| *uri != "sip:user0@ims.example").map(String::from));
        }
    }
    Ok(began.elapsed().as_secs_f64() * 1e3)
}

pub fn start_up(mcx: &Path) -> anyhow::Result<()> {
    let groups: String = (0..10_000).map(|number| group(number, number * 10..number * 10 + 10)).collect();
    let services = format!("{FUNCTIONS}{}{groups}", users(100_000));
    let (mut peak, mut settled) = (0.0, 0.0);
    let time = median(5, |_| {
        let server = Server::mcx(mcx, "0", &services)?;
        (peak, settled) = (server.peak_memory()?, server.memory()? * 1024.0 / 1e6);
        Ok(server.start_up.as_secs_f64())
    })?;
    println!(
        "100,000 users in 10,000 groups are ready in {time:.2} s, in {settled:.0} MB after a peak of {peak:.0} MB"
    );
    Ok(())
}
