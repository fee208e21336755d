//! The duties that `host/tools.shall` declares.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use shall_formats::geography::{Point, Polygon};
use shall_formats::position::Position;
use shall_formats::sdp;
use shall_runtime::support::{Arguments, Relay};
use shall_runtime::{HostError, HostResult};

pub(super) struct Tools;

#[derive(Deserialize)]
struct Coordinates<T> {
    longitude: T,
    latitude: T,
}

fn get<T: DeserializeOwned>(arguments: &Arguments, name: &str) -> HostResult<T> {
    arguments.get(name).map_err(|fault| HostError::new(shall_runtime::EventError::from(fault)))
}

fn point(arguments: &Arguments) -> HostResult<Point> {
    let Coordinates { longitude, latitude } = get(arguments, "point")?;
    Point::from_codes(longitude, latitude).map_err(HostError::new)
}

fn polygon(arguments: &Arguments) -> HostResult<Polygon> {
    let corner =
        |it: Coordinates<String>| Ok(Point { longitude: it.longitude.parse()?, latitude: it.latitude.parse()? });
    let corners = get::<Vec<_>>(arguments, "corners")?.into_iter().map(corner).collect::<HostResult<Vec<_>>>()?;
    Polygon::try_from(corners).map_err(HostError::new)
}

fn compute(duty: &str, arguments: &Arguments) -> HostResult<Option<Value>> {
    let text = |name| get::<String>(arguments, name);
    Ok(Some(match duty {
        "sorted" => {
            let mut uris: Vec<String> = get(arguments, "uris")?;
            uris.sort();
            json!(uris)
        }
        "check-point" => point(arguments).map(|_| Value::Null)?,
        "area-holds" => json!(polygon(arguments)?.contains(point(arguments)?)),
        "point-at" => {
            let (latitude, longitude) = text("degrees")?.parse::<Position>().map_err(HostError::new)?.encode();
            json!({ "longitude": longitude, "latitude": latitude })
        }
        "is-acceptable" => json!(sdp::is_acceptable(&text("offer")?, sdp::Codecs::of(&text("service")?))),
        "inactive-streams" => {
            let earlier = get::<Option<String>>(arguments, "earlier")?;
            json!(sdp::inactive(&text("offer")?, earlier.as_deref(), sdp::Codecs::of(&text("service")?)))
        }
        "with-line-ends" => json!(text("text")?.replace('\n', "\r\n")),
        _ => return Ok(None),
    }))
}

impl Relay for Tools {
    fn answer(&self, duty: &'static str, arguments: &Arguments) -> Option<HostResult<Value>> {
        compute(duty, arguments).transpose()
    }

    fn answered(&self, _: &'static str, _: Arguments, _: Option<Value>) {}
}
