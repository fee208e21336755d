//! Clients that act at random and retransmit as SIP demands, for a network that loses messages.

use std::collections::{BTreeMap, HashSet};
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use shall_codegen::model::Service;
use shall_player::scenario::Step;
use shall_player::wire::matching::header;
use shall_player::wire::peer::{Fields, PEER, compose, contact, copied, field, sequence_of};
use shall_player::wire::recorder::Recorder;
use shall_player::wire::transcript::{Sender, transaction};
use shall_runtime::Message;
use shall_runtime::sim::Socket;
use tokio::time::Instant;

const T1: Duration = Duration::from_millis(500);
const PATIENCE: Duration = Duration::from_secs(32);

/// The messages that the clients send in a call, and the one client that never hangs up.
pub struct Habits {
    pub service: &'static Service,
    pub answer: Step,
    pub changes: Vec<Step>,
    pub stays: String,
}

type Transaction = (String, String);

enum Plan {
    Cancel(Message, SocketAddr),
    Answer(Message, SocketAddr),
    Change(String),
    HangUp(String),
}

struct Dialog {
    /// From, To and Call-ID of our requests.
    fields: Fields,
    target: String,
    server: SocketAddr,
    sequence: u32,
}

/// Every client of a world, behind one socket.
pub struct Phones {
    socket: Socket,
    recorder: Arc<Recorder>,
    random: StdRng,
    habits: Arc<Habits>,
    plans: Vec<(Instant, Plan)>,
    /// By Call-ID.
    dialogs: BTreeMap<String, Dialog>,
    /// Our requests, and the latest response to each of the servers'.
    requests: BTreeMap<Transaction, Message>,
    responses: BTreeMap<Transaction, Message>,
    concluded: HashSet<Transaction>,
    /// What is sent every T1 until it is answered or acknowledged, and since when.
    repeats: BTreeMap<String, (Message, SocketAddr, Instant)>,
    serial: usize,
}

fn call_id(message: &Message) -> String {
    header(message, "Call-ID").concat()
}

/// Names a request, and a final response to an INVITE, for as long as they are repeated.
fn repetition(message: &Message, is_ours: bool) -> String {
    let method = if message.method() == "ACK" { "INVITE" } else { message.method() };
    format!("{} {} {method} {is_ours}", call_id(message), sequence_of(message))
}

impl Phones {
    pub fn new(socket: Socket, recorder: Arc<Recorder>, seed: u64, habits: Habits) -> Self {
        let (plans, dialogs, requests, responses, concluded, repeats, serial) = Default::default();
        let (random, habits) = (StdRng::seed_from_u64(seed), Arc::new(habits));
        Self { socket, recorder, random, habits, plans, dialogs, requests, responses, concluded, repeats, serial }
    }

    /// The calls that some client believes it is in.
    pub fn calls(&self) -> Vec<&String> {
        self.dialogs.keys().collect()
    }

    /// Makes one of these calls, and perhaps gives it up.
    pub fn call(&mut self, choices: &[(Step, SocketAddr)]) -> anyhow::Result<()> {
        let (step, server) = &choices[self.random.random_range(0..choices.len())];
        let (_, uri) = step.send.as_deref().and_then(|line| line.split_once(' ')).context("a call has a URI")?;
        let from = step.from.as_deref().context("a call has a caller")?;
        let fields = vec![
            field("From", format!("<{from}>;tag=caller")),
            field("To", format!("<{uri}>")),
            field("Call-ID", format!("call-{}", self.serial)),
            field("CSeq", "1 INVITE"),
            field("P-Asserted-Identity", format!("<{from}>")),
        ];
        let invite = self.request("INVITE", uri, fields, step, *server)?;
        if self.random.random_bool(0.25) {
            self.plan(2, Plan::Cancel(invite, *server));
        }
        Ok(())
    }

    fn plan(&mut self, within_seconds: u64, plan: Plan) {
        let delay = Duration::from_millis(self.random.random_range(0..within_seconds * 1000));
        self.plans.push((Instant::now() + delay, plan));
    }

    fn request(
        &mut self,
        method: &str,
        uri: &str,
        mut fields: Fields,
        step: &Step,
        to: SocketAddr,
    ) -> anyhow::Result<Message> {
        self.serial += 1;
        if !fields.iter().any(|(name, _)| name == "Via") {
            fields.insert(0, field("Via", format!("SIP/2.0/UDP {PEER};branch=z9hG4bK-{}", self.serial)));
        }
        fields.extend([field("Max-Forwards", 70), contact()]);
        let request = Message::parse(&compose(&format!("{method} {uri} SIP/2.0"), fields, step, self.habits.service)?)?;
        self.transmit(&request, to, method != "ACK");
        self.requests.insert(transaction(&request), request.clone());
        Ok(request)
    }

    fn respond(&mut self, request: &Message, status: u16, to: SocketAddr) -> anyhow::Result<Message> {
        let mut fields = copied(request, &["Via", "From", "Call-ID", "CSeq"]);
        let tag = if request.parameter("To", "tag").is_empty() { ";tag=callee" } else { "" };
        fields.extend([field("To", header(request, "To").concat() + tag), contact()]);
        let (is_invite, plain) = (request.method() == "INVITE", Step::default());
        let step = if is_invite && status == 200 { &self.habits.answer } else { &plain };
        let response =
            Message::parse(&compose(&format!("SIP/2.0 {status} Reason"), fields, step, self.habits.service)?)?;
        self.transmit(&response, to, is_invite && status >= 200);
        self.responses.insert(transaction(request), response.clone());
        Ok(response)
    }

