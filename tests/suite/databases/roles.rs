//! A salary that admins alone read, and a grade that everyone reads and admins alone write.

use super::{Table, select, with};
use crate::http::send;
use crate::support::*;

async fn staff() -> (Table, String) {
    let properties = json!([
        {"name": "Name", "type": "TEXT"},
        {"name": "Salary", "type": "NUMBER", "readRole": "ADMIN"},
        {"name": "Grade", "type": "TEXT", "writeRole": "ADMIN"},
    ]);
    let table = with(properties).await;
    let row =
        table.team.admin.add_rows(&table.id, json!([{"Name": "A", "Salary": 98765, "Grade": "1"}])).await.remove(0);
    (table, row)
}

async fn first_database(reader: &Actor, holder: &str, kind: &str) -> String {
    reader
        .node(holder, &format!("... on {kind} {{ databases {{ nodes {{ id }} }} }}"))
        .await
        .strings("databases.nodes.id")
        .remove(0)
}

#[tokio::test]
async fn each_role_reads_the_properties_up_to_its_own() {
    let Table { team, id, page } = with(json!([])).await;
    team.editor.share(&page, &team.guest, "EDIT").await;
    for role in ROLES {
        team.owner
            .must(
                "addProperty",
                json!({"databaseId": id, "property": {"name": role, "type": "TEXT", "readRole": role}}),
            )
            .await;
    }
    let names = async |reader: &Actor| {
        reader.node(&id, "... on Database { properties { name } }").await.strings("properties.name")
    };

    for (rank, reader) in team.everyone().into_iter().enumerate() {
        assert_eq!(names(reader).await, ROLES[rank..]);
    }
    assert_eq!(
        names(&team.server.anonymous().visiting(&team.editor.link(&page, json!({})).await).await).await,
        [""; 0]
    );
}

#[tokio::test]
async fn a_hidden_property_gets_what_a_missing_one_gets() {
    let (Table { team, id, page }, row) = staff().await;
    let editor = &team.editor;
    let key = team.admin.node(&id, "... on Database { properties { key } }").await.strings("properties.key").remove(1);
    let answers = async |name: &str| {
        let replies = [
            select(editor, &id, json!({"filter": [{"property": name, "comparison": "GREATER", "value": 1}]})).await,
            select(editor, &id, json!({"sort": [{"property": name}]})).await,
            editor.set_cells(&id, &row, json!({name: 1})).await,
            editor.change_property(&id, name, json!({"readRole": null})).await,
            editor.mutate("deleteProperty", json!({"databaseId": id, "property": name})).await,
        ];
        replies.map(|reply| (reply.code().to_owned(), reply.text.replace(name, "")))
    };

    assert_eq!([answers("Salary").await, answers(&key).await], [answers("Absent").await, answers("Absent").await]);
    assert!(answers("Absent").await.iter().all(|(code, _)| code == "BAD_USER_INPUT"));
    let patch = json!({"databaseId": id, "rows": [{"rowId": row, "values": {"Name": "B"}}]});
    let public = send(&team.server, "GET", &format!("/p/{}", editor.link(&page, json!({})).await.token), &[], "").await;
    for reply in [
        editor.mutate_for("updateRows", patch, "rows { values }").await,
        editor.node(&row, "... on DatabaseRow { values }").await,
        public,
    ] {
        assert!(
            reply.status == 200
                && ["98765", "Salary", &key, "errors"].iter().all(|secret| !reply.text.contains(secret)),
            "{}",
            reply.text
        );
    }
    editor.must("addProperty", json!({"databaseId": id, "property": {"name": "Salary", "type": "TEXT"}})).await;
    assert_eq!(team.admin.cells(&id).await, json!([{"Name": "B", "Salary": 98765, "Grade": "1"}]));
}

#[tokio::test]
async fn changing_a_property_needs_both_roles_and_nobody_sets_one_above_their_own() {
    let (Table { team, id, .. }, row) = staff().await;
    let editor = &team.editor;

    for refused in [
        editor.set_cells(&id, &row, json!({"Grade": "2"})).await,
        editor.try_rows(&id, json!([{"Grade": "2"}])).await,
        editor.change_property(&id, "Grade", json!({"writeRole": null})).await,
        editor.mutate("deleteProperty", json!({"databaseId": id, "property": "Grade"})).await,
        editor.mutate("deleteDatabase", json!({"databaseId": id})).await,
        editor.change_property(&id, "Name", json!({"writeRole": "ADMIN"})).await,
        team.admin.change_property(&id, "Name", json!({"readRole": "OWNER"})).await,
        editor
            .mutate(
                "addProperty",
                json!({"databaseId": id, "property": {"name": "New", "type": "TEXT", "readRole": "ADMIN"}}),
            )
            .await,
    ] {
        assert_eq!(refused.code(), "FORBIDDEN", "{}", refused.text);
    }
    assert_eq!(editor.change_property(&id, "Name", json!({"readRole": "EDITOR"})).await.code(), "OK");
}

