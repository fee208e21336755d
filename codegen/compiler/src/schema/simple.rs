//! Simple types, and attributes.

use std::ptr;

use xsd_parser::models::schema::QName;
use xsd_parser::models::schema::xs::{
    AttributeGroupType, AttributeGroupTypeContent, AttributeType, AttributeUseType, Facet, FormChoiceType,
    RestrictionContent, SimpleBaseType, SimpleBaseTypeContent,
};

use super::builder::{Builder, Draft, EnumDraft, Typed, field};
use super::source::{File, Type, XS, checked_name, expand};
use super::{FieldKind, FieldType, LayoutError, Occurs, suggest};

pub(super) const TEXT: Typed = (FieldType::Text, None);

const NUMBERS: [(&str, i64, i64); 13] = [
    ("integer", i64::MIN, i64::MAX),
    ("long", i64::MIN, i64::MAX),
    ("int", i32::MIN as i64, i32::MAX as i64),
    ("short", -32768, 32767),
    ("byte", -128, 127),
    ("nonNegativeInteger", 0, i64::MAX),
    ("positiveInteger", 1, i64::MAX),
    ("nonPositiveInteger", i64::MIN, 0),
    ("negativeInteger", i64::MIN, -1),
    ("unsignedLong", 0, i64::MAX),
    ("unsignedInt", 0, u32::MAX as i64),
    ("unsignedShort", 0, 65535),
    ("unsignedByte", 0, 255),
];

const TEXTS: &str = "string normalizedString token language Name NCName NMTOKEN NMTOKENS ID IDREF IDREFS ENTITY \
    ENTITIES QName NOTATION decimal float double yearMonthDuration date time gYear \
    gYearMonth gMonth gMonthDay gDay hexBinary base64Binary anySimpleType anyAtomicType";

fn number(min: i64, max: i64) -> Typed {
    (FieldType::Number, Some((min, max)).filter(|range| *range != (i64::MIN, i64::MAX)))
}

/// What a type's name refers to.
pub(super) enum Named<'a> {
    BuiltIn(Typed),
    Defined(File<'a>, Type<'a>),
    /// `anyType`, or a type that no listed file describes.
    Open,
}

