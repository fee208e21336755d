//! The operator's page. `maud` escapes every text, and `page.js` only fetches the page again.

use std::collections::HashSet;

use maud::{DOCTYPE, Markup, html};
use shall_runtime::{Statistics, Time};

use crate::audit::Condition;
use crate::clock;
use crate::geography::Point;
use crate::overview::{Alert, Call, Emergency, Listing, Node, Of, Service};

const MAX_ROWS: usize = 200;
const MAX_NAMES: usize = 24;

/// Everything on the page, at one moment.
pub struct View {
    now: Time,
    address: String,
    alerts: Listing<Alert>,
    emergencies: Listing<Emergency>,
    calls: Listing<Call>,
    store_failure: Option<String>,
    audit: Option<Condition>,
    is_congested: bool,
    statistics: Statistics,
}

impl View {
    pub async fn of(node: &Node, services: &[Service]) -> Self {
        let (alerts, emergencies, calls, store_failure) =
            tokio::join!(node.alerts(services), node.emergencies(services), node.calls(services), node.store_failure());
        Self {
            now: clock::now(),
            address: node.endpoint.local_addresses().first().map(ToString::to_string).unwrap_or_default(),
            alerts,
            emergencies,
            calls,
            store_failure,
            audit: node.audit.is_kept().then(|| node.audit.condition()),
            is_congested: node.endpoint.load().is_congested(),
            statistics: node.endpoint.statistics(),
        }
    }

    pub fn page(&self) -> String {
        let title = match self.alerts.as_ref().map(Vec::len) {
            Ok(0) => "No alerts".into(),
            Ok(1) => "1 alert".into(),
            Ok(count) => format!("{count} alerts"),
            Err(_) => "Alerts unknown".into(),
        };
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (title) " · mcx" }
                    link rel="icon" href="data:,";
                    link rel="stylesheet" href="page.css";
                    script type="module" src="page.js" {}
                    noscript { meta http-equiv="refresh" content="5"; }
                }
                body {
                    p id="silence" role="alert" hidden {}
                    main {
                        header {
                            h1 { "mcx " span.quiet { (self.address) } }
                            p { span.quiet { "As of " } time id="as-of" { (clock::time_of_day(self.now)) " UTC" } }
                        }
                        (self.summary())
                        (self.alerts())
                        (self.emergencies())
                        (self.calls())
                        (self.health())
                    }
                }
            }
        };
        page.into_string()
    }

    fn summary(&self) -> Markup {
        let alerts = self.alerts.as_ref().ok();
        let untold = alerts.map(|alerts| alerts.iter().map(|alert| alert.item.untold.len()).sum());
        let private = self.calls.as_ref().ok().map(|calls| calls.iter().filter(|call| is_urgent(&call.item)).count());
        let emergencies = self.emergencies.as_ref().ok().zip(private).map(|(groups, private)| groups.len() + private);
        let audit_fails = self.audit.as_ref().is_some_and(|audit| audit.failure.is_some());
        let is_healthy = self.store_failure.is_none() && !audit_fails && !self.is_congested;
        let tile = |target: &str, label: &str, count: Option<usize>, tone: &'static str| {
            let tone = count.map_or("warning", |count| if count > 0 { tone } else { "" });
            html! { a.tile.(tone) href=(target) { b { @if let Some(count) = count { (count) } @else { "?" } } " " (label) } }
        };
        html! {
            nav aria-label="Summary" {
                (tile("#alerts", "Alerts outstanding", alerts.map(Vec::len), "danger"))
                (tile("#alerts", "Members not told", untold, "warning"))
                (tile("#emergencies", "Emergencies and perils", emergencies, "danger"))
                (tile("#calls", "Calls running", self.calls.as_ref().ok().map(Vec::len), ""))
                @if is_healthy { a.tile.good href="#node" { b { "OK" } " This node" } }
                @else { a.tile.warning href="#node" { b { "Degraded" } " This node" } }
            }
        }
    }

    fn alerts(&self) -> Markup {
        let row = |alert: &Alert| {
            let refused: HashSet<_> = alert.refused.iter().collect();
            html! {
                th.edge.danger scope="row" { (name(&alert.user)) }
                td { (name(&alert.group)) }
                (self.age(alert.raised))
                td.figure { @if let Some(point) = alert.place() { (place(point)) } @else { span.quiet { "Not reported" } } }
                td {
                    @if alert.untold.is_empty() { span.good { "Every member has confirmed" } }
                    (names(&alert.untold, |member| html! {
                        li.warning { (name(member)) @if refused.contains(member) { " " b { "refused" } } }
                    }))
                }
            }
        };
        let columns = ["Raised by", "Group", "Age", "Place", "Not told"];
        html! { section id="alerts" { h2 { "Outstanding alerts" } (table(columns, self.alerts.as_deref(), row)) } }
    }

    fn emergencies(&self) -> Markup {
        let row = |state: &Emergency| {
            let (tone, label) =
                if state.is_emergency { ("danger", "Emergency") } else { ("warning", "Imminent peril") };
            html! {
                th.edge.(tone) scope="row" { (label) }
                td { (name(&state.group)) }
                (self.age(state.since))
                td { @if let Some(user) = &state.user { (name(user)) } }
            }
        };
        let columns = ["State", "Group", "Age", "Begun by"];
        html! {
            section id="emergencies" { h2 { "Groups in emergency" } (table(columns, self.emergencies.as_deref(), row)) }
        }
    }

    fn calls(&self) -> Markup {
        let row = |call: &Call| {
            html! {
                th.edge.danger[is_urgent(call)] scope="row" { (call.kind) }
                td { @if let Some(group) = &call.group { (name(group)) } }
                (self.age(Some(call.since)))
                td { @if let Some(caller) = &call.caller { (name(caller)) } }
                td {
                    (names(&call.parties, |party| {
                        let (in_emergency, alerts) = (call.in_emergency.contains(party), call.alerting.contains(party));
                        html! {
                            li.danger[in_emergency || alerts] {
                                (name(party))
                                @if in_emergency { " " b { "emergency" } }
                                @if alerts { " " b { "alert" } }
                            }
                        }
                    }))
                }
            }
        };
        let columns = ["Kind", "Group", "Age", "Caller", "Parties"];
        html! { section id="calls" { h2 { "Calls on this node" } (table(columns, self.calls.as_deref(), row)) } }
    }

    fn health(&self) -> Markup {
        let Statistics { transactions, dialogs, connections, shed, .. } = &self.statistics;
        html! {
            section id="node" {
                h2 { "This node" }
                dl {
                    div {
                        dt { "Store" }
                        @if let Some(cause) = &self.store_failure { dd.warning { "Cannot be read: " (cause) } }
                        @else { dd.good { "Answering" } }
                    }
                    div {
                        dt { "Audit file" }
                        @match &self.audit {
                            None => dd { "Not configured" },
                            Some(Condition { failure: Some(cause), .. }) => dd.warning { "Cannot be written: " (cause) },
                            Some(Condition { lost: 0, .. }) => dd.good { "Being written" },
                            Some(Condition { lost, .. }) => dd.warning { "Being written; " (lost) " events were lost" },
                        }
                    }
                    div {
                        dt { "Load" }
                        @if self.is_congested { dd.warning { "Congested" } } @else { dd.good { "Normal" } }
                    }
                    div { dt { "Open transactions" } dd { (transactions) } }
                    div { dt { "Dialogs" } dd { (dialogs) } }
                    div { dt { "Connections" } dd { (connections) } }
                    div { dt { "Refused at a limit" } dd { (shed) } }
                }
            }
        }
    }

    fn age(&self, since: Option<Time>) -> Markup {
        html! {
            td.figure {
                @if let Some(since) = since {
                    time datetime=(clock::timestamp(since)) title=(clock::timestamp(since)) { (span((self.now - since).as_secs())) }
                } @else { span.quiet { "Unknown" } }
            }
        }
    }
}

