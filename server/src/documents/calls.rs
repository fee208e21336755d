//! What a group document says about calls.

use anyhow::Context;
use mcvideo::bodies::group_document::{Actions, GroupDocument};
use shall_runtime::{Uri, xml};

use super::group::{Audience, audience, member_id};
use super::{Service, count, join};
use crate::config::Group;

/// A group with nothing but these settings.
pub fn read(document: &GroupDocument) -> anyhow::Result<Group> {
    let settings = &document.list_service;
    let entries = settings.list.iter().flat_map(|list| &list.entry);
    let required =
        entries.filter(|entry| entry.mcvideo_on_network_required.is_some() || entry.on_network_required.is_some());
    let most = settings.on_network_max_participant_count.or(settings.max_participant_count);
    let least = settings.mcvideo_on_network_minimum_number_to_start.or(settings.on_network_minimum_number_to_start);
    let longest =
        settings.mcvideo_on_network_maximum_duration.as_ref().or(settings.on_network_maximum_duration.as_ref());
    let temporary = settings.on_network_temporary.iter().map(|temporary| &temporary.constituent_mcptt_group_i_ds);
    Ok(Group {
        initiators: entitled(document, |actions| actions.allow_initiate_conference),
        joiners: entitled(document, |actions| actions.join_handling),
        required: required.filter_map(|entry| member_id(entry.clone(), Service::Video)).collect(),
        max_participants: count(most, "on-network-max-participant-count")?,
        minimum_to_start: count(least, "on-network-minimum-number-to-start")?,
        call_seconds: seconds(longest)?,
        emergency_seconds: seconds(settings.on_network_in_progress_emergency_state_cancellation_timeout.as_ref())?,
        imminent_peril_seconds: seconds(
            settings.on_network_in_progress_imminent_peril_state_cancellation_timeout.as_ref(),
        )?,
        constituents: temporary.flat_map(|groups| groups.constituent_mcptt_group_id.clone()).collect(),
        ..Group::default()
    })
}

/// The users that the rules give a right to. Nothing if all members have it, as they do when no rule mentions it.
fn entitled(document: &GroupDocument, right: fn(&Actions) -> Option<bool>) -> Option<Vec<Uri>> {
    let mut users = None;
    for rule in document.list_service.ruleset.iter().flat_map(|ruleset| &ruleset.rule) {
        let Some(is_granted) = rule.actions.as_ref().and_then(right) else { continue };
        let users = users.get_or_insert_default();
        match audience(&rule.conditions.clone().unwrap_or_default()) {
            Audience::Members if is_granted => return None,
            Audience::Only(named) if is_granted => join(users, named),
            _ => {}
        }
    }
    users
}

fn seconds(duration: Option<&String>) -> anyhow::Result<Option<u32>> {
    let read = |text: &String| {
        u32::try_from(xml::duration(text)?.as_secs()).with_context(|| format!("the duration {text:?} is too long"))
    };
    duration.map(read).transpose()
}

/// What the configuration sets comes first.
pub fn merge(documented: &Group, group: &mut Group) {
    group.initiators = group.initiators.take().or_else(|| documented.initiators.clone());
    group.joiners = group.joiners.take().or_else(|| documented.joiners.clone());
    group.max_participants = group.max_participants.or(documented.max_participants);
    group.minimum_to_start = group.minimum_to_start.or(documented.minimum_to_start);
    group.call_seconds = group.call_seconds.or(documented.call_seconds);
    group.emergency_seconds = group.emergency_seconds.or(documented.emergency_seconds);
    group.imminent_peril_seconds = group.imminent_peril_seconds.or(documented.imminent_peril_seconds);
    join(&mut group.required, documented.required.clone());
    join(&mut group.constituents, documented.constituents.clone());
}

#[cfg(test)]
mod tests {
    use shall_runtime::Body;

    use super::*;
    use crate::documents::profile::Profile;

