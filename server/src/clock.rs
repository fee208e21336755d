//! Times as an operator reads them, in UTC.

use std::time::SystemTime;

use shall_runtime::Time;
use time::OffsetDateTime;

pub fn now() -> Time {
    SystemTime::now().into()
}

/// RFC 3339 with milliseconds, so that the texts sort as the times do.
pub fn timestamp(time: Time) -> String {
    format!("{}T{}.{:03}Z", calendar(time).date(), time_of_day(time), time.unix_millis() % 1000)
}

pub fn time_of_day(time: Time) -> String {
    let (hour, minute, second) = calendar(time).to_hms();
    format!("{hour:02}:{minute:02}:{second:02}")
}

fn calendar(time: Time) -> OffsetDateTime {
    OffsetDateTime::from_unix_timestamp((time.unix_millis() / 1000).cast_signed()).unwrap_or(OffsetDateTime::UNIX_EPOCH)
}
