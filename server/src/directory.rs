//! One service's users, groups and peers, indexed for the questions that the procedures ask.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use shall_runtime::Uri;

use crate::config::{AlertArea, Group, Section, Source, User};
use crate::documents::{GroupOutline, Outlines, ProfileOutline};
use crate::indexes::Indexes;

#[derive(Default)]
pub struct Directory {
    /// The identities of the functions hosted here, by their names in the spec.
    pub functions: HashMap<&'static str, Uri>,
    pub peers: HashSet<Uri>,
    pub regroup_controllers: Option<Vec<Uri>>,
    pub private_call_controller: Option<Uri>,
    pub alert_areas: Vec<AlertArea>,
    pub indexes: Indexes,
    users: HashMap<Uri, Box<User>>,
    groups: HashMap<Uri, ListedGroup>,
    by_public_identity: HashMap<Uri, Uri>,
    groups_with_areas: Vec<Uri>,
    document_doubts: Vec<String>,
}

struct ListedGroup {
    group: Group,
    members: HashSet<Uri>,
}

impl Directory {
    /// Takes the users and groups out of `section`, and adds those that only a document describes. `name` gives a function's name in the spec.
    pub(crate) fn new<F: Copy, P>(
        section: &mut Section<F, P>,
        outlines: Outlines,
        name: fn(F) -> &'static str,
        source: &Source,
    ) -> anyhow::Result<Self> {
        let mut directory = Self {
            peers: section.peers.drain(..).collect(),
            regroup_controllers: section.regroup_controllers.take(),
            private_call_controller: section.private_call_controller.take(),
            alert_areas: section.alert_areas.drain(..).map(toml::Spanned::into_inner).collect(),
            ..Self::default()
        };
        for (function, identity) in &section.functions {
            directory
                .add_function(name(*function), identity.get_ref())
                .map_err(|cause| source.error(identity.span(), cause))?;
        }
        for user in std::mem::take(&mut section.users) {
            let span = user.span();
            directory.add_user(user.into_inner()).map_err(|cause| source.error(span, cause))?;
        }
        for (_, ProfileOutline { user, .. }) in &outlines.profiles {
            directory
                .users
                .entry(user.clone())
                .or_insert_with(|| Box::new(User { id: user.clone(), ..User::default() }));
        }
        let mut documented: HashMap<_, _> = outlines.groups.into_iter().map(|it| (it.id.clone(), it)).collect();
        for group in std::mem::take(&mut section.groups) {
            let (span, group) = (group.span(), group.into_inner());
            let outline = documented.remove(&group.id);
            directory.add_group(outline.into_iter().fold(group, joined)).map_err(|cause| source.error(span, cause))?;
        }
        for (id, outline) in documented {
            directory.add_group(joined(Group { id, ..Group::default() }, outline)).map_err(anyhow::Error::msg)?;
        }
        directory.groups_with_areas.sort_by(|one, other| one.as_str().cmp(other.as_str()));
        directory.document_doubts = outlines.doubts;
        directory.affiliate_implicitly(&outlines.profiles);
        let listed = outlines.profiles.iter().flat_map(|(_, it)| &it.aliases).chain(&outlines.configuration.aliases);
        directory.indexes.complete(listed, &section.aliases);
        Ok(directory)
    }

    /// Service authorisation does this for the others. Users with a fixed identity, or of another server, have none here.
    fn affiliate_implicitly(&mut self, profiles: &[(PathBuf, ProfileOutline)]) {
        let mut ranked: Vec<_> = profiles.iter().collect();
        ranked.sort_by_key(|(_, profile)| (!profile.is_preselected, profile.index));
        let mut done = HashSet::new();
        for (file, ProfileOutline { user, implicit_affiliations, .. }) in ranked {
            let is_fixed = self.user(user).is_some_and(|it| it.public_identity.is_some() || it.served_by.is_some());
            for group in if is_fixed && done.insert(user) { &implicit_affiliations[..] } else { &[] } {
                if let Err(cause) = self.affiliate(user.clone(), group.clone()) {
                    self.document_doubts.push(format!("{}: {cause}, so the affiliation is left out", file.display()));
                }
            }
        }
    }

    fn add_function(&mut self, name: &'static str, identity: &Uri) -> Result<(), String> {
        if name == "client" {
            return Err("a server hosts no client; run one with `mcx client`".into());
        }
        if let Some((other, _)) = self.functions.iter().find(|(_, taken)| *taken == identity) {
            return Err(format!("{identity} is already the identity of the {other} function"));
        }
        self.functions.insert(name, identity.clone());
        Ok(())
    }

    pub fn add_user(&mut self, user: User) -> Result<(), String> {
        if self.users.contains_key(&user.id) {
            return Err(format!("the user {} is listed twice", user.id));
        }
        if let Some(identity) = &user.public_identity
            && let Some(other) = self.by_public_identity.insert(identity.clone(), user.id.clone())
        {
            return Err(format!("{identity} is already the public identity of {other}"));
        }
        self.indexes.add_user(&user);
        self.users.insert(user.id.clone(), Box::new(user));
        Ok(())
    }

