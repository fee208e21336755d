//! `GET /metrics` for Prometheus, and `GET /health`.

use std::fmt::Write;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use shall_runtime::Endpoint;
use shall_runtime::state::Store;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;

use crate::config::Http;

const DEFAULT_PORT: u16 = 9560;
const MAX_CONNECTIONS: usize = 32;
const MAX_REQUEST: usize = 8192;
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
        tracing::info!(address = %listener.local_addr()?, "serving /metrics and /health");
    }
    Ok(listener)
}

pub async fn serve(listener: TcpListener, endpoint: Endpoint, store: Arc<dyn Store>) {
    let mut connections = JoinSet::new();
    loop {
        while connections.try_join_next().is_some() {}
        if connections.len() >= MAX_CONNECTIONS {
            connections.join_next().await;
        }
        match listener.accept().await {
            Ok((stream, _)) => {
                drop(connections.spawn(tokio::time::timeout(PATIENCE, answer(stream, endpoint.clone(), store.clone()))))
            }
            // Most likely there is no file descriptor left, which trying again at once would not mend.
            Err(_) => tokio::time::sleep(Duration::from_millis(100)).await,
        }
    }
}

async fn answer(mut stream: TcpStream, endpoint: Endpoint, store: Arc<dyn Store>) -> std::io::Result<()> {
    let (status, body) =
        match request_line(&mut stream).await?.as_ref().map(|(method, path)| (method.as_str(), path.as_str())) {
            Some(("GET", "/metrics")) => ("200 OK", metrics(&endpoint)),
            Some(("GET", "/health")) => match store.get("health").await {
                Ok(_) => ("200 OK", "ok\n".into()),
                Err(cause) => ("503 Service Unavailable", format!("the store cannot be read: {cause}\n")),
            },
            Some(_) => ("404 Not Found", "there are GET /metrics and GET /health\n".into()),
            None => ("400 Bad Request", "this is no HTTP request\n".into()),
        };
    let head = format!(
        "HTTP/1.1 {status}\r\nContent-Type: text/plain; version=0.0.4\r\nContent-Length: {}\r\nConnection: close\r\n\r\n",
        body.len()
    );
    stream.write_all((head + &body).as_bytes()).await
}

/// The method, and the path without its query.
async fn request_line(stream: &mut TcpStream) -> std::io::Result<Option<(String, String)>> {
    let mut received = Vec::new();
    while received.len() < MAX_REQUEST && stream.read_buf(&mut received).await? > 0 {
        let mut headers = [httparse::EMPTY_HEADER; 64];
        let mut request = httparse::Request::new(&mut headers);
        match request.parse(&received) {
            Ok(httparse::Status::Partial) => {}
            Ok(_) => {
                return Ok(request
                    .method
                    .zip(request.path.and_then(|path| path.split('?').next()))
                    .map(|(method, path)| (method.into(), path.into())));
            }
            Err(_) => break,
        }
    }
    Ok(None)
}

fn metrics(endpoint: &Endpoint) -> String {
    let statistics = endpoint.statistics();
    let mut text = String::new();
    let mut family = |name: &str, help: &str, samples: Vec<(String, u64)>| {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        let _ = writeln!(text, "# HELP mcx_{name} {help}\n# TYPE mcx_{name} {kind}");
        text.extend(samples.iter().map(|(labels, value)| format!("mcx_{name}{labels} {value}\n")));
    };
    let plain = [
        ("congested", "Whether ordinary requests are being turned away.", endpoint.load().is_congested().into()),
        ("transactions", "Requests without a final response.", statistics.transactions as u64),
        (
            "finished_transactions",
            "Transactions remembered for retransmissions.",
            statistics.finished_transactions as u64,
        ),
        ("dialogs", "Dialogs in memory.", statistics.dialogs as u64),
        ("connections", "Open TCP and TLS connections.", statistics.connections as u64),
        ("timers", "The spec's running timers.", statistics.timers as u64),
        (
            "transient_values",
            "Values in the spec's transient states, such as calls.",
            statistics.transient_values as u64,
        ),
        ("procedures", "Running procedures.", statistics.procedures as u64),
        ("dropped_total", "Received messages that could not be used.", statistics.dropped),
        ("shed_total", "Requests and connections refused at a limit.", statistics.shed),
        ("unsent_total", "Messages that could not be sent.", statistics.unsent),
        ("unreadable_records_total", "Times that a stored record could not be read.", statistics.unreadable_records),
    ];
    for (name, help, value) in plain {
        family(name, help, vec![(String::new(), value)]);
    }
    let directions = [("received", &statistics.received), ("sent", &statistics.sent)];
    let requests = directions.iter().flat_map(|(direction, traffic)| {
        traffic
            .requests
            .iter()
            .map(move |(method, count)| (format!("{{direction=\"{direction}\",method=\"{method}\"}}"), *count))
    });
    family("requests_total", "SIP requests on the network.", requests.collect());
    let responses = directions.iter().flat_map(|(direction, traffic)| {
        traffic
            .responses
            .iter()
            .map(move |(class, count)| (format!("{{direction=\"{direction}\",class=\"{class}\"}}"), *count))
    });
    family("responses_total", "SIP responses on the network.", responses.collect());
    let repeated =
        directions.map(|(direction, traffic)| (format!("{{direction=\"{direction}\"}}"), traffic.retransmissions));
    family("retransmissions_total", "Repeated SIP messages.", repeated.into());
    text
}
