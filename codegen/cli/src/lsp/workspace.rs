//! The open buffers, and the compiled spec of each folder that holds one.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};

use lsp_types::{Location, TextDocumentPositionParams, Uri};
use shall_codegen::Spec;
use shall_codegen::model::Service;
use shall_codegen::source::{self, FileId, Sources, Span};

use super::positions;

/// How far above a file its spec folder may be, and how many entries below each candidate are looked at.
const MAX_HEIGHT: usize = 6;
const MAX_ENTRIES: usize = 4000;

pub struct Workspace {
    named_folder: Option<PathBuf>,
    buffers: BTreeMap<PathBuf, Buffer>,
    projects: Vec<Project>,
    is_stale: bool,
    /// What kept files from being read last time. Each is told once.
    problems: BTreeSet<String>,
}

struct Buffer {
    uri: Uri,
    text: String,
    /// Absent for a file that lies in no spec.
    folder: Option<PathBuf>,
}

/// One spec folder, compiled.
pub struct Project {
    pub spec: Spec,
    /// By [`FileId`]. An open file has the URI as its editor spells it.
    pub uris: Vec<Option<Uri>>,
}

/// A place in a file of a project.
pub struct Cursor<'a> {
    pub project: &'a Project,
    pub file: FileId,
    pub offset: usize,
}

impl Workspace {
    pub fn new(named_folder: &Path) -> Self {
        Self {
            named_folder: std::path::absolute(named_folder).ok(),
            buffers: BTreeMap::new(),
            projects: Vec::new(),
            is_stale: false,
            problems: BTreeSet::new(),
        }
    }

    pub fn edit(&mut self, uri: Uri, text: &str) {
        let is_source = |path: &PathBuf| Sources::is_source(&path.to_string_lossy());
        let Some(path) = positions::path_of(&uri).filter(is_source) else { return };
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        let folder = self.buffers.remove(&path).map_or_else(|| self.folder_of(&path), |known| known.folder);
        self.buffers.insert(path, Buffer { uri, text, folder });
        self.invalidate();
    }

    pub fn close(&mut self, uri: &Uri) {
        self.buffers.retain(|_, buffer| buffer.uri != *uri);
        self.invalidate();
    }

    pub fn invalidate(&mut self) {
        self.is_stale = true;
    }

    /// Compiles again if anything has changed, and then gives the new reasons why files could not be read.
    pub fn refresh(&mut self) -> Option<Vec<String>> {
        if !std::mem::take(&mut self.is_stale) {
            return None;
        }
        let mut problems = BTreeSet::new();
        let mut projects = Vec::new();
        for folder in self.buffers.values().filter_map(|buffer| buffer.folder.as_ref()).collect::<BTreeSet<_>>() {
            match Sources::read(folder) {
                Ok(sources) => projects.push(self.compile(sources, |_, buffer| buffer.folder.as_ref() == Some(folder))),
                Err(error) => drop(problems.insert(format!("the spec cannot be checked: {error}"))),
            }
        }
        for (lone, _) in self.buffers.iter().filter(|(_, buffer)| buffer.folder.is_none()) {
            let root = lone.ancestors().take(3).last().unwrap_or(lone).to_owned();
            projects.push(self.compile(Sources { root, ..Sources::default() }, |path, _| path == lone));
        }
        self.projects = projects;
        let new = problems.difference(&self.problems).cloned().collect();
        self.problems = problems;
        Some(new)
    }

    fn compile(&self, mut sources: Sources, belongs: impl Fn(&Path, &Buffer) -> bool) -> Project {
        for (path, buffer) in self.buffers.iter().filter(|(path, buffer)| belongs(path, buffer)) {
            let below = path.strip_prefix(&sources.root).unwrap_or(path).iter().map(|part| part.to_string_lossy());
            sources.files.insert(below.collect::<Vec<_>>().join("/"), buffer.text.clone());
        }
        let uri = |path: PathBuf| self.buffers.get(&path).map(|open| open.uri.clone()).or(positions::uri_of(&path));
        let uris = sources.files.keys().map(|path| uri(sources.root.join(path))).collect();
        Project { spec: Spec::compile(&sources), uris }
    }

