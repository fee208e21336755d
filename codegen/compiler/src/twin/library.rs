//! What twins draw on: the clauses that are written out, and each service's substitution of names.

use std::collections::HashMap;

use super::parse::is_twin_file;
use super::renames::Renames;
use crate::change::outline::clause_number;
use crate::source::{FileId, Sources};
use crate::syntax;
use crate::syntax::ast::DeclarationKind;

/// A clause that a twin can follow, as the twin's service sees it.
#[derive(Clone)]
pub struct Original<'a> {
    pub file: FileId,
    pub path: &'a str,
    pub text: &'a str,
    pub renames: Renames,
}

#[derive(Default)]
pub struct Library<'a> {
    clauses: HashMap<(&'a str, &'a str), (FileId, &'a str, &'a str)>,
    renames: HashMap<&'a str, Renames>,
}

pub fn service_of(path: &str) -> &str {
    path.split_once('/').map_or("", |(folder, _)| folder)
}

impl<'a> Library<'a> {
    pub fn new(sources: &'a Sources) -> Self {
        let mut library = Self::default();
        for (id, (path, text)) in sources.files.iter().enumerate() {
            if !path.ends_with(".shall") || is_twin_file(text) {
                continue;
            }
            if let Some(number) = clause_number(text) {
                library.clauses.entry((service_of(path), number)).or_insert((FileId(id), path, text));
            }
            if text.lines().any(|line| line.trim_start().starts_with("rename")) {
                for declaration in syntax::parse(text, FileId(id), &mut Vec::new()).declarations {
                    if let DeclarationKind::Service(service) = declaration.kind {
                        library.renames.entry(service_of(path)).or_insert(Renames::new(service.renames));
                    }
                }
            }
        }
        library
    }

    pub fn renames(&self, service: &str) -> Renames {
        self.renames.get(service).cloned().unwrap_or_default()
    }

    /// A clause of `service`, for a twin in `follower`.
    pub fn original(&self, service: &str, number: &str, follower: &str) -> Option<Original<'a>> {
        let (file, path, text) = *self.clauses.get(&(service, number))?;
        Some(Original { file, path, text, renames: self.renames(follower) })
    }

    /// The service and the number of each clause.
    pub fn clauses(&self) -> impl Iterator<Item = (&str, &str)> {
        self.clauses.keys().copied()
    }
}
