//! Someone who sends requests. Methods that return an ID, or nothing, insist on success; the others return the reply.

use std::net::SocketAddr;

use axum::body::Body;
use axum::extract::ConnectInfo;
use axum::http::Request;
use futures_util::future::BoxFuture;
use serde_json::{Value, json};

use super::{Reply, Server, merged, schema};

pub const PASSWORD: &str = "correct horse battery";

#[derive(Clone)]
pub struct Actor {
    pub server: Server,
    pub id: String,
    pub email: String,
    pub token: String,
    /// Where their top-level pages go.
    pub workspace: String,
    pub(super) headers: Vec<(String, String)>,
    peer: SocketAddr,
}

pub struct Link {
    pub id: String,
    pub token: String,
}

impl Actor {
    pub(super) fn anonymous(server: Server) -> Self {
        let [id, email, token, workspace] = Default::default();
        Self { server, id, email, token, workspace, headers: Vec::new(), peer: "127.0.0.1:1".parse().unwrap() }
    }

    pub fn signed_in(&self, email: &str, reply: &Reply) -> Self {
        Self { id: reply.string("user.id"), email: email.to_owned(), token: reply.string("token"), ..self.clone() }
    }

    pub fn with_header(&self, name: &str, value: &str) -> Self {
        Self { headers: [&self.headers[..], &[(name.to_owned(), value.to_owned())]].concat(), ..self.clone() }
    }

    /// Only a label on the request: nothing is sent there.
    pub fn at_address(&self, ip: &str) -> Self {
        Self { peer: SocketAddr::new(ip.parse().unwrap(), 1), ..self.clone() }
    }

    pub fn on(&self, server: &Server) -> Self {
        Self { server: server.clone(), ..self.clone() }
    }

    pub fn in_workspace(&self, workspace: &str) -> Self {
        Self { workspace: workspace.to_owned(), ..self.clone() }
    }

    pub async fn send(&self, query: &str, variables: Value) -> Reply {
        let mut request =
            Request::post("/graphql").header("content-type", "application/json").extension(ConnectInfo(self.peer));
        if !self.token.is_empty() {
            request = request.header("authorization", format!("Bearer {}", self.token));
        }
        for (name, value) in &self.headers {
            request = request.header(name, value);
        }
        self.server
            .send(request.body(Body::from(json!({"query": query, "variables": variables}).to_string())).unwrap())
            .await
    }

    pub async fn query(&self, query: &str) -> Reply {
        self.send(query, Value::Null).await
    }

    pub async fn mutate(&self, name: &str, input: Value) -> Reply {
        self.mutate_for(name, input, "__typename").await
    }

    pub async fn mutate_for(&self, name: &str, input: Value, selection: &str) -> Reply {
        let query = match schema::field("Mutation", name).arguments.first() {
            Some(argument) => {
                format!("mutation($input: {}) {{ {name}(input: $input) {{ {selection} }} }}", argument.ty)
            }
            None => format!("mutation {{ {name} {{ {selection} }} }}"),
        };
        self.send(&query, json!({"input": input})).await
    }

    pub async fn must(&self, name: &str, input: Value) {
        self.mutate(name, input).await.ok("");
    }

    pub async fn me(&self, selection: &str) -> Reply {
        self.query(&format!("{{ me {{ {selection} }} }}")).await
    }

    pub async fn node(&self, id: &str, selection: &str) -> Reply {
        self.lookup("node", id, selection).await
    }

    pub async fn read_workspace(&self, selection: &str) -> Reply {
        self.lookup("workspace", &self.workspace, selection).await
    }

    pub async fn read_page(&self, id: &str, selection: &str) -> Reply {
        self.lookup("page", id, selection).await
    }

    pub async fn page(&self, id: &str) -> Reply {
        self.read_page(id, "title accessLevel").await
    }

    /// Their level on the page, or the code that they get instead.
    pub async fn level(&self, id: &str) -> String {
        let reply = self.page(id).await;
        if reply.code() == "OK" { reply.string("accessLevel") } else { reply.code().to_owned() }
    }

    /// The titles in one of the workspace's lists of pages.
    pub async fn titles(&self, list: &str) -> Vec<String> {
        self.read_workspace(&format!("list: {list} {{ nodes {{ title }} }}")).await.strings("list.nodes.title")
    }

    pub async fn children(&self, page: &str) -> Vec<String> {
        self.read_page(page, "children { nodes { title } }").await.strings("children.nodes.title")
    }

