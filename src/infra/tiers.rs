//! The plans that an installation offers, from the least to the most.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, bail, ensure};
use pageward_entity::plan::{Feature, Quota};
use sea_orm::Iterable;
use serde::Deserialize;

use super::settings::Settings;

pub struct Tiers(Vec<Tier>);

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct Tier {
    pub name: String,
    /// If it begins as a trial.
    pub trial_days: Option<u16>,
    /// `None` is unlimited.
    pub quotas: BTreeMap<Quota, Option<u64>>,
    pub features: BTreeSet<Feature>,
}

impl Tiers {
    pub(super) fn load(settings: &Settings) -> anyhow::Result<Self> {
        let tiers = match &settings.plans_file {
            Some(path) => (|| Self::parse(&std::fs::read(path)?))().context("PAGEWARD_PLANS_FILE")?,
            None => Self::parse(include_bytes!("tiers.json"))?,
        };
        let name = &settings.default_plan;
        ensure!(tiers.named(name).is_some(), "PAGEWARD_DEFAULT_PLAN: `{name}` is none of {}", tiers.names().join(", "));
        Ok(tiers)
    }

    fn parse(bytes: &[u8]) -> anyhow::Result<Self> {
        // A byte-order mark, as Windows editors write one, decides the encoding.
        let tiers = Self(serde_json::from_str(&encoding_rs::UTF_8.decode(bytes).0)?);
        for (index, tier) in tiers.0.iter().enumerate() {
            ensure!(tiers.rank(&tier.name) == Some(index), "two tiers are called `{}`", tier.name);
            if let Some(quota) = Quota::iter().find(|quota| !tier.quotas.contains_key(quota)) {
                bail!(
                    "`{}` lacks the quota {}: give a number, or null for no limit",
                    tier.name,
                    serde_json::json!(quota)
                );
            }
        }
        Ok(tiers)
    }

    pub fn named(&self, name: &str) -> Option<&Tier> {
        self.0.iter().find(|tier| tier.name == name)
    }

    pub fn rank(&self, name: &str) -> Option<usize> {
        self.0.iter().position(|tier| tier.name == name)
    }

    pub fn names(&self) -> Vec<&str> {
        self.0.iter().map(|tier| tier.name.as_str()).collect()
    }
}
