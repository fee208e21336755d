//! XML schemas as the rest of the compiler sees them: structs of typed fields.
//!
//! `xsd-parser` reads each file into a syntax tree, and this module walks the trees. That crate's interpreter is not
//! used, because it panics on some faulty schemas and needs every import to be present.

mod builder;
mod complex;
mod layout;
mod model;
mod naming;
mod normal;
mod simple;
mod source;

pub use model::*;

use builder::Builder;
use source::Sources;

/// The types of the document that `layout` describes.
pub fn load(layout: &Layout) -> Result<Document, Vec<LayoutError>> {
    let trees = source::parse_all(&layout.schemas)?;
    let sources = Sources::index(&layout.schemas, &trees)?;
    let mut builder = Builder::new(&sources);
    let namespace = builder.add_root(&layout.root).map_err(|error| vec![error])?;
    builder.complete()?;
    for (index, extension) in layout.extensions.iter().enumerate() {
        if let Err(error) = builder.extend(index, extension, &layout.root) {
            builder.report(error);
        }
        // A type that could not be read would seem to the next line to have no wildcard.
        if builder.has_faulty_schema() {
            break;
        }
    }
    builder.complete()?;
    builder.wrap(&layout.wrapped);
    builder.refuse_endless_types();
    builder.complete()?;
    let (structs, enums) = naming::finish(builder.drafts, builder.enums, &layout.root);
    let readable_when = layout.readable_when.clone();
    Ok(Document { root_name: layout.root.clone(), namespace, structs, enums, readable_when })
}

/// A hint that offers the nearest of `candidates`, or lists them if they are few.
fn suggest<'a>(wrong: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let mut candidates: Vec<_> = candidates.into_iter().collect();
    candidates.sort_unstable();
    candidates.dedup();
    match crate::names::closest(wrong, candidates.iter().copied()) {
        Some(name) => Some(format!("did you mean `{name}`?")),
        None => (1..=8).contains(&candidates.len()).then(|| format!("the schema has `{}`", candidates.join("`, `"))),
    }
}

#[cfg(test)]
mod tests;
