//! `GET /metrics`, in the text format of Prometheus.

use std::fmt::Write;

use crate::overview::{Alert, Node, Of};

/// The gauges of alerts are left out while the store cannot list them, since a zero would be false.
pub fn text(node: &Node, services: &[&str], alerts: Option<&[Of<Alert>]>) -> String {
    let (endpoint, audit) = (&node.endpoint, node.audit.condition());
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
        ("audit_failing", "Whether the audit file cannot be written.", audit.failure.is_some().into()),
        ("audit_lost_total", "Events that found the audit's queue full.", audit.lost),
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
    let answered = statistics.answered.iter().map(|((service, method, status), count)| {
        (format!("{{service=\"{service}\",method=\"{method}\",status=\"{status}\"}}"), *count)
    });
    family("answered_requests_total", "SIP requests from the network, by their final response.", answered.collect());
    if let Some(alerts) = alerts {
        let sums = |weight: fn(&Alert) -> usize| {
            let sum = |service: &&str| {
                let own = alerts.iter().filter(|alert| alert.service == *service);
                (format!("{{service=\"{service}\"}}"), own.map(|alert| weight(&alert.item) as u64).sum())
            };
            services.iter().map(sum).collect()
        };
        family("alerts_outstanding", "Alerts that no one has cancelled.", sums(|_| 1));
        family("alert_members_untold", "Members yet to confirm an alert.", sums(|alert| alert.untold.len()));
    }
    text + &delivery_times(node, services)
}

fn delivery_times(node: &Node, services: &[&str]) -> String {
    const NAME: &str = "mcx_alert_delivery_seconds";
    let mut text = format!("# HELP {NAME} From an alert to a member's confirmation.\n# TYPE {NAME} histogram\n");
    for service in services {
        let times = node.audit.delivery_times(service);
        let bounds = times.buckets().map(|(bound, count)| (bound.to_string(), count));
        for (bound, count) in bounds.chain([("+Inf".into(), times.count)]) {
            let _ = writeln!(text, "{NAME}_bucket{{service=\"{service}\",le=\"{bound}\"}} {count}");
        }
        let _ = writeln!(text, "{NAME}_sum{{service=\"{service}\"}} {}", times.sum);
        let _ = writeln!(text, "{NAME}_count{{service=\"{service}\"}} {}", times.count);
    }
    text
}
