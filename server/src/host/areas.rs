//! Which areas hold a point.

macro_rules! area_duties {
    ($name:ident, $service:ident) => {
        const _: () = {
            use shall_runtime::{HostError, HostResult, async_trait};
            use $crate::config::{AlertArea, Group};
            use $crate::geography::Point;

            #[async_trait]
            impl $service::host::Areas for Facts<$name> {
                async fn has_areas(&self) -> HostResult<bool> {
                    Ok(!self.directory.alert_areas.is_empty() || self.directory.groups_with_areas().next().is_some())
                }

                async fn alert_areas_at(&self, user: &Uri, longitude: i64, latitude: i64) -> HostResult<Vec<String>> {
                    let point = Point::from_codes(longitude, latitude).map_err(HostError::new)?;
                    let applies = |area: &&AlertArea| area.users.as_ref().is_none_or(|users| users.contains(user));
                    let holding =
                        self.directory.alert_areas.iter().filter(applies).filter(|area| area.corners.contains(point));
                    Ok(holding.map(|area| area.name.clone()).collect())
                }

                async fn group_areas_at(&self, user: &Uri, longitude: i64, latitude: i64) -> HostResult<Vec<Uri>> {
                    let point = Point::from_codes(longitude, latitude).map_err(HostError::new)?;
                    let holds = |group: &&Group| group.areas.iter().any(|area| area.corners.contains(point));
                    let own =
                        self.directory.groups_with_areas().filter(|group| self.directory.is_member(user, &group.id));
                    Ok(own.filter(holds).map(|group| group.id.clone()).collect())
                }
            }
        };
    };
}

pub(super) use area_duties;
