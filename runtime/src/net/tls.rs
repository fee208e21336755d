//! Certificates and sides.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;
use tokio::net::TcpStream;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use tokio_rustls::rustls::server::WebPkiClientVerifier;
use tokio_rustls::rustls::{ClientConfig, RootCertStore, ServerConfig, crypto};
use tokio_rustls::{TlsAcceptor, TlsConnector, client, server};

use super::Hop;

/// The PEM files for `tls:` addresses. They are read when the endpoint starts, and by
/// [`replace_tls`](crate::Endpoint::replace_tls).
#[derive(Debug, Clone, Default)]
pub struct Tls {
    identity: Option<(PathBuf, PathBuf)>,
    authorities: Option<PathBuf>,
    client_authorities: Option<PathBuf>,
}

impl Tls {
    /// No files yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Our certificate chain and its private key. A listener needs them; a server that asks is shown them too.
    pub fn identity(mut self, certificate: impl Into<PathBuf>, key: impl Into<PathBuf>) -> Self {
        self.identity = Some((certificate.into(), key.into()));
        self
    }

    /// The authorities that vouch for the servers that we connect to. The system's own are not used.
    pub fn authorities(mut self, file: impl Into<PathBuf>) -> Self {
        self.authorities = Some(file.into());
        self
    }

    /// Takes connections only from clients with a certificate from one of these authorities.
    pub fn client_authorities(mut self, file: impl Into<PathBuf>) -> Self {
        self.client_authorities = Some(file.into());
        self
    }

    pub(crate) fn can_connect(&self) -> bool {
        self.authorities.is_some()
    }

    fn load(&self, listens: bool, connects: bool) -> Result<Sides, String> {
        if listens && self.identity.is_none() {
            return Err("a tls: listener needs a certificate and its key".into());
        }
        if connects && self.authorities.is_none() {
            return Err("a tls: next hop or route needs the authorities that vouch for it".into());
        }
        #[allow(deprecated, reason = "ring has no post-quantum key exchange, but is the lighter provider to build")]
        let provider = Arc::new(crypto::ring::default_provider());
        let unusable = |error| format!("the TLS certificate and key cannot be used: {error}");
        let identity = match &self.identity {
            Some((chain, key)) => {
                Some((certificates(chain)?, PrivateKeyDer::from_pem_file(key).map_err(|error| unreadable(key, error))?))
            }
            None => None,
        };
        let mut sides = Sides::default();
        if let Some((chain, key)) = &identity {
            let verifier = match &self.client_authorities {
                Some(file) => WebPkiClientVerifier::builder_with_provider(roots(file)?, provider.clone())
                    .build()
                    .map_err(|error| unreadable(file, error))?,
                None => WebPkiClientVerifier::no_client_auth(),
            };
            let config = ServerConfig::builder_with_provider(provider.clone())
                .with_safe_default_protocol_versions()
                .and_then(|config| {
                    config.with_client_cert_verifier(verifier).with_single_cert(chain.clone(), key.clone_key())
                });
            sides.acceptor = Some(Arc::new(config.map_err(unusable)?).into());
        }
        if let Some(file) = &self.authorities {
            let config = ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
            let config = config.map_err(unusable)?.with_root_certificates(roots(file)?);
            let config = match identity {
                Some((chain, key)) => config.with_client_auth_cert(chain, key).map_err(unusable)?,
                None => config.with_no_client_auth(),
            };
            sides.connector = Some(Arc::new(config).into());
        }
        Ok(sides)
    }
}

fn unreadable(file: &Path, cause: impl std::fmt::Display) -> String {
    format!("cannot read {}: {cause}", file.display())
}

fn certificates(file: &Path) -> Result<Vec<CertificateDer<'static>>, String> {
    match CertificateDer::pem_file_iter(file).and_then(Iterator::collect::<Result<Vec<_>, _>>) {
        Ok(found) if found.is_empty() => Err(unreadable(file, "it holds no PEM certificate")),
        found => found.map_err(|error| unreadable(file, error)),
    }
}

fn roots(file: &Path) -> Result<Arc<RootCertStore>, String> {
    let mut roots = RootCertStore::empty();
    for certificate in certificates(file)? {
        roots.add(certificate).map_err(|error| unreadable(file, error))?;
    }
    Ok(Arc::new(roots))
}

#[derive(Default)]
struct Sides {
    acceptor: Option<TlsAcceptor>,
    connector: Option<TlsConnector>,
}

pub(crate) struct Handshakes {
    listens: bool,
    connects: bool,
    sides: Mutex<Sides>,
}

impl Handshakes {
    pub(crate) fn new(files: &Tls, listens: bool, connects: bool) -> Result<Self, String> {
        Ok(Self { listens, connects, sides: Mutex::new(files.load(listens, connects)?) })
    }

    pub(crate) fn replace(&self, files: &Tls) -> Result<(), String> {
        files.load(self.listens, self.connects).map(|sides| *self.sides.lock() = sides)
    }

    pub(super) async fn accept(&self, stream: TcpStream) -> io::Result<server::TlsStream<TcpStream>> {
        let acceptor = self.sides.lock().acceptor.clone();
        acceptor.ok_or_else(|| io::Error::other("no certificate is set"))?.accept(stream).await
    }

    pub(super) async fn connect(&self, stream: TcpStream, hop: &Hop) -> io::Result<client::TlsStream<TcpStream>> {
        let name = match &hop.name {
            Some(name) => ServerName::try_from(name.to_string()).map_err(io::Error::other)?,
            None => hop.address.ip().into(),
        };
        let connector = self.sides.lock().connector.clone();
        connector.ok_or_else(|| io::Error::other("no authorities are set"))?.connect(name, stream).await
    }
}