    fn folder_of(&self, file: &Path) -> Option<PathBuf> {
        let named = self.named_folder.as_deref().filter(|folder| file.starts_with(folder));
        let mut above = file.ancestors().skip(2).take(MAX_HEIGHT);
        let found = named.or_else(|| above.find(|folder| folder.ends_with("spec") || holds_service(folder)))?;
        let is_hidden = |part: &std::ffi::OsStr| part.to_string_lossy().starts_with('.');
        (!file.strip_prefix(found).ok()?.iter().any(is_hidden)).then(|| found.to_owned())
    }

    pub fn projects(&self) -> &[Project] {
        &self.projects
    }

    pub fn is_open(&self, uri: &Uri) -> bool {
        self.buffers.values().any(|buffer| buffer.uri == *uri)
    }

    pub fn find(&self, uri: &Uri) -> Option<(&Project, FileId)> {
        self.projects.iter().find_map(|project| {
            project.uris.iter().position(|known| known.as_ref() == Some(uri)).map(|file| (project, FileId(file)))
        })
    }

    pub fn cursor(&self, at: &TextDocumentPositionParams) -> Option<Cursor<'_>> {
        let (project, file) = self.find(&at.text_document.uri)?;
        Some(Cursor { project, file, offset: positions::offset(&project.spec.files[file.0].text, at.position) })
    }
}

/// Whether some subfolder of `folder` holds the declaration of a service of its own name.
fn holds_service(folder: &Path) -> bool {
    let entries = |folder: &Path| {
        let visible = fs::read_dir(folder).into_iter().flatten().flatten();
        visible.filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'))
    };
    let mut pending: VecDeque<_> = entries(folder).map(|entry| (entry.file_name(), entry)).take(MAX_ENTRIES).collect();
    let mut room = MAX_ENTRIES - pending.len();
    while let Some((top, entry)) = pending.pop_front() {
        let (path, Ok(kind)) = (entry.path(), entry.file_type()) else { continue };
        let declares = |line: &str| line.split_whitespace().take(2).eq(["service", &top.to_string_lossy()]);
        if kind.is_dir() {
            let before = pending.len();
            pending.extend(entries(&path).take(room).map(|inner| (top.clone(), inner)));
            room -= pending.len() - before;
        } else if kind.is_file()
            && path.extension().is_some_and(|extension| extension == "shall")
            && source::read_text(&path).is_ok_and(|text| text.lines().any(declares))
        {
            return true;
        }
    }
    false
}

impl Project {
    pub fn location(&self, span: Span) -> Option<Location> {
        let span = self.spec.origin(span);
        let range = positions::range(&self.spec.files[span.file.0].text, span.start..span.end);
        Some(Location::new(self.uris[span.file.0].clone()?, range))
    }
}

impl<'a> Cursor<'a> {
    pub fn text(&self) -> &'a str {
        &self.project.spec.files[self.file.0].text
    }

    pub fn touches(&self, span: Span) -> bool {
        span.file == self.file && (span.start..=span.end).contains(&self.offset)
    }

    /// The service that the file belongs to; for a shared file, the first that uses it.
    pub fn service(&self) -> Option<&'a Service> {
        self.project.spec.services.iter().find(|service| service.clauses.iter().any(|clause| clause.file == self.file))
    }

    /// The word at the cursor, which is empty between two marks.
    pub fn word(&self) -> Span {
        let (before, after) = self.text().split_at(self.offset);
        let end = self.text().len() - after.trim_start_matches(is_in_word).len();
        Span { file: self.file, start: before.trim_end_matches(is_in_word).len(), end }
    }
}

pub fn is_in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '-' || c == '_'
}
