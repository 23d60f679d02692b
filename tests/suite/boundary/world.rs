//! One of everything, and every kind of caller. A new resource gets a line in `furnish` and one in `ruins`.

use std::collections::BTreeMap;

use crate::support::https::Https;
use crate::support::*;

/// In the order of the columns in `expected.txt`.
pub const CALLERS: [&str; 17] = [
    "owner",
    "admin",
    "editor",
    "commenter",
    "viewer",
    "guest",
    "author",
    "holder",
    "suspended",
    "outsider",
    "anonymous",
    "reader",
    "visitor",
    "sso",
    "token",
    "readToken",
    "spaceToken",
];

/// No bookmark's job is run here.
const NEVER_FETCHED: &str = "https://localhost/";

/// IDs and tokens, by the names that `calls.rs` knows them by.
pub type Things = BTreeMap<&'static str, String>;

pub struct World {
    pub team: Team,
    /// An editor, who wrote every page.
    pub author: Actor,
    /// A guest, with whom the pages are shared for editing.
    pub holder: Actor,
    /// An admin, who is suspended.
    pub suspended: Actor,
    /// The owner of another workspace.
    pub outsider: Actor,
    /// Not signed in, with a pass to the page from a `VIEW` link.
    pub reader: Actor,
    /// The same, from a `COMMENT` link.
    pub visitor: Actor,
    /// An admin, in a session from single sign-on.
    sso: Actor,
    /// The owner's API tokens: with every scope, with `READ`, and with every scope in the page's space alone.
    pub token: Actor,
    read_token: Actor,
    pub space_token: Actor,
    provider: Provider,
    receiver: Https,
    /// By address.
    verification_tokens: BTreeMap<String, String>,
    pub things: Things,
    /// What only admins can see, by the reason why. It lies among the other things, so every list must leave it out.
    pub concealed: BTreeMap<&'static str, Things>,
}

impl World {
    pub async fn new() -> Self {
        Self::on(Server::with(&Self::flags()).await).await
    }

