//! Connections that close early, fall silent, or carry filler.

use std::time::Duration;

use shall_runtime::{Address, Limits, Transport};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;

use crate::peer::*;
use crate::script::*;
use crate::sockets::{address_of, listening, read, send, sender};

pub async fn accept_from(listener: &TcpListener) -> TcpStream {
    timeout(secs(20), listener.accept()).await.unwrap().unwrap().0
}

#[tokio::test]
async fn a_response_goes_to_the_port_in_via_once_its_connection_has_closed() {
    let script = Script::new(|cx, request| {
        Box::pin(async move {
            cx.pause(Duration::from_millis(request.header("Subject").unwrap().parse().unwrap())).await;
            cx.respond(&ok());
            Ok(())
        })
    });
    let endpoint = listening("tcp:127.0.0.1:0", &script).start().await.unwrap();
    // While the closed connection lingers, and after it is gone.
    for (delay, keeps_reading) in [(200, false), (200, true), (1500, false)] {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let sent = request("MESSAGE", FRONT, &format!("Subject: {delay}\r\n"), "");
        let sent = sent.replace(&format!("UDP {PEER}"), &format!("TCP {}", listener.local_addr().unwrap()));
        let mut stream = TcpStream::connect(address_of(&endpoint)).await.unwrap();
        stream.write_all(sent.as_bytes()).await.unwrap();
        stream.shutdown().await.unwrap();
        if keeps_reading {
            assert_eq!(read(&mut stream).await.status(), 200);
        }
        drop(stream);
        assert_eq!(read(&mut accept_from(&listener).await).await.status(), 200);
    }
}

#[tokio::test]
async fn a_request_on_a_silent_connection_goes_again_on_a_new_one() {
    let (listener, script) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), sender());
    let mut limits = Limits::default();
    limits.stall_time = Duration::from_millis(500);
    let hop = Address::new(Transport::Tcp, listener.local_addr().unwrap());
    let endpoint = listening("tcp:127.0.0.1:0", &script).limits(limits).next_hop(hop).start().await.unwrap();
    let twice = async {
        send(&endpoint, FAR, 1, 1).await;
        send(&endpoint, FAR, 1, 1).await;
    };
    tokio::join!(twice, async {
        let mut silent = accept_from(&listener).await;
        let lost = read(&mut silent).await;
        let mut fresh = accept_from(&listener).await;
        let again = read(&mut fresh).await;
        assert_eq!(again.header("Via"), lost.header("Via"));
        fresh.write_all(reply(&again, 200, "").as_bytes()).await.unwrap();
        let next = read(&mut fresh).await;
        fresh.write_all(reply(&next, 202, "").as_bytes()).await.unwrap();
    });
    assert_eq!(script.notes(), ["1 x 200", "1 x 202"]);
}

#[tokio::test]
async fn filler_between_messages_is_passed_over() {
    let endpoint = listening("tcp:127.0.0.1:0", &Script::new(accept)).start().await.unwrap();
    let mut stream = TcpStream::connect(address_of(&endpoint)).await.unwrap();
    for filler in ["\r\n\0", "\0\0\0\0", " \t", "\n"] {
        stream.write_all((filler.to_owned() + &request("MESSAGE", FRONT, "", "")).as_bytes()).await.unwrap();
        assert_eq!(read(&mut stream).await.status(), 200, "{filler:?}");
    }
    stream.write_all(b"\r\n\r\n\0").await.unwrap();
    assert_eq!(stream.read_u16().await.unwrap().to_be_bytes(), *b"\r\n");
}

#[tokio::test(start_paused = true)]
async fn a_datagram_of_filler_is_no_fault() {
    let lab = Lab::start(&Script::new(accept)).await;
    ["\r\n\r\n", "\0\0\0\0", "\r\n\0"].into_iter().for_each(|filler| lab.send(filler));
    lab.send(&format!("\r\n\0{}\0", request("MESSAGE", FRONT, "", "")));
    lab.expect("200 MESSAGE").await;
    assert_eq!(lab.endpoint.statistics().dropped, 0);
}
