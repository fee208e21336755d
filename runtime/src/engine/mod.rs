//! Transactions and dialogs.
//!
//! All their state is in one [`Core`] behind one lock, and changes only in short calls that never wait. Procedures
//! run outside it. No destructor takes the lock: one that has something to say sends a [`Notice`].

mod answer;
mod answered;
mod arrivals;
mod call;
mod cause;
mod charging;
mod client;
mod dialog;
mod dispatch;
mod durable;
mod extensions;
mod failover;
mod forks;
mod hosted;
mod in_dialog;
mod inbound;
mod invite;
mod kept;
mod links;
mod offers;
mod outbound;
mod reliable;
mod routes;
mod server;
mod service;
mod session;
mod settings;
mod statistics;
mod subscription;
mod timers;

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use rand::RngExt;
use rand::rngs::StdRng;
use tokio::runtime::Handle;
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::Instant;

pub(crate) use answered::ServerKey;
pub(crate) use cause::Cause;
pub use dispatch::EventError;
pub(crate) use dispatch::{Dispatch, Invocation, RunningEvent};
pub(crate) use hosted::Hosted;
pub(crate) use kept::KeepError;
pub(crate) use links::Socket;
pub(crate) use outbound::{Outgoing, Purpose};
pub(crate) use routes::{Destination, Routes};
pub use service::{EventInfo, EventKind, FunctionInfo, Service};
pub(crate) use service::{Function, Parts};
pub(crate) use settings::{Clock, Listener, Settings};
pub use statistics::{Statistics, Traffic};
pub(crate) use timers::SpecTimer;

use crate::net::Link;
use crate::state::{MemoryStore, Store};
use crate::{DialogId, Message, Uri};

/// What the tasks of one endpoint share.
pub(crate) struct Shared {
    pub(crate) settings: Arc<Settings>,
    pub(crate) store: Arc<dyn Store>,
    pub(crate) transient: MemoryStore,
    core: Mutex<Core>,
    /// Absent once the endpoint has stopped.
    tasks: Mutex<Option<JoinSet<()>>>,
    runtime: Handle,
}

/// Work for the timer task.
enum Notice {
    EarlierDeadline,
    HoldDropped { dialog: DialogId, delivered: bool },
    CauseDropped(DialogId),
}

type Notices = mpsc::UnboundedSender<Notice>;

enum Phase {
    /// New requests from the network wait here for the `on start` procedures.
    Starting(Vec<(Message, Link)>),
    Serving,
    Closing,
}

pub(crate) struct Core {
    shared: Weak<Shared>,
    settings: Arc<Settings>,
    notices: Notices,
    phase: Phase,
    pub(crate) random: StdRng,
    /// Drawn when it is first needed.
    pub(crate) seal_key: Option<[u8; 16]>,
    pub(crate) hosted: Hosted,
    pub(crate) routes: Routes,
    pub(crate) traced: Vec<Uri>,
    pub(crate) links: links::Links,
    timers: timers::Timers,
    /// Messages between hosted functions. They are delivered before the lock is given up.
    in_process: VecDeque<Message>,
    servers: HashMap<ServerKey, Box<server::Server>>,
    answered: answered::Answered,
    /// Requests other than INVITE, by when they are due a 100 unless they have been answered.
    unhurried: VecDeque<(Instant, ServerKey)>,
    repeats: HashMap<reliable::Repeated, reliable::Repeat>,
    clients: HashMap<client::ClientKey, Box<client::Client>>,
    invited: HashMap<u64, Box<invite::Invited>>,
    dialogs: HashMap<DialogId, Box<dialog::Dialog>>,
    /// The requests that wait until a procedure has had the chance to record their dialog.
    held: HashMap<DialogId, Vec<ServerKey>>,
    /// The subscriptions with a NOTIFY under way, and the ones that wait behind it.
    notifying: HashMap<DialogId, VecDeque<(Outgoing, client::Way)>>,
    /// The requests that began dialogs, for as long as anything acts on their behalf.
    causes: HashMap<DialogId, Vec<Weak<Cause>>>,
    counters: Statistics,
}