    pub fn flags() -> Vec<&'static str> {
        [&https::reachable()[..], &ai::SHARED.flags()].concat()
    }

    pub async fn on(server: Server) -> Self {
        let team = Team::on(server).await;
        let (author, holder) = (team.add("author", "EDITOR").await, team.add("holder", "GUEST").await);
        let (suspended, subject) = (team.add("suspended", "ADMIN").await, team.add("subject", "VIEWER").await);
        team.owner.manage("suspendMember", &suspended).await.ok("");
        let (co_owner, receiver) = (team.add("co-owner", "OWNER").await, oversight::receiver().await);
        let outsider = team.server.sign_up("outsider").await.create_workspace("Elsewhere").await;
        let (federated, provider) = (team.add("federated", "ADMIN").await, Provider::new().await);
        let mails = team.server.mails().await;
        let mut things = furnish(&team.owner, &author, &holder, &subject, &provider).await;
        things.extend(oversee(&team.owner, &co_owner, &things, &receiver).await);
        things.extend([
            ("hookToken", receiver.url("/")),
            ("resetToken", subject.reset_token().await),
            ("issuerToken", provider.issuer()),
        ]);
        let signing_in = provider.visit(&subject, "startSingleSignOn", json!({"sub": subject.id})).await;
        for (name, part) in [("attemptToken", "attempt"), ("stateToken", "state"), ("codeToken", "code")] {
            things.insert(name, signing_in[part].as_str().unwrap().replace('"', "\\\""));
        }
        for person in team.everyone().into_iter().chain([&author, &holder, &suspended, &outsider]) {
            let draft = person.mutate_for("startOnboarding", Value::Null, "draft { id }").await.string("draft.id");
            let (spaces, invitees) =
                (json!([{"name": "Space"}]), json!([{"email": "new@example.com", "role": "GUEST"}]));
            person.must("updateOnboarding", json!({"draftId": draft, "expectedVersion": 1, "name": "New", "spaces": spaces, "invitees": invitees})).await;
            person.must("exportMyData", Value::Null).await;
        }
        things.insert(
            "starter",
            subject.me("starterTemplates { nodes { id } }").await.strings("starterTemplates.nodes.id").remove(0),
        );
        things.insert("invitationToken", team.owner.invite(&outsider.email, "VIEWER").await.string("token"));
        let benched = team.add("benched", "VIEWER").await;
        team.owner.manage("suspendMember", &benched).await.ok("");
        things.insert("suspendedUser", benched.id);
        let deleted = team.owner.create_workspace("Deleted").await;
        for (person, role) in team.everyone().into_iter().zip(ROLES).skip(1) {
            deleted.admit(person, role).await;
        }
        deleted.on_workspace("deleteWorkspace").await.ok("");
        things.insert("deletedWorkspace", deleted.workspace);
        let viewing = author.link(&things["page"], json!({})).await;
        let commenting = Link { id: things["link"].clone(), token: things["linkToken"].clone() };
        let (reader, visitor) =
            (team.server.anonymous().visiting(&viewing).await, team.server.anonymous().visiting(&commenting).await);
        things.insert("viewLinkToken", viewing.token);
        let mut concealed = conceal(&team, &things).await;
        let restricted = concealed.get_mut("restricted").unwrap();
        restricted.extend(oversee(&team.owner, &co_owner, restricted, &receiver).await);
        team.server.index().await;
        // So that there is a change that waits.
        author.must("updatePage", json!({"pageId": things["child"], "title": "Renamed"})).await;
        Self {
            reader,
            visitor,
            sso: provider.link(&federated).await,
            token: team.owner.robot(&ALL_SCOPES, json!({})).await,
            read_token: team.owner.robot(&["READ"], json!({})).await,
            space_token: team.owner.robot(&ALL_SCOPES, json!({"spaceIds": [things["space"]]})).await,
            provider,
            receiver,
            verification_tokens: mails.iter().map(|mail| (mail.to.clone(), mail.token())).collect(),
            concealed,
            team,
            author,
            holder,
            suspended,
            outsider,
            things,
        }
    }

    pub fn callers(&self) -> Vec<Actor> {
        let others = [&self.author, &self.holder, &self.suspended, &self.outsider];
        self.team
            .everyone()
            .into_iter()
            .chain(others)
            .cloned()
            .chain([self.team.server.anonymous(), self.reader.clone(), self.visitor.clone()])
            .chain([&self.sso, &self.token, &self.read_token, &self.space_token].map(Actor::clone))
            .collect()
    }

    /// The things as `caller` would name them.
    pub async fn things_for(&self, caller: &Actor) -> Things {
        let mut things = self.things.clone();
        let own = caller.me("session: sessions { nodes { id } } dataExport: dataExports { nodes { id } } draft: onboardingDraft { id }").await;
        for (name, id) in [
            ("session", &own.at("session.nodes.id")[0]),
            ("dataExport", &own.at("dataExport.nodes.id")[0]),
            ("draft", &own.at("draft.id")),
        ] {
            things.insert(name, id.as_str().unwrap_or("none").to_owned());
        }
        things.insert("me", caller.id.clone());
        things.insert("verifyToken", self.verification_tokens.get(&caller.email).cloned().unwrap_or_default());
        things
    }

    /// The same things in a workspace of `owner`'s, which has `author` and two new people in it.
    pub async fn elsewhere(&self, owner: &Actor, author: &Actor, name: &str) -> Things {
        let owner = owner.create_workspace(name).await;
        let author = if author.id == owner.id { owner.clone() } else { owner.admit(author, "EDITOR").await };
        let holder = owner.admit(&self.team.server.sign_up(&format!("{name}-holder")).await, "GUEST").await;
        let subject = owner.admit(&self.team.server.sign_up(&format!("{name}-subject")).await, "VIEWER").await;
        let mut things = furnish(&owner, &author, &holder, &subject, &self.provider).await;
        things.extend(oversee(&owner, &owner, &things, &self.receiver).await);
        owner.server.index().await;
        owner.must("transformText", json!({"pageId": things["page"], "text": "a", "action": "FIX"})).await;
        author.must("updatePage", json!({"pageId": things["child"], "title": "Renamed"})).await;
        self.author.must("updatePage", json!({"pageId": self.things["child"], "title": name})).await;
        things
    }

    /// One of everything that can be deleted, deleted.
    pub async fn ruins(&self) -> Things {
        let (owner, author) = (&self.team.owner, &self.author);
        let mut ruins = on_a_page(author, &author.create_page("Standing").visible("PUBLIC").await, &self.holder).await;
        let page = ruins.remove("page").unwrap();
        ruins.remove("otherBlock");
        author.must("deleteBlocks", json!({"pageId": page, "blocks": [{"blockId": ruins["block"]}]})).await;
        author.revoke(&ruins["share"]).await;
        author.must("revokeShareLink", json!({"shareLinkId": ruins["link"]})).await;
        author.must("deleteComment", json!({"commentId": ruins["comment"]})).await;
        ruins.insert("template", author.make("createTemplate", json!({"pageId": page})).await);
        for (mutation, thing) in [
            ("deleteFile", "file"),
            ("deleteDatabase", "database"),
            ("deleteSnapshot", "snapshot"),
            ("deleteTemplate", "template"),
        ] {
            owner.must(mutation, json!({format!("{thing}Id"): ruins[thing]})).await;
        }
        ruins.insert("purgedPage", author.create_page("Purged").await);
        owner.on_page("purgePage", &ruins["purgedPage"]).await.ok("");
        let group = owner.create_group("Gone", &[]).await;
        owner.must("deleteGroup", json!({"groupId": group})).await;
        let brief = json!({"pageId": page, "subjectId": owner.id, "mode": "VIEW", "expiresAt": owner.server.now() + TimeDelta::seconds(1)});
        ruins.insert("expiredShare", author.mutate_for("sharePage", brief, "share { id }").await.string("share.id"));
        owner.server.advance(TimeDelta::seconds(1));

        let gone = self.team.add("gone", "EDITOR").await;
        let session = gone.second_session().await.mutate_for("signOut", Value::Null, "deletedId").await;
        let workspace = gone.create_workspace("Gone").await;
        workspace.admit(owner, "ADMIN").await;
        workspace.on_workspace("deleteWorkspace").await.ok("");
        let member = owner
            .mutate_for("removeMember", json!({"workspaceId": owner.workspace, "userId": gone.id}), "deletedId")
            .await;
        let invitation = owner.invite("withdrawn@example.com", "GUEST").await.string("invitation.id");
        owner.must("revokeInvitation", json!({"invitationId": invitation})).await;
        ruins.insert("apiKey", author.try_token(&["READ"], json!({})).await.string("apiToken.id"));
        author.must("revokeApiToken", json!({"apiTokenId": ruins["apiKey"]})).await;
        ruins.insert("domain", owner.claim_domain("gone.example").await);
        owner.must("removeCustomDomain", json!({"customDomainId": ruins["domain"]})).await;
        ruins.insert("integration", owner.integrate(&self.things["hookToken"], json!({})).await);
        owner.must("deleteIntegration", json!({"integrationId": ruins["integration"]})).await;
        let space = owner.create_space("Gone", "OPEN", &[]).await;
        owner.must("deleteSpace", json!({"spaceId": space})).await;
        ruins.extend([
            ("session", session.string("deletedId")),
            ("workspace", workspace.workspace),
            ("member", member.string("deletedId")),
            ("user", gone.id),
            ("group", group),
            ("invitation", invitation),
            ("space", space),
        ]);
        ruins
    }
}

