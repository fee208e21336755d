//! The duties that every service has.

macro_rules! common_duties {
    ($name:ident, $service:ident, users: { $($users:tt)* }, groups: { $($groups:tt)* }) => {
        const _: () = {
            use $crate::config::{GroupPermission, Permission};
            use $service::{bodies, host, types};
            use shall_runtime::{HostResult, async_trait};

            #[async_trait]
            impl host::Users for Facts<$name> {
                async fn is_served(&self, user: &Uri) -> HostResult<bool> {
                    self.of_user(user, |user| user.served_by.is_none())
                }

                async fn fixed_user(&self, identity: &Uri) -> HostResult<Option<Uri>> {
                    Ok(self.directory.user_at(identity).cloned())
                }

                async fn fixed_identity(&self, user: &Uri) -> HostResult<Option<Uri>> {
                    self.of_user(user, |user| user.public_identity.clone())
                }

                async fn terminating_function(&self, user: &Uri) -> HostResult<Option<Uri>> {
                    self.of_user(user, |user| self.directory.function_or(user.served_by.as_ref(), "terminating"))
                }

                async fn user_allows(&self, user: &Uri, permission: types::Permission) -> HostResult<bool> {
                    self.of_user(user, |user| user.allow.contains(&Permission(permission.as_str())))
                }

                async fn organization(&self, user: &Uri) -> HostResult<Option<String>> {
                    self.of_user(user, |user| user.organization.clone())
                }

                async fn max_affiliations(&self, user: &Uri) -> HostResult<Option<i64>> {
                    self.of_user(user, |user| user.max_affiliations.map(i64::from))
                }

                async fn initial_groups(&self, user: &Uri) -> HostResult<Vec<Uri>> {
                    Ok(self.directory.indexes.initial_groups.of(user).to_vec())
                }

                async fn alias_active(&self, user: &Uri, alias: &Uri) -> HostResult<bool> {
                    self.of_user(user, |user| user.functional_aliases.contains(alias))
                }

                $($users)*
            }

            #[async_trait]
            impl host::Groups for Facts<$name> {
                async fn controlling_function(&self, group: &Uri) -> HostResult<Option<Uri>> {
                    self.of_group(group, |group| self.directory.function_or(group.controlling.as_ref(), "controlling"))
                }

                async fn non_controlling_function(&self, group: &Uri) -> HostResult<Option<Uri>> {
                    self.of_group(group, |group| match self.directory.is_foreign(group) {
                        true => group.non_controlling.clone(),
                        false => self.directory.function_or(group.non_controlling.as_ref(), "non-controlling"),
                    })
                }

                async fn is_disabled(&self, group: &Uri) -> HostResult<bool> {
                    self.of_group(group, |group| group.disabled)
                }

                async fn is_preconfigured_only(&self, group: &Uri) -> HostResult<bool> {
                    self.of_group(group, |group| group.preconfigured_only)
                }

                async fn is_member(&self, user: &Uri, group: &Uri) -> HostResult<bool> {
                    Ok(self.directory.is_member(user, group))
                }

                async fn group_allows(&self, group: &Uri, user: &Uri, right: types::GroupPermission) -> HostResult<bool> {
                    self.group_grants(group, user, GroupPermission(right.as_str()))
                }

                async fn initial_members(&self, group: &Uri) -> HostResult<Vec<Uri>> {
                    self.of_group(group, |group| group.affiliated.clone())
                }

                $($groups)*
            }

            #[async_trait]
            impl host::Documents for Facts<$name> {
                async fn user_profiles(&self, user: &Uri) -> HostResult<Vec<Arc<bodies::UserProfile>>> {
                    Ok(self.documents.profiles(user).to_vec())
                }

                async fn group_document(&self, group: &Uri) -> HostResult<Option<Arc<bodies::GroupDocument>>> {
                    Ok(self.documents.group(group).cloned())
                }

                async fn service_configuration(&self) -> HostResult<Option<Arc<bodies::ServiceConfiguration>>> {
                    Ok(self.documents.configuration().cloned())
                }
            }

            #[async_trait]
            impl host::Indexes for Facts<$name> {
                async fn alias_owner(&self, alias: &Uri) -> HostResult<Option<Uri>> {
                    let owner = self.directory.indexes.alias_owners.get(alias);
                    Ok(owner.and_then(|elsewhere| self.directory.function_or(elsewhere.as_ref(), "controlling")))
                }

                async fn fixed_alias_holders(&self, alias: &Uri) -> HostResult<Vec<Uri>> {
                    Ok(self.directory.indexes.alias_holders.of(alias).to_vec())
                }

                async fn fixed_aliases(&self, user: &Uri) -> HostResult<Vec<Uri>> {
                    self.of_user(user, |user| user.functional_aliases.clone())
                }

                async fn temporary_groups(&self, group: &Uri) -> HostResult<Vec<Uri>> {
                    Ok(self.directory.indexes.temporary_groups.of(group).to_vec())
                }

                async fn partner_affiliates(&self) -> HostResult<Vec<Uri>> {
                    Ok(self.directory.partner_affiliates())
                }
            }

            #[async_trait]
            impl host::Network for Facts<$name> {
                async fn congested(&self) -> HostResult<bool> {
                    Ok((self.congestion)())
                }

                async fn is_peer(&self, identity: &Uri) -> HostResult<bool> {
                    Ok(self.directory.peers.contains(identity))
                }

                async fn regroup_controllers(&self) -> HostResult<Vec<Uri>> {
                    let hosted = || self.directory.function_or(None, "controlling").into_iter().collect();
                    Ok(self.directory.regroup_controllers.clone().unwrap_or_else(hosted))
                }

                async fn private_call_controller(&self) -> HostResult<Option<Uri>> {
                    Ok(self.directory.function_or(self.directory.private_call_controller.as_ref(), "controlling"))
                }
            }

            #[async_trait]
            impl host::Auditor for Facts<$name> {
                async fn note_event(
                    &self,
                    event: types::AuditEvent,
                    user: Option<Uri>,
                    group: Option<Uri>,
                    other: Option<Uri>,
                    detail: Option<String>,
                    took: Option<std::time::Duration>,
                ) -> HostResult<()> {
                    if let Some(audit) = self.audit.get() {
                        if let (types::AuditEvent::AlertDelivered, Some(took)) = (event, took) {
                            audit.time_delivery($name::SERVICE, took);
                        }
                        audit.note(event.as_str(), $name::SERVICE, $crate::audit::About { user, group, other, detail, took });
                    }
                    Ok(())
                }
            }

            #[async_trait]
            impl host::Tokens for Facts<$name> {
                async fn token_user(&self, token: &str) -> HostResult<Option<Uri>> {
                    Ok(self.verifier.as_ref().and_then(|verifier| verifier.user(token, $name::SERVICE)))
                }
            }
        };
    };
}

pub(super) use common_duties;
