use crate::support::*;

/// A team with a public page, and a visitor who is not signed in.
pub async fn published(flags: &[&str]) -> (Team, String, Actor) {
    let team = Team::on(Server::with(flags).await).await;
    let page = team.editor.create_page("Roadmap").visible("PUBLIC").await;
    let visitor = team.server.anonymous();
    (team, page, visitor)
}

async fn update(team: &Team, link: &Link, change: Value) -> Reply {
    team.editor.mutate("updateShareLink", merged(json!({"shareLinkId": link.id}), change)).await
}

#[tokio::test]
async fn a_token_is_48_crockford_characters_read_forgivingly_and_never_stored_in_the_clear() {
    let (team, page, visitor) = published(&["--public-url=https://api.example.com"]).await;
    let mut link = team.editor.link(&page, json!({})).await;
    while !(link.token.contains('0') && link.token.contains('1')) {
        link = team.editor.link(&page, json!({})).await;
    }

    assert!(link.token.len() == 48 && link.token.chars().all(|c| "0123456789ABCDEFGHJKMNPQRSTVWXYZ".contains(c)));
    for typed in
        [link.token.to_lowercase().replace('1', "l"), format!(" {}\n", link.token.replace('1', "I").replace('0', "O"))]
    {
        assert_eq!(visitor.open(&typed, None).await.ok("page.title"), "Roadmap");
    }
    let shown = team.editor.node(&link.id, "... on ShareLink { url useCount lastUsedAt }").await;
    assert_eq!(
        [shown.ok("url"), shown.ok("useCount")],
        [json!(format!("https://api.example.com/p/{}", link.token)), json!(2)]
    );
    assert!(shown.ok("lastUsedAt").is_string());
    let stored = format!("{:?}", team.server.database.dump().await).to_uppercase();
    assert!(!stored.contains(&link.token) && !stored.contains(&data_encoding::HEXUPPER.encode(link.token.as_bytes())));
}

#[tokio::test]
async fn a_link_needs_a_public_page_and_sound_options() {
    let (team, page, _) = published(&[]).await;
    let other = team.editor.create_page("Other").await;

    assert_eq!(team.editor.try_link(&other, json!({})).await.code(), "CONFLICT");
    assert_eq!(team.editor.read_page(&other, "visibility").await.ok("visibility"), "INHERIT");
    for (field, value) in [
        ("maxUses", json!(0)),
        ("viewsPerHour", json!(-1)),
        ("password", json!("")),
        ("expiresAt", json!("2020-01-01T00:00:00Z")),
        ("description", json!("a\0")),
    ] {
        assert_eq!(team.editor.try_link(&page, json!({field: value})).await.detail("field"), field);
    }
    for domain in ["*", "a.com; script-src *", "a.com b.com", "a.com/path", "'none'", "", "a.*.com"] {
        assert_eq!(
            team.editor.try_link(&page, json!({"allowedDomains": ["example.com", domain]})).await.detail("field"),
            "allowedDomains.1",
            "{domain}"
        );
    }
}

#[tokio::test]
async fn a_pass_gives_one_page_and_nothing_around_it() {
    let (team, page, visitor) = published(&[]).await;
    let child = team.editor.create_page("Child").under(&page).visible("PUBLIC").await;
    team.editor.insert(&page, json!([{"type": "PAGE_LINK", "content": {"pageId": child}}])).await.ok("");
    let link = team.editor.link(&page, json!({})).await;

    for person in [visitor, team.guest.clone(), team.server.sign_up("stranger").await] {
        let person = person.visiting(&link).await;
        let read = person
            .read_page(&page, "title author { name } children { totalCount } blocks { nodes { linkedPage { id } } }")
            .await;
        assert_eq!(
            read.at(""),
            json!({"title": "Roadmap", "author": null, "children": null, "blocks": {"nodes": [{"linkedPage": null}]}})
        );
        assert_eq!(person.page(&child).await.text, person.page("junk").await.text);
    }
}

#[tokio::test]
async fn a_signed_in_visitor_gets_the_higher_of_their_level_and_the_links() {
    let (team, page, _) = published(&[]).await;
    let link = team.editor.link(&page, json!({"mode": "COMMENT"})).await;
    team.owner.manage("suspendMember", &team.admin).await.ok("");

    let levels = team.each(async |person| person.visiting(&link).await.level(&page).await).await;

    assert_eq!(levels, "EDIT COMMENT EDIT COMMENT COMMENT COMMENT");
    assert_eq!(team.viewer.with_header("x-link-pass", "junk").level(&page).await, "VIEW");
}

