//! The module of a `body` or a `document`: its types, and how they are read and written.

mod codec;
mod types;

use proc_macro2::TokenStream;
use quote::quote;

use crate::names::ident;
use crate::schema::{Document, Field, FieldType};
use codec::Constants;

/// The items of an XML body's module. The first struct of `document` implements `Body`.
pub fn xml_body(document: &Document, media_types: &[String]) -> TokenStream {
    let constants = Constants::of(document);
    let (imports, definitions) = (imports(document), constants.definitions());
    let mut structs =
        document.structs.iter().map(|it| (types::structure(document, it), codec::content(&constants, it)));
    let (root_type, root_content) = structs.next().unwrap_or_default();
    let (struct_types, contents): (Vec<_>, Vec<_>) = structs.unzip();
    let enum_types = document.enums.iter().map(types::enumeration);
    let values = document.enums.iter().map(codec::value);
    let (root, root_name) = (ident(&document.structs[0].rust_name), &document.root_name);
    let with_remarks = media_types.is_empty().then(|| {
        quote! {
            fn from_bytes_with_remarks(bytes: &[u8]) -> Result<(Self, Vec<String>), BodyError> {
                codec::read_with_remarks(bytes, NAMESPACE, #root_name)
            }
        }
    });
    // The public types come first, as they are what a reader looks for.
    quote! {
        #imports
        #root_type
        #(#struct_types)*
        #(#enum_types)*
        #definitions

        impl Body for #root {
            const MEDIA_TYPES: &'static [&'static str] = &[#(#media_types),*];

            fn from_bytes(bytes: &[u8]) -> Result<Self, BodyError> {
                codec::read(bytes, NAMESPACE, #root_name)
            }

            #with_remarks

            fn to_bytes(&self) -> Vec<u8> {
                codec::write(self, NAMESPACE, #root_name)
            }
        }

        #root_content
        #(#contents)*
        #(#values)*
    }
}

/// The items of the module of a body that has no schema.
pub fn text_body(rust_name: &str, media_types: &[String]) -> TokenStream {
    let name = ident(rust_name);
    let doc =
        types::doc(&media_types.first().map_or("A body of text.".into(), |it| format!("The text of an `{it}` body.")));
    // Full paths, because the spec chooses the struct's name.
    quote! {
        #doc
        #[derive(Debug, Clone, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        pub struct #name(pub String);

        impl shall_runtime::Body for #name {
            const MEDIA_TYPES: &'static [&'static str] = &[#(#media_types),*];

            fn from_bytes(bytes: &[u8]) -> Result<Self, shall_runtime::BodyError> {
                shall_runtime::xml::codec::read_text(bytes).map(Self)
            }

            fn to_bytes(&self) -> Vec<u8> {
                self.0.as_bytes().to_vec()
            }
        }
    }
}

fn fields(document: &Document) -> impl Iterator<Item = &Field> {
    document.structs.iter().flat_map(|it| &it.fields)
}

/// Only what is used, in the order that `rustfmt` keeps.
fn imports(document: &Document) -> TokenStream {
    let any = |test: fn(&Field) -> bool| fields(document).any(test);
    let (has_enums, has_wrappers) = (!document.enums.is_empty(), any(|field| field.wrapper.is_some()));
    let (time, uri) = (any(|field| field.ty == FieldType::Time), any(|field| field.ty == FieldType::Uri));
    let used = |names: &[(&str, bool)]| names.iter().filter(|it| it.1).map(|it| ident(it.0)).collect::<Vec<_>>();
    let codec = used(&[
        ("Content", true),
        ("Reader", true),
        ("Value", has_enums),
        ("Wrapper", has_wrappers),
        ("Writer", true),
        ("within", any(|field| field.range.is_some())),
    ]);
    let top = used(&[("Body", true), ("BodyError", true), ("Time", time), ("Uri", uri)]);
    let xml = if has_wrappers { quote!({ Unknown, Wrapped }) } else { quote!(Unknown) };
    let std = has_enums.then(|| quote! { use std::borrow::Cow; use std::fmt; });
    quote! {
        #std
        use serde::{Deserialize, Serialize};
        use shall_runtime::xml::codec::{self, #(#codec),*};
        use shall_runtime::xml::#xml;
        use shall_runtime::{#(#top),*};
    }
}
