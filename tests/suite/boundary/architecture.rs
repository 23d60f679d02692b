//! The shape of the source, where the compiler cannot hold it.

use std::path::Path;

use crate::support::schema::SCHEMA;
use crate::support::*;

/// From the top down.
const LAYERS: [&str; 9] = ["harness", "cli", "admin", "http", "graphql", "domain", "access", "infra", "error"];

/// Each source file's path within `src`, and its code without comments.
fn sources() -> Vec<(String, String)> {
    fn collect(path: &Path, all: &mut Vec<(String, String)>) {
        if path.is_dir() {
            path.read_dir().unwrap().for_each(|entry| collect(&entry.unwrap().path(), all));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = std::fs::read_to_string(path).unwrap();
            let code = Vec::from_iter(text.lines().filter(|line| !line.trim_start().starts_with("//"))).join("\n");
            all.push((path.strip_prefix(repository("src")).unwrap().display().to_string(), code));
        }
    }
    let mut all = Vec::new();
    collect(&repository("src"), &mut all);
    all.retain(|(path, _)| !["lib.rs", "main.rs"].contains(&path.as_str()));
    all
}

/// Fails if any of `words` stands outside the files whose paths begin with one of `places`.
#[track_caller]
fn only_in(places: &[&str], words: &[&str], advice: &str) {
    for (path, code) in sources().iter().filter(|(path, _)| !places.iter().any(|place| path.starts_with(place))) {
        let found = words.iter().find(|word| code.contains(**word));
        assert!(found.is_none(), "src/{path} has `{}`: {advice}", found.unwrap());
    }
}

#[test]
fn imports_point_down_the_layers() {
    let rank =
        |text: &str| LAYERS.iter().position(|layer| text.split(|c: char| !c.is_alphanumeric()).next() == Some(layer));
    for (path, code) in sources() {
        let own = rank(&path).unwrap_or_else(|| panic!("src/{path} is in no layer"));
        for used in code.split("crate::").skip(1) {
            assert!(rank(used) >= Some(own), "src/{path} reaches up to crate::{}", used.lines().next().unwrap());
        }
        let depth = path.trim_end_matches("/mod.rs").matches('/').count();
        assert!(!code.contains(&"super::".repeat(depth + 1)), "src/{path} leaves its layer by `super`");
    }
    only_in(&["http", "admin", "cli", "harness"], &["axum"], "HTTP belongs in src/http");
    only_in(&["infra/fetcher/", "infra/ai.rs"], &["reqwest"], "fetch through the `Fetcher`");
    only_in(&["infra/scratch.rs"], &["rusqlite"], "it is for scratch tables, and never for the database");
    only_in(&["http", "admin/api", "graphql"], &["async_graphql"], "GraphQL belongs in src/graphql");
    only_in(
        &["domain", "access", "infra"],
        &["sea_query", "ColumnTrait", ".find::<", ".find_global::<"],
        "SQL belongs in a use case",
    );
}

#[test]
fn no_query_is_made_outside_a_scope_but_the_named_ones() {
    let confining = ["access/scope.rs", "access/account.rs", "access/seat.rs", "access/unscoped/", "access/operator/"];
    let running = [
        "access/query.rs",
        "access/list/mod.rs",
        "access/write.rs",
        "access/grants.rs",
        "access/kept.rs",
        "access/search.rs",
        "access/operator/",
        "access/unscoped/",
        "infra/database/",
        "harness",
    ];
    let entity_calls = [
        "::find()",
        "::find_by_id(",
        "::insert_many(",
        "::update_many(",
        "::delete_many(",
        "Insert::",
        "Statement::",
        "sqlx",
        ".fetch(",
        "transaction.execute(",
    ];
    let advice = "use `Scope::find` or a `Write`, or add a named function to src/access/unscoped";

    only_in(&confining, &["Query::new(", "Entity>::new("], advice);
    only_in(&running, &entity_calls, advice);
    only_in(
        &["access/", "infra/", "harness"],
        &["Connection::new(", "Reach ", "Reach:", "Reach,", "Reach}", "Query::select", "SelectStatement", "Expr::cust"],
        advice,
    );

    only_in(
        &[
            "access/",
            "domain/lifecycle/",
            "domain/operations/",
            "domain/errands/",
            "domain/search/",
            "domain/retrieval/embedder.rs",
            "domain/ai/mod.rs",
            "domain/live/hub.rs",
            "domain/integrations/deliveries.rs",
        ],
        &["upkeep(", "commit_step("],
        advice,
    );

    let list = read("src/access/unscoped/mod.rs");
    for (path, code) in sources().iter().filter(|(path, _)| path.starts_with("access/unscoped/")) {
        for line in code.replace("(\n        &self", "(&self").lines().filter(|line| {
            line.trim_start().starts_with("pub")
                && line.contains(" fn ")
                && !line.contains("(&self")
                && !line.contains("(self)")
        }) {
            let name = line.split(" fn ").nth(1).unwrap().split(['(', '<']).next().unwrap();
            assert!(list.contains(&format!("`{name}`")), "list `{name}` of src/{path} in src/access/unscoped/mod.rs");
        }
    }
}