async fn postpone_jobs(server: &Server) {
    server
        .database
        .execute("UPDATE operations SET due_at = '2100-01-01T00:00:00+00:00' WHERE status = 'QUEUED'")
        .await
        .unwrap();
}

async fn conceal(team: &Team, things: &Things) -> BTreeMap<&'static str, Things> {
    let page = async |parent: &str, visibility| {
        on_a_page(
            &team.admin,
            &team.admin.create_page("Concealed").under(parent).visible(visibility).await,
            &team.owner,
        )
        .await
    };
    let space = team.admin.create_space("Concealed", "RESTRICTED", &[]).await;
    let mut restricted = page(&space, "INHERIT").await;
    restricted.insert("space", space);
    restricted.insert("template", team.admin.make("createTemplate", json!({"pageId": restricted["page"]})).await);
    restricted.insert("operation", team.admin.bookmark(&restricted["page"], NEVER_FETCHED).await);
    postpone_jobs(&team.server).await;
    team.admin.add_block(&restricted["page"], "PAGE_LINK", json!({"pageId": things["page"]})).await;
    let trashed = page(&things["space"], "PRIVATE").await;
    team.admin.trash(&trashed["page"]).await;
    BTreeMap::from([
        ("restricted", restricted),
        ("hidden", page(&things["page"], "PRIVATE").await),
        ("hidden at the target", page(&things["target"], "PRIVATE").await),
        ("hidden at the top", page(&things["space"], "PRIVATE").await),
        ("hidden in the trash", trashed),
    ])
}

