//! Every member as an [`Actor`], so that questions about other people are put to the same rule as the caller's own.

use std::collections::HashMap;

use pageward_entity::{SpaceAccess, group_member, member, share, space, space_member};
use sea_orm::Order;
use uuid::Uuid;

use super::Scope;
use super::grants::{Grants, Held};
use super::rule::Actor;
use crate::error::Result;
use crate::infra::clock::Time;

/// The rows that a census is made from. Changing them shows what a change would do.
pub struct Records {
    /// Only those on the pages that were asked about.
    pub shares: Vec<share::Model>,
    members: Vec<member::Model>,
    group_members: Vec<group_member::Model>,
    spaces: Vec<space::Model>,
    space_members: Vec<space_member::Model>,
    now: Time,
}

impl Records {
    /// `chains` has every page on the chain of each page that will be judged.
    pub async fn load(scope: &Scope, chains: &[Uuid]) -> Result<Self> {
        Ok(Self {
            shares: scope.find::<share::Entity>().filter_any(share::Column::PageId, chains).all().await?,
            members: scope.find::<member::Entity>().order_by(member::Column::Id, Order::Asc).all().await?,
            group_members: scope.find::<group_member::Entity>().all().await?,
            spaces: scope.find::<space::Entity>().all().await?,
            space_members: scope.find::<space_member::Entity>().all().await?,
            now: scope.now(),
        })
    }

    pub fn census(&self) -> Census {
        let mut groups: HashMap<Uuid, Vec<Uuid>> = HashMap::new();
        for row in &self.group_members {
            groups.entry(row.group_id).or_default().push(row.user_id);
        }
        let named = |user: Option<Uuid>, group: Option<Uuid>| {
            group.and_then(|group| groups.get(&group)).into_iter().flatten().copied().chain(user)
        };
        let open = self.spaces.iter().filter(|space| space.access == SpaceAccess::Open).map(|space| space.id);
        let everyone = self.members.iter().map(|member| (member.user_id, Grants::entering(open.clone())));
        let mut grants: HashMap<Uuid, Grants> = everyone.collect();
        for row in &self.space_members {
            named(row.user_id, row.group_id)
                .for_each(|user| _ = grants.entry(user).or_default().spaces.insert(row.space_id));
        }
        for share in &self.shares {
            let held = Held { mode: share.mode, group: share.group_id, expires_at: share.expires_at };
            named(share.user_id, share.group_id)
                .for_each(|user| grants.entry(user).or_default().hold(share.page_id, held));
        }
        let with_grants = |member: &member::Model| (member.clone(), grants.remove(&member.user_id).unwrap_or_default());
        Census { members: self.members.iter().map(with_grants).collect(), now: self.now }
    }
}

pub struct Census {
    members: Vec<(member::Model, Grants)>,
    now: Time,
}

impl Census {
    /// In the order they joined.
    pub fn actors(&self) -> impl ExactSizeIterator<Item = (&member::Model, Actor<'_>)> {
        self.members.iter().map(|(member, grants)| {
            let role = member.suspended_at.is_none().then_some(member.role);
            (
                member,
                Actor {
                    user: Some(member.user_id),
                    role,
                    stored_role: Some(member.role),
                    grants,
                    link: None,
                    token_spaces: None,
                    now: self.now,
                },
            )
        })
    }

    pub fn actor(&self, user: Uuid) -> Option<Actor<'_>> {
        self.actors().find(|(member, _)| member.user_id == user).map(|(_, actor)| actor)
    }
}
