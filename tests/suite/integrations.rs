//! What other systems hear, and when. Signatures are checked in `tests/interop`, by the standard's own package.

use crate::support::https::Https;
use crate::support::*;

async fn connected() -> (Team, Https) {
    (Team::on(Server::with(&https::reachable()).await).await, oversight::receiver().await)
}

/// The type and title of each message to `path`.
fn heard(receiver: &Https, path: &str) -> Vec<String> {
    let line = |request: https::Received| {
        let body: Value = serde_json::from_str(&request.body).unwrap();
        format!("{} {}", body["type"], body["data"]["title"]).replace('"', "")
    };
    receiver.received().into_iter().filter(|request| request.path == path).map(line).collect()
}

#[tokio::test]
async fn an_integration_hears_only_of_open_pages_in_its_scope_as_they_are_when_it_is_sent() {
    let (Team { server, owner, .. }, receiver) = connected().await;
    let (board, team) =
        (owner.create_space("Board", "RESTRICTED", &[]).await, owner.create_space("Team", "OPEN", &[]).await);
    let all = owner.integrate(&receiver.url("/all"), json!({})).await;
    owner.integrate(&receiver.url("/board"), json!({"spaceId": board})).await;
    owner.integrate(&receiver.url("/team"), json!({"spaceId": team})).await;

    owner.create_page("Open").await;
    owner.create_page("Minutes").under(&board).await;
    owner.create_page("Below a wall").under(&owner.create_page("Wall").under(&team).private().await).await;
    owner.set_visibility(&owner.create_page("Walled since").under(&team).await, "PRIVATE").await.ok("");
    owner.move_page(&owner.create_page("Moved since").under(&team).await, &board).await.ok("");
    owner.trash(&owner.create_page("Trashed since").under(&team).await).await;
    server.deliver().await;

    assert_eq!(heard(&receiver, "/all"), ["page.created Open", "page.trashed null"]);
    assert_eq!(heard(&receiver, "/team"), ["page.trashed null"]);
    assert_eq!(
        heard(&receiver, "/board"),
        ["page.created Minutes", "page.created Moved since", "page.moved Moved since"]
    );
    assert_eq!(owner.deliveries(&all, "event").await, json!([{"event": "PAGE_TRASHED"}, {"event": "PAGE_CREATED"}]));
}

#[tokio::test]
async fn every_event_can_be_chosen_and_a_visitors_comment_is_one() {
    let (Team { server, owner, admin, .. }, receiver) = connected().await;
    let (page, parent) = (owner.create_page("Page").visible("PUBLIC").await, owner.create_page("Parent").await);
    let visitor = server.anonymous().visiting(&owner.link(&page, json!({"mode": "COMMENT"})).await).await;
    let id = owner.integrate(&receiver.url("/"), json!({"kind": "ZAPIER"})).await;
    let events = ["PAGE_UPDATED", "PAGE_EDITED", "PAGE_MOVED", "PAGE_RESTORED", "COMMENT_ADDED"];
    admin.must("updateIntegration", json!({"integrationId": id, "events": events})).await;

    owner.create_page("Not chosen").await;
    owner.must("updatePage", json!({"pageId": page, "title": "Plan"})).await;
    owner.write(&page, &["Body"]).await;
    owner.move_page(&page, &parent).await.ok("");
    owner.trash(&page).await;
    owner.on_page("restorePage", &page).await.ok("");
    visitor.comment(&page, "Body", json!({})).await;
    server.deliver().await;

    let expected = ["page.updated", "page.edited", "page.moved", "page.restored", "comment.added"]
        .map(|name| format!("{name} Plan"));
    assert_eq!(heard(&receiver, "/"), expected);
    admin.must("updateIntegration", json!({"integrationId": id, "isPaused": true})).await;
    owner.write(&page, &["Unheard"]).await;
    assert_eq!(server.deliver().await, 0);
    assert!(receiver.received().iter().all(|request| !request.body.contains("Body")));
}

