use crate::races::{race, successes};
use crate::support::*;

struct Company {
    team: Team,
    provider: Provider,
    page: String,
    /// Not signed in.
    browser: Actor,
}

impl Company {
    async fn new(setup: Value) -> Self {
        let team = Team::on(Server::with(&https::reachable()).await).await;
        let provider = Provider::new().await;
        provider.set_up(&team.owner, setup).await.ok("");
        Self {
            page: team.owner.create_page("Page").await,
            browser: team.server.anonymous().in_workspace(&team.workspace),
            team,
            provider,
        }
    }

    async fn sign_in(&self, claims: Value) -> Reply {
        self.provider.try_sign_in(&self.browser, "startSingleSignOn", claims).await
    }
}

#[tokio::test]
async fn a_first_sign_in_adds_people_of_the_named_domains_with_an_unverified_address_and_no_password() {
    let company = Company::new(json!({"joinRole": "COMMENTER", "joinDomains": ["example.com"]})).await;
    for refused in
        [json!({"email": "a@example.org"}), json!({"email": "a@example.com", "email_verified": false}), json!({})]
    {
        assert_eq!(company.sign_in(merged(json!({"sub": "a"}), refused)).await.code(), "FORBIDDEN");
    }

    let first =
        company.sign_in(json!({"sub": "a", "email": "A@example.com", "email_verified": true, "name": "Ada"})).await;

    assert_eq!(company.browser.signed_in("", &first).level(&company.page).await, "COMMENT");
    assert_eq!(company.sign_in(json!({"sub": "a", "email": "renamed@example.org"})).await.ok("user"), first.ok("user"));
    assert_eq!(first.ok("user.name"), "Ada");
    assert_eq!(company.browser.sign_in("a@example.com", "").await.code(), "INVALID_CREDENTIALS");
    assert_eq!(company.team.server.database.count("users WHERE email_verified_at IS NOT NULL").await, 0);
    assert_eq!(company.team.owner.logged("workspace.member_joined").await.pop().unwrap()["via"], "sso");
}

#[tokio::test]
async fn with_no_role_to_offer_or_no_room_nobody_is_added_and_no_account_is_left_behind() {
    let company = Company::new(json!({})).await;
    let (owner, new) = (&company.team.owner, json!({"sub": "a", "email": "a@example.com"}));
    assert_eq!(company.sign_in(new.clone()).await.code(), "FORBIDDEN");
    assert_eq!(company.provider.set_up(owner, json!({"joinRole": "ADMIN"})).await.detail("field"), "joinRole");

    company.provider.set_up(owner, json!({"joinRole": "VIEWER", "clientSecret": null})).await.ok("");
    owner.invite("waiting@example.com", "GUEST").await.ok("");
    owner.set_quota("COLLABORATORS", 7).await;

    assert_eq!(company.sign_in(new).await.code(), "COLLABORATOR_LIMIT_REACHED");
    assert_eq!(company.team.server.database.count("users").await, 6);
}

#[tokio::test]
async fn a_provider_cannot_sign_in_as_an_account_that_has_not_linked_it() {
    let company = Company::new(json!({"joinRole": "VIEWER"})).await;
    let stranger = company.team.server.sign_up("stranger").await;
    // A link to another workspace's provider, even the same one, does not count.
    let elsewhere = stranger.create_workspace("Elsewhere").await;
    company.provider.set_up(&elsewhere, json!({})).await.ok("");
    company.provider.link(&elsewhere).await;

    for victim in [&company.team.admin, &stranger] {
        let claims = json!({"sub": victim.id, "email": victim.email.to_uppercase(), "email_verified": true});
        assert_eq!(company.sign_in(claims).await.code(), "CONFLICT");
    }
}

