//! What the runtime adds to a response on its way out.

use std::net::IpAddr;

use bytes::Bytes;

use super::Function;
use super::links::Author;
use super::{Core, DialogId};
use crate::Message;
use crate::message::parse::{ECHOED, known_method};
use crate::message::{Field, Text, syntax};
use crate::net::{Link, Transport};
use crate::trace::{Direction, Transfer};

impl Core {
    /// Completes `response` as an answer to `request`. `tag` goes in To unless that has one.
    pub(super) fn compose(
        &self,
        request: &Message,
        link: Link,
        tag: &DialogId,
        function: Option<&Function>,
        response: Message,
    ) -> Message {
        let mut response = echo(request, link, tag, response);
        if link != Link::InProcess && self.settings.trusts(link) {
            self.charge_response(request, function, &mut response);
        }
        response
    }

    /// Sends a final response, and counts and reports it if the request came from the network.
    pub(super) fn emit_final(&mut self, request: &Message, link: Link, response: &Message, by: &Author) -> Bytes {
        if link != Link::InProcess {
            let function = by.function.as_deref().map(Function::traced);
            let service = function.map_or("", |function| function.service);
            let kind = (service, known_method(request.method()).unwrap_or("other"), response.known_status());
            *self.counters.answered.entry(kind).or_default() += 1;
            if let Some(observer) = &self.settings.observer {
                let (direction, peer, transport, place) = (Direction::Sent, link.peer(), link.transport(), by.place);
                let sent =
                    Transfer { direction, message: response, function, peer, transport, place, retransmission: false };
                observer.answer(request, &sent);
            }
        }
        self.emit(link, response, by)
    }
}

fn echo(request: &Message, link: Link, tag: &DialogId, mut response: Message) -> Message {
    let mut fields = Vec::with_capacity(response.fields.len() + 8);
    for name in ECHOED {
        fields.extend(request.fields_named(name).map(|field| Field::new(name, field.value.clone())));
    }
    if (101..300).contains(&response.status) && request.forms_dialog() {
        fields.extend(request.fields_named("Record-Route").cloned());
    }
    fields.extend(response.fields.drain(..).filter(|field| !field.is_any(&ECHOED) && !field.is("Record-Route")));
    response = Message {
        method: request.method.clone(),
        status: response.status,
        fields,
        parts: response.parts,
        ..Message::default()
    };
    if let Some(via) = with_source(request, link) {
        response.put("Via", via);
    }
    if let Some(to) = request.header("To").filter(|to| response.status > 100 && syntax::parameter(to, "tag").is_none())
    {
        response.put("To", format!("{to};tag={tag}"));
    }
    response
}

/// Where the responses go: over UDP to the port in Via, unless that asks for the source port (RFC 3261 18.2.2, RFC 3581).
pub(super) fn link_back(request: &Message, link: Link) -> Link {
    let (Link::Datagram { socket, mut peer }, via) = (link, request.top_via()) else { return link };
    if syntax::parameter(via, "rport").is_none() {
        let port = syntax::sent_by(via).and_then(|sent_by| syntax::host_and_port(sent_by).1);
        let port = port.map_or(Some(Transport::default_port(None)), |port| port.parse().ok());
        peer.set_port(port.filter(|port| *port != 0).unwrap_or(peer.port()));
    }
    Link::Datagram { socket, peer }
}

/// The first Via line with `received` and `rport` filled in (RFC 3261 18.2.1, RFC 3581), if it needs them.
fn with_source(request: &Message, link: Link) -> Option<Text> {
    let (peer, (via, rest)) = (link.peer()?, syntax::split_first(request.header("Via")?));
    let wants_port = syntax::parameter(via, "rport").is_some();
    let host = || syntax::host_and_port(syntax::sent_by(via)?).0.trim_matches(['[', ']']).parse::<IpAddr>().ok();
    if !wants_port && host() == Some(peer.ip()) {
        return None;
    }
    let mut via = syntax::with_parameter(via, "received", &peer.ip().to_string());
    if wants_port {
        via = syntax::with_parameter(&via, "rport", &peer.port().to_string());
    }
    Some((via + rest).into())
}

/// The methods that a function takes, by its triggers or through the runtime.
pub(super) fn allow(function: &Function) -> String {
    let (new, in_dialog) = (function.info.methods, function.info.dialog_methods);
    let has_calls = new.contains(&"INVITE") || in_dialog.contains(&"INVITE") || in_dialog.contains(&"BYE");
    let of_calls: &[&str] = if has_calls { &["ACK", "CANCEL", "BYE", "PRACK", "UPDATE"] } else { &[] };
    let all = [new, in_dialog, of_calls, &["OPTIONS"]].concat();
    let firsts = all.iter().enumerate().filter(|(at, method)| !all[..*at].contains(method));
    firsts.map(|(_, method)| *method).collect::<Vec<_>>().join(", ")
}
