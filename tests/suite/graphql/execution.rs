//! Where the library, left to itself, departs from the specification.

use crate::support::*;

#[tokio::test]
async fn a_denied_field_is_null_with_one_error_at_its_path_and_its_siblings_resolve() {
    let team = Team::new().await;
    let page = team.editor.create_page("Plan").await;
    let query = "query($id: ID!) { me { email } page(id: $id) { title shares { totalCount } ...Again } gone: page(id: 1) { id } } \
        fragment Again on Page { shares { nodes { id } } }";

    let reply = team.viewer.send(query, json!({"id": page})).await;

    assert_eq!(
        reply.json["data"],
        json!({"me": {"email": "viewer@example.com"}, "page": {"title": "Plan", "shares": null}, "gone": null})
    );
    let errors = reply.json["errors"].as_array().unwrap();
    assert_eq!(
        Vec::from_iter(errors.iter().map(|error| &error["path"])),
        [&json!(["gone"]), &json!(["page", "shares"])]
    );
    assert_eq!(
        errors[1]["extensions"],
        json!({"code": "FORBIDDEN", "status": 403, "ability": "share", "resource": "page"})
    );
}

#[tokio::test]
async fn a_mutation_that_fails_spoils_neither_the_one_before_nor_the_one_after() {
    let team = Team::new().await;
    let create = |alias, title| {
        format!(
            r#"{alias}: createPage(input: {{parentId: "{}", title: "{title}"}}) {{ page {{ title }} }}"#,
            team.workspace
        )
    };

    let reply = team
        .editor
        .query(&format!("mutation {{ {} {} {} }}", create("a", "a"), create("b", "\\u0000"), create("c", "c")))
        .await;

    assert_eq!(reply.json["data"], json!({"a": {"page": {"title": "a"}}, "b": null, "c": {"page": {"title": "c"}}}));
    assert_eq!(team.editor.titles("rootPages").await, ["a", "c"]);
}

#[tokio::test]
async fn a_mutation_written_twice_runs_once() {
    let team = Team::new().await;
    let query = "mutation($in: CreatePageInput!) { createPage(input: $in) { page { title } } ...Again ...Again \
        ... { createPage(input: $in) { page { icon } } } } fragment Again on Mutation { createPage(input: $in) { page { accessLevel } } }";

    let reply = team.editor.send(query, json!({"in": {"parentId": team.workspace, "title": "Once"}})).await;

    assert_eq!(reply.ok("page"), json!({"title": "Once", "accessLevel": "EDIT", "icon": null}));
    assert_eq!(team.editor.titles("rootPages").await, ["Once"]);
}

#[tokio::test]
async fn different_fields_under_one_key_are_refused() {
    let visitor = Server::new().await.anonymous();

    let reply = visitor.query("{ me { x: email } me { x: user { id } } }").await;

    assert_eq!((reply.code(), reply.json.get("data")), ("BAD_USER_INPUT", None));
}

#[tokio::test]
async fn skip_and_include_honour_a_variables_default() {
    let visitor = Server::new().await.anonymous();
    let query = "query($on: Boolean = true) { a: __typename @skip(if: $on) b: __typename @include(if: $on) ... @skip(if: $on) { c: __typename } }";

    assert_eq!(visitor.query(query).await.json, json!({"data": {"b": "Query"}}));
    assert_eq!(visitor.send(query, json!({"on": false})).await.json, json!({"data": {"a": "Query", "c": "Query"}}));
}

#[tokio::test]
async fn bad_variables_stop_a_request_before_anything_runs() {
    let team = Team::new().await;
    let query = "mutation($parent: ID!, $title: String!, $icon: String) { \
        a: createPage(input: {parentId: $parent, title: \"a\"}) { pageId } \
        b: createPage(input: {parentId: $parent, title: $title, icon: $icon}) { pageId } }";

    for title in [json!({}), json!({"title": null}), json!({"title": 7})] {
        let mut variables = title.clone();
        variables["parent"] = json!(team.workspace);
        let reply = team.editor.send(query, variables).await;
        assert_eq!((reply.code(), reply.json.get("data")), ("BAD_USER_INPUT", None), "{title}");
    }
    assert_eq!(team.editor.titles("rootPages").await, [""; 0]);
}

