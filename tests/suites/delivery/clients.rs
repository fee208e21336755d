//! The users' clients: members who show alerts, and raisers who raise and cancel them.

use std::collections::{BTreeMap, BTreeSet};
use std::net::SocketAddr;

use shall_player::wire::bodies::Body;
use shall_runtime::Message;
use shall_runtime::sim::Socket;

use crate::requests::{Request, id_of, identity_of};

/// A tick is a quarter of a second.
pub const SECOND: u32 = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Coverage {
    Good,
    /// Nothing arrives, and no one answers.
    Tunnel,
    /// The core answers 480.
    Unregistered,
}

pub struct Member {
    pub name: &'static str,
    pub coverage: Coverage,
    /// The users whose alerts it shows.
    pub showing: BTreeSet<String>,
    /// Those whose cancellation it has had.
    cancelled: BTreeSet<String>,
}

#[derive(Clone, Copy, PartialEq, Debug)]
pub enum Wish {
    Unanswered { raises: bool },
    Granted { raises: bool, at: u32 },
}

pub struct Raiser {
    pub name: &'static str,
    pub wish: Wish,
    /// How often it has decided to raise an alert.
    pub alerts: usize,
    /// The Call-ID, the node and the tick of the request that it waits for.
    asking: Option<(String, SocketAddr, u32)>,
    /// It lets the copies of one request leave the network before it sends the next.
    rests_until: u32,
}

pub struct Clients {
    pub members: Vec<Member>,
    pub raisers: Vec<Raiser>,
    /// Each member who got a user's first alert after its cancellation.
    pub overtaken: Vec<&'static str>,
    socket: Socket,
    info: Body,
    /// The status given to each transaction, by its branch.
    answered: BTreeMap<Vec<String>, u16>,
}

impl Raiser {
    pub fn change_mind(&mut self) {
        if let Wish::Granted { raises, .. } = self.wish {
            self.wish = Wish::Unanswered { raises: !raises };
            self.alerts += usize::from(!raises);
        }
    }
}

impl Clients {
    pub fn new(socket: Socket, info: Body) -> Self {
        let member =
            |name| Member { name, coverage: Coverage::Good, showing: BTreeSet::new(), cancelled: BTreeSet::new() };
        let raiser = |(name, rests_until)| Raiser {
            name,
            wish: Wish::Unanswered { raises: true },
            alerts: 1,
            asking: None,
            rests_until,
        };
        let members = ["joiner", "ann", "ben", "cat"].map(member).into();
        let raisers = [("raiser-0", 0), ("raiser-1", 20 * SECOND)].map(raiser).into();
        Self { members, raisers, overtaken: Vec::new(), socket, info, answered: BTreeMap::new() }
    }

    pub fn send(&self, request: &Request, call: &str, node: SocketAddr) {
        self.socket.send_to(request.text(self.socket.local_address(), call).as_bytes(), node);
    }

    /// Takes what has arrived. A raiser asks until it gets a 200, and begins each new request at `node`.
    pub fn tick(&mut self, now: u32, node: SocketAddr) {
        while let Some((bytes, source)) = self.socket.try_receive() {
            let message = Message::parse(&bytes).unwrap();
            match message.status() {
                0 => self.answer(&message, source),
                status => self.note_response(&message, status, now),
            }
        }
        for raiser in &mut self.raisers {
            let Wish::Unanswered { raises } = raiser.wish else { continue };
            if raiser.asking.take_if(|(_, _, since)| now > *since + 8 * SECOND).is_some() {
                raiser.rests_until = now + 3 * SECOND;
            }
            if now >= raiser.rests_until {
                let (call, node, since) = raiser.asking.get_or_insert((format!("{}-{now}", raiser.name), node, now));
                if (now - *since).is_multiple_of(SECOND) {
                    let request = Request::alert(raiser.name, "crew", raises);
                    self.socket.send_to(request.text(self.socket.local_address(), call).as_bytes(), *node);
                }
            }
        }
    }

    fn note_response(&mut self, response: &Message, status: i64, now: u32) {
        for raiser in &mut self.raisers {
            let asked = raiser.asking.take_if(|(call, ..)| status >= 200 && response.header("Call-ID") == Some(call));
            if let (Some(_), Wish::Unanswered { raises }) = (asked, raiser.wish) {
                raiser.rests_until = now + 3 * SECOND;
                if status == 200 {
                    raiser.wish = Wish::Granted { raises, at: now };
                }
            }
        }
    }

    fn answer(&mut self, request: &Message, source: SocketAddr) {
        let (target, branch) = (request.request_uri().to_string(), request.parameter("Via", "branch"));
        let member = self.members.iter().position(|member| identity_of(member.name) == target);
        let status = match (member.map(|at| (at, self.members[at].coverage)), self.answered.get(&branch)) {
            (Some((_, Coverage::Tunnel)), _) => return,
            (_, Some(status)) => *status,
            (Some((member, Coverage::Good)), None) => self.show(member, request),
            (None, None) if target != identity_of("gone") => 200,
            _ => 480,
        };
        self.answered.insert(branch, status);
        let echoed = request.headers().filter(|(name, _)| ["Via", "From", "To", "Call-ID", "CSeq"].contains(name));
        let fields: String = echoed.map(|(name, value)| format!("{name}: {value}\r\n")).collect();
        self.socket.send_to(format!("SIP/2.0 {status} Answer\r\n{fields}Content-Length: 0\r\n\r\n").as_bytes(), source);
    }

    fn show(&mut self, member: usize, notice: &Message) -> u16 {
        let values: BTreeMap<_, _> =
            self.info.values(&self.info.text_in(notice).unwrap()).unwrap().into_iter().collect();
        let (member, user) =
            (&mut self.members[member], values.get("originated-by").unwrap_or(&values["mcvideo-calling-user-id"]));
        if values["alert-ind"] == "false" {
            member.showing.remove(user);
            member.cancelled.insert(user.clone());
            return 200;
        }
        member.showing.insert(user.clone());
        let is_first = self.raisers.iter().any(|raiser| id_of(raiser.name) == *user && raiser.alerts == 1);
        self.overtaken.extend((is_first && member.cancelled.contains(user)).then_some(member.name));
        200
    }
}
