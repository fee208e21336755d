//! XML Schema's simple types.

use std::borrow::Cow;

use time::OffsetDateTime;
use time::format_description::well_known::Rfc3339;

use super::codec::{Content, Reader, Writer};
use super::tree::excerpt;
use crate::{BodyError, Time, Uri};

/// The last millisecond of the year 9999.
const LAST_MILLI: u64 = 253_402_300_799_999;
const DAY_MILLIS: i128 = 86_400_000;

/// What an attribute or an element's text can hold.
pub trait Value: Sized {
    /// Reads a text that has no space around it.
    fn parse(text: &str) -> Result<Self, String>;

    /// The text to write, not yet escaped.
    fn text(&self) -> Cow<'_, str>;

    /// What to compare with a schema's bounds.
    fn number(&self) -> Option<i64> {
        None
    }
}

impl<T: Value> Content for T {
    fn read(element: &mut Reader) -> Result<Self, BodyError> {
        element.take_value()?.ok_or_else(|| element.error("holds elements where a value belongs"))
    }

    fn write(&self, out: &mut Writer) {
        out.text(self);
    }
}

fn not_a(kind: &str, text: &str) -> String {
    format!("\"{}\" is not a {kind}", excerpt(text))
}

impl Value for String {
    fn parse(text: &str) -> Result<Self, String> {
        Ok(text.to_owned())
    }

    fn text(&self) -> Cow<'_, str> {
        self.into()
    }
}

impl Value for bool {
    fn parse(text: &str) -> Result<Self, String> {
        match text {
            "true" | "1" => Ok(true),
            "false" | "0" => Ok(false),
            _ => Err(not_a("boolean", text)),
        }
    }

    fn text(&self) -> Cow<'_, str> {
        if *self { "true" } else { "false" }.into()
    }
}

impl Value for i64 {
    fn parse(text: &str) -> Result<Self, String> {
        text.parse().map_err(|_| not_a("whole number of 64 bits", text))
    }

    fn text(&self) -> Cow<'_, str> {
        self.to_string().into()
    }

    fn number(&self) -> Option<i64> {
        Some(*self)
    }
}

impl Value for Uri {
    fn parse(text: &str) -> Result<Self, String> {
        text.parse::<Uri>().map_err(|error| error.to_string())
    }

    fn text(&self) -> Cow<'_, str> {
        self.as_str().into()
    }
}

/// `xs:dateTime`. A time with no zone is taken as UTC, and one outside the years 1970 to 9999 as the nearest inside.
impl Value for Time {
    fn parse(text: &str) -> Result<Self, String> {
        let millis = unix_millis(text).ok_or_else(|| not_a("date and time", text))?;
        Ok(Time::from_unix_millis(millis.clamp(0, LAST_MILLI.into()) as u64))
    }

    fn text(&self) -> Cow<'_, str> {
        let nanos = i128::from(self.unix_millis().min(LAST_MILLI)) * 1_000_000;
        let utc = OffsetDateTime::from_unix_timestamp_nanos(nanos).unwrap_or(OffsetDateTime::UNIX_EPOCH);
        let ((year, month, day), (hour, minute, second, milli)) = (utc.to_calendar_date(), utc.to_hms_milli());
        let fraction = if milli == 0 { String::new() } else { format!(".{milli:03}") };
        format!("{year:04}-{:02}-{day:02}T{hour:02}:{minute:02}:{second:02}{fraction}Z", u8::from(month)).into()
    }
}

/// Reads `xs:dateTime` as RFC 3339, which lacks its long years, its hour 24 and its optional zone.
fn unix_millis(text: &str) -> Option<i128> {
    let (date, clock) = text.split_once('T')?;
    let (year, day) = date.split_once('-')?;
    let is_far = year.len() > 4 && year.bytes().all(|byte| byte.is_ascii_digit());
    let (clock, extra) = match clock.strip_prefix("24:00:00") {
        Some(rest) => (format!("00:00:00{rest}"), DAY_MILLIS),
        None => (clock.to_owned(), 0),
    };
    let zone = if clock.contains(['Z', '+', '-']) { "" } else { "Z" };
    let year = if is_far { "2000" } else { year };
    let parsed = OffsetDateTime::parse(&format!("{year}-{day}T{clock}{zone}"), &Rfc3339).ok()?;
    Some(if is_far { i128::MAX } else { parsed.unix_timestamp_nanos() / 1_000_000 + extra })
}
