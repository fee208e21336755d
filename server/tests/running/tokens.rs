//! Service authorisation with real access tokens.

use jsonwebtoken::{Algorithm, EncodingKey, Header, encode, get_current_timestamp};
use serde_json::{Value, json};

use crate::core::eventually;
use crate::operation::CREW;
use crate::process::Server;
use crate::requests::Request;

const ISSUER: &str = "https://id.mc.example";

/// The private key, and the public one in PEM.
fn key_pair() -> (EncodingKey, String) {
    let pair = rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P384_SHA384).unwrap();
    (EncodingKey::from_ec_pem(pair.serialize_pem().as_bytes()).unwrap(), pair.public_key_pem())
}

#[test]
fn only_a_valid_token_binds_and_none_is_logged() {
    let ((key, public), (stranger, _)) = (key_pair(), key_pair());
    let mut server = Server::new(&format!(
        "log.level = 'debug'\ntokens = {{ issuer = '{ISSUER}', audience = 'mcx', keys = ['idms.pem'] }}{CREW}"
    ));
    server.write("idms.pem", format!("-----BEGIN X509 CRL-----\nAAAA\n-----END X509 CRL-----\n{public}"));
    server.start();

    let now = get_current_timestamp();
    let valid = json!({
        "iss": ISSUER, "aud": "mcx", "exp": now + 600,
        "scope": "openid 3gpp:mc:video_service", "client_id": "radio", "mcvideo_id": "sip:bob@mc.example",
    });
    let sign = |claims: &Value, key| encode(&Header::new(Algorithm::ES384), claims, key).unwrap();
    let with = |claim: &str, value: Value| {
        let mut claims = valid.clone();
        claims[claim] = value;
        sign(&claims, &key)
    };
    let good = sign(&valid, &key);
    let refused = [
        sign(&valid, &stranger),
        with("exp", (now - 60).into()),
        with("exp", Value::Null),
        with("iss", "https://other.example".into()),
        with("aud", "other".into()),
        with("scope", "openid 3gpp:mc:data_service".into()),
        with("mcvideo_id", "sip:nobody@mc.example".into()),
        // A token may not choose to have the public key taken for a shared secret, or to have no signature.
        encode(&Header::new(Algorithm::HS256), &valid, &EncodingKey::from_secret(public.as_bytes()).unwrap()).unwrap(),
        format!("eyJhbGciOiJub25lIn0.{}.", good.split('.').nth(1).unwrap()),
    ];
    for token in &refused {
        assert_eq!(server.core.ask(&Request::authorisation("bob", token, true)), (403, Some(101)), "{token}");
    }
    assert_eq!(server.core.ask(&Request::alert("bob", "crew", true)), (404, Some(141)));
    assert_eq!(server.core.ask(&Request::authorisation("bob", &good, true)), (200, None));
    assert_eq!(server.core.ask(&Request::affiliation("bob", "crew", true)), (200, None));

    assert_eq!(server.core.ask(&Request::alert("alice", "nowhere", true)), (404, Some(142)));
    eventually("the last rejection is logged", || server.log().matches("status=404").count() == 2);
    let log = server.log();
    assert!(log.contains("it has expired") && log.contains("it has another issuer"), "{log}");
    assert!(log.contains("idms.pem: key 1 is passed over"), "{log}");
    let mut parts = refused.iter().chain([&good]).flat_map(|token| token.split('.')).filter(|part| !part.is_empty());
    assert!(!parts.any(|part| log.contains(part)), "{log}");
}
