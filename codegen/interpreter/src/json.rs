//! Values as JSON, byte for byte as generated code has them: in stores, and to and from the host.

use std::collections::BTreeSet;

use serde::ser::{Error, SerializeMap};
use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Map, Value as Json};
use shall_codegen::model::{About, Service, Setting, Type};
use shall_codegen::names::closest;
use shall_codegen::schema::{Field, Occurs};
use shall_runtime::support::serde_seconds;
use shall_runtime::xml::Wrapped;
use shall_runtime::{DialogId, Time, Uri};

use crate::value::{Compound, Shape, Value, with_simple_type};
use crate::xml::Format;

const UNKNOWN: &str = "#unknown";

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Absent => out.serialize_none(),
            Self::Boolean(value) => value.serialize(out),
            Self::Number(value) => value.serialize(out),
            Self::Text(value) => value.serialize(out),
            Self::Uri(value) => value.serialize(out),
            Self::Duration(value) => value.serialize(out),
            Self::Time(value) => value.serialize(out),
            Self::Dialog(value) => value.serialize(out),
            Self::List(items) => items.serialize(out),
            Self::Compound(compound) => compound.serialize(out),
            Self::Wrapped(wrapped) => wrapped.serialize(out),
            Self::Message(_) => Err(S::Error::custom("a message has no JSON form")),
        }
    }
}

#[derive(Serialize)]
#[serde(transparent)]
struct Seconds(#[serde(with = "serde_seconds")] std::time::Duration);

impl Serialize for Compound {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let mut map = out.serialize_map(None)?;
        match self.shape {
            Shape::Record(record) => {
                for (Setting { about, ty, .. }, value) in self.service.records[record].fields.iter().zip(&self.fields) {
                    match (ty, value) {
                        (Type::Duration, Value::Duration(it)) => map.serialize_entry(&about.name, &Seconds(*it))?,
                        _ => map.serialize_entry(&about.name, value)?,
                    }
                }
            }
            Shape::Element(body, element) => {
                for (field, value) in element.fields.iter().zip(&self.fields) {
                    let may_be_left_out = field.transparent || field.occurs != Occurs::Once;
                    if !may_be_left_out || *value != Value::default_of_field(self.service, body, field) {
                        map.serialize_entry(&element.key_of(field), value)?;
                    }
                }
                if !self.unknown.is_empty() {
                    map.serialize_entry(UNKNOWN, &self.unknown)?;
                }
            }
        }
        map.end()
    }
}

/// What a reading of hand-written values has met. Such values may take short forms that stored ones do not have:
/// seconds for any duration, XML for a document, a number for a text, and a table for a list of two-field records.
#[derive(Debug, Default)]
pub struct Written {
    /// The dotted paths of the keys that no field took.
    pub unknown_keys: BTreeSet<String>,
    /// The names of the fields that were looked for.
    pub known_keys: BTreeSet<&'static str>,
}

