//! `mcx client` and `mcx demo`.

use std::io::{BufRead, BufReader};
use std::net::{SocketAddr, UdpSocket};
use std::process::{Command, Output, Stdio};

use jsonwebtoken::{EncodingKey, Header};
use serde_json::json;

use crate::facts::KEYS;
use crate::process::Server;

fn mcx() -> Command {
    Command::new(env!("CARGO_BIN_EXE_mcx"))
}

fn shown(output: &Output) -> String {
    format!("{}{}", String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr))
}

#[test]
fn the_demo_shows_each_message_with_its_step() {
    let output = mcx().arg("demo").output().unwrap();
    let shown = shown(&output);
    assert!(output.status.success(), "{shown}");
    assert!(shown.lines().any(|line| line.contains("|-MESSAGE--->|") && line.ends_with("11.2.2.1 12)")), "{shown}");
    let mut rest = shown.as_str();
    for next in [
        "7.3.3 9)",
        "alice sees: status of sip:alice@mc.example: no groups",
        "alice sees: status of sip:alice@mc.example: sip:crew@mc.example affiliated",
        "bob sees: alert of sip:alice@mc.example (Fire)",
        "carol sees: alert-cancelled of sip:alice@mc.example",
    ] {
        rest = rest.split_once(next).unwrap_or_else(|| panic!("`{next}` is missing or out of order in\n{shown}")).1;
    }
}

#[test]
fn the_demo_runs_in_each_service() {
    for (service, relaying_step) in [("mcdata", "16.2.2.1 13)"), ("mcptt", "12.1.2.1 12)")] {
        let output = mcx().args(["demo", "--service", service]).output().unwrap();
        let shown = shown(&output);
        assert!(output.status.success() && shown.contains(relaying_step), "{shown}");
        assert!(shown.contains("carol sees: alert-cancelled of sip:alice@mc.example"), "{shown}");
    }
}

const USERS: [&str; 3] = ["alice", "bob", "carol"];

/// The sample's server, and the addresses that it sends each user's requests to.
struct Crew {
    server: Server,
    service: &'static str,
    ports: [SocketAddr; 3],
}

impl Crew {
    fn start(service: &'static str, edit: impl Fn(&str) -> String) -> Self {
        let ports = USERS.map(|_| UdpSocket::bind("127.0.0.1:0").unwrap()).map(|socket| socket.local_addr().unwrap());
        let routes: String =
            USERS.iter().zip(ports).map(|(user, port)| format!("'sip:{user}@ims.example' = 'udp:{port}'\n")).collect();
        let sample = include_str!("../../samples/mcx.toml");
        let section = edit(&sample[sample.find("[mcvideo.functions]").unwrap()..]).replace("mcvideo", service);
        let mut server = Server::new(&format!("[routes]\n{routes}{section}"));
        server.write("keys.json", KEYS);
        server.start();
        Self { server, service, ports }
    }

    fn client(&self, user: usize, action: &str) -> Command {
        self.client_at(self.ports[user], user, action)
    }

    fn client_at(&self, port: SocketAddr, user: usize, action: &str) -> Command {
        let (mut command, name, service) = (mcx(), USERS[user], self.service);
        let who =
            format!("--user sip:{name}@mc.example --identity sip:{name}@ims.example --function sip:opf@mc.example");
        let way = format!("--service {service} --server udp:{} --listen udp:{port}", self.server.core.server());
        command.args(format!("client {way} {who} {action}").split(' ')).current_dir(self.server.path(""));
        command
    }

    /// What alice's client prints, and whether it succeeds.
    fn alice(&self, action: &str) -> (bool, String) {
        let output = self.client(0, action).output().unwrap();
        (output.status.success(), shown(&output))
    }

    fn assert_refused(&self, action: &str, cause: &str) {
        let (succeeded, shown) = self.alice(action);
        assert!(!succeeded && shown.contains(cause), "{action}: {shown}");
    }
}

