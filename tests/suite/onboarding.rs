use crate::races::race;
use crate::support::*;

struct Wizard {
    maker: Actor,
    at: Value,
}

impl Wizard {
    async fn new(flags: &[&str], answers: Value) -> Self {
        let maker = Server::with(flags).await.sign_up("maker").await;
        maker.server.mails().await;
        let id = maker.mutate_for("startOnboarding", Value::Null, "draft { id }").await.string("draft.id");
        let template =
            maker.me("starterTemplates { nodes { id } }").await.strings("starterTemplates.nodes.id").remove(0);
        maker
            .must(
                "updateOnboarding",
                merged(json!({"draftId": id, "expectedVersion": 1, "starterTemplateId": template}), answers),
            )
            .await;
        Self { maker, at: json!({"draftId": id, "expectedVersion": 2}) }
    }

    async fn problems(&self) -> Value {
        self.maker.mutate_for("verifyOnboarding", self.at.clone(), "problems { field code }").await.ok("problems")
    }
}

fn sound() -> Value {
    json!({
        "name": " Acme ",
        "spaces": [{"name": "Team"}, {"name": "Board", "access": "RESTRICTED"}],
        "invitees": [{"email": "A@example.com", "role": "ADMIN"}, {"email": "b@example.com", "role": "GUEST"}],
    })
}

#[tokio::test]
async fn a_draft_is_resumed_from_any_session_and_activating_it_makes_all_of_it() {
    let wizard = Wizard::new(&[], sound()).await;
    let maker = wizard.maker.second_session().await;
    let resumed =
        maker.mutate_for("startOnboarding", Value::Null, "draft { version name starterTemplate { name } }").await;
    assert_eq!(
        resumed.ok("draft"),
        json!({"version": 2, "name": " Acme ", "starterTemplate": {"name": "Team handbook"}})
    );
    assert_eq!(wizard.problems().await, json!([]));

    let selection = "workspace { id name spaces { nodes { name access } } rootPages { nodes { title blocks { nodes { type } } } } }";
    let made = maker.mutate_for("activateOnboarding", wizard.at.clone(), selection).await;

    assert_eq!(made.ok("workspace.name"), "Acme");
    assert_eq!(
        made.ok("workspace.spaces.nodes"),
        json!([{"name": "Team", "access": "OPEN"}, {"name": "Board", "access": "RESTRICTED"}])
    );
    let blocks = made.ok("workspace.rootPages.nodes.blocks.nodes.type");
    assert_eq!(
        [&blocks[0][0], &blocks[0][1], &blocks[0][4], &blocks[0][9]],
        ["PARAGRAPH", "HEADING", "BULLETED_ITEM", "TODO"]
    );
    assert_eq!(
        Vec::from_iter(maker.server.mails().await.into_iter().map(|mail| mail.to)),
        ["a@example.com", "b@example.com"]
    );
    assert_eq!(
        maker.in_workspace(&made.string("workspace.id")).logged("workspace.onboarding_activated").await.len(),
        1
    );
    assert!(maker.me("onboardingDraft { id }").await.ok("onboardingDraft").is_null());
}

#[tokio::test]
async fn verifying_names_every_problem_and_neither_it_nor_a_refused_activation_changes_anything() {
    let invitees = ["maker@example.com", "no address", "a@example.com", "A@example.com"]
        .map(|email| json!({"email": email, "role": "VIEWER"}));
    let answers = json!({"spaces": [{"name": "One"}, {"name": " "}, {"name": "one"}], "invitees": invitees});
    let wizard = Wizard::new(&["--default-plan=free"], answers).await;
    let database = &wizard.maker.server.database;
    database.execute("DELETE FROM starter_templates").await.unwrap();
    let before = database.dump().await;

    let problems = wizard.problems().await;

    let fields =
        Vec::from_iter(problems.as_array().unwrap().iter().map(|problem| problem["field"].as_str().unwrap())).join(" ");
    assert_eq!(
        fields,
        "name spaces.1.name spaces.2.name invitees.0.email invitees.1.email invitees.3.email invitees starterTemplateId"
    );
    assert_eq!(problems[6]["code"], "COLLABORATOR_LIMIT_REACHED");
    assert_eq!(wizard.maker.mutate("activateOnboarding", wizard.at.clone()).await.detail("field"), "name");
    assert!(database.dump().await == before);
}

#[tokio::test]
async fn an_activation_that_fails_late_leaves_the_draft_and_nothing_else() {
    let wizard = Wizard::new(&[], sound()).await;
    let database = &wizard.maker.server.database;
    database.execute("ALTER TABLE blocks RENAME TO out_of_reach").await.unwrap();
    let before = database.dump().await;

    assert_eq!(wizard.maker.mutate("activateOnboarding", wizard.at.clone()).await.code(), "INTERNAL");

    assert!(database.dump().await == before);
}

#[tokio::test]
async fn a_stale_tab_gets_conflict_at_every_step_and_a_cancelled_draft_is_gone() {
    let Wizard { maker, at } = Wizard::new(&[], sound()).await;
    maker.must("updateOnboarding", merged(at.clone(), json!({"name": "Newer"}))).await;

    for step in ["updateOnboarding", "verifyOnboarding", "activateOnboarding", "cancelOnboarding"] {
        let stale = maker.mutate(step, at.clone()).await;
        assert_eq!((stale.code(), stale.detail("current")), ("CONFLICT", &json!(3)), "{step}");
    }
    let at = merged(at, json!({"expectedVersion": 3}));
    assert_eq!(
        maker.mutate("updateOnboarding", merged(at.clone(), json!({"name": "\0"}))).await.detail("field"),
        "name"
    );
    maker.must("cancelOnboarding", at.clone()).await;
    assert_eq!(maker.mutate("activateOnboarding", at).await.code(), "NOT_FOUND");
}

#[tokio::test(flavor = "multi_thread")]
async fn of_racing_activations_one_makes_a_workspace() {
    let Wizard { maker, at } = Wizard::new(&[], sound()).await;
    let attempt = |(maker, at): (Actor, Value)| async move { maker.mutate("activateOnboarding", at).await };

    let codes = race(vec![(maker.clone(), at); 6].into_iter().map(attempt)).await;

    assert_eq!(codes, ["CONFLICT", "CONFLICT", "CONFLICT", "CONFLICT", "CONFLICT", "OK"]);
    assert_eq!(maker.server.database.count("workspaces").await, 1);
}
