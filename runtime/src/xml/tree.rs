//! A document as a tree, and XML's rules for names and characters.

use std::borrow::Cow;

pub(super) const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

/// An element. One with no name is the gap that a reader left by taking it.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Element<'a> {
    pub name: Name<'a>,
    pub attributes: Vec<Attribute<'a>>,
    /// The text before the first child.
    pub text: Cow<'a, str>,
    pub children: Vec<Element<'a>>,
    /// The text between this element and the next.
    pub tail: Cow<'a, str>,
    /// Whether the sender gave it no namespace.
    pub unqualified: bool,
    /// The container, such as `anyExt`, that it belongs in while it is listed among that container's siblings.
    pub home: Option<&'static str>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Name<'a> {
    pub prefix: Cow<'a, str>,
    pub local: Cow<'a, str>,
    pub namespace: Cow<'a, str>,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Attribute<'a> {
    pub name: Name<'a>,
    pub value: Cow<'a, str>,
    /// The namespace of the value's prefix, when the value is the name of a type.
    pub value_namespace: Option<String>,
}

impl Element<'_> {
    pub fn is(&self, namespace: &str, local: &str) -> bool {
        self.name.local == local && self.is_in(namespace)
    }

    pub fn is_in(&self, namespace: &str) -> bool {
        self.unqualified || self.name.namespace == namespace
    }

    pub fn is_gap(&self) -> bool {
        self.name.local.is_empty()
    }

    /// The first text among its children that is not just space.
    pub fn loose_text(&self) -> Option<&str> {
        let texts = [&self.text].into_iter().chain(self.children.iter().map(|child| &child.tail));
        texts.map(|text| text.trim_ascii()).find(|text| !text.is_empty())
    }

    /// A copy that outlives the input. Elements in the document's `own` namespace lose their prefix.
    pub fn into_owned(self, own: &str) -> Element<'static> {
        let mut name = self.name.into_owned();
        if name.namespace == own {
            name.prefix = Cow::default();
        }
        let attributes = self.attributes.into_iter().map(|attribute| Attribute {
            name: attribute.name.into_owned(),
            value: owned(attribute.value),
            value_namespace: attribute.value_namespace,
        });
        Element {
            name,
            attributes: attributes.collect(),
            text: owned(self.text),
            children: self.children.into_iter().map(|child| child.into_owned(own)).collect(),
            tail: owned(self.tail),
            ..Element::default()
        }
    }
}

impl Name<'_> {
    fn into_owned(self) -> Name<'static> {
        Name { prefix: owned(self.prefix), local: owned(self.local), namespace: owned(self.namespace) }
    }
}

fn owned(text: Cow<'_, str>) -> Cow<'static, str> {
    Cow::Owned(text.into_owned())
}

/// Adds to a text, without copying the first piece.
pub(super) fn append<'a>(text: &mut Cow<'a, str>, more: Cow<'a, str>) {
    match text.is_empty() {
        true => *text = more,
        false => text.to_mut().push_str(&more),
    }
}

/// Enough of a sender's text for an error message, on one line.
pub(super) fn excerpt(text: &str) -> String {
    text.chars().take(100).map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// XML 1.0 production 2.
pub(super) fn is_legal(c: char) -> bool {
    !matches!(c, '\0'..='\x08' | '\x0B' | '\x0C' | '\x0E'..='\x1F' | '\u{FFFE}' | '\u{FFFF}')
}

/// XML 1.0 production 5, less the colon.
pub(super) fn is_name(name: &str) -> bool {
    let may_start = |c| {
        matches!(c, 'a'..='z' | 'A'..='Z' | '_' | '\u{C0}'..='\u{D6}' | '\u{D8}'..='\u{F6}' | '\u{F8}'..='\u{2FF}'
            | '\u{370}'..='\u{37D}' | '\u{37F}'..='\u{1FFF}' | '\u{200C}' | '\u{200D}' | '\u{2070}'..='\u{218F}'
            | '\u{2C00}'..='\u{2FEF}' | '\u{3001}'..='\u{D7FF}' | '\u{F900}'..='\u{FDCF}' | '\u{FDF0}'..='\u{FFFD}'
            | '\u{10000}'..='\u{EFFFF}')
    };
    let may_follow = |c| {
        may_start(c) || matches!(c, '-' | '.' | '0'..='9' | '\u{B7}' | '\u{300}'..='\u{36F}' | '\u{203F}' | '\u{2040}')
    };
    let is_plain = name.bytes().fold(true, |plain, byte| plain & (byte.is_ascii_alphanumeric() | (byte == b'-')));
    name.starts_with(may_start) && (is_plain || name.chars().all(may_follow))
}
