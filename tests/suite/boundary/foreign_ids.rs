//! Every ID and cursor that a client can send, swapped for one that is not theirs to use.

use std::collections::{BTreeMap, BTreeSet};

use data_encoding::BASE64URL_NOPAD;

use super::batch::send_all;
use super::calls::{self, Call, WAYS, answer};
use super::world::{Things, World, on_a_page};
use crate::support::schema::{Field, SCHEMA};
use crate::support::*;

/// An ID among a field's arguments.
struct Slot {
    /// A JSON pointer into the arguments.
    pointer: String,
    is_optional: bool,
}

fn slots(fields: &[Field], prefix: &str) -> Vec<Slot> {
    let within = |field: &Field| {
        let pointer = format!("{prefix}/{}{}", field.name, if field.is_list() { "/0" } else { "" });
        match SCHEMA.inputs.get(field.type_name()) {
            Some(inner) => slots(inner, &pointer),
            None if field.type_name() == "ID" => vec![Slot { pointer, is_optional: !field.ty.ends_with('!') }],
            None => Vec::new(),
        }
    };
    fields.iter().flat_map(within).collect()
}

/// Each slot in the schema, with a call that fills it.
fn filled_slots(things: &Things) -> Vec<(Call, Slot)> {
    let calls = calls::listed(things);
    let mut filled = Vec::new();
    for (parent, field) in schema::fields() {
        for slot in slots(&field.arguments, "") {
            let name = format!("{parent}.{}", field.name);
            let call = calls.iter().find(|call| call.name() == name && call.arguments.pointer(&slot.pointer).is_some());
            filled.push((
                call.unwrap_or_else(|| panic!("add a call of {name} that uses {} to calls.rs", slot.pointer)).clone(),
                slot,
            ));
        }
    }
    filled
}

fn with(call: &Call, slot: &Slot, value: impl Into<Value>) -> Call {
    let mut call = call.clone();
    *call.arguments.pointer_mut(&slot.pointer).unwrap() = value.into();
    call
}

/// The call with the slot's list item twice, and the slot moved to the second; if the slot is in a list.
fn as_second_item(call: &Call, slot: &Slot) -> Option<(Call, Slot)> {
    let (list, rest) = slot.pointer.split_once("/0")?;
    let mut call = call.clone();
    let items = call.arguments.pointer_mut(list)?.as_array_mut()?;
    items.push(items[0].clone());
    Some((call, Slot { pointer: format!("{list}/1{rest}"), ..*slot }))
}

fn kind(id: &str) -> &str {
    id.split('_').next().unwrap()
}

/// Well-formed, of the same type and workspace, and of no row.
fn missing(id: &str) -> String {
    let at = id.len() - 4;
    format!("{}{}{}", &id[..at], if &id[at..=at] == "A" { "B" } else { "A" }, &id[at + 1..])
}

/// The row of a foreign ID under our own workspace, as a client could put one together.
fn spliced(id: &str, workspace: &str) -> Option<String> {
    let bytes = |id: &str| BASE64URL_NOPAD.decode(id.split_once('_').unwrap().1.as_bytes()).unwrap();
    let row = bytes(id).get(16..).filter(|row| !row.is_empty())?.to_vec();
    Some(format!("{}_{}", kind(id), BASE64URL_NOPAD.encode(&[bytes(workspace), row].concat())))
}

/// Whether an ID of another type than the one in the call is right there too.
fn takes(slot: &Slot, call: &Call, kind: &str) -> bool {
    (slot.pointer.ends_with("/subjectId") && ["user", "group"].contains(&kind))
        || call.field.type_name() == "Node"
        || (["/input/sourceId", "/parentId"].iter().any(|end| slot.pointer.ends_with(end))
            && ["page", "space", "workspace"].contains(&kind))
}

/// What does not exist for a caller, by the reason why.
struct Swaps {
    everyones: BTreeMap<&'static str, Things>,
    /// Admins see these.
    concealed: BTreeMap<&'static str, Things>,
    /// The callers may use these, but not together with an ID of another workspace.
    second_workspace: Things,
    trashed: Things,
}

