use super::send;
use crate::support::*;

const APP: &str = "https://app.example.com";

/// The `Set-Cookie` line of a sign-in, and a browser that holds it.
async fn browser(server: &Server) -> (String, Actor) {
    let input = json!({"email": server.sign_up("person").await.email, "password": PASSWORD, "cookie": true});
    let reply = server.anonymous().mutate_for("signIn", input, "token").await;
    assert_eq!(reply.ok("token"), Value::Null);
    let line = reply.header("set-cookie").to_owned();
    let browser = server.anonymous().with_header("cookie", &format!("theme=dark; {}", line.split(';').next().unwrap()));
    (line, browser.with_header("host", "localhost:8080"))
}

#[tokio::test]
async fn on_request_the_session_is_a_cookie_and_signing_out_clears_it() {
    let (line, browser) = browser(&Server::new().await).await;

    assert!(
        line.starts_with("pageward_session=")
            && line.ends_with("; HttpOnly; SameSite=Lax; Secure; Path=/; Max-Age=2592000"),
        "{line}"
    );
    assert_eq!(browser.me("email").await.ok("email"), "person@example.com");
    assert_eq!(browser.with_header("authorization", "Bearer wrong").me("email").await.ok(""), Value::Null);
    assert!(browser.mutate("signOut", Value::Null).await.header("set-cookie").ends_with("Max-Age=0"));
    assert_eq!(browser.me("email").await.ok(""), Value::Null);
}

#[tokio::test]
async fn behind_https_the_cookie_is_bound_to_its_host() {
    let (line, browser) = browser(&Server::with(&["--public-url=https://api.example.com/"]).await).await;

    assert!(line.starts_with("__Host-pageward_session="));
    assert_eq!(browser.with_header("origin", "https://api.example.com").me("email").await.code(), "OK");
}

#[tokio::test]
async fn the_cookie_counts_only_from_our_own_or_an_allowed_origin() {
    let (_, browser) = browser(&Server::with(&[&format!("--cors-origins={APP}")]).await).await;
    for (origin, site, expected) in [
        ("http://localhost:8080", "same-origin", "OK"),
        ("http://localhost:8080", "", "OK"),
        (APP, "same-site", "OK"),
        ("https://other.example.com", "same-site", "FORBIDDEN"),
        ("https://app.example.com.example.net", "cross-site", "FORBIDDEN"),
        ("http://localhost:3000", "", "FORBIDDEN"),
        ("null", "", "FORBIDDEN"),
        ("", "cross-site", "FORBIDDEN"),
    ] {
        let headers = [("origin", origin), ("sec-fetch-site", site)].into_iter().filter(|(_, value)| !value.is_empty());
        let page = headers.fold(browser.clone(), |page, (name, value)| page.with_header(name, value));
        assert_eq!(page.mutate("changeName", json!({"name": "New"})).await.code(), expected, "{origin} {site}");
    }
}

#[tokio::test]
async fn cors_allows_the_configured_origins_and_no_others() {
    let preflight = async |server: &Server, origin| {
        let asking = [
            ("origin", origin),
            ("access-control-request-method", "POST"),
            ("access-control-request-headers", "authorization"),
        ];
        send(server, "OPTIONS", "/graphql", &asking, "").await
    };
    let server = Server::with(&["--cors-origins=HTTPS://App.example.com:443/, http://localhost:5173"]).await;

    let allowed = preflight(&server, APP).await;
    assert_eq!(
        ["origin", "credentials", "headers"].map(|name| allowed.header(&format!("access-control-allow-{name}"))),
        [APP, "true", "authorization"]
    );
    assert_eq!(
        server.anonymous().with_header("origin", APP).me("email").await.header("access-control-allow-origin"),
        APP
    );
    assert_eq!(preflight(&server, "https://example.net").await.header("access-control-allow-origin"), "");
    assert_eq!(preflight(&Server::new().await, APP).await.header("access-control-allow-origin"), "");
}
