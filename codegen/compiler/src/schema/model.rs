//! What a body declaration asks of the schemas, and the document type that results.

/// The lines of a `body` or `document` declaration that shape its type.
#[derive(Debug, Clone, Default)]
pub struct Layout {
    /// The schema files. The first holds the root element.
    pub schemas: Vec<SchemaFile>,
    /// The name of the root element.
    pub root: String,
    /// Global elements that fill the schema's wildcards.
    pub extensions: Vec<Extension>,
    /// Elements whose value sits in a child element.
    pub wrapped: Vec<Wrapping>,
    /// The attribute, and its value, that mark a wrapped value as readable.
    pub readable_when: Option<(String, String)>,
}

/// One XSD file.
#[derive(Debug, Clone)]
pub struct SchemaFile {
    /// Its path, for messages.
    pub path: String,
    /// Its text.
    pub text: String,
}

/// A global element, placed in a wildcard.
#[derive(Debug, Clone)]
pub struct Extension {
    /// The elements that lead from the root to the one with the wildcard.
    pub parent: Vec<String>,
    /// The element. `None` stands for every global element but the root, and makes the parent transparent.
    pub element: Option<String>,
    /// Whether it may occur more than once.
    pub repeated: bool,
}

/// Says that every element with this name holds its value in the child `wrapper`.
#[derive(Debug, Clone)]
pub struct Wrapping {
    /// The outer element.
    pub element: String,
    /// The child that holds the value.
    pub wrapper: String,
}

/// Why a [`Layout`] gives no document type.
#[derive(Debug, Clone)]
pub struct LayoutError {
    /// The part of the layout at fault.
    pub culprit: Culprit,
    /// What is wrong, in an editor's words.
    pub message: String,
    /// What to do about it.
    pub hint: Option<String>,
}

/// A part of a [`Layout`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Culprit {
    /// A schema file by index, with the byte offset of the fault if it is known.
    Schema(usize, Option<usize>),
    /// The root element's name.
    Root,
    /// An extension by index.
    Extension(usize),
    /// A wrapping by index.
    Wrapping(usize),
}

/// The types that one root element reaches.
#[derive(Debug, Clone, Default)]
pub struct Document {
    /// The root element's name.
    pub root_name: String,
    /// The root element's namespace.
    pub namespace: String,
    /// The complex types. The first is the root's.
    pub structs: Vec<Struct>,
    /// The enumerations.
    pub enums: Vec<Enumeration>,
    /// See [`Layout::readable_when`].
    pub readable_when: Option<(String, String)>,
}

/// A complex type, with its content model flattened.
#[derive(Debug, Clone, Default)]
pub struct Struct {
    /// The generated struct's name.
    pub rust_name: String,
    /// Attributes, then text or elements in the order that they are written.
    pub fields: Vec<Field>,
    /// The name of the first element that has this type, for documentation.
    pub element: String,
    /// How many of the fields are written before the elements that the schema does not describe.
    pub unknown_at: usize,
    /// Whether text may stand between the elements.
    pub mixed: bool,
}

/// An element, an attribute or the text of a complex type.
#[derive(Debug, Clone)]
pub struct Field {
    /// The local name, or `value` for text.
    pub name: String,
    /// The namespace, or nothing for an unqualified name.
    pub namespace: String,
    /// The generated field's name.
    pub rust_name: String,
    /// Where the value stands.
    pub kind: FieldKind,
    /// `T`, `Option<T>` or `Vec<T>`.
    pub occurs: Occurs,
    /// The value's type; for a wrapped field, the type of the value inside.
    pub ty: FieldType,
    /// The child element that holds the value, which makes the field a `Wrapped<T>`.
    pub wrapper: Option<String>,
    /// Whether a path may name this field's own fields directly. Such a field occurs once, and is
    /// written only when it holds something.
    pub transparent: bool,
    /// Whether this element, like `anyExt`, takes in the unknown elements that its parent may not hold.
    pub catch_all: bool,
    /// Whether it counts as absent if it is malformed or given twice.
    pub is_dispensable: bool,
    /// The least and the greatest value of a number, if the schema bounds it.
    pub range: Option<(i64, i64)>,
}

/// Where a field's value stands in the XML.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FieldKind {
    /// In a child element.
    Element,
    /// In an attribute.
    Attribute,
    /// In the element's own text.
    Text,
}

/// How often a field occurs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Occurs {
    /// Exactly once.
    Once,
    /// At most once.
    Optional,
    /// Any number of times.
    Many,
}

/// The type of a field's value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FieldType {
    /// `bool`.
    Boolean,
    /// `i64`.
    Number,
    /// `String`, which also serves the simple types not listed here.
    Text,
    /// `shall_runtime::Uri`.
    Uri,
    /// `shall_runtime::Time`.
    Time,
    /// `String`, which holds an `xs:duration` as it is written.
    Duration,
    /// An index into [`Document::enums`].
    Enum(usize),
    /// An index into [`Document::structs`].
    Struct(usize),
}

/// A simple type with listed values.
#[derive(Debug, Clone, Default)]
pub struct Enumeration {
    /// The generated enum's name.
    pub rust_name: String,
    /// Each value, with the name of its variant.
    pub values: Vec<(String, String)>,
}
