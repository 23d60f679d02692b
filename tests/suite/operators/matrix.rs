//! Every route of the real table, and every field of the schema, with exactly those who may use it.

use std::collections::{BTreeMap, BTreeSet};

use pageward::harness::Harness;

use crate::support::schema::{ADMIN, Field};
use crate::support::*;

/// The letters are super-admin, admin, dpo, editor, viewer, and a super-admin with a list of workspaces.
const EXPECTED: &str = "
SADEVL  GET: / /account
SADEVL  POST: /graphql /sign-out /account/password /account/two-factor /account/two-factor/confirm /account/tokens /account/revoke-token
SADEVL  Query: me
SA--VL  GET: /dashboards
SADE-L  GET: /runbooks
SAD--L  GET: /users /activity
SAD--L  Query: user users
SA---L  GET: /workspace /workspaces /members /pages /files /templates /links /ai-calls /operations /deliveries
SA---L  POST: /users/suspend /users/reinstate /users/end-sessions /workspace/plan /workspaces/suspend /workspaces/reinstate
SA---L  POST: /members/make-owner /members/remove /files/take-down /templates/take-down /links/take-down
SA---L  POST: /operations/retry /deliveries/retry
SA---L  Query: workspace workspaces
SA---L  Mutation: setPlan suspendWorkspace reinstateWorkspace suspendUser reinstateUser endSessions
SA---L  Runbook: check-access rebuild-access
S-D--L  GET: /audit
S-D--L  POST: /users/export
S-D--L  Query: auditTrail
S-D--L  Mutation: startDataExport
S-D--L  Runbook: erase-user
SA-E-L  GET: /chunks
SA-E-L  Runbook: reindex
SA----  GET: /settings /errands
SA----  POST: /settings /errands/retry
S--E--  GET: /starter-templates /starter-templates/edit
S--E--  POST: /starter-templates/edit /starter-templates/delete
S----L  Runbook: purge-expired purge-workspace
S-----  GET: /operators /operators/edit
S-----  POST: /operators/edit /operators/reset /operators/remove
S-----  Runbook: rotate-key
";

const RUNBOOK_FIELDS: [&str; 2] = ["preflightRunbook", "runRunbook"];

/// A runbook stands for its two routes and its two mutations.
fn expected() -> BTreeMap<String, &'static str> {
    let mut all = BTreeMap::new();
    for line in EXPECTED.trim().lines() {
        let (roles, (kind, names)) = (&line[..6], line[8..].split_once(": ").unwrap());
        for name in names.split(' ') {
            let rows = match kind {
                "Runbook" => Vec::from_iter(["preflight", "run"].iter().flat_map(|step| {
                    [
                        format!("POST /admin/runbooks/{name}/{step}"),
                        format!("Mutation {step}Runbook {}", name.to_uppercase().replace('-', "_")),
                    ]
                })),
                "GET" | "POST" => vec![format!("{kind} /admin{}", name.trim_end_matches('/'))],
                _ => vec![format!("{kind} {name}")],
            };
            all.extend(rows.into_iter().map(|row| (row, roles)));
        }
    }
    all
}

fn fields() -> Vec<String> {
    let runbooks = read("admin.graphql").split_once("enum Runbook {").unwrap().1.split('}').next().unwrap().to_owned();
    let runbooks = Vec::from_iter(runbooks.lines().map(str::trim).filter(|line| line.starts_with(char::is_uppercase)));
    let rows = |root: &str, field: &Field| match RUNBOOK_FIELDS.contains(&&*field.name) {
        true => runbooks.iter().map(|runbook| format!("{root} {} {runbook}", field.name)).collect(),
        false => vec![format!("{root} {}", field.name)],
    };
    ["Query", "Mutation"]
        .iter()
        .flat_map(|root| ADMIN.objects[*root].iter().flat_map(|field| rows(root, field)))
        .collect()
}

