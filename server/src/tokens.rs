//! Verifying access tokens. No part of a token is ever logged.

use std::path::Path;

use anyhow::{Context, anyhow};
use jsonwebtoken::errors::ErrorKind;
use jsonwebtoken::jwk::JwkSet;
use jsonwebtoken::{DecodingKey, Validation};
use shall_runtime::Uri;

use crate::config::{Source, Tokens, read_text};

/// Each key with the checks for it. The key's kind decides the algorithms, never the token.
pub struct Verifier(Vec<(DecodingKey, Validation)>);

impl Verifier {
    pub fn new(tokens: &Tokens, source: &Source) -> anyhow::Result<Self> {
        let mut checks = Vec::new();
        for path in &tokens.keys {
            for key in keys_in(path.get_ref()).map_err(|error| source.error(path.span(), format!("{error:#}")))? {
                let mut validation = Validation::new_for_family(key.family());
                validation.set_issuer(&[&tokens.issuer]);
                validation.set_required_spec_claims(if tokens.audience.is_some() {
                    &["exp", "iss", "aud"]
                } else {
                    &["exp", "iss"]
                });
                validation.aud = tokens.audience.clone().map(|audience| [audience].into());
                (validation.validate_aud, validation.validate_nbf, validation.leeway) =
                    (tokens.audience.is_some(), true, 5);
                checks.push((key, validation));
            }
        }
        Ok(Self(checks))
    }

    /// The MC ID in `claim`, if the token is valid.
    pub fn user(&self, token: &str, claim: &str) -> Option<Uri> {
        let mut cause = "no configured key has signed it";
        for (key, validation) in &self.0 {
            match jsonwebtoken::decode::<serde_json::Value>(token, key, validation) {
                Ok(verified) => match verified.claims[claim].as_str().and_then(|id| id.parse().ok()) {
                    Some(user) => return Some(user),
                    None => cause = "it holds no MC ID for this service",
                },
                Err(error) => cause = claim_fault(error.kind()).unwrap_or(cause),
            }
        }
        tracing::info!(cause, "an access token was refused");
        None
    }
}

/// Fixed texts, because the library's own can quote the token.
fn claim_fault(error: &ErrorKind) -> Option<&'static str> {
    Some(match error {
        ErrorKind::ExpiredSignature => "it has expired",
        ErrorKind::ImmatureSignature => "it is not valid yet",
        ErrorKind::InvalidIssuer => "it has another issuer",
        ErrorKind::InvalidAudience => "it has another audience",
        ErrorKind::MissingRequiredClaim(_) => "it lacks an expiry, an issuer or an audience",
        _ => return None,
    })
}

/// A JSON Web Key Set, or one public key in PEM.
fn keys_in(path: &Path) -> anyhow::Result<Vec<DecodingKey>> {
    let (text, shown) = (read_text(path)?, path.display());
    if text.trim_start().starts_with('{') {
        let set: JwkSet = serde_json::from_str(&text)
            .map_err(|error| anyhow!("{shown} is no JSON Web Key Set: see its line {}", error.line()))?;
        return set
            .keys
            .iter()
            .map(DecodingKey::from_jwk)
            .collect::<Result<_, _>>()
            .with_context(|| format!("{shown} holds a key that cannot be used"));
    }
    let pem = text.as_bytes();
    let key = DecodingKey::from_rsa_pem(pem)
        .or_else(|_| DecodingKey::from_ec_pem(pem))
        .or_else(|_| DecodingKey::from_ed_pem(pem));
    Ok(vec![key.map_err(|_| anyhow!("{shown} holds no RSA, EC or Ed25519 public key in PEM"))?])
}
