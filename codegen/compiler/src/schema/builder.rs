//! The types found so far, and the list of those still to be read.

use std::collections::HashMap;
use std::mem::take;
use std::ptr;

use xsd_parser::models::schema::QName;
use xsd_parser::models::schema::xs::{ComplexBaseType, FacetType};

use super::source::{File, MAX_DEPTH, Sources};
use super::{Culprit, Field, FieldKind, FieldType, LayoutError, Occurs, suggest};

/// Groups that each use the next one twice would otherwise take for ever to expand.
const MAX_REFERENCES: usize = 100_000;

pub(super) struct Builder<'a> {
    pub sources: &'a Sources<'a>,
    /// The first is the root's.
    pub drafts: Vec<Draft>,
    pub enums: Vec<EnumDraft>,
    pub known_enums: HashMap<*const FacetType, usize>,
    known_types: HashMap<(*const ComplexBaseType, &'a str), usize>,
    pending: Vec<(usize, File<'a>, &'a ComplexBaseType)>,
    open_type: Option<usize>,
    errors: Vec<LayoutError>,
    depth: usize,
    references: usize,
}

/// A complex type, or a part of one, before it has Rust names.
#[derive(Clone, Default)]
pub(super) struct Draft {
    pub name: Option<String>,
    pub fields: Vec<Field>,
    pub wildcard: Option<Wildcard>,
    pub any_attribute: bool,
    pub mixed: bool,
    /// Whether this is one element's own copy of a type, made to take extensions.
    pub is_copy: bool,
}

pub(super) struct EnumDraft {
    pub name: Option<String>,
    pub values: Vec<String>,
}

#[derive(Clone)]
pub(super) struct Wildcard {
    /// How many fields come before it.
    pub position: usize,
    pub admits: Admits,
    /// What the type's later wildcards admit.
    pub later: Vec<Admits>,
}

impl Wildcard {
    pub fn new(admits: Admits) -> Self {
        Self { position: 0, admits, later: Vec::new() }
    }

    pub fn includes(&self, namespace: &str) -> bool {
        self.later.iter().chain([&self.admits]).any(|admits| admits.includes(namespace))
    }
}

#[derive(Clone, PartialEq)]
pub(super) enum Admits {
    Any,
    OtherThan(String),
    Listed(Vec<String>),
}

impl Admits {
    pub fn includes(&self, namespace: &str) -> bool {
        match self {
            Self::Any => true,
            Self::OtherThan(own) => namespace != own && !namespace.is_empty(),
            Self::Listed(namespaces) => namespaces.iter().any(|listed| listed == namespace),
        }
    }
}

/// A value's type, with its bounds if it is a number.
pub(super) type Typed = (FieldType, Option<(i64, i64)>);

pub(super) fn field(kind: FieldKind, namespace: &str, name: &str, (ty, range): Typed) -> Field {
    Field {
        name: name.to_owned(),
        namespace: namespace.to_owned(),
        rust_name: String::new(),
        kind,
        occurs: Occurs::Once,
        ty,
        wrapper: None,
        transparent: false,
        catch_all: false,
        is_dispensable: false,
        range,
    }
}

impl Draft {
    /// A type that keeps whatever it is given.
    pub fn open() -> Self {
        let wildcard = Some(Wildcard::new(Admits::Any));
        Self { wildcard, any_attribute: true, mixed: true, ..Self::default() }
    }

    pub fn of(field: Field) -> Self {
        Self { fields: vec![field], ..Self::default() }
    }

    pub fn admits_any(&self) -> bool {
        self.wildcard.as_ref().is_some_and(|wildcard| wildcard.admits == Admits::Any)
    }
}

impl<'a> Builder<'a> {
    pub fn new(sources: &'a Sources<'a>) -> Self {
        Self {
            sources,
            drafts: Vec::new(),
            enums: Vec::new(),
            known_enums: HashMap::new(),
            known_types: HashMap::new(),
            pending: Vec::new(),
            open_type: None,
            errors: Vec::new(),
            depth: 0,
            references: 0,
        }
    }

