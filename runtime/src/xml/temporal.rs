//! `xs:dateTime` and `xs:duration`.

use std::borrow::Cow;
use std::sync::LazyLock;
use std::time::Duration;

use oxsdatatypes::{DateTime, DayTimeDuration};

use super::tree::excerpt;
use super::value::{Value, not_a};
use crate::{BodyError, Time};

/// The last millisecond of the year 9999.
const LAST: Time = Time::from_unix_millis(253_402_300_799_999);

static EPOCH: LazyLock<Option<DateTime>> = LazyLock::new(|| "1970-01-01T00:00:00Z".parse().ok());

/// A time with no zone is taken as UTC, and one outside the years 1970 to 9999 as the nearest inside.
impl Value for Time {
    fn parse(text: &str) -> Result<Self, String> {
        let utc = |time: DateTime| time.adjust(time.timezone_offset().or(EPOCH.as_ref()?.timezone_offset()));
        let since_epoch = text.parse().ok().and_then(|time| utc(time)?.checked_sub((*EPOCH)?));
        let since_epoch = since_epoch.ok_or_else(|| not_a("date and time", text))?;
        Ok(LAST.min(Time::default() + since_epoch.try_into().unwrap_or_default()))
    }

    fn text(&self) -> Cow<'_, str> {
        let since_epoch = DayTimeDuration::try_from(LAST.min(*self) - Time::default()).unwrap_or_default();
        let time = EPOCH.and_then(|epoch| epoch.checked_add_day_time_duration(since_epoch));
        time.map(|time| time.to_string()).unwrap_or_default().into()
    }
}

/// The length of an `xs:duration`, such as `PT1M30S`. A generated field of that type holds its text.
///
/// One that is negative is refused, and so is one with years or months, which have no fixed length.
pub fn duration(text: &str) -> Result<Duration, BodyError> {
    let refused = |cause: &str| BodyError::new(format!("the duration \"{}\" {cause}", excerpt(text)));
    let any: oxsdatatypes::Duration =
        text.trim_ascii().parse().map_err(|_| BodyError::new(not_a("duration, such as PT1M30S", text)))?;
    let fixed = DayTimeDuration::try_from(any).map_err(|_| refused("has years or months; give it in days"))?;
    fixed.try_into().map_err(|_| refused("is negative or too long"))
}

/// A length of time as an `xs:duration`.
pub fn duration_text(duration: Duration) -> String {
    DayTimeDuration::try_from(duration).unwrap_or_default().to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_are_read_and_written() {
        for (text, millis, written) in [
            ("PT90S", 90_000, "PT1M30S"),
            (" PT1H2M3.5S\n", 3_723_500, "PT1H2M3.5S"),
            ("P0Y0M1DT0H", 86_400_000, "P1D"),
            ("-PT0S", 0, "PT0S"),
        ] {
            assert_eq!(duration(text).unwrap(), Duration::from_millis(millis), "{text}");
            assert_eq!(duration_text(Duration::from_millis(millis)), written);
        }
        assert_eq!(duration(&duration_text(Duration::MAX)).unwrap(), Duration::MAX);
    }

    #[test]
    fn a_duration_with_no_certain_length_is_refused() {
        let cause = |text| duration(text).unwrap_err().to_string();
        for text in ["", "90", "P", "PT", "PT5S1M", "PT5X", "pt5s", "P1W", "PT1,5S"] {
            assert!(cause(text).contains("is not a duration"), "{text}");
        }
        assert!(cause("P1M").contains("has years or months"));
        assert!(cause("-PT5S").contains("is negative"));
    }
}
