//! Branding and custom domains.

use data_encoding::BASE64;

use super::owner_on;
use crate::http::send;
use crate::support::*;

async fn publish(owner: &Actor, options: Value) -> Link {
    owner.link(&owner.create_page("Page").visible("PUBLIC").await, options).await
}

#[tokio::test]
async fn branding_shows_on_public_pages_as_text_while_the_plan_has_it() {
    let owner = owner_on("pro").await;
    let link = publish(&owner, json!({})).await;
    let brand =
        async |more| owner.mutate("updateBranding", merged(json!({"workspaceId": owner.workspace}), more)).await;
    let html = async || send(&owner.server, "GET", &format!("/p/{}", link.token), &[], "").await.text;
    let logo = BASE64.encode(PNG);
    let too_large = BASE64.encode(&PNG.repeat(4000));
    for (field, wrong) in [
        ("color", "red; x"),
        ("logo", "https://example.com/a.png"),
        ("logo", "PGh0bWw+"),
        ("logo", &too_large),
        ("name", "a\nb"),
    ] {
        assert_eq!(brand(json!({field: wrong})).await.detail("field"), field);
    }

    brand(json!({"name": "<b>Acme</b>", "color": "#FC0", "logo": format!("data:text/html;base64,{logo}")}))
        .await
        .ok("");

    for expected in ["&lt;b&gt;Acme", "/assets/brand-ffcc00.css", &format!("src=\"data:image/png;base64,{logo}\"")] {
        assert!(html().await.contains(expected), "{expected}");
    }
    assert!(
        send(&owner.server, "GET", "/assets/brand-ffcc00.css", &[], "")
            .await
            .text
            .contains("background: #ffcc00; color: #000")
    );
    let opened =
        owner.server.anonymous().mutate_for("openShareLink", json!({"token": link.token}), "branding { color }").await;
    assert_eq!(opened.ok("branding.color"), "#ffcc00");

    owner.set_plan(&[r#"--overrides={"features": {"BRANDING": false}}"#]).await;
    assert!(!html().await.contains("Acme"));
    assert_eq!(brand(json!({"name": "New"})).await.code(), "FEATURE_NOT_AVAILABLE_IN_PLAN");
    brand(json!({"logo": null})).await.ok("");
    assert_eq!(
        owner.read_workspace("branding { name logo }").await.ok("branding"),
        json!({"name": "<b>Acme</b>", "logo": null})
    );
}

#[tokio::test]
async fn a_domain_is_proved_by_its_own_record_and_then_serves_only_its_workspaces_links() {
    let owner = owner_on("enterprise").await;
    let (server, other) = (&owner.server, owner.create_workspace("Other").await);
    let (ours, theirs) = (publish(&owner, json!({})).await, publish(&other, json!({})).await);
    let at_domain = async |path: &str| send(server, "GET", path, &[("host", "Docs.Acme.example:443")], "").await;
    let url = async || owner.node(&ours.id, "... on ShareLink { url }").await.string("url");
    let verify = async |who: &Actor, id: &str| {
        who.mutate("verifyCustomDomain", json!({"customDomainId": id})).await.code().to_owned()
    };
    let unproved = other
        .mutate_for(
            "addCustomDomain",
            json!({"workspaceId": other.workspace, "host": "docs.acme.example"}),
            "customDomain { id }",
        )
        .await;
    assert_eq!(verify(&other, &unproved.string("customDomain.id")).await, "CONFLICT");

    let domain = owner.claim_domain("https://DOCS.acme.example/").await;
    assert!(url().await.starts_with("http://127.0.0.1"));
    assert_eq!(
        [verify(&other, &unproved.string("customDomain.id")).await, verify(&owner, &domain).await],
        ["CONFLICT", "OK"]
    );

    assert_eq!(url().await, format!("https://docs.acme.example/p/{}", ours.token));
    assert_eq!(at_domain(&format!("/p/{}", ours.token)).await.status, 200);
    let (foreign, unknown) = (at_domain(&format!("/p/{}", theirs.token)).await, at_domain("/p/unknown").await);
    assert_eq!((foreign.status, foreign.text), (404, unknown.text));
    for path in ["/graphql?query=%7B__typename%7D", "/account/reset-password", "/me/export", "/"] {
        assert_eq!(at_domain(path).await.status, 404, "{path}");
    }
    let signing_in = publish(&owner, json!({"allowedEmailDomains": ["example.com"]})).await;
    assert!(
        at_domain(&format!("/p/{}", signing_in.token)).await.header("location").starts_with("http://127.0.0.1:8080/p/")
    );

    owner.set_plan(&["pro"]).await;
    assert_eq!(at_domain(&format!("/p/{}", ours.token)).await.header("location"), url().await);
}

#[tokio::test]
async fn a_domain_goes_to_whoever_proved_it_last_and_the_servers_own_cannot_be_claimed() {
    let server = Server::with(&["--public-url=https://wiki.example.com"]).await;
    let first = server.sign_up("first").await.create_workspace("First").await;
    let second = first.create_workspace("Second").await;
    let mut statuses = Vec::new();
    let link = publish(&first, json!({})).await;
    for owner in [&first, &second] {
        owner.must("verifyCustomDomain", json!({"customDomainId": owner.claim_domain("sold.example").await})).await;
        statuses
            .push(send(&server, "GET", &format!("/p/{}", link.token), &[("host", "sold.example")], "").await.status);
    }

    assert_eq!(statuses, [200, 404]);
    assert!(
        first.node(&link.id, "... on ShareLink { url }").await.string("url").starts_with("https://wiki.example.com/")
    );
    let again = first.read_workspace("customDomains { nodes { id } }").await.strings("customDomains.nodes.id");
    first.set_plan(&["pro"]).await;
    assert_eq!(first.mutate("verifyCustomDomain", json!({"customDomainId": again[0]})).await.code(), "QUOTA_EXCEEDED");
    for host in ["WIKI.example.com.", "localhost", "127.0.0.1", "*.example.com", "a b.example", "example.com/path", ""]
    {
        assert_eq!(
            first
                .mutate("addCustomDomain", json!({"workspaceId": first.workspace, "host": host}))
                .await
                .detail("field"),
            "host",
            "{host}"
        );
    }
}
