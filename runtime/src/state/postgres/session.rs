//! One connection, and all the SQL.

use std::error::Error;
use std::time::Duration;

use tokio::task::AbortHandle;
use tokio::time::Instant;
use tokio::try_join;
use tokio_postgres::error::{Severity, SqlState};
use tokio_postgres::{Client, Row, Statement};

use super::tls::{self, Failure};
use super::url::PostgresUrl;
use crate::state::StoreError;

const VERSION: i32 = 1;
pub(super) const TIME_OUT: Duration = Duration::from_secs(2);

/// The server gives up on a statement before this side does, which tells a busy database from a dead one. It also
/// frees the locks and the connections of a node that has vanished.
const SETTINGS: &str = "
    SET statement_timeout = '1500ms';
    SET idle_in_transaction_session_timeout = '5s';
    SET tcp_keepalives_idle = 10;
    SET tcp_keepalives_interval = 2;
    SET tcp_keepalives_count = 5;
    SET default_transaction_isolation = 'read committed';
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'";

/// An index entry is limited in size and a key is not, so rows are found by a digest and by the key's start.
const TABLES: &str = "
    CREATE TABLE shall_format (version integer NOT NULL);
    CREATE TABLE shall_state (digest bytea PRIMARY KEY, key bytea NOT NULL, value bytea NOT NULL);
    CREATE INDEX shall_state_prefix ON shall_state (substr(key, 1, 512))";

const GET: &str = "SELECT value FROM shall_state WHERE digest = sha256($1)";
const SCAN: &str = "
    SELECT key, value FROM shall_state
    WHERE substr(key, 1, 512) BETWEEN substr($1::bytea, 1, 512) AND substr($2::bytea, 1, 512) AND key >= $1 AND key < $2
    ORDER BY key";
const PAGE: &str =
    "SELECT key, value FROM shall_state WHERE digest > coalesce(sha256($1), '') ORDER BY digest LIMIT 2000";
/// An advisory lock needs no row.
const LOCK: &str = "SELECT pg_advisory_xact_lock(hashtextextended(encode($1, 'hex'), 0))";
const PUT: &str = "
    INSERT INTO shall_state (digest, key, value) VALUES (sha256($1), $1, $2)
    ON CONFLICT (digest) DO UPDATE SET value = excluded.value";
const DELETE: &str = "DELETE FROM shall_state WHERE digest = sha256($1)";

fn entry(row: &Row) -> Result<(String, Vec<u8>), Fault> {
    Ok((String::from_utf8_lossy(row.try_get(0)?).into_owned(), row.try_get(1)?))
}

pub(super) enum Fault {
    /// The database answered with an error.
    Refused(String),
    /// The connection broke, or could not be made.
    Lost(String),
    /// The database is starting, or is short of connections or memory.
    NotNow(String),
    TimedOut,
    /// Our own files or its tables rule out the use of the database.
    Unusable(String),
}

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Files(cause) => Self::Unusable(cause),
            Failure::Connection(error) => error.into(),
            Failure::Both { with_tls, without } => match (Self::from(with_tls), Self::from(without)) {
                (Self::Lost(first), Self::Lost(second)) if first != second => {
                    Self::Lost(format!("with TLS, {first}; without, {second}"))
                }
                (fault @ Self::NotNow(_), _) | (_, fault) => fault,
            },
        }
    }
}

impl From<tokio_postgres::Error> for Fault {
    fn from(error: tokio_postgres::Error) -> Self {
        match (error.as_db_error(), error.source()) {
            (Some(it), _) if it.parsed_severity() == Some(Severity::Error) => Self::Refused(it.message().into()),
            (Some(it), _) if it.code().code().starts_with("53") || *it.code() == SqlState::CANNOT_CONNECT_NOW => {
                Self::NotNow(it.message().into())
            }
            (Some(it), _) => Self::Lost(it.message().into()),
            (None, Some(cause)) => Self::Lost(format!("{error}: {cause}")),
            (None, None) => Self::Lost(error.to_string()),
        }
    }
}

impl From<Fault> for StoreError {
    fn from(fault: Fault) -> Self {
        Self::new(match fault {
            Fault::Refused(cause) => format!("PostgreSQL refused: {cause}"),
            Fault::Unusable(cause) => cause,
            Fault::Lost(cause) | Fault::NotNow(cause) => format!("PostgreSQL is unavailable: {cause}"),
            Fault::TimedOut => format!("PostgreSQL is unavailable: no answer in {} s", TIME_OUT.as_secs()),
        })
    }
}

pub(super) async fn in_time<T>(work: impl Future<Output = Result<T, Fault>>) -> Result<T, Fault> {
    tokio::time::timeout(TIME_OUT, work).await.unwrap_or(Err(Fault::TimedOut))
}

