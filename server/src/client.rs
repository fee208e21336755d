//! `mcx client`.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, bail};
use mcvideo::types::NoticeKind;
use parking_lot::Mutex;
use shall_runtime::trace::{Direction, Observer, Transfer};
use shall_runtime::{Address, Endpoint, EndpointBuilder, Uri};
use tokio::sync::mpsc::Receiver;

use crate::device::{Notice, Profile};

const RECEIPT_TIME: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
pub struct Arguments {
    /// The server, which the client addresses directly, asserting its own identity
    #[arg(long, value_name = "ADDRESS", default_value = "udp:127.0.0.1:5060")]
    server: Address,
    /// Where the server sends this user's requests: its `next-hop`, or one of its `routes`
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:5070")]
    listen: Address,
    #[command(flatten)]
    profile: Profile,
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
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
pub fn endpoint(profile: &Profile, listen: Address, server: Address) -> (EndpointBuilder, Receiver<Notice>) {
    let (service, shown) = profile.client();
    (Endpoint::builder().listen(listen).next_hop(server).without_ims_core().service(service), shown)
}

pub fn run(arguments: Arguments) -> anyhow::Result<()> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(act(arguments))
}

async fn act(Arguments { server, listen, profile, action }: Arguments) -> anyhow::Result<()> {
    let host = format!("{}:{}", server.host(), server.port());
    let server_addresses = tokio::net::lookup_host(&host).await.with_context(|| format!("cannot resolve {host}"))?;
    let trusted = server_addresses.map(|address| address.ip().to_string().parse()).collect::<Result<Vec<_>, _>>()?;
    let (warning, (builder, mut shown)) = (Arc::<LastWarning>::default(), endpoint(&profile, listen, server));
    let client = builder.trusted(trusted).observer(warning.clone()).start().await?;
    let status = match action {
        Action::Raise { group } => profile.service.raise_alert(&client, &group).await?,
        Action::Cancel { group, originator, end_emergency } => {
            profile.service.cancel_alert(&client, &group, originator, end_emergency).await?
        }
        Action::Listen { count } => {
            eprintln!(
                "listening on {}",
                client.local_addresses().iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
            );
            print_notices(&mut shown, |printed, _| Some(printed) == count).await;
            client.shutdown().await;
            return Ok(());
        }
    };
    match status.context("the client may not send this request")? {
        status @ 200..300 => println!("accepted with {status}"),
        504 => bail!("no answer came in time"),
        status => bail!(
            "refused with {status}{}",
            warning.0.lock().as_ref().map(|warning| format!(": {warning}")).unwrap_or_default()
        ),
    }
    let receipt = print_notices(&mut shown, |_, notice| notice.0.kind == NoticeKind::Receipt);
    if tokio::time::timeout(RECEIPT_TIME, receipt).await.is_err() {
        eprintln!("warning: no receipt came; does the server send this user's requests to --listen?");
    }
    client.shutdown().await;
    Ok(())
}

/// Prints until `is_last` holds for the number printed and the latest notice.
async fn print_notices(shown: &mut Receiver<Notice>, is_last: impl Fn(usize, &Notice) -> bool) {
    let mut printed = 0;
    while let Some(notice) = shown.recv().await {
        println!("{notice}");
        printed += 1;
        if is_last(printed, &notice) {
            break;
        }
    }
}
