use jsonwebtoken::{Algorithm, EncodingKey};
use rcgen::{CertificateParams, DnType, Issuer, KeyPair, KeyUsagePurpose};
use serde_json::json;

use super::*;

const NOW: f64 = 1000.0;
const UNSIGNED: Cause = "no configured key has signed it";
const NO_KEY: Cause = "no configured key has its algorithm and key ID";

fn encode(bytes: impl AsRef<[u8]>) -> String {
    URL_SAFE_NO_PAD.encode(bytes)
}

/// A member that is set to `false` is left out.
fn changed(mut object: Value, changes: &Value) -> Value {
    let members = object.as_object_mut().unwrap();
    members.extend(changes.as_object().unwrap().clone());
    members.retain(|_, value| *value != false);
    object
}

struct Signer(KeyPair);

impl Signer {
    fn new() -> Self {
        Self(KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap())
    }

    fn jwk(&self, changes: Value) -> Value {
        let (x, y) = self.0.public_key_raw()[1..].split_at(32);
        changed(json!({ "kty": "EC", "crv": "P-256", "x": encode(x), "y": encode(y) }), &changes)
    }

    fn token(&self, header: &Value, claims: &Value) -> String {
        token(&EncodingKey::from_ec_der(self.0.serialized_der()), Algorithm::ES256, header, claims)
    }

    fn sound_token(&self) -> String {
        self.token(&json!({}), &json!({}))
    }
}

fn token(key: &EncodingKey, algorithm: Algorithm, header: &Value, claims: &Value) -> String {
    let usual = json!({
        "iss": "https://id.mc.example", "exp": 2000, "scope": "openid 3gpp:mc:video_service", "client_id": "radio",
        "mcvideo_id": "sip:bob@mc.example",
    });
    let parts = [changed(json!({ "alg": algorithm }), header), changed(usual, claims)];
    let signed = parts.map(|part| encode(part.to_string())).join(".");
    format!("{signed}.{}", jsonwebtoken::crypto::sign(signed.as_bytes(), key, algorithm).unwrap())
}

fn verifier(keys: impl ToString, settings: &str) -> anyhow::Result<Verifier> {
    let file = tempfile::NamedTempFile::new()?;
    std::fs::write(&file, keys.to_string())?;
    let text = format!("issuer = 'https://id.mc.example'\nkeys = ['{}']\n{settings}", file.path().display());
    Verifier::new(&toml::from_str(&text)?, &Source { path: "mcx.toml".into(), text })
}

fn refusal(verifier: &Verifier, token: &str) -> Option<Cause> {
    verifier.verify(token, "mcvideo", NOW).err()
}

fn causes(verifier: &Verifier) -> Vec<&str> {
    verifier.passed_over().iter().map(|warning| warning.split_once("passed over: ").unwrap().1).collect()
}

#[test]
fn each_claim_is_checked() {
    let signer = Signer::new();
    let verifier = verifier(signer.0.public_key_pem(), "").unwrap();
    let (no_access, other_kind) =
        (Some("it lacks the scope or the client_id of an access token"), Some("it is an ID token or a refresh token"));
    for (claims, expected) in [
        (json!({ "exp": 995.5, "nbf": 1005, "iat": 900, "sub": "bob", "other": [] }), None),
        (json!({ "exp": 995 }), Some("it has expired")),
        (json!({ "exp": false }), Some("it has no expiry")),
        (json!({ "exp": "2000" }), Some("a time in it is no number")),
        (json!({ "nbf": 1006 }), Some("it is not valid yet")),
        (json!({ "nbf": "1006" }), Some("a time in it is no number")),
        (json!({ "iss": "https://ID.mc.example" }), Some("it has another issuer, or none")),
        (json!({ "iss": ["https://id.mc.example"] }), Some("a member that must be a string is not")),
        (json!({ "scope": "3gpp:mc:ptt_service 3gpp:mc:data_service" }), Some("its scope lacks this service")),
        (json!({ "scope": "3gpp:mc:video_service_admin 3GPP:MC:VIDEO_SERVICE" }), Some("its scope lacks this service")),
        (json!({ "scope": false }), no_access),
        (json!({ "client_id": false }), no_access),
        (json!({ "at_hash": "AAAA" }), other_kind),
        (json!({ "token_use": "id" }), other_kind),
        (json!({ "typ": "Refresh" }), other_kind),
        (json!({ "mcvideo_id": false, "mcptt_id": "sip:bob@mc.example" }), Some("it holds no MC ID for this service")),
    ] {
        assert_eq!(refusal(&verifier, &signer.token(&json!({}), &claims)), expected, "{claims}");
    }
}

