//! Many calls in one request, which takes a fraction of the time of one request each.

use super::calls::Call;
use super::world::Things;
use crate::support::*;

/// Each takes two aliases.
const CALLS_AT_ONCE: usize = 50;

/// What each would get alone, but for where an error stands. They must all be of one way, and change nothing.
pub async fn send_all(calls: &[Call], caller: &Actor, things: &Things) -> Vec<Reply> {
    let mut replies = Vec::new();
    // Only what a request names first is read through the content cache.
    if ["Query", "Subscription"].contains(&calls[0].way) {
        for call in calls {
            replies.push(call.send(caller, things).await);
        }
    }
    let mut at_once = CALLS_AT_ONCE;
    while let Some(calls) = calls[replies.len()..].chunks(at_once).next() {
        let mut whole = send_together(calls, caller, things).await;
        if whole.code() == "QUERY_TOO_COMPLEX" && at_once > 1 {
            at_once = at_once.div_ceil(4);
            continue;
        }
        assert!(whole.json["data"].is_object(), "{}: {}", calls[0].name(), whole.text);
        replies.extend(calls.iter().enumerate().map(|(index, call)| part(&mut whole, call, &format!("c{index}"))));
    }
    replies
}

async fn send_together(calls: &[Call], caller: &Actor, things: &Things) -> Reply {
    let (mut definitions, mut fields, mut variables) = (String::new(), String::new(), json!({}));
    for (index, call) in calls.iter().enumerate() {
        let (own, field) = call.written(things, &index.to_string());
        definitions += &own;
        fields += &format!("c{index}: {} ", field.trim_start_matches("asked: "));
        for (name, value) in call.arguments.as_object().unwrap() {
            variables[format!("{name}{index}")] = value.clone();
        }
    }
    caller.send(&calls[0].document(&definitions, &fields), variables).await
}

fn part(whole: &mut Reply, call: &Call, alias: &str) -> Reply {
    let key = if call.way == "Mutation" { "asked" } else { "way" };
    let (mut json, mut errors) = (json!({"data": {}}), Vec::new());
    json["data"][key] = whole.json["data"].get_mut(alias).unwrap().take();
    for error in whole.json.get_mut("errors").and_then(Value::as_array_mut).into_iter().flatten() {
        if error.is_object() && error["path"].get(0).expect("every error has a path") == alias {
            let mut error = error.take();
            (error["path"][0], error["locations"]) = (key.into(), Value::Null);
            errors.push(error);
        }
    }
    if !errors.is_empty() {
        json["errors"] = errors.into();
    }
    Reply { status: whole.status, headers: Default::default(), bytes: Vec::new(), text: json.to_string(), json }
}