    /// Makes the first draft, and gives the root's namespace.
    pub fn add_root(&mut self, name: &str) -> Result<String, LayoutError> {
        let globals = self.sources.globals.iter().filter(|(file, _)| file.index == 0);
        let Some(&(file, element)) = globals.clone().find(|(_, element)| element.name.as_deref() == Some(name)) else {
            let hint = suggest(name, globals.filter_map(|(_, element)| element.name.as_deref()));
            let message = format!("the first schema has no global element `{name}`");
            return Err(LayoutError { culprit: Culprit::Root, message, hint });
        };
        let typed = self.element_type(file, element)?;
        if self.drafts.is_empty() {
            self.drafts.push(Draft::of(field(FieldKind::Text, "", "value", typed)));
        }
        Ok(file.namespace().to_owned())
    }

    /// The struct for a complex type, whose fields [`Self::read_pending`] fills in.
    pub fn struct_of(&mut self, file: File<'a>, ty: &'a ComplexBaseType) -> Typed {
        let index = *self.known_types.entry((ptr::from_ref(ty), file.namespace())).or_insert_with(|| {
            self.pending.push((self.drafts.len(), file, ty));
            self.drafts.push(Draft::default());
            self.drafts.len() - 1
        });
        (FieldType::Struct(index), None)
    }

    pub fn open_struct(&mut self) -> Typed {
        let index = *self.open_type.get_or_insert_with(|| {
            self.drafts.push(Draft { name: Some("OpenContent".into()), ..Draft::open() });
            self.drafts.len() - 1
        });
        (FieldType::Struct(index), None)
    }

    pub fn read_pending(&mut self) {
        let mut read = Vec::new();
        while let Some((index, file, ty)) = self.pending.pop() {
            match self.complex_type(file, ty) {
                Ok(draft) => self.drafts[index] = Draft { name: ty.name.clone(), ..draft },
                Err(error) => self.report(error),
            }
            read.push(index);
        }
        read.into_iter().for_each(|index| self.mark_catch_all(index));
    }

    /// Finds the last child whose type is nothing but a `##any` wildcard.
    pub fn mark_catch_all(&mut self, index: usize) {
        let draft = &self.drafts[index];
        if draft.admits_any() || draft.fields.iter().any(|field| field.catch_all) {
            return;
        }
        let found = draft.fields.iter().rposition(|field| {
            let FieldType::Struct(child) = field.ty else { return false };
            let child = &self.drafts[child];
            child.admits_any() && child.fields.is_empty() && !child.any_attribute && !child.mixed
        });
        if let Some(position) = found {
            let field = &mut self.drafts[index].fields[position];
            (field.catch_all, field.occurs) = (true, Occurs::Optional);
        }
    }

    /// Reads the pending types, and gives the errors so far.
    pub fn complete(&mut self) -> Result<(), Vec<LayoutError>> {
        self.read_pending();
        if self.errors.is_empty() { Ok(()) } else { Err(take(&mut self.errors)) }
    }

    pub fn has_faulty_schema(&self) -> bool {
        self.errors.iter().any(|error| matches!(error.culprit, Culprit::Schema(..)))
    }

    pub fn report(&mut self, error: LayoutError) {
        if !self.errors.iter().any(|known| known.culprit == error.culprit && known.message == error.message) {
            self.errors.push(error);
        }
    }

    /// Runs `read` on the definition that `name` refers to, unless that would never end.
    pub fn follow<T>(
        &mut self,
        file: File,
        name: &QName,
        read: impl FnOnce(&mut Self) -> Result<T, LayoutError>,
    ) -> Result<T, LayoutError> {
        self.references += 1;
        if self.depth == MAX_DEPTH {
            return Err(file.error(&name.to_string(), format!("`{name}` is defined in terms of itself"), None));
        }
        if self.references > MAX_REFERENCES {
            let message = format!("expanding the schema takes more than {MAX_REFERENCES} references");
            return Err(LayoutError { culprit: Culprit::Schema(file.index, None), message, hint: None });
        }
        self.depth += 1;
        let outcome = read(self);
        self.depth -= 1;
        outcome
    }
}

/// The drafts that the root reaches, parents first and in the order of their fields.
pub(super) fn reachable(drafts: &[Draft]) -> Vec<usize> {
    let (mut order, mut seen, mut stack) = (Vec::new(), vec![false; drafts.len()], vec![0]);
    while let Some(index) = stack.pop() {
        if !std::mem::replace(&mut seen[index], true) {
            order.push(index);
            stack.extend(drafts[index].fields.iter().rev().filter_map(struct_index));
        }
    }
    order
}

pub(super) fn struct_index(field: &Field) -> Option<usize> {
    match field.ty {
        FieldType::Struct(index) => Some(index),
        _ => None,
    }
}
