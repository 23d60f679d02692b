//! Every field and mutation, asked for by every kind of caller, against a table that is written by itself.

mod docs;
mod table;

use super::batch::send_all;
use super::calls::{self, Call, WAYS, answer, is_carrier, type_of};
use super::world::{CALLERS, World};
use crate::support::*;

const SHORTEST_THING: usize = 20;

fn outcome(call: &Call, reply: &Reply) -> String {
    let is_empty = |value: &Value| value.is_null() || *value == json!([null]);
    let outcome = match (reply.code(), answer(&reply.json["data"])) {
        ("OK", None) => "-",
        // A root field that is null has given nothing. Any other may well be null, as `icon` is.
        ("OK", Some(value)) if is_empty(value) && ["Query", "Mutation"].contains(&call.way) => "-",
        ("OK", Some(_)) => "y",
        (_, Some(value)) if !is_empty(value) => return format!("({} inside an answer)", reply.code()),
        ("FORBIDDEN", _) => "F",
        ("NOT_FOUND", _) => "N",
        ("CONFLICT", _) => "C",
        ("WORKSPACE_ACCESS_DENIED", _) => "D",
        ("UNAUTHENTICATED", _) => "U",
        (code, _) => return format!("({code}: {})", reply.message()),
    };
    outcome.to_owned()
}

#[test]
fn every_field_has_a_row() {
    let rows = table::rows();
    let mut missing = Vec::new();
    for (parent, field) in schema::fields() {
        if is_carrier(parent)
            && !(table::is_carried(parent, &field.name) && field.guard.as_deref() == Some("inherited"))
        {
            missing.push(format!(
                "  carried  {parent}: {}    (if it has a rule of its own, add a way to {parent} in calls.rs)",
                field.name
            ));
        }
        for (way, _) in WAYS.iter().filter(|(way, _)| type_of(way) == parent) {
            if rows.iter().filter(|row| row.way == *way && row.field.name == field.name).count() != 1 {
                missing.push(format!("  {} {way}: {}", "? ".repeat(CALLERS.len()), field.name));
            }
        }
    }
    assert!(
        missing.is_empty(),
        "tests/suite/boundary/matrix/expected.txt needs exactly one row for each of:\n{}",
        missing.join("\n")
    );
}

/// Admins see all that is concealed, but their token only in its own space.
fn may_see(caller: &str, why: &str) -> bool {
    match caller {
        "spaceToken" => !["restricted", "hidden at the target"].contains(&why),
        _ => ["owner", "admin", "sso", "token", "readToken"].contains(&caller),
    }
}

/// How the reply differs from the table, if it does.
fn judge(world: &World, column: usize, row: &table::Row, call: &Call, reply: &Reply) -> Option<String> {
    let (caller, expected, got) = (CALLERS[column], row.outcomes[column], outcome(call, reply));
    // Most replies have nothing as long as an ID, and looking for each takes a while.
    let words = reply.text.split([' ', '"']).filter(|word| word.len() >= SHORTEST_THING);
    let words = Vec::from_iter(words).join(" ");
    let concealed = world.concealed.iter().filter(|(why, _)| !words.is_empty() && !may_see(caller, why));
    let leaked = concealed.flat_map(|(_, things)| things).find(|(_, id)| words.contains(id.as_str()));
    assert!(leaked.is_none(), "{} shows {caller} a {leaked:?}", call.name());
    (got != expected).then(|| format!("{} as {caller}: expected {expected}, got {got}", call.name()))
}

#[tokio::test]
async fn every_field_answers_each_caller_as_the_table_says() {
    let world = World::new().await;
    let mut concealed = world.concealed.values().flat_map(|things| things.values());
    assert!(concealed.all(|id| id.len() >= SHORTEST_THING && !id.contains([' ', '"'])));
    let snapshot = Snapshot::take(&world.team.server.database).await;
    let rows = Vec::from_iter(table::rows().into_iter().filter(|row| row.way != "Mutation"));
    let mut wrong = Vec::new();

    for (column, caller) in world.callers().iter().enumerate() {
        let things = world.things_for(caller).await;
        for rows in rows.chunk_by(|a, b| a.way == b.way) {
            let calls = Vec::from_iter(rows.iter().map(|row| Call::of(row.way, row.field, &things)));
            for ((row, call), reply) in rows.iter().zip(&calls).zip(send_all(&calls, caller, &things).await) {
                wrong.extend(judge(&world, column, row, call, &reply));
            }
        }
    }

    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    // Every request with an API token is counted, and so is a query's embedding.
    assert_eq!(snapshot.changed().await, ["ai_calls", "api_usage"], "a read changed the database");
}

#[tokio::test]
async fn every_mutation_answers_each_caller_as_the_table_says() {
    let world = World::new().await;
    let snapshot = Snapshot::take(&world.team.server.database).await;
    let rows = Vec::from_iter(table::rows().into_iter().filter(|row| row.way == "Mutation"));
    let mut wrong = Vec::new();

    for (column, caller) in world.callers().iter().enumerate() {
        let things = world.things_for(caller).await;
        for row in &rows {
            let call = Call::of(row.way, row.field, &things);
            let reply = call.send(caller, &things).await;
            wrong.extend(judge(&world, column, row, &call, &reply));
            if outcome(&call, &reply) == "y" {
                snapshot.restore().await;
                continue;
            }
            // Every request with an API token is counted, whatever becomes of it.
            let is_unchanged = snapshot.changed().await.iter().all(|table| table == "api_usage");
            assert!(is_unchanged, "{} as {} was refused, and changed the database", call.name(), CALLERS[column]);
        }
    }

    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[tokio::test]
async fn a_viewer_with_no_share_can_change_nothing_in_a_workspace() {
    let world = World::new().await;
    let (viewer, database) = (&world.team.viewer, &world.team.server.database);
    // Not even what they wrote before they were a viewer.
    for page in ["page", "child", "target"] {
        world.team.owner.must("changePageAuthor", json!({"pageId": world.things[page], "userId": viewer.id})).await;
    }
    let things = world.things_for(viewer).await;
    let snapshot = Snapshot::take(database).await;
    let is_global = |table: &String| super::row_security::GLOBAL_TABLES.iter().any(|(global, _)| global == table);

    let mut changed_something = Vec::new();
    for call in calls::listed(&things).iter().filter(|call| call.way == "Mutation") {
        snapshot.restore().await;
        call.send(viewer, &things).await;
        changed_something.extend((!snapshot.changed().await.iter().all(is_global)).then_some(&call.field.name));
    }

    // Their own membership, token and new workspaces, the count of a link that anyone could open, and the records of
    // reading by export or through a model.
    assert_eq!(
        changed_something,
        [
            "deleteAccount",
            "activateOnboarding",
            "issueApiToken",
            "createWorkspace",
            "leaveWorkspace",
            "openShareLink",
            "startExport",
            "ask",
            "transformText"
        ]
    );
}
