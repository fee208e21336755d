//! `/alerts` and the metrics of alerts. A browser tries the page, in `tests/page`.

use serde_json::{Value, json};

use crate::core::eventually;
use crate::operation::CREW;
use crate::process::Server;
use crate::requests::{Request, id_of};

#[test]
fn an_alert_is_listed_with_who_has_not_been_told() {
    // bob has no identity to reach him at.
    let members = "members = ['sip:alice@mc.example', 'sip:bob@mc.example'";
    let settings = CREW.replace(
        members,
        &format!("affiliated = ['sip:bob@mc.example', 'sip:carol@mc.example']\n{members}, 'sip:carol@mc.example'"),
    ) + "[[mcvideo.user]]\nid = 'sip:carol@mc.example'\npublic-identity = 'sip:carol@ims.example'";
    let mut server = Server::with_http(&settings);
    server.start();
    assert_eq!(server.get("/alerts", ""), (200, "[]\n".into()));
    assert!(server.has_metric("mcx_alerts_outstanding{service=\"mcvideo\"} 0"));

    assert_eq!(server.core.ask(&Request::alert("alice", "crew", true)).0, 200);
    assert_eq!(server.core.ask(&Request::new("WAVE", "alice")).0, 405);
    eventually("only bob is untold", || {
        let alerts: Vec<Value> = serde_json::from_str(&server.get("/alerts", "").1).unwrap();
        let rows: Value =
            alerts.iter().map(|it| json!([it["service"], it["group"], it["user"], it["untold"]])).collect();
        rows == json!([["mcvideo", id_of("crew"), id_of("alice"), [id_of("bob")]]])
    });
    for sample in [
        "mcx_alerts_outstanding{service=\"mcvideo\"} 1",
        "mcx_alert_members_untold{service=\"mcvideo\"} 1",
        "mcx_alert_delivery_seconds_bucket{service=\"mcvideo\",le=\"3600\"} 1",
        "mcx_alert_delivery_seconds_count{service=\"mcvideo\"} 1",
        "mcx_answered_requests_total{service=\"mcvideo\",method=\"MESSAGE\",status=\"200\"} 1",
        "mcx_answered_requests_total{service=\"mcvideo\",method=\"other\",status=\"405\"} 1",
    ] {
        eventually(sample, || server.has_metric(sample));
    }
}

#[test]
fn positions_need_the_token_and_a_host_of_loopback() {
    let mut server = Server::with_http(&format!("http-token = 'sixteen-letters!'{CREW}"));
    server.start();
    let token = "Authorization: Bearer sixteen-letters!\r\n";
    for path in ["/", "/alerts"] {
        assert_eq!(server.get(path, "Host: localhost\r\n").0, 401);
        assert_eq!(server.get(path, &format!("Host: localhost\r\n{token}")).0, 200);
        assert_eq!(server.get(path, &format!("Host: mcx.example\r\n{token}")).0, 403);
    }
    for path in ["/metrics", "/health"] {
        assert_eq!(server.get(path, "Host: mcx.example\r\n").0, 200);
    }
    #[cfg(unix)]
    {
        server.edit("mcx.toml", "sixteen-letters!", "sixteen-new-ones");
        server.hang_up();
        eventually("a reload has changed the token", || server.get("/alerts", token).0 == 401);
    }
}