#[tokio::test]
async fn a_providers_session_gains_no_other_workspace_and_lasts_a_day() {
    let company = Company::new(json!({})).await;
    let editor = &company.team.editor;
    let own = editor.create_workspace("Own").await;
    let (secret, invitation) = (
        own.create_page("Secret").await,
        company.team.owner.create_workspace("Third").await.invite(&editor.email, "VIEWER").await,
    );

    let federated = company.provider.link(editor).await;

    assert_eq!([federated.level(&company.page).await, federated.level(&secret).await], ["EDIT", "NOT_FOUND"]);
    assert_eq!(federated.me("workspaces { nodes { name } }").await.strings("workspaces.nodes.name"), ["Acme"]);
    assert_eq!(federated.in_workspace(&own.workspace).try_token(&["READ"], json!({})).await.code(), "NOT_FOUND");
    assert_eq!(federated.accept(&invitation.string("token")).await.code(), "FORBIDDEN");
    editor.server.advance(TimeDelta::hours(24));
    assert_eq!(federated.level(&company.page).await, "UNAUTHENTICATED");
}

#[tokio::test]
async fn a_token_that_is_not_for_this_very_sign_in_is_refused() {
    let company = Company::new(json!({})).await;
    let (Company { provider, browser, .. }, editor) = (&company, &company.team.editor);
    provider.link(editor).await;
    let honest = json!({"sub": editor.id});

    let lies = json!({"nonce": "other", "aud": "them", "iss": "https://localhost", "exp": 1, "key": "another key", "alg": "none", "challenge": "other"});
    for (claim, lie) in lies.as_object().unwrap() {
        assert_eq!(
            company.sign_in(merged(honest.clone(), json!({claim: lie}))).await.code(),
            "INVALID_CREDENTIALS",
            "{claim}"
        );
    }
    let visit = async || provider.visit(browser, "startSingleSignOn", honest.clone()).await;
    let finish = async |input| browser.mutate("finishSingleSignOn", input).await.code().to_owned();
    let (mine, theirs) = (visit().await, visit().await);
    for part in ["state", "code", "attempt"] {
        assert_eq!(finish(merged(mine.clone(), json!({part: theirs[part]}))).await, "INVALID_CREDENTIALS", "{part}");
    }
    assert_eq!(finish(mine).await, "OK");
    editor.server.advance(TimeDelta::minutes(10));
    assert_eq!(finish(theirs).await, "INVALID_CREDENTIALS");
}

#[tokio::test]
async fn an_identity_is_one_accounts_and_linking_takes_the_password_and_code_of_now() {
    let company = Company::new(json!({})).await;
    let (Team { editor, viewer, .. }, provider) = (&company.team, &company.provider);
    provider.link(editor).await;
    assert_eq!(provider.try_sign_in(viewer, "linkSingleSignOn", json!({"sub": editor.id})).await.code(), "CONFLICT");

    let begun = provider.visit(viewer, "linkSingleSignOn", json!({"sub": "thief"})).await;
    viewer.must("changePassword", json!({"currentPassword": PASSWORD, "newPassword": PASSWORD})).await;

    assert_eq!(company.browser.mutate("finishSingleSignOn", begun).await.code(), "INVALID_CREDENTIALS");
    let begun = provider.visit(viewer, "linkSingleSignOn", json!({"sub": "thief"})).await;
    viewer.enable_totp().await;
    assert_eq!(company.browser.mutate("finishSingleSignOn", begun).await.code(), "INVALID_CREDENTIALS");
    for (password, code) in [("wrong", "INVALID_CREDENTIALS"), (PASSWORD, "TOTP_REQUIRED")] {
        assert_eq!(
            viewer
                .mutate("linkSingleSignOn", json!({"workspaceId": viewer.workspace, "password": password}))
                .await
                .code(),
            code
        );
    }
}

#[tokio::test]
async fn unlinking_another_client_and_removal_each_end_the_link_with_its_sessions_and_tokens() {
    for way in ["unlink", "another client", "remove the provider", "remove the member"] {
        let company = Company::new(json!({})).await;
        let (Team { owner, editor, .. }, provider) = (&company.team, &company.provider);
        let federated = provider.link(editor).await;
        let robot = federated.robot(&["READ"], json!({})).await;
        provider.set_up(owner, json!({"joinDomains": ["example.com"]})).await.ok("");
        assert_eq!(federated.level(&company.page).await, "EDIT");

        match way {
            "unlink" => editor.manage("unlinkSingleSignOn", editor).await,
            "another client" => provider.set_up(owner, json!({"clientId": "other"})).await,
            "remove the provider" => owner.on_workspace("removeSingleSignOn").await,
            _ => owner.manage("removeMember", editor).await,
        }
        .ok("");

        assert_eq!(
            [federated.level(&company.page).await, robot.level(&company.page).await],
            ["UNAUTHENTICATED"; 2],
            "{way}"
        );
        provider.set_up(owner, json!({})).await.ok("");
        assert_eq!(company.sign_in(json!({"sub": editor.id})).await.code(), "FORBIDDEN", "{way}");
    }
}

