//! The number of statements follows the shape of a query, never its rows.

use crate::support::*;

async fn team() -> Team {
    Team::on(Server::with(&["--permission-cache-size=0", "--content-cache-mib=0"]).await).await
}

#[tokio::test]
async fn opening_a_page_with_100_blocks_and_its_author_takes_five_statements() {
    let team = team().await;
    let page = team.editor.create_page("Page").private().await;
    team.editor.write(&page, &["text"; 100]).await;
    team.editor.share(&page, &team.guest, "VIEW").await;
    let selection = "id title author { id name } blocks(first: 100) { nodes { id type content version } pageInfo { hasNextPage endCursor } }";

    assert_eq!(team.server.statements(team.guest.read_page(&page, selection)).await, 5);
    assert_eq!(team.server.statements(team.owner.read_page(&page, selection)).await, 4);
}

/// A page with `width` children, each with as many, for `levels` levels. One page of each level is made through the
/// API, and the rest of the level is copied from it, since a request for each of 16,000 pages would take minutes.
async fn tree(team: &Team, width: usize, levels: usize) -> String {
    let database = &team.server.database;
    let top = team.editor.create_page(&format!("{width}/0")).await;
    let mut parent = top.clone();
    for level in 1..=levels {
        parent = team.editor.create_page("model").under(&parent).await;
        let (new_id, path) = database.either(
            ("randomblob(16)", "json_insert(path, '$[#]', lower(hex(new_id)))"),
            ("gen_random_uuid()", "path || to_jsonb(new_id)"),
        );
        let copy = format!(
            "WITH RECURSIVE copies (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM copies WHERE n < {width}), \
             made AS MATERIALIZED (SELECT p.*, {new_id} AS new_id FROM pages p, copies WHERE p.title = '{width}/{}' \
                 AND NOT (n = 1 AND p.id IN (SELECT parent_id FROM pages WHERE title = 'model'))) \
             INSERT INTO pages (workspace_id, id, space_id, parent_id, position, title, author_id, visibility, path, \
                 chain_start, is_open, content_bytes, created_at, updated_at, is_trash_root) \
             SELECT workspace_id, new_id, space_id, id, '80', 'model', author_id, visibility, {path}, \
                 0, is_open, 0, created_at, updated_at, is_trash_root FROM made; \
             UPDATE pages SET title = '{width}/{level}' WHERE title = 'model'",
            level - 1
        );
        database.execute(&copy).await.unwrap();
    }
    top
}

fn leaves(value: &Value) -> usize {
    value.as_array().map_or(1, |items| items.iter().map(leaves).sum())
}

#[tokio::test]
async fn three_levels_of_tree_take_as_many_for_5_children_a_level_as_for_25() {
    let team = team().await;
    let mut counts = Vec::new();
    for width in [5, 25] {
        let top = tree(&team, width, 3).await;
        let level =
            |inner: &str| format!("children(first: 25) {{ nodes {{ title author {{ name }} hasChildren {inner} }} }}");
        let before = team.server.harness.statements();

        let reply = team.viewer.read_page(&top, &level(&level(&level("")))).await;

        counts.push(team.server.harness.statements() - before);
        assert_eq!(leaves(&reply.ok("children.nodes.children.nodes.children.nodes.title")), width.pow(3));
    }
    assert_eq!(counts, [10, 10]);
}

#[tokio::test]
async fn every_field_of_a_page_is_batched_however_wide_the_level() {
    let team = team().await;
    let fields = "effectiveVisibility space { name } parent { title } workspace { members(first: 1) { nodes { user { name } } } } \
        shares(first: 1) { totalCount } blocks(first: 1) { nodes { id } } hasChildren";
    let selection = format!(
        "children(first: 40) {{ nodes {{ ancestors {{ id }} children(first: 40) {{ totalCount nodes {{ {fields} }} }} }} }}"
    );
    let mut counts = Vec::new();
    for width in [2, 40] {
        let top = tree(&team, width, 2).await;
        team.editor.set_visibility(&top, "PRIVATE").await.ok("");
        counts.push(team.server.statements(team.editor.read_page(&top, &selection)).await);
    }

    assert_eq!(counts[0], counts[1]);
}

#[tokio::test]
async fn nodes_takes_as_many_for_2_ids_as_for_100() {
    let team = team().await;
    let blocks = team.editor.write(&team.editor.create_page("Page").await, &["text"; 100]).await;
    let count = async |ids: &[String]| {
        team.server
            .statements(team.viewer.send("query($ids: [ID!]!) { nodes(ids: $ids) { id } }", json!({"ids": ids})))
            .await
    };

    assert_eq!(count(&blocks[..2]).await, count(&blocks).await);
}