impl Swaps {
    async fn new(world: &World) -> Self {
        let (owner, author) = (&world.team.owner, &world.author);
        let mut foreign = world.elsewhere(&world.outsider, &world.outsider, "foreign").await;
        let mut own = world.things_for(&world.outsider).await;
        foreign.extend(["session", "draft", "dataExport"].map(|name| (name, own.remove(name).unwrap())));
        let trashed = on_a_page(
            author,
            &author.create_page("Trashed").under(&world.things["page"]).visible("PUBLIC").await,
            &world.holder,
        )
        .await;
        author.trash(&trashed["page"]).await;
        let junk = Things::from([
            ("empty", String::new()),
            ("text", "' OR 1=1 --\0".into()),
            ("padded", format!("{}=", world.things["page"])),
        ]);
        let second_workspace = world.elsewhere(owner, author, "second").await;
        let forged = second_workspace
            .iter()
            .filter(|(name, _)| !name.ends_with("Token"))
            .filter_map(|(name, id)| Some((*name, spliced(id, &owner.workspace)?)))
            .collect();
        Self {
            everyones: BTreeMap::from([
                ("foreign", foreign),
                ("deleted", world.ruins().await),
                ("forged", forged),
                ("junk", junk),
            ]),
            concealed: world.concealed.clone(),
            second_workspace,
            trashed,
        }
    }

    fn candidates(&self, call: &Call, slot: &Slot, own: &Things, is_admin: bool) -> Vec<(String, String)> {
        let original = call.arguments.pointer(&slot.pointer).unwrap().as_str().unwrap();
        let is_first = slots(&call.field.arguments, "")[0].pointer == slot.pointer
            && ["Query", "Mutation", "Subscription"].contains(&call.way);
        let fits = |id: &str| kind(id) == kind(original) || takes(slot, call, kind(id));

        let mut groups = Vec::from_iter(self.everyones.iter().map(|(why, things)| (*why, things)));
        groups.extend(self.concealed.iter().filter(|_| !is_admin).map(|(why, things)| (*why, things)));
        groups.extend((!is_first).then_some(("second workspace", &self.second_workspace)));
        groups
            .extend((!["restorePage", "purgePage"].contains(&&*call.field.name)).then_some(("trashed", &self.trashed)));
        // A workspace's ID is where its single sign-on begins, for strangers too.
        groups.retain(|(why, _)| {
            !(["startSingleSignOn", "linkSingleSignOn"].contains(&&*call.field.name) && *why == "foreign")
        });
        // The log outlives what it describes.
        groups.retain(|(why, _)| !(call.field.name == "activity" && ["deleted", "trashed"].contains(why)));
        let labelled = |(why, things): (&str, &Things)| {
            Vec::from_iter(things.iter().map(|(name, id)| (format!("{why} {name}"), id.clone())))
        };
        let mut all: Vec<(String, String)> = groups.into_iter().flat_map(labelled).collect();
        all.retain(|(name, id)| fits(id) || name.starts_with("junk"));
        // One of each wrong type, from the caller who could otherwise use it.
        let mut kinds = BTreeSet::new();
        let wrong_types = labelled(("wrong type", own)).into_iter().filter(|(name, _)| !name.ends_with("Token"));
        all.extend(wrong_types.filter(|(_, id)| is_admin && !fits(id) && kinds.insert(kind(id).to_owned())));
        all.retain(|(name, _)| !name.ends_with("Token"));
        all
    }
}

fn gives_nothing(reply: &Reply) -> bool {
    let is_empty = |value: &Value| value.is_null() || *value == json!([null]) || value["totalCount"] == 0;
    ["OK", "NOT_FOUND"].contains(&reply.code()) && answer(&reply.json["data"]).is_some_and(is_empty)
}

