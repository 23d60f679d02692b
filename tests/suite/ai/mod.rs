mod privacy;
mod provider;

use crate::search::page_with;
use crate::support::ai::Model;
use crate::support::*;

pub async fn retrieve(person: &Actor, text: &str, limit: usize) -> Reply {
    let query = format!(
        "query($id: ID!, $text: String!) {{ workspace(id: $id) {{ retrieve(query: $text, limit: {limit}) {{ text page {{ title }} block {{ id }} }} }} }}"
    );
    person.send(&query, json!({"id": person.workspace, "text": text})).await
}

async fn ask(person: &Actor, question: &str) -> Reply {
    let input = json!({"workspaceId": person.workspace, "question": question});
    person.mutate_for("ask", input, "text citations { number passage { page { title } } }").await
}

async fn transform(person: &Actor, page: &str, text: &str) -> Reply {
    person.mutate_for("transformText", json!({"pageId": page, "text": text, "action": "FIX"}), "text").await
}

async fn generate(person: &Actor, page: &str, prompt: &str) -> Reply {
    person.mutate_for("generateText", json!({"pageId": page, "prompt": prompt}), "text").await
}

async fn team_with_a_model() -> (Team, Model) {
    let model = Model::new();
    (Team::on(Server::with(&model.flags()).await).await, model)
}

/// All that it was sent since it was last asked.
fn sent(model: &Model) -> String {
    model.received().into_iter().map(|request| request.body).collect()
}

#[tokio::test]
async fn with_no_provider_retrieval_goes_by_keywords_and_writing_is_not_configured() {
    let writer = crate::imports::writer().await;
    let page = writer.create_page("Keys").await;
    let blocks = writer.write(&page, &["The office is upstairs.", "Rotation of the signing keys is monthly."]).await;
    page_with(&writer, "Other", &["How we are signing contracts."]).await;
    writer.server.index().await;

    let found = retrieve(&writer, "How often are we rotating signing keys?", 10).await;

    assert_eq!(
        (found.strings("retrieve.page.title"), &found.ok("retrieve.block.id")[0]),
        (vec!["Keys".into(), "Other".into()], &json!(blocks[1]))
    );
    for reply in
        [ask(&writer, "keys").await, transform(&writer, &page, "text").await, generate(&writer, &page, "text").await]
    {
        assert_eq!((reply.code(), reply.detail("status")), ("NOT_CONFIGURED", &json!(503)));
    }
    assert_eq!(writer.read_workspace("hasAi").await.ok("hasAi"), false);
    assert_eq!(retrieve(&writer, "keys", 51).await.detail("field"), "limit");
}

async fn vectors_find_what_keywords_miss_among_what_the_caller_can_read(server: Server) {
    let Team { server, owner, viewer, .. } = Team::on(server).await;
    page_with(&owner, "Fleet", &["the car is parked outside"]).await;
    page_with(&owner, "Lunch", &["soup today"]).await;
    let wall = owner.create_page("Wall").private().await;
    owner
        .insert(
            &wall,
            (0..60).map(|number| json!({"type": "HEADING", "content": format!("car car car {number}")})).collect(),
        )
        .await
        .ok("");
    server.index().await;

    assert_eq!(retrieve(&owner, "automobile", 50).await.strings("retrieve.page.title"), ["Wall"; 50]);
    assert_eq!(retrieve(&viewer, "automobile", 1).await.strings("retrieve.page.title"), ["Fleet"]);
}

