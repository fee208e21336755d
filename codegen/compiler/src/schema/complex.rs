//! Flattens a complex type's content model into fields.

use xsd_parser::models::schema::xs::{
    Any, BasicNamespaceListItemType, ComplexBaseType, ComplexBaseTypeContent, ComplexContentContent, ElementType,
    ElementTypeContent, ExtensionType, ExtensionTypeContent, FormChoiceType, GroupType, GroupTypeContent,
    NamespaceListType, RestrictionType, RestrictionTypeContent, SimpleContentContent,
};
use xsd_parser::models::schema::{MaxOccurs, QName};

use super::builder::{Admits, Builder, Draft, Typed, Wildcard, field};
use super::simple::{Named, TEXT};
use super::source::{File, Type, checked_name, expand};
use super::{FieldKind, LayoutError, Occurs};

/// Handles the members that a type, an extension and a restriction share, which `xsd-parser` gives three enums.
macro_rules! add_member {
    ($builder:ident, $file:ident, $member:ident: $kind:ident, $parts:ident) => {
        match $member {
            $kind::Sequence(it) | $kind::All(it) | $kind::Group(it) => {
                $parts.elements.join($builder.group($file, it, false)?, false)
            }
            $kind::Choice(it) => $parts.elements.join($builder.group($file, it, true)?, false),
            $kind::Attribute(it) => $builder.attribute($file, it, &mut $parts.attributes)?,
            $kind::AttributeGroup(it) => $builder.attribute_group($file, it, &mut $parts.attributes)?,
            $kind::AnyAttribute(_) => $parts.attributes.any_attribute = true,
            _ => {}
        }
    };
}

#[derive(Default)]
struct Parts {
    attributes: Draft,
    /// The child elements, or the text.
    elements: Draft,
}

impl Draft {
    /// Appends a part. An element that both have is repeated, unless they are alternatives.
    fn join(&mut self, part: Draft, are_alternatives: bool) {
        let own = self.fields.len();
        let mut position = own;
        for (index, new) in part.fields.into_iter().enumerate() {
            let mut known = self.fields[..own].iter_mut();
            match known.find(|old| old.kind == new.kind && old.name == new.name && old.namespace == new.namespace) {
                Some(_) if are_alternatives && new.occurs != Occurs::Many => {}
                Some(old) => old.occurs = Occurs::Many,
                None => self.fields.push(new),
            }
            if part.wildcard.as_ref().is_some_and(|wildcard| index < wildcard.position) {
                position = self.fields.len();
            }
        }
        match (&mut self.wildcard, part.wildcard) {
            (Some(first), Some(next)) => first.later.extend(next.later.into_iter().chain([next.admits])),
            (None, next) => self.wildcard = next.map(|wildcard| Wildcard { position, ..wildcard }),
            (_, None) => {}
        }
        self.any_attribute |= part.any_attribute;
        self.mixed |= part.mixed;
    }

    fn occurring(mut self, min: usize, max: MaxOccurs) -> Self {
        for field in &mut self.fields {
            field.occurs = match (field.occurs, min, max) {
                (_, _, MaxOccurs::Unbounded | MaxOccurs::Bounded(2..)) => Occurs::Many,
                (Occurs::Once, 0, _) => Occurs::Optional,
                (occurs, ..) => occurs,
            };
        }
        if max == MaxOccurs::Bounded(0) { Self::default() } else { self }
    }
}

impl<'a> Builder<'a> {
    pub fn complex_type(&mut self, file: File<'a>, ty: &'a ComplexBaseType) -> Result<Draft, LayoutError> {
        let Parts { mut attributes, elements } = self.parts(file, ty)?;
        attributes.join(elements, false);
        Ok(attributes)
    }

    fn parts(&mut self, file: File<'a>, ty: &'a ComplexBaseType) -> Result<Parts, LayoutError> {
        let (mut parts, mut mixed) = (Parts::default(), ty.mixed);
        for member in &ty.content {
            match member {
                ComplexBaseTypeContent::SimpleContent(content) => match content.content.last() {
                    Some(SimpleContentContent::Extension(it)) => parts = self.extension(file, it, true)?,
                    Some(SimpleContentContent::Restriction(it)) => parts = self.restriction(file, it, true)?,
                    _ => {}
                },
                ComplexBaseTypeContent::ComplexContent(content) => {
                    mixed = content.mixed.or(mixed);
                    match content.content.last() {
                        Some(ComplexContentContent::Extension(it)) => parts = self.extension(file, it, false)?,
                        Some(ComplexContentContent::Restriction(it)) => parts = self.restriction(file, it, false)?,
                        _ => {}
                    }
                }
                _ => add_member!(self, file, member: ComplexBaseTypeContent, parts),
            }
        }
        parts.elements.mixed |= mixed == Some(true);
        Ok(parts)
    }

    fn base(&mut self, file: File<'a>, name: &'a QName, is_simple: bool) -> Result<Parts, LayoutError> {
        let text = |typed| Draft::of(field(FieldKind::Text, "", "value", typed));
        let elements = match self.named_type(file, name)? {
            Named::Defined(home, Type::Complex(ty)) => return self.follow(file, name, |this| this.parts(home, ty)),
            Named::Open if is_simple => text(TEXT),
            Named::Open => Draft::open(),
            _ => text(self.named_simple_type(file, name)?),
        };
        Ok(Parts { elements, ..Parts::default() })
    }

