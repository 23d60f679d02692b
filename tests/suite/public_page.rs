//! `/p/{token}` as HTTP. How it behaves in a browser is tried in `tests/interop`.

use crate::http::send;
use crate::share_links::published;
use crate::support::*;

async fn get(team: &Team, path: &str, headers: &[(&str, &str)]) -> Reply {
    send(&team.server, "GET", path, headers, "").await
}

async fn post(team: &Team, path: &str, headers: &[(&str, &str)], fields: &[(&str, &str)]) -> Reply {
    let headers = [headers, &[("content-type", "application/x-www-form-urlencoded")]].concat();
    send(&team.server, "POST", path, &headers, serde_urlencoded::to_string(fields).unwrap()).await
}

async fn path(team: &Team, page: &str, options: Value) -> String {
    format!("/p/{}", team.editor.link(page, options).await.token)
}

fn cookie(reply: &Reply) -> [(&str, &str); 1] {
    [("cookie", reply.header("set-cookie").split(';').next().unwrap())]
}

/// The target of the link with this text.
fn href(reply: &Reply, text: &str) -> Option<String> {
    let (before, _) = reply.text.split_once(&format!("\">{text}</a>"))?;
    Some(before.rsplit('"').next().unwrap().split('#').next().unwrap().replace("&amp;", "&"))
}

async fn uses(team: &Team) -> Vec<String> {
    team.server.database.column("SELECT CAST(use_count AS text) FROM share_links ORDER BY id").await
}

#[tokio::test]
async fn every_answer_has_the_headers_and_assets_are_cached_for_good() {
    let (team, page, _) = published(&[]).await;
    let plain = path(&team, &page, json!({})).await;
    let embedded = path(&team, &page, json!({"password": "secret", "allowedDomains": ["example.com"]})).await;
    let policy = "default-src 'self'; img-src 'self' https: data:; media-src 'self' https:; frame-ancestors ";

    for (target, status, ancestors) in [
        (&*plain, 200, "'none'"),
        (&embedded, 200, "https://example.com:* http://example.com:*"),
        ("/p/junk/more", 404, "*"),
    ] {
        let reply = get(&team, target, &[("referer", "https://example.com/")]).await;
        let headers =
            ["cache-control", "referrer-policy", "x-robots-tag", "x-content-type-options", "content-security-policy"];
        assert_eq!(
            (reply.status, headers.map(|name| reply.header(name))),
            (status, ["no-store", "no-referrer", "noindex", "nosniff", &format!("{policy}{ancestors}")])
        );
        assert!(!reply.text.contains("<script"));
        let style = get(&team, reply.text.split('"').find(|text| text.ends_with(".css")).unwrap(), &[]).await;
        assert_eq!((style.status, style.header("cache-control")), (200, "public, max-age=31536000, immutable"));
    }
    let retyped = get(&team, &format!("{}/", plain.to_lowercase()), &[]).await;
    assert_eq!((retyped.status, retyped.header("location")), (307, &*plain));
    assert_eq!(
        [
            get(&team, &embedded, &[]).await.status,
            get(&team, &embedded, &[("referer", "https://example.com/")]).await.status
        ],
        [403, 200]
    );
}

#[tokio::test]
async fn blocks_are_nested_and_all_text_is_escaped_whatever_was_stored() {
    let (team, page, _) = published(&[]).await;
    let block = |kind, content: Value, depth| json!({"type": kind, "content": content, "depth": depth});
    let blocks = [
        block("BULLETED_ITEM", json!("a"), 0),
        block("NUMBERED_ITEM", json!("b"), 1),
        block("BULLETED_ITEM", json!([{"text": "STORED", "marks": ["bold"], "link": "/LINK"}]), 0),
        block("PAGE_LINK", json!({"pageId": team.editor.create_page("Secret").await}), 0),
    ];
    team.editor.insert(&page, json!(blocks)).await.ok("");
    team.editor.must("updatePage", json!({"pageId": page, "title": "</title><i>"})).await;
    team.server
        .database
        .execute("UPDATE blocks SET content = replace(replace(content, 'STORED', '<script>'), '/LINK', 'javascript:x')")
        .await
        .unwrap();

    let html = get(&team, &path(&team, &page, json!({})).await, &[]).await.text;

    let bare = html.replace(" dir=\"auto\"", "").replace("<span class=\"text\">", "").replace("</span>", "");
    assert!(bare.contains("<ul><li>a<ol><li>b</li></ol></li><li><strong>&lt;script&gt;</strong></li></ul>"), "{bare}");
    assert!(
        html.contains("<title>&lt;/title&gt;&lt;i&gt;</title>") && !html.contains("Secret") && !html.contains("<form")
    );
}

