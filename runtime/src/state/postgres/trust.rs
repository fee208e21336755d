//! Whether a certificate is the database's.
//!
//! rustls checks chains. PostgreSQL's manual has its readers make three things that the web has given up and rustls
//! refuses, so they are checked here: a certificate that is its own authority, one of version 1, and a host that is
//! named only in the Common Name.

use std::net::IpAddr;

use tokio_rustls::rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use tokio_rustls::rustls::client::verify_server_cert_signed_by_trust_anchor;
use tokio_rustls::rustls::crypto::{CryptoProvider, WebPkiSupportedAlgorithms, verify_tls13_signature_with_raw_key};
use tokio_rustls::rustls::pki_types::{
    CertificateDer, ServerName, SignatureVerificationAlgorithm, SubjectPublicKeyInfoDer, UnixTime,
};
use tokio_rustls::rustls::server::ParsedCertificate;
use tokio_rustls::rustls::{CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};
use x509_cert::der::oid::db::{rfc4519::COMMON_NAME, rfc5280::ID_CE_NAME_CONSTRAINTS};
use x509_cert::der::{Decode, Encode, EncodeValue};
use x509_cert::ext::pkix::SubjectAltName;
use x509_cert::ext::pkix::name::GeneralName;
use x509_cert::spki::AlgorithmIdentifierOwned;
use x509_cert::{Certificate, Version};

#[derive(Debug)]
pub(super) struct Trust {
    /// With none, any certificate will do.
    roots: Option<(RootCertStore, Vec<Certificate>)>,
    checks_name: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

impl Trust {
    pub fn new(
        roots: Option<Vec<CertificateDer<'static>>>,
        checks_name: bool,
        provider: &CryptoProvider,
    ) -> Result<Self, String> {
        let roots = roots.map(|roots| {
            let (mut store, parsed) = (RootCertStore::empty(), roots.iter().flat_map(parse).collect());
            store.add_parsable_certificates(roots);
            (store, parsed)
        });
        if roots.as_ref().is_some_and(|(store, _)| store.is_empty()) {
            return Err("sslrootcert holds no certificate that can be used".into());
        }
        Ok(Self { roots, checks_name, algorithms: provider.signature_verification_algorithms })
    }

