//! The real binary.

use std::io::{Read, Write};
use std::os::unix::fs::PermissionsExt;

use crate::support::*;

const SIGN_UP: &str =
    r#"mutation { signUp(input: {email: "a@example.com", name: "A", password: "long enough"}) { token } }"#;

#[test]
fn serve_needs_no_settings_and_keeps_its_data_private() {
    let folder = tempfile::tempdir().unwrap();
    let server = Process::start(pageward(folder.path()).arg("serve"));

    assert!(server.exchange("GET /readyz", "", "").starts_with("HTTP/1.1 200"));
    server.stop();

    let mode = |path| folder.path().join(path).metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!([mode("pageward-data"), mode("pageward-data/secret.key")], [0o700, 0o600]);
    assert!(!folder.path().join("pageward-data/pageward.sqlite-wal").exists());
}

#[tokio::test]
async fn data_sessions_and_cursors_outlive_a_restart() {
    let database = TestDatabase::new().await;
    let start = || Process::start(pageward(database.folder.path()).arg("serve").args(database.flags()));
    let query = "{ me { email events { edges { cursor } } } }";
    let server = start();
    let token = server.graphql("", SIGN_UP)["data"]["signUp"]["token"].as_str().unwrap().to_owned();
    let before = server.graphql(&token, query);

    server.stop();

    assert_eq!(before["data"]["me"]["email"], "a@example.com");
    assert_eq!(start().graphql(&token, query), before);
    assert!(database.column("SELECT password_hash FROM users").await[0].starts_with("$argon2id$v=19$m=19456,t=2,p=1$"));
}

#[test]
fn sigterm_lets_a_request_under_way_finish() {
    let folder = tempfile::tempdir().unwrap();
    let server = Process::start(pageward(folder.path()).arg("serve"));
    let body = json!({"query": SIGN_UP}).to_string();
    let headers =
        format!("Content-Type: application/json\r\nContent-Length: {}\r\nExpect: 100-continue\r\n", body.len());
    let mut stream = server.open("POST /graphql", &headers);
    stream.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();

    server.terminate();
    stream.write_all(body.as_bytes()).unwrap();

    assert!(std::io::read_to_string(stream).unwrap().contains("\"token\":\"pws_"));
}

#[test]
fn logs_are_structured_and_carry_the_request_id() {
    let folder = tempfile::tempdir().unwrap();
    let server = Process::start(pageward(folder.path()).arg("serve").env("PAGEWARD_RATE_LIMITS", "off"));
    let response = server.exchange("GET /graphql?query=%7B__typename%7D", "", "");

    let log: Vec<Value> = server.stop().lines().map(|line| serde_json::from_str(line).unwrap()).collect();

    assert!(log[0]["level"] == "WARN" && log[0]["message"].as_str().unwrap().contains("rate limits are off"));
    assert_eq!([&log[1]["route"], &log[1]["status"]], [&json!("/graphql"), &json!(200)]);
    assert!(response.contains(&format!("x-request-id: {}", log[1]["span"]["id"].as_str().unwrap())));
    let as_text = Process::start(pageward(folder.path()).args(["serve", "--log-format=text"])).stop();
    assert!(as_text.trim_end().ends_with("INFO pageward::cli::serve: stopped"), "{as_text}");
    assert_eq!(Process::start(pageward(folder.path()).args(["serve", "--log=warn"])).stop(), "");
}

