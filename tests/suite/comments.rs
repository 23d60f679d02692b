use crate::support::*;

async fn threads(person: &Actor, page: &str, arguments: &str) -> Value {
    let reply = person
        .read_page(page, &format!("comments{arguments} {{ nodes {{ body replies {{ nodes {{ body }} }} }} }}"))
        .await;
    json!([reply.ok("comments.nodes.body"), reply.ok("comments.nodes.replies.nodes.body")])
}

#[tokio::test]
async fn threads_are_replied_to_edited_resolved_and_reopened() {
    let team = Team::new().await;
    let page = team.editor.create_page("Page").await;
    let first = team.commenter.comment(&page, "Frist", json!({})).await;
    let reply = team.editor.comment(&page, "Reply", json!({"replyToId": first})).await;
    team.admin.comment(&page, "To the reply", json!({"replyToId": reply})).await;
    team.editor.comment(&page, "Second", json!({})).await;

    let edited = team
        .commenter
        .mutate_for("updateComment", json!({"commentId": first, "body": "First"}), "comment { editedAt }")
        .await;
    team.editor.must("resolveComment", json!({"commentId": first})).await;

    assert!(edited.ok("comment.editedAt").is_string());
    assert_eq!(threads(&team.viewer, &page, "").await, json!([["First", "Second"], [["Reply", "To the reply"], []]]));
    assert_eq!(threads(&team.viewer, &page, "(resolved: false)").await[0], json!(["Second"]));
    assert_eq!(team.editor.mutate("resolveComment", json!({"commentId": reply})).await.code(), "BAD_USER_INPUT");
    team.commenter.must("reopenComment", json!({"commentId": first})).await;
    assert_eq!(threads(&team.viewer, &page, "(resolved: true)").await[0], json!([]));
}

#[tokio::test]
async fn deleting_a_comment_or_its_block_loses_nobody_elses_words() {
    let team = Team::new().await;
    let page = team.editor.create_page("Page").await;
    let block = team.editor.write(&page, &["text"]).await.remove(0);
    let first = team.commenter.comment(&page, "First", json!({"blockId": block})).await;
    for body in ["Second", "Third"] {
        team.editor.comment(&page, body, json!({"replyToId": first})).await;
    }

    team.commenter.must("deleteComment", json!({"commentId": first})).await;
    assert_eq!(
        team.viewer.node(&block, "... on Block { comments { nodes { body } } }").await.strings("comments.nodes.body"),
        ["Second"]
    );
    team.editor.must("deleteBlocks", json!({"pageId": page, "blocks": [{"blockId": block}]})).await;

    assert_eq!(threads(&team.viewer, &page, "").await, json!([["Second"], [["Third"]]]));
}

#[tokio::test]
async fn a_comment_belongs_to_one_page_and_has_a_body_within_limits() {
    let team = Team::new().await;
    let (page, other) = (team.editor.create_page("Page").await, team.editor.create_page("Other").await);
    let (block, comment) =
        (team.editor.write(&other, &["text"]).await.remove(0), team.editor.comment(&other, "Hi", json!({})).await);

    for elsewhere in [json!({"blockId": block}), json!({"replyToId": comment})] {
        assert_eq!(team.editor.try_comment(&page, "Hi", elsewhere).await.code(), "NOT_FOUND");
    }
    for body in [" \r\n", "a\0b", &"x".repeat(10_001)] {
        assert_eq!(team.editor.try_comment(&page, body, json!({})).await.detail("field"), "body");
    }
}

#[tokio::test]
async fn markdown_becomes_html_through_an_allowlist_and_keeps_its_words() {
    let team = Team::new().await;
    let page = team.editor.create_page("Page").await;
    let rel = r#"rel="nofollow noopener noreferrer ugc""#;
    for (markdown, html) in [
        (
            "**a** _b_ ~~c~~ `<d>`\r\nnext",
            "<p><strong>a</strong> <em>b</em> <del>c</del> <code>&lt;d&gt;</code><br>next</p>".to_owned(),
        ),
        (
            "# Title\n> 3. x",
            "<p><strong>Title</strong></p><blockquote><ol start=\"3\"><li>x</li></ol></blockquote>".to_owned(),
        ),
        ("Vec<String> <b onclick=x>b</b>", "<p>Vec&lt;String&gt; &lt;b onclick=x&gt;b&lt;/b&gt;</p>".to_owned()),
        ("[note]: <b>", "<p>[note]: &lt;b&gt;</p>".to_owned()),
        ("![](https://a.example)", format!(r#"<p><a href="https://a.example" {rel}>https://a.example</a></p>"#)),
        ("<script>alert(1)</script>", "<p>&lt;script&gt;alert(1)&lt;/script&gt;</p>".to_owned()),
        ("```\"><img\ncode\n```", "<pre><code>code</code></pre>".to_owned()),
        ("[a](https://example.com \"t\")", format!(r#"<p><a href="https://example.com" {rel}>a</a></p>"#)),
        (
            "![pixel](https://example.com/p.png)",
            format!(r#"<p><a href="https://example.com/p.png" {rel}>pixel</a></p>"#),
        ),
        ("[a](JaVa&#115;cript:alert(1)) [b](/graphql)", format!("<p><a {rel}>a</a> <a {rel}>b</a></p>")),
    ] {
        assert_eq!(
            team.editor.try_comment(&page, markdown, json!({})).await.string("comment.html").replace('\n', ""),
            html
        );
    }
    for deep in [">".repeat(10_000), "*a ".repeat(1600) + &" b*".repeat(1600)] {
        assert_eq!(team.editor.try_comment(&page, &deep, json!({})).await.code(), "OK");
    }
}

#[tokio::test]
async fn a_visitor_cannot_pass_for_a_member() {
    let team = Team::new().await;
    let page = team.editor.create_page("Page").visible("PUBLIC").await;
    let link = team.editor.link(&page, json!({"mode": "COMMENT"})).await;
    let impostor = team.server.sign_up("impostor").await;
    impostor.must("changeName", json!({"name": "editor"})).await;
    let (anonymous, impostor) = (team.server.anonymous().visiting(&link).await, impostor.visiting(&link).await);

    let by_anonymous = anonymous.comment(&page, "One", json!({})).await;
    let by_impostor = impostor.comment(&page, "Two", json!({})).await;
    team.viewer.visiting(&link).await.comment(&page, "Three", json!({"replyToId": by_impostor})).await;

    impostor.must("updateComment", json!({"commentId": by_impostor, "body": "Changed"})).await;
    let all = team
        .editor
        .read_page(&page, "comments { nodes { authorName author { id } replies { nodes { authorName } } } }")
        .await;
    assert_eq!(all.strings("comments.nodes.authorName"), ["Anonymous visitor", "Visitor: editor"]);
    assert_eq!(
        [all.ok("comments.nodes.author"), all.ok("comments.nodes.replies.nodes.authorName")],
        [json!([null, null]), json!([[], ["viewer"]])]
    );
    assert_eq!(anonymous.mutate("deleteComment", json!({"commentId": by_anonymous})).await.code(), "FORBIDDEN");
    impostor.must("deleteComment", json!({"commentId": by_impostor})).await;
}