#[tokio::test]
async fn a_long_page_comes_in_parts_that_cost_one_use_and_keep_their_numbering() {
    let (team, page, _) = published(&[]).await;
    for batch in 0..5 {
        let item = |n: usize| json!({"type": "NUMBERED_ITEM", "content": format!("[{n}]"), "depth": usize::from(!n.is_multiple_of(3))});
        team.editor.insert(&page, (batch * 90..(batch + 1) * 90).map(item).collect()).await.ok("");
    }
    let head = team.editor.read_page(&page, "blocks(first: 1) { nodes { id } }").await.at("blocks.nodes.id")[0].clone();
    let numbered = json!({"blockId": head, "content": {"start": 7, "text": "[0]"}});
    team.editor.must("updateBlocks", json!({"pageId": page, "blocks": [numbered]})).await;
    let first = get(&team, &path(&team, &page, json!({})).await, &[]).await;

    let second = get(&team, &href(&first, "Continue reading").unwrap(), &cookie(&first)).await;
    let third = get(&team, &href(&second, "Continue reading").unwrap(), &cookie(&first)).await;

    let all = [&*first.text, &second.text, &third.text].concat();
    assert!(all.split('[').skip(1).map(|rest| rest.split(']').next().unwrap().parse::<usize>().unwrap()).eq(0..450));
    assert!(second.text.contains("<ol start=\"73\">") && third.text.contains("<ol start=\"139\">"));
    assert_eq!((href(&third, "Continue reading"), uses(&team).await), (None, vec!["1".to_owned()]));
}

#[tokio::test]
async fn a_use_limited_link_takes_a_click_and_then_stays_open_for_that_browser_alone() {
    let (team, page, _) = published(&[]).await;
    let (once, other) =
        (path(&team, &page, json!({"maxUses": 1})).await, path(&team, &page, json!({"password": "secret"})).await);

    for preview in [get(&team, &once, &[]).await, send(&team.server, "HEAD", &once, &[], "").await] {
        assert!(preview.status == 200 && !preview.text.contains("Roadmap"));
    }
    assert_eq!(uses(&team).await, ["0", "0"]);
    let opened = post(&team, &once, &[], &[]).await;

    assert!(opened.text.contains("Roadmap") && get(&team, &once, &cookie(&opened)).await.text.contains("Roadmap"));
    assert!(
        opened
            .header("set-cookie")
            .ends_with(&format!("; HttpOnly; SameSite=None; Partitioned; Secure; Path={once}; Max-Age=3600"))
    );
    assert_eq!(get(&team, &once, &[]).await.text, get(&team, "/p/junk", &[]).await.text);
    assert!(!get(&team, &other, &cookie(&opened)).await.text.contains("Roadmap"));
}

#[tokio::test]
async fn a_password_goes_by_post_only() {
    let (team, page, _) = published(&[]).await;
    let locked = path(&team, &page, json!({"password": "pä ss&"})).await;

    let wrong = post(&team, &locked, &[], &[("password", "guess")]).await;

    assert!(wrong.status == 403 && wrong.text.contains("role=\"alert\"") && !wrong.text.contains("Roadmap"));
    assert!(!get(&team, &format!("{locked}?password=p%C3%A4+ss%26"), &[]).await.text.contains("Roadmap"));
    assert!(post(&team, &locked, &[], &[("password", "pä ss&")]).await.text.contains("Roadmap"));
}

#[tokio::test]
async fn the_form_posts_comments_and_replies_from_the_page_itself_only() {
    let (team, page, _) = published(&[]).await;
    let (open, read_only) = (path(&team, &page, json!({"mode": "COMMENT"})).await, path(&team, &page, json!({})).await);
    let thread = team.editor.comment(&page, "Thoughts?", json!({})).await;
    let first = get(&team, &open, &[]).await;

    let posted = post(&team, &open, &cookie(&first), &[("body", "**Yes**"), ("reply_to", &thread)]).await;

    assert!(posted.status == 303 && posted.header("location").starts_with(&format!("{open}#comment_")));
    let shown = get(&team, &open, &cookie(&first)).await.text;
    assert!(
        shown.contains("<bdi>editor</bdi>")
            && shown.contains("<bdi>Anonymous visitor</bdi>")
            && shown.contains("<strong>Yes</strong>")
    );
    assert_eq!(
        post(&team, &open, &[cookie(&first)[0], ("sec-fetch-site", "cross-site")], &[("body", "Forged")]).await.status,
        403
    );
    assert_eq!(post(&team, &read_only, &[], &[("body", "Sneaked")]).await.status, 403);
    assert!(!get(&team, &read_only, &[]).await.text.contains("Thoughts?"));
    assert_eq!(team.server.database.column("SELECT body FROM comments").await.len(), 2);
}

#[tokio::test]
async fn a_comment_that_cannot_be_posted_is_handed_back() {
    let (team, page, _) = published(&[]).await;
    let locked = path(&team, &page, json!({"mode": "COMMENT", "password": "secret"})).await;
    let opened = post(&team, &locked, &[], &[("password", "secret")]).await;
    let long = format!("My words {}", "x".repeat(10_000));

    let too_long = post(&team, &locked, &cookie(&opened), &[("body", &long)]).await;
    let orphaned = post(&team, &locked, &cookie(&opened), &[("body", "My words"), ("reply_to", "gone")]).await;
    team.server.advance(TimeDelta::hours(1));
    let late = post(&team, &locked, &cookie(&opened), &[("body", "My words")]).await;
    team.editor.trash(&page).await;
    let dead = post(&team, &locked, &cookie(&opened), &[("body", "My words")]).await;

    assert_eq!(
        [&too_long, &orphaned, &late, &dead].map(|reply| (reply.status, reply.text.contains("My words"))),
        [(400, true), (404, true), (403, true), (404, true)]
    );
}

