//! Finding next hops through a DNS server on loopback, and failing over among them (RFC 3263).

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use hickory_resolver::proto::op::{Message as Packet, ResponseCode};
use hickory_resolver::proto::rr::rdata::{NAPTR, SRV};
use hickory_resolver::proto::rr::{RData, Record};
use parking_lot::Mutex;
use shall_runtime::{Endpoint, EndpointBuilder, Limits, Message};
use tokio::net::{TcpSocket, UdpSocket};
use tokio::time::{sleep, timeout};

use crate::peer::*;
use crate::script::*;
use crate::sockets::{address_of, far_end, listening, send, sender};

type Zone = Vec<(&'static str, RData)>;

/// Serves a zone whose records live for a second, or fails while it has none.
struct NameServer {
    address: SocketAddr,
    zone: Arc<Mutex<Option<Zone>>>,
}

impl NameServer {
    async fn start(zone: Zone) -> Self {
        let socket = UdpSocket::bind("127.0.0.1:0").await.unwrap();
        let server = Self { address: socket.local_addr().unwrap(), zone: Arc::new(Mutex::new(Some(zone))) };
        let zone = server.zone.clone();
        tokio::spawn(async move {
            let mut buffer = [0; 2000];
            while let Ok((length, client)) = socket.recv_from(&mut buffer).await {
                let response = answer(Packet::from_vec(&buffer[..length]).unwrap(), zone.lock().as_ref());
                socket.send_to(&response.to_vec().unwrap(), client).await.unwrap();
            }
        });
        server
    }

    fn endpoint(&self, script: &Script, next_hop: &str) -> EndpointBuilder {
        let mut limits = Limits::default();
        limits.failover_time = Duration::from_millis(300);
        listening("127.0.0.1:0", script).limits(limits).name_server(self.address).next_hop(next_hop.parse().unwrap())
    }
}

fn answer(query: Packet, zone: Option<&Zone>) -> Packet {
    let (question, mut response) = (query.queries[0].clone(), query.into_response());
    let Some(zone) = zone else {
        response.metadata.response_code = ResponseCode::ServFail;
        return response;
    };
    let every_host = ("", RData::A(Ipv4Addr::LOCALHOST.into()));
    for (owner, data) in zone.iter().chain([&every_host]) {
        if data.record_type() == question.query_type && question.name.to_ascii().starts_with(owner) {
            response.add_answer(Record::from_rdata(question.name.clone(), 1, data.clone()));
        }
    }
    response
}

fn naptr(order: u16, service: &str, replacement: &str) -> (&'static str, RData) {
    let (flags, replacement) = (b"S"[..].into(), replacement.parse().unwrap());
    ("core.example", RData::NAPTR(NAPTR::new(order, 0, flags, service.as_bytes().into(), [].into(), replacement)))
}

fn srv(owner: &'static str, priority: u16, weight: u16, address: SocketAddr) -> (&'static str, RData) {
    let host = format!("node{}.core.example.", address.port()).parse().unwrap();
    (owner, RData::SRV(SRV::new(priority, weight, address.port(), host)))
}

async fn partner() -> (Script, Endpoint, SocketAddr) {
    let (script, builder) = far_end("127.0.0.1:0");
    let endpoint = builder.start().await.unwrap();
    let address = address_of(&endpoint);
    (script, endpoint, address)
}

async fn receive(socket: &UdpSocket) -> (Message, SocketAddr) {
    let mut buffer = [0; 4000];
    let (length, from) = timeout(secs(20), socket.recv_from(&mut buffer)).await.unwrap().unwrap();
    (Message::parse(&buffer[..length]).unwrap(), from)
}

#[tokio::test]
async fn naptr_picks_the_transport_and_srv_the_port() {
    let ((far, _partner, at), near) = (partner().await, sender());
    let nowhere = SocketAddr::new(at.ip(), 9);
    let (tcp, udp) = (srv("_sip._tcp.", 0, 0, at), srv("_sip._udp.", 0, 0, at));
    // This endpoint has neither SCTP nor authorities for TLS.
    let pointers = [
        naptr(1, "SIP+D2S", "_sip._sctp.core.example."),
        naptr(2, "SIPS+D2T", "_sips._tcp.core.example."),
        naptr(4, "SIP+D2U", "_sip._udp.core.example."),
        naptr(3, "SIP+D2T", "_sip._tcp.elsewhere.example."),
    ];
    let all = [&pointers[..], &[tcp.clone(), udp.clone(), srv("_sips._tcp.", 0, 0, nowhere)]].concat();
    for (zone, next_hop, transport) in [
        (all.clone(), "core.example".into(), "TCP"),
        (all, "udp:core.example".into(), "UDP"),
        (vec![tcp.clone(), udp], "core.example".into(), "UDP"),
        (vec![tcp], "core.example".into(), "TCP"),
        (vec![srv("_sip._udp.", 0, 0, nowhere)], format!("core.example:{}", at.port()), "UDP"),
    ] {
        let endpoint = NameServer::start(zone).await.endpoint(&near, &next_hop).start().await.unwrap();
        send(&endpoint, FAR, 1, 1).await;
        assert_eq!((near.notes(), far.notes()), (vec!["1 x 200".into()], vec![transport.into()]), "{next_hop}");
    }

    let unavailable = ("_sip._udp.", RData::SRV(SRV::new(0, 0, 0, ".".parse().unwrap())));
    let error =
        NameServer::start(vec![unavailable]).await.endpoint(&near, "udp:core.example").start().await.unwrap_err();
    assert!(error.to_string().starts_with("cannot resolve udp:core.example: the name has no address"), "{error}");
}

#[tokio::test]
async fn equal_targets_share_the_load_by_weight_and_a_later_one_gets_none() {
    let (partners, near) = ([partner().await, partner().await, partner().await], sender());
    let zone = [(0, 3), (0, 1), (1, 100)].iter().zip(&partners);
    let zone = zone.map(|((priority, weight), partner)| srv("_sip._tcp.", *priority, *weight, partner.2)).collect();
    let builder = NameServer::start(zone).await.endpoint(&near, "tcp:core.example").limits(Limits::default());
    send(&builder.start().await.unwrap(), FAR, 1000, 1).await;
    let [heavy, light, later] = partners.map(|(script, ..)| script.notes().len());
    // Over seven standard deviations either way.
    assert!((650..850).contains(&heavy) && heavy + light == 1000 && later == 0, "{heavy} {light} {later}");
}

#[tokio::test]
async fn a_request_goes_to_the_next_target_after_a_refused_connection() {
    let ((far, _partner, at), near, closed) = (partner().await, sender(), TcpSocket::new_v4().unwrap());
    closed.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let zone = vec![srv("_sip._tcp.", 0, 0, closed.local_addr().unwrap()), srv("_sip._tcp.", 1, 0, at)];
    send(&NameServer::start(zone).await.endpoint(&near, "core.example").start().await.unwrap(), FAR, 3, 1).await;
    assert_eq!((near.notes(), far.notes().len()), (vec!["3 x 200".into()], 3));
}

#[tokio::test]
async fn a_request_goes_to_the_next_target_after_503_or_silence_but_not_after_a_refusal() {
    for (status, outcome) in [(Some(503), "1 x 200"), (None, "1 x 200"), (Some(500), "1 x 500")] {
        let (first, second) =
            (UdpSocket::bind("127.0.0.1:0").await.unwrap(), UdpSocket::bind("127.0.0.1:0").await.unwrap());
        let zone = [&first, &second]
            .into_iter()
            .zip(0..)
            .map(|(at, rank)| srv("_sip._udp.", rank, 0, at.local_addr().unwrap()));
        let near = sender();
        let endpoint = NameServer::start(zone.collect()).await.endpoint(&near, "core.example").start().await.unwrap();
        tokio::join!(send(&endpoint, FAR, 1, 1), async {
            let (request, from) = receive(&first).await;
            if let Some(status) = status {
                first.send_to(reply(&request, status, "").as_bytes(), from).await.unwrap();
            }
            if status != Some(500) {
                let again = receive(&second).await.0;
                assert_ne!(again.header("Via"), request.header("Via"), "it is a new transaction");
                assert_eq!(
                    (again.header("Call-ID"), again.header("CSeq")),
                    (request.header("Call-ID"), request.header("CSeq"))
                );
                second.send_to(reply(&again, 200, "").as_bytes(), from).await.unwrap();
            }
        });
        assert_eq!(near.notes(), [outcome]);

        // A target that has failed is tried last for a while.
        let next = if status == Some(500) { &first } else { &second };
        let ((), ()) = tokio::join!(send(&endpoint, FAR, 1, 1), async {
            let (request, from) = receive(next).await;
            next.send_to(reply(&request, 202, "").as_bytes(), from).await.unwrap();
        });
        assert!(near.notes() == ["1 x 202"] && first.try_recv(&mut [0; 4000]).is_err());
    }
}

#[tokio::test]
async fn a_call_moves_on_from_a_silent_target_and_stays_with_the_one_that_records_its_route() {
    let (first, second) =
        (UdpSocket::bind("127.0.0.1:0").await.unwrap(), UdpSocket::bind("127.0.0.1:0").await.unwrap());
    let [one, two] = [&first, &second].map(|socket| socket.local_addr().unwrap());
    let server = NameServer::start(vec![srv("_sip._udp.", 0, 0, one), srv("_sip._udp.", 1, 0, two)]).await;
    let endpoint = server.endpoint(&Script::new(bridge), "core.example").start().await.unwrap();
    let caller = UdpSocket::bind("127.0.0.1:0").await.unwrap();
    caller.send_to(request("INVITE", BACK, CONTACT, "").as_bytes(), address_of(&endpoint)).await.unwrap();
    let ((lost, from), (invite, _)) = (receive(&first).await, receive(&second).await);

    // The first wakes up, and must not ring on.
    first.send_to(reply(&lost, 180, "").as_bytes(), from).await.unwrap();
    let cancel = receive(&first).await.0;
    assert_eq!((cancel.method(), cancel.header("Via")), ("CANCEL", lost.header("Via")));
    first.send_to(reply(&cancel, 200, "").as_bytes(), from).await.unwrap();

    let routed = format!("{CONTACT}Record-Route: <sip:node{}.core.example;lr>\r\n", one.port());
    second.send_to(reply(&invite, 200, &routed).as_bytes(), from).await.unwrap();
    assert_eq!(receive(&first).await.0.method(), "ACK");
}

#[tokio::test]
async fn targets_follow_the_records_and_outlast_an_outage() {
    let ((old, _one, old_at), (new, _two, new_at), near) = (partner().await, partner().await, sender());
    let server = NameServer::start(vec![srv("_sip._udp.", 0, 0, old_at)]).await;
    let endpoint = server.endpoint(&near, "core.example").start().await.unwrap();
    *server.zone.lock() = None;
    sleep(secs(2)).await;
    send(&endpoint, FAR, 1, 1).await;
    assert_eq!(old.notes().len(), 1);

    *server.zone.lock() = Some(vec![srv("_sip._udp.", 0, 0, new_at)]);
    for _ in 0..100 {
        sleep(Duration::from_millis(200)).await;
        send(&endpoint, FAR, 1, 1).await;
        if !new.notes().is_empty() {
            return;
        }
    }
    panic!("the new target got nothing");
}
