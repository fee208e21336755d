//! Where a client is.

use serde::Deserialize;

/// A place, in degrees.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub struct Position {
    pub latitude: f64,
    pub longitude: f64,
}

const HALF_RANGE: i64 = 1 << 23;

impl Position {
    /// From the 24-bit latitude and longitude of TS 23.032: a sign and a magnitude, and a two's complement.
    pub fn decode(latitude: i64, longitude: i64) -> Self {
        let sign = if latitude >= HALF_RANGE { -1.0 } else { 1.0 };
        let east = if longitude >= HALF_RANGE { longitude - 2 * HALF_RANGE } else { longitude };
        Self {
            latitude: sign * (latitude % HALF_RANGE) as f64 * 90.0 / HALF_RANGE as f64,
            longitude: east as f64 * 180.0 / HALF_RANGE as f64,
        }
    }

    /// The latitude and the longitude as [`decode`](Self::decode) takes them.
    pub fn encode(self) -> (i64, i64) {
        let magnitude = ((self.latitude.abs() / 90.0 * HALF_RANGE as f64) as i64).min(HALF_RANGE - 1);
        let east = (self.longitude / 180.0 * HALF_RANGE as f64).floor() as i64;
        (if self.latitude < 0.0 { HALF_RANGE + magnitude } else { magnitude }, east.rem_euclid(2 * HALF_RANGE))
    }
}

impl std::str::FromStr for Position {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let degrees = |text: &str, limit: f64| text.trim().parse().ok().filter(|degrees: &f64| degrees.abs() <= limit);
        let parsed = text
            .split_once(',')
            .and_then(|(north, east)| Some(Self { latitude: degrees(north, 90.0)?, longitude: degrees(east, 180.0)? }));
        parsed.ok_or("expected a latitude and a longitude in degrees, such as 48.85,2.35")
    }
}

impl TryFrom<String> for Position {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_keep_their_hemispheres() {
        assert_eq!(Position { latitude: -45.0, longitude: -90.0 }.encode(), (0xC0_0000, 0xC0_0000));
        for text in ["48.85,2.35", "-33.87,151.21", "40.71,-74.01", "90,-180"] {
            let position: Position = text.parse().unwrap();
            let (latitude, longitude) = position.encode();
            let decoded = Position::decode(latitude, longitude);
            assert!(
                (decoded.latitude - position.latitude).abs() < 1e-4
                    && (decoded.longitude - position.longitude).abs() < 1e-4,
                "{text}"
            );
        }
    }
}
