//! Laws 1 to 4: everything that one person can read, compared with the model.

use std::collections::{BTreeMap, BTreeSet};

use super::product::Product;
use super::rule::{LEVELS, Model};
use crate::support::*;

pub const ABILITIES: [&str; 7] = ["view", "comment", "create", "update", "delete", "share", "admin"];

const QUERY: &str = "query($workspace: ID!, $pages: [ID!]!) {
    nodes(ids: $pages) { ... on Page {
        accessLevel visibility effectiveVisibility abilities { view comment create update delete share admin }
        author { id } space { id } parent { title } ancestors { title } hasChildren children(first: 2) { ...List }
    } }
    workspace(id: $workspace) { rootPages(first: 2) { ...List } sharedWithMe(first: 2) { ...List } trash(first: 2) { ...List }
        search(query: \"leaf\", first: 2) { totalCount nodes { snippet } pageInfo { hasNextPage } }
        retrieve(query: \"leaf\", limit: 50) { text }
        few: retrieve(query: \"leaf\", limit: 2) { text }
    }
}
fragment List on PageConnection { totalCount nodes { title } pageInfo { hasNextPage } }";

/// The pages in a list whose first window is `first`, read two at a time. Hidden ones must leave no trace on the way.
async fn read_list(person: &Actor, holder: &str, on: &str, name: &str, first: &Value) -> Vec<usize> {
    let mut titles = Vec::from_iter(first["nodes"].as_array().unwrap().iter().map(|node| node["title"].clone()));
    if first["pageInfo"]["hasNextPage"] == true {
        let all = person.page_through(holder, on, name, "title", 2).await;
        assert!(all.len() > 2 && titles == all[..2], "law 4: {name} promised more");
        titles = all;
    }
    assert_eq!(first["totalCount"], titles.len(), "law 4: the count of {name}");
    let mut pages: Vec<usize> = titles.iter().map(|title| title.as_str().unwrap().parse().unwrap()).collect();
    pages.sort_unstable();
    pages
}

fn expected_page(model: &Model, product: &Product, user: usize, page: usize) -> Value {
    let row = &model.pages[page];
    let title = |page: usize| json!({"title": page.to_string()});
    let mut ancestors =
        Vec::from_iter(model.upwards(page).into_iter().skip(1).take_while(|above| model.sees(user, *above)).map(title));
    let parent = ancestors.first().cloned();
    ancestors.reverse();
    json!({
        "accessLevel": LEVELS[model.level(user, page)],
        "visibility": row.visibility,
        "effectiveVisibility": model.effective_visibility(page),
        "abilities": BTreeMap::from(ABILITIES.map(|ability| (ability, model.can(user, ability, page)))),
        "author": {"id": product.users[row.author].id},
        "space": {"id": product.spaces[row.space]},
        "parent": parent,
        "ancestors": ancestors,
        "hasChildren": !children(model, user, Some(page)).is_empty(),
    })
}

fn children(model: &Model, user: usize, parent: Option<usize>) -> Vec<usize> {
    model.all(|page| model.pages[page].parent == parent && model.sees(user, page))
}

/// Each page has one block, which says `leaf` and its number.
async fn check_search(model: &Model, user: usize, person: &Actor, workspace: &Value) {
    let (visible, search) = (model.all(|page| model.sees(user, page)), &workspace["search"]);
    let pages = |list: &Value, field: &str| {
        let texts = list.as_array().unwrap().iter().map(|item| item[field].as_str().unwrap());
        let mut pages = Vec::from_iter(texts.map(|text| text["leaf ".len()..].parse::<usize>().unwrap()));
        pages.sort_unstable();
        pages
    };
    let all =
        person.read_workspace("search(query: \"leaf\", first: 100) { nodes { snippet } }").await.ok("search.nodes");
    assert_eq!(pages(&all, "snippet"), visible, "law 2: search for {user}");
    assert_eq!(pages(&workspace["retrieve"], "text"), visible, "law 2: retrieve for {user}");
    let told = json!([
        search["totalCount"],
        search["pageInfo"]["hasNextPage"],
        pages(&search["nodes"], "snippet").len(),
        pages(&workspace["few"], "text").len()
    ]);
    assert_eq!(
        told,
        json!([visible.len(), visible.len() > 2, visible.len().min(2), visible.len().min(2)]),
        "law 4: search for {user}"
    );
}

/// Returns the level that the product gave them on each page.
pub async fn check(model: &Model, product: &Product, user: usize, person: &Actor) -> Vec<usize> {
    let reply = person.send(QUERY, json!({"workspace": person.workspace, "pages": product.pages})).await;
    let (mut nodes, workspace) =
        (reply.json["data"]["nodes"].as_array().unwrap().clone(), &reply.json["data"]["workspace"]);
    let levels = Vec::from_iter(
        nodes.iter().map(|node| LEVELS.iter().position(|level| node["accessLevel"] == *level).unwrap_or(0)),
    );
    if let Err(code) = model.standing(user) {
        assert!(
            nodes
                .iter()
                .chain([
                    &workspace["rootPages"],
                    &workspace["sharedWithMe"],
                    &workspace["trash"],
                    &workspace["search"],
                    &workspace["retrieve"]
                ])
                .all(Value::is_null),
            "law 1"
        );
        assert_eq!(reply.code(), code, "law 1");
        return levels;
    }
    reply.ok("");

    let mut below = BTreeMap::new();
    for (page, node) in nodes.iter_mut().enumerate() {
        if let Some(first) = node.as_object_mut().and_then(|node| node.remove("children")) {
            below.insert(page, read_list(person, &product.pages[page], "Page", "children", &first).await);
            assert_eq!(below[&page], children(model, user, Some(page)), "law 2: the children of {page} for {user}");
        }
        let expected = model.sees(user, page).then(|| expected_page(model, product, user, page));
        assert_eq!(*node, json!(expected), "law 2: page {page} for {user}");
    }

    let list = async |name| read_list(person, &person.workspace, "Workspace", name, &workspace[name]).await;
    let (roots, shared) = (list("rootPages").await, list("sharedWithMe").await);
    let is_orphan = |page: usize| model.pages[page].parent.is_some_and(|parent| !model.sees(user, parent));
    let is_top_of_trash = |page: usize| {
        let row = &model.pages[page];
        row.trashed.is_some() && row.parent.is_none_or(|parent| model.pages[parent].trashed != row.trashed)
    };
    assert_eq!(roots, children(model, user, None), "law 2: rootPages for {user}");
    assert_eq!(
        shared,
        model.all(|page| model.sees(user, page) && (model.shared(user, page).next().is_some() || is_orphan(page))),
        "law 2: sharedWithMe for {user}"
    );
    assert_eq!(
        list("trash").await,
        model.all(|page| is_top_of_trash(page) && model.can(user, "delete", page)),
        "law 2: trash for {user}"
    );

    check_search(model, user, person, workspace).await;

    let (mut reached, mut next) = (BTreeSet::new(), [roots, shared].concat());
    while let Some(page) = next.pop() {
        next.extend(reached.insert(page).then(|| &below[&page]).into_iter().flatten());
    }
    assert_eq!(Vec::from_iter(reached), model.all(|page| model.sees(user, page)), "law 3 for {user}");
    levels
}
