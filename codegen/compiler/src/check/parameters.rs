//! The parameters of headers. Any name can be one, so a wrong name would only ever read as absent.

use super::Checker;
use crate::diagnostic::rules::HEADER_PART;
use crate::model::*;
use crate::names;
use crate::syntax::ast;

/// RFC 3840's base tags. Every other feature tag starts with `+`.
const FEATURE_TAGS: &str = "actor application audio automata class control data description duplex events extensions \
    isfocus language methods mobility priority schemes text type video";

const OF_URIS: &str = "comp gr lr maddr method ob phone-context transport ttl";

fn of_header(header: &str) -> [&'static str; 2] {
    let own = match header {
        "Accept-Contact" => return ["explicit require", FEATURE_TAGS],
        "Contact" => return ["expires pub-gruu q reg-id temp-gruu", FEATURE_TAGS],
        "Reject-Contact" => FEATURE_TAGS,
        "Accept" => "q",
        "Alert-Info" => "appearance",
        "Answer-Mode" | "Priv-Answer-Mode" => "require",
        "Content-Type" => "boundary charset",
        "Event" => "adaptive-min-rate call-id from-tag id max-rate min-rate to-tag",
        "From" | "To" => "tag",
        "P-Access-Network-Info" => "cgi-3gpp i-wlan-node-id network-provided utran-cell-id-3gpp",
        "P-Charging-Vector" => "icid-generated-at orig-ioi related-icid related-icid-generated-at term-ioi transit-ioi",
        "P-Refused-URI-List" => "members",
        "Reason" => "cause location text",
        "Referred-By" => "cid",
        "Retry-After" => "duration",
        "Session-Expires" => "refresher",
        "Subscription-State" => "expires reason retry-after",
        "Via" => "alias branch comp keep maddr received rport ttl",
        _ => "",
    };
    [own, ""]
}

impl Checker<'_> {
    /// A name in quotes is a parameter, whatever it is.
    pub(super) fn is_quoted(&self, name: &ast::Name) -> bool {
        self.quote(name.span).starts_with('"')
    }

    pub(super) fn check_parameter(&mut self, header: &str, kind: HeaderKind, name: &ast::Name) {
        let known = || of_header(header).into_iter().flat_map(str::split_whitespace);
        let wanted = name.text.to_ascii_lowercase();
        if self.is_quoted(name) || known().any(|known| known == wanted) {
            return;
        }
        let has_uri = matches!(kind, HeaderKind::Uri | HeaderKind::Uris);
        let finding = HEADER_PART.at(name.span, format!("{header} has no known parameter `{}`", name.text));
        let parts = Builtin::URI_PARTS.map(|(part, _)| part).into_iter().filter(|_| has_uri);
        let otherwise = format!("if the header does have such a parameter, write `{header}.\"{}\"`", name.text);
        let finding = if header == "Privacy" {
            finding.hint(format!("test for a value with `\"{wanted}\" in` before the header"))
        } else if has_uri && OF_URIS.split(' ').any(|known| known == wanted) {
            finding.hint(format!("read a URI's own with `uri-parameter(uri, \"{wanted}\")`; {otherwise}"))
        } else if HEADERS.iter().all(|(known, _)| *known != header) {
            return;
        } else if let Some(meant) = names::closest(&wanted, known().chain(parts)) {
            finding.hint(format!("did you mean `{meant}`? {otherwise}"))
        } else if has_uri {
            finding.hint(format!("a URI has a scheme, user, host and port; {otherwise}")).doubtful()
        } else {
            finding.hint(otherwise).doubtful()
        };
        self.report(finding);
    }

    /// `none` is the one value of Privacy that stands alone (RFC 3323).
    pub(super) fn check_whole_privacy(&mut self, left: &Expr, right: &Expr) {
        if let (ExprKind::Part(_, Part::Header(header, HeaderKind::Text)), ExprKind::Text(value)) =
            (&left.kind, &right.kind)
            && header == "Privacy"
            && value != "none"
        {
            let first = value.split(';').next().unwrap_or_default().trim();
            let finding =
                HEADER_PART.at(right.span, "Privacy holds several values, and this compares all of them as one");
            self.report(finding.hint(format!("write `\"{first}\" in {}`", self.quote(left.span))));
        }
    }
}
