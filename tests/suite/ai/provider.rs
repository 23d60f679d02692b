//! How the provider is called.

use super::{retrieve, team_with_a_model, transform};
use crate::search::page_with;
use crate::support::ai::{KEY, completion};
use crate::support::https::json_answer;
use crate::support::*;

fn failure(status: u16, wait: &str) -> Vec<u8> {
    format!("HTTP/1.0 {status} X\r\n{wait}\r\n\r\n{{\"error\": {{\"message\": \"Incorrect key {KEY}\"}}}}").into_bytes()
}

#[tokio::test]
async fn the_key_travels_in_a_header_texts_go_in_batches_and_each_call_is_recorded() {
    let (Team { server, owner, .. }, model) = team_with_a_model().await;
    let page = owner.create_page("Page").await;
    owner
        .insert(&page, (0..40).map(|number| json!({"type": "HEADING", "content": format!("part {number}")})).collect())
        .await
        .ok("");
    server.index().await;

    for action in ["IMPROVE", "SHORTEN", "SUMMARIZE", "TRANSLATE", "FIX"] {
        owner
            .must("transformText", json!({"pageId": page, "text": "text", "action": action, "language": "pt-BR"}))
            .await;
    }

    let received = model.received();
    assert!(received.iter().all(|it| it.headers["authorization"] == format!("Bearer {KEY}")
        && !it.body.contains(KEY)
        && !it.path.contains(KEY)));
    let bodies = Vec::from_iter(received.iter().map(|request| serde_json::from_str::<Value>(&request.body).unwrap()));
    assert_eq!([0, 1].map(|index| bodies[index]["input"].as_array().unwrap().len()), [32, 8]);
    assert_eq!([&bodies[0]["model"], &bodies[2]["model"]], ["embedder", "writer"]);
    assert_eq!(std::collections::HashSet::<String>::from_iter(bodies[2..].iter().map(Value::to_string)).len(), 5);
    let calls = "SELECT DISTINCT purpose || ' ' || input_tokens || ' ' || output_tokens || ' ' || cost_nanos FROM ai_calls ORDER BY 1";
    assert_eq!(server.database.column(calls).await, ["index 10 0 5000", "transform 100 20 280000"]);
}

#[tokio::test]
async fn what_may_pass_is_tried_again_and_no_failure_repeats_the_providers_words() {
    let (Team { owner, .. }, model) = team_with_a_model().await;
    let (page, soon) = (owner.create_page("Page").await, "retry-after-ms: 1");

    for (answers, expected) in [
        (vec![failure(429, soon), failure(503, soon), completion("fixed")], "OK"),
        (vec![failure(500, soon); 3], "answered 500"),
        (vec![failure(429, "Retry-After: 3600")], "answered 429"),
        (vec![failure(401, soon)], "answered 401"),
        (vec![failure(307, "Location: /v1/chat/completions")], "answered 307"),
        (vec![json_answer(200, &json!({"choices": []}))], "wrote no text"),
        (vec![b"HTTP/1.0 200 OK\r\n\r\n<html>".to_vec()], "not in the form"),
    ] {
        let count = answers.len();
        answers.into_iter().for_each(|answer| model.answer_next(answer));
        let reply = transform(&owner, &page, "text").await;
        assert!(
            reply.code() == expected || (reply.code() == "UNAVAILABLE" && reply.message().contains(expected)),
            "{}",
            reply.text
        );
        assert_eq!((model.received().len(), reply.text.contains(KEY)), (count, false));
    }
    assert_eq!(owner.server.database.count("ai_calls WHERE has_failed").await, 6);
}

#[tokio::test]
async fn an_outage_or_a_refused_text_holds_up_neither_keywords_nor_the_other_texts() {
    let (Team { server, owner, .. }, model) = team_with_a_model().await;
    for text in ["car", "unembeddable", "soup"] {
        page_with(&owner, text, &[text]).await;
    }
    (0..2).for_each(|_| model.answer_next(failure(401, "X: y")));

    assert!(server.harness.index().await.is_err());
    assert_eq!(retrieve(&owner, "soup", 5).await.strings("retrieve.text"), ["soup"]);
    server.advance(TimeDelta::minutes(3));
    server.index().await;

    assert_eq!(retrieve(&owner, "automobile", 1).await.strings("retrieve.text"), ["car"]);
    assert_eq!(retrieve(&owner, "unembeddable", 5).await.strings("retrieve.text"), ["unembeddable"]);
}
