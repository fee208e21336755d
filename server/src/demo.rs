//! `mcx demo`: a server and three clients on loopback sockets.

use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, ensure};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jsonwebtoken::{EncodingKey, Header};
use rand::TryRng;
use serde_json::json;
use shall_runtime::{Address, Endpoint, Transport, Uri};
use tokio::sync::mpsc::Receiver;

use crate::client;
use crate::config::Source;
use crate::device::{Profile, Request, ServiceName, Shown};
use crate::host::Congestion;
use crate::ladder::Ladder;
use crate::serve::Loaded;
use crate::tokens;

const CONFIGURATION: &str = include_str!("../samples/mcx.toml");
const USERS: [&str; 3] = ["alice", "bob", "carol"];
const FUNCTIONS: [(&str, &str); 3] = [("originating", "opf"), ("controlling", "cf"), ("terminating", "tpf")];
const ISSUER: &str = "https://id.mc.example";
const PATIENCE: Duration = Duration::from_secs(10);

struct Client {
    name: &'static str,
    endpoint: Endpoint,
    shown: Receiver<Shown>,
}

pub fn run(service: ServiceName) -> anyhow::Result<()> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(demonstrate(service))
}

fn uri(name: &str, domain: &str) -> anyhow::Result<Uri> {
    Ok(format!("sip:{name}@{domain}.example").parse()?)
}

async fn demonstrate(service: ServiceName) -> anyhow::Result<()> {
    let ladder = Arc::new(Ladder::new(parties()?));
    let (server, mut clients) = start(service, &ladder).await?;
    let groups = [uri("crew", "mc")?];
    let [group] = &groups;
    let story = [
        ("alice logs on with an access token, which binds her public identity to her MC ID", Request::Authorise),
        ("She subscribes to her status", Request::WatchClient),
        ("She affiliates to the crew", Request::Affiliate(&groups)),
        ("She raises an emergency alert", Request::Raise(group)),
        ("She cancels it", Request::Cancel { group, originator: None, end_emergency: false }),
    ];

    println!("Beside each message are the clause and step that send it.");
    for (caption, request) in story {
        println!("\n{caption}.\n");
        let status = service.ask(&clients[0].endpoint, request).await?;
        report(status, &server, &mut clients, &ladder).await?;
    }
    Ok(())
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

/// The sample with alice unbound and a fresh key trusted, and a token for her as an identity server would sign it.
fn configuration_and_token(service: &str) -> anyhow::Result<(Loaded, String)> {
    let mut secret = [0; 32];
    rand::rngs::SysRng.try_fill_bytes(&mut secret)?;
    let folder = tempfile::tempdir().context("cannot make a folder for the demo's key")?;
    let key = json!({ "kty": "oct", "k": URL_SAFE_NO_PAD.encode(secret) });
    std::fs::write(folder.path().join("key.json"), key.to_string())?;

    let unbound =
        CONFIGURATION.replace("public-identity = \"sip:alice@ims.example\"\n", "").replace("mcvideo", service);
    let text = format!("{unbound}\n[tokens]\nissuer = '{ISSUER}'\nkeys = ['key.json']\n");
    let source = Source { path: folder.path().join("mcx.toml"), text };
    let loaded = Loaded::new(&source, &(Arc::new(|| false) as Congestion))?;

    let grant = tokens::service_named(service).context("no token grants this service")?;
    let claims = json!({
        "iss": ISSUER, "exp": jsonwebtoken::get_current_timestamp() + 600, "client_id": "demo",
        "scope": grant.scope, grant.id_claim: uri("alice", "mc")?.to_string(),
    });
    Ok((loaded, jsonwebtoken::encode(&Header::default(), &claims, &EncodingKey::from_secret(&secret)?)?))
}

async fn start(service: ServiceName, ladder: &Arc<Ladder>) -> anyhow::Result<(Endpoint, Vec<Client>)> {
    let any_port = SocketAddr::from((Ipv4Addr::LOCALHOST, 0));
    // Each side needs the other's port, so the server's is held until the clients have theirs.
    let reserved = UdpSocket::bind(any_port)?;
    let server_address = Address::new(Transport::Udp, reserved.local_addr()?);
    let (mut loaded, token) = configuration_and_token(service.as_str())?;
    *loaded.config.listen.get_mut() = vec![server_address.clone()];

    let mut clients = Vec::new();
    for (number, name) in USERS.into_iter().enumerate() {
        let profile = Profile {
            service,
            user: uri(name, "mc")?,
            identity: uri(name, "ims")?,
            function: uri("opf", "mc")?,
            client_id: format!("urn:uuid:00000000-0000-4000-8000-{number:012}"),
            position: "48.8584,2.2945".parse().ok(),
            alias: None,
            priority: None,
            selected_group: None,
            profile_index: None,
        };
        let token = (number == 0).then(|| token.clone());
        let (builder, shown) =
            client::endpoint(&profile, token, Address::new(Transport::Udp, any_port), server_address.clone());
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
        let endpoints = || clients.iter().map(|client| &client.endpoint).chain([server]);
        while endpoints().map(Endpoint::statistics).any(|load| load.transactions + load.procedures > 0) {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    };
    tokio::time::timeout(PATIENCE, quiet).await.context("a client did not answer")?;
    println!("{}", ladder.take());
    for client in clients {
        while let Ok(shown) = client.shown.try_recv() {
            println!("{} sees: {shown}", client.name);
        }
    }
    ensure!(status == Some(200), "the server answered {}", status.unwrap_or_default());
    Ok(())
}