#[tokio::test]
async fn an_id_that_is_not_the_callers_gets_what_a_missing_one_gets_and_changes_nothing() {
    let world = World::new().await;
    let swaps = Swaps::new(&world).await;
    let database = &world.team.server.database;
    let snapshot = Snapshot::take(database).await;

    let mut has_succeeded = BTreeMap::new();

    for (caller, is_admin) in [(&world.team.owner, true), (&world.author, false), (&world.visitor, false)] {
        let things = world.things_for(caller).await;
        for (call, slot) in filled_slots(&things) {
            let place = format!("{}{} as {}", call.name(), slot.pointer, caller.email);
            let reply = call.send(caller, &things).await;
            let succeeds = reply.code() == "OK" && !gives_nothing(&reply);
            *has_succeeded.entry(call.name() + &slot.pointer).or_insert(false) |= succeeds;
            if !succeeds && caller.token.is_empty() {
                continue;
            }
            snapshot.restore().await;

            let absent = missing(call.arguments.pointer(&slot.pointer).unwrap().as_str().unwrap());
            let reply = with(&call, &slot, absent.clone()).send(caller, &things).await;
            assert!(gives_nothing(&reply) || !succeeds, "{place} with a missing object: {}", reply.text);
            let candidates = swaps.candidates(&call, &slot, &things, is_admin);
            for (call, slot) in as_second_item(&call, &slot).into_iter().chain([(call, slot)]) {
                let ids = [&absent].into_iter().chain(candidates.iter().map(|(_, id)| id));
                let calls = Vec::from_iter(ids.map(|id| with(&call, &slot, id.as_str())));
                let (replies, alone) = (send_all(&calls, caller, &things).await, calls[0].send(caller, &things).await);
                assert_eq!((replies[0].code(), replies[0].message()), (alone.code(), alone.message()), "{place}");
                // One is compared whole, byte for byte.
                assert_eq!(calls[1].send(caller, &things).await.text, alone.text, "{place} with a {}", candidates[0].0);
                for ((what, _), reply) in candidates.iter().zip(&replies[1..]) {
                    assert_eq!(reply.text, replies[0].text, "{place} with a {what}");
                }
            }
            assert_eq!(snapshot.changed().await, [""; 0], "{place} changed the database");
        }
    }
    has_succeeded.retain(|_, has| !*has);
    assert!(has_succeeded.is_empty(), "these calls must succeed as they stand: {has_succeeded:?}");
}

#[tokio::test]
async fn for_a_token_of_one_space_an_id_of_another_gets_what_a_missing_one_gets() {
    let world = World::new().await;
    let (token, things, mut kinds) = (&world.space_token, world.things_for(&world.team.owner).await, BTreeSet::new());
    for (call, slot) in filled_slots(&things) {
        let original = call.arguments.pointer(&slot.pointer).unwrap().as_str().unwrap();
        for id in world.concealed["restricted"]
            .values()
            .filter(|id| kind(id) == kind(original) || takes(&slot, &call, kind(id)))
        {
            let expected = with(&call, &slot, missing(id)).send(token, &things).await;
            assert_eq!(
                with(&call, &slot, id.as_str()).send(token, &things).await.text,
                expected.text,
                "{} with {id}",
                call.name()
            );
            kinds.insert(kind(id));
        }
    }
    assert!(
        ["integration", "delivery", "review", "finding", "exception", "operation"]
            .iter()
            .all(|kind| kinds.contains(kind)),
        "{kinds:?}"
    );
}

#[test]
fn no_id_is_taken_as_another_type_where_it_would_escape_these_checks() {
    let inputs = SCHEMA.inputs.values().flatten().chain(schema::fields().flat_map(|(_, field)| &field.arguments));
    for field in inputs {
        // `clientId` is a provider's name for us.
        assert!(
            field.type_name() == "ID" || field.name == "clientId" || !field.name.trim_end_matches('s').ends_with("Id"),
            "{} must be an ID",
            field.name
        );
        // IDs in a block's content are resolved for each reader by a guarded field, and `files::blocks` and
        // `databases::rows` try those that are also checked when written. A filter's value is only compared.
        assert!(
            field.type_name() != "JSON" || ["content", "values", "value"].contains(&&*field.name),
            "check the IDs in {}, then list it here",
            field.name
        );
    }
}