#[tokio::test]
async fn a_failure_is_tried_again_ever_later_and_can_be_redelivered_under_the_same_id() {
    let (Team { server, owner, admin, .. }, receiver) = connected().await;
    let id = owner.integrate(&receiver.url("/503"), json!({})).await;
    let page = owner.create_page("Page").await;
    let state = async || admin.deliveries(&id, "status tries responseStatus").await[0].clone();

    assert_eq!(server.deliver().await, 1);
    let again = json!({"deliveryId": admin.deliveries(&id, "id").await[0]["id"]});
    assert_eq!(admin.mutate("redeliver", again.clone()).await.code(), "CONFLICT");
    for seconds in [5, 20, 80, 320, 1280, 5120, 20_480] {
        server.advance(TimeDelta::seconds(seconds - 1));
        assert_eq!(server.deliver().await, 0);
        server.advance(TimeDelta::seconds(1));
        assert_eq!(server.deliver().await, 1);
    }
    assert_eq!(state().await, json!({"status": "FAILED", "tries": 8, "responseStatus": 503}));

    owner.must("changeIntegrationUrl", json!({"integrationId": id, "url": receiver.url("/204")})).await;
    admin.must("redeliver", again.clone()).await;
    server.deliver().await;
    assert_eq!(state().await, json!({"status": "SUCCEEDED", "tries": 1, "responseStatus": 204}));
    assert!(receiver.received().iter().all(|request| again["deliveryId"] == request.headers["webhook-id"]));

    admin.must("redeliver", again).await;
    owner.set_visibility(&page, "PRIVATE").await.ok("");
    server.deliver().await;
    assert_eq!((&state().await["status"], receiver.received().len()), (&json!("FAILED"), 9));
    server.advance(TimeDelta::days(31));
    server.sweep().await;
    assert_eq!(server.database.count("deliveries").await, 0);
}

#[tokio::test]
async fn a_title_in_slack_stays_text_and_pings_nobody() {
    let (Team { server, owner, .. }, receiver) = connected().await;
    owner.integrate(&receiver.url("/"), json!({"kind": "SLACK"})).await;

    owner.create_page("<!channel> <@U1> @here <https://a.example|*b*> &lt;").await;
    server.deliver().await;

    let body: Value = serde_json::from_str(&receiver.received()[0].body).unwrap();
    assert_eq!(
        body["text"],
        "New page: “&lt;!channel&gt; &lt;@\u{2060}U1&gt; @\u{2060}here &lt;https://a.example|*b*&gt; &amp;lt;”"
    );
    assert_eq!([&body["mrkdwn"], &body["link_names"], &body["unfurl_links"]], [false; 3]);
}

#[tokio::test]
async fn the_url_and_the_secret_are_stored_encrypted_and_verifying_says_what_is_wrong() {
    let (Team { server, owner, admin, .. }, receiver) = connected().await;
    let made = owner.try_integrate(&receiver.url("/hidden-path"), json!({})).await;
    let input = json!({"integrationId": made.string("integration.id")});
    let verify = async || {
        admin.mutate_for("verifyIntegration", input.clone(), "problem integration { verifiedAt host }").await.ok("")
    };

    let good = verify().await;
    let rotated = owner.mutate_for("rotateIntegrationSecret", input.clone(), "secret").await.string("secret");

    assert!(
        good["problem"].is_null() && good["integration"]["verifiedAt"].is_string() && rotated != made.string("secret")
    );
    let stored = format!("{:?}", server.database.dump().await).to_lowercase();
    assert!(
        ["hidden-path", &data_encoding::HEXLOWER.encode(b"hidden-path"), &rotated[6..].to_lowercase()]
            .iter()
            .all(|it| !stored.contains(it))
    );
    owner.must("changeIntegrationUrl", merged(input.clone(), json!({"url": receiver.url("/302")}))).await;
    assert_eq!(
        verify().await,
        json!({"problem": "It answered 302, and redirects are not followed.", "integration": {"verifiedAt": null, "host": "localhost"}})
    );
    for url in [
        "no URL".to_owned(),
        receiver.url("/").replace("https", "http"),
        receiver.url("/").replace("localhost", "127.0.0.1"),
    ] {
        assert_eq!(owner.try_integrate(&url, json!({})).await.detail("field"), "url", "{url}");
    }
    assert_eq!(receiver.received().len(), 2);
}

