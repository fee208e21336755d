//! The configuration file.

mod batches;
mod permission;
mod section;
mod source;
mod store;

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use shall_runtime::{Address, Ims, IpRange, Limits, Uri};
use toml::Spanned;

pub use permission::{GroupPermission, Permission};
use section::Parts;
pub use section::{AlertArea, Alias, AnswerMode, CallableAliases, Grant, Group, GroupArea, GroupKind, Section, User};
pub use source::{Source, read_text};
pub use store::StoreLocation;

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Config {
    pub listen: Spanned<Vec<Address>>,
    pub next_hop: Option<Address>,
    /// By identity or by domain.
    #[serde(default)]
    pub routes: BTreeMap<String, Address>,
    #[serde(default)]
    pub ims: Ims,
    /// In place of the system's.
    #[serde(default)]
    pub name_servers: Vec<NameServer>,
    pub advertise: Option<Address>,
    pub trusted: Option<Vec<IpRange>>,
    #[serde(default)]
    pub store: StoreLocation,
    /// In seconds.
    pub takeover_interval: Option<std::num::NonZeroU16>,
    pub threads: Option<std::num::NonZeroUsize>,
    #[serde(default)]
    pub limits: Limits,
    pub tls: Option<Tls>,
    pub tokens: Option<Tokens>,
    pub http: Option<Http>,
    pub http_token: Option<HttpToken>,
    pub audit: Option<Spanned<PathBuf>>,
    #[serde(default)]
    pub log: Log,
    pub mcvideo: Option<Section<mcvideo::Function, mcvideo::Policy>>,
    pub mcdata: Option<Section<mcdata::Function, mcdata::Policy>>,
    pub mcptt: Option<Section<mcptt::Function, mcptt::Policy>>,
}

#[derive(Clone, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Tls {
    pub certificate: Option<PathBuf>,
    pub key: Option<PathBuf>,
    pub authorities: Option<PathBuf>,
    pub client_authorities: Option<PathBuf>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Tokens {
    pub issuer: String,
    pub audience: Option<Audience>,
    pub keys: Vec<Spanned<PathBuf>>,
}

/// The names of a token's recipients, in the configuration as in the token.
#[derive(Clone, Deserialize)]
#[serde(untagged, expecting = "expected a name, or a list of names")]
pub enum Audience {
    One(String),
    Several(Vec<String>),
}

impl Audience {
    pub fn names(&self) -> &[String] {
        match self {
            Self::One(name) => std::slice::from_ref(name),
            Self::Several(names) => names,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub struct NameServer(pub SocketAddr);

impl TryFrom<String> for NameServer {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let address = text.parse().or_else(|_| text.parse().map(|ip| SocketAddr::new(ip, 53)));
        address.map(Self).map_err(|_| "a name server is an IP address, with a port if that is not 53")
    }
}

/// Where the operator's page, the metrics and the health check are served.
#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub enum Http {
    Off,
    At(SocketAddr),
}

impl TryFrom<String> for Http {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        match text.as_str() {
            "off" => Ok(Self::Off),
            _ => text.parse().map(Self::At).map_err(|_| "expected \"off\", or an address such as \"127.0.0.1:9560\""),
        }
    }
}

/// What a reader of the operator's page must know.
#[derive(Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct HttpToken(pub String);

impl TryFrom<String> for HttpToken {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let fits = text.len() >= 16 && text.bytes().all(|byte| byte.is_ascii_graphic());
        fits.then_some(Self(text)).ok_or("a token has at least 16 printable ASCII characters, and no space")
    }
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "kebab-case", deny_unknown_fields)]
pub struct Log {
    pub format: LogFormat,
    pub level: LogLevel,
    /// The users whose requests have each step logged.
    pub trace_users: Vec<Uri>,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LogFormat {
    #[default]
    Text,
    Json,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum LogLevel {
    Error,
    Warn,
    #[default]
    Info,
    Debug,
}

impl Config {
    /// Each service that has a section.
    fn sections(&mut self) -> impl Iterator<Item = (&'static str, Parts<'_>)> {
        let all = [
            ("mcvideo", self.mcvideo.as_mut().map(Section::parts)),
            ("mcdata", self.mcdata.as_mut().map(Section::parts)),
            ("mcptt", self.mcptt.as_mut().map(Section::parts)),
        ];
        all.into_iter().filter_map(|(service, parts)| Some((service, parts?)))
    }

    /// Refuses a user whose public identity is that of a function or a peer, in any service.
    pub(crate) fn check_public_identities(&mut self, source: &Source) -> anyhow::Result<()> {
        let sections: Vec<_> = self.sections().map(|(_, parts)| parts).collect();
        let believed = sections.iter().flat_map(|parts| &parts.believed).collect();
        sections.iter().try_for_each(|parts| parts.check_public_identities(&believed, source))
    }

    /// Reads a configuration. Its paths start at its own folder.
    pub fn parse(source: &Source) -> anyhow::Result<Self> {
        let mut config = batches::parse(&source.text).map_or_else(|| source.parse(), Ok)?;
        if config.listen.get_ref().is_empty() {
            return Err(source.error(config.listen.span(), "there is no address to listen on"));
        }
        let folder = source.path.parent().unwrap_or(Path::new(""));
        let tls = config
            .tls
            .iter_mut()
            .flat_map(|tls| [&mut tls.certificate, &mut tls.key, &mut tls.authorities, &mut tls.client_authorities]);
        let keys = config.tokens.iter_mut().flat_map(|tokens| &mut tokens.keys).map(Spanned::get_mut);
        for path in tls.flatten().chain(keys).chain(config.store.paths_mut()) {
            *path = folder.join(&path);
        }
        if let Some(path) = &mut config.audit {
            let file = Path::new(".").join(folder).join(path.get_ref());
            if file.is_dir() || !file.parent().is_some_and(Path::is_dir) {
                return Err(source.error(path.span(), "the audit needs the name of a file in a folder that exists"));
            }
            *path.get_mut() = file;
        }
        for path in config.sections().flat_map(|(_, parts)| parts.documents) {
            *path.get_mut() = folder.join(path.get_ref());
            if !path.get_ref().is_dir() {
                return Err(source.error(path.span(), format!("there is no folder {}", path.get_ref().display())));
            }
        }
        Ok(config)
    }

    /// The keys that differ from `other` and that only a restart brings into effect.
    pub fn fixed_differences(&self, other: &Self) -> Vec<&'static str> {
        let differences = [
            ("listen", self.listen != other.listen),
            ("next-hop", self.next_hop != other.next_hop),
            ("routes", self.routes != other.routes),
            ("ims", self.ims != other.ims),
            ("name-servers", self.name_servers != other.name_servers),
            ("advertise", self.advertise != other.advertise),
            ("trusted", self.trusted != other.trusted),
            ("store", self.store != other.store),
            ("takeover-interval", self.takeover_interval != other.takeover_interval),
            ("threads", self.threads != other.threads),
            ("limits", self.limits != other.limits),
            ("http", self.http != other.http),
            ("audit", self.audit != other.audit),
            ("log.format", self.log.format != other.log.format),
            ("log.level", self.log.level != other.log.level),
        ];
        differences.into_iter().filter(|(_, differs)| *differs).map(|(key, _)| key).collect()
    }
}
