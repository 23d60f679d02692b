//! The routes of review packs, for every kind of caller and for IDs that are not theirs.

use super::world::{CALLERS, World};

#[tokio::test]
async fn each_pack_answers_each_caller_as_the_rule_says() {
    let world = World::new().await;
    let (things, restricted) = (&world.things, &world.concealed["restricted"]);
    let foreign = world.elsewhere(&world.team.server.sign_up("stranger").await, &world.team.editor, "foreign").await;

    // In the letters and columns of `expected.txt`.
    for (review, edition, expected) in [
        (&things["review"], "customer-safe-pack", "y y y y y N y N D N U N N y y y y"),
        (&things["review"], "pack", "y y F F F N F N D N U N N y y F F"),
        (&things["draftReview"], "customer-safe-pack", "y y N N N N N N D N U N N y y N y"),
        (&restricted["review"], "customer-safe-pack", "y y N N N N N N D N U N N y y y N"),
        (&restricted["review"], "pack", "y y N N N N N N D N U N N y y F N"),
        (&foreign["review"], "pack", "N N F N N N N N N N U N N N N N N"),
        (&things["page"], "pack", "N N N N N N N N D N U N N N N N N"),
    ] {
        for ((name, caller), expected) in CALLERS.iter().zip(world.callers()).zip(expected.split(' ')) {
            let reply = caller.download_pack(review, edition).await;
            let got = match reply.status {
                200 => "y",
                401 => "U",
                403 if reply.text.contains("WORKSPACE_ACCESS_DENIED") => "D",
                403 => "F",
                404 if reply.text == world.team.owner.download_pack("junk", edition).await.text => "N",
                _ => &reply.text,
            };
            assert_eq!(got, expected, "{edition} of {review} as {name}");
        }
    }
}
