//! Link previews and the fetcher. The address rule is tried as a function; all that is fetched is on loopback.

use pageward::harness::is_public;

use crate::http::send;
use crate::support::*;

#[test]
fn only_addresses_of_the_public_internet_pass_the_rule() {
    let special = "0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 100.127.255.255 127.0.0.1 127.255.0.1 168.63.129.16 169.254.169.254 \
        172.16.0.1 172.31.255.255 192.0.0.8 192.0.2.1 192.88.99.1 192.168.1.1 198.19.0.1 198.51.100.1 203.0.113.1 224.0.0.1 \
        240.0.0.1 255.255.255.255 :: ::1 ::127.0.0.1 ::ffff:127.0.0.1 ::ffff:8.8.8.8 64:ff9b::a00:1 100::1 2001::1 \
        2001:db8::1 2002:a00:1:: 3fff::1 5f00::1 fc00::1 fd00:ec2::254 fe80::1 fec0::1 ff02::1";
    let public = "1.1.1.1 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 172.15.255.255 172.32.0.0 192.169.0.0 \
        223.255.255.255 2001:200::1 2606:4700::1111 2a00::1";
    for (addresses, expected) in [(special, false), (public, true)] {
        for address in addresses.split_whitespace() {
            assert_eq!(is_public(address.parse().unwrap()), expected, "{address}");
        }
    }
}

/// An https server of our own on loopback, and a team whose server trusts its certificate.
struct Site {
    team: Team,
    page: String,
    https: https::Https,
}

fn answer(path: &str, port: u16) -> Vec<u8> {
    let page = |content_type: &str, body: &[u8]| {
        [format!("HTTP/1.0 200 OK\r\nContent-Type: {content_type}\r\n\r\n").as_bytes(), body].concat()
    };
    let redirect = |to: &str| format!("HTTP/1.0 302 Found\r\nLocation: {to}\r\n\r\n").into_bytes();
    match path {
        "/rich" => page("text/html", b"<script>'<title>No</title>'</script><title>Plain</title><META property=og:title content='<b> &amp;\n B'>\
            <meta name=Description content=About><meta property=og:site_name content=Site><meta property=og:image content=/i.png>"),
        "/header" => page("text/html; charset=Shift_JIS", b"<title>\x95\xf1\x8d\x90</title>"),
        "/markup" => page("text/html", b"<meta http-equiv=Content-Type content='text/html; charset=windows-1251'><title>\xc4\xe0</title>"),
        "/unlabelled" => page("TEXT/HTML", b"<title>\r\n Caf\xe9 </title>"),
        "/bom" => page("text/html; charset=latin1", b"\xef\xbb\xbf<title>Caf\xc3\xa9</title>"),
        "/long" => page("text/html", &[b"<title>Early</title>", &vec![b' '; 1 << 20][..], b"<meta property=og:title content=Late>"].concat()),
        "/binary" => page("application/zip", b"<title>No</title>"),
        "/moved" => redirect("/unlabelled"),
        "/loop" => redirect("/loop"),
        "/to-http" => redirect(&format!("http://localhost:{port}/rich")),
        "/to-address" => redirect(&format!("https://127.0.0.1:{port}/rich")),
        "/to-name" => redirect(&format!("https://localhost:{port}/rich")),
        "/busy" => b"HTTP/1.0 503 Busy\r\n\r\n".to_vec(),
        "/stalls" => page("text/html", b"<title>"),
        _ => b"HTTP/1.0 404 Not Found\r\n\r\n".to_vec(),
    }
}

impl Site {
    async fn new(flags: &[&str]) -> Self {
        let (team, page) = crate::files::team_with_page(&[flags, &[&https::TRUST]].concat()).await;
        Self { team, page, https: https::Https::serve(|request, port| answer(&request.path, port)).await }
    }

    fn url(&self, host: &str, path: &str) -> String {
        format!("https://{host}:{}{path}", self.https.port)
    }

    /// The title that a bookmark of `url` gets, or why it gets none.
    async fn outcome(&self, url: &str) -> String {
        let operation = self.team.editor.bookmark(&self.page, url).await;
        self.team.server.work().await;
        let read = self
            .team
            .editor
            .node(&operation, "... on Operation { error result { ... on Block { preview { title } } } }")
            .await;
        let outcome =
            if read.ok("error").is_null() { read.string("result.preview.title") } else { read.string("error") };
        outcome.trim_start_matches("The URL cannot be fetched: ").to_owned()
    }
}

const LOCALHOST: &str = "--fetch-allowed-hosts=LocalHost";

#[tokio::test]
async fn a_bookmark_is_filled_in_the_background_and_emptied_by_a_new_url() {
    let site = Site::new(&[LOCALHOST]).await;
    let (Site { team, page, .. }, url) = (&site, site.url("localhost", "/rich"));
    let block = team.editor.add_block(page, "BOOKMARK", json!({"url": url})).await;
    let change = async |content| {
        let input = json!({"pageId": page, "blocks": [{"blockId": block, "content": content}]});
        team.editor
            .mutate_for("updateBlocks", input, "blocks { preview { title description siteName imageUrl } }")
            .await
            .ok("blocks.preview")
    };

    assert_eq!(team.server.work().await, 1);

    let preview = json!({"title": "<b> & B", "description": "About", "siteName": "Site", "imageUrl": site.url("localhost", "/i.png")});
    assert_eq!(
        (change(json!({"url": url, "caption": "Read this"})).await, team.server.work().await),
        (json!([preview]), 0)
    );
    team.editor.set_visibility(page, "PUBLIC").await.ok("");
    let html =
        send(&team.server, "GET", &format!("/p/{}", team.editor.link(page, json!({})).await.token), &[], "").await.text;
    assert!(html.contains(">&lt;b&gt; &amp; B</strong>") && !html.contains("i.png"));
    assert_eq!(
        (change(json!({"url": site.url("localhost", "/bom")})).await, team.server.work().await),
        (json!([null]), 1)
    );
}