#[tokio::test]
async fn vectors_are_filtered_by_access_before_the_top_k() {
    vectors_find_what_keywords_miss_among_what_the_caller_can_read(Server::with(&ai::SHARED.flags()).await).await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL with pgvector, at PAGEWARD_TEST_PGVECTOR_URL"]
async fn pgvector_is_used_where_it_is_available() {
    let server = Server::on(
        TestDatabase::on(std::env::var("PAGEWARD_TEST_PGVECTOR_URL").unwrap().parse().ok()).await,
        &ai::SHARED.flags(),
    )
    .await;
    vectors_find_what_keywords_miss_among_what_the_caller_can_read(server.clone()).await;

    server.database.execute("DROP EXTENSION vector").await.unwrap();

    let owner = server.anonymous().signed_in("", &server.anonymous().sign_in("owner@example.com", PASSWORD).await);
    assert_eq!(
        owner.me("workspaces(first: 1) { nodes { retrieve(query: \"car\") { text } } }").await.code(),
        "INTERNAL"
    );
}

#[tokio::test]
async fn an_answer_cites_its_sources_and_the_model_gets_nothing_that_the_caller_cannot_read() {
    let (Team { server, owner, viewer, guest, .. }, model) = team_with_a_model().await;
    page_with(&owner, "Leave", &["holidays are thirty days"]).await;
    owner.write(&owner.create_page("HIDDEN").private().await, &["holidays HIDDEN"]).await;
    server.index().await;
    model.received();

    let answer = ask(&viewer, "How many holidays?").await;

    assert_eq!(answer.ok("citations"), json!([{"number": 1, "passage": {"page": {"title": "Leave"}}}]));
    let sent = sent(&model);
    assert!(sent.contains("thirty days") && !sent.contains("HIDDEN"), "{sent}");
    assert!(ask(&guest, "holidays").await.string("text").starts_with("Nothing") && !model.is_writing());
}

#[tokio::test]
async fn someone_who_loses_a_source_while_the_model_writes_gets_no_answer() {
    let (Team { server, owner, viewer, .. }, model) = team_with_a_model().await;
    let page = page_with(&owner, "Leave", &["holidays"]).await;
    server.index().await;
    let hold = model.hold().await;
    let revoke = async {
        eventually(async || model.is_writing()).await;
        owner.set_visibility(&page, "PRIVATE").await.ok("");
        drop(hold);
    };

    let (answer, rewritten, ()) = tokio::join!(ask(&viewer, "holidays"), transform(&viewer, &page, "text"), revoke);

    assert!(!answer.text.contains("It is so"), "{}", answer.text);
    assert_eq!(rewritten.code(), "NOT_FOUND");
}

#[tokio::test]
async fn embeddings_are_cached_by_text_and_model_hold_no_text_and_are_swept_once_unused() {
    let (Team { server, owner, .. }, model) = team_with_a_model().await;
    let first = page_with(&owner, "Walrus", &["tusks"]).await;
    server.index().await;
    let second = page_with(&owner.create_workspace("Other").await, "Walrus", &["tusks"]).await;
    server.index().await;
    assert_eq!(
        (model.received().len(), server.database.count("passages WHERE embedding_id IS NOT NULL").await),
        (1, 2)
    );
    assert!(!format!("{:?}", server.database.dump().await["embeddings"]).contains("tusks"));

    let changed = server.second_node(&[model.flags()[0], "--ai-embedding-model=newer"]).await;
    owner.must("reindexWorkspace", json!({"workspaceId": owner.workspace})).await;
    changed.work().await;
    changed.index().await;
    assert!(sent(&model).contains("newer"));
    for (page, left) in [(first, 1), (second, 0)] {
        owner.on_page("purgePage", &page).await.ok("");
        server.sweep().await;
        assert_eq!(server.database.count("embeddings").await, left);
    }
}

#[tokio::test]
async fn each_kind_of_call_has_its_rate() {
    let server = Server::with(&[&["--rate-limits=on"][..], &ai::SHARED.flags()].concat()).await;
    let writer = server.sign_up("a").await.create_workspace("A").await;
    let page = writer.create_page("Page").await;

    async fn allowed(call: impl AsyncFn() -> Reply) -> usize {
        for count in 0..100 {
            if call().await.code() == "RATE_LIMITED" {
                return count;
            }
        }
        100
    }

    assert_eq!(allowed(async || retrieve(&writer, "a", 1).await).await, 60);
    assert_eq!(allowed(async || generate(&writer, &page, "a").await).await, 10);
    assert_eq!(allowed(async || ask(&writer, "a").await).await, 0);
    assert_eq!(allowed(async || transform(&writer, &page, "a").await).await, 30);
    for _ in 0..17 {
        server.advance(TimeDelta::minutes(1));
        allowed(async || transform(&writer, &page, "a").await).await;
    }
    assert_eq!(transform(&writer, &page, "a").await.detail("limit"), 500);
}
