//! The part of the configuration that one service has.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use shall_runtime::Uri;
use toml::Spanned;

use super::{GroupPermission, Permission, Source};
use crate::geography::Polygon;

/// `F` and `P` are the service's functions and policy.
#[derive(Deserialize)]
#[serde(
    rename_all = "kebab-case",
    deny_unknown_fields,
    bound = "F: Ord + Deserialize<'de>, P: Default + Deserialize<'de>"
)]
pub struct Section<F, P> {
    #[serde(default = "BTreeMap::new")]
    pub functions: BTreeMap<F, Spanned<Uri>>,
    #[serde(default)]
    pub policy: P,
    #[serde(default)]
    pub peers: Vec<Uri>,
    pub regroup_controllers: Option<Vec<Uri>>,
    pub private_call_controller: Option<Uri>,
    /// A folder of user profiles and group documents.
    pub documents: Option<Spanned<PathBuf>>,
    #[serde(default, rename = "alert-area")]
    pub alert_areas: Vec<Spanned<AlertArea>>,
    #[serde(default, rename = "alias")]
    pub aliases: Vec<Alias>,
    #[serde(default, rename = "user")]
    pub users: Vec<Spanned<User>>,
    #[serde(default, rename = "group")]
    pub groups: Vec<Spanned<Group>>,
}

/// What is alike in every service's section.
pub(super) struct Parts<'a> {
    /// The identities whose word on the calling user is believed.
    pub believed: Vec<Uri>,
    pub documents: &'a mut Option<Spanned<PathBuf>>,
    pub users: &'a mut Vec<Spanned<User>>,
    pub groups: &'a mut Vec<Spanned<Group>>,
}

impl<F, P> Section<F, P> {
    pub(super) fn parts(&mut self) -> Parts<'_> {
        let believed = self.functions.values().map(Spanned::get_ref).chain(&self.peers).cloned().collect();
        Parts { believed, documents: &mut self.documents, users: &mut self.users, groups: &mut self.groups }
    }
}

impl Parts<'_> {
    pub fn check_public_identities(&self, believed: &HashSet<&Uri>, source: &Source) -> anyhow::Result<()> {
        for user in self.users.iter() {
            if let Some(identity) = user.get_ref().public_identity.as_ref().filter(|own| believed.contains(own)) {
                let cause = format!("{identity} is a function's identity, so this user could act in anyone's name");
                return Err(source.error(user.span(), cause));
            }
        }
        Ok(())
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct User {
    pub id: Uri,
    pub public_identity: Option<Uri>,
    pub served_by: Option<Uri>,
    pub organization: Option<String>,
    pub max_affiliations: Option<u32>,
    pub max_calls: Option<u32>,
    pub answer_mode: Option<AnswerMode>,
    #[serde(default)]
    pub allow: Vec<Permission>,
    #[serde(default)]
    pub functional_aliases: Vec<Uri>,
    #[serde(default)]
    pub remote_group_selection: Vec<Uri>,
    #[serde(default)]
    pub private_call_list: Vec<Uri>,
    #[serde(default)]
    pub incoming_call_list: Vec<Uri>,
    #[serde(default)]
    pub callable_aliases: Vec<CallableAliases>,
    pub private_call_seconds: Option<u32>,
}

/// A functional alias that no user and no document lists, or that another server owns.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Alias {
    pub id: Uri,
    pub controlling: Option<Uri>,
}

/// The functional aliases that a user may call under one of their own.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CallableAliases {
    pub from: Uri,
    pub to: Vec<Uri>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum AnswerMode {
    Manual,
    Auto,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Group {
    pub id: Uri,
    #[serde(default)]
    pub kind: GroupKind,
    #[serde(default)]
    pub members: Vec<Uri>,
    #[serde(default)]
    pub affiliated: Vec<Uri>,
    #[serde(default)]
    pub allow: Vec<GroupPermission>,
    #[serde(default)]
    pub preconfigured_only: bool,
    #[serde(default)]
    pub disabled: bool,
    pub controlling: Option<Uri>,
    pub non_controlling: Option<Uri>,
    #[serde(default, rename = "grant")]
    pub grants: Vec<Grant>,
    #[serde(default, rename = "area")]
    pub areas: Vec<GroupArea>,
    /// The members who may start a call, and those who may join one. Without a list, all may.
    pub initiators: Option<Vec<Uri>>,
    pub joiners: Option<Vec<Uri>>,
    #[serde(default)]
    pub required: Vec<Uri>,
    pub max_participants: Option<u32>,
    pub minimum_to_start: Option<u32>,
    pub call_seconds: Option<u32>,
    pub emergency_seconds: Option<u32>,
    pub imminent_peril_seconds: Option<u32>,
    /// The groups that a temporary group joins together.
    #[serde(default)]
    pub constituents: Vec<Uri>,
}

/// What a group allows to some of its members only.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Grant {
    pub users: Vec<Uri>,
    pub allow: Vec<GroupPermission>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct GroupArea {
    pub corners: Polygon,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AlertArea {
    pub name: String,
    /// Everyone, if absent.
    pub users: Option<Vec<Uri>>,
    pub corners: Polygon,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum GroupKind {
    #[default]
    Prearranged,
    Chat,
}
