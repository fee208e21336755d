//! The audit file.

use std::fs;

use serde_json::{Value, json};

use crate::core::eventually;
use crate::operation::CREW;
use crate::process::Server;
use crate::requests::{Request, id_of};

fn audited() -> Server {
    let settings = CREW.replace("'activate-emergency-alert'", "'activate-emergency-alert', 'cancel-emergency-alert'");
    Server::with_http(&format!("audit = 'audit.jsonl'{settings}"))
}

fn records(server: &Server, file: &str, event: &str) -> Vec<Value> {
    let text = fs::read_to_string(server.path(file)).unwrap_or_default();
    let lines = text.split_inclusive('\n').filter(|line| line.ends_with('\n'));
    lines.map(|line| serde_json::from_str::<Value>(line).unwrap()).filter(|record| record["event"] == event).collect()
}

#[track_caller]
fn only(server: &Server, event: &str) -> Value {
    eventually(event, || records(server, "audit.jsonl", event).len() == 1);
    records(server, "audit.jsonl", event).remove(0)
}

#[test]
fn an_alert_its_end_and_a_refusal_are_recorded() {
    let mut server = audited();
    server.start();
    for raises in [true, false] {
        assert_eq!(server.core.ask(&Request::alert("alice", "crew", raises)).0, 200);
    }
    assert_eq!(server.core.ask(&Request::alert("mallory", "crew", true)).0, 404);
    for event in ["alert-raised", "alert-cancelled"] {
        let record = only(&server, event);
        assert_eq!(
            json!([record["service"], record["user"], record["group"]]),
            json!(["mcvideo", id_of("alice"), id_of("crew")])
        );
        let shape = record["time"].as_str().unwrap().replace(char::is_numeric, "0");
        assert_eq!(shape, "0000-00-00T00:00:00.000Z");
    }
    let refusal = only(&server, "request-refused");
    let shown = ["method", "status", "identity", "clause", "step"].map(|key| &refusal[key]);
    assert_eq!(json!(shown), json!(["MESSAGE", 404, "sip:mallory@ims.example", "11.2.2.1", "2)"]));
    assert!(refusal["detail"].as_str().unwrap().contains("141"));
}

#[test]
fn the_file_may_be_renamed_or_truncated() {
    let mut server = audited();
    server.start();
    let is_recorded_alone = |user: &str| {
        assert_eq!(server.core.ask(&Request::alert(user, "crew", true)).0, 404);
        assert_eq!(only(&server, "request-refused")["identity"], format!("sip:{user}@ims.example"));
    };
    is_recorded_alone("first");
    fs::rename(server.path("audit.jsonl"), server.path("audit.1")).unwrap();
    is_recorded_alone("second");
    server.write("audit.jsonl", "");
    is_recorded_alone("third");
    assert_eq!(records(&server, "audit.1", "request-refused").len(), 1);
}

#[cfg(unix)]
#[test]
fn recording_goes_on_after_a_reload_and_up_to_a_stop() {
    let mut server = audited();
    server.start();
    server.hang_up();
    eventually("the server has reloaded", || server.log().contains("reloaded"));
    assert_eq!(server.core.ask(&Request::alert("alice", "crew", true)).0, 200);
    assert!(server.terminate().success());
    assert_eq!(records(&server, "audit.jsonl", "alert-raised").len(), 1);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_reported_and_stops_no_alert() {
    let mut server = audited();
    std::os::unix::fs::symlink("/dev/full", server.path("audit.jsonl")).unwrap();
    server.start();
    assert_eq!(server.core.ask(&Request::alert("alice", "crew", true)).0, 200);
    eventually("the metric shows it", || server.has_metric("mcx_audit_failing 1"));
    eventually("the log shows it", || server.log().contains("the audit file cannot be written"));
    let (status, health) = server.get("/health", "");
    assert!(status == 200 && health.contains("No space left"), "{health}");
    assert!(server.get("/", "").1.contains("Cannot be written: No space left"));
    assert_eq!(server.core.ask(&Request::alert("alice", "crew", false)).0, 200);

    fs::remove_file(server.path("audit.jsonl")).unwrap();
    only(&server, "alert-raised");
    only(&server, "alert-cancelled");
    eventually("the failure is over", || server.get("/health", "") == (200, "ok\n".into()));
}

#[test]
fn a_file_with_no_folder_and_a_weak_token_stop_the_start() {
    for (setting, error) in
        [("audit = 'none/audit'", "mcx.toml:4: the audit needs"), ("http-token = 'secret'", "mcx.toml:4: a token")]
    {
        let output = Server::new(&format!("{setting}{CREW}")).command("check-config").output().unwrap();
        let shown = String::from_utf8(output.stderr).unwrap();
        assert!(!output.status.success() && shown.contains(error) && !shown.contains("secret"), "{shown}");
    }
}
