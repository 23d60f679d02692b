//! What PostgreSQL refuses by itself, whatever SQL the server sends.

use pageward::harness::{Path, Reach};
use sha2::{Digest, Sha256};
use uuid::Uuid;

use super::world::World;
use crate::support::*;

/// The tables that belong to no workspace, and why.
pub const GLOBAL_TABLES: &[(&str, &str)] = &[
    ("users", "a person belongs to many workspaces"),
    ("sessions", "a session is looked up before anyone is known"),
    ("account_events", "they are a person's, not a workspace's"),
    ("errands", "mail and a person's exports belong to no workspace, and their tasks are encrypted"),
    ("onboarding_drafts", "their workspace does not exist yet"),
    ("starter_templates", "the installation offers them to all"),
    ("embeddings", "equal texts share one, and it holds only a hash and a vector"),
    ("operators", "they run the whole installation"),
    ("operator_credentials", "the same"),
    ("confirmations", "the same"),
    ("audit_entries", "they outlive the workspaces that they name"),
    ("settings", "they are the installation's"),
    ("versions", "it holds only IDs and counters, and is read before anyone is known"),
    ("seaql_migrations", "it holds only the names of migrations"),
];

async fn workspace_tables(database: &TestDatabase) -> Vec<String> {
    Vec::from_iter(
        database.tables().await.into_iter().filter(|table| !GLOBAL_TABLES.iter().any(|(global, _)| global == table)),
    )
}

fn workspace_column(table: &str) -> &str {
    if table == "workspaces" { "id" } else { "workspace_id" }
}

