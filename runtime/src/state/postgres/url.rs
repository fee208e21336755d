//! A database's URL. The driver reads all of it but the parameters for TLS, which it mostly lacks.

use std::path::PathBuf;
use std::str::FromStr;

use percent_encoding::percent_decode_str;
use tokio_postgres::Config;
use tokio_postgres::config::{Host, SslMode};

use super::tls::{Mode, Roots, Settings};
use crate::state::StoreError;

/// libpq has these, and to ignore one would give less protection than was asked for.
const UNSUPPORTED: [&str; 8] = [
    "sslcrl",
    "sslcrldir",
    "sslpassword",
    "sslcertmode",
    "ssl_min_protocol_version",
    "ssl_max_protocol_version",
    "require_auth",
    "gssencmode",
];

/// Where a database is, and how to connect to it.
#[doc(hidden)]
#[derive(Clone, PartialEq)]
pub struct PostgresUrl {
    pub(super) config: Config,
    pub(super) tls: Settings,
}

impl PostgresUrl {
    /// The files that the URL names.
    pub fn paths_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let roots = if let Roots::File(path) = &mut self.tls.roots { Some(path) } else { None };
        roots.into_iter().chain(&mut self.tls.certificate).chain(&mut self.tls.key)
    }

    /// Reads the files that a connection would read.
    pub fn check_files(&self) -> Result<(), StoreError> {
        self.tls.check_files().map_err(StoreError::new)
    }
}

impl FromStr for PostgresUrl {
    type Err = StoreError;

    fn from_str(url: &str) -> Result<Self, StoreError> {
        // The driver's own message may quote a part of the password.
        let invalid = || StoreError::new("the PostgreSQL URL is not like postgres://user:password@host:port/database");
        let (start, query) = split_at_query(url);
        let (mut tls, mut mode, mut others) = (Settings::default(), None, Vec::new());
        for parameter in query.split_terminator('&') {
            let (name, value) = parameter.split_once('=').ok_or_else(invalid)?;
            let decode = |text| percent_decode_str(text).decode_utf8_lossy();
            let (name, value) = (decode(name), decode(value));
            let path = || (!value.is_empty()).then(|| PathBuf::from(&*value));
            match (&*name, &*value) {
                ("sslmode", name) => mode = Some(name.parse().map_err(StoreError::new)?),
                ("ssl", "true") => mode = Some(Mode::Require),
                ("sslrootcert", "system") => tls.roots = Roots::System,
                ("sslrootcert", _) => tls.roots = path().map_or(Roots::Usual, Roots::File),
                ("sslcert", _) => tls.certificate = path(),
                ("sslkey", _) => tls.key = path(),
                ("sslsni", "0" | "1") => tls.hides_name = value == "0",
                ("gssencmode", "disable") => {}
                (name, _) if UNSUPPORTED.contains(&name) => {
                    return Err(StoreError::new(format!("the PostgreSQL parameter {name} is not supported")));
                }
                _ => others.push(parameter),
            }
        }
        let rest = if others.is_empty() { start.to_owned() } else { format!("{start}?{}", others.join("&")) };
        let mut config: Config = rest.parse().map_err(|_| invalid())?;
        tls.mode = match (mode, &tls.roots, config.get_ssl_mode()) {
            (None | Some(Mode::VerifyFull), Roots::System, _) => Mode::VerifyFull,
            // Anyone can get a certificate from a public authority, so only the name proves anything.
            (_, Roots::System, _) => return Err(StoreError::new("sslrootcert=system needs sslmode=verify-full")),
            (Some(mode), ..) => mode,
            (None, _, SslMode::Disable) => Mode::Disable,
            (None, _, SslMode::Prefer) => Mode::Prefer,
            (None, ..) => Mode::Require,
        };
        if config.get_hosts().is_empty() {
            // The driver starts no handshake without a name.
            for address in config.get_hostaddrs().to_vec() {
                config.host(address.to_string());
            }
        } else if config.get_hostaddrs().is_empty() && !config.get_hosts().iter().any(|it| matches!(it, Host::Tcp(_))) {
            // PostgreSQL has no TLS on a Unix socket, and libpq asks for none there.
            tls.mode = Mode::Disable;
        }
        Ok(Self { config, tls })
    }
}

/// As the driver does, this allows a `?` in a password. Its other form, `host=… user=…`, has no query.
fn split_at_query(url: &str) -> (&str, &str) {
    let host = url.find('@').unwrap_or(0);
    match url[host..].find('?') {
        Some(at) if url.starts_with("postgres://") || url.starts_with("postgresql://") => {
            (&url[..host + at], &url[host + at + 1..])
        }
        _ => (url, ""),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_the_driver_reads_keeps_its_meaning() {
        for url in [
            "postgres://mcx:a?b&sslmode=c@db.example:5433/state",
            "postgresql://a.example,b.example/state?target_session_attrs=read-write&options=-cx%3Dy&",
            "host=db.example password='a?sslmode=b'",
        ] {
            let read: PostgresUrl = url.parse().unwrap();
            assert!(read.config == url.parse().unwrap() && read.tls.mode == Mode::Prefer, "{url}");
        }
    }

    #[test]
    fn the_mode_is_the_one_that_libpq_would_use() {
        for (url, mode) in [
            ("postgres://db.example?sslmode=disable&sslmode=verify%2Dca", Mode::VerifyCa),
            ("postgres://db.example?ssl=true", Mode::Require),
            ("postgres://db.example?sslrootcert=system", Mode::VerifyFull),
            ("postgres:///state?host=/run/postgresql&sslmode=verify-full", Mode::Disable),
            ("host=db.example sslmode=require", Mode::Require),
        ] {
            assert!(url.parse::<PostgresUrl>().unwrap().tls.mode == mode, "{url}");
        }
    }

    #[test]
    fn no_protection_is_dropped_without_a_word() {
        for (query, cause) in [
            ("sslmode=verify_full", "sslmode is disable, allow, prefer, require, verify-ca or verify-full"),
            ("sslmode=require&sslrootcert=system", "sslrootcert=system needs sslmode=verify-full"),
            ("sslcrl=revoked.pem", "the PostgreSQL parameter sslcrl is not supported"),
            ("SSLMODE=require", "the PostgreSQL URL is not like postgres://user:password@host:port/database"),
        ] {
            assert_eq!(
                format!("postgres://db.example?{query}").parse::<PostgresUrl>().err().unwrap().to_string(),
                cause
            );
        }
    }
}
