//! Keeps the types that the root reaches, and gives everything a Rust name of its own.

use std::collections::{HashMap, HashSet};

use super::builder::{Draft, EnumDraft, reachable};
use super::{Enumeration, FieldType, Struct};
use crate::names::{camel, snake};

/// What a generated module imports, and what it or a derive takes from the prelude.
const RESERVED_TYPES: &str = "Body BodyError Content Cow Deserialize Reader Serialize Time Unknown Uri Value Wrapped \
    Wrapper Writer Box Clone Copy Debug Default Drop Eq Err Fn From Hash Into Iterator None Ok Option Ord PartialEq \
    Result Send Sized Some String Sync ToString Vec";

struct Names(HashSet<String>);

impl Names {
    fn reserving(names: &str) -> Self {
        Self(names.split(' ').map(str::to_owned).collect())
    }

    /// The first free candidate, or else the last with a number.
    fn claim(&mut self, candidates: Vec<String>) -> String {
        let last = candidates.last().map(|last| last.trim_end_matches('_').to_owned()).unwrap_or_default();
        let numbered = (2..).map(|number| format!("{last}{number}"));
        candidates.into_iter().chain(numbered).find(|name| self.0.insert(name.clone())).unwrap_or_default()
    }
}

/// The first field that has a type, and the element that holds that field.
#[derive(Clone)]
struct Use {
    parent: String,
    field: String,
}

impl Use {
    fn candidates(&self, type_name: &Option<String>) -> Vec<String> {
        let is_reserved = |name| RESERVED_TYPES.split(' ').any(|reserved| reserved == camel(name));
        let own = match type_name.as_deref() {
            Some(name) if is_reserved(without_affixes(name)) => name,
            Some(name) => without_affixes(name),
            None => &self.field,
        };
        let names = [camel(own), camel(&self.field), camel(&format!("{}-{}", self.parent, self.field))];
        names.into_iter().map(|name| name.replace("Self_", "SelfElement")).collect()
    }
}

/// `tReportType` and `report-type` as `Report` and `report`.
fn without_affixes(name: &str) -> &str {
    let name = name.strip_prefix('t').filter(|rest| rest.starts_with(char::is_uppercase)).unwrap_or(name);
    let stem = ["Type", "-type", "_type"].iter().find_map(|suffix| name.strip_suffix(suffix));
    stem.filter(|stem| !stem.is_empty()).unwrap_or(name)
}

pub(super) fn finish(drafts: Vec<Draft>, enum_drafts: Vec<EnumDraft>, root: &str) -> (Vec<Struct>, Vec<Enumeration>) {
    let order = reachable(&drafts);
    let new_index: HashMap<_, _> = order.iter().enumerate().map(|(new, old)| (*old, new)).collect();
    let mut uses = HashMap::from([(0, Use { parent: "root".into(), field: root.into() })]);
    let mut enum_uses: Vec<(usize, Use)> = Vec::new();
    let mut structs = Vec::new();
    for old in &order {
        let (draft, element) = (&drafts[*old], uses[old].field.clone());
        let mut names = Names::reserving("unknown");
        let mut fields = draft.fields.clone();
        for field in &mut fields {
            field.rust_name = names.claim(vec![snake(&field.name)]);
            let used = || Use { parent: element.clone(), field: field.name.clone() };
            match &mut field.ty {
                FieldType::Struct(index) => {
                    uses.entry(*index).or_insert_with(used);
                    *index = new_index[index];
                }
                FieldType::Enum(index) => {
                    *index = enum_uses.iter().position(|(old, _)| old == index).unwrap_or_else(|| {
                        enum_uses.push((*index, used()));
                        enum_uses.len() - 1
                    });
                }
                _ => {}
            }
        }
        let unknown_at = draft.wildcard.as_ref().map_or(fields.len(), |wildcard| wildcard.position);
        structs.push(Struct { rust_name: String::new(), fields, element, unknown_at, mixed: draft.mixed });
    }

    let mut names = Names::reserving(RESERVED_TYPES);
    // A copy gives way to the type that it was made from.
    for is_copy in [false, true] {
        for (new, old) in order.iter().enumerate().filter(|(_, old)| drafts[**old].is_copy == is_copy) {
            structs[new].rust_name = names.claim(uses[old].candidates(&drafts[*old].name));
        }
    }
    let enums = enum_uses.iter().map(|(old, used)| {
        let EnumDraft { name, values } = &enum_drafts[*old];
        let mut variants = Names::reserving("Other");
        let values = values.iter().map(|value| (value.clone(), variants.claim(variant_names(value))));
        Enumeration { rust_name: names.claim(used.candidates(name)), values: values.collect() }
    });
    (structs, enums.collect())
}

fn variant_names(value: &str) -> Vec<String> {
    let name = if value.is_empty() { "Empty".to_owned() } else { camel(value) };
    vec![name.clone(), format!("{}Value", name.trim_end_matches('_'))]
}