impl Shared {
    /// An endpoint with no sockets yet.
    pub(crate) fn start(
        settings: Settings,
        store: Arc<dyn Store>,
        hosted: Hosted,
        routes: Routes,
        mut random: StdRng,
    ) -> Arc<Self> {
        let (settings, (notices, noticed)) = (Arc::new(settings), mpsc::unbounded_channel());
        let shared = Arc::new_cyclic(|shared| {
            let core = Core {
                shared: shared.clone(),
                settings: settings.clone(),
                notices,
                phase: Phase::Starting(Vec::new()),
                answered: answered::Answered::new(random.random()),
                random,
                seal_key: None,
                hosted,
                routes,
                traced: Vec::new(),
                links: Default::default(),
                timers: Default::default(),
                in_process: VecDeque::new(),
                servers: HashMap::new(),
                unhurried: VecDeque::new(),
                repeats: HashMap::new(),
                clients: HashMap::new(),
                invited: HashMap::new(),
                dialogs: HashMap::new(),
                held: HashMap::new(),
                notifying: HashMap::new(),
                causes: HashMap::new(),
                counters: Statistics::default(),
            };
            let (core, tasks) = (Mutex::new(core), Mutex::new(Some(JoinSet::new())));
            Self { settings, store, transient: MemoryStore::new(), core, tasks, runtime: Handle::current() }
        });
        shared.spawn(timers::run(shared.clone(), noticed));
        shared
    }

    pub(crate) fn with<R>(&self, change: impl FnOnce(&mut Core) -> R) -> R {
        let mut core = self.core.lock();
        let result = change(&mut core);
        core.settle();
        result
    }

    /// Starts a task that ends with the endpoint, if not before.
    pub(crate) fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
        if let Some(tasks) = &mut *self.tasks.lock() {
            while tasks.try_join_next().is_some() {}
            // Boxed, because a task that has ended keeps its own size until it is collected above.
            tasks.spawn_on(Box::pin(task), &self.runtime);
        }
    }

    pub(crate) fn spawn_procedure(&self, procedure: impl Future<Output = ()> + Send + 'static) {
        let (running, procedure) = (self.settings.load.count_procedure(), Box::pin(procedure));
        let end_wait = self.settings.load.time_wait();
        self.spawn(async move {
            end_wait();
            procedure.await;
            drop(running);
        });
    }

    pub(crate) fn has_stopped(&self) -> bool {
        self.tasks.lock().is_none()
    }

    /// Stops at once. Dropping the result aborts every task.
    pub(crate) fn stop(&self) -> Option<JoinSet<()>> {
        self.with(|core| {
            core.phase = Phase::Closing;
            core.links = Default::default();
        });
        self.tasks.lock().take()
    }
}

impl Core {
    fn settle(&mut self) {
        while let Some(message) = self.in_process.pop_front() {
            self.receive(message, Link::InProcess);
        }
        if self.timers.needs_waking() {
            let _ = self.notices.send(Notice::EarlierDeadline);
        }
        let limits = &self.settings.limits;
        let is_crowded =
            self.transactions() > limits.transactions / 2 || self.dialogs.len() > limits.dialogs - limits.dialogs / 4;
        self.settings.load.set_crowded(is_crowded);
    }

    fn transactions(&self) -> usize {
        self.servers.len() + self.clients.len()
    }

    /// Lets in the requests that have waited for the start.
    pub(crate) fn serve(&mut self) {
        if let Phase::Starting(waiting) = std::mem::replace(&mut self.phase, Phase::Serving) {
            waiting.into_iter().for_each(|(request, link)| self.receive_request(request, link));
        }
    }

    pub(crate) fn is_closing(&self) -> bool {
        matches!(self.phase, Phase::Closing)
    }

    /// Refuses new requests from now on, and ends the calls. Gives whether all work is done.
    pub(crate) fn wind_down(&mut self) -> bool {
        self.phase = Phase::Closing;
        self.end_calls();
        self.settle();
        self.transactions() == 0 && self.settings.load.procedures() == 0 && self.links.is_flushed()
    }

    /// Answers the requests that a shutdown has no more time for.
    pub(crate) fn refuse_unanswered(&mut self) {
        let mut unanswered: Vec<_> = self.servers.keys().copied().collect();
        unanswered.sort();
        for key in unanswered {
            self.servers.entry(key).and_modify(|server| server.joint = None);
            self.respond_for_function(key, self.refusal(503, "the server is shutting down"));
        }
    }

    pub(crate) fn statistics(&self) -> Statistics {
        Statistics {
            transactions: self.transactions(),
            finished_transactions: self.answered.len() + self.invited.len(),
            dialogs: self.dialogs.len(),
            connections: self.links.connections(),
            timers: self.timers.spec_timers(),
            procedures: self.settings.load.procedures(),
            ..self.counters.clone()
        }
    }
}