#[test]
fn a_bad_setting_stops_the_start_and_is_named() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a-file"), "").unwrap();
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    for (name, value) in [
        ("LISTEN", "nowhere"),
        ("LISTEN", &taken.local_addr().unwrap().to_string()),
        ("PUBLIC_URL", "example.com"),
        ("PAGES_URL", "ftp://example.com"),
        ("DATA_DIR", "a-file"),
        ("DATABASE_URL", "mysql://user:hunter2@127.0.0.1/db"),
        ("DATABASE_URL", "postgres://user:hunter2@127.0.0.1:port/db"),
        ("SECRET_KEY", "hunter2"),
        ("SIGNUP", "closed"),
        ("RATE_LIMITS", "maybe"),
        ("PERMISSION_CACHE_SIZE", "maybe"),
        ("TRUSTED_PROXIES", "proxy.example.com"),
        ("CORS_ORIGINS", "*"),
        ("CORS_ORIGINS", "https://example.com/app"),
        ("STORAGE_URL", "ftp://key:hunter2@127.0.0.1/files"),
        ("STORAGE_URL", "s3://key:hunter2@bucket?regoin=x"),
        ("STORAGE_URL", "s3://bucket?endpoint=http://127.0.0.1:1"),
        ("MAX_FILE_MIB", "0"),
        ("CLAMD", "localhost"),
        ("WORKERS", "-1"),
        ("RETENTION_DAYS", "0"),
        ("LINK_PREVIEWS", "maybe"),
        ("FETCH_ALLOWED_HOSTS", "https://wiki.internal"),
        ("FETCH_CA_FILE", "a-file"),
        ("FRONTEND_URL", "app.example.com"),
        ("SMTP_URL", "imap://user:hunter2@127.0.0.1"),
        ("SMTP_URL", "smtp://user:hunter2@mail.invalid"),
        ("MAIL_FROM", "nobody"),
        ("DEFAULT_PLAN", "gold"),
        ("PLANS_FILE", "a-file"),
        ("DNS_RESOLVER", "nowhere"),
        ("AI_URL", "http://user:hunter2@127.0.0.1:1/v1"),
        ("AI_PRICES", "1,2"),
        ("LOG", "loud"),
        ("LOG_FORMAT", "xml"),
    ] {
        let output = pageward(folder.path()).arg("serve").env(format!("PAGEWARD_{name}"), value).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(
            !output.status.success() && message.contains(&format!("PAGEWARD_{name}")) && !message.contains("hunter2"),
            "{name}: {message}"
        );
    }
}

#[test]
fn demo_serves_each_role_and_visibility_and_leaves_nothing_behind() {
    let folder = tempfile::tempdir().unwrap();
    let mut demo = Process::start(
        pageward(folder.path()).arg("demo").env("TMPDIR", folder.path()).env("PAGEWARD_DATABASE_URL", "never used"),
    );
    let printed = demo.printed_until("curl ");
    let token =
        |role| printed.lines().find(|line| line.trim().starts_with(role)).unwrap().split(' ').next_back().unwrap();

    for role in ROLES {
        assert_eq!(
            demo.graphql(token(role), "{ me { workspaces { nodes { myRole } } } }")["data"]["me"]["workspaces"]["nodes"]
                [0]["myRole"],
            role
        );
    }
    let pages = demo
        .graphql(token("OWNER"), "{ me { workspaces { nodes { rootPages { nodes { visibility } } } } } }")
        .to_string();
    assert!(
        ["INHERIT", "PRIVATE", "SHARED", "WORKSPACE", "PUBLIC"].iter().all(|visibility| pages.contains(visibility)),
        "{pages}"
    );
    demo.stop();
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn a_worker_refuses_a_folder_that_has_no_database() {
    let folder = tempfile::tempdir().unwrap();

    let output = pageward(folder.path()).args(["worker", "--data-dir=mistyped"]).output().unwrap();

    assert!(String::from_utf8_lossy(&output.stderr).contains("PAGEWARD_DATA_DIR: mistyped has no database"));
    assert!(!output.status.success() && !folder.path().join("mistyped").exists());
}

#[test]
fn metrics_are_served_only_at_an_address_that_is_given_for_them() {
    let folder = tempfile::tempdir().unwrap();
    let mut server = Process::start(pageward(folder.path()).args(["serve", "--metrics-listen=127.0.0.1:0"]));
    let metrics = server.printed_until("The metrics are").split('/').nth(2).unwrap().to_owned();

    assert!(server.exchange("GET /metrics", "", "").starts_with("HTTP/1.1 404"));
    server.address = metrics;
    assert!(server.exchange("GET /metrics", "", "").contains("pageward_requests_total{"));
    server.stop();
    assert!(
        Process::start(pageward(folder.path()).arg("serve"))
            .exchange("GET /metrics", "", "")
            .starts_with("HTTP/1.1 404")
    );
}
