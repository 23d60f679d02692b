//! Writes `docs/access-matrix.md` from the schema and the table, which the other tests hold to the server.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use super::table::{Row, rows};
use crate::boundary::world::CALLERS;
use crate::support::*;

/// Every rule in the schema: what it lets someone do, and why that is sensitive, if it is.
const CAPABILITIES: &[(&str, &str, &str)] = &[
    ("anyone", "Sign up and in; reset a password; open a link", ""),
    ("anyCredential", "Say who they are; sign out", ""),
    ("signedIn", "Manage their own account; found or join a workspace", ""),
    ("inherited", "Read what an allowed field returned", ""),
    ("membership.view", "See the workspace's name and their role", ""),
    ("membership.delete", "Leave", ""),
    ("workspace.view", "List, search and ask about the spaces and pages they can see", ""),
    ("workspace.update", "Rename the workspace", ""),
    (
        "workspace.share",
        "Invite (as admin or owner only as an owner), list invitations, and create groups",
        "lets people in",
    ),
    ("workspace.admin", "Create spaces; list all links, and all pages that a member sees", "shows tokens"),
    ("workspace.delete", "Delete the workspace", "locks everyone out"),
    ("deletedWorkspace.delete", "Restore the workspace", "lets everyone back in"),
    ("settings.view", "Read the settings", ""),
    (
        "settings.update",
        "Change the settings and branding, and add domains; `memberManagement` only as an owner",
        "changes the rules",
    ),
    ("plan.view", "See the plan and its usage", ""),
    ("plan.update", "Tighten the plan", "can stop tokens and links"),
    ("customDomain.view", "See custom domains", ""),
    ("customDomain.update", "Verify custom domains", "moves public pages"),
    ("customDomain.delete", "Remove custom domains", ""),
    ("singleSignOn.view", "See the provider", ""),
    ("singleSignOn.update", "Set and require the provider", "the provider can sign in as those who link it"),
    ("singleSignOn.delete", "Remove the provider", "ends sessions"),
    ("ssoLink.delete", "Unlink anyone from the provider; every member can unlink themselves", "ends sessions"),
    ("apiTokenList.view", "List one's own API tokens; as an admin, anyone's", ""),
    ("apiTokenList.create", "Issue API tokens", "gives a program their rights"),
    ("apiToken.view", "See those tokens, but not their secrets", ""),
    ("apiToken.delete", "Revoke them", "ends access"),
    ("activityLog.view", "Read the activity log", "shows what everyone did"),
    ("memberList.view", "List members and groups", ""),
    ("member.view", "See a member's name and role", ""),
    ("memberAddress.view", "See other members' addresses", "personal data"),
    (
        "member.update",
        "Change roles and suspend; of admins and owners, or to make one, only as an owner",
        "changes access",
    ),
    ("member.delete", "Remove members; admins and owners only as an owner", "ends access"),
    ("member.admin", "Hand over ownership", "gives full control"),
    ("invitation.view", "See an invitation", "personal data"),
    ("invitation.delete", "Revoke invitations", ""),
    ("space.view", "See a space", ""),
    ("space.update", "Rename, open and restrict spaces", "changes access"),
    ("space.share", "Choose a space's members", "changes access"),
    ("space.delete", "Delete empty spaces", ""),
    ("pageListing.view", "See a page's title and dates", ""),
    ("pageAuthor.view", "See who wrote a page", ""),
    (
        "pageContext.view",
        "See a page's place in the tree, its people and its history; duplicate it, where they may create",
        "",
    ),
    ("page.view", "Read a page", ""),
    ("export.view", "Export what they can read", "takes content away"),
    ("block.view", "Read blocks", ""),
    ("parent.create", "Create and import pages", ""),
    ("page.update", "Edit and reorder pages; add files, databases and snapshots", ""),
    ("page.delete", "Trash pages", "removes content"),
    ("pageListing.delete", "Restore pages", "brings back shares"),
    (
        "page.share",
        "Share pages, link to them, set their visibility and parent, make templates of them, and ask who sees them",
        "changes access",
    ),
    ("page.admin", "Change a page's author; reindex it", "hands over a wall"),
    ("group.view", "See a group", ""),
    ("group.update", "Rename groups, and choose their members", "changes access"),
    ("group.delete", "Delete groups", "ends access"),
    ("discussion.view", "List comments", ""),
    ("comment.view", "Read comments", ""),
    ("page.comment", "Comment", ""),
    ("comment.comment", "Resolve and reopen threads", ""),
    ("comment.update", "Edit one's own comments", ""),
    ("comment.delete", "Delete one's own comments; as an admin, anyone's", ""),
    ("explanation.view", "Be told why one has access; with `share`, why anyone has", ""),
    ("shareLink.view", "See a link and its token", "opens the page to anyone"),
    ("shareLink.update", "Change and rotate links", "changes access"),
    ("shareLink.delete", "Revoke links", "ends access"),
    ("pageListing.admin", "Purge pages", "cannot be undone"),
    ("file.view", "See and download files", ""),
    ("file.update", "Complete an upload", ""),
    ("file.delete", "Delete files", "cannot be undone"),
    ("database.view", "Read databases", ""),
    ("database.update", "Change rows; change properties whose roles they have", "can hide and show a property"),
    ("database.delete", "Delete a database, if they have the roles of all its properties", "removes content"),
    ("property.view", "See a property whose `readRole` they have", ""),
    ("databaseRow.view", "Read rows", ""),
    ("snapshot.view", "Read snapshots", ""),
    ("snapshot.update", "Restore snapshots", ""),
    ("snapshot.delete", "Delete snapshots", "cannot be undone"),
    ("templateList.view", "List templates", ""),
    ("template.view", "See a template", ""),
    ("template.update", "Rename one's own templates; as an admin, anyone's", ""),
    ("template.delete", "Delete one's own templates; as an admin, anyone's", ""),
    ("operation.view", "Watch one's own operations; as an admin, anyone's", ""),
    ("operation.update", "Cancel and retry them", ""),
    ("integrationList.view", "List integrations", ""),
    ("integrationList.create", "Connect other systems", "sends titles away"),
    ("integration.view", "See an integration, but not its URL or secret", ""),
    ("integration.update", "Verify and pause integrations, and choose their events", ""),
    ("integration.admin", "Change an integration's URL and secret", "sends titles elsewhere"),
    ("integration.delete", "Delete integrations", ""),
    ("delivery.view", "See what was delivered", ""),
    ("delivery.update", "Redeliver", ""),
    ("oversight.view", "List exceptions", ""),
    ("oversight.create", "Start access reviews", ""),
    ("reviewListing.view", "Get the customer-safe pack of their spaces' published reviews", ""),
    ("accessReview.view", "Read a review's evidence", "shows who reaches what"),
    ("accessReview.update", "Publish and archive reviews", "cannot be undone"),
    ("accessReview.admin", "Get the full pack", "personal data"),
    ("finding.view", "See findings", ""),
    ("finding.update", "Request exceptions", ""),
    ("riskException.view", "See exceptions", ""),
    ("riskException.update", "Decide others' requests; renew, revoke and close exceptions", "accepts a risk"),
    ("share.view", "See a share", ""),
    ("share.delete", "Revoke shares", "ends access"),
];

