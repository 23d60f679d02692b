//! Requests that would take the server's stack, time or memory are refused before they touch the database.

use crate::support::*;

async fn refusal(server: &Server, query: &str) -> (String, Value) {
    let before = server.harness.statements();
    let reply = server.anonymous().query(query).await;
    assert_eq!((reply.json.get("data"), server.harness.statements()), (None, before), "{:.300}", reply.text);
    (reply.code().to_owned(), reply.detail("limit").clone())
}

fn too_complex(limit: usize) -> (String, Value) {
    ("QUERY_TOO_COMPLEX".to_owned(), json!(limit))
}

fn nested(open: &str, inner: &str, close: &str, times: usize) -> String {
    [open.repeat(times), inner.to_owned(), close.repeat(times)].concat()
}

fn fragments(count: usize, body: impl Fn(usize) -> String) -> String {
    (0..count).map(|n| format!("fragment F{n} on Query {{ {} }} ", body(n + 1))).collect::<String>()
        + &format!("fragment F{count} on Query {{ __typename }}")
}

#[tokio::test]
async fn deep_brackets_are_refused_before_parsing() {
    let server = Server::new().await;
    let deep = nested("[", "1", "]", 2000);

    assert_eq!(refusal(&server, &format!("{{ nodes(ids: {deep}) {{ id }} }}")).await, too_complex(64));
    assert_eq!(
        refusal(&server, &format!("query($a: {}) {{ me }}", nested("[", "ID", "]", 2000))).await,
        too_complex(64)
    );
    for disguise in ["# \"\r", r#""\\" "#, r#""""\"""""" "#, r#""" "#] {
        assert_eq!(
            refusal(&server, &format!("{{ nodes(ids: [{disguise}{deep}]) {{ id }} }}")).await,
            too_complex(64),
            "{disguise}"
        );
    }
    assert_eq!(refusal(&server, &format!(r#"{{ nodes(ids: [""" " {deep}]) {{ id }} }}"#)).await.0, "BAD_USER_INPUT");
}

#[tokio::test]
async fn brackets_in_strings_and_comments_do_not_count() {
    let many = "[{(".repeat(100);

    let reply = Server::new().await.anonymous().query(&format!("# {many}\n{{ a: __type(name: \"\\\"{many}\") {{ name }} b: __type(name: \"\"\"\"\n{many}\"\"\") {{ name }} }}")).await;

    assert_eq!(reply.json, json!({"data": {"a": null, "b": null}}));
}

#[tokio::test]
async fn fragments_cannot_blow_up_or_chain_without_end() {
    let server = Server::new().await;
    let doubling = fragments(30, |next| format!("...F{next} ...F{next}"));
    let chain = fragments(2000, |next| format!("...F{next}"));

    assert_eq!(refusal(&server, &format!("{{ ...F0 }} {doubling}")).await, too_complex(5000));
    assert_eq!(refusal(&server, &format!("{{ ...F0 }} {chain}")).await, too_complex(100));
    for unused in [doubling, chain] {
        assert_eq!(refusal(&server, &format!("{{ __typename }} {unused}")).await.0, "BAD_USER_INPUT");
    }
    let many = "@skip(if: true) ".repeat(33);
    for query in [
        format!("query {many} {{ me }}"),
        format!("{{ ...A }} fragment A on Query {many} {{ me }}"),
        format!("query($a: ID {many}) {{ me }}"),
    ] {
        assert_eq!(refusal(&server, &query).await, too_complex(32));
    }
    assert_eq!(refusal(&server, "{ ...A } fragment A on Query { ...A }").await.0, "BAD_USER_INPUT");
}

#[tokio::test]
async fn size_depth_aliases_and_items_have_limits() {
    let server = Server::new().await;
    let on_page = |selection: String| format!("{{ page(id: 1) {{ {selection} }} }}");
    let aliases = |count| (0..count).map(|n| format!("a{n}: id ")).collect::<String>();
    let wide = |selection: String| on_page(nested("children(first: 100) { nodes { ", &selection, " } }", 2));

    assert_eq!(
        refusal(&server, &format!("{{ __typename {} }}", " ".repeat(100 * 1024))).await,
        too_complex(100 * 1024)
    );
    assert_eq!(refusal(&server, &on_page(nested("parent { ", "id", " }", 19))).await, too_complex(20));
    assert_eq!(refusal(&server, &on_page(aliases(101))).await, too_complex(100));
    assert_eq!(refusal(&server, &on_page("id ".repeat(5000))).await, too_complex(5000));
    assert_eq!(refusal(&server, &on_page(nested("children { nodes { ", "id", " } }", 3))).await, too_complex(25_000));
    assert_eq!(refusal(&server, &wide("ancestors { id }".into())).await, too_complex(25_000));
    assert_eq!(refusal(&server, &wide(aliases(100))).await, too_complex(500_000));
    assert_eq!(refusal(&server, &wide(format!("{}: id", "a".repeat(2000)))).await, too_complex(16 * 1024 * 1024));
    let by_default = "query($n: Int = 100) { page(id: 1) { children(first: $n) { nodes { children(last: $n) { edges { node { blocks(first: 2) { nodes { id } } } } } } } } }";
    assert_eq!(refusal(&server, by_default).await, too_complex(25_000));
    let introspection = format!("{{ __schema {{ types {{ {} }} }} }}", nested("fields { type { ", "name", " } }", 4));
    assert_eq!(refusal(&server, &introspection).await, too_complex(25_000));
}

#[tokio::test]
async fn a_request_at_the_limits_runs() {
    let team = Team::new().await;
    let mut page = team.workspace.clone();
    for _ in 0..19 {
        page = team.editor.create_page("Deep").under(&page).await;
    }
    let block = format!(
        r#"mutation {{ insertBlocks(input: {{pageId: "{page}", blocks: [{{type: PARAGRAPH, content: {}}}]}}) {{ __typename }} }}"#,
        nested("[", "", "]", 59)
    );

    assert_eq!(
        team.editor
            .read_page(&page, &nested("parent { ", "title", " }", 18))
            .await
            .ok(&("parent.".repeat(18) + "title")),
        "Deep"
    );
    assert_eq!(
        team.editor.query(&format!("{{ ...F0 }} {}", fragments(98, |next| format!("...F{next}")))).await.ok(""),
        "Query"
    );
    assert!(team.editor.query(&block).await.message().contains("does not suit"));
}

#[tokio::test]
async fn a_large_variable_cannot_be_used_over_and_over() {
    let query = format!("query($id: ID!) {{ {} }}", "page(id: $id) { id } ".repeat(100));

    let reply = Server::new().await.anonymous().send(&query, json!({"id": "x".repeat(1 << 20)})).await;

    assert_eq!(reply.code(), "QUERY_TOO_COMPLEX");
}

#[tokio::test]
async fn a_response_is_at_most_16_mib() {
    let team = Team::new().await;
    let page = team.editor.create_page("Page").await;
    // Each control character takes six bytes in JSON, so the second size shows only when the response is encoded.
    for text in ["x".repeat(250_000), "\u{1}".repeat(40_000)] {
        let block =
            team.editor.insert(&page, json!([{"type": "CODE", "content": text}])).await.strings("blocks.id").remove(0);
        let copies =
            |count| format!("... on Block {{ {} }}", (0..count).map(|n| format!("a{n}: content ")).collect::<String>());

        assert_eq!(team.editor.node(&block, &copies(2)).await.code(), "OK");
        let reply = team.editor.node(&block, &copies(80)).await;
        assert_eq!((reply.code(), &reply.json["data"]), ("QUERY_TOO_COMPLEX", &Value::Null));
    }
}

#[tokio::test]
async fn blocks_are_not_read_without_bound() {
    let team = Team::new().await;
    let page = team.editor.create_page("Page").await;
    team.editor
        .must(
            "insertBlocks",
            json!({"pageId": page, "blocks": vec![json!({"type": "CODE", "content": "x".repeat(250_000)}); 4]}),
        )
        .await;

    let reply = team
        .editor
        .read_page(
            &page,
            &(0..70).map(|n| format!("a{n}: blocks(first: {}) {{ totalCount }} ", n + 4)).collect::<String>(),
        )
        .await;

    assert_eq!(reply.detail("limit"), 64 * 1024 * 1024);
}
