use service::pager::bodies::Page;
use shall_runtime::{Endpoint, Message, sim};

const DESK: &str = "127.0.0.1:5060";
const PEER: &str = "127.0.0.1:5070";

/// Sends one page to a new desk, and gives the first message that the desk sends.
async fn page(team: &str) -> Message {
    let network = sim::Network::new(1);
    let _desk = Endpoint::builder()
        .network(&network)
        .listen(DESK.parse().unwrap())
        .next_hop(PEER.parse().unwrap())
        .service(service::desk("sip:desk@office.example".parse().unwrap()))
        .start()
        .await
        .unwrap();
    let request = format!(
        "MESSAGE sip:desk@office.example SIP/2.0\r\n\
         Via: SIP/2.0/UDP {PEER};branch=z9hG4bK1\r\n\
         From: <sip:monitor@office.example>;tag=1\r\n\
         To: <sip:desk@office.example>\r\n\
         Call-ID: 1\r\n\
         CSeq: 1 MESSAGE\r\n\
         Content-Type: application/page+xml\r\n\r\n\
         <page><team>{team}</team><text>The link is down</text><urgency>high</urgency></page>"
    );
    let peer = network.bind(PEER.parse().unwrap()).unwrap();
    peer.send_to(request.as_bytes(), DESK.parse().unwrap());
    Message::parse(&peer.receive().await.0).unwrap()
}

#[tokio::test(start_paused = true)]
async fn a_page_goes_to_whoever_is_on_duty() {
    let onward = page("network").await;
    assert_eq!(onward.request_uri().as_str(), "sip:engineer@office.example");
    assert_eq!(onward.header("Subject"), Some("Urgent"));
    assert_eq!(onward.body::<Page>().unwrap().serial, Some(1));
}

#[tokio::test(start_paused = true)]
async fn a_page_for_no_one_is_refused() {
    let refusal = page("catering").await;
    assert_eq!((refusal.status(), refusal.warning_codes()), (480, vec![101]));
}
