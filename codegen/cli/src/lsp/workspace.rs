//! The open buffers, and the compiled spec of each folder that holds one.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs;
use std::path::{Path, PathBuf};

use lsp_types::{TextDocumentPositionParams, Uri};
use shall_codegen::source::{self, FileId, SourceFile, Sources};

use super::paragraphs::is_change;
use super::positions;
use super::project::{Cursor, Project};
use crate::changes;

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
        let is_source = |path: &PathBuf| Sources::is_source(&path.to_string_lossy()) || is_change_file(path);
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
            let belongs = |_: &Path, buffer: &Buffer| buffer.folder.as_ref() == Some(folder);
            let recorded = Self::recorded(folder, &mut problems);
            match Sources::read(folder) {
                Ok(sources) => projects.push(self.compile(sources, recorded, belongs)),
                Err(error) => drop(problems.insert(format!("the spec cannot be checked: {error}"))),
            }
        }
        for (lone, _) in self.buffers.iter().filter(|(_, buffer)| buffer.folder.is_none()) {
            let root = lone.ancestors().take(3).last().unwrap_or(lone).to_owned();
            projects
                .push(self.compile(Sources { root, ..Sources::default() }, BTreeMap::new(), |path, _| path == lone));
        }
        self.projects = projects;
        let new = problems.difference(&self.problems).cloned().collect();
        self.problems = problems;
        Some(new)
    }

    /// The texts of a spec's change files.
    fn recorded(folder: &Path, problems: &mut BTreeSet<String>) -> BTreeMap<PathBuf, String> {
        let mut tell = |error| _ = problems.insert(format!("a change cannot be checked: {error}"));
        let paths = changes::recorded(folder).map_err(&mut tell).unwrap_or_default();
        paths
            .into_iter()
            .filter_map(|path| source::read_text(&path).map(|text| (path, text)).map_err(&mut tell).ok())
            .collect()
    }

    fn compile(
        &self,
        mut sources: Sources,
        mut changes: BTreeMap<PathBuf, String>,
        belongs: impl Fn(&Path, &Buffer) -> bool,
    ) -> Project {
        let root = sources.root.clone();
        let below = |path: &Path| {
            let parts = path.strip_prefix(&root).unwrap_or(path).iter().map(|part| part.to_string_lossy());
            parts.collect::<Vec<_>>().join("/")
        };
        for (path, buffer) in self.buffers.iter().filter(|(path, buffer)| belongs(path, buffer)) {
            match is_change_file(path) {
                true => changes.insert(path.clone(), buffer.text.clone()),
                false => sources.files.insert(below(path), buffer.text.clone()),
            };
        }
        let uri = |path: &Path| self.buffers.get(path).map(|open| open.uri.clone()).or(positions::uri_of(path));
        let mut project = Project::new(sources);
        project.uris = project.sources.files.keys().map(|path| uri(&root.join(path))).collect();
        project.uris.resize(project.spec.files.len(), None);
        for (path, text) in changes {
            project.uris.push(uri(&path));
            let file = SourceFile { path: below(&path), shown: path.display().to_string(), text };
            project.add_change(file, self.buffers.contains_key(&path));
        }
        project
    }

    fn folder_of(&self, file: &Path) -> Option<PathBuf> {
        // A change that is not recorded yet may lie beside the spec.
        let beside = || file.ancestors().skip(1).take(MAX_HEIGHT).map(|it| it.join("spec")).find(|it| it.is_dir());
        let named = || self.named_folder.clone().filter(|folder| folder.is_dir());
        self.folder_above(file).or_else(|| is_change_file(file).then(|| beside().or_else(named))?)
    }

    fn folder_above(&self, file: &Path) -> Option<PathBuf> {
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

fn is_change_file(path: &Path) -> bool {
    is_change(&path.to_string_lossy())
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