#[test]
fn each_service_has_its_own_scope_and_id() {
    let signer = Signer::new();
    let verifier = verifier(signer.0.public_key_pem(), "").unwrap();
    let claims = json!({
        "scope": "3gpp:mc:data_service 3gpp:mc:ptt_service",
        "mcdata_id": "sip:data@mc.example", "mcptt_id": "sip:ptt@mc.example",
    });
    let user = |service| verifier.verify(&signer.token(&json!({}), &claims), service, NOW).ok();
    let expected = ["sip:data@mc.example".parse().ok(), "sip:ptt@mc.example".parse().ok(), None];
    assert_eq!(["mcdata", "mcptt", "mcvideo"].map(user), expected);
}

#[test]
fn an_audience_must_name_us() {
    let signer = Signer::new();
    let verifiers = ["", "audience = 'mcx'", "audience = ['video', 'mcx']"]
        .map(|setting| verifier(signer.0.public_key_pem(), setting).unwrap());
    for (audience, expected) in [
        (json!(false), [true, false, false]),
        (json!("mcx"), [false, true, true]),
        (json!(["payroll", "video"]), [false, false, true]),
        (json!("MCX"), [false; 3]),
        (json!([]), [false; 3]),
        (json!(null), [false; 3]),
        (json!(["mcx", 7]), [false; 3]),
    ] {
        let token = signer.token(&json!({}), &json!({ "aud": audience }));
        assert_eq!(verifiers.each_ref().map(|it| refusal(it, &token).is_none()), expected, "{audience}");
    }
}

#[test]
fn the_header_is_checked() {
    let (signer, other) = (Signer::new(), Signer::new());
    let keys = json!({ "keys": [other.jwk(json!({ "kid": "old" })), signer.jwk(json!({ "kid": "new" }))] });
    let verifier = verifier(keys, "").unwrap();
    for (header, expected) in [
        (json!({}), None),
        (json!({ "kid": "new", "typ": "application/AT+JWT", "other": 7 }), None),
        (json!({ "kid": "old" }), Some(UNSIGNED)),
        (json!({ "kid": "unknown" }), Some(NO_KEY)),
        (json!({ "alg": "ES384" }), Some(NO_KEY)),
        (json!({ "alg": "none" }), Some("its algorithm is not supported")),
        (json!({ "typ": "id_token+jwt" }), Some("its type is not that of an access token")),
        (json!({ "crit": ["other"], "other": 7 }), Some("it has a critical extension")),
        (json!({ "crit": [] }), Some("it has a critical extension")),
    ] {
        assert_eq!(refusal(&verifier, &signer.token(&header, &json!({}))), expected, "{header}");
    }
    let stranger = Signer::new();
    let token = stranger.token(&json!({ "jwk": stranger.jwk(json!({})) }), &json!({}));
    assert_eq!(refusal(&verifier, &token), Some(UNSIGNED));
    assert_eq!(["", "a.b", "a.b.c.d.e"].map(|it| refusal(&verifier, it)), [Some("it is no signed JWT"); 3]);
}

#[test]
fn a_web_key_that_cannot_be_used_is_passed_over() {
    let (sound, odd) = (Signer::new(), Signer::new());
    let (meant, unknown) =
        ("it is not meant for signatures", "it is of a type other than RSA, P-256, P-384 and Ed25519");
    for (key, cause) in [
        (odd.jwk(json!({ "use": "enc" })), meant),
        (odd.jwk(json!({ "use": "sig", "key_ops": ["deriveKey"] })), meant),
        (odd.jwk(json!({ "alg": "ECDH-ES" })), "its `alg` is no signature that it can verify"),
        (odd.jwk(json!({ "alg": "ES384" })), "its `alg` is no signature that it can verify"),
        (odd.jwk(json!({ "crv": "secp256k1" })), unknown),
        (odd.jwk(json!({ "crv": "P-384" })), "it is no point on its curve"),
        (odd.jwk(json!({ "y": false })), "it is malformed"),
        (odd.jwk(json!({ "x": "!" })), "it is malformed"),
        (json!({ "kty": "AKP", "alg": "ML-DSA-44", "pub": "AAAA" }), unknown),
        (json!({ "kty": "OKP", "crv": "X25519", "x": encode([9; 32]) }), unknown),
        (json!({ "kty": "OKP", "crv": "Ed25519", "x": "AAAA" }), "it is malformed"),
        (json!({ "kty": "RSA", "e": "AQAB", "n": encode([0xFF; 128]) }), "an RSA key must have from 2048 to 8192 bits"),
        (json!({ "kty": "oct", "k": encode("secret") }), "a shared secret must have 32 bytes at least"),
        (json!(7), "it is malformed"),
    ] {
        let keys = json!({ "keys": [key, sound.jwk(json!({ "use": "sig", "key_ops": ["verify"], "alg": "ES256" }))] });
        let verifier = verifier(keys, "").unwrap();
        assert_eq!(causes(&verifier), [cause], "{key}");
        assert_eq!([&sound, &odd].map(|it| refusal(&verifier, &it.sound_token())), [None, Some(UNSIGNED)], "{key}");
    }
}

