//! One service's users, groups and peers, indexed for the questions that the procedures ask.

use std::collections::{HashMap, HashSet};

use shall_runtime::Uri;

use crate::config::{AlertArea, Group, Section, Source, User};
use crate::documents::Documents;

#[derive(Default)]
pub struct Directory {
    /// The identities of the functions hosted here, by their names in the spec.
    pub functions: HashMap<&'static str, Uri>,
    pub peers: HashSet<Uri>,
    pub regroup_controllers: Option<Vec<Uri>>,
    pub private_call_controller: Option<Uri>,
    pub alert_areas: Vec<AlertArea>,
    users: HashMap<Uri, Box<User>>,
    groups: HashMap<Uri, ListedGroup>,
    by_public_identity: HashMap<Uri, Uri>,
    initial_groups: HashMap<Uri, Vec<Uri>>,
    groups_with_areas: Vec<Uri>,
    document_doubts: Vec<String>,
}

struct ListedGroup {
    group: Group,
    members: HashSet<Uri>,
}

impl Directory {
    /// Takes the users and groups out of `section` and `documents`. `name` gives a function's name in the spec.
    pub(crate) fn new<F: Copy, P>(
        section: &mut Section<F, P>,
        mut documents: Documents,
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
            let (span, mut user) = (user.span(), user.into_inner());
            documents.complete_user(&mut user);
            directory.add_user(user).map_err(|cause| source.error(span, cause))?;
        }
        documents.users.drain().try_for_each(|(_, user)| directory.add_user(user)).map_err(anyhow::Error::msg)?;
        for group in std::mem::take(&mut section.groups) {
            let (span, mut group) = (group.span(), group.into_inner());
            documents.complete_group(&mut group);
            directory.add_group(group).map_err(|cause| source.error(span, cause))?;
        }
        documents.groups.drain().try_for_each(|(_, group)| directory.add_group(group)).map_err(anyhow::Error::msg)?;
        directory.groups_with_areas.sort_by(|one, other| one.as_str().cmp(other.as_str()));
        directory.document_doubts = documents.doubts;
        for (file, user, group) in documents.implicit_affiliations {
            if let Err(cause) = directory.affiliate(user, group) {
                directory.document_doubts.push(format!("{}: {cause}, so the affiliation is left out", file.display()));
            }
        }
        Ok(directory)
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
        for user in &group.affiliated {
            self.initial_groups.entry(user.clone()).or_default().push(group.id.clone());
        }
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
        let groups = self.initial_groups.entry(user.clone()).or_default();
        if !groups.contains(&group) {
            groups.push(group);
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

    /// Of the users with this functional alias, the one whose ID comes first.
    pub fn alias_holder(&self, alias: &Uri) -> Option<&Uri> {
        let holders = self.users.values().filter(|user| user.functional_aliases.contains(alias));
        holders.map(|user| &user.id).min_by_key(|id| id.as_str())
    }

    pub fn is_member(&self, user: &Uri, group: &Uri) -> bool {
        self.groups.get(group).is_some_and(|listed| listed.members.contains(user))
    }

    pub fn initial_groups(&self, user: &Uri) -> &[Uri] {
        self.initial_groups.get(user).map_or(&[], Vec::as_slice)
    }

    /// `elsewhere`, or else the function of this name that is hosted here.
    pub fn function_or(&self, elsewhere: Option<&Uri>, name: &str) -> Option<Uri> {
        elsewhere.or(self.functions.get(name)).cloned()
    }
}
