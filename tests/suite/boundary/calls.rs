//! For each mutation, and each field with an ID among its arguments, calls that succeed; for each type, a way to it.
//!
//! In both, `$name` stands for one of the world's things.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use super::world::Things;
use crate::support::schema::{self, Field, SCHEMA};
use crate::support::*;

/// Between them, a field's calls must use each of its ID arguments.
const CALLS: &str = r#"
Query.node                       {"id": "$page"}
Query.nodes                      {"ids": ["$page"]}
Query.workspace                  {"id": "$workspace"}
Query.page                       {"id": "$page"}
Query.previewAccessChange        {"pageId": "$page", "change": {"parentId": "$target"}}
Query.previewAccessChange        {"pageId": "$page", "change": {"share": {"subjectId": "$user", "mode": "EDIT"}}}
Query.previewAccessChange        {"pageId": "$page", "change": {"revokeShareId": "$share"}}
Page.explainAccess               {"userId": "$user"}
Workspace.pagesVisibleTo         {"userId": "$user"}
Workspace.activity               {"filter": {"actorId": "$user"}}
Workspace.activity               {"filter": {"pageId": "$page"}}
Workspace.search                 {"query": "one"}
Workspace.retrieve               {"query": "one"}
Mutation.signUp                  {"email": "new@example.com", "name": "New", "password": "long enough"}
Mutation.signIn                  {"email": "subject@example.com", "password": "correct horse battery"}
Mutation.signOut                 {}
Mutation.revokeSession           {"sessionId": "$session"}
Mutation.changeName              {"name": "Changed"}
Mutation.changePassword          {"currentPassword": "correct horse battery", "newPassword": "long enough"}
Mutation.deleteAccount           {"password": "correct horse battery"}
Mutation.requestEmailVerification {}
Mutation.verifyEmail             {"token": "$verifyToken"}
Mutation.requestPasswordReset    {"email": "subject@example.com"}
Mutation.resetPassword           {"token": "$resetToken", "newPassword": "long enough"}
Mutation.beginTotp               {}
Mutation.confirmTotp             {"code": ""}
Mutation.renewRecoveryCodes      {"password": "correct horse battery"}
Mutation.disableTotp             {"password": "correct horse battery"}
Mutation.exportMyData            {}
Mutation.startOnboarding         {}
Mutation.updateOnboarding        {"draftId": "$draft", "expectedVersion": 2, "starterTemplateId": "$starter"}
Mutation.verifyOnboarding        {"draftId": "$draft", "expectedVersion": 2}
Mutation.activateOnboarding      {"draftId": "$draft", "expectedVersion": 2}
Mutation.cancelOnboarding        {"draftId": "$draft", "expectedVersion": 2}
Mutation.issueApiToken           {"workspaceId": "$workspace", "name": "New", "scopes": ["READ"], "spaceIds": ["$space"]}
Mutation.revokeApiToken          {"apiTokenId": "$apiKey"}
Mutation.setUpSingleSignOn       {"workspaceId": "$workspace", "issuer": "$issuerToken", "clientId": "us", "required": true}
Mutation.removeSingleSignOn      {"workspaceId": "$workspace"}
Mutation.startSingleSignOn       {"workspaceId": "$workspace"}
Mutation.linkSingleSignOn        {"workspaceId": "$workspace", "password": "correct horse battery"}
Mutation.finishSingleSignOn      {"attempt": "$attemptToken", "state": "$stateToken", "code": "$codeToken"}
Mutation.unlinkSingleSignOn      {"workspaceId": "$workspace", "userId": "$user"}
Mutation.tightenPlan             {"workspaceId": "$workspace", "featuresOff": ["SLACK"]}
Mutation.updateBranding          {"workspaceId": "$workspace", "color": "fc0"}
Mutation.addCustomDomain         {"workspaceId": "$workspace", "host": "new.example"}
Mutation.verifyCustomDomain      {"customDomainId": "$domain"}
Mutation.removeCustomDomain      {"customDomainId": "$domain"}
Mutation.createWorkspace         {"name": "New"}
Mutation.renameWorkspace         {"workspaceId": "$workspace", "name": "Changed"}
Mutation.updateWorkspaceSettings {"workspaceId": "$workspace", "invitationLifetimeDays": 3}
Mutation.deleteWorkspace         {"workspaceId": "$workspace"}
Mutation.restoreWorkspace        {"workspaceId": "$deletedWorkspace"}
Mutation.leaveWorkspace          {"workspaceId": "$workspace"}
Mutation.changeMemberRole        {"workspaceId": "$workspace", "userId": "$user", "role": "EDITOR"}
Mutation.suspendMember           {"workspaceId": "$workspace", "userId": "$user"}
Mutation.reinstateMember         {"workspaceId": "$workspace", "userId": "$suspendedUser"}
Mutation.removeMember            {"workspaceId": "$workspace", "userId": "$user"}
Mutation.transferOwnership       {"workspaceId": "$workspace", "userId": "$user"}
Mutation.inviteMember            {"workspaceId": "$workspace", "email": "new@example.com", "role": "GUEST"}
Mutation.acceptInvitation        {"token": "$invitationToken"}
Mutation.revokeInvitation        {"invitationId": "$invitation"}
Mutation.createSpace             {"workspaceId": "$workspace", "name": "New"}
Mutation.updateSpace             {"spaceId": "$space", "access": "RESTRICTED"}
Mutation.deleteSpace             {"spaceId": "$emptySpace"}
Mutation.addSpaceMember          {"spaceId": "$emptySpace", "userId": "$user"}
Mutation.removeSpaceMember       {"spaceId": "$space", "userId": "$user"}
Mutation.createPage              {"parentId": "$page", "title": "New", "afterId": "$child"}
Mutation.createPage              {"parentId": "$page", "title": "New", "beforeId": "$child"}
Mutation.updatePage              {"pageId": "$page", "title": "Changed"}
Mutation.movePage                {"pageId": "$page", "parentId": "$target", "afterId": "$targetChild"}
Mutation.movePage                {"pageId": "$page", "parentId": "$target", "beforeId": "$targetChild"}
Mutation.setPageVisibility       {"pageId": "$page", "visibility": "PRIVATE"}
Mutation.changePageAuthor        {"pageId": "$page", "userId": "$user"}
Mutation.trashPage               {"pageId": "$page"}
Mutation.restorePage             {"pageId": "$trashed"}
Mutation.sharePage               {"pageId": "$page", "subjectId": "$user", "mode": "EDIT"}
Mutation.revokeShare             {"shareId": "$share"}
Mutation.insertBlocks            {"pageId": "$page", "blocks": [{"type": "QUOTE", "content": "New"}], "afterId": "$block"}
Mutation.insertBlocks            {"pageId": "$page", "blocks": [{"type": "QUOTE", "content": "New"}], "beforeId": "$block"}
Mutation.updateBlocks            {"pageId": "$page", "blocks": [{"blockId": "$block", "content": "Changed"}]}
Mutation.moveBlocks              {"pageId": "$page", "blocks": [{"blockId": "$block"}], "afterId": "$otherBlock"}
Mutation.moveBlocks              {"pageId": "$page", "blocks": [{"blockId": "$otherBlock"}], "beforeId": "$block"}
Mutation.deleteBlocks            {"pageId": "$page", "blocks": [{"blockId": "$block"}]}
Mutation.sharePageByEmail        {"pageId": "$page", "email": "new@example.com", "mode": "VIEW"}
Mutation.createGroup             {"workspaceId": "$workspace", "name": "New"}
Mutation.renameGroup             {"groupId": "$group", "name": "Changed"}
Mutation.deleteGroup             {"groupId": "$group"}
Mutation.addGroupMember          {"groupId": "$group", "userId": "$suspendedUser"}
Mutation.removeGroupMember       {"groupId": "$group", "userId": "$user"}
Mutation.addSpaceGroup           {"spaceId": "$emptySpace", "groupId": "$group"}
Mutation.removeSpaceGroup        {"spaceId": "$space", "groupId": "$group"}
Mutation.createShareLink         {"pageId": "$page", "mode": "VIEW"}
Mutation.updateShareLink         {"shareLinkId": "$link", "description": "Changed"}
Mutation.rotateShareLink         {"shareLinkId": "$link"}
Mutation.revokeShareLink         {"shareLinkId": "$link"}
Mutation.openShareLink           {"token": "$viewLinkToken"}
Mutation.addComment              {"pageId": "$page", "body": "New", "blockId": "$block"}
Mutation.addComment              {"pageId": "$page", "body": "New", "replyToId": "$comment"}
Mutation.updateComment           {"commentId": "$comment", "body": "Changed"}
Mutation.resolveComment          {"commentId": "$comment"}
Mutation.reopenComment           {"commentId": "$resolved"}
Mutation.deleteComment           {"commentId": "$comment"}
Mutation.purgePage               {"pageId": "$page"}
Mutation.duplicatePage           {"pageId": "$page", "parentId": "$target"}
Mutation.presignUpload           {"pageId": "$page", "name": "New.png", "contentType": "image/png", "size": 9}
Mutation.completeUpload          {"fileId": "$file"}
Mutation.deleteFile              {"fileId": "$file"}
Mutation.createDatabase          {"pageId": "$page", "name": "New", "properties": [], "afterId": "$block"}
Mutation.createDatabase          {"pageId": "$page", "name": "New", "properties": [], "beforeId": "$block"}
Mutation.renameDatabase          {"databaseId": "$database", "name": "Changed"}
Mutation.deleteDatabase          {"databaseId": "$database"}
Mutation.addProperty             {"databaseId": "$database", "property": {"name": "New", "type": "DATE"}}
Mutation.updateProperty          {"databaseId": "$database", "property": "Name", "type": "SELECT"}
Mutation.deleteProperty          {"databaseId": "$database", "property": "Name"}
Mutation.createRows              {"databaseId": "$database", "rows": [{"values": {"Name": "New"}}]}
Mutation.updateRows              {"databaseId": "$database", "rows": [{"rowId": "$row", "values": {"Name": "Changed"}}]}
Mutation.deleteRows              {"databaseId": "$database", "rowIds": ["$row"]}
Mutation.createSnapshot          {"pageId": "$page"}
Mutation.restoreSnapshot         {"snapshotId": "$snapshot"}
Mutation.deleteSnapshot          {"snapshotId": "$snapshot"}
Mutation.createTemplate          {"pageId": "$page"}
Mutation.useStarterTemplate      {"parentId": "$page", "starterTemplateId": "$starter"}
Mutation.useTemplate             {"parentId": "$target", "templateId": "$template"}
Mutation.updateTemplate          {"templateId": "$template", "name": "Changed"}
Mutation.deleteTemplate          {"templateId": "$template"}
Mutation.cancelOperation         {"operationId": "$operation"}
Mutation.retryOperation          {"operationId": "$cancelled"}
Mutation.presignImport           {"parentId": "$page", "name": "a.md", "size": 1}
Mutation.startImport             {"operationId": "$waitingImport"}
Mutation.startExport             {"sourceId": "$page"}
Mutation.reindexPage             {"pageId": "$page"}
Mutation.reindexWorkspace        {"workspaceId": "$workspace"}
Mutation.ask                     {"workspaceId": "$workspace", "question": "one"}
Mutation.transformText           {"pageId": "$page", "text": "one", "action": "FIX"}
Mutation.generateText            {"pageId": "$page", "prompt": "one"}
Subscription.pageEvents          {"pageId": "$page"}
Subscription.workspaceEvents     {"workspaceId": "$workspace"}
Mutation.createIntegration       {"workspaceId": "$workspace", "spaceId": "$space", "kind": "WEBHOOK", "name": "New", "url": "$hookToken"}
Mutation.updateIntegration       {"integrationId": "$integration", "isPaused": true}
Mutation.verifyIntegration       {"integrationId": "$integration"}
Mutation.changeIntegrationUrl    {"integrationId": "$integration", "url": "$hookToken"}
Mutation.rotateIntegrationSecret {"integrationId": "$integration"}
Mutation.deleteIntegration       {"integrationId": "$integration"}
Mutation.redeliver               {"deliveryId": "$delivery"}
Mutation.startAccessReview       {"workspaceId": "$workspace", "spaceId": "$space"}
Mutation.publishAccessReview     {"accessReviewId": "$draftReview"}
Mutation.archiveAccessReview     {"accessReviewId": "$review"}
Mutation.requestException        {"findingId": "$finding", "reason": "New", "endsAt": "2030-06-01T00:00:00Z"}
Mutation.approveException        {"exceptionId": "$requested"}
Mutation.rejectException         {"exceptionId": "$requested"}
Mutation.renewException          {"exceptionId": "$approved", "endsAt": "2030-06-01T00:00:00Z"}
Mutation.revokeException         {"exceptionId": "$approved"}
Mutation.closeException          {"exceptionId": "$approved"}
"#;

