//! A folder of user profiles (TS 24.484) and group documents (TS 24.481).

mod calls;
mod group;
mod profile;

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use shall_runtime::{Body, Uri, xml};

use crate::config::{Group, User};
use profile::Profile;

/// One group document serves both services, with elements for each.
#[derive(Clone, Copy, PartialEq)]
pub enum Service {
    Video,
    Data,
}

#[derive(Default)]
pub struct Documents {
    pub users: HashMap<Uri, User>,
    pub groups: HashMap<Uri, Group>,
    /// Each profile's file and user, with a group that the user is to be affiliated to from the start.
    pub implicit_affiliations: Vec<(PathBuf, Uri, Uri)>,
    /// What was read but has no effect, each with its file.
    pub doubts: Vec<String>,
}

impl Documents {
    /// Reads every `.xml` file in and below `folder`.
    pub fn read(folder: Option<PathBuf>, service: Service) -> anyhow::Result<Self> {
        let Some(folder) = folder else { return Ok(Self::default()) };
        let (mut found, mut documents, mut files) = (Found::default(), Self::default(), Vec::new());
        find_files(&folder, &mut files)?;
        if files.is_empty() {
            documents.doubts.push(format!("{} holds no .xml file", folder.display()));
        }
        files.sort();
        for file in files {
            let doubts = found.add(&file, service).with_context(|| file.display().to_string())?;
            documents.doubts.extend(doubts.iter().map(|doubt| format!("{}: {doubt}", file.display())));
        }
        for (id, (file, profile)) in found.profiles {
            let affiliations = profile.implicit_affiliations.into_iter().map(|group| (file.clone(), id.clone(), group));
            documents.implicit_affiliations.extend(affiliations);
            documents.users.insert(id, profile.user);
        }
        documents.implicit_affiliations.sort_by(|one, other| one.0.cmp(&other.0));
        documents.groups = found.groups.into_iter().map(|(id, (_, group))| (id, group)).collect();
        Ok(documents)
    }

    /// Moves a user's profile into the user's entry in the configuration, whose own values stand.
    pub fn complete_user(&mut self, user: &mut User) {
        if let Some(documented) = self.users.remove(&user.id) {
            profile::merge(documented, user);
        }
    }

    /// The same for a group.
    pub fn complete_group(&mut self, group: &mut Group) {
        if let Some(documented) = self.groups.remove(&group.id) {
            group::merge(documented, group);
        }
    }
}

/// What the files so far have held, each with its file.
#[derive(Default)]
struct Found {
    profiles: HashMap<Uri, (PathBuf, Profile)>,
    groups: HashMap<Uri, (PathBuf, Group)>,
}

impl Found {
    fn add(&mut self, file: &Path, service: Service) -> anyhow::Result<Vec<String>> {
        let (bytes, mut doubts) = (std::fs::read(file)?, Vec::new());
        match (xml::root_name(&bytes)?.as_str(), service) {
            ("group", _) => {
                let group = group::read(Body::from_bytes(&bytes)?, service, &mut doubts)?;
                if let Some((other, group)) = self.groups.insert(group.id.clone(), (file.into(), group)) {
                    bail!("{} is already the document of {}", other.display(), group.id);
                }
            }
            ("mcvideo-user-profile", Service::Video) => {
                if let Some(profile) = Profile::read(Body::from_bytes(&bytes)?, &mut doubts)? {
                    self.add_profile(file, profile)?;
                }
            }
            // The services may share a folder.
            ("mcvideo-user-profile", Service::Data) => {}
            (root, _) => bail!("the root element is <{root}>, not <mcvideo-user-profile> or <group>"),
        }
        Ok(doubts)
    }

    fn add_profile(&mut self, file: &Path, profile: Profile) -> anyhow::Result<()> {
        match self.profiles.entry(profile.user.id.clone()) {
            Entry::Vacant(place) => drop(place.insert((file.into(), profile))),
            Entry::Occupied(mut place) => {
                let (other_file, other) = place.get();
                if profile.rank == other.rank {
                    bail!(
                        "{} is a profile of {} with the same user-profile-index",
                        other_file.display(),
                        other.user.id
                    );
                }
                if profile.rank < other.rank {
                    place.insert((file.into(), profile));
                }
            }
        }
        Ok(())
    }
}

/// Hidden files, and links to folders, are passed over.
fn find_files(folder: &Path, files: &mut Vec<PathBuf>) -> anyhow::Result<()> {
    let entries = std::fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    for entry in entries.with_context(|| format!("the folder {} cannot be read", folder.display()))? {
        let path = entry.path();
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
            continue;
        }
        if entry.file_type()?.is_dir() {
            find_files(&path, files)?;
        } else if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xml")) {
            files.push(path);
        }
    }
    Ok(())
}

/// Adds the items that `list` lacks.
fn join<T: PartialEq>(list: &mut Vec<T>, items: impl IntoIterator<Item = T>) {
    for item in items {
        if !list.contains(&item) {
            list.push(item);
        }
    }
}

fn count(value: Option<i64>, element: &str) -> anyhow::Result<Option<u32>> {
    value.map(|value| u32::try_from(value).with_context(|| format!("<{element}> cannot be {value}"))).transpose()
}
