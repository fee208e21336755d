//! `mcx demo`: a server and three clients on loopback sockets.

use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, ensure};
use shall_runtime::{Address, Endpoint, Transport, Uri};
use tokio::sync::mpsc::Receiver;

use crate::client;
use crate::config::Source;
use crate::device::{Notice, Profile, ServiceName};
use crate::host::Congestion;
use crate::ladder::Ladder;
use crate::serve::Loaded;

const CONFIGURATION: &str = include_str!("../samples/mcx.toml");
const USERS: [&str; 3] = ["alice", "bob", "carol"];
const FUNCTIONS: [(&str, &str); 3] = [("originating", "opf"), ("controlling", "cf"), ("terminating", "tpf")];
const PATIENCE: Duration = Duration::from_secs(10);

struct Client {
    name: &'static str,
    endpoint: Endpoint,
    shown: Receiver<Notice>,
}

pub fn run() -> anyhow::Result<()> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(demonstrate())
}

fn uri(name: &str, domain: &str) -> anyhow::Result<Uri> {
    Ok(format!("sip:{name}@{domain}.example").parse()?)
}

async fn demonstrate() -> anyhow::Result<()> {
    let ladder = Arc::new(Ladder::new(parties()?));
    let (server, mut clients) = start(&ladder).await?;
    let (group, service) = (uri("crew", "mc")?, ServiceName::Mcvideo);

    println!("alice raises an emergency alert on {group}. Beside each message are the clause and step that send it.\n");
    let status = service.raise_alert(&clients[0].endpoint, &group).await?;
    report(status, &server, &mut clients, &ladder).await?;

    println!("\nalice cancels it.\n");
    let status = service.cancel_alert(&clients[0].endpoint, &group, None, false).await?;
    report(status, &server, &mut clients, &ladder).await
}

/// The one who alerts, the functions, then those who are told.
fn parties() -> anyhow::Result<Vec<(&'static str, Uri)>> {
    let users = USERS.map(|name| (name, name, "ims"));
    let functions = FUNCTIONS.map(|(name, user)| (name, user, "mc"));
    users[..1]
        .iter()
        .chain(&functions)
        .chain(&users[1..])
        .map(|(name, user, domain)| Ok((*name, uri(user, domain)?)))
        .collect()
}

async fn start(ladder: &Arc<Ladder>) -> anyhow::Result<(Endpoint, Vec<Client>)> {
    let any_port = SocketAddr::from((Ipv4Addr::LOCALHOST, 0));
    // Each side needs the other's port, so the server's is held until the clients have theirs.
    let reserved = UdpSocket::bind(any_port)?;
    let server_address = Address::new(Transport::Udp, reserved.local_addr()?);
    let mut loaded = Loaded::new(
        &Source { path: "mcx.toml".into(), text: CONFIGURATION.into() },
        &(Arc::new(|| false) as Congestion),
    )?;
    *loaded.config.listen.get_mut() = vec![server_address.clone()];

    let mut clients = Vec::new();
    for (number, name) in USERS.into_iter().enumerate() {
        let profile = Profile {
            service: ServiceName::Mcvideo,
            user: uri(name, "mc")?,
            identity: uri(name, "ims")?,
            function: uri("opf", "mc")?,
            client_id: format!("urn:uuid:00000000-0000-4000-8000-{number:012}"),
            position: "48.8584,2.2945".parse().ok(),
        };
        let (builder, shown) =
            client::endpoint(&profile, Address::new(Transport::Udp, any_port), server_address.clone());
        let endpoint = builder.observer(ladder.clone()).start().await?;
        loaded
            .config
            .routes
            .extend(endpoint.local_addresses().pop().map(|address| (profile.identity.to_string(), address)));
        clients.push(Client { name, endpoint, shown });
    }
    drop(reserved);
    Ok((loaded.endpoint()?.observer(ladder.clone()).start().await?, clients))
}

/// Waits until every message has been answered, then shows the ladder and the clients' screens.
async fn report(status: Option<i64>, server: &Endpoint, clients: &mut [Client], ladder: &Ladder) -> anyhow::Result<()> {
    let quiet = async {
        while server.statistics().transactions + server.statistics().procedures > 0 {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    };
    tokio::time::timeout(PATIENCE, quiet).await.context("a client did not answer")?;
    println!("{}", ladder.take());
    for client in clients {
        while let Ok(notice) = client.shown.try_recv() {
            println!("{} sees: {notice}", client.name);
        }
    }
    ensure!(status == Some(200), "the server answered {}", status.unwrap_or_default());
    Ok(())
}
