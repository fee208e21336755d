//! TLS between two endpoints on loopback.

use std::path::PathBuf;

use shall_runtime::Tls;
use tempfile::TempDir;

use crate::script::FAR;
use crate::sockets::{address_of, far_end, listening, send, sender};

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
