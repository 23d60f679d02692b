use super::owner_on;
use crate::races::{race, successes};
use crate::support::*;

async fn used(owner: &Actor, quota: &str) -> u64 {
    let quotas = owner.read_workspace("plan { quotas { quota used } }").await.ok("plan.quotas");
    quotas.as_array().unwrap().iter().find(|it| it["quota"] == quota).unwrap()["used"].as_f64().unwrap() as u64
}

#[tokio::test]
async fn no_new_page_copy_template_or_restore_passes_the_limit_on_pages() {
    let owner = owner_on("free").await;
    let tree = owner.create_page("Tree").await;
    owner.create_page("Leaf").under(&tree).await;
    let template = owner.make("createTemplate", json!({"pageId": tree})).await;
    let trashed = owner.make("duplicatePage", json!({"pageId": tree})).await;
    owner.trash(&trashed).await;
    owner.make("useTemplate", json!({"parentId": owner.workspace, "templateId": template})).await;

    for (mutation, input) in [
        ("duplicatePage", json!({"pageId": tree})),
        ("useTemplate", json!({"parentId": tree, "templateId": template})),
        ("restorePage", json!({"pageId": trashed})),
    ] {
        let refused = owner.mutate(mutation, input).await;
        assert_eq!(
            json!([refused.code(), refused.detail("current"), refused.detail("limit")]),
            json!(["QUOTA_EXCEEDED", 4, 5])
        );
        assert!(refused.detail("remedy").as_str().unwrap().contains("larger plan"));
    }
    owner.create_page("Fifth").await;
    assert_eq!(owner.create_page("Sixth").attempt().await.code(), "QUOTA_EXCEEDED");
    assert_eq!(used(&owner, "PAGES").await, 5);
}

#[tokio::test]
async fn a_queued_copy_is_counted_again_as_it_appears() {
    let owner = owner_on("enterprise").await;
    let tree = owner.create_page("Tree").await;
    for _ in 0..7 {
        let copy = owner.make("duplicatePage", json!({"pageId": tree})).await;
        owner.move_page(&copy, &tree).await.ok("");
    }
    owner.set_quota("PAGES", 256).await;
    let operation = owner.start("duplicatePage", json!({"pageId": tree})).await.string("operation.id");

    owner.create_page("Meanwhile").await;
    owner.server.work().await;

    assert_eq!(
        (owner.operation(&operation).await["errorCode"].take(), used(&owner, "PAGES").await),
        (json!("QUOTA_EXCEEDED"), 129)
    );
}

#[tokio::test]
async fn guests_and_open_invitations_are_collaborators_and_a_downgrade_stops_those_that_wait() {
    let owner = owner_on("pro").await;
    let (page, late) = (owner.create_page("Page").await, owner.server.sign_up("late").await);
    owner.admit(&owner.server.sign_up("guest").await, "GUEST").await;
    for email in ["a@example.com", "b@example.com", &late.email] {
        owner.invite(email, "VIEWER").await.ok("");
    }

    let by_email =
        owner.mutate("sharePageByEmail", json!({"pageId": page, "email": "c@example.com", "mode": "VIEW"})).await;
    for refused in [owner.invite("c@example.com", "GUEST").await, by_email] {
        assert_eq!(
            json!([refused.code(), refused.detail("current"), refused.detail("limit")]),
            json!(["COLLABORATOR_LIMIT_REACHED", 5, 5])
        );
    }
    let sent_again = owner.invite(&late.email, "EDITOR").await.string("token");
    owner.set_quota("COLLABORATORS", 2).await;
    assert_eq!(late.accept(&sent_again).await.code(), "COLLABORATOR_LIMIT_REACHED");
    owner.set_quota("COLLABORATORS", 3).await;
    late.accept(&sent_again).await.ok("");
    owner.server.advance(TimeDelta::days(7));
    assert_eq!(used(&owner, "COLLABORATORS").await, 3);
    assert_eq!(owner.invite("a@example.com", "VIEWER").await.code(), "COLLABORATOR_LIMIT_REACHED");
}

#[tokio::test]
async fn an_upload_holds_its_room_from_the_start_and_copies_count_once() {
    let owner = owner_on("pro").await;
    let page = owner.create_page("Page").await;
    owner.set_quota("STORAGE_BYTES", PNG.len() as u64 + 10).await;
    owner.upload(&page).await;
    owner.make("duplicatePage", json!({"pageId": page})).await;

    assert_eq!(owner.presign(&page, "a.txt", "", 11).await.detail("current"), PNG.len());
    owner.presign(&page, "a.txt", "", 10).await.ok("");
    assert_eq!(owner.presign(&page, "b.txt", "", 1).await.code(), "QUOTA_EXCEEDED");
    owner.server.advance(TimeDelta::hours(1));
    owner.server.sweep().await;
    assert_eq!(used(&owner, "STORAGE_BYTES").await, PNG.len() as u64);
}

