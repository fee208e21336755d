//! Stands in for the handshakes in a build without the feature `tls`.

use std::io;

use tokio::net::TcpStream;

use super::Hop;

pub(crate) struct Handshakes;

impl Handshakes {
    pub(super) async fn accept(&self, _: TcpStream) -> io::Result<TcpStream> {
        Err(io::Error::other("this build has no TLS"))
    }

    pub(super) async fn connect(&self, stream: TcpStream, _: &Hop) -> io::Result<TcpStream> {
        self.accept(stream).await
    }
}