    fn extension(&mut self, file: File<'a>, it: &'a ExtensionType, is_simple: bool) -> Result<Parts, LayoutError> {
        let mut parts = self.base(file, &it.base, is_simple)?;
        for member in &it.content {
            add_member!(self, file, member: ExtensionTypeContent, parts);
        }
        Ok(parts)
    }

    /// A restriction inherits attributes and text, and lists its elements afresh.
    fn restriction(&mut self, file: File<'a>, it: &'a RestrictionType, is_simple: bool) -> Result<Parts, LayoutError> {
        let mut parts = self.base(file, &it.base, is_simple)?;
        if !is_simple {
            parts.elements = Draft::default();
        }
        let mut facets = Vec::new();
        for member in &it.content {
            match member {
                RestrictionTypeContent::Facet(facet) => facets.push(facet),
                _ => add_member!(self, file, member: RestrictionTypeContent, parts),
            }
        }
        if let Some(text) = parts.elements.fields.iter_mut().find(|field| field.kind == FieldKind::Text) {
            (text.ty, text.range) = self.restrict((text.ty, text.range), &facets, &None);
        }
        Ok(parts)
    }

    fn group(&mut self, file: File<'a>, group: &'a GroupType, is_choice: bool) -> Result<Draft, LayoutError> {
        let mut draft = match &group.ref_ {
            None => Draft::default(),
            Some(name) => match self.sources.find(&self.sources.groups, "group", file, name)? {
                Some((home, named)) => self.follow(file, name, |this| this.group(home, named, false))?,
                None => Draft { mixed: false, ..Draft::open() },
            },
        };
        let mut members = 0;
        for member in &group.content {
            let part = match member {
                GroupTypeContent::Element(it) => self.element(file, it)?.occurring(it.min_occurs, it.max_occurs),
                GroupTypeContent::Choice(it) => self.group(file, it, true)?,
                GroupTypeContent::Sequence(it) | GroupTypeContent::All(it) | GroupTypeContent::Group(it) => {
                    self.group(file, it, false)?
                }
                GroupTypeContent::Any(any) => Draft { wildcard: Some(wildcard(file, any)), ..Draft::default() },
                GroupTypeContent::Annotation(_) => continue,
            };
            draft.join(part, is_choice);
            members += 1;
        }
        Ok(draft.occurring(if is_choice && members > 1 { 0 } else { group.min_occurs }, group.max_occurs))
    }

    fn element(&mut self, file: File<'a>, element: &'a ElementType) -> Result<Draft, LayoutError> {
        let Some(reference) = &element.ref_ else {
            let is_qualified = element.form.unwrap_or(file.schema.element_form_default) == FormChoiceType::Qualified;
            let namespace = if is_qualified { file.namespace() } else { "" };
            let name = checked_name(file, "element", &element.name)?;
            return Ok(Draft::of(field(FieldKind::Element, namespace, name, self.element_type(file, element)?)));
        };
        let (namespace, name) = expand(file, reference)?;
        let Some((home, head)) = self.sources.find(&self.sources.elements, "element", file, reference)? else {
            return Ok(Draft::of(field(FieldKind::Element, namespace, name, self.open_struct())));
        };
        let mut draft = if head.abstract_ { Draft::default() } else { self.global(home, head)? };
        for &(home, member) in &self.sources.globals {
            let mut heads = member.substitution_group.iter().flat_map(|heads| &heads.0);
            if heads.any(|head| expand(home, head).is_ok_and(|head| head == (namespace, name))) {
                draft.join(self.global(home, member)?, true);
                draft = draft.occurring(0, MaxOccurs::Bounded(1));
            }
        }
        Ok(draft)
    }

    /// A global element as one field.
    pub fn global(&mut self, file: File<'a>, element: &'a ElementType) -> Result<Draft, LayoutError> {
        let name = element.name.as_deref().unwrap_or_default();
        Ok(Draft::of(field(FieldKind::Element, file.namespace(), name, self.element_type(file, element)?)))
    }

    pub fn element_type(&mut self, file: File<'a>, element: &'a ElementType) -> Result<Typed, LayoutError> {
        let inline = element.content.iter().find_map(|content| match content {
            ElementTypeContent::SimpleType(ty) => Some(Named::Defined(file, Type::Simple(ty))),
            ElementTypeContent::ComplexType(ty) => Some(Named::Defined(file, Type::Complex(ty))),
            _ => None,
        });
        match element.type_.as_ref().map_or(Ok(inline.unwrap_or(Named::Open)), |name| self.named_type(file, name))? {
            Named::BuiltIn(typed) => Ok(typed),
            Named::Defined(home, Type::Simple(ty)) => self.simple_type(home, ty),
            Named::Defined(home, Type::Complex(ty)) => Ok(self.struct_of(home, ty)),
            Named::Open => Ok(self.open_struct()),
        }
    }
}

fn wildcard(file: File, any: &Any) -> Wildcard {
    let admits = match &any.namespace {
        None | Some(NamespaceListType::Any) => Admits::Any,
        Some(NamespaceListType::Other) => Admits::OtherThan(file.namespace().to_owned()),
        Some(NamespaceListType::BasicNamespaceList(list)) => {
            let namespaces = list.0.iter().map(|item| match item {
                BasicNamespaceListItemType::String(namespace) => namespace.clone(),
                BasicNamespaceListItemType::TargetNamespace => file.namespace().to_owned(),
                BasicNamespaceListItemType::Local => String::new(),
            });
            Admits::Listed(namespaces.collect())
        }
    };
    Wildcard::new(admits)
}
