//! Bodies, read and written by the runtime's own reader and writer, as the schema's model directs.

use std::sync::{Arc, OnceLock};

use shall_codegen::model::{Service, Type};
use shall_codegen::schema::{Document, Field, FieldKind, FieldType, Occurs, Struct};
use shall_runtime::BodyError;
use shall_runtime::support::{AnyBody, BodyFormat, BodyType};
use shall_runtime::xml::Wrapped;
use shall_runtime::xml::codec::{self, Content, Reader, Tag, Wrapper, Writer, within};

use crate::value::{Compound, Shape, Value, with_simple_type};

/// How one body or document of a service is read and written.
pub struct Format {
    service: &'static Service,
    body: usize,
    media_types: Vec<&'static str>,
    /// One for each complex type. A body with no schema has none.
    elements: OnceLock<Vec<ElementType>>,
}

struct ElementType {
    format: &'static Format,
    document: &'static Document,
    structure: &'static Struct,
    /// For each field.
    wrappers: Vec<Option<Wrapper>>,
}

/// A body in a message.
#[derive(Clone)]
pub struct Body {
    pub format: &'static Format,
    pub value: Value,
}

/// An element with parts, on its way through the codec. The default stands for a container that is not there.
#[derive(Default)]
struct Element(Option<(&'static ElementType, Arc<Compound>)>);

impl Format {
    pub fn new(service: &'static Service, body: usize) -> &'static Self {
        let media_types = service.bodies[body].media_types.iter().map(String::as_str).collect();
        Box::leak(Box::new(Self { service, body, media_types, elements: OnceLock::new() }))
    }

    pub fn body_type(&'static self) -> BodyType {
        let kind = BodyType::described(&self.media_types, self);
        if self.service.bodies[self.body].is_dispensable { kind.dispensable() } else { kind }
    }

    pub fn default_value(&self) -> Value {
        Value::default_of(self.service, &self.service.body_type(self.body))
    }

    fn elements(&'static self) -> &'static [ElementType] {
        self.elements.get_or_init(|| {
            let Some(document) = self.service.document(self.body) else { return Vec::new() };
            let readable_when = document.readable_when.as_ref().map(|(name, value)| (name.as_str(), value.as_str()));
            let element = |structure: &'static Struct| {
                let wrappers = structure.fields.iter().map(|field| field.wrapper.as_deref());
                let wrappers = wrappers.map(|name| name.map(|name| Wrapper { name, readable_when })).collect();
                ElementType { format: self, document, structure, wrappers }
            };
            document.structs.iter().map(element).collect()
        })
    }

    pub fn parse(&'static self, bytes: &[u8]) -> Result<Value, BodyError> {
        let Some(root) = self.elements().first() else { return codec::read_text(bytes).map(Value::from) };
        let tag = Tag::from(root.document.root_name.as_str()).of_type(root);
        codec::read::<Element>(bytes, &root.document.namespace, tag).map(Value::from)
    }
}

impl BodyFormat for Format {
    fn read(&'static self, bytes: &[u8]) -> Result<Box<dyn AnyBody>, BodyError> {
        Ok(Box::new(Body { format: self, value: self.parse(bytes)? }))
    }
}

impl AnyBody for Body {
    fn write(&self) -> Vec<u8> {
        match self.format.elements().first() {
            Some(root) => codec::write(&root.holding(&self.value), &root.document.namespace, &root.document.root_name),
            None => self.value.text().as_bytes().to_vec(),
        }
    }

    fn duplicate(&self) -> Box<dyn AnyBody> {
        Box::new(self.clone())
    }

    fn format(&self) -> Option<&'static dyn BodyFormat> {
        Some(self.format)
    }
}

impl From<Element> for Value {
    fn from(element: Element) -> Self {
        element.0.map_or(Self::Absent, |(_, compound)| Self::Compound(compound))
    }
}

impl ElementType {
    fn holding(&'static self, value: &Value) -> Element {
        Element(if let Value::Compound(compound) = value { Some((self, compound.clone())) } else { None })
    }

    fn tag(&'static self, position: usize) -> Tag {
        let field = &self.structure.fields[position];
        let mut tag = match field.has_own_namespace(self.document) {
            true => Tag::from((field.namespace.as_str(), field.name.as_str())),
            false => Tag::from(field.name.as_str()),
        };
        if let Some((min, max)) = field.range {
            tag = within(tag, min..=max);
        }
        if let FieldType::Struct(index) = field.ty {
            tag = tag.of_type(&self.format.elements()[index]);
        }
        self.wrappers[position].as_ref().map_or(tag, |wrapper| wrapper.inside(tag))
    }

    fn read_field(&'static self, position: usize, element: &mut Reader) -> Result<Value, BodyError> {
        let (field, tag) = (&self.structure.fields[position], self.tag(position));
        with_simple_type!(
            field.ty,
            Simple => match (field.kind, field.occurs) {
                (FieldKind::Text, _) => element.text::<Simple>(tag).map(Value::from),
                (FieldKind::Attribute, Occurs::Once) => element.required_attribute::<Simple>(tag).map(Value::from),
                (FieldKind::Attribute, _) => element.attribute::<Simple>(tag).map(Value::from),
                _ if field.wrapper.is_some() => children::<Wrapped<Simple>>(element, tag, field),
                _ => children::<Simple>(element, tag, field),
            },
            index => match field.is_container() {
                true => self.read_container(field, index, tag, element),
                false => children::<Element>(element, tag, field),
            }
        )
    }

    fn read_container(&self, field: &Field, index: usize, tag: Tag, element: &mut Reader) -> Result<Value, BodyError> {
        let read: Element = if field.catch_all { element.catch_all(tag) } else { element.container(tag) }?;
        let empty = || Value::default_of(self.format.service, &Type::Element { body: self.format.body, index });
        Ok(match (Value::from(read), field.occurs) {
            (Value::Absent, Occurs::Once) => empty(),
            (value, Occurs::Optional) if value == empty() => Value::Absent,
            (value, _) => value,
        })
    }

    fn write_field(&'static self, position: usize, value: &Value, out: &mut Writer) {
        let (field, tag) = (&self.structure.fields[position], self.tag(position));
        let values = match value {
            Value::Absent | Value::List(_) => value.items(),
            _ => std::slice::from_ref(value),
        };
        for value in values {
            match (field.kind, field.ty, value) {
                (FieldKind::Text, ..) => out.text(value),
                (FieldKind::Attribute, ..) => out.attribute(tag, value),
                (_, FieldType::Struct(index), _) => {
                    let inner = self.format.elements()[index].holding(value);
                    if field.transparent { out.container(tag, &inner) } else { out.element(tag, &inner) }
                }
                (.., Value::Wrapped(wrapped)) => out.element(tag, &**wrapped),
                _ => out.element(tag, value),
            }
        }
    }
}

fn children<T: Content + Into<Value>>(element: &mut Reader, tag: Tag, field: &Field) -> Result<Value, BodyError> {
    match field.occurs {
        _ if field.is_dispensable => element.dispensable::<T>(tag).map(Value::from),
        Occurs::Once => element.required::<T>(tag).map(Into::into),
        Occurs::Optional => element.optional::<T>(tag).map(Value::from),
        Occurs::Many => element.repeated::<T>(tag).map(Value::from),
    }
}

impl Content for Element {
    fn read(element: &mut Reader) -> Result<Self, BodyError> {
        let ty: &'static ElementType = element.ty().ok_or_else(|| BodyError::new("an element has no type"))?;
        let order = ty.structure.reading_order();
        for (position, _) in order.iter().filter(|(_, field)| field.is_container()) {
            element.look_into(ty.tag(*position));
        }
        let mut fields = vec![Value::Absent; order.len()];
        for (position, _) in order {
            fields[position] = ty.read_field(position, element)?;
        }
        let unknown = if ty.structure.mixed { element.rest_with_text() } else { element.rest()? };
        let (service, shape) = (ty.format.service, Shape::Element(ty.format.body, ty.structure));
        Ok(Self(Some((ty, Arc::new(Compound { service, shape, fields, unknown })))))
    }

    fn write(&self, out: &mut Writer) {
        let Some((ty, compound)) = &self.0 else { return };
        let mut fields = compound.fields.iter().enumerate();
        out.unknown_attributes(&compound.unknown);
        fields.by_ref().take(ty.structure.unknown_at).for_each(|(position, it)| ty.write_field(position, it, out));
        out.unknown_elements(&compound.unknown);
        fields.for_each(|(position, value)| ty.write_field(position, value, out));
    }
}