async fn furnish(owner: &Actor, author: &Actor, holder: &Actor, subject: &Actor, provider: &Provider) -> Things {
    let space = owner.create_space("Space", "OPEN", &[subject]).await;
    let page = author.create_page("Page").under(&space).visible("PUBLIC").await;
    let mut things = on_a_page(author, &page, holder).await;
    let (trashed, target) = (author.create_page("Trashed").await, author.create_page("Target").await);
    let walled = author.create_page("Walled").private().await;
    for shared in [&trashed, &target, &walled] {
        author.share(shared, holder, "EDIT").await;
    }
    author.share(&target, if owner.id == author.id { subject } else { owner }, "VIEW").await;
    author.trash(&trashed).await;
    let group = owner.create_group("Group", &[subject]).await;
    owner.must("addSpaceGroup", json!({"spaceId": space, "groupId": group})).await;
    let other_wall = author.create_page("Other wall").private().await;
    author.try_share(&other_wall, &group, "VIEW").await.ok("");
    let resolved = author.comment(&page, "Settled", json!({})).await;
    author.must("resolveComment", json!({"commentId": resolved})).await;
    let members = owner.read_workspace("members { nodes { id user { id } } }").await;
    let at = members.strings("members.nodes.user.id").iter().position(|id| *id == subject.id).unwrap();
    things.extend([
        ("workspace", owner.workspace.clone()),
        ("user", subject.id.clone()),
        ("member", members.strings("members.nodes.id").remove(at)),
        ("invitation", owner.invite("invited@example.com", "VIEWER").await.string("invitation.id")),
        ("emptySpace", owner.create_space("Empty", "OPEN", &[]).await),
        ("space", space),
        ("child", author.create_page("Child").under(&page).await),
        ("targetChild", author.create_page("Target's child").under(&target).await),
        ("target", target),
        ("trashed", trashed),
        ("behindWall", author.create_page("Behind the wall").under(&walled).await),
        ("walled", walled),
        ("otherWall", other_wall),
        ("group", group),
        ("resolved", resolved),
    ]);
    provider.set_up(owner, json!({})).await.ok("");
    provider.link(subject).await;
    author.robot(&["READ"], json!({})).await.me("email").await.ok("");
    things.insert("apiKey", author.try_token(&["READ"], json!({})).await.string("apiToken.id"));
    owner.must("updateBranding", json!({"workspaceId": owner.workspace, "name": "Brand"})).await;
    // Each world has a host of its own, since they share the resolver.
    let host = format!("{}.example", data_encoding::HEXLOWER.encode(owner.workspace.as_bytes()).split_off(20));
    things.insert("domain", owner.claim_domain(&host).await);
    owner.must("verifyCustomDomain", json!({"customDomainId": things["domain"]})).await;
    things.insert("template", author.make("createTemplate", json!({"pageId": things["page"]})).await);
    let frozen = author.node(&things["snapshot"], "... on Snapshot { databases { nodes { id } } }").await;
    things.insert("frozenDatabase", frozen.strings("databases.nodes.id").remove(0));
    things.insert(
        "export",
        author.start("startExport", json!({"sourceId": things["page"]})).await.string("operation.id"),
    );
    let archive = transfers::zip(&[("Imported.md", b"text"), ("skipped.exe", b"")]);
    things.insert("import", author.queue_import(&things["space"], "a.zip", &archive).await);
    assert_eq!(author.server.work().await, 2);
    things.insert("waitingImport", author.upload_import(&things["page"], "a.md", b"text").await);
    things.insert("cancelled", author.bookmark(&things["page"], NEVER_FETCHED).await);
    author.must("cancelOperation", json!({"operationId": things["cancelled"]})).await;
    things.insert("operation", author.bookmark(&things["page"], NEVER_FETCHED).await);
    postpone_jobs(&author.server).await;
    author.add_block(&things["target"], "PAGE_LINK", json!({"pageId": things["page"]})).await;
    things
}