    pub async fn sign_in(&self, email: &str, password: &str) -> Reply {
        self.mutate_for("signIn", json!({"email": email, "password": password}), "token user { id }").await
    }

    pub async fn second_session(&self) -> Self {
        self.signed_in(&self.email, &self.sign_in(&self.email, PASSWORD).await)
    }

    /// Returns the same person, at work in the new workspace.
    pub async fn create_workspace(&self, name: &str) -> Self {
        self.in_workspace(
            &self.mutate_for("createWorkspace", json!({"name": name}), "workspace { id }").await.string("workspace.id"),
        )
    }

    pub async fn invite(&self, email: &str, role: &str) -> Reply {
        let input = json!({"workspaceId": self.workspace, "email": email, "role": role});
        self.mutate_for("inviteMember", input, "token invitation { id }").await
    }

    pub async fn accept(&self, token: &str) -> Reply {
        self.mutate_for("acceptInvitation", json!({"token": token}), "member { id role }").await
    }

    /// Invites `person`, who accepts.
    pub async fn admit(&self, person: &Self, role: &str) -> Self {
        person.accept(&self.invite(&person.email, role).await.string("token")).await.ok("");
        person.in_workspace(&self.workspace)
    }

    /// Runs a mutation that names a member.
    pub async fn manage(&self, mutation: &str, member: &Self) -> Reply {
        self.mutate(mutation, json!({"workspaceId": self.workspace, "userId": member.id})).await
    }

    pub async fn set_role(&self, member: &Self, role: &str) -> Reply {
        self.mutate("changeMemberRole", json!({"workspaceId": self.workspace, "userId": member.id, "role": role})).await
    }

    pub async fn on_workspace(&self, mutation: &str) -> Reply {
        self.mutate(mutation, json!({"workspaceId": self.workspace})).await
    }

    pub async fn set_setting(&self, name: &str, value: impl Into<Value>) -> Reply {
        self.mutate("updateWorkspaceSettings", json!({"workspaceId": self.workspace, name: value.into()})).await
    }

    pub async fn create_space(&self, name: &str, access: &str, members: &[&Self]) -> String {
        let input = json!({"workspaceId": self.workspace, "name": name, "access": access});
        let space = self.mutate_for("createSpace", input, "space { id }").await.string("space.id");
        for member in members {
            self.must("addSpaceMember", json!({"spaceId": space, "userId": member.id})).await;
        }
        space
    }

