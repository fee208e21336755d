//! The language's built-in functions that need no context. All of them saturate.

use std::collections::HashSet;
use std::hash::Hash;
use std::time::Duration;

use crate::Message;

use serde::Serialize;

use crate::Uri;

/// The first of each set of equal items, in order.
pub fn distinct<T: Eq + Hash + Clone>(items: &[T]) -> Vec<T> {
    let mut seen = HashSet::with_capacity(items.len());
    items.iter().filter(|item| seen.insert(*item)).cloned().collect()
}

/// The items that are not among `unwanted`.
pub fn without<T: Eq + Hash + Clone>(items: &[T], unwanted: &[T]) -> Vec<T> {
    let unwanted: HashSet<_> = unwanted.iter().collect();
    items.iter().filter(|item| !unwanted.contains(item)).cloned().collect()
}

/// The items that are there.
pub fn present<T>(items: Vec<Option<T>>) -> Vec<T> {
    items.into_iter().flatten().collect()
}

/// Whether one of the texts is `wanted`.
pub fn has_text(texts: &[String], wanted: &str) -> bool {
    texts.iter().any(|text| text == wanted)
}

/// Whether one of the tokens is `wanted`, in any case.
pub fn has_token(tokens: &[String], wanted: &str) -> bool {
    tokens.iter().any(|token| token.eq_ignore_ascii_case(wanted))
}

/// Whether the token is there and is `wanted`, in any case.
pub fn is_token(token: Option<&str>, wanted: &str) -> bool {
    token.is_some_and(|token| token.eq_ignore_ascii_case(wanted))
}

/// The whole seconds in a duration.
pub fn in_seconds(d: Duration) -> i64 {
    d.as_secs().try_into().unwrap_or(i64::MAX)
}

/// `n` times the duration.
pub fn scale(d: Duration, n: i64) -> Duration {
    let nanos = d.as_nanos().saturating_mul(n.try_into().unwrap_or(0));
    Duration::from_nanos_u128(nanos.min(Duration::MAX.as_nanos()))
}

/// Rounded towards zero. Dividing by zero saturates, as other arithmetic does.
pub fn quotient(a: i64, b: i64) -> i64 {
    if b == 0 { a.signum().saturating_mul(i64::MAX) } else { a.saturating_div(b) }
}

/// One of `n` equal parts, or the whole if there are none.
pub fn share(d: Duration, n: i64) -> Duration {
    Duration::from_nanos_u128(d.as_nanos() / n.max(1).unsigned_abs() as u128)
}

/// How many items there are.
pub fn count<T>(items: &[T]) -> i64 {
    items.len().try_into().unwrap_or(i64::MAX)
}

/// The first `n` items.
pub fn take<T: Clone>(items: &[T], n: i64) -> Vec<T> {
    items.iter().take(n.max(0).try_into().unwrap_or(usize::MAX)).cloned().collect()
}

/// What stands before the first colon, in lower case.
pub fn uri_scheme(uri: &Uri) -> String {
    uri.as_str().split(':').next().unwrap_or_default().to_ascii_lowercase()
}

/// The length of the JSON that a store would hold. What cannot be stored is larger than any limit.
pub fn stored_size<T: Serialize + ?Sized>(value: &T) -> i64 {
    serde_json::to_vec(value).map_or(i64::MAX, |bytes| count(&bytes))
}

/// The pieces between the separators, trimmed, less the empty ones.
pub fn split(text: &str, separator: &str) -> Vec<String> {
    let pieces: Vec<_> = if separator.is_empty() { vec![text] } else { text.split(separator).collect() };
    pieces.into_iter().map(str::trim).filter(|piece| !piece.is_empty()).map(str::to_owned).collect()
}

/// The request that a response answers, as it was sent.
pub fn request_of(response: &Message) -> Message {
    response.request.as_deref().cloned().unwrap_or_default()
}
