//! What is passed on of another's failure.

use shall_runtime::Message;
use shall_runtime::support::*;

use crate::peer::*;
use crate::script::*;

/// Builds its own response with the status that came, as `new response.status` does.
fn rebuild<'a>(cx: &'a Cx, _: &'a Message) -> Handler<'a> {
    Box::pin(async move {
        let mut sent = Sent::default();
        cx.send(&request_to("MESSAGE", FAR), &mut sent).await;
        let response = cx.all_responses(&mut sent).await.remove(0);
        let mut refusal = Message::response(response.status());
        refusal.copy_header(&response, "Warning");
        refusal.copy_header(&response, "Retry-After");
        cx.respond(&refusal);
        Ok(())
    })
}

#[tokio::test(start_paused = true)]
async fn a_status_that_speaks_of_the_other_server_is_not_ours() {
    for script in [Script::new(bridge), Script::new(rebuild)] {
        let lab = Lab::start(&script).await;
        for (status, header, ours, is_kept) in [
            (503, "Retry-After: 600", 500, false),
            (500, "Retry-After: 10", 500, true),
            (486, "Retry-After: 10", 486, true),
            (401, "WWW-Authenticate: Digest realm=\"there\"", 403, false),
            (407, "Proxy-Authenticate: Digest realm=\"there\"", 403, false),
            (405, "Allow: INVITE", 500, false),
            (420, "Unsupported: timer", 500, false),
            (421, "Require: magic", 500, false),
            (481, "Server: there", 500, false),
            (423, "Min-Expires: 60", 423, true),
            (423, "Server: there", 500, false),
            (415, "Accept: text/plain", 415, true),
            (417, "Accept-Resource-Priority: mcpttp.0", 417, true),
            (489, "Allow-Events: presence", 489, true),
            (302, "Contact: <sip:moved@there.example>", 302, true),
            (302, "Server: there", 480, false),
            (403, "Allow: INVITE", 403, false),
        ] {
            lab.send(&request("MESSAGE", FRONT, "", ""));
            lab.answer("MESSAGE", status, &format!("{header}\r\nWarning: 399 there \"why\"\r\n")).await;
            let response = lab.expect(&format!("{ours} MESSAGE")).await;
            let (name, value) = header.split_once(": ").unwrap();
            assert_eq!(response.header(name), is_kept.then_some(value), "{status}");
            assert_eq!(response.header("Warning"), Some("399 there \"why\""));
        }
    }
}