fn is_urgent(call: &Call) -> bool {
    !call.in_emergency.is_empty() || !call.alerting.is_empty()
}

/// A list that could not be had must never look like an empty one.
fn table<T, const N: usize>(
    columns: [&str; N],
    items: Result<&[Of<T>], &String>,
    row: impl Fn(&T) -> Markup,
) -> Markup {
    html! {
        @match items {
            Err(cause) => p.note.warning { "Unknown, since they cannot be listed: " (cause) },
            Ok([]) => p.note.quiet { "None" },
            Ok(items) => {
                table {
                    thead { tr { @for column in columns { th scope="col" { (column) } } th.service scope="col" { "Service" } } }
                    tbody { @for one in items.iter().take(MAX_ROWS) { tr { (row(&one.item)) td.service { (one.service) } } } }
                }
                @if items.len() > MAX_ROWS { p.note.warning { (items.len() - MAX_ROWS) " older ones are not shown" } }
            },
        }
    }
}

fn names(ids: &[String], item: impl Fn(&String) -> Markup) -> Markup {
    html! {
        ul {
            @for id in ids.iter().take(MAX_NAMES) { (item(id)) }
            @if ids.len() > MAX_NAMES { li { "and " (ids.len() - MAX_NAMES) " more" } }
        }
    }
}

/// The part that tells people apart stands out.
fn name(id: &str) -> Markup {
    let address = id.strip_prefix("sip:").unwrap_or(id);
    let (user, domain) = address.split_at(address.find('@').unwrap_or(address.len()));
    html! { bdi title=(id) { (user) small { (domain) } } }
}

fn place(Point { longitude, latitude }: Point) -> String {
    let (north, east) = (if latitude < 0.0 { 'S' } else { 'N' }, if longitude < 0.0 { 'W' } else { 'E' });
    format!("{:.5}° {north}, {:.5}° {east}", latitude.abs(), longitude.abs())
}

fn span(seconds: u64) -> String {
    let (minutes, hours) = (seconds / 60, seconds / 3600);
    match seconds {
        0..60 => format!("{seconds} s"),
        60..3600 => format!("{minutes} min {:02} s", seconds % 60),
        3600..86_400 => format!("{hours} h {:02} min", minutes % 60),
        _ => format!("{} d {} h", hours / 24, hours % 24),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ages_and_places_read_plainly() {
        assert_eq!([59, 61, 3720, 90_000].map(span), ["59 s", "1 min 01 s", "1 h 02 min", "1 d 1 h"]);
        assert_eq!(place(Point { longitude: -70.5, latitude: -33.25 }), "33.25000° S, 70.50000° W");
    }

    #[test]
    fn a_failure_is_not_an_empty_list_and_texts_stay_texts() {
        let shown = table([], Err::<&[Of<()>], _>(&"<b>down".to_owned()), |()| html! {}).into_string();
        assert!(shown.contains("Unknown") && shown.contains("&lt;b&gt;down"), "{shown}");
        assert!(!name("sip:\"><img>@<i>").into_string().contains("<i"));
    }
}
