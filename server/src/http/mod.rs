//! The operator's page, `/alerts`, `/metrics` and `/health`.

mod access;
mod metrics;
mod page;
mod site;
mod wire;

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;

use crate::config::Http;
pub use site::Site;
use wire::{Request, Response};

const DEFAULT_PORT: u16 = 9560;
const MAX_CONNECTIONS: usize = 32;
const PATIENCE: Duration = Duration::from_secs(5);

/// A busy default port is no reason not to carry alerts, but one that the operator chose is an error.
pub async fn bind(setting: Option<Http>) -> anyhow::Result<Option<TcpListener>> {
    let listener = match setting {
        Some(Http::Off) => None,
        Some(Http::At(address)) => {
            Some(TcpListener::bind(address).await.with_context(|| format!("cannot serve HTTP on {address}"))?)
        }
        None => {
            let bound = TcpListener::bind(SocketAddr::from((Ipv4Addr::LOCALHOST, DEFAULT_PORT))).await;
            bound
                .inspect_err(|cause| tracing::warn!(port = DEFAULT_PORT, %cause, "no metrics are served; set `http`"))
                .ok()
        }
    };
    if let Some(listener) = &listener {
        tracing::info!(address = %listener.local_addr()?, "serving /, /alerts, /metrics and /health");
    }
    Ok(listener)
}

pub async fn serve(listener: TcpListener, site: Arc<Site>) {
    let on_loopback = listener.local_addr().is_ok_and(|address| address.ip().to_canonical().is_loopback());
    let mut connections = JoinSet::new();
    loop {
        while connections.try_join_next().is_some() {}
        if connections.len() >= MAX_CONNECTIONS {
            connections.join_next().await;
        }
        match listener.accept().await {
            Ok((stream, _)) => {
                drop(connections.spawn(tokio::time::timeout(PATIENCE, answer(stream, site.clone(), on_loopback))))
            }
            // Most likely there is no file descriptor left, which trying again at once would not mend.
            Err(_) => tokio::time::sleep(Duration::from_millis(100)).await,
        }
    }
}

async fn answer(mut stream: TcpStream, site: Arc<Site>, on_loopback: bool) -> std::io::Result<()> {
    let response = match Request::read(&mut stream).await? {
        Some(request) => site.respond(&request, on_loopback).await,
        None => Response::text("400 Bad Request", "this is no HTTP request\n"),
    };
    response.write(&mut stream).await
}