#[tokio::test]
async fn a_link_and_its_passes_stop_at_once_and_every_cause_looks_the_same() {
    let (team, _, visitor) = published(&[]).await;
    let unknown = visitor.open(&"0".repeat(48), None).await;
    assert_eq!((unknown.code(), &visitor.open("junk", None).await.text), ("INVALID_SHARE_TOKEN", &unknown.text));

    for cause in [
        "revokeShareLink",
        "rotateShareLink",
        "expiry",
        "trash",
        "visibility",
        "restriction",
        "switch",
        "deletion",
        "suspension",
    ] {
        let owner = team.owner.create_workspace(cause).await;
        let page = owner.create_page("Page").visible("PUBLIC").await;
        let link = owner.link(&page, json!({"expiresAt": team.server.now() + TimeDelta::minutes(5)})).await;
        let holder = visitor.visiting(&link).await;
        assert_eq!(holder.level(&page).await, "VIEW");
        match cause {
            "expiry" => team.server.advance(TimeDelta::minutes(5)),
            "trash" => owner.trash(&page).await,
            "visibility" => {
                _ = [
                    owner.set_visibility(&page, "WORKSPACE").await.ok(""),
                    owner.set_visibility(&page, "PUBLIC").await.ok(""),
                ]
            }
            "restriction" => {
                _ = owner.move_page(&page, &owner.create_space("Closed", "RESTRICTED", &[]).await).await.ok("")
            }
            "switch" => _ = owner.set_setting("publicLinks", false).await.ok(""),
            "deletion" => _ = owner.on_workspace("deleteWorkspace").await.ok(""),
            "suspension" => team
                .server
                .database
                .execute("UPDATE workspaces SET suspended_at = created_at WHERE name = 'suspension'")
                .await
                .unwrap(),
            _ => owner.must(cause, json!({"shareLinkId": link.id})).await,
        }
        assert_eq!(
            (holder.level(&page).await.as_str(), &visitor.open(&link.token, None).await.text),
            ("INVALID_SHARE_TOKEN", &unknown.text),
            "{cause}"
        );
    }
}

#[tokio::test]
async fn a_password_guards_a_link_and_changing_it_ends_the_passes() {
    let (team, page, visitor) = published(&[]).await;
    let link = team.editor.link(&page, json!({"password": PASSWORD})).await;
    let holder = visitor.visiting(&link).await;

    for password in [None, Some("wrong")] {
        assert_eq!(visitor.open(&link.token, password).await.code(), "SHARE_TOKEN_PASSWORD_REQUIRED");
    }
    update(&team, &link, json!({"description": "Still the same password", "mode": "COMMENT"})).await.ok("");
    assert_eq!(holder.level(&page).await, "COMMENT");
    update(&team, &link, json!({"password": "another"})).await.ok("");
    assert_eq!(holder.level(&page).await, "INVALID_SHARE_TOKEN");
    assert!(team.server.database.column("SELECT password_hash FROM share_links").await[0].starts_with("$argon2id$"));
    update(&team, &link, json!({"password": null})).await.ok("");
    assert_eq!(visitor.open(&link.token, None).await.code(), "OK");
}

