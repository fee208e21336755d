//! How the fields of an element are read and stored.

use super::Type;
use crate::schema::{Document, Field, FieldKind, FieldType, Struct};

impl Struct {
    /// The fields with their positions, in the order that they are read. A container is read from what the other
    /// fields leave, and a catch-all from what the other containers leave.
    pub fn reading_order(&self) -> Vec<(usize, &Field)> {
        let mut fields: Vec<_> = self.fields.iter().enumerate().collect();
        fields.sort_by_key(|(_, field)| (field.catch_all, field.transparent));
        fields
    }

    /// A field's key in JSON: its XML name. The second field that has that name gets `#2` after it.
    pub fn key_of(&self, field: &Field) -> String {
        let earlier = self.fields.iter().take_while(|other| other.rust_name != field.rust_name);
        match earlier.filter(|other| other.name == field.name).count() {
            0 => field.name.clone(),
            count => format!("{}#{}", field.name, count + 1),
        }
    }
}

impl Field {
    /// Whether its children may also stand directly in its parent.
    pub fn is_container(&self) -> bool {
        self.transparent || self.catch_all
    }

    /// Whether its namespace is not the one that goes without saying: the root's, or none for an attribute.
    pub fn has_own_namespace(&self, document: &Document) -> bool {
        self.namespace != if self.kind == FieldKind::Element { &document.namespace } else { "" }
    }

    /// The type of one occurrence, in the document of this body.
    pub fn value_type(&self, body: usize) -> Type {
        match self.ty {
            FieldType::Boolean => Type::Boolean,
            FieldType::Number => Type::Number,
            FieldType::Text => Type::Text,
            FieldType::Uri => Type::Uri,
            FieldType::Time => Type::Time,
            FieldType::Duration => Type::DurationText,
            FieldType::Enum(index) => Type::SchemaEnum { body, index },
            FieldType::Struct(index) => Type::Element { body, index },
        }
    }
}
