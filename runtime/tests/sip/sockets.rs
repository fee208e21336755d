//! Real sockets on loopback.

use std::net::SocketAddr;
use std::time::Duration;

use shall_runtime::support::*;
use shall_runtime::{Address, Endpoint, EndpointBuilder, Limits, Load, Message, Transport};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpSocket, TcpStream, UdpSocket};
use tokio::time::timeout;

use crate::peer::*;
use crate::script::*;

const NOTE: &str = "Content-Type: text/x-note\r\n";

pub fn listening(address: &str, script: &Script) -> EndpointBuilder {
    Endpoint::builder().listen(address.parse().unwrap()).service(script.service())
}

pub fn address_of(endpoint: &Endpoint) -> SocketAddr {
    endpoint.local_addresses()[0].socket_addr().unwrap()
}

/// Hosts `FAR`, which accepts everything and notes the transport that brought it.
pub fn far_end(address: &str) -> (Script, EndpointBuilder) {
    let script = Script::new(|cx, request| {
        Box::pin(async move {
            cx.note(&request.header("Via").unwrap()[8..11]);
            cx.respond(&ok());
            Ok(())
        })
    });
    let service = service(script.clone(), vec![("front", uri(FAR))]);
    (script, Endpoint::builder().listen(address.parse().unwrap()).service(service))
}

/// Sends `count` requests of `size` bytes to `target`, and notes how many got each status.
pub fn sender() -> Script {
    Script::new(bridge).with_events(|cx, name, arguments| {
        Box::pin(async move {
            if name == "go" {
                let (mut request, mut sent) =
                    (request_to("MESSAGE", &arguments.get::<String>("target")?), Sent::default());
                request.set_body(Note("x".repeat(arguments.get("size")?)));
                for _ in 0..arguments.get("count")? {
                    cx.send(&request, &mut sent).await;
                }
                let mut statuses: Vec<_> = cx.all_responses(&mut sent).await.iter().map(Message::status).collect();
                statuses.sort();
                statuses.chunk_by(i64::eq).for_each(|same| cx.note(format!("{} x {}", same.len(), same[0])));
            }
            Ok(())
        })
    })
}

pub async fn send(endpoint: &Endpoint, target: &str, count: usize, size: usize) {
    go(endpoint, Arguments::default().with("target", target).with("count", &count).with("size", &size)).await.unwrap();
}

/// The next message on a connection.
pub async fn read(stream: &mut (impl AsyncRead + Unpin)) -> Message {
    let mut bytes = Vec::new();
    loop {
        bytes.push(timeout(secs(20), stream.read_u8()).await.unwrap().unwrap());
        if let Ok(message) = Message::parse(&bytes) {
            return message;
        }
    }
}

#[tokio::test]
async fn size_decides_the_transport_and_udp_stands_in_for_refused_tcp() {
    for (listen, wanted) in [("127.0.0.1:0", ["UDP", "TCP"]), ("udp:127.0.0.1:0", ["UDP", "UDP"])] {
        let ((far, builder), near) = (far_end(listen), sender());
        let partner = builder.start().await.unwrap();
        // Holds the TCP port without listening, so that it refuses and no one else can have it.
        let closed = TcpSocket::new_v4().unwrap();
        if listen.starts_with("udp") {
            closed.bind(address_of(&partner)).unwrap();
        }
        let endpoint = listening("127.0.0.1:0", &near).next_hop(address_of(&partner).into()).start().await.unwrap();
        send(&endpoint, FAR, 1, 100).await;
        send(&endpoint, FAR, 1, 9000).await;
        assert_eq!((near.notes(), far.notes()), (vec!["1 x 200".into(); 2], wanted.map(String::from).to_vec()));
    }
}

#[tokio::test]
async fn a_stream_is_framed_however_it_is_cut() {
    let mut limits = Limits::default();
    limits.message_size = 4000;
    let endpoint = listening("tcp:127.0.0.1:0", &Script::new(accept)).limits(limits).start().await.unwrap();
    let mut stream = TcpStream::connect(address_of(&endpoint)).await.unwrap();
    stream.set_nodelay(true).unwrap();
    stream.write_all(b"\r\n\r\n").await.unwrap();
    assert_eq!(stream.read_u16().await.unwrap().to_be_bytes(), *b"\r\n");

    let message = |body: &str| request("MESSAGE", FRONT, NOTE, body);
    for piece in (message("one") + &message("two")).as_bytes().chunks(7) {
        stream.write_all(piece).await.unwrap();
        tokio::task::yield_now().await;
    }
    for body in [b"one", b"two"] {
        assert_eq!(read(&mut stream).await.parts()[0].bytes(), body);
    }
    stream.write_all((message(&"x".repeat(100_000)) + &message("after")).as_bytes()).await.unwrap();
    assert_eq!((read(&mut stream).await.status(), read(&mut stream).await.status()), (513, 200));

    stream.write_all(message("").replace("Content-Length", "Subject").as_bytes()).await.unwrap();
    assert!(read(&mut stream).await.header("Warning").unwrap().contains("Content-Length is missing"));
    assert_eq!(stream.read(&mut [0]).await.unwrap(), 0);
}

#[tokio::test]
async fn connections_are_limited_and_a_stalled_one_is_closed() {
    let mut limits = Limits::default();
    (limits.connections, limits.stall_time) = (1, Duration::from_millis(200));
    let endpoint = listening("tcp:127.0.0.1:0", &Script::new(accept)).limits(limits).start().await.unwrap();
    let mut first = TcpStream::connect(address_of(&endpoint)).await.unwrap();
    let mut second = TcpStream::connect(address_of(&endpoint)).await.unwrap();
    assert_eq!((second.read(&mut [0]).await.unwrap(), endpoint.statistics().shed), (0, 1));
    first.write_all(b"MESSAGE sip:").await.unwrap();
    assert_eq!(timeout(secs(20), first.read(&mut [0])).await.unwrap().unwrap(), 0);
}

