//! The duties that calls need. There is no media relay and there are no keys, so those duties keep their defaults.

use std::time::Duration;

use mcvideo::host::{Callers, GroupCalls, Media};
use mcvideo::types;
use shall_runtime::{HostResult, Uri, async_trait};

use super::Facts;
use crate::config::{AnswerMode, Group, GroupKind, User};
use crate::sdp;

#[async_trait]
impl Media for Facts {
    async fn accepts_offer(&self, offer: &str) -> HostResult<bool> {
        Ok(sdp::has_video_codec(offer))
    }

    async fn group_offer(&self, _group: &Uri, offer: &str) -> HostResult<Option<String>> {
        Ok(sdp::inactive(offer, None))
    }

    async fn group_answer(&self, _group: &Uri, offer: &str, earlier: Option<String>) -> HostResult<Option<String>> {
        Ok(sdp::inactive(offer, earlier.as_deref()))
    }
}

impl Facts {
    fn of_user<T: Default>(&self, user: &Uri, read: impl FnOnce(&User) -> T) -> HostResult<T> {
        Ok(self.directory.user(user).map(read).unwrap_or_default())
    }

    fn of_group<T: Default>(&self, group: &Uri, read: impl FnOnce(&Group) -> T) -> HostResult<T> {
        Ok(self.directory.group(group).map(read).unwrap_or_default())
    }

    /// Whether a list of the group's that narrows a right is absent, or has the user.
    fn is_entitled(&self, user: &Uri, group: &Uri, list: fn(&Group) -> &Option<Vec<Uri>>) -> HostResult<bool> {
        Ok(self.directory.group(group).and_then(|group| list(group).as_ref()).is_none_or(|list| list.contains(user)))
    }
}

fn seconds(count: Option<u32>) -> Option<Duration> {
    count.map(|count| Duration::from_secs(count.into()))
}

#[async_trait]
impl Callers for Facts {
    async fn max_calls(&self, user: &Uri) -> HostResult<Option<i64>> {
        self.of_user(user, |user| user.max_calls.map(i64::from))
    }

    async fn default_answer_mode(&self, user: &Uri) -> HostResult<Option<types::AnswerMode>> {
        self.of_user(user, |user| match user.answer_mode? {
            AnswerMode::Manual => Some(types::AnswerMode::Manual),
            AnswerMode::Auto => Some(types::AnswerMode::Automatic),
        })
    }

    async fn private_call_list(&self, user: &Uri) -> HostResult<Vec<Uri>> {
        self.of_user(user, |user| user.private_call_list.clone())
    }

    async fn incoming_call_list(&self, user: &Uri) -> HostResult<Vec<Uri>> {
        self.of_user(user, |user| user.incoming_call_list.clone())
    }

    async fn callable_aliases(&self, user: &Uri, alias: &Uri) -> HostResult<Vec<Uri>> {
        self.of_user(user, |user| {
            let lists = user.callable_aliases.iter().filter(|callable| callable.from == *alias);
            lists.flat_map(|callable| callable.to.clone()).collect()
        })
    }

    async fn alias_holder(&self, alias: &Uri) -> HostResult<Option<Uri>> {
        Ok(self.directory.alias_holder(alias).cloned())
    }

    async fn private_call_limit(&self, user: &Uri) -> HostResult<Option<Duration>> {
        self.of_user(user, |user| seconds(user.private_call_seconds))
    }
}

#[async_trait]
impl GroupCalls for Facts {
    async fn is_chat_group(&self, group: &Uri) -> HostResult<bool> {
        self.of_group(group, |group| group.kind == GroupKind::Chat)
    }

    async fn may_initiate_call(&self, user: &Uri, group: &Uri) -> HostResult<bool> {
        self.is_entitled(user, group, |group| &group.initiators)
    }

    async fn may_join_call(&self, user: &Uri, group: &Uri) -> HostResult<bool> {
        self.is_entitled(user, group, |group| &group.joiners)
    }

    async fn has_required_members(&self, group: &Uri) -> HostResult<bool> {
        self.of_group(group, |group| !group.required.is_empty())
    }

    async fn max_participants(&self, group: &Uri) -> HostResult<Option<i64>> {
        self.of_group(group, |group| group.max_participants.map(i64::from))
    }

    async fn minimum_to_start(&self, group: &Uri) -> HostResult<i64> {
        Ok(self.of_group(group, |group| group.minimum_to_start)?.map_or(1, i64::from))
    }

    async fn group_call_limit(&self, group: &Uri) -> HostResult<Option<Duration>> {
        self.of_group(group, |group| seconds(group.call_seconds))
    }

    async fn emergency_limit(&self, group: &Uri) -> HostResult<Option<Duration>> {
        self.of_group(group, |group| seconds(group.emergency_seconds))
    }

    async fn peril_limit(&self, group: &Uri) -> HostResult<Option<Duration>> {
        self.of_group(group, |group| seconds(group.imminent_peril_seconds))
    }

    async fn listed_constituents(&self, group: &Uri) -> HostResult<Vec<Uri>> {
        self.of_group(group, |group| group.constituents.clone())
    }
}
