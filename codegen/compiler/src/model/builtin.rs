//! What a spec can call without declaring it.

use super::{MessageKind, Type};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Builtin {
    OwnIdentity,
    OwnFunction,
    OwnContact,
    SessionContact,
    IsHosted,
    ImsCore,
    Now,
    Count,
    Distinct,
    First,
    Take,
    Without,
    Min,
    Max,
    Seconds,
    InSeconds,
    AsUri,
    AsNumber,
    AsText,
    AsDuration,
    AsTime,
    /// The length of a [`Type::DurationText`], or of an optional one. Only the checker calls it.
    DurationOf,
    /// These three are written only as paths. There they, and `UriScheme`, also take an optional URI.
    UriUser,
    UriHost,
    UriPort,
    UriParameter,
    UriScheme,
    StoredSize,
    HeaderLines,
    UniqueToken,
    RandomUpTo,
    EmbeddedRequest,
    EmbeddedResponse,
    SentReliably,
    PrackReceived,
    AwaitPrack,
    Pause,
    KeepDialog,
    CloseDialog,
    UseLastKnown,
    CancelInvitations,
    CancelInvite,
    AwaitAck,
    IsAnswered,
    RequestOf,
    SessionIn,
    Split,
    FilterSelects,
    FilterValues,
    Sealed,
    Unsealed,
    HasUnknown,
    /// The checker gives it the chosen value, and then each of the enum's values with its element.
    ElementFor,
}

use Builtin::*;

impl Builtin {
    pub const ALL: [(&str, Self); 49] = [
        ("own-identity", OwnIdentity),
        ("own-function", OwnFunction),
        ("own-contact", OwnContact),
        ("session-contact", SessionContact),
        ("is-hosted", IsHosted),
        ("ims-core", ImsCore),
        ("now", Now),
        ("count", Count),
        ("distinct", Distinct),
        ("first", First),
        ("take", Take),
        ("without", Without),
        ("min", Min),
        ("max", Max),
        ("seconds", Seconds),
        ("in-seconds", InSeconds),
        ("as-uri", AsUri),
        ("as-number", AsNumber),
        ("as-text", AsText),
        ("uri-scheme", UriScheme),
        ("stored-size", StoredSize),
        ("as-duration", AsDuration),
        ("as-time", AsTime),
        ("uri-parameter", UriParameter),
        ("header-lines", HeaderLines),
        ("unique-token", UniqueToken),
        ("random-up-to", RandomUpTo),
        ("embedded-request", EmbeddedRequest),
        ("embedded-response", EmbeddedResponse),
        ("sent-reliably", SentReliably),
        ("prack-received", PrackReceived),
        ("await-prack", AwaitPrack),
        ("pause", Pause),
        ("keep-dialog", KeepDialog),
        ("close-dialog", CloseDialog),
        ("use-last-known", UseLastKnown),
        ("cancel-invitations", CancelInvitations),
        ("cancel-invite", CancelInvite),
        ("await-ack", AwaitAck),
        ("is-answered", IsAnswered),
        ("request-of", RequestOf),
        ("session-in", SessionIn),
        ("split", Split),
        ("filter-selects", FilterSelects),
        ("filter-values", FilterValues),
        ("sealed", Sealed),
        ("unsealed", Unsealed),
        ("has-unknown", HasUnknown),
        ("element-for", ElementFor),
    ];

