//! From a group document to a group.

use anyhow::Context;
use mcvideo::bodies::group_document::{Actions, Area, Conditions, GroupDocument, Member, Rule};
use mcvideo::types::GroupPermission;
use shall_runtime::Uri;

use super::{Service, calls, join};
use crate::config::{Grant, Group, GroupArea, GroupKind};
use crate::geography::Point;

pub fn read(document: GroupDocument, service: Service, doubts: &mut Vec<String>) -> anyhow::Result<Group> {
    let calls = if service == Service::Video { calls::read(&document)? } else { Group::default() };
    let settings = document.list_service;
    let entries = settings.list.into_iter().flat_map(|list| list.entry);
    let invites = settings.mcvideo_on_network_invite_members == Some(true);
    let mut group = Group {
        id: settings.uri,
        kind: if invites { GroupKind::Prearranged } else { GroupKind::Chat },
        members: entries.filter_map(|entry| member_id(entry, service)).collect(),
        preconfigured_only: settings.preconfigured_group_use_only == Some(true),
        disabled: settings.on_network_disabled.is_some(),
        ..calls
    };
    for rule in settings.ruleset.into_iter().flat_map(|ruleset| ruleset.rule) {
        apply_rule(rule, service, &mut group, doubts);
    }
    if service == Service::Video {
        for area in settings.permitted_geographic_area.iter().chain(&settings.mandatory_geographic_area) {
            group.areas.extend(polygons(area, doubts)?);
        }
    }
    Ok(group)
}

/// An entry with IDs for other services only is no member in this one.
pub(super) fn member_id(entry: Member, service: Service) -> Option<Uri> {
    match (service, entry.mcvideo_mcvideo_id, entry.mcdata_mcdata_id) {
        (Service::Video, Some(id), _) | (Service::Data, _, Some(id)) => Some(id.uri),
        (_, None, None) => Some(entry.uri),
        _ => None,
    }
}

fn apply_rule(rule: Rule, service: Service, group: &mut Group, doubts: &mut Vec<String>) {
    let allow = granted(&rule.actions.unwrap_or_default(), service);
    match audience(&rule.conditions.unwrap_or_default()) {
        _ if allow.is_empty() => {}
        Audience::Members => join(&mut group.allow, allow),
        Audience::Only(users) => group.grants.push(Grant { users, allow }),
        Audience::Unknown => {
            doubts.push(format!("the rule {:?} has a condition that is not read, so it grants nothing", rule.id))
        }
    }
}

fn granted(actions: &Actions, service: Service) -> Vec<GroupPermission> {
    let elements = match service {
        Service::Video => vec![
            (actions.mcvideo_allow_emergency_alert, GroupPermission::EmergencyAlert),
            (actions.mcvideo_allow_emergency_call, GroupPermission::EmergencyCall),
            (actions.mcvideo_allow_imminent_peril_call, GroupPermission::ImminentPerilCall),
            (actions.mcvideo_on_network_allow_conference_state, GroupPermission::ConferenceState),
        ],
        Service::Data => vec![(actions.mcdata_allow_emergency_alert, GroupPermission::EmergencyAlert)],
    };
    elements.into_iter().filter(|(value, _)| *value == Some(true)).map(|(_, permission)| permission).collect()
}

pub(super) enum Audience {
    /// The procedures let only members act in a group, so "anyone" comes to the same.
    Members,
    Only(Vec<Uri>),
    Unknown,
}

/// RFC 4745: all conditions must hold, and one that is not understood does not.
pub(super) fn audience(conditions: &Conditions) -> Audience {
    let is_narrowed =
        conditions.identity.iter().flat_map(|identity| &identity.many).any(|many| !many.unknown.is_empty());
    if is_narrowed || !conditions.unknown.is_empty() {
        return Audience::Unknown;
    }
    let named = conditions.identity.iter().filter(|identity| identity.many.is_empty());
    let lists = named.map(|identity| identity.one.iter().map(|one| one.id.clone()).collect::<Vec<_>>());
    let common = lists.reduce(|kept, list| kept.into_iter().filter(|user| list.contains(user)).collect());
    common.map_or(Audience::Members, Audience::Only)
}

fn polygons(area: &Area, doubts: &mut Vec<String>) -> anyhow::Result<Vec<GroupArea>> {
    if !area.ellipsoid_arc_area.is_empty() {
        doubts.push("<EllipsoidArcArea> is not read, so no one is told of entering or leaving it".into());
    }
    let read = area.polygon_area.iter().map(|polygon| {
        let corners = polygon.corner.iter().map(|corner| Point::from_codes(corner.longitude, corner.latitude));
        Ok(GroupArea { corners: corners.collect::<Result<Vec<_>, _>>()?.try_into()? })
    });
    read.collect::<Result<_, String>>().map_err(anyhow::Error::msg).context("<PolygonArea>")
}

pub fn merge(documented: Group, group: &mut Group) {
    calls::merge(&documented, group);
    if documented.kind == GroupKind::Chat {
        group.kind = GroupKind::Chat;
    }
    group.preconfigured_only |= documented.preconfigured_only;
    group.disabled |= documented.disabled;
    let listed = std::mem::replace(&mut group.members, documented.members);
    join(&mut group.members, listed);
    join(&mut group.allow, documented.allow);
    group.grants.extend(documented.grants);
    group.areas.extend(documented.areas);
}