const INTRODUCTION: &str = "# Access matrix

What each kind of caller gets from each field. This page is generated, and tests send every cell as a real request.
[Access](access.md) has the rule behind it.

The first six callers are the roles, on an open page that someone else wrote. `author` is an editor who wrote it, `holder`
a guest with an `EDIT` share on it, `suspended` a suspended admin, and `outsider` the owner of another workspace, with an
invitation to this one. `reader` and `visitor` are not signed in, and hold a pass from a `VIEW` and a `COMMENT` link.
`sso` is an admin in a session from single sign-on. The last three are the owner's API tokens: with
every scope, with `READ` alone, and with every scope but only in the page's space. Members are acted on as viewers, and comments are the author's.
";

fn rule(row: &Row) -> &str {
    row.field.guard.as_deref().unwrap()
}

fn inventory(page: &mut String, rows: &[Row]) {
    page.push_str(
        "\n## Role -> Capabilities -> Sensitive?\n\nEach has those of the one it follows, and these besides. Nobody edits another's comment.\n\n",
    );
    page.push_str("| Role | Capability | Rule | Sensitive? |\n|---|---|---|---|\n");
    let rules_of = |caller: &str| -> BTreeSet<&str> {
        let column = CALLERS.iter().position(|known| *known == caller);
        rows.iter().filter(|row| column.is_some_and(|column| row.outcomes[column] == "y")).map(rule).collect()
    };
    let ladder = ["nobody", "anonymous", "guest", "viewer", "commenter", "editor", "author", "admin", "owner"];
    for (below, caller) in ladder.into_iter().zip(&ladder[1..]).chain([
        ("guest", &"holder"),
        ("anonymous", &"reader"),
        ("reader", &"visitor"),
    ]) {
        let (had, has) = (rules_of(below), rules_of(caller));
        // An author's own comment is theirs alone to edit.
        assert!(
            had.iter().all(|rule| has.contains(rule) || *rule == "comment.update"),
            "{caller} lacks something that {below} has"
        );
        let gained = Vec::from_iter(CAPABILITIES.iter().filter(|(rule, ..)| has.contains(rule) && !had.contains(rule)));
        let role = if below == "nobody" { format!("`{caller}`") } else { format!("`{caller}`, after `{below}`") };
        if gained.is_empty() {
            writeln!(page, "| {role} | Nothing more | | |").unwrap();
        }
        for (index, (rule, capability, risk)) in gained.into_iter().enumerate() {
            let sensitive = if risk.is_empty() { "no".to_owned() } else { format!("**yes**: {risk}") };
            writeln!(page, "| {} | {capability} | `{rule}` | {sensitive} |", if index == 0 { &role } else { "" })
                .unwrap();
        }
    }
}

