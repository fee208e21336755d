//! A dialog, and what it takes to send in one.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use tokio::sync::oneshot;

use super::Function;
use super::client::ClientKey;
use super::offers::Media;
use super::reliable::Repeated;
use super::session::Session;
use super::timers::TimerId;
use super::{Core, Outgoing, ServerKey, Settings, charging};
use crate::message::syntax::{self, SipUri};
use crate::message::{Field, parse::ECHOED};
use crate::net::{Link, Transport};
use crate::{DialogId, Message, Time, Uri};

/// The state of RFC 3261 12, which is all that a kept dialog stores.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub(super) struct Peering {
    pub(super) call_id: String,
    /// From in our requests.
    pub(super) local: String,
    /// To in our requests.
    pub(super) remote: String,
    pub(super) contact: String,
    pub(super) target: Uri,
    pub(super) routes: Vec<String>,
    pub(super) local_cseq: u32,
    pub(super) remote_cseq: Option<u32>,
    pub(super) in_process: bool,
    pub(super) secure: bool,
    /// When a subscriber stops expecting notifications.
    pub(super) expires: Option<Time>,
    /// The charging identifier of the request that began it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) icid: Option<String>,
    /// The `id` in that request's Event, which tells subscriptions apart (RFC 6665 8.2.1).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) event_id: Option<String>,
}

impl Peering {
    fn over(link: Link, request: &Message) -> Self {
        let (in_process, secure) = (link == Link::InProcess, link.transport() == Some(Transport::Tls));
        let icid = charging::icid(request).map(str::to_owned);
        let event_id = request.header("Event").and_then(|event| syntax::parameter(event, "id")).map(str::to_owned);
        Self { call_id: request.call_id().to_owned(), in_process, secure, icid, event_id, ..Self::default() }
    }

    /// Our side of a request that we have sent, before any response.
    pub(super) fn asking(request: &Message, link: Link) -> Self {
        let text = |name| request.text(name).unwrap_or_default();
        let (local, remote, contact) = (text("From"), text("To"), text("Contact"));
        let (target, local_cseq) = (request.uri.clone(), request.sequence());
        Self { local, remote, contact, target, local_cseq, ..Self::over(link, request) }
    }

    /// Takes the remote side from a response to the request that began the dialog.
    pub(super) fn learn(&mut self, response: &Message) {
        if self.remote_tag().is_some_and(|known| Some(known) != response.tag("To")) {
            // Each fork counts its requests for itself.
            self.remote_cseq = None;
        }
        self.remote = response.text("To").unwrap_or_default();
        self.routes = response.values("Record-Route").map(str::to_owned).collect();
        self.routes.reverse();
        self.retarget(response);
    }

    pub(super) fn retarget(&mut self, message: &Message) {
        if let Some(contact) = message.uri("Contact").filter(|_| message.refreshes_target()) {
            self.target = contact;
        }
    }

    pub(super) fn remote_tag(&self) -> Option<&str> {
        syntax::parameter(&self.remote, "tag")
    }

    pub(super) fn matches(&self, request: &Message) -> bool {
        self.call_id == request.call_id() && self.remote_tag() == request.tag("From")
    }

    /// Takes in a request from the peer, unless a later one has overtaken it (RFC 3261 12.2.2).
    pub(super) fn admit(&mut self, request: &Message) -> bool {
        let is_in_order = self.remote_cseq.is_none_or(|last| request.sequence() >= last);
        if is_in_order {
            self.remote_cseq = Some(request.sequence());
            self.retarget(request);
        }
        is_in_order
    }

    /// Makes `request` the next one in the dialog.
    pub(super) fn stamp_next(&mut self, request: &mut Message) {
        self.local_cseq = self.local_cseq.saturating_add(1);
        if request.refreshes_target() {
            match request.text("Contact") {
                Some(contact) => self.contact = contact,
                None => request.push("Contact", self.contact.clone()),
            }
        }
        if let Some((id, event)) = self.event_id.as_ref().zip(request.header("Event"))
            && syntax::parameter(event, "id").is_none()
        {
            request.put("Event", syntax::with_parameter(event, "id", id));
        }
        self.stamp(request, self.local_cseq);
    }

    pub(super) fn stamp(&self, request: &mut Message, sequence: u32) {
        let mut routes = self.routes.clone();
        request.uri = self.target.clone();
        if let Some(first) = routes.first().map(|route| syntax::address(route))
            && SipUri::of(first).is_some_and(|first| first.parameter("lr").is_none())
            && let Ok(strict_router) = first.parse()
        {
            request.uri = strict_router;
            routes.remove(0);
            routes.push(format!("<{}>", self.target));
        }
        request.remove_header("Route");
        let dialog = [("From", &self.local), ("To", &self.remote), ("Call-ID", &self.call_id)];
        let fields = routes.iter().map(|route| ("Route", route)).chain(dialog);
        head(request, fields.map(|(name, value)| Field::new(name, crate::message::Text::copy_of(value))), sequence);
    }
}