#[test]
fn an_rsa_key_is_held_to_its_algorithm() {
    let rsa: std::collections::BTreeMap<String, String> = toml::from_str(include_str!("rsa.toml")).unwrap();
    let jwk = |algorithm| json!({ "kty": "RSA", "e": "AQAB", "n": rsa["modulus"], "alg": algorithm }).to_string();
    for (keys, expected) in [
        (&rsa["public"], [None, None]),
        (&rsa["pkcs1"], [None, None]),
        (&jwk("RS256"), [None, Some(NO_KEY)]),
        (&jwk("PS256"), [Some(NO_KEY), None]),
    ] {
        let verifier = verifier(keys, "").unwrap();
        assert_eq!(["rs256", "ps256"].map(|name| refusal(&verifier, &rsa[name])), expected, "{keys}");
    }
}

#[test]
fn every_block_of_a_pem_file_is_read() {
    let [plain, certified, authority, for_encryption, private] = [(); 5].map(|()| Signer::new());
    let edwards = KeyPair::generate_for(&rcgen::PKCS_ED25519).unwrap();
    let named = |name: &str, usages: &[KeyUsagePurpose]| {
        let mut params = CertificateParams::default();
        params.distinguished_name.push(DnType::CommonName, name);
        (params.key_usages, params.is_ca) = (usages.to_vec(), rcgen::IsCa::ExplicitNoCa);
        params
    };
    let root = named("authority", &[]);
    let blocks = [
        private.0.serialize_pem(),
        "A comment.\n-----BEGIN PUBLIC KEY-----\n!\n-----END PUBLIC KEY-----\n".into(),
        plain.0.public_key_pem(),
        named("issuer", &[]).signed_by(&certified.0, &Issuer::from_params(&root, &authority.0)).unwrap().pem(),
        root.self_signed(&authority.0).unwrap().pem(),
        named("other", &[KeyUsagePurpose::KeyAgreement]).self_signed(&for_encryption.0).unwrap().pem(),
        edwards.public_key_pem(),
    ];
    let verifier = verifier(blocks.concat(), "").unwrap();
    let expected = [
        "it is a private key, which only the issuer should have",
        "it is malformed",
        "it is the authority of another certificate in the file",
        "it is not meant for signatures",
    ];
    assert_eq!(causes(&verifier), expected);
    let is_trusted = |signer: &Signer| refusal(&verifier, &signer.sound_token()).is_none();
    assert_eq!(
        [&plain, &certified, &authority, &for_encryption, &private].map(is_trusted),
        [true, true, false, false, false]
    );
    for name in ["EdDSA", "Ed25519"] {
        let key = EncodingKey::from_ed_der(edwards.serialized_der());
        assert_eq!(
            refusal(&verifier, &token(&key, Algorithm::EdDSA, &json!({ "alg": name, "kid": "a" }), &json!({}))),
            None
        );
    }
}

#[test]
fn a_file_that_lets_no_one_in_stops_the_start() {
    for (keys, cause) in [
        ("notes", "holds neither PEM nor a JSON Web Key Set"),
        ("{\n'keys'", "is no JSON Web Key Set: see its line 2"),
        (r#"{"issuer": "https://id.mc.example"}"#, "it has no list of `keys`"),
        (r#"{"keys": [{"kty": "AKP"}]}"#, "no key can verify a token"),
    ] {
        let error = verifier(keys, "").err().unwrap().to_string();
        assert!(error.starts_with("mcx.toml:2: ") && error.contains(cause), "{error}");
    }
}