#[tokio::test]
async fn pages_are_read_in_any_encoding_and_within_the_caps() {
    let site = Site::new(&[LOCALHOST]).await;
    for (path, expected) in [
        ("/header", "報告"),
        ("/markup", "Да"),
        ("/unlabelled", "Café"),
        ("/bom", "Café"),
        ("/moved", "Café"),
        ("/long", "Early"),
        ("/binary", "it is not text/html or application/xhtml+xml."),
        ("/loop", "it redirects too often."),
        ("/gone", "it answered 404 Not Found."),
        ("/stalls", "it took more than 10 seconds."),
    ] {
        assert_eq!(site.outcome(&site.url("localhost", path)).await, expected, "{path}");
    }
}

#[tokio::test]
async fn loopback_is_not_connected_to_by_name_or_in_any_spelling_unless_it_is_allowed() {
    let site = Site::new(&[]).await;
    for host in ["localhost", "127.0.0.1", "2130706433", "0x7f.1", "[::1]", "[::ffff:127.0.0.1]"] {
        assert_eq!(site.outcome(&site.url(host, "/rich")).await, "its host has no public address.", "{host}");
    }
    assert_eq!(site.https.received().len(), 0);
}

#[tokio::test]
async fn each_redirect_is_held_to_the_rule() {
    for (host, path, expected) in [
        ("localhost", "/to-address", "its host has no public address."),
        ("127.0.0.1", "/to-name", "its host has no public address."),
        ("localhost", "/to-http", "only https is fetched, with no user name or password."),
    ] {
        let site = Site::new(&[&format!("--fetch-allowed-hosts={host}")]).await;
        assert_eq!((&*site.outcome(&site.url(host, path)).await, site.https.received().len()), (expected, 1));
    }
}

#[tokio::test]
async fn a_failure_that_may_pass_is_tried_five_times_with_growing_pauses() {
    let site = Site::new(&[LOCALHOST]).await;
    let team = &site.team;
    let operation = team.editor.bookmark(&site.page, &site.url("localhost", "/busy")).await;
    assert_eq!(team.server.work().await, 1);

    for pause in [5, 10, 20, 40] {
        team.server.advance(TimeDelta::seconds(pause - 1));
        assert_eq!(team.server.work().await, 0);
        team.server.advance(TimeDelta::seconds(1));
        assert_eq!(team.server.work().await, 1);
    }

    let ended = team.editor.operation(&operation).await;
    assert_eq!([&ended["status"], &ended["errorCode"]], ["FAILED", "UNAVAILABLE"]);
}

#[tokio::test]
async fn nothing_is_fetched_with_previews_off_or_for_someone_who_has_lost_the_page_or_from_an_untrusted_site() {
    let site = Site::new(&[LOCALHOST]).await;
    let (Site { team, page, .. }, url) = (&site, site.url("localhost", "/rich"));
    let off = team.server.second_node(&["--link-previews=off"]).await;
    team.editor.on(&off).add_block(page, "BOOKMARK", json!({"url": url})).await;
    assert_eq!(team.server.work().await, 0);
    let operation = team.editor.bookmark(page, &url).await;
    team.admin.set_role(&team.editor, "VIEWER").await.ok("");
    team.server.work().await;
    assert_eq!(team.editor.operation(&operation).await["errorCode"], "FORBIDDEN");
    assert_eq!(site.https.received().len(), 0);

    let operation = team.admin.bookmark(page, &url).await;
    team.server.second_node(&[LOCALHOST]).await.work().await;

    assert!(team.admin.operation(&operation).await["error"].as_str().unwrap().contains("certificate"));
}

#[tokio::test]
async fn a_restore_keeps_a_preview_and_a_copy_without_one_gets_it_when_written_again() {
    let site = Site::new(&[LOCALHOST]).await;
    let (Site { team, page, .. }, url) = (&site, site.url("localhost", "/bom"));
    team.editor.bookmark(page, &url).await;
    let (snapshot, copy) =
        (team.editor.snapshot(page).await, team.editor.make("duplicatePage", json!({"pageId": page})).await);
    let block = team.editor.read_page(&copy, "blocks { nodes { id } }").await.strings("blocks.nodes.id").remove(0);

    team.editor
        .must("updateBlocks", json!({"pageId": copy, "blocks": [{"blockId": block, "content": {"url": url}}]}))
        .await;
    team.server.work().await;
    team.editor.must("restoreSnapshot", json!({"snapshotId": snapshot})).await;

    for page in [page, &copy] {
        let read = team.editor.read_page(page, "blocks { nodes { preview { title } } }").await;
        assert_eq!(read.strings("blocks.nodes.preview.title"), ["Café"]);
    }
}
