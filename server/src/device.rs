//! A client's device: what the client procedures ask of it, and what they show on it.

use std::fmt;
use std::sync::Arc;

use mcvideo::types::{AffiliationStatus, Notice, ShownAffiliation};
pub use shall_formats::position::Position;
use shall_runtime::{Endpoint, EventError, HostResult, Uri, async_trait};
use tokio::sync::mpsc::{self, Receiver, Sender};

use crate::namesake::namesake;

/// What may wait to be read. Beyond that a notification waits for its answer.
const SCREEN_SIZE: usize = 256;

#[derive(Debug, Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub enum ServiceName {
    #[default]
    Mcvideo,
    Mcdata,
    Mcptt,
}

/// Who a client is.
#[derive(Debug, Clone, clap::Args)]
pub struct Profile {
    /// The service to use
    #[arg(long, value_enum, default_value_t)]
    pub service: ServiceName,
    /// The user's MC ID
    #[arg(long, value_name = "URI")]
    pub user: Uri,
    /// The user's public identity
    #[arg(long, value_name = "URI")]
    pub identity: Uri,
    /// The identity of the originating participating function
    #[arg(long, value_name = "URI")]
    pub function: Uri,
    /// The client ID
    #[arg(long, value_name = "URN", default_value = "urn:uuid:00000000-0000-4000-8000-000000000000")]
    pub client_id: String,
    /// Where the client is, in degrees north and east
    #[arg(long, value_name = "LAT,LON", allow_hyphen_values = true)]
    pub position: Option<Position>,
    /// The functional alias to raise alerts under
    #[arg(long, value_name = "URI")]
    pub alias: Option<Uri>,
    /// The priority to ask for in an alert
    #[arg(long, value_name = "NUMBER")]
    pub priority: Option<u8>,
    /// The group to alert on entering an emergency alert area
    #[arg(long, value_name = "URI")]
    pub selected_group: Option<Uri>,
    /// The index of the user profile to select when authorising
    #[arg(long, value_name = "NUMBER")]
    pub profile_index: Option<u8>,
}

/// Something shown to the user. The services' records have the same fields, so MCVideo's serve for all.
pub enum Shown {
    Notice(Notice),
    Status(Status),
}

/// All that one notification says of a user's affiliations.
pub struct Status {
    user: Uri,
    affiliations: Vec<ShownAffiliation>,
}

impl Status {
    /// Whether every group's owner has answered.
    pub fn is_settled(&self) -> bool {
        self.affiliations.iter().all(|entry| entry.status == AffiliationStatus::Affiliated)
    }

    pub fn lists(&self, group: &Uri) -> bool {
        self.affiliations.iter().any(|entry| entry.group == *group)
    }
}

impl fmt::Display for Shown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Notice(notice) => write_notice(f, notice),
            Self::Status(Status { user, affiliations }) => {
                let mut groups: Vec<_> =
                    affiliations.iter().map(|entry| format!("{} {}", entry.group, spec_name(entry.status))).collect();
                // Several of the user's clients may have the same group.
                groups.sort();
                groups.dedup();
                write!(
                    f,
                    "status of {user}: {}",
                    if groups.is_empty() { "no groups".into() } else { groups.join(", ") }
                )
            }
        }
    }
}

fn write_notice(f: &mut fmt::Formatter<'_>, notice: &Notice) -> fmt::Result {
    let Notice { kind, group, user, alias, organization, position, .. } = notice;
    write!(f, "{}", spec_name(kind))?;
    user.iter().try_for_each(|user| write!(f, " of {user}"))?;
    alias.iter().try_for_each(|alias| write!(f, " as {alias}"))?;
    // A peer's text must not steer the terminal.
    organization.iter().try_for_each(|organization| write!(f, " ({})", organization.escape_debug()))?;
    group.iter().try_for_each(|group| write!(f, " in {group}"))?;
    let mut position = position.iter().map(|position| Position::decode(position.latitude, position.longitude));
    position.try_for_each(|Position { latitude, longitude }| write!(f, " at {latitude:.4},{longitude:.4}"))
}

/// An enum's value as the spec writes it.
fn spec_name(value: impl serde::Serialize) -> String {
    namesake(value).unwrap_or_default()
}

struct Device {
    profile: Profile,
    token: Option<String>,
    screen: Sender<Shown>,
}

