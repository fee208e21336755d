//! The option tags that a request may have in Require (RFC 3261 8.2.2.3).

use super::Function;
use crate::Message;

/// Done by the runtime.
const OF_THE_RUNTIME: [&str; 2] = ["100rel", "timer"];

/// These only ask that a header be understood, and it reaches the steps: Answer-Mode (RFC 5373), Accept-Contact
/// (RFC 3841), Resource-Priority (RFC 4412), Target-Dialog (RFC 4538), and the forms of REFER (RFC 4488, 5368, 7614).
const OF_THE_STEPS: [&str; 8] =
    ["answermode", "pref", "resource-priority", "tdialog", "norefersub", "multiple-refer", "explicitsub", "nosub"];

/// Handsets ask these of their first proxy and their registrar, and not every core takes them out.
const OF_THE_CORE: [&str; 5] = ["sec-agree", "path", "outbound", "gruu", "privacy"];

/// A list of recipients in the body (RFC 5365, 5366, 5367), for a service that reads such lists.
const OF_LISTS: [&str; 3] = ["recipient-list-invite", "recipient-list-message", "recipient-list-subscribe"];

/// For the Supported header.
pub(super) fn supported(function: Option<&Function>) -> impl Iterator<Item = &'static str> {
    let reads_lists = function.is_some_and(|function| function.reads("application/resource-lists+xml"));
    OF_THE_RUNTIME.into_iter().chain(OF_THE_STEPS).chain(OF_LISTS.into_iter().filter(move |_| reads_lists))
}

/// A 420, if the request requires anything else.
pub(super) fn objection(request: &Message, function: Option<&Function>) -> Option<Message> {
    let is_known = |tag: &str| supported(function).chain(OF_THE_CORE).any(|known| known.eq_ignore_ascii_case(tag));
    let unknown: Vec<_> = request.values("Require").filter(|tag| !is_known(tag)).collect();
    (!unknown.is_empty()).then(|| {
        let mut response = Message::response(420);
        response.push("Unsupported", unknown.join(", "));
        response
    })
}
