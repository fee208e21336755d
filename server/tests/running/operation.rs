//! What an operator sees: errors at the start, logs, metrics and signals.

use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::Value;

use crate::core::eventually;
use crate::process::Server;
use crate::requests::Request;

pub const CREW: &str = "
[mcvideo.functions]
originating = 'sip:opf@mc.example'
terminating = 'sip:tpf@mc.example'
controlling = 'sip:cf@mc.example'
[[mcvideo.user]]
id = 'sip:alice@mc.example'
public-identity = 'sip:alice@ims.example'
allow = ['activate-emergency-alert']
[[mcvideo.user]]
id = 'sip:bob@mc.example'
[[mcvideo.group]]
id = 'sip:crew@mc.example'
members = ['sip:alice@mc.example', 'sip:bob@mc.example']
allow = ['emergency-alert']
";

fn events(server: &Server) -> Vec<Value> {
    server
        .log()
        .split_inclusive('\n')
        .filter(|line| line.ends_with('\n'))
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

#[test]
fn a_bad_configuration_is_named_with_its_line() {
    let cases = [
        ("[mcvideo.functions]", "colour = 'red'\n[mcvideo.functions]", "mcx.toml:5: unknown field `colour`"),
        ("'sip:tpf@mc.example'", "'tpf'", "mcx.toml:7: \"tpf\" is not a URI"),
        (
            "'sip:tpf@mc.example'",
            "'sip:opf@MC.example'",
            "mcx.toml:7: sip:opf@MC.example is already the identity of the originating function",
        ),
        ("'sip:alice@ims.example'", "'sip:cf@MC.example'", "mcx.toml:9: sip:cf@MC.example is a function's identity"),
        (
            "[[mcvideo.group]]",
            "[mcdata]\npeers = ['sip:alice@ims.example']\n[[mcvideo.group]]",
            "mcx.toml:9: sip:alice@ims.example is a function's identity",
        ),
        ("activate-emergency-alert", "shout", "mcx.toml:12: unknown variant `shout`"),
        ("id = 'sip:bob", "id = 'sip:alice", "mcx.toml:13: the user sip:alice@mc.example is listed twice"),
        ("id = 'sip:bob@mc.example'", "id = ''", "mcx.toml:14: \"\" is not a URI"),
        ("id = 'sip:bob@mc.example'", "", "mcx.toml:13: missing field `id`"),
        (
            "allow = ['emergency-alert']",
            "affiliated = ['sip:eve@mc.example']",
            "mcx.toml:15: sip:eve@mc.example is affiliated to",
        ),
        ("allow = ['emergency-alert']", "[mcvideo.policy]\nretry-after = -1", "mcx.toml:19: "),
        ("[mcvideo.functions]", "store = 'postgress://u:secret@db'\n[mcvideo.functions]", "mcx.toml:5: a store is"),
        ("[mcvideo.functions]", "store = 'MEMORY'\n[mcvideo.functions]", "mcx.toml:5: a store is"),
        (
            "[mcvideo.functions]",
            "store = 'postgres://u:secret@db?sslmode=on'\n[mcvideo.functions]",
            "mcx.toml:5: sslmode is",
        ),
        (
            "[mcvideo.functions]",
            "store = 'postgres://u:secret@127.0.0.1:1?sslmode=verify-full&sslrootcert=ca.pem'\n[mcvideo.functions]",
            "cannot read sslrootcert ca.pem",
        ),
    ];
    for (good, bad, error) in cases {
        let server = Server::new(&CREW.replace(good, bad));
        for verb in ["check-config", "serve"] {
            let output = server.command(verb).output().unwrap();
            let shown = String::from_utf8(output.stderr).unwrap();
            assert!(
                output.status.code() == Some(1) && shown.contains(error) && !shown.contains("secret"),
                "{verb}: {shown}"
            );
        }
    }
}

#[test]
fn a_damaged_store_is_refused_untouched() {
    let server = Server::new(&format!("store = 'mcx.db'{CREW}"));
    server.write("mcx.db", "these are my notes");
    let output = server.command("serve").output().unwrap();
    assert!(!output.status.success() && String::from_utf8_lossy(&output.stderr).contains("mcx.db"));
    assert_eq!(std::fs::read(server.path("mcx.db")).unwrap(), b"these are my notes");
}

#[test]
fn logs_name_the_step_of_a_rejection_and_trace_one_user() {
    let mut server = Server::new(&format!("log = {{ format = 'json', trace-users = ['sip:alice@mc.example'] }}{CREW}"));
    server.start();
    assert_eq!(server.core.ask(&Request::alert("mallory", "crew", true)), (404, Some(141)));
    assert_eq!(server.core.ask(&Request::alert("alice", "crew", true)), (200, None));
    eventually("alice's alert is traced", || {
        events(&server).iter().any(|event| event["clause"] == "11.2.3.1" && event["step"] == "4) b) iv)")
    });

    let events = events(&server);
    let rejection = events.iter().find(|event| event["status"] == 404).unwrap();
    assert_eq!((&rejection["clause"], &rejection["step"]), (&"11.2.2.1".into(), &"2)".into()));
    assert!(rejection["call_id"].as_str().unwrap().starts_with("call-"));
    assert_eq!(
        events.iter().filter(|event| event["call_id"] == rejection["call_id"]).count(),
        1,
        "mallory is not traced"
    );
}

#[test]
fn metrics_and_health_are_served() {
    let mut server = Server::new(&format!("log.format = 'json'{CREW}"));
    server
        .write("mcx.toml", std::fs::read_to_string(server.path("mcx.toml")).unwrap().replace("'off'", "'127.0.0.1:0'"));
    server.start();
    assert_eq!(server.core.ask(&Request::alert("mallory", "crew", true)).0, 404);
    eventually("the address is logged", || !events(&server).is_empty());
    let address = events(&server)[0]["address"].as_str().unwrap().to_owned();
    let get = |request: &str| {
        let (mut stream, mut response) = (TcpStream::connect(&address).unwrap(), String::new());
        stream.write_all(request.as_bytes()).unwrap();
        stream.read_to_string(&mut response).unwrap();
        response
    };
    assert!(get("GET /health HTTP/1.1\r\n\r\n").starts_with("HTTP/1.1 200"));
    assert!(get("GET /other HTTP/1.1\r\n\r\n").starts_with("HTTP/1.1 404"));
    assert!(get("\u{1}\r\n\r\n").starts_with("HTTP/1.1 400"));
    let metrics = get("GET /metrics HTTP/1.1\r\nHost: mcx.example\r\n\r\n");
    for sample in [
        "mcx_requests_total{direction=\"received\",method=\"MESSAGE\"} 1",
        "mcx_responses_total{direction=\"sent\",class=\"4xx\"} 1",
        "mcx_dialogs 0",
    ] {
        assert!(metrics.lines().any(|line| line == sample), "{metrics}");
    }
}

#[cfg(unix)]
#[test]
fn sigterm_ends_the_server_cleanly() {
    let mut server = Server::new(CREW);
    server.start();
    assert!(server.terminate().success());
    assert!(server.log().contains("shutting down"));
}
