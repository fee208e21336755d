//! Datagrams into a whole server on the simulated network. It must send only SIP, and answer OPTIONS afterwards.
//!
//! A datagram that starts as a response answers the server's oldest open request. `$TAG` stands for the server's
//! latest To tag.

#![no_main]

use std::collections::VecDeque;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use mcx::config::Source;
use mcx::host::Congestion;
use mcx::serve::Loaded;
use shall_runtime::Message;
use shall_runtime::sim::{Network, Socket};

const SERVER: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 5060);
const CORE: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 5070);
const PROBE: &[u8] = b"OPTIONS sip:opf@mc.example SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.1:5080;branch=z9hG4bKprobe\r\n\
    From: <sip:probe@ims.example>;tag=probe\r\nTo: <sip:opf@mc.example>\r\nCall-ID: probe\r\nCSeq: 1 OPTIONS\r\n\r\n";

static LOADED: LazyLock<Loaded> = LazyLock::new(|| {
    let source = Source { path: "mcx.toml".into(), text: include_str!("../mcx.toml").into() };
    Loaded::new(&source, &(Arc::new(|| false) as Congestion)).unwrap()
});

struct Core {
    socket: Socket,
    open: VecDeque<Message>,
    tag: String,
}

impl Core {
    fn send(&mut self, datagram: &[u8]) {
        let Ok(text) = str::from_utf8(datagram) else { return self.socket.send_to(datagram, SERVER) };
        let mut text = text.replace("$TAG", &self.tag);
        if text.starts_with("SIP/2.0 ")
            && let Some(request) = self.open.front()
        {
            let echoed = |name| {
                let value = request.header(name).unwrap();
                let tag = if name == "To" && !value.contains(";tag=") { ";tag=core" } else { "" };
                format!("\r\n{name}: {value}{tag}")
            };
            text = text.replacen("\r\n", &(["Via", "From", "To", "Call-ID", "CSeq"].map(echoed).concat() + "\r\n"), 1);
            self.open.pop_front_if(|_| !text.starts_with("SIP/2.0 1"));
        }
        self.socket.send_to(text.as_bytes(), SERVER);
    }

    async fn listen(&mut self, time: Duration) {
        tokio::time::sleep(time).await;
        while let Some((bytes, _)) = self.socket.try_receive() {
            let shown = || String::from_utf8_lossy(&bytes);
            match Message::parse(&bytes) {
                Ok(request) if request.status() == 0 => {
                    self.open.extend((request.method() != "ACK").then_some(request))
                }
                Ok(response) => {
                    let tag = response.parameter("To", "tag").pop().filter(|_| response.status() < 300);
                    self.tag = tag.unwrap_or_else(|| self.tag.clone());
                }
                // The refusal of a malformed request repeats its headers.
                Err(_) if [b"SIP/2.0 400", b"SIP/2.0 505", b"SIP/2.0 513"].iter().any(|it| bytes.starts_with(*it)) => {}
                Err(error) => panic!("{error}: {}", shown()),
            }
        }
    }
}

async fn play(bytes: &[u8]) {
    let network = Network::new(1);
    let _server = LOADED.endpoint().unwrap().network(&network).start().await.unwrap();
    let mut core = Core { socket: network.bind(CORE).unwrap(), open: VecDeque::new(), tag: String::new() };
    for datagram in bytes.split(|&byte| byte == shall_fuzz::FORM_FEED).take(16) {
        core.send(datagram);
        core.listen(Duration::from_millis(10)).await;
    }
    // Every transaction runs out.
    core.listen(Duration::from_secs(100)).await;

    let prober = network.bind(SocketAddr::new(CORE.ip(), 5080)).unwrap();
    prober.send_to(PROBE, SERVER);
    tokio::time::sleep(Duration::from_millis(10)).await;
    let mut heard = std::iter::from_fn(|| prober.try_receive());
    assert!(heard.any(|(bytes, _)| bytes.starts_with(b"SIP/2.0 200")), "the server no longer answers");
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .start_paused(true)
        .build()
        .unwrap()
        .block_on(play(bytes));
});