#[tokio::test]
async fn at_the_limit_a_restore_swaps_snapshots_unless_that_would_lose_something() {
    let Team { owner, editor, .. } = Team::new().await;
    owner.set_quota("SNAPSHOTS_PER_PAGE", 1).await;
    let page = editor.create_page("Page").await;
    let old = editor.snapshot(&page).await;
    assert_eq!(editor.on_page("createSnapshot", &page).await.code(), "QUOTA_EXCEEDED");
    editor.write(&page, &["newer"]).await;
    let restore = async |who: &Actor, id: &str| {
        who.mutate_for("restoreSnapshot", json!({"snapshotId": id}), "replacedId snapshot { id }").await
    };

    let swapped = restore(&editor, &old).await;
    assert_eq!((swapped.string("replacedId"), used(&owner, "SNAPSHOTS_PER_PAGE").await), (old, 1));
    let undone = restore(&editor, &swapped.string("snapshot.id")).await;
    assert_eq!(editor.texts(&page).await, ["newer"]);

    owner.create_database(&page, json!([{"name": "Pay", "type": "TEXT", "readRole": "ADMIN"}])).await;
    assert_eq!(restore(&editor, &undone.string("snapshot.id")).await.code(), "QUOTA_EXCEEDED");
}

#[tokio::test]
async fn api_calls_are_counted_by_the_month_and_a_new_token_frees_none() {
    let owner = owner_on("pro").await;
    owner.server.advance(TimeDelta::days(20));
    let owner = owner.second_session().await;
    owner.set_quota("API_CALLS_PER_MONTH", 2).await;
    let (first, second) = (owner.robot(&["READ"], json!({})).await, owner.robot(&["READ"], json!({})).await);
    for _ in 0..2 {
        first.read_workspace("name").await.ok("");
    }
    let id = owner.read_workspace("apiTokens { nodes { id } }").await.strings("apiTokens.nodes.id").remove(1);
    owner.must("revokeApiToken", json!({"apiTokenId": id})).await;

    let refused = second.read_workspace("name").await;

    assert_eq!((refused.status, refused.code(), used(&owner, "API_CALLS_PER_MONTH").await), (403, "QUOTA_EXCEEDED", 2));
    owner.server.advance(TimeDelta::days(11));
    second.read_workspace("name").await.ok("");
    assert_eq!(used(&owner, "API_CALLS_PER_MONTH").await, 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn no_quota_is_passed_in_a_race_on_two_nodes() {
    let person = owner_on("enterprise").await;
    let nodes = [person.server.clone(), person.server.second_node(&[]).await];
    for quota in
        ["PAGES", "SNAPSHOTS_PER_PAGE", "COLLABORATORS", "STORAGE_BYTES", "API_CALLS_PER_MONTH", "CUSTOM_DOMAINS"]
            .repeat(3)
    {
        let owner = person.create_workspace("Race").await;
        let mut calls = Vec::new();
        for index in 0..8 {
            // Under different parents and with different tokens, so that no other lock keeps them apart.
            let page = owner.create_page("Parent").await;
            let actor =
                if quota == "API_CALLS_PER_MONTH" { owner.robot(&["WRITE"], json!({})).await } else { owner.clone() };
            let first =
                calls.first().map_or(json!(page), |(_, (_, input)): &(Actor, (&str, Value))| input["pageId"].clone());
            let call = match quota {
                "PAGES" if index < 2 => ("duplicatePage", json!({"pageId": page, "parentId": owner.workspace})),
                "PAGES" | "API_CALLS_PER_MONTH" => ("createPage", json!({"parentId": page, "title": "New"})),
                "SNAPSHOTS_PER_PAGE" => ("createSnapshot", json!({"pageId": first})),
                "COLLABORATORS" => (
                    "inviteMember",
                    json!({"workspaceId": owner.workspace, "email": format!("{index}@example.com"), "role": "GUEST"}),
                ),
                "STORAGE_BYTES" => {
                    ("presignUpload", json!({"pageId": page, "name": "a.txt", "contentType": "", "size": 1}))
                }
                _ => (
                    "addCustomDomain",
                    json!({"workspaceId": owner.workspace, "host": format!("d{index}.example.com")}),
                ),
            };
            calls.push((actor.on(&nodes[index % 2]), call));
        }
        let limit = used(&owner, quota).await + 3;
        owner.set_quota(quota, limit).await;

        let codes =
            race(calls.into_iter().map(|(actor, (name, input))| async move { actor.mutate(name, input).await })).await;

        assert!(
            successes(&codes) == 3 && used(&owner, quota).await == limit && !codes.contains(&"INTERNAL".into()),
            "{quota}: {codes:?}"
        );
    }
}