impl<'a> Builder<'a> {
    pub fn named_type(&self, file: File<'a>, name: &'a QName) -> Result<Named<'a>, LayoutError> {
        let (XS, local) = expand(file, name)? else {
            let found = self.sources.find(&self.sources.types, "type", file, name)?;
            return Ok(found.map_or(Named::Open, |(file, ty)| Named::Defined(file, ty)));
        };
        Ok(Named::BuiltIn(match (local, NUMBERS.iter().find(|number| number.0 == local)) {
            ("anyType", _) => return Ok(Named::Open),
            ("boolean", _) => (FieldType::Boolean, None),
            ("anyURI", _) => (FieldType::Uri, None),
            ("dateTime" | "dateTimeStamp", _) => (FieldType::Time, None),
            ("duration" | "dayTimeDuration", _) => (FieldType::Duration, None),
            (_, Some(&(_, min, max))) => number(min, max),
            _ if TEXTS.split(' ').any(|text| text == local) => TEXT,
            _ => {
                let others = ["anyType", "boolean", "anyURI", "dateTime", "duration"];
                let hint = suggest(local, TEXTS.split(' ').chain(NUMBERS.map(|number| number.0)).chain(others));
                return Err(file.error(&name.to_string(), format!("XML Schema has no type `{local}`"), hint));
            }
        }))
    }

    pub fn named_simple_type(&mut self, file: File<'a>, name: &'a QName) -> Result<Typed, LayoutError> {
        match self.named_type(file, name)? {
            Named::BuiltIn(typed) => Ok(typed),
            Named::Open => Ok(TEXT),
            Named::Defined(home, Type::Simple(ty)) => self.follow(file, name, |this| this.simple_type(home, ty)),
            Named::Defined(_, Type::Complex(_)) => Err(file.error(
                &name.to_string(),
                format!("`{name}` is a complex type, where a simple one belongs"),
                None,
            )),
        }
    }

    /// A list or a union is text.
    pub fn simple_type(&mut self, file: File<'a>, ty: &'a SimpleBaseType) -> Result<Typed, LayoutError> {
        let Some(SimpleBaseTypeContent::Restriction(restriction)) = ty.content.last() else { return Ok(TEXT) };
        let mut base = restriction.base.as_ref().map_or(Ok(TEXT), |base| self.named_simple_type(file, base))?;
        let mut facets = Vec::new();
        for content in &restriction.content {
            match content {
                RestrictionContent::SimpleType(inner) => base = self.simple_type(file, inner)?,
                RestrictionContent::Facet(facet) => facets.push(facet),
                RestrictionContent::Annotation(_) => {}
            }
        }
        Ok(self.restrict(base, &facets, &ty.name))
    }

    pub fn restrict(&mut self, base: Typed, facets: &[&'a Facet], name: &Option<String>) -> Typed {
        let (mut min, mut max) = base.1.unwrap_or((i64::MIN, i64::MAX));
        let mut listed = Vec::new();
        for facet in facets {
            let bound = |text: &str| text.trim().parse::<i64>().ok();
            match facet {
                Facet::MinInclusive(it) => min = bound(&it.value).unwrap_or(min),
                Facet::MaxInclusive(it) => max = bound(&it.value).unwrap_or(max),
                Facet::MinExclusive(it) => min = bound(&it.value).map_or(min, |bound| bound.saturating_add(1)),
                Facet::MaxExclusive(it) => max = bound(&it.value).map_or(max, |bound| bound.saturating_sub(1)),
                Facet::Enumeration(it) => listed.push(it),
                _ => {}
            }
        }
        match (base.0, listed.first()) {
            (FieldType::Number, _) => number(min.min(max), max),
            (FieldType::Text | FieldType::Duration | FieldType::Enum(_), Some(&first)) => {
                let index = *self.known_enums.entry(ptr::from_ref(first)).or_insert_with(|| {
                    let mut values: Vec<String> = Vec::new();
                    for value in listed.iter().map(|facet| facet.value.trim_ascii()) {
                        if !values.iter().any(|known| known == value) {
                            values.push(value.to_owned());
                        }
                    }
                    self.enums.push(EnumDraft { name: name.clone(), values });
                    self.enums.len() - 1
                });
                (FieldType::Enum(index), None)
            }
            _ => base,
        }
    }

    /// Adds an attribute to `draft`, in place of any that it inherits under that name.
    pub fn attribute(&mut self, file: File<'a>, used: &'a AttributeType, draft: &mut Draft) -> Result<(), LayoutError> {
        let ((namespace, name), declared) = match &used.ref_ {
            Some(name) => (expand(file, name)?, self.sources.find(&self.sources.attributes, "attribute", file, name)?),
            None => {
                let is_qualified = used.form.unwrap_or(file.schema.attribute_form_default) == FormChoiceType::Qualified;
                let namespace = if is_qualified { file.namespace() } else { "" };
                ((namespace, checked_name(file, "attribute", &used.name)?), Some((file, used)))
            }
        };
        let typed = match declared.map(|(file, attribute)| (file, &attribute.inner.type_, &attribute.inner.simple_type))
        {
            Some((file, Some(name), _)) => self.named_simple_type(file, name)?,
            Some((file, _, Some(ty))) => self.simple_type(file, ty)?,
            _ => TEXT,
        };
        let mut attribute = field(FieldKind::Attribute, namespace, name, typed);
        draft.fields.retain(|old| (old.kind, &*old.namespace, &*old.name) != (FieldKind::Attribute, namespace, name));
        match used.use_ {
            AttributeUseType::Prohibited => return Ok(()),
            AttributeUseType::Optional => attribute.occurs = Occurs::Optional,
            AttributeUseType::Required => {}
        }
        draft.fields.push(attribute);
        Ok(())
    }

    pub fn attribute_group(
        &mut self,
        file: File<'a>,
        used: &'a AttributeGroupType,
        draft: &mut Draft,
    ) -> Result<(), LayoutError> {
        let Some(name) = &used.ref_ else { return Ok(()) };
        let Some((home, group)) = self.sources.find(&self.sources.attribute_groups, "attribute group", file, name)?
        else {
            return Ok(());
        };
        self.follow(file, name, |this| {
            for content in &group.content {
                match content {
                    AttributeGroupTypeContent::Attribute(attribute) => this.attribute(home, attribute, draft)?,
                    AttributeGroupTypeContent::AttributeGroup(group) => this.attribute_group(home, group, draft)?,
                    AttributeGroupTypeContent::AnyAttribute(_) => draft.any_attribute = true,
                    AttributeGroupTypeContent::Annotation(_) => {}
                }
            }
            Ok(())
        })
    }
}
