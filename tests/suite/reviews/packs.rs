//! What a review pack holds. `boundary::packs` has who may download one.

use std::collections::BTreeMap;

use sha2::{Digest, Sha256};

use crate::support::*;

async fn pack(person: &Actor, review: &str, edition: &str) -> BTreeMap<String, String> {
    let files = accounts::unzipped(person.download_pack(review, edition).await.bytes);
    files.into_iter().map(|(name, bytes)| (name, String::from_utf8(bytes).unwrap())).collect()
}

/// One of each kind of evidence in `space`, with `word` in all that is typed. Returns the secrets and the IDs.
async fn fill(Team { owner, .. }: &Team, space: &str, word: &str) -> ([String; 3], Vec<String>) {
    let guest = owner.admit(&owner.server.sign_up(&format!("{word}-guest")).await, "GUEST").await;
    let wall = owner.create_page(&format!("={word} <script>")).under(space).private().await;
    let (public, group) =
        (owner.create_page(word).under(space).visible("PUBLIC").await, owner.create_group(word, &[&guest]).await);
    owner.try_share(&wall, &group, "EDIT").await.ok("");
    let link = owner.link(&public, json!({})).await;
    let token = owner.try_token(&["READ"], json!({"name": word, "spaceIds": [space]})).await;
    let hook = owner.try_integrate("https://localhost/secret-path", json!({"name": word, "spaceId": space})).await;
    let ids = vec![
        guest.id,
        wall,
        public,
        group,
        link.id,
        token.string("apiToken.id"),
        hook.string("integration.id"),
        space.to_owned(),
    ];
    ([link.token, token.string("token"), hook.string("secret")], ids)
}

async fn team() -> (Team, String) {
    let team = Team::on(Server::with(&https::reachable()).await).await;
    let space = team.owner.create_space("Sales", "OPEN", &[]).await;
    (team, space)
}

#[tokio::test]
async fn a_pack_has_checksums_and_no_token_and_a_customer_safe_one_nothing_that_was_typed() {
    let (team, space) = team().await;
    let (owner, (secrets, _)) = (&team.owner, fill(&team, &space, "typed").await);
    let review = owner.review(Some(&space)).await;
    owner.request_exception(&owner.read_review(&review, "findings", "id").await[0]["id"]).await.ok("");

    let (full, safe) = (pack(owner, &review, "pack").await, pack(owner, &review, "customer-safe-pack").await);

    for files in [&full, &safe] {
        let sum = |(name, text): (&String, &String)| {
            format!("{}  {name}", data_encoding::HEXLOWER.encode(&Sha256::digest(text)))
        };
        let mut listed = Vec::from_iter(files["SHA256SUMS"].lines());
        listed.sort_by_key(|line| &line[64..]);
        assert_eq!(listed, Vec::from_iter(files.iter().filter(|(name, _)| *name != "SHA256SUMS").map(sum)));
        assert!(secrets.iter().map(String::as_str).chain(["secret-path"]).all(|it| !format!("{files:?}").contains(it)));
        assert!(serde_json::from_str::<Value>(&files["review.json"]).unwrap()["items"].is_array());
        assert!(
            files
                .iter()
                .all(|(name, text)| !name.ends_with(".csv") || name == "changes.csv" || text.lines().count() > 1)
        );
    }
    assert!(full["members.csv"].contains("typed-guest@example.com") && full["walls.csv"].contains("'=typed <script>"));
    assert!(full["summary.html"].contains("=typed &lt;script&gt;") && !full["summary.html"].contains("<script"));
    assert!(["typed", "@example", "localhost"].iter().all(|word| !format!("{safe:?}").to_lowercase().contains(word)));
    assert!(
        ["hasTwoFactor", "lastSeenAt", "2FA user_"]
            .iter()
            .all(|it| full["review.json"].contains(it) && !safe["review.json"].contains(it))
    );
    assert!(!safe["findings.csv"].contains("Person 1") && !safe["api_tokens.csv"].contains("Person 1"));
    assert_eq!(owner.logged("review.pack_downloaded").await.len(), 2);
}

#[tokio::test]
async fn a_spaces_pack_has_nothing_of_another_space_not_even_in_a_count() {
    let (team, space) = team().await;
    let (owner, other) = (&team.owner, team.owner.create_space("Foreign", "OPEN", &[]).await);
    fill(&team, &space, "own").await;
    owner.try_token(&["READ"], json!({"spaceIds": [space, other]})).await.ok("");
    let before = pack(owner, &owner.review(Some(&space)).await, "pack").await;

    let (_, ids) = fill(&team, &other, "foreign").await;
    let whole = owner.review(None).await;
    for finding in owner.read_review(&whole, "findings", "id").await {
        owner.request_exception(&finding["id"]).await.ok("");
    }
    let after = pack(owner, &owner.review(Some(&space)).await, "pack").await;

    assert!(before.iter().filter(|(name, _)| name.ends_with(".csv")).all(|(name, text)| after[name] == *text));
    let (after, whole) = (format!("{after:?}"), format!("{:?}", pack(owner, &whole, "pack").await));
    assert!(ids.iter().map(String::as_str).chain(["foreign"]).all(|it| whole.contains(it) && !after.contains(it)));
}

#[tokio::test]
async fn a_published_pack_stays_the_same_whatever_happens_later() {
    let (team, space) = team().await;
    let (owner, (_, ids)) = (&team.owner, fill(&team, &space, "own").await);
    let review = owner.review(None).await;
    let finding = &owner.read_review(&review, "findings", "id").await[0]["id"];
    let exception = owner.request_exception(finding).await.string("exception.id");
    owner.on_review("publishAccessReview", &review).await.ok("");
    let published = pack(owner, &review, "pack").await;

    team.admin.on_exception("approveException", &exception).await.ok("");
    owner.on_page("purgePage", &ids[1]).await.ok("");
    owner.manage("removeMember", &team.viewer).await.ok("");
    owner.review(None).await;
    owner.on_review("archiveAccessReview", &review).await.ok("");

    assert_eq!(pack(owner, &review, "pack").await, published);
}