fn matrix(page: &mut String, rows: &[Row]) {
    page.push_str("\n## Fields\n\n✓ answers. – finds no such object, and is no error. F is `FORBIDDEN`, N `NOT_FOUND`, C `CONFLICT`, D `WORKSPACE_ACCESS_DENIED` and U\n");
    page.push_str(
        "`UNAUTHENTICATED`. Connections, edges and payloads answer whoever the field that returns them answers.\n\n",
    );
    writeln!(page, "| Type | Fields | Rule | {} |\n|---|---|---|{}", CALLERS.join(" | "), ":-:|".repeat(CALLERS.len()))
        .unwrap();
    let mut groups: BTreeMap<_, Vec<String>> = BTreeMap::new();
    for row in rows {
        groups.entry((row.way, rule(row), &row.outcomes)).or_default().push(format!("`{}`", row.field.name));
    }
    for ((way, rule, outcomes), fields) in groups {
        let cells = outcomes.join(" | ").replace('y', "✓").replace('-', "–");
        writeln!(page, "| {} | {} | `{rule}` | {cells} |", way.replace('/', ", "), fields.join(", ")).unwrap();
    }
}

#[test]
fn the_matrix_and_the_inventory_in_the_docs_are_up_to_date() {
    let rows = rows();
    let described: BTreeSet<&str> = CAPABILITIES.iter().map(|(rule, ..)| *rule).collect();
    let differences =
        Vec::from_iter(BTreeSet::from_iter(rows.iter().map(rule)).symmetric_difference(&described).copied());
    assert!(differences.is_empty(), "add to CAPABILITIES, or take out of it: {differences:?}");

    let mut page = INTRODUCTION.to_owned();
    inventory(&mut page, &rows);
    matrix(&mut page, &rows);

    assert_committed("docs/access-matrix.md", &page);
}
