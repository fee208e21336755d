//! A reload that takes away a user's place in a group, in each way that it can.

use std::time::Instant;

use crate::core::{PATIENCE, eventually};
use crate::process::Server;
use crate::requests::Request;

const BOB: &str = "[[mcvideo.user]]\nid = 'sip:bob@mc.example'\npublic-identity = 'sip:bob@ims.example'\n";
const LOUNGE: &str = "[[mcvideo.group]]\nid = 'sip:lounge@mc.example'\nkind = 'chat'\n\
                      members = ['sip:alice@mc.example', 'sip:bob@mc.example']\n";
const ALICE: &str = "audit = 'audit.jsonl'
[mcvideo]
documents = 'documents'
functions = { originating = 'sip:opf@mc.example', terminating = 'sip:tpf@mc.example', controlling = 'sip:cf@mc.example' }
[[mcvideo.user]]
id = 'sip:alice@mc.example'
public-identity = 'sip:alice@ims.example'
";

/// alice and bob are affiliated to the lounge, watch their affiliations, and are in its call. Then `change` is reloaded.
fn reloaded(change: impl FnOnce(&Server)) -> Server {
    let mut server = Server::new(&[ALICE, BOB, LOUNGE].concat());
    std::fs::create_dir(server.path("documents")).unwrap();
    server.start();
    for user in ["alice", "bob"] {
        assert_eq!(server.core.ask(&Request::subscription(user)).0, 200);
        assert_eq!(server.core.ask(&Request::affiliation(user, "lounge", true)).0, 200);
        eventually("the user is affiliated", || server.core.has_heard(user, &["NOTIFY", "\"affiliated\""]));
        let end = Instant::now() + PATIENCE;
        let answer = server.core.ask_until(&Request::chat_call(user, "lounge"), || Instant::now() > end).unwrap();
        assert_eq!(answer.status(), 200);
        server.core.tell(&Request::new("ACK", user).within(&answer));
        server.core.forget(user);
    }
    change(&server);
    server.hang_up();
    server
}

#[track_caller]
fn is_out(server: &Server, user: &str, notified: &str) {
    eventually("the call ends", || server.core.has_heard(user, &["BYE sip:"]));
    eventually("the subscription is told", || server.core.has_heard(user, &["NOTIFY sip:", notified]));
    eventually("the affiliation ends", || {
        let audit = std::fs::read_to_string(server.path("audit.jsonl")).unwrap();
        audit.lines().any(|line| line.contains("affiliation-withdrawn") && line.contains(user))
    });
    assert!(server.core.ask(&Request::chat_call(user, "lounge")).0 >= 400);
}

#[track_caller]
fn only_bob_is_out(server: &Server, notified: &str) {
    is_out(server, "bob", notified);
    assert!(!server.core.has_heard("alice", &["NOTIFY sip:"]));
}

#[test]
fn a_user_is_removed() {
    let server = reloaded(|server| {
        server.edit("mcx.toml", BOB, "");
        server.edit("mcx.toml", ", 'sip:bob@mc.example'", "");
    });
    only_bob_is_out(&server, "terminated;reason=rejected");
}

#[test]
fn a_users_profile_is_disabled() {
    let profile = "<mcvideo-user-profile xmlns='urn:3gpp:ns:mcvideo:user-profile:1.0' XUI-URI='sip:bob@mc.example' \
                   user-profile-index='1'><Status>false</Status><Common index='1'>\
                   <MCVideoUserID><uri-entry>sip:bob@mc.example</uri-entry></MCVideoUserID></Common></mcvideo-user-profile>";
    only_bob_is_out(&reloaded(|server| server.write("documents/bob.xml", profile)), "terminated;reason=rejected");
}

#[test]
fn a_member_is_taken_off_the_group() {
    only_bob_is_out(&reloaded(|server| server.edit("mcx.toml", ", 'sip:bob@mc.example'", "")), "active;");
}

#[test]
fn the_group_is_disabled_or_removed() {
    for group in [&format!("{LOUNGE}disabled = true"), ""] {
        let server = reloaded(|server| server.edit("mcx.toml", LOUNGE, group));
        for user in ["alice", "bob"] {
            is_out(&server, user, "active;");
        }
    }
}
