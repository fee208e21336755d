//! What each path gives.

use std::sync::Arc;

use parking_lot::Mutex;
use serde_json::json;

use super::page::View;
use super::wire::{Request, Response};
use super::{access, metrics};
use crate::clock;
use crate::config::{Config, HttpToken};
use crate::host::Services;
use crate::overview::{Node, Of, Service};

const UNAVAILABLE: &str = "503 Service Unavailable";

pub struct Site {
    node: Node,
    settings: Mutex<Arc<Settings>>,
}

/// What a reload changes.
#[derive(Default)]
struct Settings {
    token: Option<HttpToken>,
    services: Vec<Service>,
}

impl Site {
    pub fn new(node: Node) -> Self {
        Self { node, settings: Mutex::default() }
    }

    pub fn configure(&self, config: &Config, services: &Services) {
        let services = services.directories().map(|(name, directory)| Service {
            name,
            groups: directory.groups().map(|group| group.id.clone()).collect(),
        });
        *self.settings.lock() = Arc::new(Settings { token: config.http_token.clone(), services: services.collect() });
    }

    pub(super) async fn respond(&self, request: &Request, on_loopback: bool) -> Response {
        let settings = self.settings.lock().clone();
        let (services, path) = (&settings.services, request.path.as_str());
        if let ("/" | "/alerts", Some(refusal)) = (path, access::refusal(request, on_loopback, settings.token.as_ref()))
        {
            return refusal;
        }
        match (request.method.as_str(), path) {
            ("GET", "/") => Response::ok("text/html; charset=utf-8", View::of(&self.node, services).await.page()),
            ("GET", "/page.css") => Response::ok("text/css; charset=utf-8", include_str!("page.css")),
            ("GET", "/page.js") => Response::ok("text/javascript; charset=utf-8", include_str!("page.js")),
            ("GET", "/alerts") => self.alerts(services).await,
            ("GET", "/metrics") => {
                let alerts = self.node.alerts(services).await.ok();
                let names: Vec<_> = services.iter().map(|service| service.name).collect();
                Response::text("200 OK", metrics::text(&self.node, &names, alerts.as_deref()))
            }
            ("GET", "/health") => self.health().await,
            _ => Response::text("404 Not Found", "there are GET /, GET /alerts, GET /metrics and GET /health\n"),
        }
    }

    async fn alerts(&self, services: &[Service]) -> Response {
        let alerts = match self.node.alerts(services).await {
            Ok(alerts) => alerts,
            Err(cause) => return Response::text(UNAVAILABLE, format!("the alerts cannot be listed: {cause}\n")),
        };
        let objects = alerts.iter().map(|Of { service, item: alert }| {
            json!({
                "service": service,
                "group": alert.group,
                "user": alert.user,
                "raised": alert.raised.map(clock::timestamp),
                "position": alert.place(),
                "untold": alert.untold,
                "refused": alert.refused,
            })
        });
        Response::ok("application/json", format!("{}\n", objects.collect::<serde_json::Value>()))
    }

    /// A failing audit is no reason for a load balancer to take alerts away from this node.
    async fn health(&self) -> Response {
        let audit = self.node.audit.condition().failure;
        let audit = audit.map(|cause| format!("the audit file cannot be written: {cause}\n"));
        match self.node.store.get("health").await {
            Ok(_) => Response::text("200 OK", audit.unwrap_or_else(|| "ok\n".into())),
            Err(cause) => {
                Response::text(UNAVAILABLE, format!("the store cannot be read: {cause}\n{}", audit.unwrap_or_default()))
            }
        }
    }
}
