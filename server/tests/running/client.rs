//! `mcx client` and `mcx demo`.

use std::io::{BufRead, BufReader};
use std::net::UdpSocket;
use std::process::{Command, Output, Stdio};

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
    for line in
        ["bob sees: alert of sip:alice@mc.example (Fire)", "carol sees: alert-cancelled of sip:alice@mc.example"]
    {
        assert!(shown.contains(line), "{shown}");
    }
}

#[test]
fn clients_raise_cancel_and_hear_alerts() {
    let users = ["alice", "bob", "carol"];
    let ports = users.map(|_| UdpSocket::bind("127.0.0.1:0").unwrap()).map(|socket| socket.local_addr().unwrap());
    let routes: String =
        users.iter().zip(ports).map(|(user, port)| format!("'sip:{user}@ims.example' = 'udp:{port}'\n")).collect();
    let sample = include_str!("../../samples/mcx.toml");
    let mut server =
        Server::new(&format!("[routes]\n{routes}{}", &sample[sample.find("[mcvideo.functions]").unwrap()..]));
    server.start();
    let client = |user: usize, action: &str| {
        let (mut command, name) = (mcx(), users[user]);
        let who =
            format!("--user sip:{name}@mc.example --identity sip:{name}@ims.example --function sip:opf@mc.example");
        command.args(
            format!("client --server udp:{} --listen udp:{} {who} {action}", server.core.server(), ports[user])
                .split(' '),
        );
        command
    };

    let mut bob = client(1, "listen --count 2").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    BufReader::new(bob.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    let refused = client(2, "raise sip:nowhere@mc.example").output().unwrap();
    let raised = client(0, "--position -33.86,151.21 raise sip:crew@mc.example").output().unwrap();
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
        "alert of sip:alice@mc.example (Fire) in sip:crew@mc.example at -33.8600,151.2100\n\
         alert-cancelled of sip:alice@mc.example in sip:crew@mc.example\n"
    );
}