    pub fn create_page(&self, title: &str) -> NewPage<'_> {
        NewPage { author: self, input: json!({"parentId": self.workspace, "title": title}) }
    }

    pub async fn on_page(&self, mutation: &str, page: &str) -> Reply {
        self.mutate(mutation, json!({"pageId": page})).await
    }

    pub async fn trash(&self, page: &str) {
        self.on_page("trashPage", page).await.ok("");
    }

    pub async fn move_page(&self, page: &str, parent: &str) -> Reply {
        self.mutate("movePage", json!({"pageId": page, "parentId": parent})).await
    }

    pub async fn set_visibility(&self, page: &str, visibility: &str) -> Reply {
        self.mutate("setPageVisibility", json!({"pageId": page, "visibility": visibility})).await
    }

    pub async fn try_share(&self, page: &str, subject: &str, mode: &str) -> Reply {
        self.mutate_for("sharePage", json!({"pageId": page, "subjectId": subject, "mode": mode}), "share { id }").await
    }

    pub async fn share(&self, page: &str, holder: &Self, mode: &str) -> String {
        self.try_share(page, &holder.id, mode).await.string("share.id")
    }

    pub async fn revoke(&self, share: &str) {
        self.must("revokeShare", json!({"shareId": share})).await;
    }

    pub async fn create_group(&self, name: &str, members: &[&Self]) -> String {
        let group = self
            .mutate_for("createGroup", json!({"workspaceId": self.workspace, "name": name}), "group { id }")
            .await
            .string("group.id");
        for member in members {
            self.must("addGroupMember", json!({"groupId": group, "userId": member.id})).await;
        }
        group
    }

    /// A `VIEW` link, unless `options` say otherwise.
    pub async fn try_link(&self, page: &str, options: Value) -> Reply {
        self.mutate_for(
            "createShareLink",
            merged(json!({"pageId": page, "mode": "VIEW"}), options),
            "shareLink { id token }",
        )
        .await
    }

    pub async fn link(&self, page: &str, options: Value) -> Link {
        let reply = self.try_link(page, options).await;
        Link { id: reply.string("shareLink.id"), token: reply.string("shareLink.token") }
    }

    pub async fn open(&self, token: &str, password: Option<&str>) -> Reply {
        self.mutate_for("openShareLink", json!({"token": token, "password": password}), "pass page { title }").await
    }

    /// The same person, with a pass from the link.
    pub async fn visiting(&self, link: &Link) -> Self {
        self.with_header("x-link-pass", &self.open(&link.token, Some(PASSWORD)).await.string("pass"))
    }

    pub async fn try_comment(&self, page: &str, body: &str, more: Value) -> Reply {
        self.mutate_for(
            "addComment",
            merged(json!({"pageId": page, "body": body}), more),
            "comment { id html authorName }",
        )
        .await
    }

    pub async fn comment(&self, page: &str, body: &str, more: Value) -> String {
        self.try_comment(page, body, more).await.string("comment.id")
    }

    pub async fn insert(&self, page: &str, blocks: Value) -> Reply {
        self.mutate_for("insertBlocks", json!({"pageId": page, "blocks": blocks}), "blocks { id content plainText }")
            .await
    }

    /// Adds a paragraph for each text, and returns their IDs.
    pub async fn write(&self, page: &str, texts: &[impl AsRef<str>]) -> Vec<String> {
        let blocks = texts.iter().map(|text| json!({"type": "PARAGRAPH", "content": {"text": text.as_ref()}}));
        self.insert(page, blocks.collect()).await.strings("blocks.id")
    }

    pub async fn texts(&self, page: &str) -> Vec<String> {
        self.read_page(page, "blocks { nodes { plainText } }").await.strings("blocks.nodes.plainText")
    }

    /// One field of every item in a connection of the node `id`, read `size` at a time from the start or from the end.
    pub async fn page_through(&self, id: &str, on: &str, list: &str, field: &str, size: i64) -> Vec<Value> {
        let (count, from, more, next) = match size > 0 {
            true => ("first", "after", "hasNextPage", "endCursor"),
            false => ("last", "before", "hasPreviousPage", "startCursor"),
        };
        let query = format!(
            "query($id: ID!, $cursor: String) {{ node(id: $id) {{ ... on {on} {{ list: {list}({count}: {}, {from}: $cursor) \
             {{ nodes {{ {field} }} pageInfo {{ more: {more} next: {next} }} }} }} }} }}",
            size.abs()
        );
        let (mut all, mut cursor) = (Vec::new(), Value::Null);
        for round in 0..1000 {
            let list = self.send(&query, json!({"id": id, "cursor": cursor})).await.ok("list");
            let window: Vec<Value> = list["nodes"].as_array().unwrap().iter().map(|node| node[field].clone()).collect();
            assert!(round == 0 || !window.is_empty(), "more was promised, and there is none");
            let is_full = window.len() as i64 == size.abs();
            all = if size > 0 { [all, window] } else { [window, all] }.concat();
            if list["pageInfo"]["more"] == false {
                return all;
            }
            assert!(is_full, "a window is short although more follow");
            cursor = list["pageInfo"]["next"].clone();
        }
        panic!("the list does not end")
    }

    async fn lookup(&self, field: &str, id: &str, selection: &str) -> Reply {
        self.send(&format!("query($id: ID!) {{ {field}(id: $id) {{ {selection} }} }}"), json!({"id": id})).await
    }
}

/// Awaiting it creates the page, and gives its ID.
pub struct NewPage<'a> {
    author: &'a Actor,
    input: Value,
}

impl NewPage<'_> {
    pub fn with(mut self, field: &str, value: &str) -> Self {
        self.input[field] = value.into();
        self
    }

    pub fn under(self, parent: &str) -> Self {
        self.with("parentId", parent)
    }

    pub fn visible(self, visibility: &str) -> Self {
        self.with("visibility", visibility)
    }

    pub fn private(self) -> Self {
        self.visible("PRIVATE")
    }

    pub async fn attempt(self) -> Reply {
        self.author.mutate_for("createPage", self.input, "pageId").await
    }
}

impl<'a> IntoFuture for NewPage<'a> {
    type Output = String;
    type IntoFuture = BoxFuture<'a, String>;

    fn into_future(self) -> Self::IntoFuture {
        Box::pin(async { self.attempt().await.string("pageId") })
    }
}
