//! Body parts that have the type of a service's body, but are not that body.

use super::{BodyType, Field, Message, Part, syntax};

/// What such a part says is additional to the request (RFC 3959, RFC 5364).
const ASIDES: [&str; 2] = ["early-session", "recipient-list-history"];

fn value<'a>(fields: &'a [Field], name: &str) -> Option<&'a str> {
    fields.iter().find(|field| field.is(name)).map(|field| &*field.value)
}

/// Whether the request makes sense without this part (RFC 3261 20.11).
pub(super) fn is_optional(fields: &[Field]) -> bool {
    value(fields, "Content-Disposition").is_some_and(|disposition| {
        syntax::parameter(disposition, "handling").is_some_and(|handling| handling.eq_ignore_ascii_case("optional"))
            || ASIDES.iter().any(|aside| aside.eq_ignore_ascii_case(syntax::bare(disposition)))
    })
}

/// Whether the two claim to be the same thing, and differ.
fn contradict(one: &Part, other: &Part) -> bool {
    let is_alike = |name| value(one.fields(), name) == value(other.fields(), name);
    is_alike("Content-ID") && is_alike("Content-Disposition") && !one.has_same_content(other)
}

impl Message {
    /// Whether the part is a location that a Geolocation header conveys (RFC 6442 4.1).
    fn is_conveyed_location(&self, part: &Part) -> bool {
        let Some(id) = value(part.fields(), "Content-ID").map(|id| id.trim_matches(['<', '>'])) else { return false };
        let mut references = self.values("Geolocation").filter_map(|value| syntax::address(value).split_once(':'));
        references.any(|(scheme, rest)| scheme.eq_ignore_ascii_case("cid") && syntax::percent_decode(rest) == id)
    }

    /// Leaves one part of each of these types, unless two contradict each other. A dropped one is not passed on, so
    /// no later function can act on another part than the one that was checked here.
    pub(crate) fn drop_surplus_bodies(&mut self, kinds: &[BodyType]) {
        let mut parts = std::mem::take(&mut self.parts);
        for kind in kinds {
            let is_optional = |part: &Part| is_optional(part.fields());
            let is_unwanted =
                |part: &Part| self.is_conveyed_location(part) || is_optional(part) && part.read(kind).is_err();
            parts.retain(|part| !kind.marks(part) || !is_unwanted(part));
            let of_kind = parts.iter().enumerate().filter(|(_, part)| kind.marks(part));
            let Some((chosen, body)) = of_kind.min_by_key(|(_, part)| is_optional(part)) else { continue };
            let body = body.clone();
            let stays = |(index, part): &(usize, Part)| {
                *index == chosen || !kind.marks(part) || !is_optional(part) && contradict(&body, part)
            };
            parts = parts.into_iter().enumerate().filter(stays).map(|(_, part)| part).collect();
        }
        self.parts = parts;
    }
}