/// An integration, and reviews with what follows from them, all of the space among `things`.
async fn oversee(owner: &Actor, requester: &Actor, things: &Things, receiver: &Https) -> Things {
    let space = &things["space"];
    let draft = owner.review(Some(space)).await;
    let integration = owner.integrate(&receiver.url("/"), json!({"spaceId": space, "events": ["PAGE_UPDATED"]})).await;
    owner.must("updatePage", json!({"pageId": things["page"], "icon": "📘"})).await;
    owner.server.deliver().await;
    let review = owner.review(Some(space)).await;
    let findings = owner.read_review(&review, "findings", "id").await;
    let requested = requester.request_exception(&findings[1]["id"]).await.string("exception.id");
    let approved = requester.request_exception(&findings[2]["id"]).await.string("exception.id");
    owner.on_exception("approveException", &approved).await.ok("");
    owner.on_review("publishAccessReview", &review).await.ok("");
    // A visit is noted only from a member's second day.
    let visits =
        "INSERT INTO visits SELECT workspace_id, id, created_at FROM members WHERE id NOT IN (SELECT id FROM visits)";
    owner.server.database.execute(visits).await.unwrap();
    let id = |node: &Value| node["id"].as_str().unwrap().to_owned();
    Things::from([
        ("delivery", id(&owner.deliveries(&integration, "id").await[0])),
        ("integration", integration),
        ("draftReview", draft),
        ("review", review),
        ("finding", id(&findings[0])),
        ("requested", requested),
        ("approved", approved),
    ])
}

pub async fn on_a_page(author: &Actor, page: &str, holder: &Actor) -> Things {
    let [block, other_block] = author.write(page, &["one", "two"]).await.try_into().unwrap();
    let share = author.share(page, holder, "EDIT").await;
    let comment = author.comment(page, "First", json!({"blockId": block})).await;
    author.comment(page, "Reply", json!({"replyToId": comment})).await;
    let database = author.create_database(page, json!([{"name": "Name", "type": "TEXT"}])).await;
    let mut things = Things::from([
        ("page", page.to_owned()),
        ("block", block),
        ("otherBlock", other_block),
        ("share", share),
        ("comment", comment),
        ("file", author.upload(page).await),
        ("row", author.add_rows(&database, json!([{"Name": "One"}])).await.remove(0)),
        ("database", database),
        ("snapshot", author.snapshot(page).await),
    ]);
    if author.read_page(page, "visibility").await.ok("visibility") == "PUBLIC" {
        let link = author.link(page, json!({"mode": "COMMENT"})).await;
        things.extend([("link", link.id), ("linkToken", link.token)]);
    }
    things
}