    /// What can follow a URI and a dot.
    pub const URI_PARTS: [(&str, Self); 4] =
        [("scheme", UriScheme), ("user", UriUser), ("host", UriHost), ("port", UriPort)];

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().find(|(known, _)| *known == name).map(|(_, builtin)| *builtin)
    }

    pub fn name(self) -> &'static str {
        Self::ALL.iter().find(|(_, builtin)| *builtin == self).map_or("", |(name, _)| name)
    }

    /// Whether the type of the first argument decides the others.
    pub fn is_generic(self) -> bool {
        matches!(
            self,
            Count | Distinct | First | Take | Without | Min | Max | AsText | StoredSize | HeaderLines | HasUnknown
        )
    }

    /// The parameters and the result, or what the first argument should have been.
    pub fn signature(self, first: &Type) -> Result<(Vec<Type>, Type), &'static str> {
        let request = Type::Message(MessageKind::Request);
        let same = || vec![first.clone()];
        Ok(match (self, first) {
            (OwnIdentity | OwnContact, _) => (vec![], Type::Uri),
            (SessionContact, _) => (vec![Type::Text], Type::Uri),
            (IsHosted, _) => (vec![Type::Uri], Type::Boolean),
            (ImsCore, _) => (vec![], Type::Uri.optional()),
            (Now, _) => (vec![], Type::Time),
            (Seconds, _) => (vec![Type::Number], Type::Duration),
            (InSeconds, _) => (vec![Type::Duration], Type::Number),
            (AsUri, _) => (vec![Type::Text], Type::Uri.optional()),
            (AsNumber, _) => (vec![Type::Text], Type::Number.optional()),
            (AsDuration, _) => (vec![Type::Text], Type::Duration.optional()),
            (AsTime, _) => (vec![Type::Text], Type::Time.optional()),
            (DurationOf, _) => (same(), Type::Duration.occurring(first.content().1)),
            (UriHost, _) => (same(), Type::Token.optional()),
            (UriUser, _) => (same(), Type::Text.optional()),
            (UriPort, _) => (same(), Type::Number.optional()),
            (UriParameter, _) => (vec![Type::Uri, Type::Text], Type::Token.optional()),
            (UniqueToken | OwnFunction, _) => (vec![], Type::Text),
            (RandomUpTo, _) => (vec![Type::Duration], Type::Duration),
            (EmbeddedRequest, _) => (vec![request.clone()], request.optional()),
            (EmbeddedResponse, _) => (vec![request], Type::Message(MessageKind::Response).optional()),
            (UriScheme, Type::Optional(_)) => (same(), Type::Text.optional()),
            (UriScheme, _) => (vec![Type::Uri], Type::Text),
            (SentReliably | PrackReceived | IsAnswered, _) => (vec![], Type::Boolean),
            (AwaitPrack | UseLastKnown, _) => (vec![], Type::Nothing),
            (Pause, _) => (vec![Type::Duration], Type::Nothing),
            (KeepDialog | CloseDialog | CancelInvitations | CancelInvite | AwaitAck, _) => {
                (vec![Type::Dialog], Type::Nothing)
            }
            (RequestOf, _) => (vec![Type::Message(MessageKind::Response)], request),
            (SessionIn, _) => (vec![Type::Uri], Type::Text.optional()),
            (Sealed, _) => (vec![Type::Text], Type::Text),
            (Unsealed, _) => (vec![Type::Text], Type::Text.optional()),
            (Split, _) => (vec![Type::Text; 2], Type::Text.list()),
            (FilterSelects, _) => (vec![Type::Text.list(), Type::Text], Type::Boolean),
            (FilterValues, _) => (vec![Type::Text.list(), Type::Text], Type::Text.list()),
            (HeaderLines, _) => (same(), Type::Text.list()),
            (HasUnknown, Type::Element { .. } | Type::Unknown) => (same(), Type::Boolean),
            (HasUnknown, _) => return Err("a part of a body"),
            (ElementFor, _) => return Err("the value of an enum"),
            (Count, Type::List(_)) => (same(), Type::Number),
            (First, Type::List(item)) => (same(), item.clone().optional()),
            (Take, Type::List(_)) => (vec![first.clone(), Type::Number], first.clone()),
            (Count | First | Take, _) => return Err("a list"),
            (Distinct, Type::List(item)) if item.is_key() || matches!(**item, Type::Enum(_)) => (same(), first.clone()),
            (Without, Type::List(item)) if item.is_key() => (vec![first.clone(); 2], first.clone()),
            (Distinct | Without, _) => return Err("a list of plain values"),
            (Min | Max, Type::Number | Type::Duration | Type::Time) => (vec![first.clone(); 2], first.clone()),
            (Min | Max, _) => return Err("a number, a duration or a time"),
            (AsText, Type::SchemaEnum { .. } | Type::Duration | Type::Time) => (same(), Type::Text),
            (AsText, _) if first.is_key() => (same(), Type::Text),
            (AsText, _) => return Err("a plain value"),
            (StoredSize, _) if has_size(first) => (same(), Type::Number),
            (StoredSize, _) => return Err("a text, a URI, a record, a part of a body, or a list of those"),
        })
    }

    /// Whether it can keep a procedure waiting on the network, the clock or the store.
    pub fn waits(self) -> bool {
        matches!(self, AwaitPrack | AwaitAck | Pause | KeepDialog | CloseDialog)
    }
}

fn has_size(ty: &Type) -> bool {
    match ty {
        Type::List(item) => has_size(item),
        _ => ty.is_text() || matches!(ty, Type::Uri | Type::Record(_) | Type::Element { .. } | Type::Unknown),
    }
}
