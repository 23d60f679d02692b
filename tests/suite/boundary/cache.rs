//! The permission cache is used, is bounded, and is never stale, also on a node that did not make the change.

use super::calls;
use super::world::World;
use crate::support::*;

/// The mutations that change nobody's access to anything that was there before.
const LEAVE_ACCESS_ALONE: &str = "signUp signIn signOut revokeSession changeName changePassword createWorkspace \
    requestEmailVerification verifyEmail requestPasswordReset resetPassword beginTotp confirmTotp renewRecoveryCodes disableTotp \
    exportMyData startOnboarding updateOnboarding verifyOnboarding activateOnboarding cancelOnboarding startSingleSignOn \
    linkSingleSignOn finishSingleSignOn \
    useStarterTemplate createPage updatePage insertBlocks updateBlocks moveBlocks deleteBlocks openShareLink addComment updateComment \
    resolveComment reopenComment deleteComment presignUpload completeUpload deleteFile createDatabase renameDatabase \
    deleteDatabase addProperty updateProperty deleteProperty createRows updateRows deleteRows createSnapshot \
    restoreSnapshot deleteSnapshot presignImport startExport ask transformText generateText";

#[tokio::test]
async fn every_mutation_raises_the_access_epoch_unless_it_is_listed_as_leaving_access_alone() {
    let world = World::new().await;
    let database = &world.team.server.database;
    let snapshot = Snapshot::take(database).await;
    let things = world.things_for(&world.team.owner).await;
    let epochs = async || {
        database.column("SELECT CAST(access_epoch AS text) FROM workspaces WHERE name <> 'New' ORDER BY id").await
    };

    for call in calls::listed(&things).iter().filter(|call| call.way == "Mutation") {
        snapshot.restore().await;
        let before = epochs().await;
        let caller = match call.field.name.as_str() {
            "acceptInvitation" => &world.outsider,
            "updateComment" => &world.author,
            _ => &world.team.owner,
        };
        call.send(caller, &things).await.ok("");
        let is_listed = LEAVE_ACCESS_ALONE.split_whitespace().any(|name| name == call.field.name);
        assert_eq!(epochs().await == before, is_listed, "{}", call.name());
    }
}

/// Someone whose every read goes to a second node, which has their grants cached from the read before.
struct Watcher {
    team: Team,
    person: Actor,
}

impl Watcher {
    async fn new(role: &str) -> Self {
        let team = Team::new().await;
        let person = team.add("watcher", role).await.on(&team.server.second_node(&[]).await);
        Self { team, person }
    }

    async fn sees(&self, page: &str, before: &str, event: impl Future<Output = Reply>, after: &str) {
        assert_eq!([self.person.level(page).await, self.person.level(page).await], [before; 2]);
        event.await.ok("");
        assert_eq!(self.person.level(page).await, after);
    }
}

#[tokio::test]
async fn sharing_and_revoking_count_at_once() {
    let watcher = Watcher::new("GUEST").await;
    let (owner, person) = (&watcher.team.owner, &watcher.person);
    let page = owner.create_page("Page").await;

    watcher.sees(&page, "NOT_FOUND", owner.try_share(&page, &person.id, "EDIT"), "EDIT").await;
    watcher.sees(&page, "EDIT", owner.try_share(&page, &person.id, "VIEW"), "VIEW").await;
    let share = owner.share(&page, person, "VIEW").await;
    watcher.sees(&page, "VIEW", owner.mutate("revokeShare", json!({"shareId": share})), "NOT_FOUND").await;
}

#[tokio::test]
async fn visibility_parent_author_and_trash_count_at_once() {
    let watcher = Watcher::new("VIEWER").await;
    let (owner, person) = (&watcher.team.owner, &watcher.person);
    let (page, wall) = (owner.create_page("Page").await, owner.create_page("Wall").private().await);
    owner.share(&page, person, "EDIT").await;

    watcher.sees(&page, "EDIT", owner.set_visibility(&page, "PRIVATE"), "NOT_FOUND").await;
    watcher.sees(&page, "NOT_FOUND", owner.set_visibility(&page, "INHERIT"), "VIEW").await;
    watcher.sees(&page, "VIEW", owner.move_page(&page, &wall), "NOT_FOUND").await;
    watcher
        .sees(
            &page,
            "NOT_FOUND",
            owner.mutate("changePageAuthor", json!({"pageId": wall, "userId": person.id})),
            "VIEW",
        )
        .await;
    watcher.sees(&page, "VIEW", owner.on_page("trashPage", &wall), "NOT_FOUND").await;
    watcher.sees(&page, "NOT_FOUND", owner.on_page("restorePage", &wall), "VIEW").await;
}

#[tokio::test]
async fn changes_to_spaces_count_at_once() {
    let watcher = Watcher::new("VIEWER").await;
    let (owner, person) = (&watcher.team.owner, &watcher.person);
    person.titles("rootPages").await;
    let space = owner.create_space("New", "OPEN", &[]).await;
    let page = owner.create_page("Page").under(&space).await;
    let (access, member) =
        (|access| json!({"spaceId": space, "access": access}), json!({"spaceId": space, "userId": person.id}));

    watcher.sees(&page, "VIEW", owner.mutate("updateSpace", access("RESTRICTED")), "NOT_FOUND").await;
    watcher.sees(&page, "NOT_FOUND", owner.mutate("addSpaceMember", member.clone()), "VIEW").await;
    watcher.sees(&page, "VIEW", owner.mutate("removeSpaceMember", member), "NOT_FOUND").await;
    watcher.sees(&page, "NOT_FOUND", owner.mutate("updateSpace", access("OPEN")), "VIEW").await;
}

