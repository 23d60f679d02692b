//! A workspace's plan, as it is stored in its row.

use std::collections::BTreeMap;

use sea_orm::FromJsonQueryResult;
use sea_orm::entity::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, FromJsonQueryResult)]
pub struct Plan {
    /// Of one of the installation's tiers.
    pub name: String,
    pub status: PlanStatus,
    pub starts_at: DateTimeUtc,
    pub ends_at: Option<DateTimeUtc>,
    /// Where an operator has given more or less than the tier.
    pub overrides: Entitlements,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum PlanStatus {
    Trial,
    Active,
    Suspended,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, FromJsonQueryResult)]
#[serde(default, deny_unknown_fields)]
pub struct Entitlements {
    /// `None` is unlimited.
    pub quotas: BTreeMap<Quota, Option<u64>>,
    pub features: BTreeMap<Feature, bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, EnumIter, Serialize, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum Quota {
    Pages,
    SnapshotsPerPage,
    Collaborators,
    StorageBytes,
    ApiCallsPerMonth,
    CustomDomains,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, EnumIter, Serialize, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum Feature {
    ApiAccess,
    Branding,
    Webhook,
    Slack,
    Zapier,
    SingleSignOn,
}