#[tokio::test]
async fn a_broken_connection_is_dialled_again_once() {
    let (listener, script) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), sender());
    let hop = Address::new(Transport::Tcp, listener.local_addr().unwrap());
    let endpoint = listening("tcp:127.0.0.1:0", &script).next_hop(hop).start().await.unwrap();
    for (answers, wanted) in [(false, "1 x 503"), (true, "1 x 200")] {
        tokio::join!(send(&endpoint, FAR, 1, 1), async {
            let lost = read(&mut listener.accept().await.unwrap().0).await;
            let (mut stream, _) = listener.accept().await.unwrap();
            let again = read(&mut stream).await;
            assert_eq!(again.to_bytes(), lost.to_bytes());
            if answers {
                stream.write_all(reply(&again, 200, "").as_bytes()).await.unwrap();
            }
        });
        assert_eq!(script.notes(), [wanted]);
    }
}

#[tokio::test]
async fn a_peer_that_does_not_read_holds_up_no_one() {
    let (deaf, script) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), sender());
    let partner = far_end("tcp:127.0.0.1:0").1.start().await.unwrap();
    let mut limits = Limits::default();
    limits.send_queue = 1 << 20;
    let builder = listening("tcp:127.0.0.1:0", &script).limits(limits).next_hop(partner.local_addresses().remove(0));
    let endpoint = builder.route("deaf.example", deaf.local_addr().unwrap().into()).start().await.unwrap();
    tokio::select! {
        biased;
        () = send(&endpoint, "sip:a@deaf.example", 100, 200_000) => panic!("the deaf peer answered"),
        () = send(&endpoint, FAR, 10, 10) => assert_eq!(script.notes(), ["10 x 200"]),
    }
    assert_eq!(endpoint.statistics().unsent, 95, "five fit the queue");
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn ten_thousand_requests_all_arrive_once() {
    for listen in ["udp:127.0.0.1:0", "tcp:127.0.0.1:0"] {
        let ((far, builder), near) = (far_end(listen), sender());
        let partner = builder.start().await.unwrap();
        let endpoint = listening(listen, &near).next_hop(partner.local_addresses().remove(0)).start().await.unwrap();
        send(&endpoint, BACK, 10_000, 1000).await;
        assert_eq!((near.notes(), far.notes().len()), (vec!["10000 x 200".into()], 10_000));
    }
}

#[tokio::test]
async fn a_queue_that_does_not_drain_is_congestion() {
    let load = Load::new();
    let script = Script::new(|cx, _| {
        Box::pin(async move {
            std::thread::sleep(Duration::from_millis(4));
            cx.respond(&ok());
            Ok(())
        })
    });
    let endpoint = listening("udp:127.0.0.1:0", &script).load(load.clone()).start().await.unwrap();
    let socket = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
    assert!(!load.is_congested());
    for _ in 0..130 {
        socket.send_to(request("MESSAGE", FRONT, "", "").as_bytes(), address_of(&endpoint)).unwrap();
    }
    let mut was_congested = false;
    let answered = async {
        while endpoint.statistics().sent.responses.get("2xx") != Some(&130) {
            was_congested |= load.is_congested();
            tokio::task::yield_now().await;
        }
    };
    timeout(secs(20), answered).await.unwrap();
    assert_eq!((was_congested, load.is_congested()), (true, false));
}

#[tokio::test]
async fn host_names_and_an_advertised_address() {
    let (socket, script) = (UdpSocket::bind("127.0.0.1:0").await.unwrap(), sender());
    let hop = format!("udp:localhost:{}", socket.local_addr().unwrap().port()).parse().unwrap();
    let builder = listening("udp:127.0.0.1:0", &script).advertise("public.example:5099".parse().unwrap());
    let endpoint = builder.next_hop(hop).start().await.unwrap();
    tokio::join!(send(&endpoint, FAR, 1, 1), async {
        let mut buffer = [0; 2000];
        let (length, from) = socket.recv_from(&mut buffer).await.unwrap();
        let request = Message::parse(&buffer[..length]).unwrap();
        assert!(request.header("Via").unwrap().starts_with("SIP/2.0/UDP public.example:5099;"));
        socket.send_to(reply(&request, 202, "").as_bytes(), from).await.unwrap();
    });
    assert_eq!(script.notes(), ["1 x 202"]);

    let taken = format!("udp:{}", address_of(&endpoint));
    let error = listening(&taken, &script).start().await.unwrap_err().to_string();
    assert!(error.starts_with(&format!("cannot listen on {taken}: ")), "{error}");
    endpoint.shutdown().await;
    listening(&taken, &script).start().await.unwrap();
}

#[tokio::test]
async fn ipv6() {
    if std::net::UdpSocket::bind("[::1]:0").is_err() {
        return eprintln!("skipped: this system has no IPv6 loopback");
    }
    let ((far, builder), near) = (far_end("[::1]:0"), sender());
    let partner = builder.start().await.unwrap();
    let endpoint = listening("[::1]:0", &near).next_hop(address_of(&partner).into()).start().await.unwrap();
    send(&endpoint, FAR, 1, 1).await;
    send(&endpoint, FAR, 1, 2000).await;
    assert_eq!(far.notes(), ["UDP", "TCP"]);
}
