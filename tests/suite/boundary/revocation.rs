//! Law 7: a write cannot commit after a revocation that should have stopped it.
//!
//! Every write is logged in its transaction, by a clock that never repeats. One that outlived a revocation would have
//! the later entry, or an entry that was not yet there when the revocation answered.

use crate::support::*;

const ROUNDS: usize = 2;

/// Each takes away an editor's right to change the pages behind a wall.
const REVOCATIONS: [&str; 29] = [
    "revokeShare",
    "sharePage",
    "setPageVisibility",
    "movePage",
    "trashPage",
    "changePageAuthor",
    "changeMemberRole",
    "removeSpaceMember",
    "updateSpace",
    "suspendMember",
    "removeMember",
    "deleteWorkspace",
    "leaveWorkspace",
    "signOut",
    "revokeSession",
    "changePassword",
    "deleteGroup",
    "removeGroupMember",
    "removeSpaceGroup",
    "sharePageByEmail",
    "revokeApiToken",
    "resetPassword",
    "confirmTotp",
    "disableTotp",
    "deleteAccount",
    "setUpSingleSignOn",
    "removeSingleSignOn",
    "unlinkSingleSignOn",
    "updateWorkspaceSettings",
];

/// Each takes away a visitor's right to comment.
const LINK_REVOCATIONS: [&str; 5] =
    ["tightenPlan", "revokeShareLink", "rotateShareLink", "updateShareLink", "updateWorkspaceSettings"];

/// The other mutations, with why they end nobody's right to write.
const NO_REVOCATIONS: [(&str, &str); 4] = [
    (
        "they only give",
        "signUp signIn createWorkspace restoreWorkspace reinstateMember inviteMember acceptInvitation \
        createSpace addSpaceMember restorePage createGroup addGroupMember addSpaceGroup createShareLink openShareLink \
        issueApiToken startSingleSignOn linkSingleSignOn finishSingleSignOn activateOnboarding verifyEmail",
    ),
    (
        "they are about content",
        "changeName renameWorkspace createPage updatePage insertBlocks updateBlocks moveBlocks \
        deleteBlocks deleteSpace renameGroup addComment updateComment resolveComment reopenComment deleteComment \
        duplicatePage presignUpload completeUpload deleteFile createDatabase renameDatabase deleteDatabase addProperty \
        deleteProperty createRows updateRows deleteRows createSnapshot restoreSnapshot deleteSnapshot createTemplate \
        useTemplate useStarterTemplate updateTemplate deleteTemplate retryOperation requestEmailVerification requestPasswordReset \
        beginTotp renewRecoveryCodes exportMyData startOnboarding updateOnboarding verifyOnboarding cancelOnboarding \
        updateBranding addCustomDomain verifyCustomDomain removeCustomDomain \
         presignImport startImport startExport reindexPage reindexWorkspace ask transformText generateText \
         createIntegration updateIntegration verifyIntegration changeIntegrationUrl rotateIntegrationSecret deleteIntegration \
         redeliver startAccessReview publishAccessReview archiveAccessReview requestException approveException rejectException \
         renewException revokeException closeException",
    ),
    ("they take the lock that changeMemberRole does", "transferOwnership revokeInvitation purgePage cancelOperation"),
    ("`databases::roles` races it against a write", "updateProperty"),
];

struct Race {
    owner: Actor,
    editor: Actor,
    /// The editor's other session, which does the writing.
    writer: Actor,
    space: String,
    wall: String,
    share: String,
    group: String,
    provider: Provider,
    /// A token or a code that the revocation needs.
    secret: String,
}

