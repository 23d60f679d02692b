//! Nothing that customers wrote shows anywhere in the plane.

use std::collections::BTreeSet;

use pageward::harness::Harness;

use crate::support::schema::ADMIN;
use crate::support::*;

const MARKER: &str = "xyzzy";

/// Returns the token of its link.
async fn plant(owner: &Actor) -> String {
    let page = owner.create_page(MARKER).under(&owner.create_space(MARKER, "OPEN", &[]).await).visible("PUBLIC").await;
    owner.write(&page, &[MARKER]).await;
    owner.comment(&page, MARKER, json!({})).await;
    let database = owner.create_database(&page, json!([{"name": MARKER, "type": "TEXT"}])).await;
    owner.add_rows(&database, json!([{MARKER: MARKER}])).await;
    owner.try_upload(&page, &format!("{MARKER}.png"), "image/png", PNG).await.ok("");
    owner.make("createTemplate", json!({"pageId": page, "name": MARKER, "description": MARKER})).await;
    owner.make("duplicatePage", json!({"pageId": page, "title": MARKER})).await;
    owner.must("createSnapshot", json!({"pageId": page, "label": MARKER})).await;
    let link = owner.link(&page, json!({"description": MARKER, "tracking": true})).await;
    owner.server.anonymous().with_header("user-agent", MARKER).visiting(&link).await;
    owner.must("transformText", json!({"pageId": page, "text": MARKER, "action": "FIX"})).await;
    let archive = transfers::zip(&[(format!("../{MARKER}.md"), b"")]);
    let import = owner.queue_import(&page, &format!("{MARKER}.zip"), &archive).await;
    owner.server.work().await;
    owner.server.index().await;
    assert!(owner.operation(&import).await["error"].as_str().unwrap().contains(MARKER));
    link.token
}

/// Every field of a type, all the way down.
fn everything(name: &str) -> String {
    let Some(fields) = ADMIN.objects.get(name) else { return String::new() };
    format!(
        "{{ {} }}",
        String::from_iter(fields.iter().map(|field| format!("{} {} ", field.name, everything(field.type_name()))))
    )
}

#[tokio::test]
async fn a_super_admin_who_crawls_the_whole_plane_never_meets_a_customers_words() {
    let server = Server::with(&ai::SHARED.flags()).await;
    let owner = server.sign_up("ann").await.create_workspace("Acme").await;
    let (token, chief) = (plant(&owner).await, server.operator("super-admin").await);
    let mut seen = String::new();
    chief.act("/workspaces/suspend", &owner.workspace).await;
    for route in Harness::admin_routes()
        .iter()
        .filter_map(|route| route.strip_prefix("POST /admin").filter(|it| it.starts_with("/runbooks")))
    {
        for target in ["", &owner.workspace, &owner.id] {
            seen += &chief.post(route, &[("target", target)]).await.text;
        }
    }

    let mut waiting = Vec::from_iter(
        Harness::admin_routes().iter().filter_map(|route| route.strip_prefix("GET /admin").map(str::to_owned)),
    );
    let mut visited = BTreeSet::new();
    while let Some(path) = waiting.pop().filter(|_| visited.len() < 500) {
        if visited.insert(path.clone()) {
            let page = chief.get(&path).await;
            assert!(page.status < 500, "{path}: {}", page.text);
            waiting.extend(
                page.text
                    .split("href=\"/admin")
                    .skip(1)
                    .map(|rest| rest.split('"').next().unwrap().replace("&amp;", "&")),
            );
            seen += &page.text;
        }
    }
    for field in &ADMIN.objects["Query"] {
        let id = if field.name == "user" { &owner.id } else { &owner.workspace };
        let arguments =
            if field.arguments.iter().any(|it| it.name == "id") { format!("(id: \"{id}\")") } else { String::new() };
        seen += &chief
            .query(&format!("{{ {}{arguments} {} }}", field.name, everything(field.type_name())), Value::Null)
            .await
            .ok("")
            .to_string();
    }
    let metrics = axum::http::Request::get("/metrics").body(Default::default()).unwrap();
    seen += &Server::send_to(&server.harness.metrics, metrics).await.text;

    assert!(waiting.is_empty() && !seen.to_lowercase().contains(MARKER) && !seen.contains(&token));
    for list in ["pages", "files", "templates", "links", "chunks", "activity", "ai-calls", "operations", "audit"] {
        assert!(chief.rows(&format!("/{list}")).await > 0, "{list} was crawled while empty");
        assert_eq!(chief.rows(&format!("/{list}?q={MARKER}")).await, 0, "searching {list} tells of content");
    }
}
