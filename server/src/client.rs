//! `mcx client`.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use mcvideo::types::NoticeKind;
use parking_lot::Mutex;
use shall_runtime::trace::{Direction, Observer, Transfer};
use shall_runtime::{Address, Endpoint, EndpointBuilder, Uri};
use tokio::sync::mpsc::Receiver;

use crate::device::{Profile, Request, Shown};

const RECEIPT_TIME: Duration = Duration::from_secs(2);
/// Longer than a server waits for a group's owner.
const STATUS_TIME: Duration = Duration::from_secs(40);

#[derive(clap::Args)]
pub struct Arguments {
    /// The server, which the client addresses directly, asserting its own identity
    #[arg(long, value_name = "ADDRESS", default_value = "udp:127.0.0.1:5060")]
    server: Address,
    /// Where the server sends this user's requests: its `next-hop`, or one of its `routes`
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:5070")]
    listen: Address,
    /// Authorise first, with the access token in this file
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    #[command(flatten)]
    profile: Profile,
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Bind the identity to the user, with --token-file, until `log-off`
    Authorise,
    /// End this client's authorisation and affiliations
    LogOff,
    /// Affiliate to exactly these groups, and print the outcome
    Affiliate {
        /// With none, leave all
        groups: Vec<Uri>,
    },
    /// Print a user's affiliations
    Status {
        /// This user's, not one's own
        #[arg(long, value_name = "URI")]
        of: Option<Uri>,
        /// Go on printing each change, and alerts too
        #[arg(long)]
        watch: bool,
        /// Stop watching after this many lines
        #[arg(long, requires = "watch")]
        count: Option<NonZeroUsize>,
    },
    /// Raise an emergency alert
    Raise {
        /// The group to alert
        group: Uri,
    },
    /// Cancel an emergency alert
    Cancel {
        /// The group that was alerted
        group: Uri,
        /// Cancel this user's alert, not one's own
        #[arg(long, value_name = "URI")]
        originator: Option<Uri>,
        /// Also end the group's emergency
        #[arg(long)]
        end_emergency: bool,
    },
    /// Print alerts and cancellations as they arrive
    Listen {
        /// Stop after this many
        #[arg(long)]
        count: Option<usize>,
    },
}

/// Keeps the Warning of the last response, to say why a request was refused.
#[derive(Default)]
struct LastWarning(Mutex<Option<String>>);

impl Observer for LastWarning {
    fn message(&self, transfer: &Transfer<'_>) {
        if transfer.direction == Direction::Received && transfer.message.status() != 0 {
            *self.0.lock() = transfer.message.header("Warning").map(|warning| warning.replace(char::is_control, " "));
        }
    }
}

/// A client's endpoint, and what the client shows.
pub fn endpoint(
    profile: &Profile,
    token: Option<String>,
    listen: Address,
    server: Address,
) -> (EndpointBuilder, Receiver<Shown>) {
    let (service, shown) = profile.client(token);
    (Endpoint::builder().listen(listen).next_hop(server).without_ims_core().service(service), shown)
}

pub fn run(arguments: Arguments) -> anyhow::Result<()> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(start(arguments))
}

async fn start(Arguments { server, listen, token_file, profile, action }: Arguments) -> anyhow::Result<()> {
    ensure!(token_file.is_some() || !matches!(action, Action::Authorise), "`authorise` needs --token-file");
    let token = token_file.as_deref().map(read_token).transpose()?;
    let host = format!("{}:{}", server.host(), server.port());
    let server_addresses = tokio::net::lookup_host(&host).await.with_context(|| format!("cannot resolve {host}"))?;
    let trusted = server_addresses.map(|address| address.ip().to_string().parse()).collect::<Result<Vec<_>, _>>()?;
    let (warning, (builder, shown)) = (Arc::<LastWarning>::default(), endpoint(&profile, token, listen, server));
    let endpoint = builder.trusted(trusted).observer(warning.clone()).start().await?;
    let mut client = Client { profile, endpoint, warning, shown };
    if token_file.is_some() {
        client.ask(Request::Authorise).await.context("not authorised")?;
        println!("authorised");
    }
    let outcome = client.act(action).await;
    client.endpoint.shutdown().await;
    outcome
}

fn read_token(path: &Path) -> anyhow::Result<String> {
    let text = std::fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(!text.trim().is_empty(), "{} holds no token", path.display());
    Ok(text.trim().into())
}