/// Puts the runtime's headers first, in place of any that the spec set. Via is filled in when the link is known.
pub(super) fn head(request: &mut Message, identifying: impl IntoIterator<Item = Field>, sequence: u32) {
    let mut fields = Vec::with_capacity(request.fields.len() + 7);
    fields.extend([Field::new("Via", ""), Field::new("Max-Forwards", "70")]);
    fields.extend(identifying);
    fields.push(Field::new("CSeq", format!("{sequence} {}", request.method())));
    fields.extend(request.fields.drain(..).filter(|field| !field.is_any(&ECHOED) && !field.is("Max-Forwards")));
    request.fields = fields;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Usage {
    Call,
    Notifier,
    Subscriber,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    Early,
    /// A procedure has given a 2xx that has not left yet.
    Promised,
    Confirmed,
    /// Over, though the spec is yet to be told.
    Lost {
        tell_peer: bool,
    },
    /// We have sent BYE, or will once the ACK is in.
    Ending,
}

pub(super) struct Dialog {
    pub(super) peering: Peering,
    pub(super) function: Arc<Function>,
    pub(super) usage: Usage,
    pub(super) stage: Stage,
    pub(super) traced: bool,
    /// The peer's unanswered INVITE or first SUBSCRIBE, or an UPDATE that stands for an INVITE.
    pub(super) answering: Option<ServerKey>,
    /// Our unanswered INVITE.
    pub(super) inviting: Option<ClientKey>,
    pub(super) bye_behind_ack: Option<Box<Outgoing>>,
    /// Dropped once our 2xx has its ACK.
    pub(super) ack_waiters: Vec<oneshot::Sender<()>>,
    pub(super) session: Session,
    pub(super) media: Media,
    pub(super) was_notified: bool,
    /// For the session, or for the subscription.
    pub(super) timer: Option<TimerId>,
}

impl Dialog {
    pub(super) fn new(peering: Peering, function: &Arc<Function>, usage: Usage) -> Box<Self> {
        Box::new(Self {
            peering,
            function: function.clone(),
            usage,
            stage: Stage::Early,
            traced: false,
            answering: None,
            inviting: None,
            bye_behind_ack: None,
            ack_waiters: Vec::new(),
            session: Session::default(),
            media: Media::default(),
            was_notified: false,
            timer: None,
        })
    }

    /// The early dialog of a received request.
    pub(super) fn answering(
        request: &Message,
        link: Link,
        function: &Arc<Function>,
        settings: &Settings,
        transaction: Option<ServerKey>,
    ) -> Box<Self> {
        let mut peering = Peering {
            local: format!("{};tag={}", request.header("To").unwrap_or_default(), request.dialog),
            remote: request.text("From").unwrap_or_default(),
            contact: settings.contact_header(function),
            routes: request.values("Record-Route").map(str::to_owned).collect(),
            ..Peering::over(link, request)
        };
        peering.admit(request);
        let mut dialog = Self::new(peering, function, if request.is("INVITE") { Usage::Call } else { Usage::Notifier });
        dialog.answering = transaction;
        dialog
    }

    /// Whether we are the caller, and the call has not been answered.
    pub(super) fn is_ringing_out(&self) -> bool {
        self.stage == Stage::Early && self.inviting.is_some()
    }

    /// A request that the peer would have sent, for a trigger to learn of what the runtime has settled.
    pub(super) fn request_from_peer(&self, method: &'static str, id: &DialogId) -> Message {
        let peering = &self.peering;
        let mut request = Message { traced: self.traced, ..Message::request_in(method, id) };
        request.uri = syntax::address(&peering.contact).parse().unwrap_or_default();
        let fields = [("From", &peering.remote), ("To", &peering.local), ("Call-ID", &peering.call_id)];
        let sequence = peering.remote_cseq.unwrap_or(0).saturating_add(1);
        head(&mut request, fields.map(|(name, value)| Field::new(name, value.clone())), sequence);
        request.remove_header("Via");
        request
    }
}

impl Core {
    pub(super) fn remove_dialog(&mut self, id: &DialogId) -> Option<Box<Dialog>> {
        let mut dialog = self.dialogs.remove(id)?;
        self.timers.stop(dialog.timer.take());
        self.stop_repeating(&Repeated::Success(id.clone()));
        dialog.bye_behind_ack.take().inspect(|bye| bye.conclude(200));
        Some(dialog)
    }
}
