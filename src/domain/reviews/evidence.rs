//! Reads who can reach what, in one snapshot, and by the same rule as every request.

use std::collections::{BTreeMap, HashMap, HashSet};

use pageward_entity::{
    SpaceAccess, Visibility, api_token, api_usage, group, group_member, integration, member, page, share, share_link,
    space, space_member, visit,
};
use sea_orm::sea_query::any;
use sea_orm::{ColumnTrait, Condition, Order};
use uuid::Uuid;

use crate::access::rule::{Actor, Reason};
use crate::access::unscoped::{self, Person};
use crate::access::{Census, Id, Kind, Query, Records, Scope, Table};
use crate::error::Result;
use crate::infra::clock::Time;

/// Only what concerns the review's scope.
pub struct Evidence {
    pub scope: Scope,
    census: Census,
    /// The walls, and the pages that have a share or a link. All are live.
    pub pages: BTreeMap<Uuid, page::Model>,
    shares: HashMap<Uuid, Vec<share::Model>>,
    /// By user.
    pub members: BTreeMap<Uuid, Attendee>,
    pub spaces: Vec<space::Model>,
    pub space_members: Vec<space_member::Model>,
    pub groups: Vec<(group::Model, Vec<Uuid>)>,
    pub links: Vec<share_link::Model>,
    /// Each with its last use.
    pub tokens: Vec<(api_token::Model, Option<Time>)>,
    pub integrations: Vec<integration::Model>,
}

pub struct Attendee {
    pub member: member::Model,
    pub has_two_factor: bool,
    /// To within a day.
    pub last_seen_at: Time,
}

impl Evidence {
    pub async fn read(scope: &Scope, only: Option<Uuid>) -> Result<Self> {
        let pages = notable_pages(scope, only).await?;
        let records = Records::load(scope, &Vec::from_iter(pages.keys().copied())).await?;
        let mut shares = HashMap::<Uuid, Vec<share::Model>>::new();
        for share in
            records.shares.iter().filter(|share| share.invitation_id.is_none() && is_current(scope, share.expires_at))
        {
            shares.entry(share.page_id).or_default().push(share.clone());
        }
        let (members, spaces, space_members, groups, links, tokens, integrations) = Default::default();
        let mut evidence = Self {
            scope: scope.clone(),
            census: records.census(),
            pages,
            shares,
            members,
            spaces,
            space_members,
            groups,
            links,
            tokens,
            integrations,
        };
        evidence.read_people(only).await?;
        evidence.read_ways_in(only).await.map(|()| evidence)
    }

    async fn read_people(&mut self, only: Option<Uuid>) -> Result<()> {
        let scope = &self.scope;
        let is_inside = |(member, actor): &(&member::Model, Actor<'_>)| {
            only.is_none_or(|space| {
                actor.may_enter(space) && (!actor.is_guest() || self.held_by(member.user_id).next().is_some())
            })
        };
        let members = Vec::from_iter(self.census.actors().filter(is_inside).map(|(member, _)| member.clone()));
        let people = unscoped::people(scope, &Vec::from_iter(members.iter().map(|member| member.user_id))).await?;
        let with_factor = HashSet::<Uuid>::from_iter(
            people.iter().filter(|Person { totp_confirmed_at, .. }| totp_confirmed_at.is_some()).map(|it| it.id),
        );
        let visits: HashMap<Uuid, Time> =
            all::<visit::Entity>(scope).await?.into_iter().map(|visit| (visit.id, visit.seen_at)).collect();
        for member in members {
            let (has_two_factor, last_seen_at) =
                (with_factor.contains(&member.user_id), *visits.get(&member.id).unwrap_or(&member.created_at));
            self.members.insert(member.user_id, Attendee { member, has_two_factor, last_seen_at });
        }
        self.spaces = all::<space::Entity>(scope)
            .await?
            .into_iter()
            .filter(|space| only.is_none_or(|only| only == space.id))
            .collect();
        self.space_members = all::<space_member::Entity>(scope)
            .await?
            .into_iter()
            .filter(|row| only.is_none_or(|only| only == row.space_id))
            .collect();
        let named = HashSet::<Uuid>::from_iter(
            self.shares
                .values()
                .flatten()
                .map(|it| it.group_id)
                .chain(self.space_members.iter().map(|it| it.group_id))
                .flatten(),
        );
        let memberships = all::<group_member::Entity>(scope).await?;
        for group in
            all::<group::Entity>(scope).await?.into_iter().filter(|group| only.is_none() || named.contains(&group.id))
        {
            let users =
                memberships.iter().filter(|row| row.group_id == group.id && self.members.contains_key(&row.user_id));
            self.groups.push((group.clone(), users.map(|row| row.user_id).collect()));
        }
        Ok(())
    }