#[tokio::test]
async fn each_mutation_sees_what_the_one_before_it_did() {
    let team = Team::new().await;
    let page = team.editor.create_page("Page").await;
    let add = |alias| {
        format!(
            r#"{alias}: createPage(input: {{parentId: "{page}", title: ""}}) {{ page {{ parent {{ children {{ totalCount }} }} }} }}"#
        )
    };

    let reply = team.editor.query(&format!("mutation {{ {} {} }}", add("a"), add("b"))).await;

    assert_eq!(
        ["a", "b"].map(|alias| reply.json["data"][alias]["page"]["parent"]["children"]["totalCount"].clone()),
        [1, 2]
    );
}

#[tokio::test]
async fn nodes_answers_for_each_id_what_node_would() {
    let team = Team::new().await;
    let (page, hidden) = (team.editor.create_page("Page").await, team.editor.create_page("Hidden").private().await);
    let block = team.editor.write(&page, &["text"]).await.remove(0);
    let locked = team.owner.create_workspace("Locked").await;
    locked.admit(&team.viewer, "VIEWER").await;
    let behind_lock = locked.create_page("Behind").await;
    locked.manage("suspendMember", &team.viewer).await.ok("");
    let query = "query($ids: [ID!]!) { nodes(ids: $ids) { __typename ... on Node { ... on Page { title } } } }";

    let reply = team
        .viewer
        .send(query, json!({"ids": [page, hidden, "junk", block, behind_lock, team.workspace, team.owner.id]}))
        .await;

    assert_eq!(reply.at("__typename"), json!(["Page", null, null, "Block", null, "Workspace", "User"]));
    assert_eq!(reply.at("")[0]["title"], "Page");
    assert_eq!(
        (reply.code(), &reply.json["errors"][0]["path"], reply.json["errors"].get(1)),
        ("WORKSPACE_ACCESS_DENIED", &json!(["nodes", 4]), None)
    );
    assert_eq!(team.viewer.send(query, json!({"ids": vec!["x"; 101]})).await.detail("limit"), 100);
}

#[tokio::test]
async fn inputs_of_the_wrong_shape_or_type_stop_a_request_before_anything_runs() {
    let team = Team::new().await;
    let insert = |blocks| format!(r#"insertBlocks(input: {{pageId: 1, blocks: {blocks}}})"#);
    for (declared, value, field, blamed) in [
        ("", json!(null), r#"createWorkspace(input: "x")"#.to_owned(), "input"),
        ("", json!(null), insert(r#"["hi"]"#), "blocks"),
        ("($v: CreateWorkspaceInput!)", json!(5), "createWorkspace(input: $v)".to_owned(), "input"),
        ("($v: [NewBlockInput!]!)", json!([[]]), insert("$v"), "blocks"),
        ("($v: String)", json!("x"), "createWorkspace(input: {name: $v})".to_owned(), "$v"),
        ("($v: Boolean!)", json!("x"), "createWorkspace(input: {name: $v})".to_owned(), "$v"),
        ("($v: [Rol] = [OWNER])", json!(null), "signOut".to_owned(), "$v"),
    ] {
        let query = format!(
            r#"mutation{declared} {{ first: changeName(input: {{name: "Ran"}}) {{ __typename }} {field} {{ __typename }} }}"#
        );
        let reply = team.editor.send(&query, json!({"v": value})).await;
        assert_eq!((reply.detail("field"), reply.json.get("data")), (&json!(blamed), None), "{}", reply.text);
    }
    assert_eq!(team.editor.me("user { name }").await.ok("user.name"), "editor");
}

#[tokio::test]
async fn an_emoji_may_be_written_as_a_surrogate_pair() {
    let person = Server::new().await.sign_up("person").await;

    let reply = person
        .query(r#"mutation { changeName(input: {name: "\ud83d\ude00 \"\\ud83d\u00e9"}) { user { name } } }"#)
        .await;

    assert_eq!(reply.ok("user.name"), "😀 \"\\ud83dé");
}
