//! One key, and the algorithms that it may be used with. The key decides them, never the token (RFC 8725 3.1).

use jsonwebtoken::{Algorithm, AlgorithmFamily, DecodingKey, crypto};

use super::Cause;

pub(super) const MALFORMED: Cause = "it is malformed";

pub(super) struct Key {
    material: DecodingKey,
    algorithms: Vec<Algorithm>,
    pub id: Option<String>,
}

pub(super) fn algorithm(name: &str) -> Option<Algorithm> {
    // The newer name of EdDSA on the one curve that we have.
    if name == "Ed25519" { Some(Algorithm::EdDSA) } else { name.parse().ok() }
}

impl Key {
    fn new(material: DecodingKey, algorithms: &[Algorithm]) -> Self {
        Self { material, algorithms: algorithms.to_vec(), id: None }
    }

    /// RFC 7518 3.3 sets the least size.
    pub fn rsa(modulus: &[u8], exponent: &[u8]) -> Result<Self, Cause> {
        let modulus = &modulus[modulus.iter().take_while(|byte| **byte == 0).count()..];
        let bits = modulus.first().map_or(0, |first| modulus.len() * 8 - first.leading_zeros() as usize);
        if [modulus, exponent].iter().any(|number| number.last().is_none_or(|last| last % 2 == 0)) {
            return Err(MALFORMED);
        }
        if !(2048..=8192).contains(&bits) {
            return Err("an RSA key must have from 2048 to 8192 bits");
        }
        Ok(Self::new(DecodingKey::from_rsa_raw_components(modulus, exponent), AlgorithmFamily::Rsa.algorithms()))
    }

    /// A point on the curve of `algorithm`.
    pub fn on_curve(point: &[u8], algorithm: Algorithm) -> Result<Self, Cause> {
        let material = match algorithm {
            // The library would panic on a shorter one.
            Algorithm::EdDSA if point.len() != 32 => return Err(MALFORMED),
            Algorithm::EdDSA => DecodingKey::from_ed_der(point),
            _ => DecodingKey::from_ec_der(point),
        };
        // The library looks at a key only when it verifies.
        crypto::verify("", b"", &material, algorithm).map_err(|_| "it is no point on its curve")?;
        Ok(Self::new(material, &[algorithm]))
    }

    /// RFC 7518 3.2: a secret is as long as the hash, at least.
    pub fn shared(secret: &[u8]) -> Result<Self, Cause> {
        let lengths = [(Algorithm::HS256, 32), (Algorithm::HS384, 48), (Algorithm::HS512, 64)];
        let fitting: Vec<_> = lengths.iter().filter(|(_, least)| secret.len() >= *least).map(|(it, _)| *it).collect();
        if fitting.is_empty() {
            return Err("a shared secret must have 32 bytes at least");
        }
        Ok(Self::new(DecodingKey::from_secret(secret).map_err(|_| MALFORMED)?, &fitting))
    }

    pub fn only_for(mut self, algorithms: &[Algorithm]) -> Result<Self, Cause> {
        self.algorithms.retain(|algorithm| algorithms.contains(algorithm));
        if self.algorithms.is_empty() { Err("its `alg` is no signature that it can verify") } else { Ok(self) }
    }

    /// Key IDs are compared where both sides have one.
    pub fn fits(&self, algorithm: Algorithm, id: Option<&str>) -> bool {
        self.algorithms.contains(&algorithm) && self.id.as_deref().zip(id).is_none_or(|(own, named)| own == named)
    }

    pub fn has_signed(&self, message: &str, signature: &str, algorithm: Algorithm) -> bool {
        crypto::verify(signature, message.as_bytes(), &self.material, algorithm).unwrap_or(false)
    }
}
