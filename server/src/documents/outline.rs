//! The little that `mcx` itself reads of a document: whose it is, what to index, and what would fail a step later.

use anyhow::Context;
use serde::Serialize;
use shall_runtime::{Body, Uri};

use crate::config::GroupArea;
use crate::geography::Point;

/// The types of one service's documents.
pub trait Kinds: 'static {
    const SERVICE: &str;
    type Profile: Outlined<Outline = ProfileOutline>;
    type Group: Outlined<Outline = GroupOutline>;
    type Configuration: Outlined<Outline = ConfigurationOutline>;
}

pub trait Outlined: Body + Serialize + Send + Sync {
    type Outline;

    fn outline(&self, doubts: &mut Vec<String>) -> anyhow::Result<Self::Outline>;
}

pub struct ProfileOutline {
    pub user: Uri,
    pub index: i64,
    pub is_enabled: bool,
    pub is_preselected: bool,
    pub implicit_affiliations: Vec<Uri>,
    pub aliases: Vec<Uri>,
}

pub struct GroupOutline {
    pub id: Uri,
    pub members: Vec<Uri>,
    pub constituents: Vec<Uri>,
    pub areas: Vec<GroupArea>,
}

#[derive(Default)]
pub struct ConfigurationOutline {
    pub aliases: Vec<Uri>,
}

/// From the longitudes and latitudes of each one's corners.
pub(crate) fn polygons(areas: impl Iterator<Item = Vec<(i64, i64)>>) -> anyhow::Result<Vec<GroupArea>> {
    let read = areas.map(|corners| {
        let corners = corners.into_iter().map(|(longitude, latitude)| Point::from_codes(longitude, latitude));
        Ok(GroupArea { corners: corners.collect::<Result<Vec<_>, _>>()?.try_into()? })
    });
    read.collect::<Result<_, String>>().map_err(anyhow::Error::msg).context("<PolygonArea>")
}

/// Each service's crate has its own types for the same elements. `$user` is the profile's element that names its user,
/// and `$member` gives a group entry's ID for the service.
macro_rules! outlines {
    ($service:ident, $user:ident, $member:expr) => {
        const _: () = {
            use $crate::documents::{ConfigurationOutline, GroupOutline, Outlined, ProfileOutline, polygons};
            use $service::bodies::group_document::Member;
            use $service::bodies::{GroupDocument, ServiceConfiguration, UserProfile};

            fn unread_rule(id: &str) -> String {
                format!("the rule {id:?} has a condition that is not read, so it grants nothing")
            }

            impl Outlined for UserProfile {
                type Outline = ProfileOutline;

                fn outline(&self, doubts: &mut Vec<String>) -> anyhow::Result<ProfileOutline> {
                    let rules = self.ruleset.iter().flat_map(|ruleset| &ruleset.rule);
                    let narrowed = rules.filter(|rule| rule.conditions.iter().any(|it| !it.unknown.is_empty()));
                    doubts.extend(narrowed.map(|rule| unread_rule(&rule.id)));
                    let groups = self.on_network.iter().flat_map(|network| &network.implicit_affiliations);
                    let aliases = self.on_network.iter().flat_map(|network| &network.any_ext.functional_alias_list);
                    Ok(ProfileOutline {
                        user: self.common.$user.uri_entry.clone(),
                        index: self.user_profile_index,
                        is_enabled: self.status != Some(false),
                        is_preselected: self.pre_selected_indication.is_some(),
                        implicit_affiliations: groups.flat_map(|it| &it.entry).map(|it| it.uri_entry.clone()).collect(),
                        aliases: aliases.flat_map(|it| &it.entry).map(|it| it.uri_entry.clone()).collect(),
                    })
                }
            }

            impl Outlined for GroupDocument {
                type Outline = GroupOutline;

                fn outline(&self, doubts: &mut Vec<String>) -> anyhow::Result<GroupOutline> {
                    let group = &self.list_service;
                    for rule in group.ruleset.iter().flat_map(|ruleset| &ruleset.rule) {
                        let many = rule.conditions.iter().flat_map(|it| &it.identity).flat_map(|it| &it.many);
                        let mut unknown =
                            rule.conditions.iter().map(|it| &it.unknown).chain(many.map(|it| &it.unknown));
                        doubts.extend(unknown.any(|unknown| !unknown.is_empty()).then(|| unread_rule(&rule.id)));
                    }
                    let durations = [
                        &group.on_network_in_progress_emergency_state_cancellation_timeout,
                        &group.on_network_in_progress_imminent_peril_state_cancellation_timeout,
                        &group.on_network_timeout_for_acknowledgement_of_required_members,
                        &group.on_network_maximum_duration,
                        &group.mcvideo_on_network_maximum_duration,
                    ];
                    durations.into_iter().flatten().try_for_each(|it| shall_runtime::xml::duration(it).map(drop))?;
                    let areas = || group.permitted_geographic_area.iter().chain(&group.mandatory_geographic_area);
                    if areas().any(|area| !area.ellipsoid_arc_area.is_empty()) {
                        doubts
                            .push("<EllipsoidArcArea> is not read, so no one is told of entering or leaving it".into());
                    }
                    let corners = areas().flat_map(|area| &area.polygon_area).map(|polygon| &polygon.corner);
                    let member: fn(&Member) -> Option<&Uri> = $member;
                    let plain = |entry: &Member| entry.mcvideo_mcvideo_id.is_none() && entry.mcdata_mcdata_id.is_none();
                    let entries = group.list.iter().flat_map(|list| &list.entry);
                    let joined = group.on_network_temporary.iter().map(|it| &it.constituent_mcptt_group_i_ds);
                    Ok(GroupOutline {
                        id: group.uri.clone(),
                        members: entries
                            .filter_map(|it| member(it).or(plain(it).then_some(&it.uri)).cloned())
                            .collect(),
                        constituents: joined.flat_map(|groups| groups.constituent_mcptt_group_id.clone()).collect(),
                        areas: polygons(corners.map(|all| all.iter().map(|it| (it.longitude, it.latitude)).collect()))?,
                    })
                }
            }

            impl Outlined for ServiceConfiguration {
                type Outline = ConfigurationOutline;

                fn outline(&self, _: &mut Vec<String>) -> anyhow::Result<ConfigurationOutline> {
                    let network = self.service_configuration_params.iter().flat_map(|all| &all.on_network);
                    let entries =
                        network.flat_map(|it| &it.functional_alias_list).flat_map(|it| &it.functional_alias_entry);
                    Ok(ConfigurationOutline { aliases: entries.map(|entry| entry.functional_alias.clone()).collect() })
                }
            }
        };
    };
}

pub(crate) use outlines;
