//! The services. Their crates have traits of the same shape but no trait in common, so macros write each one's host.

use std::sync::Arc;

use shall_runtime::Uri;

use super::areas::area_duties;
use super::calls::call_duties;
use super::common::common_duties;
use super::{Facts, Standard};
use crate::config::Section;
use crate::documents::{Kinds, outlines};

macro_rules! standard {
    ($name:ident, $service:ident, [$($subject:ident),*], $($own_duties:tt)*) => {
        pub enum $name {}

        impl Kinds for $name {
            const SERVICE: &str = stringify!($service);
            type Profile = $service::bodies::UserProfile;
            type Group = $service::bodies::GroupDocument;
            type Configuration = $service::bodies::ServiceConfiguration;
        }

        impl Standard for $name {
            type Function = $service::Function;
            type Policy = $service::Policy;
            type Service = $service::Service;

            fn function_name(function: Self::Function) -> &'static str {
                function.name()
            }

            fn service(facts: &Arc<Facts<Self>>, section: Section<Self::Function, Self::Policy>) -> Self::Service {
                let host = $service::Host::new()
                    .with_users(facts.clone())
                    .with_groups(facts.clone())
                    .with_documents(facts.clone())
                    .with_indexes(facts.clone())
                    .with_network(facts.clone())
                    .with_tokens(facts.clone())
                    .with_areas(facts.clone())
                    .with_auditor(facts.clone())
                    $(.$subject(facts.clone()))*;
                let service = $service::Service::new(host).with_policy(section.policy);
                let hosted = section.functions.into_iter();
                hosted.fold(service, |service, (function, identity)| service.with_function(function, identity.into_inner()))
            }
        }

        common_duties!($name, $service, $($own_duties)*);
        area_duties!($name, $service);
    };
}

/// A service with calls.
macro_rules! calling_standard {
    ($name:ident, $service:ident) => {
        standard! {
            $name, $service, [with_media, with_callers, with_group_calls],
            users: {
                async fn remote_selection_targets(&self, user: &Uri) -> HostResult<Vec<Uri>> {
                    self.of_user(user, |user| user.remote_group_selection.clone())
                }
            },
            groups: {}
        }
        call_duties!($name, $service);
    };
}

calling_standard!(McVideo, mcvideo);
outlines!(mcvideo, mc_video_user_id, |entry| entry.mcvideo_mcvideo_id.as_ref().map(|id| &id.uri));

calling_standard!(McPtt, mcptt);
outlines!(mcptt, mcptt_user_id, |entry| Some(&entry.uri));

standard! {
    McData, mcdata, [],
    users: {},
    groups: {
        async fn listed_constituents(&self, group: &Uri) -> HostResult<Vec<Uri>> {
            self.of_group(group, |group| group.constituents.clone())
        }
    }
}
outlines!(mcdata, mc_data_user_id, |entry| entry.mcdata_mcdata_id.as_ref().map(|id| &id.uri));