static FIRST_CALLS: LazyLock<BTreeMap<&str, &str>> =
    LazyLock::new(|| CALLS.trim().lines().rev().map(|line| (line.split_once(' ').unwrap().0, line)).collect());

/// The way to an object of each type, with `%` for what is asked of it. A type may have more ways, as `Type/variant`.
pub const WAYS: &[(&str, &str)] = &[
    ("Query", "%"),
    ("Mutation", "%"),
    ("Subscription", "%"),
    ("Me", "me { % }"),
    ("AccountEvent", "me { events(first: 1) { nodes { % } } }"),
    ("Session", "node(id: $session) { ... on Session { % } }"),
    ("DataExport", "node(id: $dataExport) { ... on DataExport { % } }"),
    ("OnboardingDraft", "node(id: $draft) { ... on OnboardingDraft { % } }"),
    ("StarterTemplate", "node(id: $starter) { ... on StarterTemplate { % } }"),
    ("ApiToken", "node(id: $apiKey) { ... on ApiToken { % } }"),
    ("CustomDomain", "node(id: $domain) { ... on CustomDomain { % } }"),
    ("Plan", "workspace(id: $workspace) { plan { % } }"),
    ("SingleSignOn", "workspace(id: $workspace) { singleSignOn { % } }"),
    ("User", "node(id: $user) { ... on User { % } }"),
    ("Workspace", "workspace(id: $workspace) { % }"),
    ("Workspace/deleted", "me { deletedWorkspaces(first: 5) { nodes { % } } }"),
    ("WorkspaceSettings", "workspace(id: $workspace) { settings { % } }"),
    ("Activity", "workspace(id: $workspace) { activity(first: 1) { nodes { % } } }"),
    ("Member", "node(id: $member) { ... on Member { % } }"),
    ("Invitation", "node(id: $invitation) { ... on Invitation { % } }"),
    ("Space", "node(id: $space) { ... on Space { % } }"),
    ("Page", "page(id: $page) { % }"),
    ("Page/walled", "page(id: $walled) { % }"),
    ("Page/trashed", "workspace(id: $workspace) { trash(first: 5) { nodes { % } } }"),
    ("Share", "node(id: $share) { ... on Share { % } }"),
    ("ShareLink", "node(id: $link) { ... on ShareLink { % } }"),
    ("Comment", "node(id: $comment) { ... on Comment { % } }"),
    ("Group", "node(id: $group) { ... on Group { % } }"),
    ("AccessExplanation", "page(id: $page) { explainAccess(userId: $user) { % } }"),
    ("AccessExplanation/own", "page(id: $page) { explainAccess(userId: $me) { % } }"),
    ("AccessPreview", "previewAccessChange(pageId: $behindWall, change: {parentId: $otherWall}) { % }"),
    ("Block", "node(id: $block) { ... on Block { % } }"),
    ("File", "node(id: $file) { ... on File { % } }"),
    ("Database", "node(id: $database) { ... on Database { % } }"),
    ("Database/frozen", "node(id: $frozenDatabase) { ... on Database { % } }"),
    ("Property", "node(id: $database) { ... on Database { properties { % } } }"),
    ("DatabaseRow", "node(id: $row) { ... on DatabaseRow { % } }"),
    ("Snapshot", "node(id: $snapshot) { ... on Snapshot { % } }"),
    ("Template", "node(id: $template) { ... on Template { % } }"),
    ("Operation", "node(id: $import) { ... on Operation { % } }"),
    ("Operation/export", "node(id: $export) { ... on Operation { % } }"),
    ("Integration", "node(id: $integration) { ... on Integration { % } }"),
    ("Delivery", "node(id: $delivery) { ... on Delivery { % } }"),
    ("AccessReview", "node(id: $review) { ... on AccessReview { % } }"),
    ("AccessReview/draft", "node(id: $draftReview) { ... on AccessReview { % } }"),
    ("Finding", "node(id: $finding) { ... on Finding { % } }"),
    ("RiskException", "node(id: $approved) { ... on RiskException { % } }"),
    ("SearchHit", r#"workspace(id: $workspace) { search(query: "one", first: 20) { nodes { % } } }"#),
    ("Passage", r#"workspace(id: $workspace) { retrieve(query: "one", limit: 50) { % } }"#),
];

#[derive(Clone)]
pub struct Call {
    /// One of `WAYS`.
    pub way: &'static str,
    pub field: &'static Field,
    pub arguments: Value,
}

pub fn type_of(way: &str) -> &str {
    way.split('/').next().unwrap()
}

/// A type with no way of its own only carries values, and all of it is asked for wherever it is returned.
pub fn is_carrier(name: &str) -> bool {
    SCHEMA.objects.contains_key(name) && !WAYS.iter().any(|(way, _)| *way == name)
}

fn selection(type_name: &str) -> String {
    let part = |field: &Field| format!("{} {}", field.name, selection(field.type_name()));
    match is_carrier(type_name) {
        true => format!("{{ {} }}", Vec::from_iter(SCHEMA.objects[type_name].iter().map(part)).join(" ")),
        false if type_name == "Node" => "{ id }".to_owned(),
        false => SCHEMA.objects.get(type_name).map_or(String::new(), |fields| {
            format!("{{ __typename {} }}", if fields.iter().any(|field| field.name == "id") { "id" } else { "" })
        }),
    }
}

fn bracketed(list: &str) -> String {
    if list.is_empty() { String::new() } else { format!("({list})") }
}

fn filled(text: &str, things: &Things, quote: &str) -> String {
    let mut pieces = text.split('$');
    let start = pieces.next().unwrap().to_owned();
    pieces.fold(start, |text, piece| {
        let (name, rest) = piece.split_at(piece.find(|c: char| !c.is_alphabetic()).unwrap());
        let thing = things.get(name).unwrap_or_else(|| panic!("the world has no {name}: add it in world.rs"));
        format!("{text}{quote}{thing}{quote}{rest}")
    })
}

/// The calls that `CALLS` lists.
pub fn listed(things: &Things) -> Vec<Call> {
    CALLS.trim().lines().map(|line| parse(line, things)).collect()
}

fn parse(line: &'static str, things: &Things) -> Call {
    let (name, arguments) = line.split_once(' ').unwrap();
    let (way, name) = name.split_once('.').unwrap();
    let given: Value = serde_json::from_str(&filled(arguments, things, "")).unwrap();
    let field = schema::field(way, name);
    let takes_input = field.arguments.iter().any(|argument| argument.name == "input");
    Call { way, field, arguments: if takes_input { json!({"input": given}) } else { given } }
}

impl Call {
    /// The first call that is listed for the field, or else one with no arguments.
    pub fn of(way: &'static str, field: &'static Field, things: &Things) -> Self {
        let name = format!("{}.{}", type_of(way), field.name);
        let needs_arguments = way == "Mutation" || field.arguments.iter().any(|argument| argument.ty.ends_with('!'));
        let line = || FIRST_CALLS.get(&*name).unwrap_or_else(|| panic!("add a call of {name} to calls.rs"));
        let arguments = if needs_arguments { parse(line(), things).arguments } else { json!({}) };
        Self { way, field, arguments }
    }

    pub fn name(&self) -> String {
        format!("{}.{}", self.way, self.field.name)
    }

    /// The field's answer has the key `asked`.
    pub async fn send(&self, caller: &Actor, things: &Things) -> Reply {
        let (definitions, selection) = self.written(things, "");
        let query = self.document(&definitions, &selection);
        match self.way {
            "Subscription" => caller.try_watch(&query, self.arguments.clone()).await,
            _ => caller.send(&query, self.with_code(caller).await).await,
        }
    }

    /// The definitions of its variables, each with `suffix` on its name, and its root field.
    pub(super) fn written(&self, things: &Things, suffix: &str) -> (String, String) {
        let given = self.field.arguments.iter().filter(|argument| self.arguments.get(&argument.name).is_some());
        let (definitions, uses): (String, String) = given
            .map(|it| (format!("${}{suffix}: {} ", it.name, it.ty), format!("{0}: ${0}{suffix} ", it.name)))
            .unzip();
        let asked = format!("asked: {}{} {}", self.field.name, bracketed(&uses), selection(self.field.type_name()));
        let way = filled(WAYS.iter().find(|(way, _)| *way == self.way).unwrap().1, things, "\"");
        (definitions, way.replace('%', &asked))
    }

    pub(super) fn document(&self, definitions: &str, selection: &str) -> String {
        let kind = if ["Mutation", "Subscription"].contains(&self.way) { self.way } else { "query" };
        format!("{}{} {{ {selection} }}", kind.to_lowercase(), bracketed(definitions))
    }

    /// The arguments, with a second factor where the call is about one. Only a caller who may make the call gets that far.
    async fn with_code(&self, caller: &Actor) -> Value {
        let (mut arguments, name) = (self.arguments.clone(), self.field.name.as_str());
        let begin = async || caller.mutate_for("beginTotp", Value::Null, "secret").await.at("secret");
        if ["confirmTotp", "renewRecoveryCodes", "disableTotp"].contains(&name)
            && let Value::String(secret) = begin().await
        {
            let code = if name == "confirmTotp" {
                caller.server.code_at(&secret, 0)
            } else {
                caller.enable_totp().await.1.remove(0)
            };
            arguments["input"]["code"] = code.into();
        }
        arguments
    }
}

/// The asked field's value, if the request got as far as it.
pub fn answer(value: &Value) -> Option<&Value> {
    match value {
        Value::Object(fields) => fields.get("asked").or_else(|| fields.values().find_map(answer)),
        Value::Array(items) => items.iter().find_map(answer),
        _ => None,
    }
}
