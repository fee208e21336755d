//! Tells the services who is gone after a reload. What that ends is for their steps to say.

use std::collections::{BTreeMap, HashSet};
use std::time::Duration;

use shall_runtime::support::Arguments;
use shall_runtime::{Endpoint, EventError, Uri};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep};

use crate::directory::Directory;
use crate::events;
use crate::host::Services;

const CALL_EVENTS: [&str; 4] = [
    "withdraw-calls-controlling",
    "withdraw-calls-non-controlling",
    "withdraw-calls-originating",
    "withdraw-calls-terminating",
];
const STORE_EVENTS: [&str; 3] = ["withdraw-originating", "withdraw-terminating", "withdraw-controlling"];

const PAUSE: Duration = Duration::from_secs(2);

/// The work that the last reload has left. Dropping it stops that.
pub struct Withdrawal {
    /// How long a call that the earlier configuration let in can still be answered.
    ringing_time: Duration,
    changes: BTreeMap<&'static str, Change>,
    tasks: JoinSet<()>,
}

#[derive(Default)]
struct Change {
    gone: HashSet<Uri>,
    groups: HashSet<Uri>,
}

impl Withdrawal {
    pub fn new(ringing_time: Duration) -> Self {
        Self { ringing_time, changes: BTreeMap::new(), tasks: JoinSet::new() }
    }

    /// Takes over whatever the reload before has not finished.
    pub fn begin(&mut self, endpoint: &Endpoint, before: &Services, after: &Services) {
        while self.tasks.try_join_next().is_some() {}
        if self.tasks.is_empty() {
            self.changes.clear();
        }
        self.tasks = JoinSet::new();
        for ((service, before), (_, after)) in before.directories().zip(after.directories()) {
            let change = self.changes.entry(service).or_default();
            change.add(before, after);
            let arguments = Arguments::default().with("gone", &change.gone);
            self.tasks.spawn(end_calls(endpoint.clone(), service, arguments.clone(), self.ringing_time));
            self.tasks.spawn(end_what_is_stored(endpoint.clone(), service, arguments.with("groups", &change.groups)));
        }
    }
}

impl Change {
    fn add(&mut self, before: &Directory, after: &Directory) {
        let is_gone = |id: &Uri| after.user(id).is_none() && after.group(id).is_none();
        let known = before.users().map(|user| &user.id).chain(before.groups().map(|group| &group.id));
        self.gone.retain(is_gone);
        self.gone.extend(known.filter(|id| is_gone(id)).cloned());
        self.groups.retain(|group| self.gone.contains(group));
        self.groups.extend(before.groups().chain(after.groups()).map(|group| group.id.clone()));
    }
}

async fn end_calls(endpoint: Endpoint, service: &'static str, arguments: Arguments, ringing_time: Duration) {
    let began = Instant::now();
    loop {
        let is_last = began.elapsed() > ringing_time;
        match raise_all(&endpoint, service, &CALL_EVENTS, &arguments).await {
            Ok(()) if is_last => return,
            Ok(()) => {}
            Err(error) => tracing::warn!(service, %error, "could not yet end the calls that the reload rules out"),
        }
        sleep(PAUSE).await;
    }
}

/// Twice, since a request that was in hand may have stored something under the earlier configuration.
async fn end_what_is_stored(endpoint: Endpoint, service: &'static str, arguments: Arguments) {
    for _ in 0..2 {
        while let Err(error) = raise_all(&endpoint, service, &STORE_EVENTS, &arguments).await {
            tracing::warn!(service, %error, "could not yet end the affiliations that the reload rules out");
            sleep(PAUSE).await;
        }
        sleep(PAUSE).await;
    }
}

async fn raise_all(
    endpoint: &Endpoint,
    service: &str,
    names: &[&str],
    arguments: &Arguments,
) -> Result<(), EventError> {
    let mut outcome = Ok(());
    for event in names {
        outcome = outcome.and(events::raise(endpoint, service, event, arguments.clone()).await);
    }
    outcome
}
