//! Wall-clock instants that can be stored, and durations that cannot overflow.

use std::ops::{Add, Sub};
use std::time::{Duration, SystemTime};

use rand::RngExt;
use rand::rngs::StdRng;
use serde::{Deserialize, Serialize};
use tokio::time::Instant;

/// An instant, in milliseconds since the Unix epoch. Arithmetic saturates.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Time(u64);

impl Time {
    /// The instant this many milliseconds after the Unix epoch.
    pub const fn from_unix_millis(millis: u64) -> Self {
        Self(millis)
    }

    /// Milliseconds since the Unix epoch.
    pub const fn unix_millis(self) -> u64 {
        self.0
    }
}

impl From<SystemTime> for Time {
    fn from(time: SystemTime) -> Self {
        Self(0) + time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default()
    }
}

fn millis(duration: Duration) -> u64 {
    u64::try_from(duration.as_millis()).unwrap_or(u64::MAX)
}

impl Add<Duration> for Time {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        Self(self.0.saturating_add(millis(duration)))
    }
}

impl Sub<Duration> for Time {
    type Output = Self;

    fn sub(self, duration: Duration) -> Self {
        Self(self.0.saturating_sub(millis(duration)))
    }
}

impl Sub for Time {
    type Output = Duration;

    fn sub(self, earlier: Self) -> Duration {
        Duration::from_millis(self.0.saturating_sub(earlier.0))
    }
}

/// That many seconds, or none for a negative number.
pub fn seconds(n: i64) -> Duration {
    Duration::from_secs(n.try_into().unwrap_or(0))
}

/// `start + delay`, or a time that never comes.
pub(crate) fn after(start: Instant, delay: Duration) -> Instant {
    start + delay.min(Duration::from_secs(50 * 365 * 24 * 3600))
}

/// Whole milliseconds, from zero to `limit`.
pub(crate) fn random_up_to(random: &mut StdRng, limit: Duration) -> Duration {
    Duration::from_millis(random.random_range(0..=limit.as_millis().try_into().unwrap_or(u64::MAX)))
}