#[test]
fn roles_are_compared_only_in_access() {
    only_in(
        &["access/"],
        &["== Role::", "!= Role::", ".role ==", ".role !=", ".eq(Role::", ".ne(Role::", "| Role::"],
        "ask a policy",
    );
}

#[test]
fn every_graphql_object_goes_through_the_attribute_and_every_test_is_run() {
    only_in(
        &[],
        &["#[Object", "::Object]", "SimpleObject", "ComplexObject", "graphql(guard", "graphql(flatten"],
        "use `#[guarded]` or `#[carrier]`",
    );
    only_in(&[], &["#[cfg(test)]", "#[test]"], "tests in src are not built, so put it in tests/suite");
}

/// The inputs that sound like authority, and whom or what each is really about.
const NOT_ABOUT_THE_CALLER: &[(&str, &str)] = &[
    ("ActivityFilter.actorId", "narrows a log that the caller may read whole"),
    ("ChangeMemberRoleInput.role", "the role for someone, which is checked against the caller's own"),
    ("InviteMemberInput.role", "the same"),
    ("InviteeInput.role", "the same, in a workspace that the caller will own"),
    ("SetUpSingleSignOnInput.joinRole", "the same, set by an owner"),
    ("IssueApiTokenInput.scopes", "they only narrow the caller's own rights"),
    ("ChangeMemberRoleInput.userId", "the member acted on"),
    ("MemberInput.userId", "the same"),
    ("RemoveMemberInput.userId", "the same"),
    ("SpaceMemberInput.userId", "the same"),
    ("ChangePageAuthorInput.userId", "the new author, whom only an admin may name"),
    ("GroupMemberInput.userId", "the member acted on"),
    ("Page.explainAccess.userId", "the member asked about, which needs `share` unless it is the caller"),
    ("Workspace.pagesVisibleTo.userId", "the member asked about, by an admin"),
    ("SharePageInput.mode", "the level for someone else"),
    ("SharePageByEmailInput.mode", "the same"),
    ("ShareChangeInput.mode", "the same"),
    ("NewPropertyInput.readRole", "what a property needs, which cannot be above the caller's own"),
    ("NewPropertyInput.writeRole", "the same"),
    ("UpdatePropertyInput.readRole", "the same"),
    ("UpdatePropertyInput.writeRole", "the same"),
];

#[test]
fn no_input_carries_authority_about_the_caller() {
    let words = "actor admin author caller creator sender owner user member role level plan tier scope abilit permission epoch verified createdby tenant";
    let sounds_so = |field: &schema::Field| {
        let name = field.name.to_lowercase().replace("membermanagement", "").replace("twofactor", "");
        words.split(' ').any(|word| name.contains(word)) || ["Role", "AccessLevel"].contains(&field.type_name())
    };
    let inputs = SCHEMA.inputs.iter().map(|(name, fields)| (name.clone(), fields));
    let arguments = schema::fields().map(|(parent, field)| (format!("{parent}.{}", field.name), &field.arguments));

    let mut found = Vec::new();
    for (holder, fields) in inputs.chain(arguments) {
        found.extend(fields.iter().filter(|field| sounds_so(field)).map(|field| format!("{holder}.{}", field.name)));
    }

    let mut reviewed = Vec::from_iter(NOT_ABOUT_THE_CALLER.iter().map(|(name, _)| *name));
    found.sort();
    reviewed.sort_unstable();
    assert_eq!(
        found, reviewed,
        "who the caller is comes from their credential; anything else goes in NOT_ABOUT_THE_CALLER"
    );
}

#[test]
fn every_test_that_the_threat_table_names_exists() {
    let table = read("docs/security.md");
    let named = Vec::from_iter(
        table.split('`').skip(1).step_by(2).filter(|name| name.contains("::") && name.matches('_').count() > 2),
    );

    assert!(named.len() > 20);
    for name in named {
        let (module, test) = name.rsplit_once("::").unwrap();
        let path = format!("tests/suite/{}", module.replace("::", "/"));
        let file = if repository(&path).is_dir() { format!("{path}/mod.rs") } else { format!("{path}.rs") };
        assert!(read(&file).contains(&format!("fn {test}(")), "docs/security.md names {name}");
    }
}
