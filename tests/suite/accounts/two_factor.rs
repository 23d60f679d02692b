use crate::races::{race, successes};
use crate::support::*;

#[tokio::test]
async fn it_counts_only_once_it_is_confirmed_and_then_ends_the_other_sessions() {
    let person = Server::new().await.sign_up("person").await;
    assert_eq!(person.mutate("confirmTotp", json!({"code": "123456"})).await.code(), "CONFLICT");
    let begun = person.mutate_for("beginTotp", Value::Null, "secret uri").await;
    let secret = begun.string("secret");
    assert_eq!(
        begun.string("uri"),
        format!("otpauth://totp/Pageward:person%40example.com?secret={secret}&issuer=Pageward")
    );
    let other = person.second_session().await;

    assert_eq!(
        person.mutate("confirmTotp", json!({"code": person.server.code_at(&secret, 600)})).await.detail("field"),
        "code"
    );
    let confirmed = person
        .mutate_for(
            "confirmTotp",
            json!({"code": person.server.code_at(&secret, 0)}),
            "recoveryCodes me { hasTwoFactor }",
        )
        .await;

    assert_eq!((confirmed.strings("recoveryCodes").len(), confirmed.ok("me.hasTwoFactor")), (10, json!(true)));
    assert!(other.me("email").await.ok("").is_null());
    assert_eq!(person.mutate("beginTotp", Value::Null).await.code(), "CONFLICT");
    let stored = format!("{:?}", person.server.database.dump().await);
    assert!(!stored.contains(&secret) && !stored.contains(&confirmed.strings("recoveryCodes")[0]));
}

#[tokio::test]
async fn a_code_works_once_within_a_step_of_now_and_only_with_the_password() {
    let person = Server::new().await.sign_up("person").await;
    let ((secret, _), server) = (person.enable_totp().await, &person.server);
    let outcome = async |code: String| person.sign_in_with(&code).await.code().to_owned();

    assert_eq!(outcome(server.code_at(&secret, 0)).await, "INVALID_CREDENTIALS", "confirming spent it");
    assert_eq!(outcome(" ".into()).await, "TOTP_REQUIRED");
    assert_eq!(person.sign_in(&person.email, "wrong password").await.code(), "INVALID_CREDENTIALS");
    server.advance(TimeDelta::hours(1));
    for (seconds_off, expected) in [(-60, false), (60, false), (-30, true), (-30, false), (30, true), (0, false)] {
        let mut code = server.code_at(&secret, seconds_off);
        code.insert(3, ' ');
        assert_eq!(outcome(code).await == "OK", expected, "{seconds_off}");
    }
}

#[tokio::test]
async fn each_recovery_code_works_once_however_it_is_typed_until_they_are_renewed() {
    let person = Server::new().await.sign_up("person").await;
    let (_, codes) = person.enable_totp().await;

    assert_eq!(person.sign_in_with(&codes[0].to_lowercase().replace('-', " ")).await.code(), "OK");
    assert_eq!(person.sign_in_with(&codes[0]).await.code(), "INVALID_CREDENTIALS");
    assert_eq!(person.me("recoveryCodesLeft").await.ok("recoveryCodesLeft"), 9);

    let renewed =
        person.mutate_for("renewRecoveryCodes", json!({"password": PASSWORD, "code": codes[1]}), "recoveryCodes").await;
    assert_eq!(person.sign_in_with(&codes[2]).await.code(), "INVALID_CREDENTIALS");
    assert_eq!(person.sign_in_with(&renewed.strings("recoveryCodes")[9]).await.code(), "OK");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_code_of_either_kind_works_once_in_a_race() {
    let person = Server::new().await.sign_up("person").await;
    let (secret, codes) = person.enable_totp().await;
    for recovery in &codes[..3] {
        for code in [person.server.next_code(&secret), recovery.clone()] {
            let attempt = |(person, code): (Actor, String)| async move { person.sign_in_with(&code).await };
            assert_eq!(successes(&race(vec![(person.clone(), code); 4].into_iter().map(attempt)).await), 1);
        }
    }
}

#[tokio::test]
async fn guesses_at_the_code_run_out_whichever_network_they_come_from() {
    let person = Server::with(&["--rate-limits=on"]).await.sign_up("person").await;
    person.enable_totp().await;
    let mut codes = Vec::new();
    for index in 0..21 {
        person.server.advance(TimeDelta::minutes(1));
        codes.push(person.at_address(&format!("10.0.0.{index}")).sign_in_with("wrong").await.code().to_owned());
    }

    assert_eq!(codes[19..], ["INVALID_CREDENTIALS", "RATE_LIMITED"]);
}

#[tokio::test]
async fn turning_it_off_takes_the_password_and_a_code() {
    let person = Server::new().await.sign_up("person").await;
    let (_, codes) = person.enable_totp().await;
    let disable = async |input| person.mutate("disableTotp", input).await.code().to_owned();

    assert_eq!(disable(json!({"password": PASSWORD})).await, "TOTP_REQUIRED");
    assert_eq!(disable(json!({"password": "wrong", "code": codes[0]})).await, "INVALID_CREDENTIALS");
    assert_eq!(disable(json!({"password": PASSWORD, "code": codes[0]})).await, "OK");
    assert_eq!(person.sign_in(&person.email, PASSWORD).await.code(), "OK");
}

#[tokio::test]
async fn a_workspace_that_requires_it_is_closed_to_members_and_tokens_without_it_but_for_its_name_and_the_way_out() {
    let team = Team::new().await;
    let (page, robot) = (team.owner.create_page("Page").await, team.editor.robot(&["READ"], json!({})).await);
    assert_eq!(team.owner.set_setting("requireTwoFactor", true).await.code(), "CONFLICT");
    team.owner.enable_totp().await;
    team.owner.set_setting("requireTwoFactor", true).await.ok("");

    assert_eq!(team.levels(&page).await, format!("EDIT{}", " WORKSPACE_ACCESS_DENIED".repeat(5)));
    assert_eq!(robot.page(&page).await.detail("requires"), "TWO_FACTOR");
    assert_eq!(team.editor.read_workspace("name").await.ok("name"), "Acme");
    team.viewer.on_workspace("leaveWorkspace").await.ok("");
    assert_eq!(team.add("new", "EDITOR").await.level(&page).await, "WORKSPACE_ACCESS_DENIED");

    let (_, codes) = team.editor.enable_totp().await;
    assert_eq!([team.editor.level(&page).await, robot.level(&page).await], ["EDIT"; 2]);
    let both = "mutation($proof: ProofInput!, $page: ID!) { disableTotp(input: $proof) { __typename } trashPage(input: {pageId: $page}) { deletedId } }";
    let own = team.editor.create_page("Own").await;
    let reply = team.editor.send(both, json!({"proof": {"password": PASSWORD, "code": codes[0]}, "page": own})).await;
    assert!(reply.json["data"]["trashPage"].is_null() && team.owner.level(&own).await == "EDIT");
    assert_eq!(team.editor.level(&page).await, "WORKSPACE_ACCESS_DENIED");
}
