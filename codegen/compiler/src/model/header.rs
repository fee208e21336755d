//! The SIP headers that a spec can name without declaring them.

use super::Type;

/// How a header's value is read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum HeaderKind {
    Text,
    /// Each field as it stands.
    Lines,
    Number,
    Token,
    Tokens,
    Uri,
    Uris,
    Warnings,
}

use HeaderKind::*;

/// The kinds that a `header` declaration can give.
const DECLARABLE: [(&str, HeaderKind); 6] =
    [("text", Text), ("number", Number), ("uri", Uri), ("uris", Uris), ("token", Token), ("tokens", Tokens)];

pub const HEADERS: [(&str, HeaderKind); 45] = [
    ("Accept", Tokens),
    ("Accept-Contact", Lines),
    ("Alert-Info", Text),
    ("Allow", Tokens),
    ("Allow-Events", Tokens),
    ("Answer-Mode", Token),
    ("Call-ID", Text),
    ("Contact", Uri),
    ("Content-Length", Number),
    ("Content-Type", Token),
    ("CSeq", Text),
    ("Event", Token),
    ("Expires", Number),
    ("Feature-Caps", Lines),
    ("From", Uri),
    ("Max-Forwards", Number),
    ("Min-Expires", Number),
    ("Min-SE", Number),
    ("P-Access-Network-Info", Lines),
    ("P-Answer-State", Token),
    ("P-Asserted-Identity", Uris),
    ("P-Asserted-Service", Tokens),
    ("P-Charging-Vector", Text),
    ("P-Preferred-Identity", Uris),
    ("P-Preferred-Service", Tokens),
    ("P-Refused-URI-List", Lines),
    ("Priv-Answer-Mode", Token),
    ("Privacy", Text),
    ("Reason", Lines),
    ("Recv-Info", Tokens),
    ("Referred-By", Uri),
    ("Reject-Contact", Lines),
    ("Require", Tokens),
    ("Resource-Priority", Tokens),
    ("Retry-After", Number),
    ("Route", Uris),
    ("Session-Expires", Number),
    ("SIP-ETag", Text),
    ("SIP-If-Match", Text),
    ("Subject", Text),
    ("Subscription-State", Token),
    ("Supported", Tokens),
    ("To", Uri),
    ("Via", Lines),
    ("Warning", Warnings),
];

/// Whether the runtime writes this header, so that a spec may only read it.
pub fn is_managed(header: &str) -> bool {
    ["Call-ID", "Content-Length", "Content-Type", "CSeq", "From", "Max-Forwards", "To", "Via"].contains(&header)
}

impl HeaderKind {
    pub fn declared_as(name: &str) -> Option<Self> {
        DECLARABLE.iter().find(|(word, _)| *word == name).map(|(_, kind)| *kind)
    }

    /// The type that reading the header gives.
    pub fn read_type(self) -> Type {
        match self {
            Text => Type::Text.optional(),
            Lines => Type::Text.list(),
            Number => Type::Number.optional(),
            Token => Type::Token.optional(),
            Tokens => Type::Token.list(),
            Uri => Type::Uri.optional(),
            Uris => Type::Uri.list(),
            Warnings => Type::Number.list(),
        }
    }

    /// The type of one value to write.
    pub fn written_type(self) -> Type {
        match self {
            Number => Type::Number,
            Uri | Uris => Type::Uri,
            _ => Type::Text,
        }
    }

    pub fn repeats(self) -> bool {
        matches!(self, Lines | Tokens | Uris | Warnings)
    }
}
