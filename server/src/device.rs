//! A client's device: what the client procedures ask of it, and what they show on it.

use std::fmt;
use std::sync::Arc;

use serde::Deserialize;
pub use shall_formats::position::Position;
use shall_runtime::{Endpoint, EventError, HostResult, Uri, async_trait};
use tokio::sync::mpsc::{self, Receiver, Sender};

/// Notices that may wait to be read. Beyond that a notification waits for its answer.
const SCREEN_SIZE: usize = 256;

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum ServiceName {
    #[default]
    Mcvideo,
    Mcdata,
}

/// Who a client is.
#[derive(Debug, Clone, Deserialize, clap::Args)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Profile {
    /// The service to use
    #[arg(long, value_enum, default_value_t)]
    #[serde(default)]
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
}

/// Something shown to the user. Both services' notices have the same fields, so MCVideo's serves for both.
pub struct Notice(pub mcvideo::types::Notice);

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mcvideo::types::Notice { kind, group, user, organization, position, .. } = &self.0;
        write!(f, "{}", serde_json::to_value(kind).unwrap_or_default().as_str().unwrap_or_default())?;
        user.iter().try_for_each(|user| write!(f, " of {user}"))?;
        // A peer's text must not steer the terminal.
        organization.iter().try_for_each(|organization| write!(f, " ({})", organization.escape_debug()))?;
        group.iter().try_for_each(|group| write!(f, " in {group}"))?;
        let mut position = position.iter().map(|position| Position::decode(position.latitude, position.longitude));
        position.try_for_each(|Position { latitude, longitude }| write!(f, " at {latitude:.4},{longitude:.4}"))
    }
}

struct Device {
    profile: Profile,
    screen: Sender<Notice>,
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
                Ok(self.screen.send(Notice(crate::namesake::namesake(notice)?)).await?)
            }
        }
    };
}

device_duties!(mcvideo);
device_duties!(mcdata);

impl Profile {
    /// The client as a service, and what it shows.
    pub fn client(&self) -> (shall_runtime::Service, Receiver<Notice>) {
        let (screen, shown) = mpsc::channel(SCREEN_SIZE);
        let (device, identity) = (Arc::new(Device { profile: self.clone(), screen }), self.identity.clone());
        let service = match self.service {
            ServiceName::Mcvideo => mcvideo::Service::new(mcvideo::Host::new().with_device(device))
                .with_function(mcvideo::Function::Client, identity)
                .into(),
            ServiceName::Mcdata => mcdata::Service::new(mcdata::Host::new().with_device(device))
                .with_function(mcdata::Function::Client, identity)
                .into(),
        };
        (service, shown)
    }
}

impl ServiceName {
    /// Gives the status of the server's answer.
    pub async fn raise_alert(self, client: &Endpoint, group: &Uri) -> Result<Option<i64>, EventError> {
        match self {
            Self::Mcvideo => mcvideo::events::raise_alert(client, group).await,
            Self::Mcdata => mcdata::events::raise_alert(client, group).await,
        }
    }

    pub async fn cancel_alert(
        self,
        client: &Endpoint,
        group: &Uri,
        originator: Option<Uri>,
        end_emergency: bool,
    ) -> Result<Option<i64>, EventError> {
        match self {
            Self::Mcvideo => mcvideo::events::cancel_alert(client, group, originator, end_emergency).await,
            Self::Mcdata => mcdata::events::cancel_alert(client, group, originator, end_emergency).await,
        }
    }
}