#[tokio::test(flavor = "multi_thread")]
async fn no_cell_is_written_after_its_role_was_raised() {
    let (Table { team, id, .. }, row) = staff().await;
    for _ in 0..10 {
        team.admin.change_property(&id, "Name", json!({"writeRole": null})).await.ok("");
        let writes =
            futures_util::future::join_all((0..4).map(|_| team.editor.set_cells(&id, &row, json!({"Name": "B"}))));

        let (_, raised) = tokio::join!(writes, team.admin.change_property(&id, "Name", json!({"writeRole": "ADMIN"})));

        raised.ok("");
        let last = team.admin.read_workspace("activity(first: 1) { nodes { action } }").await;
        assert_eq!(last.strings("activity.nodes.action"), ["page.property_changed"]);
        assert_eq!(team.editor.set_cells(&id, &row, json!({"Name": "C"})).await.code(), "FORBIDDEN");
    }
}

#[tokio::test]
async fn a_copy_has_only_what_its_maker_could_read_and_keeps_the_roles() {
    let (Table { team, page, .. }, _) = staff().await;
    let (admin, editor) = (&team.admin, &team.editor);
    let (whole, stripped) =
        (json!([{"Name": "A", "Salary": 98765, "Grade": "1"}]), json!([{"Name": "A", "Grade": "1"}]));
    let template = async |maker: &Actor| json!({"parentId": team.workspace, "templateId": maker.make("createTemplate", json!({"pageId": page})).await});

    for (copy, expected) in [
        (admin.make("duplicatePage", json!({"pageId": page})).await, &whole),
        (editor.make("duplicatePage", json!({"pageId": page})).await, &stripped),
        (admin.make("useTemplate", template(admin).await).await, &whole),
        (editor.make("useTemplate", template(admin).await).await, &stripped),
        (admin.make("useTemplate", template(editor).await).await, &stripped),
    ] {
        let database = first_database(admin, &copy, "Page").await;
        assert_eq!([&admin.cells(&database).await, &editor.cells(&database).await], [expected, &stripped]);
    }
    // The source, the admin's two copies, and the admin's two templates.
    assert_eq!(team.server.database.count("database_rows WHERE CAST(cells AS text) LIKE '%98765%'").await, 5);
}

#[tokio::test]
async fn a_snapshot_hides_what_is_hidden_now_and_restoring_leaves_it_untouched() {
    let (Table { team, id, page }, row) = staff().await;
    let (admin, editor) = (&team.admin, &team.editor);
    let snapshot = editor.snapshot(&page).await;
    admin.set_cells(&id, &row, json!({"Name": "B", "Salary": 2, "Grade": "2"})).await.ok("");
    admin.add_rows(&id, json!([{"Salary": 3}])).await;
    let frozen = first_database(editor, &snapshot, "Snapshot").await;
    assert_eq!(editor.cells(&frozen).await, json!([{"Name": "A", "Grade": "1"}]));

    editor.must("restoreSnapshot", json!({"snapshotId": snapshot})).await;
    assert_eq!(admin.cells(&id).await, json!([{"Name": "A", "Salary": 2, "Grade": "2"}, {"Salary": 3}]));

    admin.change_property(&id, "Name", json!({"readRole": "ADMIN"})).await.ok("");
    admin.must("restoreSnapshot", json!({"snapshotId": snapshot})).await;
    assert_eq!(admin.cells(&id).await, json!([{"Name": "A", "Salary": 98765, "Grade": "1"}]));
    assert_eq!(
        [editor.cells(&id).await, editor.cells(&frozen).await],
        [json!([{"Grade": "1"}]), json!([{"Grade": "1"}])]
    );
    assert_eq!(admin.try_rows(&frozen, json!([{}])).await.code(), "FORBIDDEN");
}

#[tokio::test]
async fn lifting_a_role_does_not_open_history_or_let_it_be_restored() {
    let (Table { team, id, page }, row) = staff().await;
    let snapshot = team.editor.snapshot(&page).await;
    team.admin.set_cells(&id, &row, json!({"Salary": 1})).await.ok("");

    team.admin.change_property(&id, "Salary", json!({"readRole": null})).await.ok("");
    team.editor.must("restoreSnapshot", json!({"snapshotId": snapshot})).await;

    assert_eq!(
        team.editor.cells(&first_database(&team.editor, &snapshot, "Snapshot").await).await,
        json!([{"Name": "A", "Grade": "1"}])
    );
    assert_eq!(team.editor.cells(&id).await, json!([{"Name": "A", "Salary": 1, "Grade": "1"}]));
}

#[tokio::test]
async fn a_restore_that_would_pass_a_limit_is_refused_whole() {
    let fifty = Vec::from_iter((0..50).map(|number| json!({"name": number.to_string(), "type": "TEXT"})));
    let Table { team, id, page } = with(fifty.into()).await;
    let snapshot = team.editor.snapshot(&page).await;
    team.admin.must("deleteProperty", json!({"databaseId": id, "property": "0"})).await;
    team.admin
        .must(
            "addProperty",
            json!({"databaseId": id, "property": {"name": "New", "type": "TEXT", "readRole": "ADMIN"}}),
        )
        .await;
    let before = team.server.database.dump().await;

    let reply = team.editor.mutate("restoreSnapshot", json!({"snapshotId": snapshot})).await;

    assert!(reply.code() == "CONFLICT" && team.server.database.dump().await == before);
}