    fn texts(uris: &[Uri]) -> Vec<&str> {
        uris.iter().map(Uri::as_str).collect()
    }

    #[test]
    fn a_group_document_gives_the_settings_of_calls() {
        let xml = r#"<group xmlns="urn:oma:xml:poc:list-service" xmlns:cp="urn:ietf:params:xml:ns:common-policy"
            xmlns:mc="urn:3gpp:ns:mcpttGroupInfo:1.0"><list-service uri="sip:g@mc.example">
            <list><entry uri="sip:a@mc.example"/><entry uri="sip:b@mc.example"><mc:on-network-required/></entry></list>
            <cp:ruleset>
              <cp:rule id="all"><cp:actions><join-handling>true</join-handling></cp:actions></cp:rule>
              <cp:rule id="one">
                <cp:conditions><cp:identity><cp:one id="sip:a@mc.example"/></cp:identity></cp:conditions>
                <cp:actions><allow-initiate-conference>true</allow-initiate-conference></cp:actions>
              </cp:rule>
            </cp:ruleset>
            <mc:on-network-max-participant-count>9</mc:on-network-max-participant-count>
            <mc:mcvideo-on-network-maximum-duration>PT2M</mc:mcvideo-on-network-maximum-duration>
            </list-service></group>"#;
        let documented = read(&Body::from_bytes(xml.as_bytes()).unwrap()).unwrap();
        let mut group = Group { max_participants: Some(4), ..Group::default() };
        merge(&documented, &mut group);
        assert_eq!((documented.max_participants, group.max_participants), (Some(9), Some(4)));
        assert_eq!(group.initiators.as_deref().map(texts), Some(vec!["sip:a@mc.example"]));
        assert_eq!(texts(&group.required), ["sip:b@mc.example"]);
        assert_eq!((group.joiners, group.call_seconds), (None, Some(120)));
    }

    #[test]
    fn a_profile_says_who_may_call_and_be_called() {
        let xml = r#"<mcvideo-user-profile xmlns="urn:3gpp:ns:mcvideo:user-profile:1.0" XUI-URI="sip:a@mc.example"
            user-profile-index="1">
            <Common index="1"><MCVideoUserID><uri-entry>sip:a@mc.example</uri-entry></MCVideoUserID></Common>
            <OnNetwork index="1"><anyExt>
              <FunctionalAliasList><entry><uri-entry>sip:chief@mc.example</uri-entry><anyExt>
                <ListOfAllowedFAsToCall><entry><uri-entry>sip:medic@mc.example</uri-entry></entry></ListOfAllowedFAsToCall>
              </anyExt></entry></FunctionalAliasList>
              <IncomingPrivateCallList>
                <PrivateCallURI><uri-entry>sip:b@mc.example</uri-entry></PrivateCallURI>
              </IncomingPrivateCallList>
            </anyExt></OnNetwork></mcvideo-user-profile>"#;
        let user = Profile::read(Body::from_bytes(xml.as_bytes()).unwrap(), &mut Vec::new()).unwrap().unwrap().user;
        assert_eq!(texts(&user.incoming_call_list), ["sip:b@mc.example"]);
        assert_eq!(user.callable_aliases[0].from.as_str(), "sip:chief@mc.example");
        assert_eq!(texts(&user.callable_aliases[0].to), ["sip:medic@mc.example"]);
    }

    #[test]
    fn durations_are_read_unless_their_length_is_unknown() {
        let whole_seconds = |text: &str| seconds(Some(&text.into())).ok().flatten();
        for (text, seconds) in [("PT90S", 90), ("PT1H2M3.5S", 3723), ("P1D", 86_400), ("P0Y0M0DT5M", 300)] {
            assert_eq!(whole_seconds(text), Some(seconds), "{text}");
        }
        for text in ["", "90", "P", "PT", "P1M", "-PT5S", "PT5S1M", "PT5X", "P99999999D"] {
            assert_eq!(whole_seconds(text), None, "{text}");
        }
    }
}