#[test]
fn a_client_authorises_affiliates_and_watches_its_status() {
    for (service, scope) in [("mcvideo", "3gpp:mc:video_service"), ("mcdata", "3gpp:mc:data_service")] {
        let crew = Crew::start(service, |sample| {
            let unbound = sample.replace("public-identity = \"sip:alice@ims.example\"\n", "");
            format!(
                "{unbound}[[mcvideo.group]]\nid = 'sip:closed@mc.example'\n[tokens]\nissuer = 'idm'\nkeys = ['keys.json']"
            )
        });
        let claims = json!({
            "iss": "idm", "exp": jsonwebtoken::get_current_timestamp() + 600, "scope": scope, "client_id": "radio",
            format!("{service}_id"): "sip:alice@mc.example",
        });
        let key = EncodingKey::from_secret(&b"abc".repeat(11)).unwrap();
        crew.server.write("token", jsonwebtoken::encode(&Header::default(), &claims, &key).unwrap() + "\n");
        crew.server.write("forged", "forged");
        crew.server.write("empty", "\n");
        let none = "status of sip:alice@mc.example: no groups\n";
        let affiliated = "status of sip:alice@mc.example: sip:crew@mc.example affiliated\n";

        crew.assert_refused("authorise", "`authorise` needs --token-file");
        crew.assert_refused("--token-file missing authorise", "cannot read missing");
        crew.assert_refused("--token-file empty authorise", "empty holds no token");
        crew.assert_refused("--token-file forged status", "refused with 403: 399 mc.example \"101 ");
        crew.assert_refused("raise sip:crew@mc.example", "refused with 404: 399 mc.example \"141 ");
        assert_eq!(crew.alice("--token-file token status"), (true, format!("authorised\n{none}")));

        let mut watcher = crew.client_at(([127, 0, 0, 1], 0).into(), 0, "status --watch --count 2");
        let mut watcher = watcher.stdout(Stdio::piped()).spawn().unwrap();
        let mut watched = BufReader::new(watcher.stdout.take().unwrap()).lines().map(|line| line.unwrap() + "\n");
        let before = watched.next();
        let outcome = crew.alice("affiliate sip:crew@mc.example");
        if !outcome.0 {
            watcher.kill().unwrap();
        }
        let (after, watcher) = (watched.next(), watcher.wait().unwrap());
        assert_eq!(outcome, (true, affiliated.into()));
        assert_eq!(before.as_deref(), Some(none));
        assert!(watcher.success() && after.unwrap().contains("sip:crew@mc.example affiliat"));

        crew.assert_refused(
            "affiliate sip:crew@mc.example sip:closed@mc.example",
            "not affiliated to sip:closed@mc.example\n",
        );
        crew.assert_refused("status --of sip:bob@mc.example", "refused with 403");
        assert_eq!(crew.alice("status"), (true, affiliated.into()));
        assert_eq!(crew.alice("log-off"), (true, "accepted with 200\n".into()));
        crew.assert_refused("raise sip:crew@mc.example", "refused with 404");
        assert_eq!(crew.alice("--token-file token authorise"), (true, "authorised\n".into()));
        assert!(!crew.alice("status").1.contains(" affiliated"));
    }
}

#[test]
fn clients_raise_cancel_and_hear_alerts() {
    let crew = Crew::start("mcvideo", |sample| {
        sample.replacen("organization", "functional-aliases = ['sip:chief@mc.example']\norganization", 1)
    });
    let client = |user, action| crew.client(user, action);

    let mut bob = client(1, "listen --count 2").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    BufReader::new(bob.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    let refused = client(2, "raise sip:nowhere@mc.example").output().unwrap();
    let raised =
        client(0, "--position -33.86,151.21 --alias sip:chief@mc.example raise sip:crew@mc.example").output().unwrap();
    let cancelled = client(0, "cancel sip:crew@mc.example").output().unwrap();
    if !raised.status.success() || !cancelled.status.success() {
        bob.kill().unwrap();
    }
    let heard = shown(&bob.wait_with_output().unwrap());

    assert!(
        !refused.status.success() && shown(&refused).contains("refused with 404: 399 mc.example \"142 "),
        "{}",
        shown(&refused)
    );
    assert_eq!(shown(&raised), "accepted with 200\nreceipt\n");
    assert!(shown(&cancelled).starts_with("accepted with 200\n"));
    assert_eq!(
        heard,
        "alert of sip:alice@mc.example as sip:chief@mc.example (Fire) in sip:crew@mc.example at -33.8600,151.2100\n\
         alert-cancelled of sip:alice@mc.example in sip:crew@mc.example\n"
    );
}