#[tokio::test]
async fn an_optional_id_that_is_null_or_left_out_widens_nothing() {
    let world = World::new().await;
    world.elsewhere(&world.team.owner, &world.author, "second").await;
    let database = &world.team.server.database;
    let snapshot = Snapshot::take(database).await;
    // Whether it was allowed, how many rows it wrote, and those it changed or deleted, apart from the workspace's own.
    let effect = async |call: &Call, caller: &Actor| {
        let reply = call.send(caller, &world.things).await;
        let is_leak = world.concealed.values().flatten().any(|(_, id)| reply.text.contains(id.as_str()));
        assert!(!is_leak || caller.id == world.team.owner.id, "{} shows what is concealed", call.name());
        let mut changes = snapshot.changes().await;
        changes.retain(|table, _| table != "workspaces" && table != "versions");
        snapshot.restore().await;
        let written: usize = changes.values().map(|change| change.written.len()).sum();
        (reply.code() == "OK", written, BTreeSet::from_iter(changes.into_values().flat_map(|change| change.gone)))
    };
    let things = world.things_for(&world.team.owner).await;
    for (call, mut slot) in filled_slots(&things).into_iter().filter(|(_, slot)| slot.is_optional) {
        slot.pointer = slot.pointer.trim_end_matches("/0").to_owned();
        let (holder, name) = slot.pointer.rsplit_once('/').unwrap();
        let mut left_out = call.clone();
        left_out.arguments.pointer_mut(holder).unwrap().as_object_mut().unwrap().remove(name);
        for caller in [&world.team.owner, &world.holder, &world.team.viewer, &world.outsider] {
            let (was_allowed, was_written, was_touched) = effect(&call, caller).await;
            for vague in [&left_out, &with(&call, &slot, Value::Null)] {
                let (is_allowed, written, touched) = effect(vague, caller).await;
                assert!(
                    is_allowed <= was_allowed && written <= was_written && touched.is_subset(&was_touched),
                    "{}{} as {}",
                    call.name(),
                    slot.pointer,
                    caller.email
                );
            }
        }
    }
}

#[tokio::test]
async fn a_cursor_of_another_list_or_workspace_gets_what_a_missing_object_gets() {
    let world = World::new().await;
    let owner = &world.team.owner;
    let things = world.things_for(owner).await;
    let second =
        Things::from_iter(things.clone().into_iter().chain(world.elsewhere(owner, &world.author, "second").await));
    let other_page = Things::from_iter(things.clone().into_iter().chain([("page", things["target"].clone())]));
    let lists = schema::fields().filter(|(_, field)| field.is_connection());
    let lists: Vec<Call> = lists
        .map(|(parent, field)| Call::of(WAYS.iter().find(|way| way.0 == parent).unwrap().0, field, &things))
        .collect();
    let cursor = async |list: &Call, caller, things| {
        answer(&list.send(caller, things).await.json["data"])
            .and_then(|list| list["pageInfo"]["endCursor"].as_str().map(str::to_owned))
    };
    let mut cursors = BTreeSet::from(["junk".to_owned(), String::new(), things["page"].clone()]);
    for list in &lists {
        cursors.extend(cursor(list, owner, &things).await);
        cursors.extend(cursor(list, owner, &second).await);
        cursors.extend(if list.way == "Page" { cursor(list, owner, &other_page).await } else { None });
        cursors.extend(if list.way == "Me" { cursor(list, &world.author, &things).await } else { None });
    }
    let missing_object = owner.page("junk").await;

    for list in &lists {
        let own = cursor(list, owner, &things)
            .await
            .unwrap_or_else(|| panic!("{} is empty: fill it in world.rs", list.name()));
        // One function reads both, so each gets every other cursor.
        for (turn, argument) in ["after", "before"].into_iter().enumerate() {
            let others = cursors.iter().filter(|other| **other != own).skip(turn).step_by(2);
            let calls = Vec::from_iter([&own, &missing(&own)].into_iter().chain(others).map(|cursor| {
                let mut call = list.clone();
                (call.arguments[argument], call.arguments["first"]) = (json!(cursor), json!(1));
                call
            }));
            let [with_own, expected, others @ ..] = &send_all(&calls, owner, &things).await[..] else {
                panic!("too few")
            };
            assert_eq!(with_own.code(), "OK");
            assert_eq!((expected.code(), expected.message()), (missing_object.code(), missing_object.message()));
            others.iter().for_each(|reply| assert_eq!(reply.text, expected.text, "{}({argument}:)", list.name()));
        }
    }
}