#[tokio::test]
async fn earlier_threads_are_a_link_away() {
    let (team, page, _) = published(&[]).await;
    for n in 0..21 {
        team.editor.comment(&page, &format!("Thread {n}."), json!({})).await;
    }

    let latest = get(&team, &path(&team, &page, json!({"mode": "COMMENT"})).await, &[]).await;
    let earlier = get(&team, &href(&latest, "Earlier comments").unwrap(), &cookie(&latest)).await;

    let has = |reply: &Reply| [0, 1, 20].map(|n| reply.text.contains(&format!("Thread {n}.")));
    assert_eq!([has(&latest), has(&earlier)], [[false, true, true], [true, false, false]]);
}

#[tokio::test]
async fn an_address_gets_five_requests_in_a_second_and_sixty_a_minute_and_ten_comments() {
    let (team, page, visitor) = published(&["--rate-limits=on"]).await;
    for _ in 0..5 {
        assert_eq!(get(&team, "/p/junk", &[]).await.status, 404);
    }
    let refused = get(&team, "/p/junk", &[]).await;
    assert_eq!((refused.status, refused.header("retry-after")), (429, "1"));

    // Five a second for 30 seconds: what is left of the minute's 60, and the 30 that come back meanwhile.
    let mut allowed = 0;
    for _ in 0..150 {
        team.server.advance(TimeDelta::milliseconds(200));
        allowed += usize::from(get(&team, "/p/junk", &[]).await.status == 404);
    }
    assert_eq!(allowed, 55 + 30);

    let holder =
        visitor.at_address("192.0.2.1").visiting(&team.editor.link(&page, json!({"mode": "COMMENT"})).await).await;
    for expected in ["OK"; 10].into_iter().chain(["RATE_LIMITED"]) {
        assert_eq!(holder.try_comment(&page, "Hi", json!({})).await.code(), expected);
    }
}

#[tokio::test]
async fn public_pages_can_have_an_origin_of_their_own() {
    let (team, page, _) = published(&["--pages-url=https://pages.example.net"]).await;
    let link = team.editor.link(&page, json!({})).await;
    let (path, own) = (format!("/p/{}", link.token), [("host", "pages.example.net")]);
    let url = format!("https://pages.example.net{path}");

    assert_eq!(team.editor.node(&link.id, "... on ShareLink { url }").await.ok("url"), url);
    assert_eq!(
        [get(&team, &path, &own).await.status, get(&team, "/graphql?query=%7B__typename%7D", &own).await.status],
        [200, 404]
    );
    assert_eq!(get(&team, &path, &[("host", "api.example.com")]).await.header("location"), url);
}

#[tokio::test]
async fn no_use_is_spent_on_a_visit_that_shows_nothing() {
    let (team, page, _) = published(&[]).await;
    let plain = path(&team, &page, json!({})).await;
    let limited = path(&team, &page, json!({"allowedDomains": ["example.com"]})).await;
    let framed = ("sec-fetch-dest", "iframe");

    let statuses = [
        send(&team.server, "HEAD", &plain, &[], "").await.status,
        get(&team, &plain, &[framed]).await.status,
        get(&team, &limited, &[framed, ("referer", "https://example.net/")]).await.status,
        post(&team, &limited, &[], &[]).await.status,
    ];

    assert_eq!((statuses, uses(&team).await), ([200, 403, 403, 403], vec!["0".to_owned(); 2]));
    for headers in [framed, ("sec-fetch-site", "same-origin")] {
        assert_eq!(get(&team, &limited, &[headers]).await.status, 200);
    }
    let once = path(&team, &page, json!({"maxUses": 1})).await;
    let lost = post(&team, &format!("{once}?after=junk"), &[], &[]).await;
    assert_eq!([lost.status, get(&team, &once, &cookie(&lost)).await.status], [404, 200]);
    assert_eq!(
        get(&team, &format!("{}?after=a", once.to_lowercase()), &[]).await.header("location"),
        format!("{once}?after=a")
    );
}

#[tokio::test]
async fn a_thread_on_a_block_quotes_it() {
    let (team, page, _) = published(&[]).await;
    let block = team.editor.write(&page, &[&"é".repeat(121)]).await.remove(0);
    team.editor.comment(&page, "Too long", json!({"blockId": block})).await;

    let reply = get(&team, &path(&team, &page, json!({"mode": "COMMENT"})).await, &[]).await;

    assert!(reply.text.contains(&format!(">{}…</blockquote>", "é".repeat(120))), "{}", reply.text);
}
