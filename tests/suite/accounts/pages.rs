//! The plain pages. `tests/interop` walks them in a browser.

use crate::http::send;
use crate::support::*;

const FORM: (&str, &str) = ("content-type", "application/x-www-form-urlencoded");

async fn post(server: &Server, link: &str, fields: &[(&str, &str)]) -> Reply {
    send(server, "POST", link, &[FORM], serde_urlencoded::to_string(fields).unwrap()).await
}

#[tokio::test]
async fn opening_a_link_or_posting_from_another_site_changes_nothing_and_names_stay_text() {
    let owner = Server::new().await.sign_up("owner").await.create_workspace("<script>x</script>").await;
    let server = &owner.server;
    owner.invite("new@example.com", "VIEWER").await.ok("");
    server.anonymous().must("requestPasswordReset", json!({"email": owner.email})).await;
    let (mails, before) = (server.mails().await, server.database.dump().await);
    assert_eq!(mails.len(), 3);

    for mail in mails {
        let page = send(server, "GET", mail.link(), &[], "").await;
        assert!(page.status == 200 && page.text.contains("<form") && !page.text.contains("<script"), "{}", page.text);
        assert!(
            page.header("content-security-policy").ends_with("frame-ancestors 'none'")
                && page.header("referrer-policy") == "no-referrer"
        );
        let body = serde_urlencoded::to_string([("name", "N"), ("account_password", PASSWORD)]).unwrap();
        assert_eq!(
            send(server, "POST", mail.link(), &[FORM, ("sec-fetch-site", "cross-site")], body).await.status,
            403
        );
        let dead = send(server, "GET", &format!("{}x", mail.link()), &[], "").await;
        assert!(dead.status >= 400 && dead.text.contains("This link has expired"), "{}", dead.text);
    }
    assert!(server.database.dump().await == before);
}

#[tokio::test]
async fn an_invitation_page_signs_up_a_newcomer_also_where_that_needs_an_invitation() {
    let owner = Server::with(&["--signup=invite"]).await.sign_up("owner").await.create_workspace("Acme").await;
    owner.invite("new@example.com", "EDITOR").await.ok("");
    let (server, mail) = (&owner.server, owner.server.last_mail().await);

    let refused = post(server, mail.link(), &[("name", "Kept"), ("account_password", "short")]).await;
    assert!(
        refused.status == 400
            && refused.text.contains("The password must have")
            && refused.text.contains("value=\"Kept\"")
    );
    assert!(
        post(server, mail.link(), &[("name", "New"), ("account_password", PASSWORD)])
            .await
            .text
            .contains("You have joined")
    );

    let new = owner.signed_in("", &owner.sign_in("new@example.com", PASSWORD).await);
    assert_eq!(new.read_workspace("myRole").await.ok("myRole"), "EDITOR");
}

#[tokio::test]
async fn the_pages_ask_an_account_for_its_password_and_its_second_factor() {
    let owner = Server::new().await.sign_up("owner").await.create_workspace("Acme").await;
    let (server, person) = (&owner.server, owner.server.sign_up("person").await.in_workspace(&owner.workspace));
    let (secret, _) = person.enable_totp().await;
    owner.invite(&person.email, "VIEWER").await.ok("");
    let page = owner.create_page("For colleagues").visible("PUBLIC").await;
    let link = owner.link(&page, json!({"allowedEmailDomains": ["example.com"]})).await;
    let mut links = Vec::from_iter(server.mails().await.iter().skip(1).map(|mail| mail.link().to_owned()));
    links.push(format!("/p/{}", link.token));

    for (link, done) in links.iter().zip(["is confirmed", "You have joined", "For colleagues"]) {
        let send = async |password, code| {
            post(server, link, &[("email", &person.email), ("account_password", password), ("code", code)]).await
        };
        assert!(send("wrong", "").await.text.contains("password is wrong"));
        let asked = send(PASSWORD, "").await;
        assert!(asked.status == 401 && asked.text.contains("one-time-code") && !asked.text.contains(PASSWORD));
        let code = server.next_code(&secret);
        assert!(send(PASSWORD, &code).await.text.contains(done), "{done}");
    }
    assert_eq!(person.me("sessions { totalCount }").await.ok("sessions.totalCount"), 1);
}
