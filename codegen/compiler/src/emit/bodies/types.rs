//! A body's public structs and enums.

use proc_macro2::TokenStream;
use quote::quote;

use crate::names::ident;
use crate::schema::{Document, Enumeration, Field, FieldKind, FieldType, Occurs, Struct};

pub(super) fn doc(text: &str) -> TokenStream {
    let text = format!(" {text}");
    quote!(#[doc = #text])
}

pub(super) fn structure(document: &Document, it: &Struct) -> TokenStream {
    let name = ident(&it.rust_name);
    let is_this =
        |field: &&Field| matches!(field.ty, FieldType::Struct(ty) if document.structs[ty].rust_name == it.rust_name);
    let is_shared = super::fields(document).filter(is_this).any(|field| field.name != it.element);
    let doc = doc(&format!(
        "The content of `<{}>`{}.",
        it.element,
        if is_shared { " and of the elements like it" } else { "" }
    ));
    let fields = it.fields.iter().map(|field| self::field(document, it, field));
    quote! {
        #doc
        #[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
        #[serde(default)]
        #[non_exhaustive]
        pub struct #name {
            #(#fields,)*
            #[doc = " What the schema does not describe."]
            #[serde(rename = "#unknown", skip_serializing_if = "Unknown::is_empty")]
            pub unknown: Unknown,
        }
    }
}

fn field(document: &Document, owner: &Struct, field: &Field) -> TokenStream {
    let doc = doc(&match (field.kind, field.occurs) {
        (FieldKind::Text, _) => "The element's text.".to_owned(),
        (FieldKind::Attribute, _) => format!("The `{}` attribute.", field.name),
        (FieldKind::Element, Occurs::Many) => format!("The `<{}>` elements.", field.name),
        (FieldKind::Element, _) => format!("The `<{}>` element.", field.name),
    });
    let item = ident(match field.ty {
        FieldType::Boolean => "bool",
        FieldType::Number => "i64",
        FieldType::Text | FieldType::Duration => "String",
        FieldType::Uri => "Uri",
        FieldType::Time => "Time",
        FieldType::Enum(index) => &document.enums[index].rust_name,
        FieldType::Struct(index) => &document.structs[index].rust_name,
    });
    let item = if field.wrapper.is_some() { quote!(Wrapped<#item>) } else { quote!(#item) };
    let (ty, skip) = match field.occurs {
        Occurs::Once => (item, field.transparent.then_some("codec::is_default")),
        Occurs::Optional => (quote!(Option<#item>), Some("Option::is_none")),
        Occurs::Many => (quote!(Vec<#item>), Some("Vec::is_empty")),
    };
    let key = owner.key_of(field);
    let rename = (key != field.rust_name).then(|| quote!(rename = #key));
    let options: Vec<_> = rename.into_iter().chain(skip.map(|skip| quote!(skip_serializing_if = #skip))).collect();
    let serde = (!options.is_empty()).then(|| quote!(#[serde(#(#options),*)]));
    let name = ident(&field.rust_name);
    quote!(#doc #serde pub #name: #ty)
}

pub(super) fn enumeration(it: &Enumeration) -> TokenStream {
    let name = ident(&it.rust_name);
    let (texts, variants): (Vec<_>, Vec<_>) = it.values.iter().map(|(text, variant)| (text, ident(variant))).unzip();
    let definitions = it.values.iter().enumerate().map(|(index, (text, variant))| {
        let doc = doc(&format!("`\"{}\"`", text.replace(|c: char| c == '`' || c.is_control(), " ")));
        let default = (index == 0).then(|| quote!(#[default]));
        let rename = (text != variant).then(|| quote!(#[serde(rename = #text)]));
        let variant = ident(variant);
        quote!(#doc #default #rename #variant)
    });
    quote! {
        #[doc = " One of the values that the schema lists."]
        #[derive(Debug, Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum #name {
            #(#definitions,)*
            #[doc = " A value of a later release."]
            #[serde(untagged)]
            Other(String),
        }

        impl #name {
            #[doc = " The value as it stands in the XML."]
            pub fn as_str(&self) -> &str {
                match self {
                    #(Self::#variants => #texts,)*
                    Self::Other(text) => text,
                }
            }
        }

        impl fmt::Display for #name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.as_str())
            }
        }
    }
}
