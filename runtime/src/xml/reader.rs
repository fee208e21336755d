//! Takes the fields of a generated struct out of an element, in any order.

use std::any::Any;
use std::fmt::Display;
use std::mem::take;

use super::codec::{Content, is_default};
use super::decode::decode;
use super::parse::parse;
use super::survey::{Known, Survey};
use super::tag::Tag;
use super::tree::{Element, append, excerpt};
use super::unknown::Unknown;
use super::value::Value;
use crate::BodyError;

/// Reads a document whose root is `tag` in `namespace`.
pub fn read<T: Content>(bytes: &[u8], namespace: &'static str, tag: impl Into<Tag>) -> Result<T, BodyError> {
    read_root(bytes, namespace, tag.into(), None)
}

/// Like [`read`], and remarks on each element and attribute that the schema does not describe.
pub fn read_with_remarks<T: Content>(
    bytes: &[u8],
    namespace: &'static str,
    tag: impl Into<Tag>,
) -> Result<(T, Vec<String>), BodyError> {
    let survey = Survey::default();
    Ok((read_root(bytes, namespace, tag.into(), Some(&survey))?, survey.remarks()))
}

fn read_root<T: Content>(
    bytes: &[u8],
    namespace: &'static str,
    tag: Tag,
    survey: Option<&Survey>,
) -> Result<T, BodyError> {
    let (name, text) = (tag.name, decode(bytes, None)?);
    let root = parse(&text, namespace)?;
    if root.name.local != name {
        return Err(BodyError::new(format!("the root element is <{}>, not <{name}>", excerpt(&root.name.local))));
    }
    if !root.is_in(namespace) {
        let found = excerpt(&root.name.namespace);
        return Err(BodyError::new(format!("the root element <{name}> is in namespace {found}, not {namespace}")));
    }
    T::read(&mut Reader { element: root, tag, namespace, home: None, survey: survey.map(|survey| (survey, name)) })
}

/// An element that is being read.
pub struct Reader<'a> {
    pub(super) element: Element<'a>,
    pub(super) tag: Tag,
    /// The root's namespace.
    pub(super) namespace: &'static str,
    /// Which of the children are this element's own. The others are its parent's, lent for it to look through.
    home: Option<&'static str>,
    /// With the element's name. A container goes by its parent's, since a child is found on either level.
    survey: Option<(&'a Survey, &'static str)>,
}