struct Client {
    profile: Profile,
    endpoint: Endpoint,
    warning: Arc<LastWarning>,
    shown: Receiver<Shown>,
}

impl Client {
    async fn act(&mut self, action: Action) -> anyhow::Result<()> {
        match action {
            Action::Authorise => {}
            Action::LogOff => println!("accepted with {}", self.ask(Request::LogOff).await?),
            Action::Affiliate { groups } => self.affiliate(&groups).await?,
            Action::Status { of, watch, count } => {
                let user = &of.unwrap_or_else(|| self.profile.user.clone());
                self.ask(Request::WatchUser { user, once: !watch }).await?;
                if watch {
                    self.print_until(|printed, _| Some(printed) == count.map(usize::from)).await;
                    self.unwatch(user).await;
                } else {
                    let status = self.print_until(|_, shown| matches!(shown, Shown::Status(_)));
                    tokio::time::timeout(STATUS_TIME, status).await.context("no status came")?;
                }
            }
            Action::Raise { group } => self.send_notification(Request::Raise(&group)).await?,
            Action::Cancel { group, originator, end_emergency } => {
                self.send_notification(Request::Cancel { group: &group, originator, end_emergency }).await?;
            }
            Action::Listen { count } => {
                let addresses: Vec<_> = self.endpoint.local_addresses().iter().map(ToString::to_string).collect();
                eprintln!("listening on {}", addresses.join(" "));
                self.print_until(|printed, _| Some(printed) == count).await;
            }
        }
        Ok(())
    }

    /// Gives the status of an answer that accepts the request.
    async fn ask(&self, request: Request<'_>) -> anyhow::Result<i64> {
        let status = self.profile.service.ask(&self.endpoint, request).await?;
        match status.context("the client may not send this request")? {
            status @ 200..300 => Ok(status),
            504 => bail!("no answer came in time"),
            status => bail!(
                "refused with {status}{}",
                self.warning.0.lock().as_ref().map(|warning| format!(": {warning}")).unwrap_or_default()
            ),
        }
    }

    async fn send_notification(&mut self, request: Request<'_>) -> anyhow::Result<()> {
        println!("accepted with {}", self.ask(request).await?);
        let receipt =
            self.print_until(|_, shown| matches!(shown, Shown::Notice(notice) if notice.kind == NoticeKind::Receipt));
        if tokio::time::timeout(RECEIPT_TIME, receipt).await.is_err() {
            eprintln!("warning: no receipt came; does the server send this user's requests to --listen?");
        }
        Ok(())
    }

    /// The answer to the PUBLISH only takes the wish. The status tells what the groups' owners made of it.
    async fn affiliate(&mut self, groups: &[Uri]) -> anyhow::Result<()> {
        self.ask(Request::Affiliate(groups)).await?;
        self.ask(Request::WatchClient).await?;
        let settled = async {
            while let Some(shown) = self.shown.recv().await {
                match &shown {
                    Shown::Notice(_) => println!("{shown}"),
                    Shown::Status(status) if status.is_settled() => {
                        println!("{shown}");
                        return Some(groups.iter().filter(|group| !status.lists(group)).map(Uri::to_string).collect());
                    }
                    Shown::Status(_) => {}
                }
            }
            None
        };
        let refused: Option<Vec<_>> = tokio::time::timeout(STATUS_TIME, settled).await.ok().flatten();
        self.unwatch(&self.profile.user).await;
        let refused = refused.context("the status did not settle in time")?;
        ensure!(refused.is_empty(), "not affiliated to {}", refused.join(", "));
        Ok(())
    }

    /// A subscription that is left behind ends at the server's next NOTIFY, so a failure here is no error.
    async fn unwatch(&self, user: &Uri) {
        if let Err(error) = self.ask(Request::Unwatch(user)).await {
            eprintln!("warning: the subscription did not end: {error}");
        }
    }

    /// Prints until `is_last` holds for the number of lines printed and the latest.
    async fn print_until(&mut self, is_last: impl Fn(usize, &Shown) -> bool) {
        let mut printed = 0;
        while let Some(shown) = self.shown.recv().await {
            println!("{shown}");
            printed += 1;
            if is_last(printed, &shown) {
                break;
            }
        }
    }
}
