//! Requests at the same moment. Each race is run several times, since either side may win.

use futures_util::future::join_all;

use crate::support::*;

const ROUNDS: usize = 10;

/// Starts them all at once, and returns their codes, sorted.
pub async fn race<F: Future<Output = Reply> + Send + 'static>(requests: impl IntoIterator<Item = F>) -> Vec<String> {
    let replies = join_all(Vec::from_iter(requests.into_iter().map(tokio::spawn))).await;
    let mut codes: Vec<String> = replies.into_iter().map(|reply| reply.unwrap().code().to_owned()).collect();
    codes.sort();
    codes
}

pub fn successes(codes: &[String]) -> usize {
    codes.iter().filter(|code| *code == "OK").count()
}

#[tokio::test(flavor = "multi_thread")]
async fn two_owners_cannot_both_go() {
    let server = Server::new().await;
    let (first, second) = (server.sign_up("first").await, server.sign_up("second").await);
    for way in ["leave", "step down", "demote", "removeMember", "suspendMember"].repeat(ROUNDS / 2) {
        let first = first.create_workspace("W").await;
        let second = first.admit(&second, "OWNER").await;
        let go = move |(me, other): (Actor, Actor)| async move {
            match way {
                "leave" => me.on_workspace("leaveWorkspace").await,
                "step down" => me.set_role(&me, "EDITOR").await,
                "demote" => me.set_role(&other, "EDITOR").await,
                _ => me.manage(way, &other).await,
            }
        };

        let codes = race([(first.clone(), second.clone()), (second, first)].map(go)).await;

        assert!(successes(&codes) == 1 && !codes.contains(&"INTERNAL".to_owned()), "{way}: {codes:?}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn opposite_moves_make_no_cycle() {
    let team = Team::new().await;
    for round in 1..=ROUNDS {
        let (a, b) = (team.editor.create_page("a").await, team.editor.create_page("b").await);
        let moves = [(team.editor.clone(), a.clone(), b.clone()), (team.admin.clone(), b, a)];

        let codes =
            race(moves.map(|(person, page, parent)| async move { person.move_page(&page, &parent).await })).await;

        assert_eq!(codes, ["CONFLICT", "OK"]);
        assert_eq!(team.editor.titles("rootPages").await.len(), round);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_invitation_is_used_once() {
    let team = Team::new().await;
    let invited = team.server.sign_up("invited").await;
    for _ in 0..ROUNDS {
        let token = team.owner.invite(&invited.email, "VIEWER").await.string("token");
        let tries = vec![(invited.clone(), token); 4];

        let codes = race(tries.into_iter().map(|(person, token)| async move { person.accept(&token).await })).await;

        assert_eq!(codes, ["NOT_FOUND", "NOT_FOUND", "NOT_FOUND", "OK"]);
        team.owner.manage("removeMember", &invited).await.ok("");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_address_gets_one_account() {
    let visitor = Server::new().await.anonymous();
    let input = json!({"email": "same@example.com", "name": "Same", "password": PASSWORD});

    let codes =
        race(vec![(visitor, input); 4].into_iter().map(|(me, input)| async move { me.mutate("signUp", input).await }))
            .await;

    assert_eq!(codes, ["CONFLICT", "CONFLICT", "CONFLICT", "OK"]);
}

#[tokio::test(flavor = "multi_thread")]
async fn of_edits_that_expect_one_version_one_wins() {
    let team = Team::new().await;
    let page = team.editor.create_page("Page").await;
    let block = team.editor.write(&page, &["a"]).await.remove(0);
    for version in 1..=ROUNDS {
        let input = json!({"pageId": page, "blocks": [{"blockId": block, "content": "b", "expectedVersion": version}]});
        let edits = [&team.owner, &team.admin, &team.editor].map(|person| (person.clone(), input.clone()));

        let codes = race(edits.map(|(person, input)| async move { person.mutate("updateBlocks", input).await })).await;

        assert_eq!(codes, ["CONFLICT", "CONFLICT", "OK"]);
    }
}

/// Deferred writers on SQLite would fail here, and so would requests that hold two connections.
#[tokio::test(flavor = "multi_thread")]
async fn many_writers_all_succeed_and_get_places_of_their_own() {
    let team = Team::new().await;
    let other_node = team.editor.on(&team.server.second_node(&[]).await);
    let writers = [team.editor.clone(), other_node].into_iter().cycle().take(60);
    let input = json!({"parentId": team.workspace, "title": "T"});
    let create = |person: Actor| {
        let input = input.clone();
        async move {
            person.mutate_for("createPage", input, "page { space { name } workspace { members { totalCount } } }").await
        }
    };

    assert_eq!(race(writers.map(create)).await, ["OK"; 60]);
    assert_eq!(team.server.database.column("SELECT DISTINCT position FROM pages").await.len(), 60);
}
