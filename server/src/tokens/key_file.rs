//! Files of keys: JSON Web Keys (RFC 7517), or PEM. One key that cannot be used does not spoil the others.

use std::path::Path;

use anyhow::{anyhow, bail};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jsonwebtoken::Algorithm;
use serde_json::Value;
use x509_cert::der::Decode;
use x509_cert::der::asn1::UintRef;
use x509_cert::der::oid::db::rfc5912::{ID_EC_PUBLIC_KEY, ID_RSASSA_PSS, RSA_ENCRYPTION, SECP_256_R_1, SECP_384_R_1};
use x509_cert::der::oid::db::rfc8410::ID_ED_25519;
use x509_cert::ext::pkix::KeyUsage;
use x509_cert::spki::SubjectPublicKeyInfoOwned;
use x509_cert::{Certificate, TbsCertificate};

use super::key::{self, Key, MALFORMED};
use super::{Cause, text};
use crate::config::read_text;

const UNSUPPORTED: Cause = "it is of a type other than RSA, P-256, P-384 and Ed25519";
const NOT_FOR_SIGNATURES: Cause = "it is not meant for signatures";

/// Each key of the file, or why it cannot be used.
pub(super) fn read(path: &Path) -> anyhow::Result<Vec<Result<Key, Cause>>> {
    let (text, shown) = (read_text(path)?, path.display());
    if text.trim_start().starts_with('{') {
        let json: Value = serde_json::from_str(&text)
            .map_err(|error| anyhow!("{shown} is no JSON Web Key Set: see its line {}", error.line()))?;
        return match &json["keys"] {
            Value::Array(keys) => Ok(keys.iter().map(from_jwk).collect()),
            _ if json.get("kty").is_some() => Ok(vec![from_jwk(&json)]),
            _ => bail!("{shown} is no JSON Web Key Set: it has no list of `keys`"),
        };
    }
    const BEGIN: &str = "-----BEGIN ";
    let blocks: Vec<_> = text.split(BEGIN).skip(1).map(|block| pem::parse(format!("{BEGIN}{block}")).ok()).collect();
    if blocks.is_empty() {
        bail!("{shown} holds neither PEM nor a JSON Web Key Set");
    }
    let certificates: Vec<_> = blocks.iter().flatten().flat_map(|block| certified(block.contents())).collect();
    Ok(blocks.iter().map(|block| from_pem(block.as_ref().ok_or(MALFORMED)?, &certificates)).collect())
}

fn from_jwk(jwk: &Value) -> Result<Key, Cause> {
    let jwk = jwk.as_object().ok_or(MALFORMED)?;
    let bytes =
        |name| URL_SAFE_NO_PAD.decode(text(jwk, name)?.ok_or(MALFORMED)?.trim_end_matches('=')).or(Err(MALFORMED));
    let point = || Ok::<_, Cause>([vec![4], bytes("x")?, bytes("y")?].concat());
    let may_verify = |operations: &Value| operations.as_array().is_some_and(|all| all.iter().any(|it| it == "verify"));
    if text(jwk, "use")?.is_some_and(|it| it != "sig") || !jwk.get("key_ops").is_none_or(may_verify) {
        return Err(NOT_FOR_SIGNATURES);
    }
    let mut key = match (text(jwk, "kty")?.ok_or(MALFORMED)?, jwk.get("crv").and_then(Value::as_str)) {
        ("RSA", _) => Key::rsa(&bytes("n")?, &bytes("e")?),
        ("EC", Some("P-256")) => Key::on_curve(&point()?, Algorithm::ES256),
        ("EC", Some("P-384")) => Key::on_curve(&point()?, Algorithm::ES384),
        ("OKP", Some("Ed25519")) => Key::on_curve(&bytes("x")?, Algorithm::EdDSA),
        ("oct", _) => Key::shared(&bytes("k")?),
        _ => Err(UNSUPPORTED),
    }?;
    key.id = text(jwk, "kid")?.map(str::to_owned);
    match text(jwk, "alg")? {
        Some(name) => key.only_for(key::algorithm(name).as_slice()),
        None => Ok(key),
    }
}

fn certified(der: &[u8]) -> Result<TbsCertificate, Cause> {
    Ok(Certificate::from_der(der).or(Err(MALFORMED))?.tbs_certificate)
}

fn from_pem(block: &pem::Pem, certificates: &[TbsCertificate]) -> Result<Key, Cause> {
    match block.tag() {
        "PUBLIC KEY" => from_public_key(&SubjectPublicKeyInfoOwned::from_der(block.contents()).or(Err(MALFORMED))?),
        "RSA PUBLIC KEY" => from_pkcs1(block.contents()),
        "CERTIFICATE" => {
            let own = certified(block.contents())?;
            if certificates.iter().any(|other| other.issuer == own.subject && other.subject != own.subject) {
                return Err("it is the authority of another certificate in the file");
            }
            if own.get::<KeyUsage>().or(Err(MALFORMED))?.is_some_and(|(_, usage)| !usage.digital_signature()) {
                return Err(NOT_FOR_SIGNATURES);
            }
            from_public_key(&own.subject_public_key_info)
        }
        tag if tag.ends_with("PRIVATE KEY") => Err("it is a private key, which only the issuer should have"),
        _ => Err("it is neither a public key nor a certificate"),
    }
}

fn from_public_key(key: &SubjectPublicKeyInfoOwned) -> Result<Key, Cause> {
    let bytes = key.subject_public_key.raw_bytes();
    let curve = key.algorithm.parameters.as_ref().and_then(|curve| curve.decode_as().ok());
    match (key.algorithm.oid, curve) {
        (RSA_ENCRYPTION, _) => from_pkcs1(bytes),
        (ID_RSASSA_PSS, _) => from_pkcs1(bytes)?.only_for(&[Algorithm::PS256, Algorithm::PS384, Algorithm::PS512]),
        (ID_EC_PUBLIC_KEY, Some(SECP_256_R_1)) => Key::on_curve(bytes, Algorithm::ES256),
        (ID_EC_PUBLIC_KEY, Some(SECP_384_R_1)) => Key::on_curve(bytes, Algorithm::ES384),
        (ID_ED_25519, _) => Key::on_curve(bytes, Algorithm::EdDSA),
        _ => Err(UNSUPPORTED),
    }
}

fn from_pkcs1(der: &[u8]) -> Result<Key, Cause> {
    match Vec::<UintRef>::from_der(der).as_deref() {
        Ok([modulus, exponent]) => Key::rsa(modulus.as_bytes(), exponent.as_bytes()),
        _ => Err(MALFORMED),
    }
}
