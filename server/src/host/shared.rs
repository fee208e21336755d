//! The duties that MCVideo and MCData both have. Their traits are distinct, so a macro writes each twice.

use shall_runtime::{HostResult, Uri, async_trait};

use super::Facts;
use crate::namesake::namesake;

macro_rules! shared_duties {
    (
        $service:ident,
        permission: $convert:expr,
        users: { $($users:tt)* },
        groups: { $($groups:tt)* },
        network: { $($network:tt)* }
    ) => {
        #[async_trait]
        impl $service::host::Users for Facts {
            async fn is_served(&self, user: &Uri) -> HostResult<bool> {
                Ok(self.directory.user(user).is_some_and(|user| user.served_by.is_none()))
            }

            async fn fixed_user(&self, identity: &Uri) -> HostResult<Option<Uri>> {
                Ok(self.directory.user_at(identity).cloned())
            }

            async fn fixed_identity(&self, user: &Uri) -> HostResult<Option<Uri>> {
                Ok(self.directory.user(user).and_then(|user| user.public_identity.clone()))
            }

            async fn terminating_function(&self, user: &Uri) -> HostResult<Option<Uri>> {
                Ok(self.directory.user(user).and_then(|user| self.directory.function_or(user.served_by.as_ref(), "terminating")))
            }

            async fn user_allows(&self, user: &Uri, permission: $service::types::Permission) -> HostResult<bool> {
                Ok(Facts::user_allows(self, user, $convert(permission)?))
            }

            async fn organization(&self, user: &Uri) -> HostResult<Option<String>> {
                Ok(self.directory.user(user).and_then(|user| user.organization.clone()))
            }

            async fn max_affiliations(&self, user: &Uri) -> HostResult<Option<i64>> {
                Ok(self.directory.user(user).and_then(|user| user.max_affiliations).map(i64::from))
            }

            async fn initial_groups(&self, user: &Uri) -> HostResult<Vec<Uri>> {
                Ok(self.directory.initial_groups(user).to_vec())
            }

            $($users)*
        }

        #[async_trait]
        impl $service::host::Groups for Facts {
            async fn controlling_function(&self, group: &Uri) -> HostResult<Option<Uri>> {
                Ok(self.directory.group(group).and_then(|group| self.directory.function_or(group.controlling.as_ref(), "controlling")))
            }

            async fn is_disabled(&self, group: &Uri) -> HostResult<bool> {
                Ok(self.directory.group(group).is_some_and(|group| group.disabled))
            }

            async fn is_preconfigured_only(&self, group: &Uri) -> HostResult<bool> {
                Ok(self.directory.group(group).is_some_and(|group| group.preconfigured_only))
            }

            async fn is_member(&self, user: &Uri, group: &Uri) -> HostResult<bool> {
                Ok(self.directory.is_member(user, group))
            }

            async fn group_allows(&self, group: &Uri, user: &Uri, permission: $service::types::GroupPermission) -> HostResult<bool> {
                Ok(Facts::group_allows(self, group, user, $convert(permission)?))
            }

            async fn initial_members(&self, group: &Uri) -> HostResult<Vec<Uri>> {
                Ok(self.directory.group(group).map(|group| group.affiliated.clone()).unwrap_or_default())
            }

            $($groups)*
        }

        #[async_trait]
        impl $service::host::Network for Facts {
            async fn congested(&self) -> HostResult<bool> {
                Ok((self.congestion)())
            }

            async fn is_peer(&self, identity: &Uri) -> HostResult<bool> {
                Ok(self.directory.peers.contains(identity))
            }

            $($network)*
        }

        #[async_trait]
        impl $service::host::Tokens for Facts {
            async fn token_user(&self, token: &str) -> HostResult<Option<Uri>> {
                Ok(self.verifier.as_ref().and_then(|verifier| verifier.user(token, stringify!($service))))
            }
        }
    };
}

shared_duties! {
    mcvideo,
    permission: HostResult::Ok,
    users: {
        async fn alias_active(&self, user: &Uri, alias: &Uri) -> HostResult<bool> {
            Ok(self.directory.user(user).is_some_and(|user| user.functional_aliases.contains(alias)))
        }

        async fn remote_selection_targets(&self, user: &Uri) -> HostResult<Vec<Uri>> {
            Ok(self.directory.user(user).map(|user| user.remote_group_selection.clone()).unwrap_or_default())
        }
    },
    groups: {
        async fn non_controlling_function(&self, group: &Uri) -> HostResult<Option<Uri>> {
            let Some(group) = self.directory.group(group) else { return Ok(None) };
            let hosted = self.directory.functions.get("controlling");
            let is_foreign = group.controlling.as_ref().is_some_and(|controller| Some(controller) != hosted);
            let named = group.non_controlling.as_ref();
            Ok(if is_foreign { named.cloned() } else { self.directory.function_or(named, "non-controlling") })
        }
    },
    network: {
        async fn regroup_controllers(&self) -> HostResult<Vec<Uri>> {
            let hosted = || self.directory.function_or(None, "controlling").into_iter().collect();
            Ok(self.directory.regroup_controllers.clone().unwrap_or_else(hosted))
        }

        async fn private_call_controller(&self) -> HostResult<Option<Uri>> {
            Ok(self.directory.function_or(self.directory.private_call_controller.as_ref(), "controlling"))
        }
    }
}

shared_duties! { mcdata, permission: namesake, users: {}, groups: {}, network: {} }