#[tokio::test]
async fn where_it_is_required_only_owners_get_in_by_password_and_a_downgrade_locks_nobody_out() {
    let company = Company::new(json!({})).await;
    let (Company { team, provider, page, .. }, editor) = (&company, &company.team.editor);
    let old_robot = editor.robot(&["READ"], json!({})).await;
    provider.set_up(&team.owner, json!({"required": true})).await.ok("");

    assert_eq!(team.levels(page).await, format!("EDIT{}", " WORKSPACE_ACCESS_DENIED".repeat(5)));
    assert_eq!(old_robot.page(page).await.detail("requires"), "SINGLE_SIGN_ON");
    let federated = provider.link(editor).await;
    assert_eq!(federated.robot(&["READ"], json!({})).await.level(page).await, "EDIT");
    assert_eq!(editor.level(page).await, "WORKSPACE_ACCESS_DENIED");

    team.owner.set_plan(&["pro"]).await;
    assert_eq!(company.sign_in(json!({"sub": editor.id})).await.code(), "OK");
    assert_eq!(
        provider.try_sign_in(&team.viewer, "linkSingleSignOn", json!({"sub": "v"})).await.code(),
        "FEATURE_NOT_AVAILABLE_IN_PLAN"
    );
    assert_eq!(provider.set_up(&team.owner, json!({})).await.code(), "FEATURE_NOT_AVAILABLE_IN_PLAN");
    team.owner.on_workspace("removeSingleSignOn").await.ok("");
    assert_eq!(team.viewer.level(page).await, "VIEW");
}

#[tokio::test]
async fn an_issuer_must_be_a_provider_that_the_fetcher_may_reach_and_the_secret_is_stored_encrypted() {
    let company = Company::new(json!({})).await;
    let (owner, issuer) = (&company.team.owner, company.provider.issuer());
    for (wrong, cause) in [
        (issuer.replace("localhost", "127.0.0.1"), "no public address"),
        (issuer.replace("https", "http"), "only https"),
        (format!("{issuer}/other"), "404"),
        ("nonsense".to_owned(), "URL"),
    ] {
        let refused = company.provider.set_up(owner, json!({"issuer": wrong})).await;
        assert!(refused.detail("field") == "issuer" && refused.message().contains(cause), "{}", refused.text);
    }
    let stored = format!("{:?}", owner.server.database.dump().await).to_lowercase();
    assert!(!stored.contains("secret") && !stored.contains(&data_encoding::HEXLOWER.encode(b"secret")));
}

#[tokio::test(flavor = "multi_thread")]
async fn first_sign_ins_that_race_do_not_pass_the_limit_on_collaborators() {
    let company = Company::new(json!({"joinRole": "VIEWER"})).await;
    company.team.owner.set_quota("COLLABORATORS", 8).await;
    let mut attempts = Vec::new();
    for index in 0..6 {
        let claims = json!({"sub": format!("s{index}"), "email": format!("p{index}@example.com")});
        let (browser, input) =
            (company.browser.clone(), company.provider.visit(&company.browser, "startSingleSignOn", claims).await);
        attempts.push(async move { browser.mutate("finishSingleSignOn", input).await });
    }

    assert_eq!(successes(&race(attempts).await), 2);
}

#[tokio::test]
async fn a_new_secret_leaves_the_other_settings_as_they_are() {
    let settings = json!({"joinRole": "VIEWER", "joinDomains": ["example.com"], "required": true});
    let Company { team: Team { owner, .. }, provider, .. } = Company::new(settings.clone()).await;
    let stored =
        async || owner.read_workspace("singleSignOn { joinRole joinDomains required }").await.ok("singleSignOn");

    provider.set_up(&owner, json!({"clientSecret": "another"})).await.ok("");
    assert_eq!(stored().await, settings);
    provider.set_up(&owner, json!({"joinRole": null})).await.ok("");
    assert_eq!(stored().await, merged(settings, json!({"joinRole": null})));
}
