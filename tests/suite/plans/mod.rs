mod public_pages;
mod quotas;

use crate::support::*;

async fn owner_on(plan: &str) -> Actor {
    Server::with(&[&format!("--default-plan={plan}")]).await.sign_up("owner").await.create_workspace("Acme").await
}

async fn entitlements(owner: &Actor) -> String {
    let plan = owner.read_workspace("plan { quotas { limit } features { feature isAvailable } }").await.ok("plan");
    let limits = plan["quotas"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["limit"].as_f64().map_or("-".into(), |limit| limit.to_string()));
    let features = plan["features"].as_array().unwrap().iter().filter(|it| it["isAvailable"] == true);
    Vec::from_iter(limits.chain(features.map(|it| it["feature"].as_str().unwrap().to_owned()))).join(" ")
}

#[tokio::test]
async fn the_three_tiers_are_as_documented_and_self_hosters_get_the_highest() {
    let owner = Team::new().await.owner;
    assert_eq!(
        entitlements(&owner).await,
        "- - - 1000000000000 - 5 API_ACCESS BRANDING WEBHOOK SLACK ZAPIER SINGLE_SIGN_ON"
    );
    owner.set_plan(&["pro"]).await;
    assert_eq!(entitlements(&owner).await, "50 10 5 10000000000 10000 0 API_ACCESS BRANDING WEBHOOK");

    let owner = owner_on("free").await;
    assert_eq!(entitlements(&owner).await, "5 1 1 1000000000 0 0");
    let plan = owner.read_workspace("plan { status endsAt }").await.ok("plan");
    assert!(plan["status"] == "TRIAL" && plan["endsAt"].as_str().unwrap().starts_with("2030-01-31"), "{plan}");
}

#[tokio::test]
async fn an_installation_replaces_the_tiers_and_a_tier_that_is_gone_allows_nothing_new() {
    let owner = owner_on("pro").await;
    let path = owner.server.database.folder.path().join("plans.json");
    let quotas = json!({"PAGES": 2, "SNAPSHOTS_PER_PAGE": 0, "COLLABORATORS": null, "STORAGE_BYTES": 7, "API_CALLS_PER_MONTH": 0, "CUSTOM_DOMAINS": 1});
    std::fs::write(
        &path,
        format!("\u{feff}{}\r\n", json!([{"name": "tiny", "quotas": quotas, "features": ["SLACK"]}])),
    )
    .unwrap();

    let owner = owner
        .on(&owner.server.second_node(&[&format!("--plans-file={}", path.display()), "--default-plan=tiny"]).await);

    assert_eq!(entitlements(&owner).await, "0 0 0 0 0 0");
    assert_eq!(entitlements(&owner.create_workspace("New").await).await, "2 0 - 7 0 1 SLACK");
}

