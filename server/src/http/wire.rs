//! One HTTP/1.1 request and its response.

use std::io;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

const MAX_REQUEST: usize = 8192;

/// Nothing from elsewhere, nothing inline, no frame around it, and no copy kept.
const PROTECTION: &str = "Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; \
    connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'\r\n\
    X-Content-Type-Options: nosniff\r\nCache-Control: no-store\r\n";

pub struct Request {
    pub method: String,
    /// Without the query.
    pub path: String,
    pub hosts: Vec<String>,
    pub authorization: Option<String>,
}

impl Request {
    pub async fn read(stream: &mut TcpStream) -> io::Result<Option<Self>> {
        let mut received = Vec::new();
        while received.len() < MAX_REQUEST && stream.read_buf(&mut received).await? > 0 {
            let mut headers = [httparse::EMPTY_HEADER; 64];
            let mut request = httparse::Request::new(&mut headers);
            match request.parse(&received) {
                Ok(httparse::Status::Partial) => {}
                Ok(_) => return Ok(Self::of(&request)),
                Err(_) => break,
            }
        }
        Ok(None)
    }

    fn of(request: &httparse::Request<'_, '_>) -> Option<Self> {
        let values = |name: &'static str| {
            let named = request.headers.iter().filter(move |header| header.name.eq_ignore_ascii_case(name));
            named.map(|header| String::from_utf8_lossy(header.value).trim().to_owned())
        };
        Some(Self {
            method: request.method?.into(),
            path: request.path?.split('?').next()?.into(),
            hosts: values("Host").collect(),
            authorization: values("Authorization").next(),
        })
    }
}

pub struct Response {
    status: &'static str,
    media_type: &'static str,
    body: String,
}

impl Response {
    pub fn ok(media_type: &'static str, body: impl Into<String>) -> Self {
        Self { status: "200 OK", media_type, body: body.into() }
    }

    pub fn text(status: &'static str, body: impl Into<String>) -> Self {
        Self { status, media_type: "text/plain; version=0.0.4", body: body.into() }
    }

    pub async fn write(self, stream: &mut TcpStream) -> io::Result<()> {
        let Self { status, media_type, body } = self;
        let challenge = if status.starts_with("401") { "WWW-Authenticate: Basic realm=\"mcx\"\r\n" } else { "" };
        let head = format!(
            "HTTP/1.1 {status}\r\nContent-Type: {media_type}\r\nContent-Length: {}\r\n{challenge}{PROTECTION}\
             Connection: close\r\n\r\n",
            body.len()
        );
        stream.write_all((head + &body).as_bytes()).await
    }
}
