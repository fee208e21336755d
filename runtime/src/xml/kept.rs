//! Writes the content that a reader kept because its schema does not describe it.

use std::borrow::Cow;

use super::MAX_DEPTH;
use super::parse::{Bounds, MAX_NAMESPACE_GROWTH};
use super::tree::{Attribute, Element};
use super::unknown::Unknown;
use super::writer::Writer;

/// What a sparing writer leaves of each bound for the schema's own attributes and namespaces.
const RESERVE: usize = 16;

impl Writer {
    /// Comes before the known attributes, so that their prefixes can keep clear of these.
    pub fn unknown_attributes(&mut self, unknown: &Unknown) {
        unknown.kept().into_iter().for_each(|kept| self.kept_attributes(kept));
    }

    /// Writes the kept elements, with any text between them.
    pub fn unknown_elements(&mut self, unknown: &Unknown) {
        unknown.kept().into_iter().for_each(|kept| self.kept_content(kept));
    }

    fn kept_attributes(&mut self, element: &Element) {
        for attribute in &element.attributes {
            if !self.plan.is_sparing || self.has_room_for_attribute(attribute) {
                self.kept_attribute(attribute);
            }
        }
    }

    fn kept_attribute(&mut self, Attribute { name, value, value_namespace }: &Attribute) {
        self.tally.kept += 1;
        let prefix = self.prefix(&name.prefix, &name.namespace);
        self.bind(&prefix, &name.namespace);
        if let (Some(namespace), Some((own, type_name))) = (value_namespace, value.split_once(':')) {
            let type_prefix = self.prefix(own, namespace);
            self.bind(&type_prefix, namespace);
            return self.push_attribute(&prefix, &name.local, &format!("{type_prefix}:{type_name}"));
        }
        self.push_attribute(&prefix, &name.local, value);
    }

    fn kept_content(&mut self, element: &Element<'static>) {
        self.push_text(&element.text);
        for child in &element.children {
            if !self.plan.is_sparing || self.tally.depth < MAX_DEPTH && self.has_room_for(&child.name.namespace) {
                self.tally.kept += 1;
                let prefix = self.prefix(&child.name.prefix, &child.name.namespace);
                self.enclose(&prefix, &child.name.local, child.name.namespace.clone(), |out| {
                    out.kept_attributes(child);
                    out.kept_content(child);
                });
            }
            self.push_text(&child.tail);
        }
    }

    /// The sender's prefix, unless the root declares one for the namespace.
    fn prefix<'a>(&self, own: &'a str, namespace: &str) -> Cow<'a, str> {
        let shared = self.plan.shared.iter().find(|(_, shared)| shared == namespace);
        shared.map_or(own.into(), |(prefix, _)| prefix.clone().into())
    }

    fn has_room_for(&self, namespace: &str) -> bool {
        namespace.len() <= MAX_NAMESPACE_GROWTH * "<a/>".len()
            && self.prefixes.len() + self.tally.defaults + RESERVE < Bounds::RECEIVED.bindings
    }

    fn has_room_for_attribute(&self, Attribute { name, value_namespace, .. }: &Attribute) -> bool {
        self.tally.attributes + RESERVE < Bounds::RECEIVED.attributes
            && (name.prefix.is_empty() || self.has_room_for(&name.namespace))
            && value_namespace.as_ref().is_none_or(|namespace| self.has_room_for(namespace))
    }
}
