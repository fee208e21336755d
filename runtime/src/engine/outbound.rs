//! What happens to a request between a procedure and its transaction.

use std::io;
use std::sync::{Arc, Weak};

use rand::RngExt;

use super::Function;
use super::client::Way;
use super::dialog::{self, Peering, Stage, Usage};
use super::offers::Negotiation;
use super::{Cause, Core, DialogId, answer, subscription};
use crate::Message;
use crate::message::{Field, syntax};
use crate::trace::Place;
use crate::values::Mailbox;

pub(crate) struct Outgoing {
    pub(crate) request: Message,
    pub(crate) function: Arc<Function>,
    pub(crate) purpose: Purpose,
}

/// Who wants to know how a request went.
#[derive(Clone)]
pub(crate) enum Purpose {
    Procedure {
        responses: Weak<Mailbox<Message>>,
        place: Place,
        cause: Arc<Cause>,
    },
    SessionRefresh,
    /// No one: a CANCEL, a PRACK, or a BYE of the runtime's own.
    Housekeeping,
}

impl Purpose {
    pub(super) fn place(&self) -> Option<Place> {
        if let Self::Procedure { place, .. } = self { Some(*place) } else { None }
    }
}

impl Outgoing {
    /// A response that no peer sent.
    pub(super) fn stand_in(&self, status: u16) -> Message {
        let mut response = Message::response(status.into());
        response.fields.extend(self.request.fields_named("Call-ID").cloned());
        response
    }

    pub(super) fn deliver(&self, mut response: Message) {
        if let Purpose::Procedure { responses, .. } = &self.purpose
            && let Some(responses) = responses.upgrade()
        {
            (response.method, response.uri) = (self.request.method.clone(), self.request.uri.clone());
            response.dialog = self.request.dialog();
            responses.put(response);
        }
    }

    /// Ends a request that never leaves.
    pub(super) fn conclude(&self, status: u16) {
        self.deliver(self.stand_in(status));
    }

    /// The cause with which this request is to be cancelled. A change to another call outlives a failed new one.
    pub(super) fn cancelled_with(&self) -> Option<&Cause> {
        let Purpose::Procedure { cause, .. } = &self.purpose else { return None };
        (self.request.is("INVITE") && (cause.in_dialog || !self.request.for_dialog)).then_some(cause)
    }
}

impl Core {
    /// Gives the request back if its dialog is not in memory, and so may be in the store.
    pub(crate) fn send(&mut self, mut outgoing: Outgoing) -> Option<Outgoing> {
        if self.settings.asserts_preferred {
            assert_preferred(&mut outgoing.request);
        }
        if outgoing.cancelled_with().is_some_and(|cause| cause.progress().cancelled) {
            outgoing.conclude(487);
            return None;
        }
        if !outgoing.request.for_dialog {
            self.send_new(outgoing);
            return None;
        }
        let request = &outgoing.request;
        let Some(dialog) = self.dialogs.get(&request.dialog) else {
            if subscription::may_be_kept(request) {
                return Some(outgoing);
            }
            outgoing.conclude(481);
            return None;
        };
        let has_peer = dialog.peering.remote_tag().is_some() || dialog.peering.remote_cseq.is_some();
        match (request.method(), dialog.usage) {
            ("BYE", Usage::Call) => self.send_bye(outgoing),
            _ if !has_peer || matches!(dialog.stage, Stage::Ending | Stage::Lost { .. }) => outgoing.conclude(481),
            ("INVITE", Usage::Call) if dialog.is_negotiating() => outgoing.conclude(491),
            ("UPDATE", Usage::Call) if request.sdp().is_some() && !dialog.may_offer() => outgoing.conclude(491),
            ("BYE" | "INVITE", Usage::Notifier | Usage::Subscriber) => outgoing.conclude(481),
            ("NOTIFY", Usage::Notifier) if subscription::terminates(request) => {
                let id = request.dialog();
                self.send_next_in_dialog(outgoing);
                self.remove_dialog(&id);
            }
            _ => self.send_next_in_dialog(outgoing),
        }
        None
    }

    fn send_new(&mut self, mut outgoing: Outgoing) {
        let (request, function) = (&mut outgoing.request, &outgoing.function);
        if request.dialog == DialogId::default() {
            request.dialog = DialogId::random(&mut self.random);
        }
        let from = match request.header("From") {
            Some(from) => syntax::with_parameter(from, "tag", &request.dialog.to_string()),
            None => format!("<{}>;tag={}", function.identity, request.dialog),
        };
        let to = match request.header("To") {
            Some(to) => syntax::bare(to).to_owned(),
            // RFC 3261 10.2: the address of record, where the Request-URI names only its domain.
            None if request.is("REGISTER") => ["<", function.identity.as_str(), ">"].concat(),
            None => ["<", request.uri.as_str(), ">"].concat(),
        };
        let call_id = format!("{:032x}", self.random.random::<u128>());
        dialog::head(request, [Field::new("From", from), Field::new("To", to), Field::new("Call-ID", call_id)], 1);
        let forms_dialog = request.forms_dialog();
        if forms_dialog && !request.has_header("Contact") {
            request.push("Contact", self.settings.contact_header(function));
        }
        let way = if request.uri.as_str().is_empty() {
            Err(io::Error::other("it has no Request-URI"))
        } else if forms_dialog && self.dialogs.len() >= self.settings.limits.dialogs {
            self.counters.shed += 1;
            Err(io::Error::other("the limit of dialogs is reached"))
        } else if self.hosts(&request.uri) {
            request.remove_header("Route");
            Ok(Way::InProcess)
        } else {
            self.way_out(request).ok_or_else(no_route)
        };
        if request.is("INVITE") && matches!(way, Ok(Way::Network { .. })) && !request.has_header("Allow") {
            request.push("Allow", answer::allow(function));
        }
        self.charge_new_request(&mut outgoing, matches!(way, Ok(Way::InProcess)));
        self.open_client(outgoing, way);
    }

    pub(super) fn send_next_in_dialog(&mut self, mut outgoing: Outgoing) {
        let id = outgoing.request.dialog();
        let Some(dialog) = self.dialogs.get_mut(&id) else { return outgoing.conclude(481) };
        let request = &mut outgoing.request;
        dialog.peering.stamp_next(request);
        dialog.session.respect_minimum(request);
        if request.is("UPDATE") && request.sdp().is_some() {
            dialog.media.negotiation = Negotiation::AwaitsAnswer;
        }
        let (peering, is_call) = (&self.dialogs[&id].peering, self.dialogs[&id].usage == Usage::Call);
        self.charge_in_dialog(request, &outgoing.function, peering);
        let way = self.way_in_dialog(peering);
        if is_call { self.open_client(outgoing, way) } else { self.send_in_subscription(outgoing, way) }
    }

    pub(super) fn way_in_dialog(&self, peering: &Peering) -> io::Result<Way> {
        if peering.in_process { Ok(Way::InProcess) } else { self.way_to_peer(peering).ok_or_else(no_route) }
    }
}

fn no_route() -> io::Error {
    io::Error::other("no route or next hop leads there")
}

/// Does what the first proxy of an IMS core would.
fn assert_preferred(request: &mut Message) {
    let pairs = [("P-Preferred-Identity", "P-Asserted-Identity"), ("P-Preferred-Service", "P-Asserted-Service")];
    for (preferred, asserted) in pairs {
        if request.has_header(preferred) {
            request.remove_header(asserted);
            request
                .fields
                .iter_mut()
                .filter(|field| field.is(preferred))
                .for_each(|field| field.name = asserted.into());
        }
    }
}
