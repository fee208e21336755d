//! Points and polygons on the globe.

use serde::{Deserialize, Serialize};

/// In degrees, east and north.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Point {
    pub longitude: f64,
    pub latitude: f64,
}

impl Point {
    /// From the 24-bit codes of TS 23.032: a longitude in two's complement, a latitude with a sign bit.
    pub fn from_codes(longitude: i64, latitude: i64) -> Result<Self, String> {
        const HALF: i64 = 1 << 23;
        if let Some(code) = [longitude, latitude].into_iter().find(|code| !(0..2 * HALF).contains(code)) {
            return Err(format!("the coordinate {code} does not fit in 24 bits"));
        }
        let east = if longitude < HALF { longitude } else { longitude - 2 * HALF };
        let north = if latitude < HALF { latitude } else { HALF - latitude };
        Ok(Self { longitude: east as f64 * 180.0 / HALF as f64, latitude: north as f64 * 90.0 / HALF as f64 })
    }
}

/// Its sides are straight in longitude and latitude, and each takes the shorter way round the globe.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<Point>")]
pub struct Polygon(Vec<Point>);

impl TryFrom<Vec<Point>> for Polygon {
    type Error = String;

    fn try_from(corners: Vec<Point>) -> Result<Self, String> {
        for Point { longitude, latitude } in &corners {
            if !(-180.0..=180.0).contains(longitude) {
                return Err(format!("the longitude {longitude} is not between -180 and 180 degrees"));
            }
            if !(-90.0..=90.0).contains(latitude) {
                return Err(format!("the latitude {latitude} is not between -90 and 90 degrees"));
            }
        }
        if corners.len() < 3 {
            return Err(format!("an area needs at least 3 corners, and this has {}", corners.len()));
        }
        let polygon = Self(corners);
        if polygon.sides().map(|(from, to)| to.longitude - from.longitude).sum::<f64>().abs() > 180.0 {
            return Err("this area goes round a pole; split it in two".into());
        }
        Ok(polygon)
    }
}

impl Polygon {
    pub fn contains(&self, point: Point) -> bool {
        [-360.0, 0.0, 360.0].into_iter().any(|turn| {
            // A line due east from a point inside crosses an odd number of sides.
            let is_crossed = |(from, to): &(Point, Point)| {
                let share = (point.latitude - from.latitude) / (to.latitude - from.latitude);
                (from.latitude > point.latitude) != (to.latitude > point.latitude)
                    && point.longitude + turn < from.longitude + share * (to.longitude - from.longitude)
            };
            self.sides().filter(is_crossed).count() % 2 == 1
        })
    }

    /// Longitudes run on past 180 degrees where a side crosses the antimeridian.
    fn sides(&self) -> impl Iterator<Item = (Point, Point)> {
        self.0[1..].iter().chain(&self.0[..1]).scan(self.0[0], |from, corner| {
            let turns = ((from.longitude - corner.longitude) / 360.0).round();
            let to = Point { longitude: corner.longitude + 360.0 * turns, ..*corner };
            Some((std::mem::replace(from, to), to))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at((longitude, latitude): (f64, f64)) -> Point {
        Point { longitude, latitude }
    }

    fn polygon(corners: &[(f64, f64)]) -> Result<Polygon, String> {
        corners.iter().copied().map(at).collect::<Vec<_>>().try_into()
    }

    #[test]
    fn codes_cover_all_four_quarters() {
        assert_eq!(Point::from_codes(0x40_0000, 0x40_0000), Ok(at((90.0, 45.0))));
        assert_eq!(Point::from_codes(0xE0_0000, 0xA0_0000), Ok(at((-45.0, -22.5))));
        assert_eq!(Point::from_codes(0x80_0000, 0x80_0000), Ok(at((-180.0, 0.0))));
        assert_eq!(Point::from_codes(0, 1 << 24).unwrap_err(), "the coordinate 16777216 does not fit in 24 bits");
    }

    #[test]
    fn a_notch_is_outside() {
        let notched = polygon(&[(0.0, 0.0), (4.0, 0.0), (4.0, 4.0), (2.0, 2.0), (0.0, 4.0)]).unwrap();
        for (point, is_inside) in [((1.0, 2.0), true), ((3.5, 3.0), true), ((2.0, 3.0), false), ((-1.0, 2.0), false)] {
            assert_eq!(notched.contains(at(point)), is_inside, "{point:?}");
        }
    }

    #[test]
    fn an_area_may_cross_the_antimeridian_from_any_corner() {
        let mut corners = [(179.0, -17.0), (-179.0, -17.0), (-179.0, -16.0), (179.0, -16.0)];
        for _ in 0..corners.len() {
            corners.rotate_left(1);
            let area = polygon(&corners).unwrap();
            for (longitude, is_inside) in [(179.5, true), (-180.0, true), (-179.5, true), (0.0, false), (-178.0, false)]
            {
                assert_eq!(area.contains(at((longitude, -16.5))), is_inside, "{longitude} in {corners:?}");
            }
        }
    }

    #[test]
    fn what_is_no_area_is_refused() {
        let refusal = |corners: &[(f64, f64)]| polygon(corners).unwrap_err();
        assert_eq!(refusal(&[(0.0, 0.0), (1.0, 1.0)]), "an area needs at least 3 corners, and this has 2");
        assert_eq!(refusal(&[(0.0, 91.0)]), "the latitude 91 is not between -90 and 90 degrees");
        assert_eq!(refusal(&[(f64::NAN, 0.0)]), "the longitude NaN is not between -180 and 180 degrees");
        assert_eq!(
            refusal(&[(0.0, 80.0), (120.0, 80.0), (-120.0, 80.0)]),
            "this area goes round a pole; split it in two"
        );
    }
}