    /// Add the users first, so that groups can share their IDs' memory.
    pub fn add_group(&mut self, mut group: Group) -> Result<(), String> {
        if self.groups.contains_key(&group.id) {
            return Err(format!("the group {} is listed twice", group.id));
        }
        for listed in group.members.iter_mut().chain(&mut group.affiliated) {
            if let Some(user) = self.users.get(listed) {
                *listed = user.id.clone();
            }
        }
        let members: HashSet<_> = group.members.iter().cloned().collect();
        // The members of another server's group are that server's business.
        if let Some(stranger) =
            group.affiliated.iter().find(|user| !members.contains(user) && group.controlling.is_none())
        {
            return Err(format!("{stranger} is affiliated to {} but is not among its members", group.id));
        }
        self.indexes.add_group(&group);
        if !group.areas.is_empty() {
            self.groups_with_areas.push(group.id.clone());
        }
        self.groups.insert(group.id.clone(), ListedGroup { group, members });
        Ok(())
    }

    /// Makes a user affiliated to a group from the start.
    fn affiliate(&mut self, user: Uri, group: Uri) -> Result<(), String> {
        let listed = self.groups.get_mut(&group).ok_or_else(|| format!("{group} is no known group"))?;
        if listed.group.controlling.is_none() && !listed.members.contains(&user) {
            return Err(format!("{user} is no member of {group}"));
        }
        if !self.indexes.initial_groups.of(&user).contains(&group) {
            self.indexes.initial_groups.add(&user, &group);
            listed.group.affiliated.push(user);
        }
        Ok(())
    }

    /// What is allowed but probably not meant.
    pub fn doubts(&self) -> Vec<String> {
        let unknown = |group: &Group| {
            let stranger = group.members.iter().find(|member| !self.users.contains_key(member))?;
            Some(format!("{stranger} is a member of {} but not a user, so nothing can be sent to them", group.id))
        };
        let mut doubts: Vec<_> =
            self.groups().filter(|group| group.controlling.is_none()).filter_map(unknown).collect();
        doubts.sort();
        doubts.extend(self.document_doubts.iter().cloned());
        doubts
    }

    pub fn user(&self, id: &Uri) -> Option<&User> {
        self.users.get(id).map(Box::as_ref)
    }

    pub fn group(&self, id: &Uri) -> Option<&Group> {
        self.groups.get(id).map(|listed| &listed.group)
    }

    pub fn groups(&self) -> impl Iterator<Item = &Group> {
        self.groups.values().map(|listed| &listed.group)
    }

    pub fn users(&self) -> impl Iterator<Item = &User> {
        self.users.values().map(Box::as_ref)
    }

    pub fn groups_with_areas(&self) -> impl Iterator<Item = &Group> {
        self.groups_with_areas.iter().filter_map(|id| self.group(id))
    }

    /// The numbers of users and of groups.
    pub fn size(&self) -> (usize, usize) {
        (self.users.len(), self.groups.len())
    }

    pub fn user_at(&self, public_identity: &Uri) -> Option<&Uri> {
        self.by_public_identity.get(public_identity)
    }

    pub fn is_member(&self, user: &Uri, group: &Uri) -> bool {
        self.groups.get(group).is_some_and(|listed| listed.members.contains(user))
    }

    /// Whether another server owns the group.
    pub fn is_foreign(&self, group: &Group) -> bool {
        group.controlling.is_some() && group.controlling.as_ref() != self.functions.get("controlling")
    }

    /// The served users who are affiliated from the start to a group of another server.
    pub fn partner_affiliates(&self) -> Vec<Uri> {
        let affiliated = self.groups().filter(|group| self.is_foreign(group)).flat_map(|group| &group.affiliated);
        let is_served = |user: &&Uri| self.user(user).is_some_and(|user| user.served_by.is_none());
        let mut users: Vec<_> = affiliated.filter(is_served).cloned().collect();
        users.sort_by(|one, other| one.as_str().cmp(other.as_str()));
        users.dedup();
        users
    }

    /// `elsewhere`, or else the function of this name that is hosted here.
    pub fn function_or(&self, elsewhere: Option<&Uri>, name: &str) -> Option<Uri> {
        elsewhere.or(self.functions.get(name)).cloned()
    }
}

/// A group with what its document adds to the indexes.
fn joined(mut group: Group, outline: GroupOutline) -> Group {
    let documented: HashSet<_> = outline.members.iter().collect();
    group.members.retain(|member| !documented.contains(member));
    group.members.splice(..0, outline.members);
    group.constituents.retain(|constituent| !outline.constituents.contains(constituent));
    group.constituents.extend(outline.constituents);
    group.areas.extend(outline.areas);
    group
}
