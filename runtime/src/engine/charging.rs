//! P-Charging-Vector, by which an IMS core ties together the records of one dialog or transaction (TS 24.229 5.7).

use super::dialog::Peering;
use super::{Core, Function, Outgoing, Purpose};
use crate::Message;
use crate::message::syntax;

pub(super) const VECTOR: &str = "P-Charging-Vector";

/// The charging identifier, as it is written.
pub(super) fn icid(message: &Message) -> Option<&str> {
    syntax::parameter(message.header(VECTOR)?, "icid-value").filter(|icid| !icid.is_empty())
}

/// Gives a request that has come without one the identifier of its dialog, for its responses (4.5.2).
pub(super) fn complete(request: &mut Message, peering: &Peering) {
    if let Some(known) = peering.icid.as_ref().filter(|_| icid(request).is_none() && peering.matches(request)) {
        request.put(VECTOR, format!("icid-value={known}"));
    }
}

impl Core {
    /// Our inter-operator identifier, of type 3 (7.2A.5.2.1), if this endpoint is an application server.
    fn ioi(&self, function: Option<&Function>) -> Option<String> {
        let provider = self.settings.ims.as_ref()?.provider.as_deref().or(function.map(Function::host));
        let provider = provider.unwrap_or_else(|| syntax::host_and_port(&self.settings.contact_authority).0);
        Some(syntax::quote(&["Type 3", provider].concat()))
    }

    /// A request shares the identifier of the one that led to it. Otherwise its Call-ID is as unique as need be.
    pub(super) fn charge_new_request(&self, outgoing: &mut Outgoing, stays_in_process: bool) {
        let Outgoing { request, function, purpose } = outgoing;
        let inherited = if let Purpose::Procedure { cause, .. } = purpose { cause.icid.as_deref() } else { None };
        if (inherited.is_some() || !stays_in_process)
            && !request.has_header(VECTOR)
            && let Some(ioi) = self.ioi(Some(function))
        {
            let vector = format!("icid-value={};orig-ioi={ioi}", inherited.unwrap_or(request.call_id()));
            request.push(VECTOR, vector);
        }
    }

    pub(super) fn charge_in_dialog(&self, request: &mut Message, function: &Function, peering: &Peering) {
        if let Some(icid) = peering.icid.as_ref().filter(|_| !peering.in_process)
            && let Some(ioi) = self.ioi(Some(function))
        {
            request.put(VECTOR, format!("icid-value={icid};orig-ioi={ioi}"));
        }
    }

    pub(super) fn charge_response(&self, request: &Message, function: Option<&Function>, response: &mut Message) {
        let Some(icid) = icid(request).filter(|_| response.status > 100) else { return };
        let Some(ioi) = self.ioi(function) else { return };
        let theirs = request.header(VECTOR).and_then(|vector| syntax::parameter(vector, "orig-ioi"));
        let theirs = theirs.map(|ioi| format!(";orig-ioi={ioi}")).unwrap_or_default();
        response.put(VECTOR, format!("icid-value={icid}{theirs};term-ioi={ioi}"));
        response.copy_header(request, "P-Charging-Function-Addresses");
    }
}