    async fn read_ways_in(&mut self, only: Option<Uuid>) -> Result<()> {
        let scope = &self.scope;
        self.links = all::<share_link::Entity>(scope).await?;
        self.links.retain(|link| self.pages.contains_key(&link.page_id) && is_current(scope, link.expires_at));
        let uses: HashMap<Uuid, Time> =
            all::<api_usage::Entity>(scope).await?.into_iter().map(|usage| (usage.id, usage.last_used_at)).collect();
        for token in all::<api_token::Entity>(scope).await? {
            let reaches = only.zip(token.limits.spaces.as_ref()).is_none_or(|(only, spaces)| spaces.contains(&only));
            if reaches && self.members.contains_key(&token.user_id) && is_current(scope, Some(token.expires_at)) {
                self.tokens.push((token.clone(), uses.get(&token.id).copied()));
            }
        }
        let is_open = self.spaces.iter().any(|space| space.access == SpaceAccess::Open);
        self.integrations = all::<integration::Entity>(scope).await?;
        self.integrations.retain(|it| only.is_none_or(|only| it.space_id.map_or(is_open, |own| own == only)));
        Ok(())
    }

    /// The shares that count for a user, each with its page.
    pub fn held_by(&self, user: Uuid) -> impl Iterator<Item = (&page::Model, &share::Model)> {
        let actor = self.census.actor(user);
        self.pages.values().filter_map(|page| Some((page, self.shares.get(&page.id)?))).flat_map(move |(page, shares)| {
            let is_theirs = move |share: &&share::Model| {
                let is_it = |(reason, _)| matches!(reason, Reason::Share { page, held } if page == share.page_id && held.group == share.group_id);
                share.user_id.is_none_or(|holder| holder == user) && actor.is_some_and(|actor| actor.reasons(page).any(is_it))
            };
            shares.iter().filter(is_theirs).map(move |share| (page, share))
        })
    }

    pub fn actors(&self) -> impl Iterator<Item = (&Attendee, Actor<'_>)> {
        self.census.actors().filter_map(|(member, actor)| Some((self.members.get(&member.user_id)?, actor)))
    }

    pub fn has_left(&self, user: Uuid) -> bool {
        self.census.actor(user).is_none()
    }

    pub fn walls(&self) -> impl Iterator<Item = &page::Model> {
        self.pages.values().filter(|page| crate::access::inherit::is_wall(page.visibility))
    }

    pub fn id(&self, kind: Kind, row: Uuid) -> String {
        self.scope.id_of(kind, row).to_string()
    }
}

pub fn user(id: Uuid) -> String {
    Id::global(Kind::User, id).to_string()
}

async fn notable_pages(scope: &Scope, only: Option<Uuid>) -> Result<BTreeMap<Uuid, page::Model>> {
    use page::Column::{Id, SpaceId, TrashedAt, Visibility as Is};
    let is_notable = any![
        Is.is_in([Visibility::Private, Visibility::Shared]),
        Id.in_subquery(scope.find::<share::Entity>().subquery(share::Column::PageId)),
        Id.in_subquery(scope.find::<share_link::Entity>().subquery(share_link::Column::PageId)),
    ];
    let within = Condition::all().add(TrashedAt.is_null()).add_option(only.map(|space| SpaceId.eq(space)));
    Ok(scope
        .find::<page::Entity>()
        .filter(within)
        .filter(is_notable)
        .all()
        .await?
        .into_iter()
        .map(|page| (page.id, page))
        .collect())
}

async fn all<E: Table<Scope>>(scope: &Scope) -> Result<Vec<E::Model>> {
    let rows: Query<E> = scope.find();
    rows.order_by(E::ID, Order::Asc).all().await
}

fn is_current(scope: &Scope, end: Option<Time>) -> bool {
    end.is_none_or(|end| scope.now() < end)
}