#[tokio::test]
async fn the_plan_decides_the_kinds_also_when_a_delivery_is_sent() {
    let (Team { server, owner, .. }, receiver) = connected().await;
    let slack = owner.integrate(&receiver.url("/"), json!({"kind": "SLACK"})).await;
    owner.create_page("Page").await;

    owner.set_plan(&["pro"]).await;
    server.deliver().await;

    assert!(
        receiver.received().is_empty()
            && owner.deliveries(&slack, "error").await[0]["error"].as_str().unwrap().contains("plan")
    );
    for (kind, code) in
        [("WEBHOOK", "OK"), ("SLACK", "FEATURE_NOT_AVAILABLE_IN_PLAN"), ("ZAPIER", "FEATURE_NOT_AVAILABLE_IN_PLAN")]
    {
        assert_eq!(owner.try_integrate(&receiver.url("/"), json!({"kind": kind})).await.code(), code);
    }
}

#[tokio::test]
async fn an_onboarding_draft_can_have_one_which_verifying_tries() {
    let (server, receiver) = (Server::with(&https::reachable()).await, oversight::receiver().await);
    let maker = server.sign_up("maker").await;
    let draft = maker.mutate_for("startOnboarding", Value::Null, "draft { id }").await.string("draft.id");
    let at = |version: i32| json!({"draftId": draft, "expectedVersion": version});

    for (version, path, problems) in [(1, "/404", json!(["integration.url"])), (2, "/", json!([]))] {
        let answers = json!({"name": "Acme", "spaces": [{"name": "Team"}], "integration": {"kind": "WEBHOOK", "url": receiver.url(path)}});
        let updated = maker.mutate_for("updateOnboarding", merged(at(version), answers), "integrationSecret").await;
        assert!(updated.string("integrationSecret").starts_with("whsec_"));
        assert_eq!(
            maker.mutate_for("verifyOnboarding", at(version + 1), "problems { field }").await.ok("problems.field"),
            problems
        );
    }

    let made = maker.mutate_for("activateOnboarding", at(3), "workspace { id }").await;
    maker.in_workspace(&made.string("workspace.id")).create_page("First").await;
    server.deliver().await;
    assert_eq!(heard(&receiver, "/"), ["integration.test null", "page.created First"]);
}

#[tokio::test]
async fn an_admin_cannot_delete_one_by_deleting_its_space() {
    let (Team { owner, admin, .. }, receiver) = connected().await;
    let space = owner.create_space("Space", "OPEN", &[]).await;
    let id = owner.integrate(&receiver.url("/"), json!({"spaceId": space})).await;

    assert_eq!(admin.mutate("deleteSpace", json!({"spaceId": space})).await.code(), "CONFLICT");

    owner.must("deleteIntegration", json!({"integrationId": id})).await;
    admin.must("deleteSpace", json!({"spaceId": space})).await;
}

#[tokio::test]
async fn a_delivery_whose_worker_always_dies_fails_in_the_end() {
    let (Team { server, owner, .. }, receiver) = connected().await;
    let id = owner.integrate(&receiver.url("/204"), json!({})).await;
    owner.create_page("Page").await;
    server.database.execute("UPDATE deliveries SET tries = 8, tried_at = due_at").await.unwrap();

    server.deliver().await;

    assert_eq!((owner.deliveries(&id, "status").await, receiver.received().len()), (json!([{"status": "FAILED"}]), 0));
}
