//! A whole spec folder, parsed and checked.

use std::collections::BTreeMap;

use crate::diagnostic::Diagnostic;
use crate::diagnostic::rules::{LAYOUT, UNKNOWN_NAME};
use crate::model::Service;
use crate::source::{FileId, SourceFile, Sources, Span};
use crate::syntax::ast::{self, DeclarationKind};
use crate::twin::{self, Twin, Twins};
use crate::{check, lints, parallel, syntax};

/// Every stage's result. There is a model even after errors, as complete as they allow.
#[derive(Debug, Default)]
#[doc(hidden)]
pub struct Spec {
    /// Indexed by [`FileId`]: the real files, then the written-out text of each twin. Spans of the syntax and the model
    /// may lie in the latter, so ask [`Spec::origin`] or [`Spec::place`] before showing one. Those of findings do not.
    pub files: Vec<SourceFile>,
    /// One for each clause, written out.
    pub syntax: Vec<ast::File>,
    pub twins: Vec<Twin>,
    pub services: Vec<Service>,
    /// In the order of files and lines.
    pub diagnostics: Vec<Diagnostic>,
}

impl Spec {
    pub fn compile(sources: &Sources) -> Self {
        let file = |(path, text): (&String, &String)| SourceFile {
            path: path.clone(),
            shown: sources.root.join(path).display().to_string(),
            text: text.clone(),
        };
        let mut files: Vec<_> = sources.files.iter().map(file).collect();
        let mut found = Twins::of(sources);
        for twin in &found.twins {
            files.push(SourceFile { shown: files[twin.span.file.0].shown.clone(), ..file((&twin.path, &twin.text)) });
        }
        let mut diagnostics = std::mem::take(&mut found.diagnostics);
        let is_clause =
            |id, path: &str| path.ends_with(".shall") && (id >= sources.files.len() || !found.has_file(path));
        let clauses = files.iter().enumerate().filter(|(id, file)| is_clause(*id, &file.path));
        let parsed = parallel::map(&clauses.collect::<Vec<_>>(), |(id, file)| {
            let mut found = Vec::new();
            (syntax::parse(&file.text, FileId(*id), &mut found), found)
        });
        let (syntax, found_in_files): (Vec<_>, Vec<_>) = parsed.into_iter().unzip();
        diagnostics.extend(found_in_files.into_iter().flatten());
        let services = services(&files, &syntax, &mut diagnostics);
        twin::relocate(&mut diagnostics, &found.twins, &files);

        // A shared folder is checked once for each service that uses it.
        diagnostics.sort_by(|a, b| (a.span, &a.message).cmp(&(b.span, &b.message)));
        diagnostics.dedup();
        Self { files, syntax, twins: found.twins, services, diagnostics }
    }

    /// The twin whose written-out text this file is.
    pub fn twin(&self, file: FileId) -> Option<&Twin> {
        twin::with_file(&self.twins, file)
    }

    /// The span itself, or for one in a twin's written-out text the real text that it comes from.
    pub fn origin(&self, span: Span) -> Span {
        self.twin(span.file).map_or(span, |twin| twin.origin(span, &self.files))
    }

    /// The opposite: each word of a twin's written-out text that comes from the word at the start of a real span.
    pub fn written(&self, real: Span) -> impl Iterator<Item = Span> {
        self.twins.iter().filter_map(move |twin| twin.written(real, &self.files))
    }

    /// The real file and the line, counted from 1, where an editor finds what a span holds.
    pub fn place(&self, span: Span) -> (&SourceFile, usize) {
        let origin = self.origin(span);
        let file = &self.files[origin.file.0];
        (file, file.position(origin.start).0)
    }

    /// Whether a finding stands in the way of generating code.
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(|diagnostic| !diagnostic.rule.is_warning)
    }

    /// All findings, as text.
    pub fn report(&self, coloured: bool) -> String {
        self.diagnostics.iter().map(|diagnostic| diagnostic.render(&self.files, coloured) + "\n\n").collect()
    }

    /// The source text of a span.
    pub fn text(&self, span: Span) -> &str {
        self.files[span.file.0].text.get(span.start..span.end).unwrap_or_default()
    }
}

fn services(files: &[SourceFile], syntax: &[ast::File], diagnostics: &mut Vec<Diagnostic>) -> Vec<Service> {
    let folders = folders(files, syntax, diagnostics);
    let mut declared_services = Vec::new();
    let mut used = Vec::new();
    for (folder, own) in &folders {
        let mut declared =
            own.iter().flat_map(|file| &file.declarations).filter_map(|declaration| match &declaration.kind {
                DeclarationKind::Service(service) => Some((declaration, service)),
                _ => None,
            });
        let Some((declaration, header)) = declared.next() else { continue };
        for (second, _) in declared {
            diagnostics.push(
                LAYOUT.at(second.span, "a folder holds one service").related(declaration.span, "this is the first"),
            );
        }
        if declaration.name.text != *folder {
            let misnamed = LAYOUT.at(declaration.name.span, format!("this service lies in the folder `{folder}`"));
            diagnostics.push(misnamed.hint("give the service and its folder the same name"));
        }
        let mut members: Vec<_> = own.iter().map(|file| (*file, false)).collect();
        for name in &header.uses {
            match folders.get_key_value(name.text.as_str()).filter(|(_, shared)| !shared.iter().any(declares_service)) {
                Some((shared_name, shared)) => {
                    used.push(*shared_name);
                    members.extend(shared.iter().map(|file| (*file, true)));
                }
                None => {
                    let unknown =
                        UNKNOWN_NAME.at(name.span, format!("there is no shared folder `{}` with clauses", name.text));
                    diagnostics
                        .push(unknown.suggest(&name.text, folders.keys().copied().filter(|other| *other != name.text)));
                }
            }
        }
        used.push(folder);
        declared_services.push((declaration, header, members));
    }
    let checked = parallel::map(&declared_services, |(declaration, header, members)| {
        // What has been found so far keeps a mistake from being reported twice.
        let mut found = diagnostics.clone();
        let service = check::service(declaration, header, members, files, &mut found);
        lints::run(&service, &mut found);
        (service, found.split_off(diagnostics.len()))
    });
    let (services, found): (Vec<_>, Vec<_>) = checked.into_iter().unzip();
    diagnostics.extend(found.into_iter().flatten());
    for (folder, orphans) in folders.iter().filter(|(folder, _)| !used.contains(folder)) {
        let orphan =
            LAYOUT.at(orphans[0].first_line(), format!("the folder `{folder}` is no service, and no service uses it"));
        diagnostics.push(orphan.hint(format!("add `service {folder} \"Title\"` to one of its files")));
    }
    services
}

fn folders<'a>(
    files: &'a [SourceFile],
    syntax: &'a [ast::File],
    diagnostics: &mut Vec<Diagnostic>,
) -> BTreeMap<&'a str, Vec<&'a ast::File>> {
    let mut folders = BTreeMap::<_, Vec<_>>::new();
    for file in syntax {
        if !file.tree.lines.iter().any(|line| line.starts_with("clause")) {
            diagnostics.push(
                LAYOUT
                    .at(file.first_line(), "this file names no clause")
                    .hint("start it with `clause NUMBER \"Title\"`"),
            );
        }
        match files[file.id.0].path.split_once('/') {
            Some((folder, _)) => folders.entry(folder).or_default().push(file),
            None => diagnostics.push(LAYOUT.at(file.first_line(), "this file lies in no service's folder")),
        }
    }
    folders
}

fn declares_service(file: &&ast::File) -> bool {
    file.declarations.iter().any(|declaration| matches!(declaration.kind, DeclarationKind::Service(_)))
}
