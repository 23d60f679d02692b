//! Law 2 for the answers and for links, and the preview against what then really happens.

use std::collections::BTreeMap;

use super::changes::Change;
use super::laws::ABILITIES;
use super::product::Product;
use super::rule::{LEVELS, Model};
use crate::support::*;

/// What an owner is told about everyone else.
pub async fn check_answers(model: &Model, product: &Product, owner: &Actor) {
    let members = Vec::from_iter(model.roles.keys().copied());
    let each = |field: &str, rest: &str| {
        String::from_iter(
            members.iter().map(|user| format!(r#"u{user}: {field}(userId: "{}"{rest} "#, product.users[*user].id)),
        )
    };
    let query = format!(
        "query($workspace: ID!, $pages: [ID!]!) {{ nodes(ids: $pages) {{ ... on Page {{ audience(first: 6) {{ nodes {{ user {{ id }} level reasons {{ level }} }} }} {} }} }} \
         workspace(id: $workspace) {{ {} }} }}",
        each("explainAccess", ") { level missing { ability } }"),
        each("pagesVisibleTo", ", first: 100) { nodes { page { title } level } }"),
    );
    let reply = owner.send(&query, json!({"workspace": owner.workspace, "pages": product.pages})).await;
    let level = |user, page| (model.level(user, page) > 0).then(|| LEVELS[model.level(user, page)]);

    for (page, node) in reply.ok("").as_array().unwrap().iter().enumerate().filter(|(_, node)| !node.is_null()) {
        let told = node["audience"]["nodes"].as_array().unwrap();
        assert!(told.iter().all(|one| one["reasons"][0]["level"] == one["level"]), "law 2: the reasons on {page}");
        let told = BTreeMap::from_iter(
            told.iter().map(|one| (one["user"]["id"].as_str().unwrap(), one["level"].as_str().unwrap())),
        );
        let expected = members.iter().filter_map(|user| Some((product.users[*user].id.as_str(), level(*user, page)?)));
        assert_eq!(told, expected.collect(), "law 2: the audience of {page}");
        for user in &members {
            let missing = Vec::from_iter(
                ABILITIES
                    .iter()
                    .filter(|ability| !model.can(*user, ability, page))
                    .map(|ability| json!({"ability": ability})),
            );
            assert_eq!(
                node[format!("u{user}")],
                json!({"level": level(*user, page), "missing": missing}),
                "law 2: {page} explained for {user}"
            );
        }
    }
    for user in &members {
        let seen = model
            .all(|page| model.sees(*user, page))
            .into_iter()
            .map(|page| json!({"page": {"title": page.to_string()}, "level": level(*user, page)}));
        assert_eq!(
            reply.json["data"]["workspace"][format!("u{user}")]["nodes"],
            Value::from_iter(seen),
            "law 2: the pages of {user}"
        );
    }
}

/// Each pass there ever was, held by nobody in particular and by one of the users.
pub async fn check_links(model: &Model, product: &Product, reader: &Server, user: usize) {
    for (link, (_, pass)) in model.links.iter().zip(&product.links) {
        for (person, own) in [(reader.anonymous(), None), (product.users[user].on(reader), Some(user))] {
            let query = "query($pages: [ID!]!) { nodes(ids: $pages) { ... on Page { accessLevel } } }";
            let reply = person.with_header("x-link-pass", pass).send(query, json!({"pages": product.pages})).await;
            let expected = (0..model.pages.len()).map(|page| {
                let as_member = own.filter(|user| model.sees(*user, page)).map_or(0, |user| model.level(user, page));
                let level = as_member.max(if page == link.page && model.works(link) { link.level } else { 0 });
                json!((level > 0).then(|| LEVELS[level]))
            });
            assert_eq!(reply.at("accessLevel"), Value::from_iter(expected), "laws 1 and 2: {link:?} held by {own:?}");
        }
    }
}

/// Before and after a change: the model, and the levels that the product gave, by user and page.
pub struct Outcome<'a> {
    pub models: [&'a Model; 2],
    pub levels: [&'a [Vec<usize>]; 2],
}

pub fn check_preview(
    preview: &Reply,
    product: &Product,
    me: usize,
    change: Change,
    Outcome { models, levels: [before, after] }: Outcome,
) {
    let (Change::Move(page, _) | Change::SetVisibility(page, _) | Change::Share(page, ..) | Change::Revoke(page, _)) =
        change
    else {
        return;
    };
    let name = |level: usize| (level > 0).then(|| LEVELS[level]);
    for (list, order) in [("gains", std::cmp::Ordering::Greater), ("losses", std::cmp::Ordering::Less)] {
        let shift = |user: usize| {
            let count = (0..before[me].len())
                .filter(|page| before[me][*page] > 0 && after[user][*page].cmp(&before[user][*page]) == order)
                .count();
            let id = &product.users[user].id;
            (count > 0).then(|| (id.clone(), json!({"user": {"id": id}, "before": name(before[user][page]), "after": name(after[user][page]), "pageCount": count})))
        };
        let told = preview.ok(&format!("{list}.nodes"));
        let told =
            told.as_array().unwrap().iter().map(|one| (one["user"]["id"].as_str().unwrap().to_owned(), one.clone()));
        assert_eq!(
            BTreeMap::from_iter(told),
            (0..before.len()).filter_map(shift).collect(),
            "the {list} of {change:?}"
        );
    }
    let [was, is] = models;
    let is_counted = |link: &super::rule::Link| before[me][link.page] > 0;
    let revoked = was
        .links
        .iter()
        .zip(&is.links)
        .filter(|(old, new)| !old.is_revoked && new.is_revoked && is_counted(old))
        .count();
    assert_eq!(preview.ok("revokedLinkCount"), revoked, "the links of {change:?}");
}
