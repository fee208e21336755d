//! A folder of the documents of TS 24.481 and TS 24.484, which several services may share.

use std::io;
use std::path::{Path, PathBuf};

const SERVICES: [&str; 3] = ["mcptt", "mcvideo", "mcdata"];

pub enum Kind {
    Profile,
    Group,
    Configuration,
}

/// What a document is to a service, by its root element. Another service's profile or configuration is nothing.
pub fn kind(root: &str, namespace: &str, service: &str) -> io::Result<Option<Kind>> {
    let configured = namespace.strip_prefix("urn:3gpp:ns:").and_then(|rest| rest.split_once("ServiceConfig"));
    let is_anothers = |named: &str| named != service && SERVICES.contains(&named);
    Ok(match (root, root.strip_suffix("-user-profile")) {
        ("group", _) => Some(Kind::Group),
        ("service-configuration-info", _) if configured.is_some_and(|(named, _)| is_anothers(named)) => None,
        ("service-configuration-info", _) => Some(Kind::Configuration),
        (_, Some(named)) if named == service => Some(Kind::Profile),
        (_, Some(named)) if is_anothers(named) => None,
        _ => {
            let known = format!("<{service}-user-profile>, <group> or <service-configuration-info>");
            return Err(io::Error::other(format!("the root element is <{root}>, not {known}")));
        }
    })
}

/// The `.xml` files in and below a folder, in order. Hidden files, and links to folders, are passed over.
pub fn files_below(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let unreadable = |cause| io::Error::other(format!("the folder {} cannot be read: {cause}", folder.display()));
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>).map_err(unreadable)? {
        let path = entry.path();
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
            continue;
        }
        if entry.file_type()?.is_dir() {
            files.extend(files_below(&path)?);
        } else if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xml")) {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}
