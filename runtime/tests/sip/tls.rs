//! TLS between two endpoints on loopback.

use std::path::PathBuf;
use std::sync::Arc;

use shall_runtime::Tls;
use tempfile::TempDir;
use tokio::io::AsyncWriteExt;
use tokio::net::TcpSocket;
use tokio_rustls::rustls::pki_types::CertificateDer;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::{TlsConnector, rustls};

use crate::peer::request;
use crate::script::{FAR, FRONT};
use crate::sockets::{address_of, far_end, listening, read, send, sender};

/// The files of a self-signed certificate and its key.
fn certificate(folder: &TempDir, name: &str) -> (PathBuf, PathBuf) {
    let made = rcgen::generate_simple_self_signed([name.to_owned()]).unwrap();
    let files = (folder.path().join(format!("{name}.crt")), folder.path().join(format!("{name}.key")));
    std::fs::write(&files.0, made.cert.pem()).unwrap();
    std::fs::write(&files.1, made.signing_key.serialize_pem()).unwrap();
    files
}

#[tokio::test]
async fn both_sides_check_the_certificate_of_the_other() {
    let folder = TempDir::new().unwrap();
    let [server, client, other] =
        ["localhost", "client.example", "other.example"].map(|name| certificate(&folder, name));
    let (far, builder) = far_end("tls:127.0.0.1:0");
    let partner =
        builder.tls(Tls::new().identity(&server.0, &server.1).client_authorities(&client.0)).start().await.unwrap();
    let trusting = Tls::new().authorities(&server.0);
    let known = trusting.clone().identity(&client.0, &client.1);
    for (tls, host, wanted) in [
        (known.clone(), "localhost", "1 x 200"),
        (known.clone(), "127.0.0.1", "1 x 503"),
        (known.authorities(&other.0), "localhost", "1 x 503"),
        (trusting.clone().identity(&other.0, &other.1), "localhost", "1 x 503"),
        (trusting, "localhost", "1 x 503"),
    ] {
        let (near, hop) = (sender(), format!("tls:{host}:{}", address_of(&partner).port()));
        let endpoint =
            listening("udp:127.0.0.1:0", &near).next_hop(hop.parse().unwrap()).tls(tls).start().await.unwrap();
        send(&endpoint, FAR, 1, 100_000).await;
        assert_eq!(near.notes(), [wanted]);
    }
    assert_eq!(far.notes(), ["TLS"]);
}

#[tokio::test]
async fn a_bad_file_is_named() {
    let folder = TempDir::new().unwrap();
    let (one, two) = (certificate(&folder, "one.example"), certificate(&folder, "two.example"));
    for (tls, cause) in [
        (Tls::new(), "needs a certificate"),
        (Tls::new().identity(&one.1, &one.1), "one.example.key: it holds no PEM certificate"),
        (Tls::new().identity(&one.0, folder.path().join("absent.key")), "absent.key"),
        (Tls::new().identity(&one.0, &two.1), "certificate and key cannot be used"),
    ] {
        let error = far_end("tls:127.0.0.1:0").1.tls(tls).start().await.unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[tokio::test]
async fn a_client_is_not_taken_for_the_next_hop_at_its_address() {
    let (folder, script) = (TempDir::new().unwrap(), sender());
    let (own, socket) = (certificate(&folder, "localhost"), TcpSocket::new_v4().unwrap());
    socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let hop = format!("tls:{}", socket.local_addr().unwrap()).parse().unwrap();
    let tls = Tls::new().identity(&own.0, &own.1).authorities(&own.0);
    let endpoint = listening("tls:127.0.0.1:0", &script).next_hop(hop).tls(tls).start().await.unwrap();

    let mut roots = rustls::RootCertStore::empty();
    roots.add(CertificateDer::from_pem_file(&own.0).unwrap()).unwrap();
    #[allow(deprecated, reason = "it is the provider that the runtime builds")]
    let config = rustls::ClientConfig::builder().with_root_certificates(roots).with_no_client_auth();
    let connector = TlsConnector::from(Arc::new(config));
    let stream = socket.connect(address_of(&endpoint)).await.unwrap();
    let mut client = connector.connect("localhost".try_into().unwrap(), stream).await.unwrap();
    // The request that this leads to finds nothing listening, and the first thing that the client reads says so.
    client.write_all(request("MESSAGE", FRONT, "", "").as_bytes()).await.unwrap();
    assert_eq!(read(&mut client).await.status(), 500);
}

#[tokio::test]
async fn a_connection_serves_only_the_name_that_was_checked() {
    let (folder, near) = (TempDir::new().unwrap(), sender());
    let server = certificate(&folder, "localhost");
    let partner = far_end("tls:127.0.0.1:0").1.tls(Tls::new().identity(&server.0, &server.1)).start().await.unwrap();
    let at = |host| format!("tls:{host}:{}", address_of(&partner).port()).parse().unwrap();
    let builder = listening("udp:127.0.0.1:0", &near).next_hop(at("localhost")).route("other.example", at("127.0.0.1"));
    let endpoint = builder.tls(Tls::new().authorities(&server.0)).start().await.unwrap();
    send(&endpoint, FAR, 1, 1).await;
    send(&endpoint, "sip:far@other.example", 1, 1).await;
    assert_eq!(near.notes(), ["1 x 200", "1 x 503"]);
}

#[tokio::test]
async fn new_certificates_serve_new_connections_and_bad_ones_change_nothing() {
    let (folders, near) = ([(); 2].map(|()| TempDir::new().unwrap()), sender());
    let [old, new] = [0, 1].map(|index| certificate(&folders[index], "localhost"));
    let partner = far_end("tls:127.0.0.1:0").1.tls(Tls::new().identity(&old.0, &old.1)).start().await.unwrap();
    let hop = format!("tls:localhost:{}", address_of(&partner).port()).parse().unwrap();
    let builder = listening("udp:127.0.0.1:0", &near).next_hop(hop);
    let endpoint = builder.tls(Tls::new().authorities(&new.0)).start().await.unwrap();
    send(&endpoint, FAR, 1, 1).await;
    partner.replace_tls(&Tls::new().identity(&new.0, &new.1)).unwrap();
    let error = partner.replace_tls(&Tls::new().identity(&old.0, &new.1)).unwrap_err().to_string();
    assert!(error.contains("cannot be used"), "{error}");
    send(&endpoint, FAR, 1, 1).await;
    assert_eq!(near.notes(), ["1 x 503", "1 x 200"]);
}