impl Race {
    async fn new(owner: &Actor, editor: &Actor, revocation: &str) -> Self {
        let owner = owner.create_workspace("Race").await;
        let editor = owner.admit(editor, "EDITOR").await;
        let space = match revocation {
            "updateSpace" => owner.create_space("Space", "OPEN", &[]).await,
            _ => owner.create_space("Space", "RESTRICTED", &[&editor]).await,
        };
        let group = owner.create_group("Group", &[&editor]).await;
        if revocation.contains("Group") {
            owner.must("addSpaceGroup", json!({"spaceId": space, "groupId": group})).await;
            owner.must("removeSpaceMember", json!({"spaceId": space, "userId": editor.id})).await;
        }
        let (author, holder) = if ["changePageAuthor", "changeMemberRole"].contains(&revocation) {
            (&editor, &owner)
        } else {
            (&owner, &editor)
        };
        let wall = author.create_page("Wall").under(&space).private().await;
        let (share, provider) = (author.share(&wall, holder, "EDIT").await, Provider::new().await);
        if revocation.contains("SingleSignOn") {
            provider.set_up(&owner, json!({})).await.ok("");
        }
        let writer = match revocation {
            "revokeApiToken" => editor.robot(&ALL_SCOPES, json!({})).await,
            "removeSingleSignOn" | "unlinkSingleSignOn" => provider.link(&editor).await,
            "disableTotp" => editor.clone(),
            _ => editor.second_session().await,
        };
        let secret = match revocation {
            "resetPassword" => editor.reset_token().await,
            "confirmTotp" => editor.mutate_for("beginTotp", Value::Null, "secret").await.string("secret"),
            "disableTotp" => editor.enable_totp().await.1.remove(0),
            _ => String::new(),
        };
        if revocation == "disableTotp" {
            owner.set_setting("requireTwoFactor", true).await.ok("");
        }
        Self { share, writer, provider, secret, owner, editor, space, group, wall }
    }

    async fn revoke(&self, by: &str) -> Reply {
        let Self { owner, editor, writer, space, wall, share, group, provider, secret } = self;
        match by {
            "revokeShare" => owner.mutate(by, json!({"shareId": share})).await,
            "sharePage" => owner.try_share(wall, &editor.id, "VIEW").await,
            "setPageVisibility" => owner.set_visibility(wall, "PRIVATE").await,
            "movePage" => owner.move_page(wall, &owner.create_space("Closed", "RESTRICTED", &[]).await).await,
            "trashPage" => owner.on_page(by, wall).await,
            "changePageAuthor" => owner.mutate(by, json!({"pageId": wall, "userId": owner.id})).await,
            "changeMemberRole" => owner.set_role(editor, "VIEWER").await,
            "removeSpaceMember" => owner.mutate(by, json!({"spaceId": space, "userId": editor.id})).await,
            "updateSpace" => owner.mutate(by, json!({"spaceId": space, "access": "RESTRICTED"})).await,
            "deleteGroup" => owner.mutate(by, json!({"groupId": group})).await,
            "removeGroupMember" => owner.mutate(by, json!({"groupId": group, "userId": editor.id})).await,
            "removeSpaceGroup" => owner.mutate(by, json!({"spaceId": space, "groupId": group})).await,
            "sharePageByEmail" => {
                owner.mutate(by, json!({"pageId": wall, "email": editor.email, "mode": "VIEW"})).await
            }
            "revokeApiToken" => {
                let id =
                    owner.read_workspace("apiTokens { nodes { id } }").await.strings("apiTokens.nodes.id").remove(0);
                owner.mutate(by, json!({"apiTokenId": id})).await
            }
            "resetPassword" => owner.mutate(by, json!({"token": secret, "newPassword": PASSWORD})).await,
            "confirmTotp" => editor.mutate(by, json!({"code": editor.server.code_at(secret, 0)})).await,
            "disableTotp" | "deleteAccount" => editor.mutate(by, json!({"password": PASSWORD, "code": secret})).await,
            "setUpSingleSignOn" => provider.set_up(owner, json!({"required": true})).await,
            "updateWorkspaceSettings" => owner.set_setting("requireTwoFactor", true).await,
            "deleteWorkspace" | "removeSingleSignOn" => owner.on_workspace(by).await,
            "leaveWorkspace" => editor.on_workspace(by).await,
            "signOut" => writer.mutate(by, Value::Null).await,
            "revokeSession" => {
                editor
                    .mutate(
                        by,
                        json!({"sessionId": editor.me("sessions { nodes { id } }").await.ok("sessions.nodes.id")[0]}),
                    )
                    .await
            }
            "changePassword" => editor.mutate(by, json!({"currentPassword": PASSWORD, "newPassword": PASSWORD})).await,
            _ => owner.manage(by, editor).await,
        }
    }

