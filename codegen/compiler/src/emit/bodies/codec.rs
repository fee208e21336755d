//! The code that reads and writes a body's types.

use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;

use crate::names::{ident, shout};
use crate::schema::{Document, Enumeration, Field, FieldKind, Occurs, Struct};

/// The namespaces and wrappers that a module names, each with its constant.
pub(super) struct Constants<'a> {
    document: &'a Document,
    namespaces: Vec<(&'a str, Ident)>,
    wrappers: Vec<(&'a str, Ident)>,
}

impl<'a> Constants<'a> {
    pub fn of(document: &'a Document) -> Self {
        let namespaces = vec![(&*document.namespace, ident("NAMESPACE"))];
        let mut constants = Self { document, namespaces, wrappers: Vec::new() };
        for field in super::fields(document) {
            if field.has_own_namespace(document) && find(&constants.namespaces, &field.namespace).is_none() {
                let name = constants.free_name(&format!("{}-namespace", namespace_word(&field.namespace)));
                constants.namespaces.push((&field.namespace, name));
            }
            if let Some(wrapper) = field.wrapper.as_deref().filter(|it| find(&constants.wrappers, it).is_none()) {
                constants.wrappers.push((wrapper, constants.free_name(wrapper)));
            }
        }
        constants
    }

    fn free_name(&self, wanted: &str) -> Ident {
        let mut name = shout(wanted);
        while self.namespaces.iter().chain(&self.wrappers).any(|(_, used)| *used == name) {
            name.push('_');
        }
        ident(&name)
    }

    pub fn definitions(&self) -> TokenStream {
        let namespaces = self.namespaces.iter().map(|(namespace, name)| quote!(const #name: &str = #namespace;));
        let readable_when = match &self.document.readable_when {
            Some((attribute, value)) => quote!(Some((#attribute, #value))),
            None => quote!(None),
        };
        let wrappers = self.wrappers.iter().map(
            |(wrapper, name)| quote!(const #name: Wrapper = Wrapper { name: #wrapper, readable_when: #readable_when };),
        );
        quote!(#(#namespaces)* #(#wrappers)*)
    }

    /// The expression that names a field to the runtime. Only a reader has use for its range.
    fn tag(&self, field: &Field, range: Option<(i64, i64)>) -> TokenStream {
        let name = &field.name;
        let mut tag = match find(&self.namespaces, &field.namespace).filter(|_| field.has_own_namespace(self.document))
        {
            Some(namespace) => quote!((#namespace, #name)),
            None => quote!(#name),
        };
        if let Some((min, max)) = range {
            let (min, max) = (bound(min), bound(max));
            tag = quote!(within(#tag, #min..=#max));
        }
        match field.wrapper.as_ref().and_then(|wrapper| find(&self.wrappers, wrapper)) {
            Some(wrapper) => quote!(#wrapper.inside(#tag)),
            None => tag,
        }
    }
}

fn find<'a>(constants: &'a [(&str, Ident)], value: &str) -> Option<&'a Ident> {
    constants.iter().find(|(known, _)| *known == value).map(|(_, name)| name)
}

/// The last part of a namespace that says something: `pidf` of `urn:ietf:params:xml:ns:pidf`.
fn namespace_word(namespace: &str) -> &str {
    let mut parts = namespace.rsplit([':', '/', '#']);
    parts.find(|part| part.starts_with(char::is_alphabetic) && *part != "namespace").unwrap_or("no")
}

fn bound(number: i64) -> TokenStream {
    let digits = Literal::u64_unsuffixed(number.unsigned_abs());
    match number {
        i64::MIN => quote!(i64::MIN),
        i64::MAX => quote!(i64::MAX),
        _ if number < 0 => quote!(-#digits),
        _ => quote!(#digits),
    }
}

pub(super) fn content(constants: &Constants, it: &Struct) -> TokenStream {
    let name = ident(&it.rust_name);
    let fields: Vec<_> = it.reading_order().into_iter().map(|(_, field)| field).collect();
    let containers = fields.iter().filter(|field| field.is_container()).map(|field| constants.tag(field, None));
    let reads = fields.iter().map(|field| read(constants, field));
    let rest = if it.mixed { quote!(element.rest_with_text()) } else { quote!(element.rest()?) };
    let (before, after) = it.fields.split_at(it.unknown_at);
    let [before, after] = [before, after].map(|fields| fields.iter().map(|field| write(constants, field)));
    quote! {
        impl Content for #name {
            fn read(element: &mut Reader) -> Result<Self, BodyError> {
                #(element.look_into(#containers);)*
                Ok(Self { #(#reads,)* unknown: #rest })
            }

            fn write(&self, out: &mut Writer) {
                out.unknown_attributes(&self.unknown);
                #(#before)*
                out.unknown_elements(&self.unknown);
                #(#after)*
            }
        }
    }
}

fn read(constants: &Constants, field: &Field) -> TokenStream {
    let method = ident(match (field.kind, field.occurs) {
        (FieldKind::Text, _) => "text",
        (FieldKind::Attribute, Occurs::Once) => "required_attribute",
        (FieldKind::Attribute, _) => "attribute",
        (_, Occurs::Once) if field.catch_all => "catch_all",
        _ if field.catch_all => "optional_catch_all",
        _ if field.transparent => "container",
        _ if field.is_dispensable => "dispensable",
        (_, Occurs::Once) => "required",
        (_, Occurs::Optional) => "optional",
        (_, Occurs::Many) => "repeated",
    });
    let (name, tag) = (ident(&field.rust_name), constants.tag(field, field.range));
    quote!(#name: element.#method(#tag)?)
}

fn write(constants: &Constants, field: &Field) -> TokenStream {
    let (name, tag) = (ident(&field.rust_name), constants.tag(field, None));
    let method = ident(match (field.kind, field.occurs) {
        (FieldKind::Text, _) => return quote!(out.text(&self.#name);),
        (FieldKind::Attribute, Occurs::Once) => "attribute",
        (FieldKind::Attribute, _) => "optional_attribute",
        _ if field.transparent => "container",
        (_, Occurs::Once) => "element",
        _ => "elements",
    });
    quote!(out.#method(#tag, &self.#name);)
}

pub(super) fn value(it: &Enumeration) -> TokenStream {
    let name = ident(&it.rust_name);
    let (texts, variants): (Vec<_>, Vec<_>) = it.values.iter().map(|(text, variant)| (text, ident(variant))).unzip();
    quote! {
        impl Value for #name {
            fn parse(text: &str) -> Result<Self, String> {
                Ok(match text {
                    #(#texts => Self::#variants,)*
                    _ => Self::Other(text.to_owned()),
                })
            }

            fn text(&self) -> Cow<'_, str> {
                self.as_str().into()
            }
        }
    }
}