    fn transmit(&mut self, message: &Message, to: SocketAddr, repeats: bool) {
        self.recorder.sent(message, Sender::Scenario);
        self.socket.send_to(&message.to_bytes(), to);
        if repeats {
            self.repeats.insert(repetition(message, message.status() == 0), (message.clone(), to, Instant::now()));
        }
    }

    /// Lets T1 pass, and does all that falls due in it.
    pub async fn tick(&mut self) -> anyhow::Result<()> {
        for _ in 0..10 {
            tokio::time::sleep(T1 / 10).await;
            while let Some((bytes, sender)) = self.socket.try_receive() {
                let message = Message::parse(&bytes)?;
                if message.status() == 0 {
                    self.take_request(message, sender)
                } else {
                    self.take_response(&message, sender)
                }?;
            }
            let due: Vec<_> = self.plans.extract_if(.., |(time, _)| *time <= Instant::now()).collect();
            due.into_iter().try_for_each(|(_, plan)| self.carry_out(plan))?;
        }
        self.repeats.retain(|_, (.., since)| since.elapsed() < PATIENCE);
        self.repeats.values().for_each(|(message, to, _)| self.socket.send_to(&message.to_bytes(), *to));
        Ok(())
    }

    fn take_request(&mut self, request: Message, sender: SocketAddr) -> anyhow::Result<()> {
        if let Some(response) = self.responses.get(&transaction(&request)) {
            self.socket.send_to(&response.to_bytes(), sender);
            return Ok(());
        }
        let (call, is_new) = (call_id(&request), request.parameter("To", "tag").is_empty());
        let status = match request.method() {
            "ACK" => {
                self.repeats.remove(&repetition(&request, false));
                return Ok(());
            }
            "INVITE" if is_new => {
                self.plan(3, Plan::Answer(request.clone(), sender));
                180
            }
            "CANCEL" => {
                let is_cancelled =
                    |(_, plan): &mut (_, Plan)| matches!(plan, Plan::Answer(it, _) if call_id(it) == call);
                let cancelled = self.plans.extract_if(.., is_cancelled).next();
                if let Some((_, Plan::Answer(invite, _))) = cancelled {
                    self.respond(&invite, 487, sender)?;
                }
                200
            }
            "BYE" if self.dialogs.remove(&call).is_none() => 481,
            "INVITE" if !self.dialogs.contains_key(&call) => 481,
            _ => 200,
        };
        self.respond(&request, status, sender).map(drop)
    }

    fn take_response(&mut self, response: &Message, sender: SocketAddr) -> anyhow::Result<()> {
        if response.status() < 200 {
            return Ok(());
        }
        self.repeats.remove(&repetition(response, true));
        if response.method() != "INVITE" {
            return Ok(());
        }
        let invite = self.requests.get(&transaction(response)).context("a response to no request")?.clone();
        let is_accepted = response.status() < 300;
        let mut fields = copied(response, &["Via", "From", "To", "Call-ID"][usize::from(is_accepted)..]);
        fields.push(field("CSeq", format!("{} ACK", sequence_of(response))));
        self.request("ACK", invite.request_uri().as_str(), fields, &Step::default(), sender)?;
        if self.concluded.insert(transaction(response)) && is_accepted && invite.parameter("To", "tag").is_empty() {
            self.establish(response, copied(response, &["From", "To", "Call-ID"]), sender)?;
        }
        Ok(())
    }

    /// `theirs` has the server's Contact.
    fn establish(&mut self, theirs: &Message, fields: Fields, server: SocketAddr) -> anyhow::Result<()> {
        let (call, target) = (call_id(theirs), theirs.uris("Contact").first().context("no Contact")?.to_string());
        self.dialogs.insert(call.clone(), Dialog { fields, target, server, sequence: 1 });
        self.plan(10, Plan::Change(call.clone()));
        if theirs.request_uri().as_str() != self.habits.stays {
            self.plan(20, Plan::HangUp(call));
        }
        Ok(())
    }

    fn carry_out(&mut self, plan: Plan) -> anyhow::Result<()> {
        match plan {
            Plan::Cancel(invite, server) => {
                let mut fields = copied(&invite, &["Via", "From", "To", "Call-ID"]);
                fields.push(field("CSeq", "1 CANCEL"));
                self.request("CANCEL", invite.request_uri().as_str(), fields, &Step::default(), server)?;
            }
            Plan::Answer(invite, server) if self.random.random_bool(0.2) => drop(self.respond(&invite, 486, server)?),
            Plan::Answer(invite, server) => {
                let response = self.respond(&invite, 200, server)?;
                let side = |ours, theirs| field(ours, header(&response, theirs).concat());
                self.establish(
                    &invite,
                    vec![side("From", "To"), side("To", "From"), side("Call-ID", "Call-ID")],
                    server,
                )?;
            }
            Plan::Change(call) => {
                let habits = self.habits.clone();
                let change = &habits.changes[self.random.random_range(0..habits.changes.len())];
                self.request_in(&call, "INVITE", change)?;
            }
            Plan::HangUp(call) => {
                self.request_in(&call, "BYE", &Step::default())?;
                self.dialogs.remove(&call);
            }
        }
        Ok(())
    }

    /// Does nothing if the call is over.
    fn request_in(&mut self, call: &str, method: &str, step: &Step) -> anyhow::Result<()> {
        let Some(dialog) = self.dialogs.get_mut(call) else { return Ok(()) };
        dialog.sequence += 1;
        let mut fields = dialog.fields.clone();
        fields.push(field("CSeq", format!("{} {method}", dialog.sequence)));
        let (target, server) = (dialog.target.clone(), dialog.server);
        self.request(method, &target, fields, step, server).map(drop)
    }
}
