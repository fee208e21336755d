//! From a spec's names to Rust's, and to suggestions for misspelt ones.

use std::collections::HashSet;
use std::sync::LazyLock;

use heck::{ToShoutySnakeCase, ToSnakeCase, ToUpperCamelCase};
use proc_macro2::{Ident, Span};

/// Rust's, as of the 2024 edition. `syn` knows them too, but within a macro it works on one thread only.
const KEYWORDS: &str = "Self abstract as async await become box break const continue crate do dyn else enum extern false \
                        final fn for gen if impl in let loop macro match mod move mut override priv pub ref return self \
                        static struct super trait true try type typeof unsafe unsized use virtual where while yield";

static IS_KEYWORD: LazyLock<HashSet<&str>> = LazyLock::new(|| KEYWORDS.split(' ').collect());

/// `functional-alias-URI` as `functional_alias_uri`.
pub fn snake(name: &str) -> String {
    legal(name.to_snake_case(), "n")
}

/// `alert-state` as `AlertState`.
pub fn camel(name: &str) -> String {
    legal(name.to_upper_camel_case(), "N")
}

/// `retry-after` as `RETRY_AFTER`.
pub fn shout(name: &str) -> String {
    legal(name.to_shouty_snake_case(), "N")
}

/// The module of a clause: `11.2.2.1` as `clause_11_2_2_1`.
pub fn clause_module(number: &str) -> String {
    format!(
        "clause_{}",
        number.to_lowercase().split(['.', '-', '_']).filter(|part| !part.is_empty()).collect::<Vec<_>>().join("_")
    )
}

/// Whether a clause has a name where a standard's would have a number or an annex's capital: it is then the spec's own.
pub fn is_own_clause(number: &str) -> bool {
    number.starts_with(|c: char| c.is_ascii_lowercase())
}

/// A key that sorts clause numbers as a standard's contents page does.
pub fn clause_order(number: &str) -> Vec<(u64, String)> {
    number.split('.').map(|part| (part.parse().unwrap_or(u64::MAX), part.to_owned())).collect()
}

/// An identifier for a name that [`snake`], [`camel`] or [`shout`] made.
pub fn ident(rust_name: &str) -> Ident {
    Ident::new(rust_name, Span::call_site())
}

fn legal(mut name: String, prefix: &str) -> String {
    name.retain(|c| c.is_ascii_alphanumeric() || c == '_');
    if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        name.insert_str(0, prefix);
    }
    if IS_KEYWORD.contains(name.as_str()) {
        name.push('_');
    }
    name
}

/// The candidate that `wrong` is most likely a misspelling of.
pub fn closest<'a>(wrong: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wrong = wrong.to_lowercase();
    candidates
        .into_iter()
        .map(|candidate| {
            let lower = candidate.to_lowercase();
            // A dropped prefix is as common as a slip of the finger.
            let distance = match lower.ends_with(&format!("-{wrong}")) {
                true => 1,
                false => strsim::damerau_levenshtein(&wrong, &lower),
            };
            (distance, candidate)
        })
        .filter(|(distance, _)| *distance <= wrong.len().div_ceil(3))
        .min()
        .map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_keyword_gets_an_underscore_that_makes_it_an_identifier() {
        for keyword in KEYWORDS.split(' ') {
            assert!(keyword == "gen" || syn::parse_str::<syn::Ident>(keyword).is_err(), "{keyword}");
            assert_eq!(legal(keyword.into(), "n"), format!("{keyword}_"));
        }
        assert_eq!(snake("union"), "union");
    }
}
