//! The values that steps work on. Copies share their content until one of them changes.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::time::Duration;

use shall_codegen::model::{Access, Expr, ExprKind, Service, Type};
use shall_codegen::schema::{Field, Occurs, Struct};
use shall_runtime::support::{HeaderValue, KeyPart, Outcome, duration_text};
use shall_runtime::xml::{Unknown, Wrapped, codec};
use shall_runtime::{DialogId, HostError, Message, Time, Uri};

/// An optional is its content or `Absent`, since the language has no optional of an optional. An enum is its text.
#[derive(Clone, Default)]
pub enum Value {
    /// Also the result of what gives none.
    #[default]
    Absent,
    Boolean(bool),
    Number(i64),
    Text(Arc<str>),
    Uri(Uri),
    Duration(Duration),
    Time(Time),
    Dialog(DialogId),
    List(Arc<Vec<Value>>),
    Compound(Arc<Compound>),
    Wrapped(Arc<Wrapped<Value>>),
    Message(Arc<Message>),
}

/// A record, or an element with parts.
#[derive(Clone)]
pub struct Compound {
    pub service: &'static Service,
    pub shape: Shape,
    /// In the order of the declaration.
    pub fields: Vec<Value>,
    pub unknown: Unknown,
}

#[derive(Clone, Copy)]
pub enum Shape {
    Record(usize),
    /// With its body.
    Element(usize, &'static Struct),
}

/// What the checker has ruled out. It fails the procedure, so that a fault of ours is no panic.
pub fn ill_typed<T>(wanted: &str) -> Outcome<T> {
    Err(HostError::new(format!("the interpreter needs {wanted} here")).into())
}

impl Value {
    /// What `Default` gives in generated code.
    pub fn default_of(service: &'static Service, ty: &Type) -> Self {
        match ty {
            Type::Nothing | Type::Unknown | Type::Optional(_) => Self::Absent,
            Type::Boolean => false.into(),
            Type::Number => 0.into(),
            Type::Text | Type::Token | Type::DurationText => "".into(),
            Type::Uri => Uri::default().into(),
            Type::Duration => Self::Duration(Duration::ZERO),
            Type::Time => Time::default().into(),
            Type::Dialog => Self::Dialog(DialogId::default()),
            Type::Enum(_) | Type::SchemaEnum { .. } => {
                service.values(ty).and_then(|values| values.first().copied()).unwrap_or_default().into()
            }
            Type::Record(_) | Type::Element { .. } => Compound::default_of(service, ty).into(),
            Type::Message(_) => Message::default().into(),
            Type::List(_) => Self::List(Arc::default()),
        }
    }

    /// What a declaration gives as its value, or else the default of its type.
    pub fn declared(service: &'static Service, value: Option<&Expr>, ty: &Type) -> Self {
        value.and_then(Self::literal).unwrap_or_else(|| Self::default_of(service, ty))
    }

    /// The value of an expression that is written out.
    pub fn literal(expr: &Expr) -> Option<Self> {
        Some(match &expr.kind {
            ExprKind::Boolean(value) => (*value).into(),
            ExprKind::Number(value) => (*value).into(),
            ExprKind::Text(text) | ExprKind::Variant(text) => text.as_str().into(),
            ExprKind::Duration(duration) => Self::Duration(*duration),
            ExprKind::Absent => Self::Absent,
            ExprKind::List(items) => items.iter().map(Self::literal).collect::<Option<_>>()?,
            ExprKind::Some(inner) => Self::literal(inner)?,
            _ => return None,
        })
    }

    /// What an element's field holds until something is set.
    pub fn default_of_field(service: &'static Service, body: usize, field: &Field) -> Self {
        let value = Self::default_of(service, &field.value_type(body).occurring(field.occurs));
        if field.wrapper.is_some() && field.occurs == Occurs::Once { value.wrapped() } else { value }
    }