/// Reads JSON as values of a service's types.
pub struct Decoder<'a> {
    service: &'static Service,
    /// For hand-written values, with the format of each body.
    written: Option<(&'a mut Written, &'a [&'static Format])>,
    path: Vec<&'static str>,
}

fn plain<'j, T: Deserialize<'j> + Into<Value>>(json: &'j Json) -> Result<Value, String> {
    T::deserialize(json).map(Into::into).map_err(|error| error.to_string())
}

/// Reads what generated code has written, or would read.
pub fn decode(service: &'static Service, json: &Json, ty: &Type) -> Result<Value, String> {
    Decoder { service, written: None, path: Vec::new() }.value(json, ty)
}

impl<'a> Decoder<'a> {
    pub fn of_written(service: &'static Service, formats: &'a [&'static Format], written: &'a mut Written) -> Self {
        Self { service, written: Some((written, formats)), path: Vec::new() }
    }

    pub fn value(&mut self, json: &Json, ty: &Type) -> Result<Value, String> {
        let is_written = self.written.is_some();
        match (ty, json) {
            (Type::Nothing | Type::Optional(_), Json::Null) => Ok(Value::Absent),
            (Type::Optional(inner), _) => self.value(json, inner),
            (Type::Boolean, _) => plain::<bool>(json),
            (Type::Number, _) => plain::<i64>(json),
            (Type::Text, Json::Number(number)) if is_written => Ok(number.to_string().into()),
            (Type::Text | Type::Token | Type::DurationText | Type::SchemaEnum { .. }, _) => plain::<&str>(json),
            (Type::Uri, _) => plain::<Uri>(json),
            (Type::Duration, Json::Number(_)) if is_written => seconds(json),
            (Type::Duration, _) => plain::<std::time::Duration>(json),
            (Type::Time, _) => plain::<Time>(json),
            (Type::Dialog, _) => plain::<DialogId>(json),
            (Type::Enum(index), Json::String(text)) => self.variant(*index, text),
            (Type::List(item), Json::Array(items)) => items.iter().map(|json| self.value(json, item)).collect(),
            (Type::List(item), Json::Object(pairs)) if is_written => self.pairs(pairs, item),
            (Type::Record(_) | Type::Element { .. }, Json::Object(fields)) => self.compound(fields, ty),
            (Type::Element { body, index: 0 }, Json::String(xml)) if let Some((_, formats)) = &self.written => {
                formats[*body].parse(xml.trim().as_bytes()).map_err(|error| error.to_string())
            }
            _ => Err(self.misfit(ty)),
        }
    }

    fn misfit(&self, ty: &Type) -> String {
        format!("expected {}", self.service.describe(ty))
    }

    fn variant(&self, index: usize, text: &str) -> Result<Value, String> {
        let declared = &self.service.enums[index];
        if declared.values.iter().any(|value| value == text) {
            return Ok(text.into());
        }
        let meant = closest(text, declared.values.iter().map(String::as_str));
        let meant = meant.map(|meant| format!("; did you mean `{meant}`?")).unwrap_or_default();
        Err(format!("`{text}` is not a value of {}{meant}", declared.about.name))
    }

    fn pairs(&mut self, pairs: &Map<String, Json>, item: &Type) -> Result<Value, String> {
        let fields = if let Type::Record(record) = item { &self.service.records[*record].fields[..] } else { &[] };
        let [first, second] = fields else { return Err(self.misfit(&item.clone().list())) };
        let pair = |(key, value): (&String, &Json)| {
            let names = [first, second].map(|field| field.about.name.clone());
            self.compound(&names.into_iter().zip([key.as_str().into(), value.clone()]).collect(), item)
        };
        pairs.iter().map(pair).collect()
    }

    /// Lays the given values over the defaults of a record's fields, or of the policies.
    pub fn fill<'v>(
        &mut self,
        declared: impl Iterator<Item = (&'static About, &'static Type, &'v mut Value)>,
        given: &Map<String, Json>,
    ) -> Result<(), String> {
        let mut known = Vec::new();
        for (about, ty, value) in declared {
            // A key may be a word of the language, which no field can be.
            let key =
                about.name.strip_suffix("-word").filter(|_| self.written.is_some() && !given.contains_key(&about.name));
            let key = key.unwrap_or(&about.name);
            known.push(key);
            let Some(json) = given.get(key) else {
                if self.written.is_some() && *value == Value::Uri(Uri::default()) {
                    return Err(format!("`{key}` is missing"));
                }
                continue;
            };
            self.path.push(key);
            let read = if *ty == Type::Duration { seconds(json) } else { self.value(json, ty) };
            self.path.pop();
            *value = read.map_err(|cause| format!("`{key}`: {cause}"))?;
        }
        self.note_keys(&known, given.keys().filter(|key| !known.contains(&key.as_str())));
        Ok(())
    }

    fn note_keys<'k>(&mut self, known: &[&'static str], unknown: impl Iterator<Item = &'k String>) {
        if let Some((written, _)) = &mut self.written {
            written.known_keys.extend(known);
            written.unknown_keys.extend(unknown.map(|key| [&self.path[..], &[key]].concat().join(".")));
        }
    }

    fn compound(&mut self, given: &Map<String, Json>, ty: &Type) -> Result<Value, String> {
        let mut compound = Compound::default_of(self.service, ty);
        match compound.shape {
            Shape::Record(record) => {
                let fields = self.service.records[record].fields.iter().zip(&mut compound.fields);
                self.fill(fields.map(|(field, value)| (&field.about, &field.ty, value)), given)?;
            }
            Shape::Element(body, element) => {
                let keys: Vec<_> = element.fields.iter().map(|field| element.key_of(field)).collect();
                for ((field, key), value) in element.fields.iter().zip(&keys).zip(&mut compound.fields) {
                    if let Some(json) = given.get(key) {
                        *value = self.field(json, body, field).map_err(|cause| format!("`{key}`: {cause}"))?;
                    }
                }
                if let Some(unknown) = given.get(UNKNOWN) {
                    compound.unknown = Deserialize::deserialize(unknown).map_err(|error| error.to_string())?;
                }
                self.note_keys(&[], given.keys().filter(|key| !keys.contains(key) && *key != UNKNOWN));
            }
        }
        Ok(compound.into())
    }

    fn field(&mut self, json: &Json, body: usize, field: &Field) -> Result<Value, String> {
        let ty = field.value_type(body).occurring(field.occurs);
        with_simple_type!(
            field.ty,
            Simple => match field.occurs {
                _ if field.wrapper.is_none() => self.value(json, &ty),
                Occurs::Once => plain::<Wrapped<Simple>>(json),
                Occurs::Optional => plain::<Option<Wrapped<Simple>>>(json),
                Occurs::Many => plain::<Vec<Wrapped<Simple>>>(json),
            },
            _ => self.value(json, &ty)
        )
    }
}

fn seconds(json: &Json) -> Result<Value, String> {
    serde_seconds::deserialize(json).map(Value::from).map_err(|error| error.to_string())
}
