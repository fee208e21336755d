//! The duties that calls need. There is no media relay and there are no keys, so those duties keep their defaults.

macro_rules! call_duties {
    ($name:ident, $service:ident) => {
        const _: () = {
            use shall_runtime::{HostResult, async_trait};
            use std::time::Duration;
            use $crate::config::{AnswerMode, GroupKind};
            use $crate::sdp::{self, Codecs};
            use $service::host::{Callers, GroupCalls, Media};
            use $service::types;

            #[async_trait]
            impl Media for Facts<$name> {
                async fn accepts_offer(&self, offer: &str) -> HostResult<bool> {
                    Ok(sdp::is_acceptable(offer, Codecs::of($name::SERVICE)))
                }

                async fn group_offer(&self, _group: &Uri, offer: &str) -> HostResult<Option<String>> {
                    Ok(sdp::inactive(offer, None, Codecs::of($name::SERVICE)))
                }

                async fn group_answer(
                    &self,
                    _group: &Uri,
                    offer: &str,
                    earlier: Option<String>,
                ) -> HostResult<Option<String>> {
                    Ok(sdp::inactive(offer, earlier.as_deref(), Codecs::of($name::SERVICE)))
                }
            }

            /// Whether a list that narrows a right is absent, or has the user.
            fn is_entitled(user: &Uri, list: Option<&Vec<Uri>>) -> HostResult<bool> {
                Ok(list.is_none_or(|list| list.contains(user)))
            }

            fn seconds(count: Option<u32>) -> Option<Duration> {
                count.map(|count| Duration::from_secs(count.into()))
            }

            #[async_trait]
            impl Callers for Facts<$name> {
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
                    Ok(self.directory.indexes.alias_holders.of(alias).first().cloned())
                }

                async fn private_call_limit(&self, user: &Uri) -> HostResult<Option<Duration>> {
                    self.of_user(user, |user| seconds(user.private_call_seconds))
                }
            }

            #[async_trait]
            impl GroupCalls for Facts<$name> {
                async fn is_chat_group(&self, group: &Uri) -> HostResult<bool> {
                    self.of_group(group, |group| group.kind == GroupKind::Chat)
                }

                async fn may_initiate_call(&self, user: &Uri, group: &Uri) -> HostResult<bool> {
                    is_entitled(user, self.directory.group(group).and_then(|group| group.initiators.as_ref()))
                }

                async fn may_join_call(&self, user: &Uri, group: &Uri) -> HostResult<bool> {
                    is_entitled(user, self.directory.group(group).and_then(|group| group.joiners.as_ref()))
                }

                async fn has_required_members(&self, group: &Uri) -> HostResult<bool> {
                    self.of_group(group, |group| !group.required.is_empty())
                }

                async fn required_members(&self, group: &Uri) -> HostResult<Vec<Uri>> {
                    self.of_group(group, |group| group.required.clone())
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
        };
    };
}

pub(super) use call_duties;
