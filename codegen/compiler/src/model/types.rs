//! The types of values, and what can be reached through them.

use super::{Content, Service};
use crate::names;
use crate::schema::{Document, Field, FieldType, Occurs};

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Type {
    /// The result of what gives none.
    #[default]
    Nothing,
    Boolean,
    Number,
    Text,
    /// Text from a header, which compares without case.
    Token,
    /// An element's `xs:duration`. It is held as its text, and the checker converts it where a duration is needed.
    DurationText,
    Uri,
    Duration,
    Time,
    Dialog,
    Enum(usize),
    Record(usize),
    /// A complex type of a body's document. Index 0 is the body itself.
    Element {
        body: usize,
        index: usize,
    },
    SchemaEnum {
        body: usize,
        index: usize,
    },
    Message(MessageKind),
    Optional(Box<Type>),
    List(Box<Type>),
    /// Stands for any type after an error, so that one mistake is reported once.
    Unknown,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MessageKind {
    Request,
    Response,
    OutgoingRequest,
    OutgoingResponse,
    OutgoingProvisional,
    Outgoing,
}

/// The types that need no declaration.
pub const BUILT_IN_TYPES: [(&str, Type); 13] = [
    ("boolean", Type::Boolean),
    ("number", Type::Number),
    ("text", Type::Text),
    ("uri", Type::Uri),
    ("duration", Type::Duration),
    ("time", Type::Time),
    ("dialog", Type::Dialog),
    ("request", Type::Message(MessageKind::Request)),
    ("response", Type::Message(MessageKind::Response)),
    ("outgoing-request", Type::Message(MessageKind::OutgoingRequest)),
    ("outgoing-response", Type::Message(MessageKind::OutgoingResponse)),
    ("outgoing-provisional", Type::Message(MessageKind::OutgoingProvisional)),
    ("outgoing", Type::Message(MessageKind::Outgoing)),
];

impl Type {
    pub fn optional(self) -> Self {
        if matches!(self, Self::Optional(_) | Self::Unknown) { self } else { Self::Optional(Box::new(self)) }
    }

    pub fn list(self) -> Self {
        if self == Self::Unknown { self } else { Self::List(Box::new(self)) }
    }

    /// What an optional holds; any other type as it is.
    pub fn present(&self) -> &Self {
        if let Self::Optional(inner) = self { inner } else { self }
    }

    /// What an optional or a list holds, and how many of it.
    pub fn content(&self) -> (&Self, Occurs) {
        match self {
            Self::Optional(inner) => (inner, Occurs::Optional),
            Self::List(inner) => (inner, Occurs::Many),
            _ => (self, Occurs::Once),
        }
    }

    pub fn occurring(self, occurs: Occurs) -> Self {
        match occurs {
            Occurs::Once => self,
            Occurs::Optional => self.optional(),
            Occurs::Many => self.list(),
        }
    }

    /// The type inside all optionals and lists.
    pub fn innermost(&self) -> &Self {
        if let Self::Optional(inner) | Self::List(inner) = self { inner.innermost() } else { self }
    }

    pub fn is_text(&self) -> bool {
        matches!(self, Self::Text | Self::Token | Self::DurationText)
    }

    pub fn is_outgoing(&self) -> bool {
        matches!(self, Self::Message(kind) if !matches!(kind, MessageKind::Request | MessageKind::Response))
    }

    /// Whether it can identify stored state or a timer.
    pub fn is_key(&self) -> bool {
        self.is_text() || matches!(self, Self::Boolean | Self::Number | Self::Uri | Self::Dialog | Self::Unknown)
    }

    /// Whether a value of this type can stand, unchanged, where `wanted` is needed.
    pub fn fits(&self, wanted: &Self) -> bool {
        use MessageKind::*;
        match (self, wanted) {
            (Self::Unknown, _) | (_, Self::Unknown) => true,
            (Self::Optional(a), Self::Optional(b)) | (Self::List(a), Self::List(b)) => a.fits(b),
            (Self::Message(OutgoingRequest), Self::Message(Request | Outgoing)) => true,
            (Self::Message(OutgoingResponse | OutgoingProvisional), Self::Message(Response | Outgoing)) => true,
            _ => self == wanted || self.is_text() && wanted.is_text(),
        }
    }
}

/// One step of a path: a record's field, or an element or attribute.
#[derive(Debug, Clone)]
pub struct Access {
    pub name: String,
    pub rust_name: String,
    pub occurs: Occurs,
    /// The type of one occurrence.
    pub ty: Type,
    /// For a wrapped element, the body that says what to do when it cannot be read.
    pub wrapped_in: Option<usize>,
}

impl Service {
    pub fn document(&self, body: usize) -> Option<&Document> {
        if let Content::Xml(document) = &self.bodies[body].content { Some(document) } else { None }
    }

    /// The type of a whole body.
    pub fn body_type(&self, body: usize) -> Type {
        match self.bodies[body].content {
            Content::Text => Type::Text,
            Content::Xml(_) => Type::Element { body, index: 0 },
            Content::Unknown => Type::Unknown,
        }
    }

    /// Whether this is a whole document that is shared, or an optional or a list of such.
    pub fn is_shared(&self, ty: &Type) -> bool {
        matches!(ty.innermost(), Type::Element { body, index: 0 } if self.bodies[*body].is_shared)
    }

    /// Whether a path ends inside a shared document.
    pub fn leads_into_shared(&self, root: &Type, way: &[Access]) -> bool {
        self.is_shared(root) || way.iter().rev().skip(1).any(|access| self.is_shared(&access.ty))
    }

    /// The way from a value of type `ty` to its member `name`, through any elements that paths leave out.
    pub fn member(&self, ty: &Type, name: &str) -> Option<Vec<Access>> {
        self.find_members(ty, &|candidate| candidate == name).into_iter().next()
    }

    /// The ways to everything that can follow a value of type `ty` and a dot.
    pub fn members(&self, ty: &Type) -> Vec<Vec<Access>> {
        self.find_members(ty, &|_| true)
    }

    fn find_members(&self, ty: &Type, wanted: &dyn Fn(&str) -> bool) -> Vec<Vec<Access>> {
        match *ty {
            Type::Record(record) => {
                let fields = self.records[record].fields.iter().filter(|field| wanted(&field.about.name));
                let access = |field: &super::Setting| {
                    let ((ty, occurs), name) = (field.ty.content(), field.about.name.clone());
                    vec![Access { rust_name: names::snake(&name), name, occurs, ty: ty.clone(), wrapped_in: None }]
                };
                fields.map(access).collect()
            }
            Type::Element { body, index } => {
                let implied = if index == 0 { &self.bodies[body].implied[..] } else { &[] };
                self.find_elements(body, index, implied, wanted)
            }
            _ => Vec::new(),
        }
    }

    /// What lies below the implied elements comes first, then a struct's own fields, then its extensions.
    fn find_elements(
        &self,
        body: usize,
        index: usize,
        implied: &[String],
        wanted: &dyn Fn(&str) -> bool,
    ) -> Vec<Vec<Access>> {
        let fields = self.document(body).map_or(&[][..], |document| &document.structs[index].fields);
        let below = |field: &Field, implied| {
            let FieldType::Struct(inner) = field.ty else { return Vec::new() };
            let mut ways = self.find_elements(body, inner, implied, wanted);
            ways.iter_mut().for_each(|way| way.insert(0, access(body, field)));
            ways
        };
        let through_implied = fields
            .iter()
            .filter(|field| implied.first() == Some(&field.name))
            .flat_map(|field| below(field, &implied[1..]));
        let own = fields.iter().filter(|field| wanted(&field.name)).map(|field| vec![access(body, field)]);
        let extensions = fields.iter().filter(|field| field.transparent).flat_map(|field| below(field, &[]));
        through_implied.chain(own).chain(extensions).collect()
    }

    /// The values of an enum of the spec or of a schema.
    pub fn values(&self, ty: &Type) -> Option<Vec<&str>> {
        match *ty {
            Type::Enum(index) => Some(self.enums[index].values.iter().map(String::as_str).collect()),
            Type::SchemaEnum { body, index } => {
                Some(self.document(body)?.enums[index].values.iter().map(|(value, _)| value.as_str()).collect())
            }
            _ => None,
        }
    }

    /// A type as a spec writes it.
    pub fn describe(&self, ty: &Type) -> String {
        match ty {
            Type::Nothing => "nothing".into(),
            Type::Token => "text".into(),
            Type::DurationText => "duration".into(),
            Type::Unknown => "unknown".into(),
            Type::Enum(index) => self.enums[*index].about.name.clone(),
            Type::Record(index) => self.records[*index].about.name.clone(),
            Type::Element { body, .. } | Type::SchemaEnum { body, .. } => self.path_to(*body, ty),
            Type::Optional(inner) => format!("optional {}", self.describe(inner)),
            Type::List(inner) => format!("list of {}", self.describe(inner)),
            _ => BUILT_IN_TYPES.iter().filter(|(_, built_in)| built_in == ty).map(|(name, _)| *name).collect(),
        }
    }

    /// The shortest path from a body to a value of this type.
    fn path_to(&self, body: usize, wanted: &Type) -> String {
        let mut found = vec![(self.body_type(body), self.bodies[body].about.name.clone())];
        let mut next = 0;
        while let Some((ty, path)) = found.get(next).cloned() {
            if ty == *wanted {
                return path;
            }
            for last in self.members(&ty).into_iter().filter_map(|mut way| way.pop()) {
                if found.iter().all(|(seen, _)| *seen != last.ty) {
                    found.push((last.ty, format!("{path}.{}", last.name)));
                }
            }
            next += 1;
        }
        found.swap_remove(0).1
    }
}

fn access(body: usize, field: &Field) -> Access {
    let (ty, wrapped_in) = (field.value_type(body), field.wrapper.as_ref().map(|_| body));
    Access { name: field.name.clone(), rust_name: field.rust_name.clone(), occurs: field.occurs, ty, wrapped_in }
}
