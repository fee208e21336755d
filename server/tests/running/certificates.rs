//! Renewing certificates without a restart.

use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;

use rcgen::{CertifiedKey, KeyPair};
use tokio_rustls::rustls::{ClientConfig, ClientConnection, RootCertStore};

use crate::core::eventually;
use crate::operation::CREW;
use crate::process::Server;

fn shows(address: SocketAddr, certificate: &CertifiedKey<KeyPair>) -> bool {
    let mut roots = RootCertStore::empty();
    roots.add(certificate.cert.der().clone()).unwrap();
    #[allow(deprecated, reason = "it is the provider that the runtime builds")]
    let config = ClientConfig::builder().with_root_certificates(roots).with_no_client_auth();
    let mut connection = ClientConnection::new(Arc::new(config), "mcx.example".try_into().unwrap()).unwrap();
    connection.complete_io(&mut TcpStream::connect(address).unwrap()).is_ok()
}

#[test]
fn sighup_reads_the_certificate_anew_unless_it_does_not_fit_its_key() {
    let [old, new] = [(); 2].map(|()| rcgen::generate_simple_self_signed(["mcx.example".to_owned()]).unwrap());
    let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let mut server = Server::new(&format!("tls = {{ certificate = 'chain.pem', key = 'key.pem' }}{CREW}"));
    let settings = std::fs::read_to_string(server.path("mcx.toml")).unwrap();
    server.write("mcx.toml", settings.replace("listen = [", &format!("listen = ['tls:{address}', ")));
    server.write("chain.pem", old.cert.pem());
    server.write("key.pem", old.signing_key.serialize_pem());
    server.start();

    server.write("chain.pem", new.cert.pem());
    server.hang_up();
    eventually("the reload fails", || server.log().contains("certificate and key cannot be used"));
    assert!(shows(address, &old));

    server.write("key.pem", new.signing_key.serialize_pem());
    server.hang_up();
    eventually("the reload succeeds", || server.log().contains("reloaded"));
    assert_eq!((shows(address, &old), shows(address, &new)), (false, true));
}
