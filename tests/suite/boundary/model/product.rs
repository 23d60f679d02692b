//! The same changes, made through GraphQL.

use std::collections::BTreeMap;

use super::changes::{Change, Parent};
use super::rule::{LEVELS, Model};
use crate::support::*;

pub struct Product {
    pub users: Vec<Actor>,
    pub spaces: Vec<String>,
    /// A page's title is its index here.
    pub pages: Vec<String>,
    shares: BTreeMap<(usize, usize), String>,
}

impl Product {
    pub async fn new(people: &[Actor]) -> Self {
        let owner = people[0].create_workspace("Model").await;
        owner.create_space("Second", "OPEN", &[]).await;
        Self {
            users: people.iter().map(|person| person.in_workspace(&owner.workspace)).collect(),
            spaces: owner.read_workspace("spaces { nodes { id } }").await.strings("spaces.nodes.id"),
            pages: Vec::new(),
            shares: BTreeMap::new(),
        }
    }

    /// `before` is only asked whether someone must be invited.
    pub async fn apply(&mut self, me: usize, change: Change<usize>, before: &Model) -> Reply {
        let (me, users, pages) = (&self.users[me], &self.users, &self.pages);
        let id = |parent: Parent<usize>| match parent {
            Parent::Page(page) => pages[page].clone(),
            Parent::Top(space) => self.spaces[space].clone(),
        };
        match change {
            Change::Create(under, visibility) => {
                let reply =
                    me.create_page(&pages.len().to_string()).under(&id(under)).visible(visibility).attempt().await;
                self.pages.extend(reply.at("pageId").as_str().map(str::to_owned));
                reply
            }
            Change::Rename(page) => me.mutate("updatePage", json!({"pageId": pages[page], "icon": "x"})).await,
            Change::Move(page, under) => me.move_page(&pages[page], &id(under)).await,
            Change::SetVisibility(page, visibility) => me.set_visibility(&pages[page], visibility).await,
            Change::Share(page, user, level) => {
                let reply = me.try_share(&pages[page], &users[user].id, LEVELS[level]).await;
                self.shares.extend(reply.at("share.id").as_str().map(|id| ((page, user), id.to_owned())));
                reply
            }
            // An ID that was never given stands in as one of this workspace, so that check 3 still comes first.
            Change::Revoke(page, user) => {
                me.mutate("revokeShare", json!({"shareId": self.shares.get(&(page, user)).unwrap_or(&pages[page])}))
                    .await
            }
            Change::Trash(page) => me.on_page("trashPage", &pages[page]).await,
            Change::Restore(page) => me.on_page("restorePage", &pages[page]).await,
            Change::SetAuthor(page, user) => {
                me.mutate("changePageAuthor", json!({"pageId": pages[page], "userId": users[user].id})).await
            }
            Change::SetRole(user, role) if before.roles.contains_key(&user) => me.set_role(&users[user], role).await,
            Change::SetRole(user, role) => {
                users[user].accept(&me.invite(&users[user].email, role).await.string("token")).await
            }
            Change::Suspend(user, is_on) => {
                me.manage(if is_on { "suspendMember" } else { "reinstateMember" }, &users[user]).await
            }
            Change::Remove(user) => me.manage("removeMember", &users[user]).await,
            Change::Restrict(space, is_on) => {
                me.mutate(
                    "updateSpace",
                    json!({"spaceId": self.spaces[space], "access": if is_on { "RESTRICTED" } else { "OPEN" }}),
                )
                .await
            }
            Change::Admit(space, user, is_on) => {
                let input = json!({"spaceId": self.spaces[space], "userId": users[user].id});
                me.mutate(if is_on { "addSpaceMember" } else { "removeSpaceMember" }, input).await
            }
        }
    }
}
