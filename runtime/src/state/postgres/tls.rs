//! Connecting with or without TLS, as libpq's `sslmode` has it.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use tokio::task::AbortHandle;
use tokio_postgres::config::SslMode;
use tokio_postgres::tls::{MakeTlsConnect, TlsConnect};
use tokio_postgres::{Client, Config, Error, NoTls, Socket};
use tokio_postgres_rustls::MakeRustlsConnect;
use tokio_rustls::rustls::ClientConfig;
use tokio_rustls::rustls::crypto::{CryptoProvider, ring};
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::sign::{CertifiedKey, SingleCertAndKey};

use super::trust::{Trust, public_key};

/// From the weakest to the strongest.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub(super) enum Mode {
    Disable,
    Allow,
    #[default]
    Prefer,
    Require,
    VerifyCa,
    VerifyFull,
}

impl FromStr for Mode {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        Ok(match name {
            "disable" => Self::Disable,
            "allow" => Self::Allow,
            "prefer" => Self::Prefer,
            "require" => Self::Require,
            "verify-ca" => Self::VerifyCa,
            "verify-full" => Self::VerifyFull,
            _ => return Err("sslmode is disable, allow, prefer, require, verify-ca or verify-full"),
        })
    }
}

#[derive(Clone, Default, PartialEq)]
pub(super) enum Roots {
    #[default]
    Usual,
    File(PathBuf),
    System,
}

#[derive(Clone, Default, PartialEq)]
pub(super) struct Settings {
    pub mode: Mode,
    pub roots: Roots,
    pub certificate: Option<PathBuf>,
    pub key: Option<PathBuf>,
    pub hides_name: bool,
}

impl Settings {
    pub fn check_files(&self) -> Result<(), String> {
        if self.mode == Mode::Disable { Ok(()) } else { self.read_files().map(drop) }
    }

    fn read_files(&self) -> Result<ClientConfig, String> {
        #[allow(deprecated, reason = "ring has no post-quantum key exchange, but is the lighter provider to build")]
        let provider = Arc::new(ring::default_provider());
        let trust = Trust::new(self.roots()?, self.mode == Mode::VerifyFull, &provider)?;
        let builder = ClientConfig::builder_with_provider(provider.clone()).with_safe_default_protocol_versions();
        let builder = builder.map_err(|error| error.to_string())?;
        let builder = builder.dangerous().with_custom_certificate_verifier(Arc::new(trust));
        let mut config = match self.identity(&provider)? {
            Some(identity) => builder.with_client_cert_resolver(Arc::new(SingleCertAndKey::from(identity))),
            None => builder.with_no_client_auth(),
        };
        config.alpn_protocols = vec![b"postgresql".to_vec()];
        config.enable_sni = !self.hides_name;
        Ok(config)
    }

    /// A file where libpq looks for it. One that lies there by chance must not stop a URL that demands no TLS.
    fn usual(&self, name: &str) -> Option<PathBuf> {
        let path = std::env::home_dir()?.join(".postgresql").join(name);
        (self.mode >= Mode::Require && path.exists()).then_some(path)
    }

    fn roots(&self) -> Result<Option<Vec<CertificateDer<'static>>>, String> {
        let file = match &self.roots {
            Roots::System => return Ok(Some(rustls_native_certs::load_native_certs().certs)),
            Roots::File(file) => Some(file.clone()),
            Roots::Usual => self.usual("root.crt"),
        };
        if file.is_none() && self.mode >= Mode::VerifyCa {
            return Err("to verify PostgreSQL, set sslrootcert to a file of authorities, or to `system`".into());
        }
        file.map(|file| certificates("sslrootcert", &file)).transpose()
    }

    fn identity(&self, provider: &CryptoProvider) -> Result<Option<CertifiedKey>, String> {
        let Some(chain) = self.certificate.clone().or_else(|| self.usual("postgresql.crt")) else {
            return if self.key.is_some() { Err("sslkey needs sslcert".into()) } else { Ok(None) };
        };
        let file = self.key.clone().or_else(|| self.usual("postgresql.key")).ok_or("sslcert needs sslkey")?;
        let chain = certificates("sslcert", &chain)?;
        let key = PrivateKeyDer::from_pem_file(&file).map_err(|error| unreadable("sslkey", &file, error))?;
        let key = provider.key_provider.load_private_key(key).map_err(|error| unreadable("sslkey", &file, error))?;
        // rustls would compare them too, but it refuses certificates of version 1.
        if key.public_key().is_some_and(|own| public_key(&chain[0]).is_ok_and(|certified| certified != own)) {
            return Err("sslkey is not the key of sslcert".into());
        }
        Ok(Some(CertifiedKey::new(chain, key)))
    }
}