    /// Whether an optional has content, or a list an item.
    pub fn is_present(&self, ty: &Type) -> bool {
        match ty {
            Type::List(_) => !self.items().is_empty(),
            _ => !self.is_absent(),
        }
    }

    pub fn is_absent(&self) -> bool {
        matches!(self, Self::Absent)
    }

    pub fn items(&self) -> &[Self] {
        if let Self::List(items) = self { items } else { &[] }
    }

    pub fn into_items(self) -> Vec<Self> {
        if let Self::List(items) = self { Arc::unwrap_or_clone(items) } else { Vec::new() }
    }

    pub fn items_mut(&mut self) -> Outcome<&mut Vec<Self>> {
        if let Self::List(items) = self { Ok(Arc::make_mut(items)) } else { ill_typed("a list") }
    }

    pub fn message(&self) -> Outcome<&Message> {
        if let Self::Message(message) = self { Ok(message) } else { ill_typed("a message") }
    }

    pub fn message_mut(&mut self) -> Outcome<&mut Message> {
        if let Self::Message(message) = self { Ok(Arc::make_mut(message)) } else { ill_typed("a message") }
    }

    pub fn order(&self, other: &Self) -> Outcome<Ordering> {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => Ok(a.cmp(b)),
            (Self::Duration(a), Self::Duration(b)) => Ok(a.cmp(b)),
            (Self::Time(a), Self::Time(b)) => Ok(a.cmp(b)),
            _ => ill_typed("values that have an order"),
        }
    }

    /// A plain value as `as-text` and XML write it.
    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Text(text) => Cow::Borrowed(text),
            Self::Boolean(value) => codec::Value::text(value),
            Self::Number(value) => codec::Value::text(value),
            Self::Uri(value) => codec::Value::text(value),
            Self::Time(value) => codec::Value::text(value),
            Self::Duration(duration) => duration_text(*duration).into(),
            Self::Dialog(dialog) => dialog.to_string().into(),
            _ => Cow::default(),
        }
    }

    /// Each value in a wrapper of its own.
    pub fn wrapped(self) -> Self {
        match self {
            Self::Absent => self,
            Self::List(_) => self.into_items().into_iter().map(Self::wrapped).collect(),
            _ => Self::Wrapped(Arc::new(self.into())),
        }
    }

    /// The values inside their wrappers, unless one of them cannot be read.
    pub fn unwrapped(&self) -> Option<Self> {
        match self {
            Self::Wrapped(wrapped) => wrapped.value().cloned(),
            Self::List(items) => items.iter().map(Self::unwrapped).collect(),
            _ => Some(self.clone()),
        }
    }
}

impl Compound {
    /// For a record or an element. Any other type has no fields.
    pub fn default_of(service: &'static Service, ty: &Type) -> Self {
        static NO_FIELDS: std::sync::LazyLock<Struct> = std::sync::LazyLock::new(Struct::default);
        let shape = match *ty {
            Type::Record(record) => Shape::Record(record),
            Type::Element { body, index } => {
                Shape::Element(body, service.document(body).map_or(&NO_FIELDS, |document| &document.structs[index]))
            }
            _ => Shape::Element(0, &NO_FIELDS),
        };
        let fields = match shape {
            Shape::Record(record) => {
                let fields = service.records[record].fields.iter();
                fields.map(|field| Value::declared(service, field.value.as_ref(), &field.ty)).collect()
            }
            Shape::Element(body, element) => {
                element.fields.iter().map(|field| Value::default_of_field(service, body, field)).collect()
            }
        };
        Self { service, shape, fields, unknown: Unknown::default() }
    }

