//! Tells what a reader passed over, and what its author may have meant.

use std::cell::RefCell;

use super::tree::{Element, Name, XML_NAMESPACE, excerpt};

const SCHEMA_INSTANCE: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// A name that the schema has in the element `parent`.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Known {
    pub parent: &'static str,
    pub is_attribute: bool,
    pub name: &'static str,
    pub namespace: &'static str,
}

struct Stray {
    parent: &'static str,
    is_attribute: bool,
    name: String,
    namespace: String,
}

/// What the reader of one document has looked for, and what it has left.
#[derive(Default)]
pub(super) struct Survey {
    known: RefCell<Vec<Known>>,
    strays: RefCell<Vec<Stray>>,
}

impl Survey {
    pub fn looked_for(&self, known: Known) {
        self.known.borrow_mut().push(known);
    }

    pub fn left(&self, parent: &'static str, rest: &Element) {
        let stray = |is_attribute, name: &Name| Stray {
            parent,
            is_attribute,
            name: excerpt(&name.local),
            namespace: excerpt(&name.namespace),
        };
        let attributes = rest.attributes.iter().map(|attribute| &attribute.name);
        let attributes = attributes.filter(|name| ![XML_NAMESPACE, SCHEMA_INSTANCE].contains(&&*name.namespace));
        let children = rest.children.iter().map(|child| stray(false, &child.name));
        self.strays.borrow_mut().extend(attributes.map(|name| stray(true, name)).chain(children));
    }

    /// A sentence for each stray, with none twice.
    pub fn remarks(&self) -> Vec<String> {
        let (mut known, strays) = (self.known.take(), self.strays.take());
        if !strays.is_empty() {
            known.sort_unstable();
            known.dedup();
        }
        let mut remarks: Vec<_> = strays.iter().map(|stray| remark(stray, &known)).collect();
        remarks.sort();
        remarks.dedup();
        remarks
    }
}

fn remark(stray: &Stray, known: &[Known]) -> String {
    let &Stray { parent, is_attribute, ref name, ref namespace } = stray;
    let shown = |name: &str| if is_attribute { format!("the attribute {name}") } else { format!("<{name}>") };
    let of_kind = || known.iter().filter(|known| known.is_attribute == is_attribute);
    let here = || of_kind().filter(|known| known.parent == parent);
    let distance = |known: &Known| strsim::damerau_levenshtein(&known.name.to_lowercase(), &name.to_lowercase());
    let closest = here().min_by_key(|known| distance(known)).filter(|known| distance(known) <= (name.len() / 4).min(3));
    let advice = match (here().find(|known| known.name == name), of_kind().find(|known| known.name == name), closest) {
        (Some(Known { namespace: "", .. }), ..) => "; it belongs in no namespace".to_owned(),
        (Some(known), ..) if known.namespace != namespace => {
            format!("; it belongs in the namespace {}", known.namespace)
        }
        (None, Some(known), _) => format!("; it belongs in <{}>", known.parent),
        (None, None, Some(known)) => format!("; did you mean {}?", shown(known.name)),
        _ => String::new(),
    };
    format!("{} in <{parent}> is not read{advice}", shown(name))
}

#[cfg(test)]
mod tests {
    use crate::BodyError;
    use crate::xml::codec::{Content, Reader, Writer, read_with_remarks};

    /// `<profile>` with `<actions>`, which has `<allow-alert>`.
    struct Level<const DEPTH: u8>;

    impl<const DEPTH: u8> Content for Level<DEPTH> {
        fn read(element: &mut Reader) -> Result<Self, BodyError> {
            match DEPTH {
                0 => _ = element.optional::<Level<1>>("actions")?,
                1 => _ = element.optional::<Level<2>>("allow-alert")?,
                _ => {}
            }
            element.rest().map(|_| Self)
        }

        fn write(&self, _: &mut Writer) {}
    }

    #[test]
    fn a_stray_is_named_with_what_may_have_been_meant() {
        for (content, remarks) in [
            ("<actions xml:lang='fr'><allow-alert/></actions>", &[][..]),
            (
                "<actions><allow-alret/><allow-alret/></actions>",
                &["<allow-alret> in <actions> is not read; did you mean <allow-alert>?"],
            ),
            ("<actions/><allow-alert/>", &["<allow-alert> in <profile> is not read; it belongs in <actions>"]),
            ("<actions xmlns='urn:b'/>", &["<actions> in <profile> is not read; it belongs in the namespace urn:a"]),
            ("<actions colour='red'/>", &["the attribute colour in <actions> is not read"]),
        ] {
            let document = format!("<profile xmlns='urn:a'>{content}</profile>");
            assert_eq!(read_with_remarks::<Level<0>>(document.as_bytes(), "urn:a", "profile").unwrap().1, remarks);
        }
    }
}
