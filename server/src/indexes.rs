//! Reverse look-ups among one service's users, groups and functional aliases.

use std::collections::HashMap;

use shall_runtime::Uri;

use crate::config::{Alias, Group, User};

#[derive(Default)]
pub struct Index(HashMap<Uri, Vec<Uri>>);

impl Index {
    pub fn of(&self, key: &Uri) -> &[Uri] {
        self.0.get(key).map_or(&[], Vec::as_slice)
    }

    pub fn add(&mut self, key: &Uri, value: &Uri) {
        self.0.entry(key.clone()).or_default().push(value.clone());
    }

    fn sort(&mut self) {
        self.0.values_mut().for_each(|values| values.sort_by(|one, other| one.as_str().cmp(other.as_str())));
    }
}

#[derive(Default)]
pub struct Indexes {
    /// The groups that a user is affiliated to from the start.
    pub initial_groups: Index,
    /// The users whom the configuration gives an alias.
    pub alias_holders: Index,
    /// The temporary groups that a group is part of.
    pub temporary_groups: Index,
    /// Each known alias, with its controlling function if that is another server's.
    pub alias_owners: HashMap<Uri, Option<Uri>>,
}

impl Indexes {
    pub fn add_user(&mut self, user: &User) {
        user.functional_aliases.iter().for_each(|alias| self.alias_holders.add(alias, &user.id));
    }

    pub fn add_group(&mut self, group: &Group) {
        group.affiliated.iter().for_each(|user| self.initial_groups.add(user, &group.id));
        group.constituents.iter().for_each(|constituent| self.temporary_groups.add(constituent, &group.id));
    }

    /// After the last user and group. `documented` are the aliases that documents list.
    pub fn complete<'a>(&mut self, documented: impl Iterator<Item = &'a Uri>, configured: &[Alias]) {
        let own = documented.cloned().chain(self.alias_holders.0.keys().cloned());
        self.alias_owners.extend(own.map(|alias| (alias, None)));
        self.alias_owners.extend(configured.iter().map(|alias| (alias.id.clone(), alias.controlling.clone())));
        self.alias_holders.sort();
        self.temporary_groups.sort();
    }
}
