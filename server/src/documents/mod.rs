//! A folder of user profiles and a service configuration (TS 24.484), and of group documents (TS 24.481).
//!
//! The steps read them. This keeps them, and indexes what a step could only find by a search.

mod outline;

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, bail};
use serde_json::{Value, json};
use shall_formats::documents::{Kind, files_below, kind};
use shall_runtime::{Uri, xml};

pub use outline::{ConfigurationOutline, GroupOutline, Kinds, Outlined, ProfileOutline};
pub(crate) use outline::{outlines, polygons};

/// How many of the files that share a doubt are named.
const NAMED_FILES: usize = 10;

/// One service's documents.
pub struct Documents<K: Kinds> {
    profiles: HashMap<Uri, Vec<Arc<K::Profile>>>,
    groups: HashMap<Uri, Arc<K::Group>>,
    configuration: Option<Arc<K::Configuration>>,
}

/// What a directory indexes of one service's documents, in the order of their files.
#[derive(Default)]
pub struct Outlines {
    pub profiles: Vec<(PathBuf, ProfileOutline)>,
    pub groups: Vec<GroupOutline>,
    pub configuration: ConfigurationOutline,
    /// What was read but has no effect, each with its file.
    pub doubts: Vec<String>,
}

struct Reader<K: Kinds> {
    documents: Documents<K>,
    outlines: Outlines,
    /// The file of each document, by what only one document may be.
    files: HashMap<String, PathBuf>,
}

impl<K: Kinds> Documents<K> {
    /// Reads every `.xml` file in and below `folder`.
    pub fn read(folder: Option<&Path>) -> anyhow::Result<(Self, Outlines)> {
        let documents = Self { profiles: HashMap::new(), groups: HashMap::new(), configuration: None };
        let mut reader = Reader { documents, outlines: Outlines::default(), files: HashMap::new() };
        if let Some(folder) = folder {
            reader.read_folder(folder)?;
        }
        Ok((reader.documents, reader.outlines))
    }

    pub fn profiles(&self, user: &Uri) -> &[Arc<K::Profile>] {
        self.profiles.get(user).map_or(&[], Vec::as_slice)
    }

    pub fn group(&self, group: &Uri) -> Option<&Arc<K::Group>> {
        self.groups.get(group)
    }

    pub fn configuration(&self) -> Option<&Arc<K::Configuration>> {
        self.configuration.as_ref()
    }
}

/// Documents of any service, as they were read.
pub trait Shown {
    fn show_profiles(&self, user: &Uri) -> Value;
    fn show_group(&self, group: &Uri) -> Value;
    fn show_configuration(&self) -> Value;
}

impl<K: Kinds> Shown for Documents<K> {
    fn show_profiles(&self, user: &Uri) -> Value {
        json!(self.profiles(user))
    }

    fn show_group(&self, group: &Uri) -> Value {
        json!(self.group(group))
    }

    fn show_configuration(&self) -> Value {
        json!(self.configuration())
    }
}

impl<K: Kinds> Reader<K> {
    fn read_folder(&mut self, folder: &Path) -> anyhow::Result<()> {
        let files = files_below(folder)?;
        // Documents are made from templates, so thousands can have one fault.
        let mut doubts = BTreeMap::<_, Vec<_>>::new();
        for file in &files {
            let mut own = Vec::new();
            self.read_file(file, &mut own).with_context(|| file.display().to_string())?;
            own.into_iter().for_each(|doubt| doubts.entry(doubt).or_default().push(file));
        }
        let said = &mut self.outlines.doubts;
        said.extend(files.is_empty().then(|| format!("{} holds no .xml file", folder.display())));
        for (doubt, files) in doubts {
            said.extend(files.iter().take(NAMED_FILES).map(|file| format!("{}: {doubt}", file.display())));
            let more = files.len().checked_sub(NAMED_FILES).filter(|more| *more > 0);
            said.extend(more.map(|more| format!("and in {more} more of the files: {doubt}")));
        }
        Ok(())
    }

    fn read_file(&mut self, file: &Path, doubts: &mut Vec<String>) -> anyhow::Result<()> {
        let bytes = std::fs::read(file)?;
        match kind(&xml::root_name(&bytes)?, &xml::root_namespace(&bytes)?, K::SERVICE)? {
            Some(Kind::Group) => {
                let (document, outline) = parse::<K::Group>(&bytes, doubts)?;
                self.claim(file, format!("already the document of {}", outline.id))?;
                self.documents.groups.insert(outline.id.clone(), document);
                self.outlines.groups.push(outline);
            }
            Some(Kind::Configuration) => {
                let (document, outline) = parse::<K::Configuration>(&bytes, doubts)?;
                self.claim(file, "already the service configuration".into())?;
                (self.documents.configuration, self.outlines.configuration) = (Some(document), outline);
            }
            Some(Kind::Profile) => {
                let (document, outline) = parse::<K::Profile>(&bytes, doubts)?;
                // The steps see a disabled profile too, since a user who has no other is disabled.
                self.documents.profiles.entry(outline.user.clone()).or_default().push(document);
                if !outline.is_enabled {
                    doubts.push("its <Status> is false, so it does not apply".into());
                    return Ok(());
                }
                let ProfileOutline { user, index, .. } = &outline;
                self.claim(file, format!("a profile of {user} with the same user-profile-index, {index}"))?;
                self.outlines.profiles.push((file.into(), outline));
            }
            None => {}
        }
        Ok(())
    }

    fn claim(&mut self, file: &Path, role: String) -> anyhow::Result<()> {
        match self.files.insert(role.clone(), file.into()) {
            Some(other) => bail!("{} is {role}", other.display()),
            None => Ok(()),
        }
    }
}

fn parse<D: Outlined>(bytes: &[u8], doubts: &mut Vec<String>) -> anyhow::Result<(Arc<D>, D::Outline)> {
    let (document, remarks) = D::from_bytes_with_remarks(bytes)?;
    doubts.extend(remarks);
    let outline = document.outline(doubts)?;
    Ok((Arc::new(document), outline))
}