#[tokio::test]
async fn every_table_is_keyed_by_its_workspace_or_listed_as_global() {
    let database = Server::new().await.database;
    let tables = database.tables().await;
    assert!(GLOBAL_TABLES.iter().all(|(global, _)| tables.iter().any(|table| table == global)));

    for table in workspace_tables(&database).await.into_iter().filter(|table| table != "workspaces") {
        let key = database.either(
            format!("SELECT name FROM pragma_table_info('{table}') WHERE pk > 0 ORDER BY pk"),
            format!("SELECT column_name::text FROM information_schema.key_column_usage WHERE constraint_name = '{table}_pkey' ORDER BY ordinal_position"),
        );
        assert_eq!(
            database.column(&key).await,
            ["workspace_id", "id"],
            "key {table} so, or add it to GLOBAL_TABLES with the reason"
        );
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn every_table_has_a_forced_policy_or_is_listed_as_global() {
    let database = Server::new().await.database;
    let unguarded = "SELECT relname::text FROM pg_class c WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'p', 'v', 'm') \
        AND NOT (relrowsecurity AND relforcerowsecurity AND EXISTS (SELECT 1 FROM pg_policy WHERE polrelid = c.oid))";

    let mut unlisted = database.column(unguarded).await;

    unlisted.retain(|table| !GLOBAL_TABLES.iter().any(|(global, _)| global == table));
    assert!(unlisted.is_empty(), "call pageward_confine on {unlisted:?}, or add them to GLOBAL_TABLES with the reason");
}

struct Probe {
    world: World,
    ours: Uuid,
    theirs: Uuid,
}

impl Probe {
    /// The callers are in a second workspace too, so that being a member is not what keeps them out of it.
    async fn new(server: Server) -> Self {
        let world = World::on(server).await;
        world.elsewhere(&world.team.owner, &world.author, "second").await;
        let probe = "CREATE SEQUENCE probe MINVALUE 0; GRANT USAGE ON probe TO PUBLIC; CREATE FUNCTION probe() RETURNS boolean \
            LANGUAGE plpgsql COST 100000 AS $$ BEGIN RETURN nextval('probe') < 0; END $$";
        world.team.server.database.execute(probe).await.unwrap();
        let id = async |name| {
            world.team.server.database.column(&format!("SELECT id::text FROM workspaces WHERE name = '{name}'")).await
                [0]
            .parse()
            .unwrap()
        };
        Self { ours: id("Acme").await, theirs: id("second").await, world }
    }

    fn database(&self) -> &TestDatabase {
        &self.world.team.server.database
    }

    async fn reach(&self, path: Path, person: &Actor) -> Reach {
        let user =
            self.database().column(&format!("SELECT id::text FROM users WHERE email = '{}'", person.email)).await;
        Reach { path, user: user[0].parse().unwrap(), workspace: self.ours }
    }

    /// How many rows it got at, or `None` if it was refused.
    async fn run(&self, reach: Reach, sql: &str) -> Option<u64> {
        self.world.team.server.harness.run_unscoped(reach, sql).await.ok()
    }

    /// How many rows the policies let a change get at. It names no column, or those for reading would apply too and
    /// could hide one that is too wide; and it counts rows without changing them, so no trigger or key interferes.
    async fn exposed(&self, reach: Reach, change: &str) -> u64 {
        self.database().execute("SELECT setval('probe', 0)").await.unwrap();
        assert_eq!(self.run(reach, &format!("{change} WHERE probe()")).await, Some(0));
        self.database().column("SELECT last_value::text FROM probe").await[0].parse().unwrap()
    }

    /// How many rows of a table, in any workspace, can be read, updated and deleted; and 1 if one like those of
    /// `workspace` can be created.
    async fn access(&self, reach: Reach, table: &str, workspace: Uuid) -> [u64; 4] {
        let rows = format!("{table} WHERE {} = '{workspace}'", workspace_column(table));
        let model =
            self.database().column(&format!("SELECT quote_literal(to_jsonb({table})) FROM {rows} LIMIT 1")).await;
        let model = model.first().unwrap_or_else(|| panic!("{table} is empty: fill it in world.rs"));
        let copy = format!(
            "INSERT INTO {table} SELECT * FROM jsonb_populate_record(NULL::{table}, {model}) ON CONFLICT DO NOTHING"
        );
        [
            self.run(reach, &format!("SELECT 1 FROM {table}")).await.unwrap(),
            self.exposed(reach, &format!("UPDATE {table} SET id = NULL")).await,
            self.exposed(reach, &format!("DELETE FROM {table}")).await,
            self.run(reach, &copy).await.map_or(0, |_| 1),
        ]
    }

    /// The tables that `reach` gets at, as `table:rudc` with the letters that apply.
    async fn opening(&self, reach: Reach) -> String {
        let mut open = Vec::new();
        for table in workspace_tables(self.database()).await {
            let letters: String = self
                .access(reach, &table, self.ours)
                .await
                .into_iter()
                .zip("rudc".chars())
                .filter(|it| it.0 > 0)
                .map(|it| it.1)
                .collect();
            open.extend((!letters.is_empty()).then(|| format!("{table}:{letters}")));
        }
        open.join(" ")
    }

    async fn unscoped_sql_stays_in_its_workspace(&self) {
        let owner = self.reach(Path::Member, &self.world.team.owner).await;
        for table in workspace_tables(self.database()).await {
            let column = workspace_column(&table);
            let ours =
                self.database().column(&format!("SELECT id::text FROM {table} WHERE {column} = '{}'", self.ours)).await;
            let (ours, deletable) = (ours.len() as u64, if table == "workspaces" { 0 } else { ours.len() as u64 });
            assert_eq!(self.access(owner, &table, self.theirs).await, [ours, ours, deletable, 0], "{table}");
            let foreign = format!("SELECT 1 FROM {table} WHERE {column} <> '{}'", self.ours);
            assert_eq!(self.run(owner, &foreign).await, Some(0), "{table}");
        }
        assert_eq!(self.opening(self.reach(Path::Member, &self.world.outsider).await).await, "");
        assert_eq!(self.opening(self.reach(Path::Member, &self.world.suspended).await).await, "members:r workspaces:r");
        assert_eq!(self.opening(Reach::GLOBAL).await, "");
    }
}

/// A server whose user is a superuser or only the database's owner, directly or through PgBouncer.
async fn server(as_owner: bool, is_pooled: bool) -> Server {
    let database = TestDatabase::new().await;
    let mut url = database.postgres.clone().unwrap();
    if as_owner {
        let create =
            "CREATE ROLE pageward_test_owner LOGIN; EXCEPTION WHEN duplicate_object OR unique_violation THEN NULL;";
        as_superuser(&format!(
            "DO $$ BEGIN {create} END $$; ALTER DATABASE \"{}\" OWNER TO pageward_test_owner",
            &url.path()[1..]
        ))
        .await;
        url.set_username("pageward_test_owner").unwrap();
    }
    if is_pooled {
        url.set_port(Some(std::env::var("PAGEWARD_TEST_PGBOUNCER_PORT").unwrap().parse().unwrap())).unwrap();
    }
    Server::on(database, &[&World::flags()[..], &[&format!("--database-url={url}")]].concat()).await
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn unscoped_sql_gets_nothing_foreign_as_a_superuser_or_as_the_owner() {
    for as_owner in [false, true] {
        Probe::new(server(as_owner, false).await).await.unscoped_sql_stays_in_its_workspace().await;
    }
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL behind PgBouncer, at PAGEWARD_TEST_PGBOUNCER_PORT"]
async fn it_holds_behind_a_transaction_pooler_whose_sessions_callers_share() {
    for as_owner in [false, true] {
        let probe = Probe::new(server(as_owner, true).await).await;
        let (team, page) = (&probe.world.team, &probe.world.things["walled"]);

        let at_once = futures_util::future::join_all((0..12).map(|_| team.levels(page))).await;

        assert_eq!(at_once, ["EDIT EDIT - - - -"; 12]);
        probe.unscoped_sql_stays_in_its_workspace().await;
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn only_admins_write_members_invitations_and_the_workspace_and_only_owners_make_admins() {
    let probe = Probe::new(Server::with(&World::flags()).await).await;
    for (person, role) in probe.world.team.everyone().into_iter().zip(ROLES) {
        let reach = probe.reach(Path::Member, person).await;
        let (is_owner, is_admin) = (role == "OWNER", ["OWNER", "ADMIN"].contains(&role));
        let [read, changed, deleted, added] = probe.access(reach, "members", probe.ours).await;
        assert_eq!(
            [changed > 0, changed == read, deleted == changed, added == 0],
            [is_admin, is_owner, true, true],
            "{role}"
        );
        for (sql, expected) in [
            ("UPDATE members SET role = 'ADMIN' WHERE role = 'VIEWER'", is_owner),
            ("UPDATE invitations SET role = 'OWNER' WHERE closed_at IS NULL", is_owner),
            ("UPDATE invitations SET role = 'GUEST' WHERE closed_at IS NULL", is_admin),
            ("UPDATE workspaces SET name = 'Taken'", is_admin),
            ("UPDATE workspaces SET access_epoch = 0", false),
            ("UPDATE workspaces SET plan = '{}'", false),
            ("SELECT 1 FROM integrations UNION SELECT 1 FROM deliveries UNION SELECT 1 FROM findings", is_admin),
            ("UPDATE sso_providers SET issuer = 'taken'", is_owner),
            ("SELECT 1 FROM api_tokens WHERE user_id <> pageward_user()", is_admin),
            ("UPDATE api_tokens SET name = 'taken' WHERE user_id <> pageward_user()", false),
        ] {
            assert_eq!(probe.run(reach, sql).await > Some(0), expected, "{role}: {sql}");
        }
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn each_other_path_opens_only_what_it_is_for() {
    let probe = Probe::new(Server::with(&World::flags()).await).await;
    let World { outsider, suspended, team, things, .. } = &probe.world;
    let invited = Path::Joining(Sha256::digest(&things["invitationToken"]).into());
    let opening = async |path, person| probe.opening(probe.reach(path, person).await).await;

    let listing = probe.reach(Path::Memberships, outsider).await;
    assert_eq!(
        [probe.run(listing, "SELECT 1 FROM members").await, probe.run(listing, "SELECT 1 FROM workspaces").await],
        [Some(1); 2]
    );
    for path in [Path::Founding, Path::Joining([0; 32]), Path::Link([0; 32]), Path::Leaving] {
        let own_new_row = if path == Path::Founding { "workspaces:c" } else { "" };
        assert_eq!(opening(path, outsider).await, own_new_row, "{path:?}");
    }
    assert_eq!(opening(Path::Memberships, &team.admin).await, "members:r workspaces:r");
    assert_eq!(opening(invited, outsider).await, "invitations:ru members:r workspaces:r");
    assert_eq!(opening(Path::Leaving, suspended).await, "members:rd workspaces:ru");

    assert_eq!(
        probe.run(probe.reach(Path::Leaving, suspended).await, "UPDATE workspaces SET name = 'Taken'").await,
        None
    );
    let leaving = probe.reach(Path::Leaving, &team.owner).await;
    assert_eq!(probe.run(leaving, "DELETE FROM members").await, Some(1));
    for (path, role, expected) in [
        (invited, "VIEWER", Some(1)),
        (invited, "OWNER", None),
        (Path::Founding, "OWNER", None),
        (Path::Member, "VIEWER", None),
    ] {
        let reach = probe.reach(path, outsider).await;
        let join = format!(
            "INSERT INTO members VALUES ('{}', gen_random_uuid(), '{}', '{role}', now())",
            reach.workspace, reach.user
        );
        assert_eq!(probe.run(reach, &join).await, expected, "{path:?} as {role}");
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_worker_reaches_the_queue_and_deletes_only_what_is_out_of_use_in_the_workspace_that_it_names() {
    let probe = Probe::new(Server::with(&World::flags()).await).await;
    let upkeep = Reach { path: Path::Upkeep, user: Uuid::nil(), workspace: probe.ours };
    let trashed = probe
        .database()
        .count(&format!("pages WHERE trashed_at IS NOT NULL AND workspace_id = '{}'", probe.ours))
        .await;

    assert_eq!(
        probe.opening(upkeep).await,
        "ai_calls:c deliveries:rudc discards:rudc files:r operations:rud pages:rd passages:r risk_exceptions:ru search_changes:r visits:rudc workspaces:r"
    );
    assert_eq!(
        probe.opening(Reach { workspace: Uuid::nil(), ..upkeep }).await,
        "deliveries:rudc discards:r operations:ru pages:r passages:r risk_exceptions:r search_changes:r workspaces:r"
    );
    assert_eq!(probe.exposed(upkeep, "DELETE FROM pages").await, trashed as u64);
    for live in ["pages WHERE trashed_at IS NULL", "workspaces WHERE deleted_at IS NULL"] {
        assert_eq!(probe.run(upkeep, &format!("SELECT 1 FROM {live}")).await, Some(0));
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_link_opens_one_page_and_its_comments_only_in_that_mode() {
    let probe = Probe::new(Server::with(&World::flags()).await).await;
    let World { author, things, .. } = &probe.world;
    let reach = |token| Reach {
        path: Path::Link(Sha256::digest(&things[token]).into()),
        user: Uuid::nil(),
        workspace: probe.ours,
    };
    let (viewing, commenting) = (reach("viewLinkToken"), reach("linkToken"));

    assert_eq!(
        probe.opening(viewing).await,
        "blocks:r brandings:r database_rows:r databases:r files:r pages:r share_links:ru workspaces:r"
    );
    for (table, count) in [
        ("workspaces", 1),
        ("share_links", 1),
        ("pages", 1),
        ("blocks", 5),
        ("comments", 3),
        ("files", 1),
        ("databases", 1),
        ("database_rows", 1),
    ] {
        assert_eq!(probe.access(commenting, table, probe.theirs).await[0], count, "{table}");
    }
    assert_eq!(probe.access(commenting, "comments", probe.theirs).await, [3, 3, 3, 0]);
    assert_eq!(probe.run(viewing, "UPDATE share_links SET mode = 'COMMENT'").await, None);
    author.trash(&things["page"]).await;
    assert_eq!(probe.opening(commenting).await, "share_links:ru workspaces:r");
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn a_user_who_bypasses_the_policies_and_cannot_take_the_plain_role_is_refused() {
    let database = TestDatabase::new().await;
    let mut url = database.postgres.clone().unwrap();
    let create = "CREATE ROLE pageward_test_bypasser LOGIN BYPASSRLS; EXCEPTION WHEN duplicate_object THEN NULL;";
    as_superuser(&format!(
        "DO $$ BEGIN {create} END $$; ALTER DATABASE \"{}\" OWNER TO pageward_test_bypasser",
        &url.path()[1..]
    ))
    .await;
    url.set_username("pageward_test_bypasser").unwrap();

    let output = pageward(database.folder.path()).args(["migrate", "--database-url", url.as_str()]).output().unwrap();

    assert!(!output.status.success() && String::from_utf8_lossy(&output.stderr).contains("use a plain user"));
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn the_paths_for_tokens_hosts_providers_and_erasure_open_only_what_they_are_for() {
    let probe = Probe::new(Server::with(&World::flags()).await).await;
    let World { outsider, author, token, .. } = &probe.world;
    let host = probe
        .database()
        .column(&format!("SELECT host FROM custom_domains WHERE workspace_id = '{}'", probe.ours))
        .await;
    let erasable =
        "comments:ru files:ru invitations:ru operations:ru pages:ru share_links:ru shares:ru snapshots:ru templates:ru";

    for (path, person, expected) in [
        (Path::Token([0; 32]), outsider, ""),
        (Path::Token(Sha256::digest(&token.token).into()), outsider, "api_tokens:r"),
        (Path::Host([0; 32]), outsider, ""),
        (Path::Host(Sha256::digest(&host[0]).into()), outsider, "custom_domains:r"),
        (Path::SingleSignOn, outsider, "invitations:r sso_identities:r sso_providers:r workspaces:r"),
        (Path::Operator, outsider, ""),
        (
            Path::Indexing,
            outsider,
            "blocks:r database_rows:r databases:r files:r pages:r passages:rudc search_changes:rudc search_entries:rudc workspaces:r",
        ),
        (Path::Erasing, outsider, "invitations:r"),
        (Path::Watching, outsider, "activity:r api_tokens:r"),
        (Path::Delivering, outsider, "integrations:r pages:r spaces:r workspaces:r"),
    ] {
        assert_eq!(probe.opening(probe.reach(path, person).await).await, expected, "{path:?}");
    }
    let erasing = Reach { workspace: Uuid::nil(), ..probe.reach(Path::Erasing, author).await };
    assert_eq!(probe.opening(erasing).await, erasable);
    assert_eq!(probe.run(erasing, "SELECT 1 FROM pages WHERE author_id <> pageward_user()").await, Some(0));
    assert_eq!(probe.run(erasing, "UPDATE pages SET title = 'Taken'").await, None);

    let joining = probe.reach(Path::SingleSignOn, outsider).await;
    probe.database().execute("UPDATE sso_providers SET join_role = 'GUEST'").await.unwrap();
    for (role, expected) in [("GUEST", Some(1)), ("EDITOR", None)] {
        let join = format!(
            "INSERT INTO members VALUES ('{}', gen_random_uuid(), '{}', '{role}', now())",
            probe.ours, joining.user
        );
        assert_eq!(probe.run(joining, &join).await, expected, "{role}");
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL"]
async fn an_operator_reaches_no_content_table_and_only_the_workspaces_on_their_list() {
    let probe = Probe::new(Server::with(&World::flags()).await).await;
    let team = &probe.world.team;
    team.server.operator_of("super-admin", &team.workspace).await;
    let user = probe.database().column("SELECT id::text FROM operators").await[0].parse().unwrap();
    let reach = Reach { path: Path::Operator, user, workspace: probe.ours };

    assert_eq!(
        probe.opening(reach).await,
        "activity:r ai_calls:r deliveries:ru discards:rc files:rd integrations:ru members:rud operations:ru pages:ru passages:r \
         search_changes:rc share_links:rud sso_providers:ru templates:rd visits:r workspaces:rud"
    );
    assert_eq!(probe.run(reach, "SELECT 1 FROM workspaces").await, Some(1));
    assert_eq!(probe.run(reach, "UPDATE workspaces SET name = 'Taken'").await, None);
    assert_eq!(probe.exposed(Reach { workspace: probe.theirs, ..reach }, "DELETE FROM members").await, 0);
}
