//! The evidence as the items that a review freezes.

use super::Item;
use super::evidence::{Attendee, Evidence, user};
use crate::access::Kind;
use crate::access::rule::Reason;
use pageward_entity::review_item::Section;
use pageward_entity::{Level, space_member};
use sea_orm::ActiveEnum;
use serde_json::{Value, json};
use uuid::Uuid;

impl Evidence {
    /// `only` hides what a token or an integration has in other spaces.
    pub fn items(&self, only: Option<Uuid>) -> Vec<Item> {
        let (id, mut items) = (|kind, row| self.id(kind, row), Vec::new());
        let mut add = |section, key: String, label: &str, facts| {
            items.push(Item { section, key, label: label.to_owned(), facts })
        };
        for (Attendee { member, has_two_factor, last_seen_at }, actor) in self.actors() {
            let facts = json!({
                "userId": user(member.user_id), "role": member.role, "isSuspended": member.suspended_at.is_some(), "hasTwoFactor": has_two_factor,
                "joinedAt": member.created_at, "lastSeenAt": last_seen_at,
            });
            add(Section::Member, user(member.user_id), "", facts);
            for (page, share) in actor.is_guest().then(|| self.held_by(member.user_id)).into_iter().flatten() {
                let facts = json!({
                    "userId": user(member.user_id), "pageId": id(Kind::Page, page.id), "level": share.mode.to_value(),
                    "groupId": share.group_id.map(|group| id(Kind::Group, group)), "expiresAt": share.expires_at,
                });
                add(
                    Section::Guest,
                    format!("{} {}", user(member.user_id), id(Kind::Share, share.id)),
                    &page.title,
                    facts,
                );
            }
        }
        for space in &self.spaces {
            let named = |pick: &dyn Fn(&space_member::Model) -> Option<String>| {
                Vec::from_iter(self.space_members.iter().filter(|it| it.space_id == space.id).filter_map(pick))
            };
            let facts = json!({
                "access": space.access.to_value(), "userIds": named(&|it| it.user_id.map(user)), "groupIds": named(&|it| it.group_id.map(|group| id(Kind::Group, group))),
            });
            add(Section::Space, id(Kind::Space, space.id), &space.name, facts);
        }
        for (group, users) in &self.groups {
            add(
                Section::Group,
                id(Kind::Group, group.id),
                &group.name,
                json!({ "userIds": Vec::from_iter(users.iter().copied().map(user)) }),
            );
        }
        for wall in self.walls() {
            let reach = self.actors().flat_map(|(it, actor)| {
                actor.reasons(wall).map(move |(reason, level)| self.reach(it.member.user_id, reason, level))
            });
            let facts = json!({
                "spaceId": id(Kind::Space, wall.space_id), "visibility": wall.visibility.to_value(), "authorId": user(wall.author_id), "reach": Vec::from_iter(reach),
            });
            add(Section::Wall, id(Kind::Page, wall.id), &wall.title, facts);
        }
        for link in &self.links {
            let facts = json!({
                "pageId": id(Kind::Page, link.page_id), "level": link.mode.to_value(), "creatorId": user(link.creator_id), "expiresAt": link.expires_at,
                "hasPassword": link.password_hash.is_some(), "needsAddress": !link.allowed_email_domains.0.is_empty(), "lastUsedAt": link.last_used_at,
            });
            add(
                Section::Link,
                id(Kind::ShareLink, link.id),
                self.pages.get(&link.page_id).map_or("", |page| &page.title),
                facts,
            );
        }
        for (token, last_used_at) in &self.tokens {
            let spaces = token.limits.spaces.as_ref().map(|all| {
                Vec::from_iter(
                    all.iter().filter(|it| only.is_none_or(|only| only == **it)).map(|it| id(Kind::Space, *it)),
                )
            });
            let facts = json!({
                "userId": user(token.user_id), "scopes": token.limits.scopes, "spaceIds": spaces, "expiresAt": token.expires_at, "lastUsedAt": last_used_at,
            });
            add(Section::ApiToken, id(Kind::ApiToken, token.id), &token.name, facts);
        }
        for it in &self.integrations {
            let facts = json!({ "kind": it.kind.to_value(), "spaceId": it.space_id.map(|space| id(Kind::Space, space)), "isPaused": it.is_paused });
            add(Section::Integration, id(Kind::Integration, it.id), &format!("{} ({})", it.name, it.host), facts);
        }
        items
    }

    fn reach(&self, holder: Uuid, reason: Reason, level: Level) -> Value {
        let (why, group) = match reason {
            Reason::Admin(_) => ("ADMIN", None),
            Reason::OwnWall { .. } => ("AUTHOR", None),
            Reason::Share { held, .. } => (if held.group.is_some() { "GROUP_SHARE" } else { "SHARE" }, held.group),
            Reason::OpenPage(_) => ("OPEN_PAGE", None),
            Reason::Link => ("LINK", None),
        };
        let mut reach = json!({ "userId": user(holder), "level": level.to_value(), "why": why });
        group.into_iter().for_each(|group| reach["groupId"] = self.id(Kind::Group, group).into());
        reach
    }
}