    /// Four writers on two nodes go on until they are refused. One of them takes the exclusive lock itself.
    async fn run(&self, revocation: &str) {
        let mut writes = Vec::new();
        for (index, node) in [&self.editor.server, &self.owner.server].repeat(2).into_iter().enumerate() {
            let page = self.owner.create_page("Page").under(&self.wall).await;
            writes.push(match index {
                0 => (self.writer.on(node), "movePage", json!({"pageId": page, "parentId": self.wall})),
                _ => (self.writer.on(node), "updatePage", json!({"pageId": page, "title": "Changed"})),
            });
        }
        race(&self.owner.server, writes, revocation, self.revoke(revocation)).await;
    }
}

async fn race(
    server: &Server,
    writes: Vec<(Actor, &'static str, Value)>,
    name: &str,
    revocation: impl Future<Output = Reply>,
) {
    let (started, mut starts) = tokio::sync::mpsc::unbounded_channel();
    let spawn = |(writer, mutation, input)| tokio::spawn(write_until_refused(writer, mutation, input, started.clone()));
    let writers = Vec::from_iter(writes.into_iter().map(spawn));
    starts.recv().await;

    revocation.await.ok("");

    let latest = "SELECT action FROM (SELECT action, created_at FROM activity UNION ALL \
        SELECT action, created_at FROM account_events) entries ORDER BY created_at DESC";
    let log = server.database.column(latest).await;
    for writer in writers {
        let stop = writer.await.unwrap();
        let refusals = ["NOT_FOUND", "FORBIDDEN", "WORKSPACE_ACCESS_DENIED", "UNAUTHENTICATED", "INVALID_SHARE_TOKEN"];
        assert!(refusals.contains(&stop.as_str()), "{name}: {stop}");
    }
    let is_last = !["page.updated", "page.reordered", "page.comment_added"].contains(&log[0].as_str());
    assert!(is_last && server.database.column(latest).await == log, "a write outlived {name}");
}

async fn write_until_refused(
    writer: Actor,
    mutation: &str,
    input: Value,
    started: tokio::sync::mpsc::UnboundedSender<()>,
) -> String {
    for _ in 0..1000 {
        let reply = writer.mutate(mutation, input.clone()).await;
        if reply.code() != "OK" {
            return reply.code().to_owned();
        }
        started.send(()).unwrap();
    }
    "never refused".to_owned()
}

#[tokio::test(flavor = "multi_thread")]
async fn no_write_commits_after_a_revocation() {
    let server = Server::with(&https::reachable()).await;
    let (owner, second) = (server.sign_up("owner").await, server.second_node(&https::reachable()).await);
    owner.enable_totp().await;
    for (index, revocation) in REVOCATIONS.repeat(ROUNDS).into_iter().enumerate() {
        Race::new(&owner, &second.sign_up(&format!("editor{index}")).await, revocation).await.run(revocation).await;
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn no_comment_commits_after_its_link_has_stopped() {
    let person = Server::new().await.sign_up("owner").await;
    for name in LINK_REVOCATIONS.repeat(ROUNDS) {
        let owner = person.create_workspace("Race").await;
        let page = owner.create_page("Page").visible("PUBLIC").await;
        let link = owner.link(&page, json!({"mode": "COMMENT"})).await;
        let write =
            (owner.server.anonymous().visiting(&link).await, "addComment", json!({"pageId": page, "body": "Hello"}));
        let input = match name {
            "updateShareLink" => json!({"shareLinkId": link.id, "mode": "VIEW"}),
            "updateWorkspaceSettings" => json!({"workspaceId": owner.workspace, "publicLinks": false}),
            "tightenPlan" => json!({"workspaceId": owner.workspace, "featuresOff": ["API_ACCESS"]}),
            _ => json!({"shareLinkId": link.id}),
        };
        race(&owner.server, vec![write; 4], name, owner.mutate(name, input)).await;
    }
}

#[test]
fn every_mutation_is_raced_or_said_to_revoke_nothing() {
    let listed = Vec::from_iter(
        NO_REVOCATIONS
            .iter()
            .flat_map(|(_, names)| names.split_whitespace())
            .chain(REVOCATIONS)
            .chain(LINK_REVOCATIONS),
    );

    for mutation in &schema::SCHEMA.objects["Mutation"] {
        assert!(listed.contains(&mutation.name.as_str()), "add {} to REVOCATIONS or NO_REVOCATIONS", mutation.name);
    }
}
