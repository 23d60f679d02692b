//! The same changes, made through GraphQL.

use std::collections::BTreeMap;

use super::changes::{Change, GROUPS, Parent};
use super::rule::{FIRST_GROUP, LEVELS, Model};
use crate::support::*;

/// Short, so that a pass outlasts any run.
const A_WHILE: TimeDelta = TimeDelta::seconds(10);

pub struct Product {
    pub users: Vec<Actor>,
    pub spaces: Vec<String>,
    /// A page's title is its index here.
    pub pages: Vec<String>,
    /// Each link's ID, and a pass from it.
    pub links: Vec<(String, String)>,
    groups: Vec<String>,
    shares: BTreeMap<(usize, usize), String>,
}

impl Product {
    pub async fn new(people: &[Actor]) -> Self {
        let owner = people[0].create_workspace("Model").await;
        owner.create_space("Second", "OPEN", &[]).await;
        let mut groups = Vec::new();
        for _ in 0..GROUPS {
            groups.push(owner.create_group("Group", &[]).await);
        }
        Self {
            users: people.iter().map(|person| person.in_workspace(&owner.workspace)).collect(),
            spaces: owner.read_workspace("spaces { nodes { id } }").await.strings("spaces.nodes.id"),
            pages: Vec::new(),
            links: Vec::new(),
            groups,
            shares: BTreeMap::new(),
        }
    }

    fn subject(&self, subject: usize) -> &str {
        subject.checked_sub(FIRST_GROUP).map_or_else(|| &self.users[subject].id, |group| &self.groups[group])
    }

    fn parent(&self, parent: Parent) -> &str {
        match parent {
            Parent::Page(page) => &self.pages[page],
            Parent::Top(space) => &self.spaces[space],
        }
    }

    /// For a share that was never given, some other ID of the workspace, so that check 3 still comes first.
    fn share(&self, page: usize, subject: usize) -> &str {
        self.shares.get(&(page, subject)).unwrap_or(&self.pages[page])
    }

    /// The page and the preview, if it is a change that has one.
    pub async fn preview(&self, me: usize, change: Change) -> Option<(usize, Reply)> {
        let (page, change) = match change {
            Change::Move(page, under) => (page, json!({"parentId": self.parent(under)})),
            Change::SetVisibility(page, visibility) => (page, json!({"visibility": visibility})),
            Change::Share(page, to, level, _) => {
                (page, json!({"share": {"subjectId": self.subject(to), "mode": LEVELS[level]}}))
            }
            Change::Revoke(page, subject) => (page, json!({"revokeShareId": self.share(page, subject)})),
            _ => return None,
        };
        let query = "query($page: ID!, $change: AccessChangeInput!) { previewAccessChange(pageId: $page, change: $change) \
            { gains { ...List } losses { ...List } revokedLinkCount } } \
            fragment List on AccessShiftConnection { nodes { user { id } before after pageCount } }";
        Some((page, self.users[me].send(query, json!({"page": self.pages[page], "change": change})).await))
    }

    /// `before` is only asked whether someone must be invited.
    pub async fn apply(&mut self, me: usize, change: Change, before: &Model) -> Reply {
        let (me, users, pages) = (&self.users[me], &self.users, &self.pages);
        let expiry = |is_brief: bool| is_brief.then(|| me.server.now() + A_WHILE);
        match change {
            Change::Create(under, visibility) => {
                let reply = me
                    .create_page(&pages.len().to_string())
                    .under(self.parent(under))
                    .visible(visibility)
                    .attempt()
                    .await;
                if let Some(page) = reply.at("pageId").as_str() {
                    me.write(page, &[format!("leaf {}", pages.len())]).await;
                    // Only here, so that every change of access must count with no help from the indexer.
                    me.server.index().await;
                    self.pages.push(page.to_owned());
                }
                reply
            }
            Change::Rename(page) => me.mutate("updatePage", json!({"pageId": pages[page], "icon": "x"})).await,
            Change::Move(page, under) => me.move_page(&pages[page], self.parent(under)).await,
            Change::SetVisibility(page, visibility) => me.set_visibility(&pages[page], visibility).await,
            Change::Share(page, to, level, is_brief) => {
                let input = json!({"pageId": pages[page], "subjectId": self.subject(to), "mode": LEVELS[level], "expiresAt": expiry(is_brief)});
                let reply = me.mutate_for("sharePage", input, "share { id }").await;
                self.shares.extend(reply.at("share.id").as_str().map(|id| ((page, to), id.to_owned())));
                reply
            }
            Change::Revoke(page, subject) => {
                me.mutate("revokeShare", json!({"shareId": self.share(page, subject)})).await
            }
            Change::Trash(page) => me.on_page("trashPage", &pages[page]).await,
            Change::Restore(page) => me.on_page("restorePage", &pages[page]).await,
            Change::SetAuthor(page, user) => {
                me.mutate("changePageAuthor", json!({"pageId": pages[page], "userId": users[user].id})).await
            }
            Change::Link(page, level, is_brief) => {
                let reply =
                    me.try_link(&pages[page], json!({"mode": LEVELS[level], "expiresAt": expiry(is_brief)})).await;
                if reply.code() == "OK" {
                    let pass = me.server.anonymous().open(&reply.string("shareLink.token"), None).await.string("pass");
                    self.links.push((reply.string("shareLink.id"), pass));
                }
                reply
            }
            Change::Unlink(link) => me.mutate("revokeShareLink", json!({"shareLinkId": self.links[link].0})).await,
            Change::SetRole(user, role) if before.roles.contains_key(&user) => me.set_role(&users[user], role).await,
            Change::SetRole(user, role) => match me.invite(&users[user].email, role).await {
                sent if sent.code() == "OK" => users[user].accept(&sent.string("token")).await,
                refused => refused,
            },
            Change::Suspend(user, is_on) => {
                me.manage(if is_on { "suspendMember" } else { "reinstateMember" }, &users[user]).await
            }
            Change::Remove(user) => me.manage("removeMember", &users[user]).await,
            Change::Leave(_) => me.on_workspace("leaveWorkspace").await,
            Change::SetManagement(setting) => me.set_setting("memberManagement", setting).await,
            Change::AllowLinks(is_on) => me.set_setting("publicLinks", is_on).await,
            Change::Restrict(space, is_on) => {
                me.mutate(
                    "updateSpace",
                    json!({"spaceId": self.spaces[space], "access": if is_on { "RESTRICTED" } else { "OPEN" }}),
                )
                .await
            }
            Change::Admit(space, subject, is_on) => {
                let (what, key) = if subject < FIRST_GROUP { ("Member", "userId") } else { ("Group", "groupId") };
                let mutation = format!("{}Space{what}", if is_on { "add" } else { "remove" });
                me.mutate(&mutation, json!({"spaceId": self.spaces[space], key: self.subject(subject)})).await
            }
            Change::Join(group, user, is_on) => {
                let input = json!({"groupId": self.subject(group), "userId": users[user].id});
                me.mutate(if is_on { "addGroupMember" } else { "removeGroupMember" }, input).await
            }
            Change::Wait => {
                me.server.advance(A_WHILE);
                me.me("email").await
            }
        }
    }
}
