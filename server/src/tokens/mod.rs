//! Verifying access tokens, as TS 33.180 annex B and RFC 7519 have it. No part of a token is ever logged.

mod key;
mod key_file;
#[cfg(test)]
mod tests;

use std::time::{SystemTime, UNIX_EPOCH};

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde::Deserialize;
use serde_json::{Map, Value};
use shall_runtime::Uri;

use crate::config::{Audience, Source, Tokens};
use key::Key;

/// What a token says of one service.
pub(crate) struct Service {
    name: &'static str,
    /// TS 33.180 B.2.2.3.
    pub id_claim: &'static str,
    /// TS 33.180 B.4.2.2.
    pub scope: &'static str,
}

const SERVICES: [Service; 3] = [
    Service { name: "mcptt", id_claim: "mcptt_id", scope: "3gpp:mc:ptt_service" },
    Service { name: "mcvideo", id_claim: "mcvideo_id", scope: "3gpp:mc:video_service" },
    Service { name: "mcdata", id_claim: "mcdata_id", scope: "3gpp:mc:data_service" },
];

pub(crate) fn service_named(name: &str) -> Option<&'static Service> {
    SERVICES.iter().find(|service| service.name == name)
}

/// For clocks that differ. TS 33.180 allows 30 at most.
const LEEWAY_SECONDS: f64 = 5.0;

/// A fixed text, so that it cannot quote a token or a key.
type Cause = &'static str;
type Object = Map<String, Value>;

pub struct Verifier {
    issuer: String,
    audience: Vec<String>,
    keys: Vec<Key>,
    passed_over: Vec<String>,
}

impl Verifier {
    pub fn new(tokens: &Tokens, source: &Source) -> anyhow::Result<Self> {
        let (mut keys, mut passed_over) = (Vec::new(), Vec::new());
        for path in &tokens.keys {
            let found =
                key_file::read(path.get_ref()).map_err(|error| source.error(path.span(), format!("{error:#}")))?;
            for (number, key) in (1..).zip(found) {
                match key {
                    Ok(key) => keys.push(key),
                    Err(cause) => {
                        passed_over.push(format!("{}: key {number} is passed over: {cause}", path.get_ref().display()));
                    }
                }
            }
        }
        if keys.is_empty() && !passed_over.is_empty() {
            let cause = format!("no key can verify a token. {}", passed_over.join(". "));
            return Err(source.error(tokens.keys[0].span(), cause));
        }
        let audience = tokens.audience.iter().flat_map(Audience::names).cloned().collect();
        Ok(Self { issuer: tokens.issuer.clone(), audience, keys, passed_over })
    }

    /// A warning for each key that cannot be used.
    pub fn passed_over(&self) -> &[String] {
        &self.passed_over
    }

    /// The user's MC ID in `service`, if the token grants that service.
    pub fn user(&self, token: &str, service: &str) -> Option<Uri> {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).ok()?.as_secs_f64();
        let outcome = self.verify(token, service, now);
        outcome.inspect_err(|cause| tracing::info!(cause, service, "an access token was refused")).ok()
    }

    fn verify(&self, token: &str, service: &str, now: f64) -> Result<Uri, Cause> {
        let service = service_named(service).ok_or("no scope is known for this service")?;
        let claims = self.signed_claims(token.trim_ascii())?;
        if text(&claims, "iss")? != Some(&self.issuer) {
            return Err("it has another issuer, or none");
        }
        check_times(&claims, now)?;
        check_kind(&claims)?;
        self.check_audience(&claims)?;
        if !text(&claims, "scope")?.is_some_and(|scopes| scopes.split(' ').any(|scope| scope == service.scope)) {
            return Err("its scope lacks this service");
        }
        text(&claims, service.id_claim)?.and_then(|id| id.parse().ok()).ok_or("it holds no MC ID for this service")
    }

    /// Keys come from the configuration alone, never from a header such as `jwk`, `jku` or `x5c`.
    fn signed_claims(&self, token: &str) -> Result<Object, Cause> {
        const NO_JWT: Cause = "it is no signed JWT";
        let object = |part| -> Option<Object> { serde_json::from_slice(&URL_SAFE_NO_PAD.decode(part).ok()?).ok() };
        let (signed, signature) = token.rsplit_once('.').ok_or(NO_JWT)?;
        let (header, claims) = signed.split_once('.').ok_or(NO_JWT)?;
        let header = object(header).ok_or(NO_JWT)?;
        // RFC 7515 4.1.11. We know no extension.
        if header.contains_key("crit") {
            return Err("it has a critical extension");
        }
        // RFC 8725 3.11 and RFC 9068 2.1.
        let kind = text(&header, "typ")?.unwrap_or("jwt").to_ascii_lowercase();
        if !matches!(kind.strip_prefix("application/").unwrap_or(&kind), "jwt" | "at+jwt" | "jose") {
            return Err("its type is not that of an access token");
        }
        let algorithm = text(&header, "alg")?.and_then(key::algorithm).ok_or("its algorithm is not supported")?;
        let id = text(&header, "kid")?;
        let mut keys = self.keys.iter().filter(|key| key.fits(algorithm, id)).peekable();
        keys.peek().ok_or("no configured key has its algorithm and key ID")?;
        if !keys.any(|key| key.has_signed(signed, signature, algorithm)) {
            return Err("no configured key has signed it");
        }
        object(claims).ok_or(NO_JWT)
    }

    /// RFC 7519 4.1.3: a token that names its recipients is for them alone, even if we have no name.
    fn check_audience(&self, claims: &Object) -> Result<(), Cause> {
        match claims.get("aud").map(Audience::deserialize) {
            None if self.audience.is_empty() => Ok(()),
            None => Err("it names no audience"),
            Some(Ok(named)) if named.names().iter().any(|name| self.audience.contains(name)) => Ok(()),
            Some(_) if self.audience.is_empty() => Err("it names an audience, and `audience` is not configured"),
            Some(_) => Err("it has another audience"),
        }
    }
}

fn text<'a>(object: &'a Object, name: &str) -> Result<Option<&'a str>, Cause> {
    object.get(name).map(|value| value.as_str().ok_or("a member that must be a string is not")).transpose()
}

fn check_times(claims: &Object, now: f64) -> Result<(), Cause> {
    let time = |name| claims.get(name).map(|value| value.as_f64().ok_or("a time in it is no number")).transpose();
    time("iat")?;
    if now - LEEWAY_SECONDS >= time("exp")?.ok_or("it has no expiry")? {
        return Err("it has expired");
    }
    if time("nbf")?.is_some_and(|start| now + LEEWAY_SECONDS < start) {
        return Err("it is not valid yet");
    }
    Ok(())
}

/// The issuer's ID tokens have the same key and the same MC IDs. TS 33.180 gives only an access token a scope and a
/// client ID, but an issuer may add them, so the marks of its other tokens count too.
fn check_kind(claims: &Object) -> Result<(), Cause> {
    let mut kinds = ["token_use", "typ"].into_iter().filter_map(|name| claims.get(name)?.as_str());
    if claims.contains_key("at_hash")
        || claims.contains_key("c_hash")
        || kinds.any(|kind| ["id", "refresh", "offline"].iter().any(|other| kind.eq_ignore_ascii_case(other)))
    {
        return Err("it is an ID token or a refresh token");
    }
    if !claims.contains_key("scope") || text(claims, "client_id")?.is_none_or(str::is_empty) {
        return Err("it lacks the scope or the client_id of an access token");
    }
    Ok(())
}
