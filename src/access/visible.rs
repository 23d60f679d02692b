//! The rule as SQL, so that hidden rows are left out before any limit. It says what [`super::rule`] says.

use pageward_entity::Level;
use sea_orm::sea_query::Expr;
use sea_orm::{ActiveEnum, Iterable};
use uuid::Uuid;

use super::{Scope, roles};

/// The spaces that a member who is no admin may enter.
pub(super) const ENTERABLE: &str = "SELECT s.id FROM spaces s WHERE s.workspace_id = @workspace \
    AND (s.access = 'OPEN' OR EXISTS (SELECT 1 FROM space_members m \
    WHERE m.workspace_id = @workspace AND m.user_id = @user AND m.space_id = s.id))";

/// The member's shares, as `sh`.
pub(super) const SHARES: &str = "shares sh WHERE sh.workspace_id = @workspace AND sh.user_id = @user";

/// Live pages that the caller can see.
pub fn pages(scope: &Scope) -> Expr {
    scope.sql(&format!("pages.trashed_at IS NULL AND {}", has_level(scope, "pages", Level::View)))
}

/// Among visible pages: those shared with the caller, and those whose parent is hidden.
pub fn shared_with_me(scope: &Scope) -> Expr {
    let shared = format!("SELECT sh.page_id FROM {SHARES}");
    // A page that inherits and has no share of its own is visible only if its parent is, so few need a look.
    let others = "SELECT c.id FROM pages c WHERE c.workspace_id = @workspace AND c.visibility <> 'INHERIT'";
    let candidates = format!(
        "{shared} UNION {others} AND c.visibility IN ('WORKSPACE', 'PUBLIC') \
         UNION {others} AND c.visibility IN ('PRIVATE', 'SHARED') AND c.author_id = @user"
    );
    let parent_is_hidden = format!(
        "pages.parent_id IS NOT NULL AND NOT EXISTS (SELECT 1 FROM pages parent \
         WHERE parent.workspace_id = @workspace AND parent.id = pages.parent_id AND {})",
        has_level(scope, "parent", Level::View)
    );
    scope.sql(&format!("pages.id IN ({candidates}) AND (pages.id IN ({shared}) OR {parent_is_hidden})"))
}

/// The tops of what was trashed, where the caller has `delete`.
pub fn trash(scope: &Scope) -> Expr {
    let is_theirs = match roles::is_admin(scope.member().role) {
        true => "TRUE",
        false => "(pages.author_id = @user OR (NOT pages.is_open AND pages.wall_author_id = @user))",
    };
    scope.sql(&format!("pages.is_trash_root AND {is_theirs} AND {}", has_level(scope, "pages", Level::Edit)))
}

pub fn spaces(scope: &Scope) -> Expr {
    let role = scope.member().role;
    let may_enter = may_enter(scope, "spaces.id");
    let has_share = format!(
        "EXISTS (SELECT 1 FROM pages p, {SHARES} AND p.workspace_id = @workspace AND p.id = sh.page_id \
         AND p.space_id = spaces.id AND p.trashed_at IS NULL)"
    );
    scope.sql(&if roles::is_guest(role) { format!("{may_enter} AND {has_share}") } else { may_enter })
}

/// A page and all below it, hidden and trashed ones too: for the writes that must carry them along.
pub fn subtree(scope: &Scope, root: Uuid) -> Expr {
    let sql = "pages.id IN (WITH RECURSIVE below (id) AS (SELECT @root UNION ALL SELECT c.id FROM below \
        CROSS JOIN pages c WHERE c.workspace_id = @workspace AND c.parent_id = below.id) SELECT id FROM below)";
    scope.dialect().sql(sql, &[("root", root.into()), ("workspace", scope.workspace().id.into())])
}

fn may_enter(scope: &Scope, space: &str) -> String {
    if roles::is_admin(scope.member().role) { "TRUE".to_owned() } else { format!("{space} IN ({ENTERABLE})") }
}

/// Whether the caller's level on the page called `page` is at least `level`.
fn has_level(scope: &Scope, page: &str, level: Level) -> String {
    let role = scope.member().role;
    if roles::is_admin(role) {
        return "TRUE".to_owned();
    }
    let by_role = match roles::base_level(role) >= Some(level) {
        true => format!("{page}.is_open OR {page}.wall_author_id = @user"),
        false => "FALSE".to_owned(),
    };
    let modes: Vec<String> = Level::iter().filter(|mode| *mode >= level).map(|mode| mode.to_value()).collect();
    let chain = scope.dialect().ids_in_json(&format!("{page}.path"), &format!("{page}.chain_start"));
    let by_share = format!(
        "EXISTS (SELECT 1 FROM {SHARES} AND sh.mode IN ('{}') AND sh.page_id IN ({chain}))",
        modes.join("', '")
    );
    // Written as one truth value, or SQLite would walk every space's index instead of the one that the list is ordered by.
    format!("({}) IS TRUE AND ({by_role} OR {by_share})", may_enter(scope, &format!("{page}.space_id")))
}