    fn has_issued(&self, authority: &Certificate, certificate: &Certificate) -> bool {
        let id = algorithm_id(&certificate.signature_algorithm);
        let algorithms = self.algorithms.all.iter().copied().filter(|it| *it.signature_alg_id() == *id);
        let (signed, signature) = (&certificate.tbs_certificate, certificate.signature.raw_bytes());
        authority.tbs_certificate.subject == signed.issuer
            && !constrains_names(authority)
            && signed.to_der().is_ok_and(|signed| has_signed(authority, algorithms, &signed, signature))
    }
}

impl ServerCertVerifier for Trust {
    fn verify_server_cert(
        &self,
        end_entity: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        _ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let Some((store, roots)) = &self.roots else { return Ok(ServerCertVerified::assertion()) };
        let certificate = parse(end_entity)?;
        if roots.contains(&certificate) {
            check_dates(&certificate, now)?;
        } else if certificate.tbs_certificate.version == Version::V1 {
            let issuer = roots.iter().find(|root| self.has_issued(root, &certificate));
            check_dates(issuer.ok_or(CertificateError::UnknownIssuer)?, now)?;
            check_dates(&certificate, now)?;
        } else {
            let parsed = ParsedCertificate::try_from(end_entity)?;
            verify_server_cert_signed_by_trust_anchor(&parsed, store, intermediates, now, self.algorithms.all)?;
        }
        // rustls holds only the alternative names to an authority's constraints.
        let is_constrained = || {
            roots.iter().any(constrains_names)
                || intermediates.iter().any(|it| parse(it).ok().is_none_or(|it| constrains_names(&it)))
        };
        if self.checks_name && !names(&certificate, &host.to_str(), !is_constrained())? {
            return Err(CertificateError::NotValidForName.into());
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let schemes = self.algorithms.mapping.iter().filter(|(scheme, _)| *scheme == signed.scheme);
        let algorithms = schemes.flat_map(|(_, algorithms)| algorithms.iter().copied());
        if has_signed(&parse(certificate)?, algorithms, message, signed.signature()) {
            Ok(HandshakeSignatureValid::assertion())
        } else {
            Err(CertificateError::BadSignature.into())
        }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        verify_tls13_signature_with_raw_key(message, &public_key(certificate)?, signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

fn parse(certificate: &CertificateDer<'_>) -> Result<Certificate, CertificateError> {
    Certificate::from_der(certificate).map_err(|_| CertificateError::BadEncoding)
}

pub(super) fn public_key(certificate: &CertificateDer<'_>) -> Result<SubjectPublicKeyInfoDer<'static>, Error> {
    let key = parse(certificate)?.tbs_certificate.subject_public_key_info.to_der();
    Ok(key.map_err(|_| CertificateError::BadEncoding)?.into())
}

/// In the form by which rustls knows its algorithms. Empty, it matches none.
fn algorithm_id(algorithm: &AlgorithmIdentifierOwned) -> Vec<u8> {
    let mut id = Vec::new();
    algorithm.encode_value(&mut id).map(|()| id).unwrap_or_default()
}

fn has_signed(
    signer: &Certificate,
    mut algorithms: impl Iterator<Item = &'static dyn SignatureVerificationAlgorithm>,
    message: &[u8],
    signature: &[u8],
) -> bool {
    let key = &signer.tbs_certificate.subject_public_key_info;
    let (id, key) = (algorithm_id(&key.algorithm), key.subject_public_key.raw_bytes());
    algorithms.any(|it| *it.public_key_alg_id() == *id && it.verify_signature(key, message, signature).is_ok())
}

fn check_dates(certificate: &Certificate, now: UnixTime) -> Result<(), CertificateError> {
    let validity = &certificate.tbs_certificate.validity;
    match now.as_secs() {
        now if now < validity.not_before.to_unix_duration().as_secs() => Err(CertificateError::NotValidYet),
        now if now > validity.not_after.to_unix_duration().as_secs() => Err(CertificateError::Expired),
        _ => Ok(()),
    }
}

fn constrains_names(authority: &Certificate) -> bool {
    authority.tbs_certificate.extensions.iter().flatten().any(|extension| extension.extn_id == ID_CE_NAME_CONSTRAINTS)
}

/// As in libpq, the Common Name counts only where no alternative name is of the host's kind.
fn names(certificate: &Certificate, host: &str, may_use_common_name: bool) -> Result<bool, CertificateError> {
    let subject = &certificate.tbs_certificate;
    let alternatives = subject.get::<SubjectAltName>().map_err(|_| CertificateError::BadEncoding)?;
    let address = host.parse().ok().map(|address| match address {
        IpAddr::V4(address) => address.octets().to_vec(),
        IpAddr::V6(address) => address.octets().to_vec(),
    });
    let is_host = |name: &[u8]| {
        let is_under = |domain: &[u8]| {
            address.is_none()
                && host.split_once('.').is_some_and(|(_, rest)| domain.eq_ignore_ascii_case(rest.as_bytes()))
        };
        name.eq_ignore_ascii_case(host.as_bytes()) || name.strip_prefix(b"*.").is_some_and(is_under)
    };
    let mut has_own_kind = false;
    for name in alternatives.iter().flat_map(|(_, names)| &names.0) {
        match name {
            GeneralName::DnsName(name) if is_host(name.as_bytes()) => return Ok(true),
            GeneralName::IpAddress(octets) if address.as_deref() == Some(octets.as_bytes()) => return Ok(true),
            GeneralName::DnsName(_) => has_own_kind |= address.is_none(),
            GeneralName::IpAddress(_) => has_own_kind |= address.is_some(),
            _ => {}
        }
    }
    let common = subject.subject.0.iter().flat_map(|part| part.0.iter()).find(|it| it.oid == COMMON_NAME);
    Ok(may_use_common_name && !has_own_kind && common.is_some_and(|name| is_host(name.value.value())))
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use rcgen::{CertificateParams, DnType, KeyPair, date_time_ymd};

    use super::*;

    fn certificate(common_name: &str, alternatives: &[&str]) -> CertificateDer<'static> {
        let mut params =
            CertificateParams::new(alternatives.iter().map(|it| it.to_string()).collect::<Vec<_>>()).unwrap();
        params.distinguished_name.push(DnType::CommonName, common_name);
        (params.not_before, params.not_after) = (date_time_ymd(2000, 1, 1), date_time_ymd(2010, 1, 1));
        params.self_signed(&KeyPair::generate().unwrap()).unwrap().into()
    }

    #[test]
    fn a_host_is_matched_as_libpq_matches_it() {
        for (common_name, alternatives, host, expected) in [
            ("DB.example", &[][..], "db.example", true),
            ("db.example", &["other.example"], "db.example", false),
            ("db.example", &["192.0.2.1"], "db.example", true),
            ("192.0.2.1", &["db.example"], "192.0.2.1", true),
            ("192.0.2.1", &["192.0.2.2"], "192.0.2.1", false),
            ("", &["2001:db8::1"], "2001:db8:0::1", true),
            ("", &["*.mc.example"], "db.mc.example", true),
            ("", &["*.mc.example"], "a.db.mc.example", false),
            ("", &["*.mc.example"], "mc.example", false),
            ("*.0.2.1", &[], "192.0.2.1", false),
        ] {
            let certificate = parse(&certificate(common_name, alternatives)).unwrap();
            assert_eq!(names(&certificate, host, true), Ok(expected), "{common_name} {alternatives:?} {host}");
        }
    }

    #[test]
    fn a_certificate_that_is_its_own_authority_has_dates_too() {
        let own = certificate("db.example", &[]);
        #[allow(deprecated, reason = "as in the store")]
        let provider = tokio_rustls::rustls::crypto::ring::default_provider();
        let trust = Trust::new(Some(vec![own.clone()]), true, &provider).unwrap();
        let in_year = |year: u64| {
            let now = UnixTime::since_unix_epoch(Duration::from_secs((year - 1970) * 365 * 86_400));
            trust.verify_server_cert(&own, &[], &"db.example".try_into().unwrap(), &[], now).err()
        };
        let expected = [Some(CertificateError::NotValidYet.into()), None, Some(CertificateError::Expired.into())];
        assert_eq!([1995, 2005, 2015].map(in_year), expected);
    }
}
