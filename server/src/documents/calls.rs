//! What a group document says about calls.

use anyhow::Context;
use mcvideo::bodies::group_document::{Actions, GroupDocument};
use shall_runtime::Uri;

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
        whole_seconds(text.trim())
            .with_context(|| format!("{text:?} is no duration in days, hours, minutes and seconds"))
    };
    duration.map(read).transpose()
}

/// Reads an `xs:duration`. Years and months have no fixed length, so they must be zero.
fn whole_seconds(text: &str) -> Option<u32> {
    let text = text.strip_prefix('P').filter(|rest| !rest.is_empty() && !rest.ends_with('T'))?;
    let (date, time) = text.split_once('T').unwrap_or((text, ""));
    let mut total = 0_u32;
    for (mut rest, units) in [(date, [('Y', 0), ('M', 0), ('D', 86_400)]), (time, [('H', 3600), ('M', 60), ('S', 1)])] {
        for (letter, length) in units {
            let Some((number, after)) = rest.split_once(letter) else { continue };
            let whole = number.split_once('.').filter(|_| letter == 'S').map_or(number, |(whole, _)| whole);
            let amount = whole.parse::<u32>().ok().filter(|amount| length > 0 || *amount == 0)?;
            (total, rest) = (total.checked_add(amount.checked_mul(length)?)?, after);
        }
        if !rest.is_empty() {
            return None;
        }
    }
    Some(total)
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
    use super::whole_seconds;

    #[test]
    fn durations_are_read_unless_their_length_is_unknown() {
        for (text, seconds) in [("PT90S", 90), ("PT1H2M3.5S", 3723), ("P1D", 86_400), ("P0Y0M0DT5M", 300)] {
            assert_eq!(whole_seconds(text), Some(seconds), "{text}");
        }
        for text in ["", "90", "P", "PT", "P1M", "-PT5S", "PT5S1M", "PT5X", "P99999999D"] {
            assert_eq!(whole_seconds(text), None, "{text}");
        }
    }
}