macro_rules! device_duties {
    ($service:ident) => {
        #[async_trait]
        impl $service::host::Device for Device {
            async fn own_user(&self) -> HostResult<Option<Uri>> {
                Ok(Some(self.profile.user.clone()))
            }

            async fn client_id(&self) -> HostResult<String> {
                Ok(self.profile.client_id.clone())
            }

            async fn participating_function(&self) -> HostResult<Option<Uri>> {
                Ok(Some(self.profile.function.clone()))
            }

            async fn current_position(&self) -> HostResult<Option<$service::types::Position>> {
                Ok(self.profile.position.map(|position| {
                    let mut encoded = $service::types::Position::default();
                    (encoded.latitude, encoded.longitude) = position.encode();
                    encoded
                }))
            }

            async fn show(&self, notice: &$service::types::Notice) -> HostResult<()> {
                Ok(self.screen.send(Shown::Notice(namesake(notice)?)).await?)
            }

            async fn alias_in_use(&self, _group: &Uri) -> HostResult<Option<Uri>> {
                Ok(self.profile.alias.clone())
            }

            async fn requested_priority(&self) -> HostResult<Option<i64>> {
                Ok(self.profile.priority.map(i64::from))
            }
        }

        #[async_trait]
        impl $service::host::Account for Device {
            async fn access_token(&self) -> HostResult<Option<String>> {
                Ok(self.token.clone())
            }

            async fn current_group(&self) -> HostResult<Option<Uri>> {
                Ok(self.profile.selected_group.clone())
            }

            async fn selected_profile(&self) -> HostResult<Option<i64>> {
                Ok(self.profile.profile_index.map(i64::from))
            }
        }

        #[async_trait]
        impl $service::host::Affiliations for Device {
            async fn show_affiliations(
                &self,
                user: &Uri,
                affiliations: &[$service::types::ShownAffiliation],
                _p_id: Option<String>,
            ) -> HostResult<()> {
                let status = Status { user: user.clone(), affiliations: namesake(affiliations)? };
                Ok(self.screen.send(Shown::Status(status)).await?)
            }
        }
    };
}

device_duties!(mcvideo);
device_duties!(mcdata);
device_duties!(mcptt);

/// Evaluates `$body` with `$service` standing for the named service's crate.
macro_rules! in_service {
    ($name:expr, $service:ident => $body:expr) => {
        match $name {
            ServiceName::Mcvideo => {
                use mcvideo as $service;
                $body
            }
            ServiceName::Mcdata => {
                use mcdata as $service;
                $body
            }
            ServiceName::Mcptt => {
                use mcptt as $service;
                $body
            }
        }
    };
}

impl Profile {
    /// The client as a service, and what it shows.
    pub fn client(&self, token: Option<String>) -> (shall_runtime::Service, Receiver<Shown>) {
        let (screen, shown) = mpsc::channel(SCREEN_SIZE);
        let device = Arc::new(Device { profile: self.clone(), token, screen });
        let service = in_service!(self.service, service => {
            let host = service::Host::new().with_device(device.clone()).with_account(device.clone());
            service::Service::new(host.with_affiliations(device))
                .with_function(service::Function::Client, self.identity.clone())
                .into()
        });
        (service, shown)
    }
}

/// What a user can have their client do.
pub enum Request<'a> {
    Authorise,
    LogOff,
    Affiliate(&'a [Uri]),
    /// Subscribes to the status of this client alone.
    WatchClient,
    WatchUser {
        user: &'a Uri,
        once: bool,
    },
    Unwatch(&'a Uri),
    Raise(&'a Uri),
    Cancel {
        group: &'a Uri,
        originator: Option<Uri>,
        end_emergency: bool,
    },
}

impl ServiceName {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Mcvideo => "mcvideo",
            Self::Mcdata => "mcdata",
            Self::Mcptt => "mcptt",
        }
    }

    /// Gives the status of the server's answer, or nothing if the client may not ask.
    pub async fn ask(self, client: &Endpoint, request: Request<'_>) -> Result<Option<i64>, EventError> {
        in_service!(self, service => match request {
            Request::Authorise => service::events::authorise(client).await,
            Request::LogOff => service::events::log_off(client).await,
            Request::Affiliate(groups) => service::events::affiliate(client, groups).await,
            Request::WatchClient => service::events::watch_affiliations(client, None, true, false).await,
            Request::WatchUser { user, once } => {
                service::events::watch_affiliations(client, Some(user.clone()), false, once).await
            }
            Request::Unwatch(user) => service::events::renew_affiliation_watch(client, user, false).await,
            Request::Raise(group) => service::events::raise_alert(client, group).await,
            Request::Cancel { group, originator, end_emergency } => {
                service::events::cancel_alert(client, group, originator, end_emergency).await
            }
        })
    }
}
