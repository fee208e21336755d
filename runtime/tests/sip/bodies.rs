//! Encoded and repeated body parts.

use std::io::Write;

use flate2::Compression;
use flate2::write::{DeflateEncoder, GzEncoder, ZlibEncoder};
use shall_runtime::Message;

use crate::peer::*;
use crate::script::*;

const NOTE: &str = "Content-Type: text/x-note\r\n";
const MIXED: &str = "Content-Type: multipart/mixed;boundary=b\r\n";

macro_rules! packed {
    ($encoder:ident, $plain:expr) => {{
        let mut encoder = $encoder::new(Vec::new(), Compression::fast());
        encoder.write_all($plain).unwrap();
        encoder.finish().unwrap()
    }};
}

fn multipart(parts: &[(&str, &[u8])]) -> Vec<u8> {
    let part =
        |(headers, body): &(&str, &[u8])| [format!("--b\r\n{NOTE}{headers}\r\n").as_bytes(), body, b"\r\n"].concat();
    parts.iter().flat_map(part).chain(*b"--b--").collect()
}

/// The response, which repeats the bodies that the steps were given.
async fn exchange(lab: &Lab, headers: &str, body: &[u8]) -> Message {
    let head = request("MESSAGE", FRONT, headers, "").replace("Length: 0", &format!("Length: {}", body.len()));
    lab.socket.send_to(&[head.as_bytes(), body].concat(), SERVER.parse().unwrap());
    lab.during(secs(1)).await.remove(0)
}

fn contents(message: &Message) -> Vec<&str> {
    message.parts().iter().map(|part| str::from_utf8(part.bytes()).unwrap()).collect()
}

#[tokio::test(start_paused = true)]
async fn an_encoded_body_is_read_and_goes_on_plain() {
    let lab = Lab::start(&Script::new(accept)).await;
    let whole = multipart(&[("", b"help")]);
    for (headers, body) in [
        (format!("{NOTE}Content-Encoding: gzip\r\n"), packed!(GzEncoder, b"help")),
        (format!("{NOTE}e: Deflate\r\n"), packed!(ZlibEncoder, b"help")),
        (format!("{NOTE}Content-Encoding: deflate\r\n"), packed!(DeflateEncoder, b"help")),
        (format!("{NOTE}Content-Encoding: identity\r\n"), b"help".to_vec()),
        (format!("{NOTE}Content-Encoding: deflate, gzip\r\n"), packed!(GzEncoder, &packed!(ZlibEncoder, b"help"))),
        (format!("{MIXED}Content-Encoding: gzip\r\n"), packed!(GzEncoder, &whole)),
        (MIXED.into(), multipart(&[("Content-Encoding: gzip\r\n", &packed!(GzEncoder, b"help"))])),
        (MIXED.into(), multipart(&[("Content-Transfer-Encoding: BASE64\r\n", b"aGVs\r\ncA==")])),
        (MIXED.into(), multipart(&[("Content-Transfer-Encoding: quoted-printable\r\n", b"h=65=\r\nlp")])),
    ] {
        let response = exchange(&lab, &headers, &body).await;
        assert_eq!((response.status(), contents(&response)), (200, vec!["help"]), "{headers}");
        assert!(!String::from_utf8_lossy(&response.to_bytes()).contains("Encoding"));
    }
}

#[tokio::test(start_paused = true)]
async fn an_encoding_that_cannot_be_undone_is_named() {
    let lab = Lab::start(&Script::new(accept)).await;
    let third = packed!(GzEncoder, &vec![b'x'; 200_000]);
    let bomb = multipart(&[("Content-Encoding: gzip\r\n", third.as_slice()); 3]);
    for (headers, body, status, header, text) in [
        (format!("{NOTE}Content-Encoding: br\r\n"), &b"help"[..], 415, "Accept-Encoding", "gzip, deflate"),
        (format!("{NOTE}Content-Encoding: gzip\r\n"), b"help", 400, "Warning", "not valid gzip"),
        (MIXED.into(), &bomb, 413, "Warning", "once it is inflated"),
    ] {
        let response = exchange(&lab, &headers, body).await;
        assert_eq!(response.status(), status);
        assert!(response.header(header).unwrap().contains(text), "{:?}", response.header(header));
    }
}

#[tokio::test(start_paused = true)]
async fn of_repeated_parts_one_counts_and_no_other_goes_on() {
    const OPTIONAL: &str = "Content-Disposition: render;handling=optional\r\n";
    let lab = Lab::start(&Script::new(accept)).await;
    let headers = format!("{MIXED}Geolocation: <cid:place%401.example>\r\n");
    for (parts, kept) in [
        ([("", "help"), ("", "help")], &["help"][..]),
        ([("Content-ID: <a>\r\n", "help"), ("Content-ID: <b>\r\n", "other")], &["help"]),
        ([(OPTIONAL, "other"), ("", "help")], &["help"]),
        ([("Content-Disposition: recipient-list-history\r\n", "other"), ("", "help")], &["help"]),
        ([(OPTIONAL, "garbled"), (OPTIONAL, "help")], &["help"]),
        ([("Content-ID: <place@1.example>\r\n", "other"), ("", "help")], &["help"]),
        ([("Content-ID: <place@1.example>\r\n", "other"), (OPTIONAL, "garbled")], &[]),
    ] {
        let response =
            exchange(&lab, &headers, &multipart(&parts.map(|(headers, body)| (headers, body.as_bytes())))).await;
        assert_eq!((response.status(), contents(&response).as_slice()), (200, kept), "{parts:?}");
    }
}
