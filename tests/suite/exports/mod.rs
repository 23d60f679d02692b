mod round_trip;

use std::collections::BTreeMap;

use crate::imports::{paths, writer};
use crate::support::*;

async fn files(person: &Actor, source: &str) -> BTreeMap<String, String> {
    let url = person.download_url(&person.run_export(source).await).await.string("downloadUrl");
    person
        .server
        .unzip(&url)
        .await
        .into_iter()
        .map(|(name, bytes)| (name, String::from_utf8_lossy(&bytes).into_owned()))
        .collect()
}

#[tokio::test]
async fn it_holds_only_live_pages_and_properties_that_the_caller_can_read() {
    let Team { owner, viewer, guest, workspace, .. } = Team::new().await;
    let space = owner.create_space("Second", "OPEN", &[]).await;
    let open = owner.create_page("Open").under(&space).await;
    let wall = owner.create_page("HIDDEN").under(&open).private().await;
    let shared = owner.create_page("Shared").under(&wall).await;
    owner.share(&shared, &viewer, "VIEW").await;
    owner.trash(&owner.create_page("HIDDEN").under(&open).await).await;
    owner.create_page("HIDDEN").under(&owner.create_space("Closed", "RESTRICTED", &[]).await).await;
    owner.create_page("Elsewhere").await;
    owner.add_block(&open, "PAGE_LINK", json!({"pageId": wall})).await;
    let columns = json!([{"name": "Name", "type": "TEXT"}, {"name": "HIDDEN", "type": "TEXT", "readRole": "ADMIN"}]);
    owner.add_rows(&owner.create_database(&open, columns).await, json!([{"Name": "Ada", "HIDDEN": "HIDDEN"}])).await;

    for (source, expected) in
        [(&open, "Open.md"), (&space, "Open.md Shared.md"), (&workspace, "Elsewhere.md Open.md Shared.md")]
    {
        let files = files(&viewer, source).await;
        assert_eq!(
            Vec::from_iter(files.keys().map(String::as_str).filter(|name| name.ends_with(".md"))).join(" "),
            expected
        );
        assert!(
            !format!("{files:?}").contains("HIDDEN") && files["Open/_attachments/People.csv"].contains("Ada"),
            "{files:?}"
        );
    }
    assert!(
        files(&viewer, &shared).await["Shared.md"].contains("visibility: private"),
        "an import must not open it to all"
    );
    assert!(files(&guest, &workspace).await.is_empty());
}

#[tokio::test]
async fn it_is_refused_once_something_in_it_is_hidden_and_is_gone_after_a_week() {
    let Team { server, owner, viewer, workspace, .. } = Team::new().await;
    let page = owner.create_page("Page").await;
    let (theirs, own) = (viewer.run_export(&workspace).await, owner.run_export(&workspace).await);

    owner.set_visibility(&page, "PRIVATE").await.ok("");

    assert_eq!(viewer.download_url(&theirs).await.code(), "CONFLICT");
    assert!(owner.download_url(&own).await.ok("downloadUrl").is_string());
    server.advance(TimeDelta::days(7) + TimeDelta::minutes(1));
    server.sweep().await;
    assert_eq!((owner.download_url(&own).await.ok("downloadUrl"), server.stored_objects()), (Value::Null, 0));
}

#[tokio::test]
async fn awkward_titles_get_distinct_safe_names_and_come_back_as_they_were() {
    let writer = writer().await;
    let (root, long) = (writer.create_page("Root").await, "é".repeat(300));
    let titles = [
        "Same",
        "same",
        "Same",
        "Same (2)",
        "a/b\\c",
        "../..",
        "",
        "CON",
        ".git",
        "_attachments",
        "Same.md",
        "Thumbs.db",
        &long,
    ];
    for title in titles {
        writer.create_page("Below").under(&writer.create_page(title).under(&root).await).await;
    }

    let names = Vec::from_iter(files(&writer, &root).await.into_keys().filter(|name| !name.ends_with("/Below.md")));

    let expected = [
        "Same",
        "same (2)",
        "Same (3)",
        "Same (2) (2)",
        "a_b_c",
        "_",
        "Untitled",
        "_CON_",
        "git",
        "_attachments (2)",
        "_Same.md_",
        "_Thumbs.db_",
        &long[..80],
    ];
    let mut expected =
        Vec::from_iter(expected.iter().map(|name| format!("Root/{name}.md")).chain(["Root.md".to_owned()]));
    expected.sort();
    assert_eq!(names, expected);
    let (pages, _) = writer.imported("a.zip", &writer.export(&root).await).await;
    assert_eq!(
        paths(&pages)[1..],
        Vec::from_iter(titles.iter().flat_map(|title| [format!("/Root/{title}"), format!("/Root/{title}/Below")]))
    );
}

#[tokio::test]
async fn no_cell_runs_as_a_formula() {
    let writer = writer().await;
    let page = writer.create_page("Page").await;
    let columns = json!([{"name": "=Name", "type": "TEXT"}, {"name": "Sum", "type": "NUMBER"}, {"name": "Tags", "type": "MULTI_SELECT", "options": ["@a"]}]);
    let rows = ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t1", "'=1"]
        .map(|text| json!({"=Name": text, "Sum": -2, "Tags": ["@a"]}));
    writer.add_rows(&writer.create_database(&page, columns).await, json!(rows)).await;

    let table = files(&writer, &page).await.remove("Page/_attachments/People.csv").unwrap();

    let mut reader = csv::Reader::from_reader(table.as_bytes());
    assert_eq!(&reader.headers().unwrap()[0], "'=Name");
    for (record, row) in reader.records().zip(&rows) {
        assert_eq!(Vec::from_iter(&record.unwrap()), [&format!("'{}", row["=Name"].as_str().unwrap()), "-2", "'@a"]);
    }
}

#[tokio::test]
async fn ordinary_markdown_comes_out_as_ordinary_markdown() {
    let source = "---\norder: 1\n---\n\n# Title\n\nSome **bold**, `code` and a [link](https://example.com), in snake_case.\n\n## Part\n\n\
        - one\n  1. two\n  2. three\n- [x] done\n\n> quoted\n\n```rust\nlet a = 1;\n```\n\n| A | B |\n| --- | --- |\n| 1 | 2 |\n";
    let writer = writer().await;
    writer.import(&writer.workspace, "a.md", source.as_bytes()).await;

    assert_eq!(files(&writer, &writer.workspace).await["Title.md"], source);
}
