//! Logs, on standard error.

use std::io::IsTerminal;

use tracing::Level;
use tracing_appender::non_blocking::{NonBlockingBuilder, WorkerGuard};

use crate::config::{Log, LogFormat, LogLevel};

/// Lines that may wait for a slow reader. Further ones are dropped, so that logging never holds up an alert.
const QUEUED_LINES: usize = 16_384;

/// Logs until the result is dropped, which writes what is still queued.
pub fn start(log: &Log) -> WorkerGuard {
    let level = match log.level {
        LogLevel::Error => Level::ERROR,
        LogLevel::Warn => Level::WARN,
        LogLevel::Info => Level::INFO,
        LogLevel::Debug => Level::DEBUG,
    };
    let (writer, guard) = NonBlockingBuilder::default().buffered_lines_limit(QUEUED_LINES).finish(std::io::stderr());
    let subscriber = tracing_subscriber::fmt().with_writer(writer).with_max_level(level);
    match log.format {
        LogFormat::Text => subscriber.with_ansi(std::io::stderr().is_terminal()).init(),
        LogFormat::Json => subscriber.json().flatten_event(true).init(),
    }
    guard
}
