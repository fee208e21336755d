//! TLS to PostgreSQL. Each expectation is held against `psql` too, so that it is libpq's and not only ours.

use std::fs;
use std::process::Command;
use std::time::Duration;

use libtest_mimic::Trial;
use shall_runtime::state::{PostgresStore, Store};

use crate::conformance::put;
use crate::instance::{Instance, output_of, trial};

pub fn trials() -> Vec<Trial> {
    vec![
        trial("each_mode_checks_what_libpq_checks", each_mode_checks_what_libpq_checks),
        trial("weak_modes_take_what_the_server_offers", weak_modes_take_what_the_server_offers),
        trial("the_certificates_of_the_manual_are_taken", the_certificates_of_the_manual_are_taken),
        trial("a_client_certificate_is_read_anew", a_client_certificate_is_read_anew),
    ]
}

const ONLY_TLS: &str = "hostssl all all 127.0.0.1/32 scram-sha-256";
const ONLY_PLAIN: &str = "hostnossl all all 127.0.0.1/32 scram-sha-256";
const NAMED: &str = "subjectAltName = DNS:db.example";

impl Instance {
    fn openssl(&self, arguments: &str) {
        output_of(Command::new("openssl").args(arguments.split(' ')).current_dir(self.path("")));
    }

    /// Makes NAME.crt and NAME.key. With no extension, OpenSSL before 3.2 makes a certificate of version 1.
    fn certify(&self, name: &str, common_name: &str, issuer: Option<&str>, extension: &str) {
        let request = format!("req -new -nodes -subj /CN={common_name} -keyout {name}.key");
        let Some(issuer) = issuer else { return self.openssl(&format!("{request} -x509 -out {name}.crt")) };
        self.openssl(&format!("{request} -out request"));
        fs::write(self.path("extensions"), extension).unwrap();
        let more = if extension.is_empty() { "" } else { " -extfile extensions" };
        self.openssl(&format!("x509 -req -in request -CA {issuer}.crt -CAkey {issuer}.key -out {name}.crt{more}"));
    }

    fn read(&self, file: &str) -> String {
        fs::read_to_string(self.path(file)).unwrap()
    }

    fn serve(&self, name: &str, logins: &str, settings: &str) {
        self.configure(&[
            ("server.crt", &self.read(&format!("{name}.crt"))),
            ("server.key", &self.read(&format!("{name}.key"))),
            ("pg_hba.conf", logins),
            ("postgresql.auto.conf", &format!("ssl = on\n{settings}")),
        ]);
    }

    /// The name is never looked up. `$` stands for the instance's folder.
    fn url(&self, host: &str, query: &str) -> String {
        let query = query.replace('$', self.path("").to_str().unwrap());
        format!("{}?hostaddr=127.0.0.1&{query}", self.database.url.replace("127.0.0.1", host))
    }

    /// An empty `cause` stands for success.
    async fn expect(&self, host: &str, query: &str, cause: &str) {
        let url = self.url(host, query);
        let error = PostgresStore::connect(&url).await.err().map(|error| error.to_string()).unwrap_or_default();
        assert!(error.contains(cause) && error.is_empty() == cause.is_empty(), "{host} {query}: {error:?}");
        let psql = Command::new("psql").args(["-Xw", "-c", "", url.trim_end_matches('&')]).output().unwrap();
        assert_eq!(psql.status.success(), cause.is_empty(), "{host} {query}: {psql:?}");
    }
}

