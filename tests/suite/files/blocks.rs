use super::team_with_page;
use crate::http::send;
use crate::support::*;

#[tokio::test]
async fn a_block_adopts_only_a_file_that_its_writer_can_see_and_then_it_follows_the_block() {
    let (team, page) = team_with_page(&[]).await;
    let (hidden, own) =
        (team.admin.create_page("Hidden").private().await, team.editor.create_page("Own").private().await);
    let elsewhere = team.editor.create_workspace("Elsewhere").await;
    let foreign = elsewhere.upload(&elsewhere.create_page("Foreign").await).await;
    let block = team.editor.add_block(&page, "IMAGE", json!({"fileId": team.editor.upload(&own).await})).await;
    let missing = team.editor.try_block(&page, "FILE", json!({"fileId": "none"})).await;

    for file in [team.admin.upload(&hidden).await, foreign] {
        assert_eq!(team.editor.try_block(&page, "FILE", json!({"fileId": file})).await.text, missing.text);
        let change = json!({"pageId": page, "blocks": [{"blockId": block, "content": {"fileId": file}}]});
        assert_eq!(team.editor.mutate("updateBlocks", change).await.code(), "NOT_FOUND");
    }
    team.admin.on_page("purgePage", &own).await.ok("");
    team.server.sweep().await;

    let shown = team.viewer.node(&block, "... on Block { content file { id downloadUrl } }").await;
    assert_eq!(shown.ok("content.fileId"), shown.ok("file.id"));
    assert_eq!(team.server.follow("GET", &shown.string("file.downloadUrl"), "").await.bytes, PNG);
}

#[tokio::test]
async fn a_block_needs_a_fitting_target_and_outlives_it() {
    let (team, page) = team_with_page(&[]).await;
    let text = team.editor.try_upload(&page, "a.txt", "", b"a").await.string("file.id");
    let other = team.editor.create_database(&team.editor.create_page("Other").await, json!([])).await;
    for (kind, key, target) in
        [("IMAGE", "fileId", &*text), ("DATABASE", "databaseId", &other), ("BOOKMARK", "url", "javascript:alert(1)")]
    {
        let refused = team.editor.try_block(&page, kind, json!({key: target})).await;
        assert_eq!(refused.detail("field"), &format!("blocks.0.content.{key}"));
    }
    let block = team.editor.add_block(&page, "FILE", json!({"fileId": text})).await;

    team.editor.must("deleteFile", json!({"fileId": text})).await;

    let captioned =
        json!({"pageId": page, "blocks": [{"blockId": block, "content": {"fileId": text, "caption": "Gone"}}]});
    let block = team.editor.mutate_for("updateBlocks", captioned, "blocks { plainText file { id } }").await;
    assert_eq!(block.ok("blocks"), json!([{"plainText": "Gone", "file": null}]));
    team.server.sweep().await;
    assert_eq!(team.server.stored_objects(), 0);
}

#[tokio::test]
async fn the_public_page_shows_images_and_gives_files_while_the_link_works() {
    let (team, page) = team_with_page(&[]).await;
    team.editor.set_visibility(&page, "PUBLIC").await.ok("");
    let (file, link) = (
        team.editor.try_upload(&page, "<b>.png", "", PNG).await.string("file.id"),
        team.editor.link(&page, json!({})).await,
    );
    team.editor.add_block(&page, "IMAGE", json!({"fileId": file, "alt": "A \"chart\""})).await;
    team.editor.add_block(&page, "FILE", json!({"fileId": file})).await;
    let other = team.editor.upload(&team.editor.create_page("Other").visible("PUBLIC").await).await;
    let get = async |query: &str| send(&team.server, "GET", &format!("/p/{}{query}", link.token), &[], "").await;

    let html = get("").await.text;

    let source = html.split("<img src=\"").nth(1).unwrap().split('"').next().unwrap();
    assert_eq!(team.server.follow("GET", source, "").await.bytes, PNG);
    assert!(
        html.contains("alt=\"A &quot;chart&quot;\"")
            && html.contains(&format!("?file={file}\"><strong><bdi>&lt;b&gt;.png"))
    );
    assert_eq!(team.server.follow("GET", get(&format!("?file={file}")).await.header("location"), "").await.bytes, PNG);
    assert_eq!(get(&format!("?file={other}")).await.status, 404);
    team.editor.must("revokeShareLink", json!({"shareLinkId": link.id})).await;
    assert_eq!(get(&format!("?file={file}")).await.status, 404);
}