struct Connection {
    client: Client,
    task: AbortHandle,
}

impl Connection {
    async fn open(url: &PostgresUrl) -> Result<Self, Fault> {
        let (client, task) = tls::connect(&url.config, &url.tls).await?;
        let connection = Self { client, task };
        connection.client.batch_execute(SETTINGS).await?;
        Ok(connection)
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        // The task would otherwise wait for ever for the answers of a dead server.
        self.task.abort();
    }
}

/// Makes the tables unless another node has, and checks their format.
async fn set_up(client: &Client) -> Result<(), Fault> {
    // Locks on two numbers never meet the locks on one that keys take.
    client.batch_execute("BEGIN; SELECT pg_advisory_xact_lock(hashtext('shall'), 0)").await?;
    let tables = "SELECT FROM pg_tables WHERE tablename = 'shall_format' AND schemaname = ANY (current_schemas(false))";
    if client.query(tables, &[]).await?.is_empty() {
        client.batch_execute(TABLES).await?;
        client.execute("INSERT INTO shall_format VALUES ($1)", &[&VERSION]).await?;
    }
    let row = client.query_one("SELECT max(version) FROM shall_format", &[]).await?;
    client.batch_execute("COMMIT").await?;
    match row.try_get(0)? {
        Some(VERSION) => Ok(()),
        Some(newer) if newer > VERSION => {
            Err(Fault::Unusable(format!("the database's format {newer} is newer than this program's, {VERSION}")))
        }
        _ => Err(Fault::Unusable("the table shall_format holds no known version".into())),
    }
}

pub(super) struct Session {
    pub opened: Instant,
    connection: Connection,
    get: Statement,
    scan: Statement,
    lock: Statement,
    put: Statement,
    delete: Statement,
}

impl Session {
    pub async fn open_first(url: &PostgresUrl) -> Result<Self, Fault> {
        let connection = Connection::open(url).await?;
        set_up(&connection.client).await?;
        Self::prepare(connection).await
    }

    pub async fn open(url: &PostgresUrl) -> Result<Self, Fault> {
        Self::prepare(Connection::open(url).await?).await
    }

    async fn prepare(connection: Connection) -> Result<Self, Fault> {
        let prepare = |sql| connection.client.prepare(sql);
        let (get, scan, lock, put, delete) =
            try_join!(prepare(GET), prepare(SCAN), prepare(LOCK), prepare(PUT), prepare(DELETE))?;
        Ok(Self { opened: Instant::now(), connection, get, scan, lock, put, delete })
    }

    pub fn is_closed(&self) -> bool {
        self.connection.client.is_closed()
    }

    pub async fn get(&self, key: &str) -> Result<Option<Vec<u8>>, Fault> {
        let row = self.connection.client.query_opt(&self.get, &[&key.as_bytes()]).await?;
        Ok(row.map(|row| row.try_get(0)).transpose()?)
    }

    pub async fn scan(&self, prefix: &str) -> Result<Vec<(String, Vec<u8>)>, Fault> {
        // UTF-8 has no byte 0xFF, so this comes after every key with the prefix.
        let end = [prefix.as_bytes(), &[0xFF]].concat();
        let rows = self.connection.client.query(&self.scan, &[&prefix.as_bytes(), &end]).await?;
        rows.iter().map(entry).collect()
    }

    /// The next part of the whole table, in an order of its own.
    pub async fn page(&self, after: Option<&str>) -> Result<Vec<(String, Vec<u8>)>, Fault> {
        self.connection.client.query(PAGE, &[&after.map(str::as_bytes)]).await?.iter().map(entry).collect()
    }

    /// Begins a transaction that holds `key`, and reads its value. The three statements go out together, in order.
    pub async fn lock(&self, key: &str) -> Result<Option<Vec<u8>>, Fault> {
        let lock = async { Ok(self.connection.client.execute(&self.lock, &[&key.as_bytes()]).await?) };
        // The read is a statement of its own so that it sees what the last holder committed.
        Ok(try_join!(biased; self.command("BEGIN"), lock, self.get(key))?.2)
    }

    pub async fn commit(&self, key: &str, value: Option<&[u8]>) -> Result<(), Fault> {
        let (client, key) = (&self.connection.client, key.as_bytes());
        let change = async {
            Ok(match value {
                Some(value) => client.execute(&self.put, &[&key, &value]).await?,
                None => client.execute(&self.delete, &[&key]).await?,
            })
        };
        try_join!(biased; change, self.command("COMMIT")).map(drop)
    }

    pub async fn roll_back(&self) -> Result<(), Fault> {
        self.command("ROLLBACK").await
    }

    async fn command(&self, sql: &'static str) -> Result<(), Fault> {
        Ok(self.connection.client.batch_execute(sql).await?)
    }
}