async fn each_mode_checks_what_libpq_checks(it: Instance) {
    it.certify("root", "root", None, "");
    it.certify("other", "other", None, "");
    it.certify("db", "common.example", Some("root"), NAMED);
    it.serve("db", ONLY_TLS, "");
    for (host, query, cause) in [
        ("db.example", "sslmode=verify-full&sslrootcert=$root.crt&channel_binding=require", ""),
        ("common.example", "sslmode=verify-full&sslrootcert=$root.crt", "NotValidForName"),
        ("127.0.0.1", "sslmode=verify-full&sslrootcert=$root.crt", "NotValidForName"),
        ("db.example", "sslmode=verify-full&sslrootcert=$other.crt", "UnknownIssuer"),
        ("db.example", "sslmode=verify-full&sslrootcert=$missing.crt", "cannot read sslrootcert"),
        ("db.example", "sslmode=verify-full", "set sslrootcert"),
        ("127.0.0.1", "sslmode=verify-ca&sslrootcert=$root.crt", ""),
        ("db.example", "sslmode=verify-ca&sslrootcert=$other.crt", "UnknownIssuer"),
        ("127.0.0.1", "sslmode=require", ""),
        ("db.example", "sslmode=require&sslrootcert=$other.crt", "UnknownIssuer"),
        ("db.example", "sslmode=prefer&sslrootcert=$other.crt", "with TLS, error performing TLS handshake"),
        ("db.example", "", ""),
        ("db.example", "sslmode=allow", ""),
        ("db.example", "sslmode=disable", "no encryption"),
    ] {
        it.expect(host, query, cause).await;
    }
}

async fn weak_modes_take_what_the_server_offers(it: Instance) {
    it.expect("db.example", "", "").await;
    it.expect("db.example", "sslmode=require", "server does not support TLS").await;
    it.certify("db", "db.example", None, "");
    it.certify("other", "other", None, "");
    it.serve("db", ONLY_PLAIN, "");
    it.expect("db.example", "", "").await;
    it.expect("db.example", "sslrootcert=$other.crt", "").await;
    it.expect("db.example", "sslmode=require", "SSL encryption").await;
}

async fn the_certificates_of_the_manual_are_taken(it: Instance) {
    it.certify("own", "db.example", None, "");
    it.certify("root", "root", None, "");
    it.certify("namesake", "root", None, "");
    it.certify("bare", "db.example", Some("root"), "");
    it.certify("middle", "middle", Some("root"), "basicConstraints = critical, CA:true");
    it.certify("chain", "db", Some("middle"), NAMED);
    fs::write(it.path("chain.crt"), it.read("chain.crt") + &it.read("middle.crt")).unwrap();
    let older = "ssl_max_protocol_version = 'TLSv1.2'";
    for (name, root, settings) in
        [("own", "own", ""), ("bare", "root", ""), ("bare", "root", older), ("chain", "root", "")]
    {
        it.serve(name, ONLY_TLS, settings);
        let trusting = |root| format!("sslmode=verify-full&sslrootcert=${root}.crt");
        it.expect("db.example", &trusting(root), "").await;
        it.expect("other.example", &trusting(root), "NotValidForName").await;
        it.expect("db.example", &trusting("namesake"), "invalid peer certificate").await;
    }
}

async fn a_client_certificate_is_read_anew(it: Instance) {
    let renew_all = |root| {
        it.certify("root", root, None, "");
        it.certify("db", "db", Some("root"), NAMED);
        it.certify("node", "mcx", Some("root"), "");
        it.serve(
            "db",
            "hostssl all all 127.0.0.1/32 cert",
            &format!("ssl_ca_file = '{}'", it.path("root.crt").display()),
        );
    };
    renew_all("first");
    let verified = "sslmode=verify-full&sslrootcert=$root.crt";
    let whole = format!("{verified}&sslcert=$node.crt&sslkey=$node.key");
    it.expect("db.example", &whole, "").await;
    it.expect("db.example", verified, "requires a valid client certificate").await;
    it.expect("db.example", &whole.replace("node.key", "db.key"), "sslkey is not the key of sslcert").await;

    let store = PostgresStore::connect(&it.url("db.example", &whole)).await.unwrap();
    put(&store, "key", b"kept").await;
    renew_all("second");
    while store.get("key").await.is_err() {
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    assert_eq!(store.lock("key").await.unwrap().value(), Some(&b"kept"[..]));
}