#[tokio::test]
async fn an_operator_sets_the_plan_and_an_owner_can_only_tighten_it() {
    let owner = owner_on("free").await;
    let tighten = async |more| owner.mutate("tightenPlan", merged(json!({"workspaceId": owner.workspace}), more)).await;
    owner
        .set_plan(&[
            "pro",
            "--overrides",
            r#"{"quotas": {"PAGES": 500}, "features": {"SLACK": true, "BRANDING": false}}"#,
        ])
        .await;
    assert_eq!(entitlements(&owner).await, "500 10 5 10000000000 10000 0 API_ACCESS WEBHOOK SLACK");

    for limit in [json!(501), json!(-1), json!(1.5)] {
        assert_eq!(tighten(json!({"quotas": [{"quota": "PAGES", "limit": limit}]})).await.detail("field"), "quotas");
    }
    tighten(json!({"quotas": [{"quota": "PAGES", "limit": 100}], "featuresOff": ["API_ACCESS"]})).await.ok("");
    assert_eq!(entitlements(&owner).await, "100 10 5 10000000000 10000 0 WEBHOOK SLACK");
    assert_eq!(
        owner.try_token(&["READ"], json!({})).await.detail("remedy"),
        "Ask an owner to lift the limit that they set."
    );
    owner.set_plan(&["free", "--overrides={}"]).await;
    assert_eq!(entitlements(&owner).await, "5 1 1 1000000000 0 0", "the owner's 100 is no way up");

    let moves = async |action| {
        Vec::from_iter(owner.logged(action).await.iter().map(|it| format!("{} {}", it["from"], it["to"])))
    };
    assert_eq!(
        [moves("workspace.plan_upgraded").await, moves("workspace.plan_downgraded").await],
        [[r#""free" "pro""#], [r#""pro" "free""#]]
    );
}

#[tokio::test]
async fn a_lapsed_plan_allows_nothing_new_and_reading_exporting_and_deleting_go_on() {
    for way in ["the trial ends", "suspended", "the period ends"] {
        let owner = owner_on("free").await;
        let page = owner.create_page("Page").await;
        let (file, snapshot) = (owner.upload(&page).await, owner.snapshot(&page).await);
        match way {
            "suspended" => owner.set_plan(&["pro", "--status=suspended"]).await,
            "the period ends" => owner.set_plan(&["pro", "--until=2030-01-02"]).await,
            _ => {}
        }
        owner.server.advance(TimeDelta::days(30));
        let owner = owner.second_session().await;

        assert_eq!(entitlements(&owner).await, "0 0 0 0 0 0", "{way}");
        assert_eq!(
            owner.create_page("New").attempt().await.message().contains("trial has ended"),
            way == "the trial ends"
        );
        assert_eq!(owner.on_page("createTemplate", &page).await.code(), "QUOTA_EXCEEDED");
        assert_eq!(owner.presign(&page, "empty.txt", "", 0).await.code(), "QUOTA_EXCEEDED");
        owner.node(&file, "... on File { downloadUrl }").await.string("downloadUrl");
        owner.must("exportMyData", Value::Null).await;
        owner.must("deleteSnapshot", json!({"snapshotId": snapshot})).await;
        owner.must("deleteFile", json!({"fileId": file})).await;
        owner.trash(&page).await;
        owner.set_plan(&["pro"]).await;
        owner.on_page("restorePage", &page).await.ok("");
    }
}

#[tokio::test]
async fn tokens_and_links_stop_without_api_access_and_work_again_with_it() {
    let owner = owner_on("pro").await;
    let page = owner.create_page("Page").visible("PUBLIC").await;
    let (robot, link) = (owner.robot(&["READ"], json!({})).await, owner.link(&page, json!({})).await);
    let visitor = owner.server.anonymous().visiting(&link).await;

    owner.set_plan(&["free"]).await;

    for refused in
        [owner.try_token(&["READ"], json!({})).await, owner.try_link(&page, json!({})).await, robot.page(&page).await]
    {
        assert_eq!(
            (refused.code(), refused.detail("feature")),
            ("FEATURE_NOT_AVAILABLE_IN_PLAN", &json!("API_ACCESS"))
        );
    }
    assert_eq!(visitor.level(&page).await, "INVALID_SHARE_TOKEN");
    owner.set_plan(&["pro"]).await;
    assert_eq!([robot.level(&page).await, visitor.level(&page).await], ["EDIT", "VIEW"]);
}

#[tokio::test]
async fn refusals_and_uses_are_logged_without_flooding() {
    let owner = owner_on("pro").await;
    owner.set_quota("PAGES", 0).await;
    let robot = owner.robot(&["WRITE"], json!({})).await;
    let mut counts = Vec::new();
    for hours in [0, 1, 23] {
        owner.server.advance(TimeDelta::hours(hours));
        for _ in 0..5 {
            assert_eq!(robot.create_page("Page").attempt().await.code(), "QUOTA_EXCEEDED");
        }
        counts.push((
            owner.logged("workspace.quota_exceeded").await.len(),
            owner.logged("workspace.feature_accessed").await.len(),
        ));
    }

    assert_eq!(counts, [(1, 1), (2, 1), (3, 2)]);
    assert_eq!(owner.logged("workspace.quota_exceeded").await[0], json!({"quota": "PAGES", "current": 0, "limit": 0}));
}

#[tokio::test]
async fn the_command_shows_and_sets_a_plan_beside_a_running_server() {
    let owner = owner_on("free").await;
    let database = &owner.server.database;
    let run = |arguments: &[&str]| {
        let output =
            pageward(database.folder.path()).arg("plan").args(arguments).args(database.flags()).output().unwrap();
        (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };

    assert!(run(&[&owner.workspace]).1.contains(r#""status": "trial""#));
    assert!(run(&[&owner.workspace, "pro", "--until=never"]).0);
    assert_eq!(
        owner.read_workspace("plan { name status endsAt }").await.ok("plan"),
        json!({"name": "pro", "status": "ACTIVE", "endsAt": null})
    );
    for (arguments, cause) in [
        (&[&owner.workspace, "gold"][..], "none of free, pro, enterprise"),
        (&[&owner.id, "pro"], "no workspace has the ID"),
        (&[&owner.workspace, r#"--overrides={"quotas": {"PAGE": 1}}"#], "unknown variant `PAGE`"),
        (&[&owner.workspace, "--until=soon"], "expected a day"),
    ] {
        let (has_succeeded, printed) = run(arguments);
        assert!(!has_succeeded && printed.contains(cause), "{printed}");
    }
}