#[tokio::test]
async fn wrong_guesses_are_limited_for_each_address_and_each_link_and_right_ones_are_not() {
    let (team, page, visitor) = published(&["--rate-limits=on"]).await;
    let link = team.editor.link(&page, json!({"password": PASSWORD})).await;
    let attempt = async |host: u8, password| {
        team.server.advance(TimeDelta::milliseconds(250));
        visitor.at_address(&format!("192.0.2.{host}")).open(&link.token, Some(password)).await.code().to_owned()
    };

    for _ in 0..12 {
        assert_eq!(attempt(1, PASSWORD).await, "OK");
    }
    for host in [1, 2].repeat(5) {
        assert_eq!(attempt(host, "guess").await, "SHARE_TOKEN_PASSWORD_REQUIRED");
    }

    assert_eq!(
        [attempt(1, PASSWORD).await, attempt(3, PASSWORD).await],
        ["RATE_LIMITED", "SHARE_TOKEN_RATE_LIMIT_EXCEEDED"]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_one_time_link_opens_once_when_fifty_race_and_its_pass_lasts_an_hour() {
    let (team, page, visitor) = published(&[]).await;
    let link = team.editor.link(&page, json!({"maxUses": 1})).await;
    let nodes = [visitor.clone(), visitor.on(&team.server.second_node(&[]).await)];
    let open = |(person, token): (Actor, String)| tokio::spawn(async move { person.open(&token, None).await });

    let replies = futures_util::future::join_all(nodes.into_iter().cycle().zip(vec![link.token; 50]).map(open)).await;

    let (won, lost): (Vec<Reply>, Vec<Reply>) =
        replies.into_iter().map(Result::unwrap).partition(|reply| reply.code() == "OK");
    assert!(won.len() == 1 && lost.iter().all(|reply| reply.code() == "INVALID_SHARE_TOKEN"));
    let winner = visitor.with_header("x-link-pass", &won[0].string("pass"));
    team.server.advance(TimeDelta::minutes(59));
    assert_eq!(winner.level(&page).await, "VIEW");
    team.server.advance(TimeDelta::minutes(1));
    assert_eq!(winner.level(&page).await, "INVALID_SHARE_TOKEN");
}

#[tokio::test]
async fn views_per_hour_limit_opening_and_not_a_pass() {
    let (team, page, visitor) = published(&[]).await;
    let link = team.editor.link(&page, json!({"viewsPerHour": 2})).await;
    team.server.advance(TimeDelta::minutes(50));
    let holder = visitor.visiting(&link).await;
    team.server.advance(TimeDelta::minutes(20));
    visitor.visiting(&link).await;

    let refused = visitor.open(&link.token, None).await;

    assert_eq!((refused.code(), refused.detail("retryAfter")), ("SHARE_TOKEN_RATE_LIMIT_EXCEEDED", &json!(40 * 60)));
    assert_eq!(holder.level(&page).await, "VIEW");
    team.server.advance(TimeDelta::minutes(40));
    assert_eq!(visitor.open(&link.token, None).await.code(), "OK");
}

#[tokio::test]
async fn allowed_domains_name_the_sites_that_may_lead_to_it() {
    let (team, page, visitor) = published(&[]).await;
    let link = team.editor.link(&page, json!({"allowedDomains": [" HTTPS://Example.com/", "*.bücher.example"]})).await;

    assert_eq!(
        team.editor.node(&link.id, "... on ShareLink { allowedDomains }").await.strings("allowedDomains"),
        ["example.com", "*.xn--bcher-kva.example"]
    );
    for (header, value, expected) in [
        ("origin", "https://example.com", "OK"),
        ("referer", "http://a.b.xn--bcher-kva.example:8080/post", "OK"),
        ("origin", "https://www.example.com", "FORBIDDEN"),
        ("origin", "https://notxn--bcher-kva.example", "FORBIDDEN"),
        ("referer", "https://example.net/example.com", "FORBIDDEN"),
        ("x-nothing", "", "FORBIDDEN"),
    ] {
        assert_eq!(visitor.with_header(header, value).open(&link.token, None).await.code(), expected, "{value}");
    }
    team.editor.must("updateShareLink", json!({"shareLinkId": link.id, "description": "Press"})).await;
    assert_eq!(visitor.open(&link.token, None).await.code(), "FORBIDDEN");
    let cleared = json!({"shareLinkId": link.id, "allowedDomains": null, "description": null});
    let cleared = team.editor.mutate_for("updateShareLink", cleared, "shareLink { allowedDomains description }").await;
    assert_eq!(cleared.ok("shareLink"), json!({"allowedDomains": [], "description": ""}));
}

#[tokio::test]
async fn admins_list_all_links_and_switch_them_off_and_on() {
    let (team, page, visitor) = published(&[]).await;
    let trashed = team.editor.create_page("Trashed").visible("PUBLIC").await;
    let (link, dormant) = (
        team.editor.link(&page, json!({"description": "For the press"})).await,
        team.editor.link(&trashed, json!({})).await,
    );
    team.editor.trash(&trashed).await;

    let listed =
        team.admin.read_workspace("shareLinks { nodes { description creator { name } page { title } } }").await;
    team.admin.set_setting("publicLinks", false).await.ok("");

    assert_eq!(
        listed.ok("shareLinks.nodes"),
        json!([{"description": "For the press", "creator": {"name": "editor"}, "page": {"title": "Roadmap"}}])
    );
    assert_eq!(team.editor.try_link(&page, json!({})).await.code(), "CONFLICT");
    team.admin.set_setting("publicLinks", true).await.ok("");
    team.editor.on_page("restorePage", &trashed).await.ok("");
    assert_eq!(
        [visitor.open(&link.token, None).await.code(), visitor.open(&dormant.token, None).await.code()],
        ["OK"; 2]
    );
}

#[tokio::test]
async fn the_log_has_a_links_life_and_its_visitors_only_if_it_is_tracked() {
    let (team, page, _) = published(&[]).await;
    let link = team.editor.link(&page, json!({})).await;
    let person = team.guest.at_address("192.0.2.77").with_header("referer", "https://news.example/item?id=1");
    person.visiting(&link).await;
    update(&team, &link, json!({"tracking": true})).await.ok("");
    person.visiting(&link).await;
    team.editor.set_visibility(&page, "WORKSPACE").await.ok("");

    let log = team.admin.read_workspace("activity(first: 7) { nodes { action actor { name } details } }").await;

    let actions = "visibility_changed share_link_revoked share_link_accessed share_link_updated share_link_accessed shared_externally share_link_created";
    assert_eq!(log.strings("activity.nodes.action").join(" ").replace("page.", ""), actions);
    let (entries, always) = (log.ok("activity.nodes"), json!({"shareLinkId": link.id, "mode": "VIEW"}));
    assert_eq!([&entries[4]["actor"], &entries[4]["details"]], [&Value::Null, &always]);
    assert_eq!(
        [&entries[2]["actor"]["name"], &entries[2]["details"]],
        [&json!("guest"), &merged(always, json!({"network": "192.0.2.0/24", "site": "news.example"}))]
    );
}
