//! From a user profile to a user.

use std::collections::BTreeMap;

use mcvideo::bodies::user_profile::{Actions, EntryList, UserProfile};
use mcvideo::types::Permission;
use shall_runtime::Uri;

use super::{count, join};
use crate::config::{CallableAliases, User};
use crate::namesake::namesake;

pub struct Profile {
    pub user: User,
    pub implicit_affiliations: Vec<Uri>,
    /// Of a user's profiles the lowest applies: the pre-selected one, or else that with the lowest index.
    pub rank: (bool, i64),
}

impl Profile {
    /// Gives nothing for a profile that is switched off.
    pub fn read(profile: UserProfile, doubts: &mut Vec<String>) -> anyhow::Result<Option<Self>> {
        if profile.status == Some(false) {
            doubts.push("its <Status> is false, so it is left out".into());
            return Ok(None);
        }
        let (common, network) = (profile.common, profile.on_network.unwrap_or_default());
        let callees = common.private_call.into_iter().flat_map(|call| call.private_call_list.private_call_on_network);
        let callers = network.any_ext.incoming_private_call_list.into_iter().flat_map(|list| list.private_call_uri);
        let aliases: Vec<_> = network.any_ext.functional_alias_list.into_iter().flat_map(|list| list.entry).collect();
        let callable = aliases.iter().map(|alias| CallableAliases {
            from: alias.uri_entry.clone(),
            to: uris(alias.any_ext.list_of_allowed_f_as_to_call.clone()),
        });
        let max_calls = common.mc_video_group_call.and_then(|call| call.max_simultaneous_calls_n6);
        let mut user = User {
            id: common.mc_video_user_id.uri_entry,
            organization: common.mission_critical_organization,
            max_affiliations: count(network.max_affiliations_n2.or(common.max_affiliations_n2), "MaxAffiliationsN2")?,
            max_calls: count(max_calls, "MaxSimultaneousCallsN6")?,
            callable_aliases: callable.filter(|callable| !callable.to.is_empty()).collect(),
            incoming_call_list: callers.map(|caller| caller.uri_entry).collect(),
            functional_aliases: aliases.into_iter().map(|alias| alias.uri_entry).collect(),
            remote_group_selection: uris(network.remote_group_selection_uri_list),
            private_call_list: callees.map(|callee| callee.private_call_uri.uri_entry).collect(),
            ..User::default()
        };
        for rule in profile.ruleset.into_iter().flat_map(|ruleset| ruleset.rule) {
            if rule.conditions.is_some_and(|conditions| !conditions.unknown.is_empty()) {
                doubts.push(format!("the rule {:?} has conditions, which are not read, so it grants nothing", rule.id));
            } else if let Some(actions) = rule.actions {
                join(&mut user.allow, granted(&actions)?);
            }
        }
        let rank = (profile.pre_selected_indication.is_none(), profile.user_profile_index);
        Ok(Some(Self { user, implicit_affiliations: uris(network.implicit_affiliations), rank }))
    }
}

fn uris(list: Option<EntryList>) -> Vec<Uri> {
    list.into_iter().flat_map(|list| list.entry).map(|entry| entry.uri_entry).collect()
}

/// A permission has its element's name less the prefix, so a new one needs no line here.
fn granted(actions: &Actions) -> serde_json::Result<Vec<Permission>> {
    let elements: BTreeMap<String, serde_json::Value> = namesake(actions)?;
    let names =
        elements.iter().filter(|(_, value)| **value == true).filter_map(|(name, _)| name.strip_prefix("allow-"));
    names.map(|name| namesake(name.to_ascii_lowercase())).collect()
}

pub fn merge(documented: User, user: &mut User) {
    user.organization = user.organization.take().or(documented.organization);
    user.max_affiliations = user.max_affiliations.or(documented.max_affiliations);
    user.max_calls = user.max_calls.or(documented.max_calls);
    join(&mut user.allow, documented.allow);
    join(&mut user.functional_aliases, documented.functional_aliases);
    join(&mut user.remote_group_selection, documented.remote_group_selection);
    join(&mut user.private_call_list, documented.private_call_list);
    join(&mut user.incoming_call_list, documented.incoming_call_list);
    join(&mut user.callable_aliases, documented.callable_aliases);
}