fn unreadable(parameter: &str, file: &Path, cause: impl Display) -> String {
    format!("cannot read {parameter} {}: {cause}", file.display())
}

fn certificates(parameter: &str, file: &Path) -> Result<Vec<CertificateDer<'static>>, String> {
    let found: Result<Vec<_>, _> = CertificateDer::pem_file_iter(file).and_then(Iterator::collect);
    let found = found.map_err(|error| unreadable(parameter, file, error))?;
    if found.is_empty() { Err(unreadable(parameter, file, "it holds no PEM certificate")) } else { Ok(found) }
}

pub(super) enum Failure {
    Files(String),
    Connection(Error),
    Both { with_tls: Error, without: Error },
}

/// Gives the client and the task that drives it. The files are read each time, so a renewed one needs no signal.
pub(super) async fn connect(config: &Config, settings: &Settings) -> Result<(Client, AbortHandle), Failure> {
    let plain = || attempt(config, SslMode::Disable, NoTls);
    let started = Arc::new(AtomicBool::new(false));
    let secure = async |mode| {
        let settings = settings.clone();
        let read = tokio::task::spawn_blocking(move || settings.read_files()).await;
        let tls = read.unwrap_or_else(|error| Err(error.to_string())).map_err(Failure::Files)?;
        Ok(attempt(config, mode, Noting { inner: MakeRustlsConnect::new(tls), started: started.clone() }).await)
    };
    match settings.mode {
        Mode::Disable => plain().await.map_err(Failure::Connection),
        Mode::Allow => match plain().await {
            Err(without) if without.as_db_error().is_some() => {
                secure(SslMode::Require).await?.map_err(|with_tls| Failure::Both { with_tls, without })
            }
            outcome => outcome.map_err(Failure::Connection),
        },
        Mode::Prefer => match secure(SslMode::Prefer).await? {
            // Class 28 is a refused login. Any other answer would be the same without TLS.
            Err(with_tls)
                if started.load(Ordering::Relaxed) && with_tls.code().is_none_or(|it| it.code().starts_with("28")) =>
            {
                let outcome = plain().await.map_err(|without| Failure::Both { with_tls, without });
                outcome.inspect(|_| tracing::warn!("TLS to PostgreSQL failed, and sslmode allows going on without it"))
            }
            outcome => outcome.map_err(Failure::Connection),
        },
        _ => secure(SslMode::Require).await?.map_err(Failure::Connection),
    }
}

async fn attempt<T>(config: &Config, mode: SslMode, tls: T) -> Result<(Client, AbortHandle), Error>
where
    T: MakeTlsConnect<Socket, Stream: Send + 'static>,
{
    let (client, driver) = config.clone().ssl_mode(mode).connect(tls).await?;
    Ok((client, tokio::spawn(driver).abort_handle()))
}

/// Notes whether a handshake began, which the driver's errors do not tell.
struct Noting<T> {
    inner: T,
    started: Arc<AtomicBool>,
}

impl<T: MakeTlsConnect<Socket>> MakeTlsConnect<Socket> for Noting<T> {
    type Stream = T::Stream;
    type TlsConnect = Noting<T::TlsConnect>;
    type Error = T::Error;

    fn make_tls_connect(&mut self, host: &str) -> Result<Self::TlsConnect, T::Error> {
        Ok(Noting { inner: self.inner.make_tls_connect(host)?, started: self.started.clone() })
    }
}

impl<T: TlsConnect<Socket>> TlsConnect<Socket> for Noting<T> {
    type Stream = T::Stream;
    type Error = T::Error;
    type Future = T::Future;

    fn connect(self, stream: Socket) -> T::Future {
        self.started.store(true, Ordering::Relaxed);
        self.inner.connect(stream)
    }
}