/// Its status. No ID names anything, so a 403 can only be for the role.
async fn ask(caller: &Operator, row: &str) -> u16 {
    let words = Vec::from_iter(row.split(' '));
    if let Some(path) = words[1].strip_prefix("/admin") {
        return caller.send(words[0], path, "application/x-www-form-urlencoded", String::new()).await.status;
    }
    let field = ADMIN.objects[words[0]].iter().find(|field| field.name == words[1]).unwrap();
    let value = |input: &Field| format!("{}: {}", input.name, words.get(2).copied().unwrap_or("\"none\""));
    let argument = |argument: &Field| match ADMIN.inputs.get(argument.type_name()) {
        Some(inputs) => format!(
            "input: {{ {} }}",
            Vec::from_iter(inputs.iter().filter(|it| it.ty.ends_with('!')).map(value)).join(" ")
        ),
        None => value(argument),
    };
    let arguments = String::from_iter(
        field.arguments.iter().filter(|it| it.ty.ends_with('!')).map(|it| format!("({})", argument(it))),
    );
    let reply = caller
        .query(&format!("{} {{ {}{arguments} {{ __typename }} }}", words[0].to_lowercase(), field.name), Value::Null)
        .await;
    assert!(reply.status != 200 || reply.json["data"].is_object(), "{row}: {}", reply.text);
    reply.detail("status").as_u64().map_or(reply.status, |status| status as u16)
}

#[tokio::test]
async fn every_route_and_field_admits_exactly_the_roles_of_its_row() {
    let server = Server::new().await;
    let user = server.sign_up("ann").await.create_workspace("Acme").await;
    let mut operators = Vec::new();
    for role in ["super-admin", "admin", "dpo", "editor", "viewer"] {
        operators.push(server.operator(role).await);
    }
    operators.push(server.operator_of("super-admin", &user.workspace).await);
    let (expected, real) = (expected(), BTreeSet::from_iter([Harness::admin_routes(), fields()].concat()));
    assert_eq!(
        real.symmetric_difference(&expected.keys().cloned().collect()).collect::<Vec<_>>(),
        [""; 0],
        "give each a row"
    );

    for (row, roles) in expected {
        let mut admitted = String::new();
        for (operator, letter) in operators.iter_mut().zip("SADEVL".chars()) {
            let status = ask(operator, &row).await;
            assert!(status < 500, "{row}: {status}");
            admitted.push(if status == 403 { '-' } else { letter });
            if row.ends_with("sign-out") {
                *operator = operator.with_new_token().await;
            }
        }
        assert_eq!(admitted, roles, "{row}");
    }
}

#[tokio::test]
async fn every_route_is_404_to_a_user_and_401_to_nobody_and_sends_a_browser_to_sign_in() {
    let server = Server::new().await;
    let user = server.sign_up("ann").await.create_workspace("Acme").await;
    let users = [
        ("authorization", format!("Bearer {}", user.token)),
        ("authorization", format!("Bearer {}", user.robot(&ALL_SCOPES, json!({})).await.token)),
        ("cookie", format!("pageward_session={}", user.token)),
    ];
    let missing = server.send(axum::http::Request::get("/nothing").body(Default::default()).unwrap()).await;

    for row in
        Harness::admin_routes().into_iter().chain(["GET /admin/nothing", "DELETE /admin/users"].map(String::from))
    {
        let (method, path) = row.split_once(" /admin").unwrap();
        let send = async |headers: &[(&'static str, &str)]| {
            server.stranger(headers).send(method, path, "text/plain", String::new()).await
        };
        for (name, value) in &users {
            let reply = send(&[(name, value), ("accept", "text/html")]).await;
            assert_eq!(
                (reply.status, &reply.text, reply.headers.len()),
                (404, &missing.text, missing.headers.len()),
                "{row}"
            );
        }
        assert_eq!(
            [send(&[]).await.status, send(&[("authorization", "Bearer pwo_wrong")]).await.status],
            [401; 2],
            "{row}"
        );
        assert_eq!(send(&[("accept", "text/html")]).await.header("location"), "/admin/sign-in", "{row}");
    }
}

#[test]
fn the_committed_admin_schema_is_the_served_one_and_every_field_has_its_rule() {
    let printed = pageward(&repository("")).args(["schema", "--admin"]).output().unwrap().stdout;
    assert_committed("admin.graphql", &String::from_utf8(printed).unwrap());

    for (name, fields) in &ADMIN.objects {
        let rule = if ["Query", "Mutation"].contains(&name.as_str()) { "operator." } else { "inherited" };
        for field in fields {
            assert!(field.guard.as_ref().is_some_and(|guard| guard.starts_with(rule)), "{name}.{}", field.name);
            assert!(field.description.contains("\n\nAccess: "), "{name}.{}", field.name);
        }
    }
}