#[tokio::test]
async fn changes_to_groups_count_at_once() {
    let watcher = Watcher::new("GUEST").await;
    let (owner, person) = (&watcher.team.owner, &watcher.person);
    let (group, space) = (owner.create_group("Group", &[]).await, owner.create_space("Space", "RESTRICTED", &[]).await);
    let page = owner.create_page("Page").under(&space).await;
    let (in_group, in_space) =
        (json!({"groupId": group, "userId": person.id}), json!({"spaceId": space, "groupId": group}));
    owner.try_share(&page, &group, "EDIT").await.ok("");
    owner.must("addSpaceGroup", in_space.clone()).await;

    watcher.sees(&page, "NOT_FOUND", owner.mutate("addGroupMember", in_group.clone()), "EDIT").await;
    watcher.sees(&page, "EDIT", owner.mutate("removeSpaceGroup", in_space.clone()), "NOT_FOUND").await;
    watcher.sees(&page, "NOT_FOUND", owner.mutate("addSpaceGroup", in_space), "EDIT").await;
    watcher.sees(&page, "EDIT", owner.mutate("removeGroupMember", in_group.clone()), "NOT_FOUND").await;
    owner.must("addGroupMember", in_group).await;
    watcher.sees(&page, "EDIT", owner.mutate("deleteGroup", json!({"groupId": group})), "NOT_FOUND").await;
}

#[tokio::test]
async fn a_cached_share_ends_on_its_second_with_no_change_to_the_database() {
    let Watcher { team, person } = Watcher::new("GUEST").await;
    let page = team.owner.create_page("Page").await;
    let end = team.server.now() + TimeDelta::hours(1);
    team.owner
        .must("sharePage", json!({"pageId": page, "subjectId": person.id, "mode": "EDIT", "expiresAt": end}))
        .await;
    let seen = async || {
        let lists =
            person.read_workspace("spaces { totalCount } rootPages { totalCount } sharedWithMe { totalCount }").await;
        json!([
            person.level(&page).await,
            lists.ok("spaces.totalCount"),
            lists.ok("rootPages.totalCount"),
            lists.ok("sharedWithMe.totalCount")
        ])
    };

    team.server.advance(end - team.server.now() - TimeDelta::milliseconds(1));
    assert_eq!(seen().await, json!(["EDIT", 1, 1, 1]));
    team.server.advance(TimeDelta::milliseconds(1));

    assert_eq!(seen().await, json!(["NOT_FOUND", 0, 0, 0]));
    assert_eq!(person.server.statements(person.node(&page, "id")).await, 1, "the grants still come from the cache");
    assert_eq!(person.create_page("Late").under(&page).attempt().await.code(), "NOT_FOUND");
    assert_eq!(team.owner.read_page(&page, "shares { totalCount }").await.ok("shares.totalCount"), 0);
}

#[tokio::test]
async fn changes_to_a_membership_and_its_workspace_count_at_once() {
    let watcher = Watcher::new("ADMIN").await;
    let (owner, person) = (&watcher.team.owner, &watcher.person);
    let page = owner.create_page("Page").private().await;
    owner.share(&page, person, "COMMENT").await;
    let join = async |role| person.accept(&owner.invite(&person.email, role).await.string("token")).await;

    watcher.sees(&page, "EDIT", owner.set_role(person, "VIEWER"), "COMMENT").await;
    watcher.sees(&page, "COMMENT", owner.manage("suspendMember", person), "WORKSPACE_ACCESS_DENIED").await;
    watcher.sees(&page, "WORKSPACE_ACCESS_DENIED", owner.manage("reinstateMember", person), "COMMENT").await;
    watcher.sees(&page, "COMMENT", owner.on_workspace("deleteWorkspace"), "NOT_FOUND").await;
    watcher.sees(&page, "NOT_FOUND", owner.on_workspace("restoreWorkspace"), "COMMENT").await;
    watcher.sees(&page, "COMMENT", owner.manage("removeMember", person), "NOT_FOUND").await;
    watcher.sees(&page, "NOT_FOUND", join("VIEWER"), "NOT_FOUND").await;
    owner.share(&page, person, "VIEW").await;
    watcher.sees(&page, "VIEW", person.on(&owner.server).on_workspace("leaveWorkspace"), "NOT_FOUND").await;
    watcher.sees(&page, "NOT_FOUND", join("GUEST"), "NOT_FOUND").await;
}

#[tokio::test]
async fn the_cache_saves_a_statement_survives_edits_and_keeps_to_its_size() {
    let team = Team::new().await;
    let page = team.editor.create_page("Page").await;
    team.editor.share(&page, &team.viewer, "VIEW").await;
    // The most statements that any of many reads takes, once the first has filled the cache.
    let most_statements = async |size: u32| {
        let node =
            team.server.second_node(&[&format!("--permission-cache-size={size}"), "--content-cache-mib=0"]).await;
        let viewer = team.viewer.on(&node);
        viewer.page(&page).await;
        team.editor.write(&page, &["an edit"]).await;
        let mut most = 0;
        for _ in 0..100 {
            most = most.max(node.statements(viewer.page(&page)).await);
        }
        most
    };

    assert_eq!([most_statements(1000).await, most_statements(1).await, most_statements(0).await], [3, 4, 4]);
}