impl<'a> Reader<'a> {
    /// What [`Tag::of_type`] has said of this element.
    pub fn ty<T: Any>(&self) -> Option<&'static T> {
        (self.tag.ty? as &dyn Any).downcast_ref()
    }

    /// The one child with this name.
    pub fn required<T: Content>(&mut self, tag: impl Into<Tag>) -> Result<T, BodyError> {
        let tag = tag.into();
        self.optional(tag)?.ok_or_else(|| self.error(format_args!("lacks <{}>", tag.name)))
    }

    /// The child with this name, of which there may not be two.
    pub fn optional<T: Content>(&mut self, tag: impl Into<Tag>) -> Result<Option<T>, BodyError> {
        let tag = tag.into();
        let Some(index) = self.find(&tag, 0) else { return Ok(None) };
        if self.find(&tag, index + 1).is_some() {
            return Err(self.error(format_args!("has more than one <{}>", tag.name)));
        }
        T::read(&mut self.take_child(index, tag)).map(Some)
    }

    /// Like [`Self::optional`], but one that is malformed, or that has a namesake, counts as absent.
    pub fn dispensable<T: Content>(&mut self, tag: impl Into<Tag>) -> Result<Option<T>, BodyError> {
        let tag = tag.into();
        let (mut value, mut count, mut from) = (None, 0, 0);
        while let Some(index) = self.find(&tag, from) {
            (value, count, from) = (T::read(&mut self.take_child(index, tag)).ok(), count + 1, index + 1);
        }
        let value = value.filter(|_| count == 1);
        if value.is_none() && count > 0 {
            tracing::warn!(element = tag.name, "dropped an unreadable element");
        }
        Ok(value)
    }

    /// The children with this name, in order.
    pub fn repeated<T: Content>(&mut self, tag: impl Into<Tag>) -> Result<Vec<T>, BodyError> {
        let tag = tag.into();
        let (mut items, mut from) = (Vec::new(), 0);
        while let Some(index) = self.find(&tag, from) {
            items.push(T::read(&mut self.take_child(index, tag))?);
            from = index + 1;
        }
        Ok(items)
    }

    /// An attribute that must be there.
    pub fn required_attribute<T: Value>(&mut self, tag: impl Into<Tag>) -> Result<T, BodyError> {
        let tag = tag.into();
        self.attribute(tag)?.ok_or_else(|| self.error(format_args!("lacks the attribute {}", tag.name)))
    }

    /// An attribute that may be missing.
    pub fn attribute<T: Value>(&mut self, tag: impl Into<Tag>) -> Result<Option<T>, BodyError> {
        let tag = tag.into();
        let Some(index) = self.find_attribute(&tag) else { return Ok(None) };
        let value = convert(&self.element.attributes.remove(index).value, &tag);
        value.map(Some).map_err(|cause| self.error(format_args!("has a bad attribute {}: {cause}", tag.name)))
    }

    /// The element's own text, which must lie in the range of `tag`.
    pub fn text<T: Value>(&mut self, tag: impl Into<Tag>) -> Result<T, BodyError> {
        let mut text = take(&mut self.element.text);
        for child in &mut self.element.children {
            append(&mut text, take(&mut child.tail));
        }
        convert(&text, &tag.into()).map_err(|cause| self.error(format_args!("has a bad value: {cause}")))
    }

    /// Lists the children of a container among this element's own, so that each is found on either level.
    pub fn look_into(&mut self, tag: impl Into<Tag>) {
        let (tag, mut from) = (tag.into(), 0);
        while let Some(index) = self.find_container(&tag, from) {
            let container = &mut self.element.children[index];
            container.text = container.loose_text().map(excerpt).unwrap_or_default().into();
            let children = take(&mut container.children).into_iter();
            let moved = children.map(|child| Element { home: Some(tag.name), tail: "".into(), ..child });
            self.element.children.extend(moved);
            from = index + 1;
        }
    }

    /// Reads a container given to [`Self::look_into`], from what the other fields have left.
    pub fn container<T: Content + Default>(&mut self, tag: impl Into<Tag>) -> Result<T, BodyError> {
        let tag = tag.into();
        if self.element.children.iter().all(Element::is_gap) {
            return Ok(T::default());
        }
        let mut inner = Reader { element: Element::default(), tag, home: Some(tag.name), ..*self };
        let mut from = 0;
        while let Some(index) = self.find_container(&tag, from) {
            let shell = self.take_child(index, tag).element;
            append(&mut inner.element.text, shell.text);
            if inner.element.attributes.is_empty() {
                inner.element.attributes = shell.attributes;
            }
            from = index + 1;
        }
        inner.element.children = take(&mut self.element.children);
        let value = T::read(&mut inner);
        self.element.children = inner.element.children;
        value
    }

    /// Like [`Self::container`], and moves in the unknown elements that the schema allows nowhere else.
    pub fn catch_all<T: Content + Default>(&mut self, tag: impl Into<Tag>) -> Result<T, BodyError> {
        let tag = tag.into();
        let namespace = tag.namespace.unwrap_or(self.namespace);
        for child in &mut self.element.children {
            if child.home == self.home && !child.is_gap() && child.is_in(namespace) && child.name.local != tag.name {
                child.home = Some(tag.name);
            }
        }
        self.container(tag)
    }

    /// Like [`Self::catch_all`], with `None` for one that holds nothing.
    pub fn optional_catch_all<T>(&mut self, tag: impl Into<Tag>) -> Result<Option<T>, BodyError>
    where
        T: Content + Default + PartialEq,
    {
        Ok(Some(self.catch_all(tag)?).filter(|value| !is_default(value)))
    }

    /// The attributes and elements that no field took.
    pub fn rest(&mut self) -> Result<Unknown, BodyError> {
        let home = self.home;
        let tails = self.element.children.iter().filter(|child| child.home == home).map(|child| &child.tail);
        if let Some(text) = tails.chain([&self.element.text]).find(|text| !text.trim_ascii().is_empty()) {
            let text = excerpt(text.trim_ascii());
            return Err(self.error(format_args!("holds the text \"{text}\" where only elements belong")));
        }
        let own = self.element.children.iter_mut().filter(|child| child.home == home && !child.is_gap());
        let children = own.map(|child| Element { tail: "".into(), ..take_leaving_tail(child) }).collect();
        let attributes = take(&mut self.element.attributes);
        let rest = Element { attributes, children, ..Element::default() };
        if let Some((survey, name)) = self.survey {
            survey.left(name, &rest);
        }
        Ok(Unknown::keep(rest, self.namespace))
    }

    /// Like [`Self::rest`], for a type that may hold text between its elements.
    pub fn rest_with_text(&mut self) -> Unknown {
        let (attributes, text) = (take(&mut self.element.attributes), take(&mut self.element.text));
        let mut kept = Element { attributes, text, ..Element::default() };
        for child in self.element.children.iter_mut().filter(|child| child.home == self.home).map(take) {
            match child.is_gap() {
                true => append(kept.children.last_mut().map_or(&mut kept.text, |last| &mut last.tail), child.tail),
                false => kept.children.push(child),
            }
        }
        Unknown::keep(kept, self.namespace)
    }

    fn note_search(&self, is_attribute: bool, namespace: &'static str, name: &'static str) {
        if let Some((survey, parent)) = self.survey {
            survey.looked_for(Known { parent, is_attribute, name, namespace });
        }
    }

    /// Takes a value that is either the element's text or that of its only child in the same namespace.
    pub(super) fn take_value<T: Value>(&mut self) -> Result<Option<T>, BodyError> {
        let namespace = self.tag.namespace.unwrap_or(self.namespace);
        let children = self.element.children.iter().enumerate();
        let mut holders = children.filter(|(_, child)| child.is_in(namespace) && child.children.is_empty());
        match (holders.next(), holders.next(), self.element.loose_text()) {
            (Some(_), Some(_), _) | (Some(_), _, Some(_)) => Err(self.error("has more than one value")),
            (Some((index, _)), ..) => self.take_child(index, self.tag).text(self.tag).map(Some),
            (None, _, None) if !self.element.children.is_empty() => Ok(None),
            (None, ..) => self.text(self.tag).map(Some),
        }
    }

    pub(super) fn find_attribute(&self, tag: &Tag) -> Option<usize> {
        let namespace = tag.namespace.unwrap_or_default();
        self.note_search(true, namespace, tag.name);
        self.element
            .attributes
            .iter()
            .position(|found| found.name.local == tag.name && found.name.namespace == namespace)
    }

    pub(super) fn error(&self, fault: impl Display) -> BodyError {
        BodyError::new(format!("<{}> {fault}", self.tag.name))
    }

    fn find(&self, tag: &Tag, from: usize) -> Option<usize> {
        let namespace = tag.namespace.unwrap_or(self.namespace);
        self.note_search(false, namespace, tag.name);
        self.element.children[from..].iter().position(|child| child.is(namespace, tag.name)).map(|index| from + index)
    }

    fn find_container(&self, tag: &Tag, mut from: usize) -> Option<usize> {
        loop {
            let index = self.find(tag, from)?;
            if self.element.children[index].home == self.home {
                return Some(index);
            }
            from = index + 1;
        }
    }

    fn take_child(&mut self, index: usize, tag: Tag) -> Reader<'a> {
        Reader {
            element: take_leaving_tail(&mut self.element.children[index]),
            tag,
            namespace: self.namespace,
            home: None,
            survey: self.survey.map(|(survey, _)| (survey, tag.name)),
        }
    }
}

fn take_leaving_tail<'a>(child: &mut Element<'a>) -> Element<'a> {
    let mut taken = take(child);
    (child.tail, child.home) = (take(&mut taken.tail), taken.home);
    taken
}

fn convert<T: Value>(text: &str, tag: &Tag) -> Result<T, String> {
    let value = T::parse(text.trim_ascii())?;
    match (value.number(), tag.range) {
        (Some(number), Some((min, _))) if number < min => Err(format!("{number} is less than {min}")),
        (Some(number), Some((_, max))) if number > max => Err(format!("{number} is more than {max}")),
        _ => Ok(value),
    }
}