    /// Where the field that a path names stands among the others.
    pub fn position(&self, access: &Access) -> Outcome<usize> {
        let position = match self.shape {
            Shape::Record(it) => self.service.records[it].fields.iter().position(|it| it.about.name == access.name),
            Shape::Element(_, element) => element.fields.iter().position(|it| it.rust_name == access.rust_name),
        };
        position.map_or_else(|| ill_typed(&access.name), Ok)
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Absent, Self::Absent) => true,
            (Self::Boolean(a), Self::Boolean(b)) => a == b,
            (Self::Number(a), Self::Number(b)) => a == b,
            (Self::Text(a), Self::Text(b)) => a == b,
            (Self::Uri(a), Self::Uri(b)) => a == b,
            (Self::Duration(a), Self::Duration(b)) => a == b,
            (Self::Time(a), Self::Time(b)) => a == b,
            (Self::Dialog(a), Self::Dialog(b)) => a == b,
            (Self::List(a), Self::List(b)) => a == b,
            (Self::Compound(a), Self::Compound(b)) => a.fields == b.fields && a.unknown == b.unknown,
            (Self::Wrapped(a), Self::Wrapped(b)) => a == b,
            // The checker lets no step compare messages.
            (Self::Message(a), Self::Message(b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }
}

impl Eq for Value {}

impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Uri(uri) => uri.hash(state),
            _ => self.text().hash(state),
        }
    }
}

impl KeyPart for Value {
    fn append_to(&self, key: &mut String) {
        match self {
            Self::Uri(uri) => uri.append_to(key),
            Self::Duration(duration) => duration.append_to(key),
            Self::Time(time) => time.append_to(key),
            _ => self.text().append_to(key),
        }
    }
}

impl HeaderValue for Value {
    fn each_field(&self, add: &mut dyn FnMut(&str)) {
        match self {
            Self::Number(number) => number.each_field(add),
            Self::Uri(uri) => uri.each_field(add),
            Self::Duration(duration) => duration.each_field(add),
            Self::List(items) => items.each_field(add),
            _ => self.text().each_field(add),
        }
    }
}

/// Without a schema's word for it, what an element holds is text.
impl codec::Value for Value {
    fn parse(text: &str) -> Result<Self, String> {
        Ok(text.into())
    }

    fn text(&self) -> Cow<'_, str> {
        Self::text(self)
    }
}

macro_rules! conversions {
    ($($kind:ty => $variant:ident,)*) => {$(
        impl From<$kind> for Value {
            fn from(value: $kind) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

conversions! {
    bool => Boolean,
    i64 => Number,
    &str => Text,
    String => Text,
    Uri => Uri,
    Duration => Duration,
    Time => Time,
    DialogId => Dialog,
    Compound => Compound,
    Message => Message,
}

impl<T: Into<Value>> From<Wrapped<T>> for Value {
    fn from(wrapped: Wrapped<T>) -> Self {
        Self::Wrapped(Arc::new(wrapped.map(Into::into)))
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Absent, Into::into)
    }
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        items.into_iter().map(Into::into).collect()
    }
}

impl FromIterator<Value> for Value {
    fn from_iter<I: IntoIterator<Item = Value>>(items: I) -> Self {
        Self::List(Arc::new(items.into_iter().collect()))
    }
}

/// Evaluates `$body` with `$simple` as the Rust type of a field's values, or `$element` for an element with parts.
macro_rules! with_simple_type {
    ($ty:expr, $simple:ident => $body:expr, $index:pat => $element:expr) => {{
        use shall_codegen::schema::FieldType;
        match $ty {
            FieldType::Boolean => with_simple_type!(@ $simple = bool, $body),
            FieldType::Number => with_simple_type!(@ $simple = i64, $body),
            FieldType::Text | FieldType::Duration | FieldType::Enum(_) => with_simple_type!(@ $simple = String, $body),
            FieldType::Uri => with_simple_type!(@ $simple = shall_runtime::Uri, $body),
            FieldType::Time => with_simple_type!(@ $simple = shall_runtime::Time, $body),
            FieldType::Struct($index) => $element,
        }
    }};
    (@ $simple:ident = $ty:ty, $body:expr) => {{
        type $simple = $ty;
        $body
    }};
}

pub(crate) use with_simple_type;
