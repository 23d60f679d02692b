//! The rule as SQL, so that hidden rows are left out before any limit. It says what [`super::rule`] says of a member.

use pageward_entity::{Level, Role, page};
use sea_orm::sea_query::Expr;
use sea_orm::{ActiveEnum, Iterable};
use uuid::Uuid;

use super::{Ability, Member, OversightPolicy, Policy, Query, Scope, roles};

const GROUPS: &str = "SELECT g.group_id FROM group_members g WHERE g.workspace_id = @workspace AND g.user_id = @user";

/// The spaces that a member who is no admin may enter.
pub(super) fn enterable() -> String {
    format!(
        "SELECT s.id FROM spaces s WHERE s.workspace_id = @workspace AND (s.access = 'OPEN' OR EXISTS (SELECT 1 \
         FROM space_members m WHERE m.workspace_id = @workspace AND m.space_id = s.id \
         AND (m.user_id = @user OR m.group_id IN ({GROUPS}))))"
    )
}

const UNEXPIRED: &str = "(sh.expires_at IS NULL OR sh.expires_at > @now)";

/// The shares that name the member or a group of theirs, as `sh`; expired ones too. With `OR`, SQLite would read all.
pub(super) fn all_shares() -> String {
    let shares = "SELECT * FROM shares WHERE workspace_id = @workspace";
    format!("({shares} AND user_id = @user UNION ALL {shares} AND group_id IN ({GROUPS})) sh")
}

/// The same, each with its page as `p`. It ends in a condition.
pub(super) fn shared_pages() -> String {
    format!("{} CROSS JOIN pages p WHERE p.workspace_id = @workspace AND p.id = sh.page_id", all_shares())
}

/// Live pages that the caller can see.
pub fn pages(scope: &Scope) -> Expr {
    scope.sql(scope.user(), &pages_sql(scope))
}

pub(super) fn pages_sql(scope: &Scope) -> String {
    live_pages(scope, scope.role())
}

/// Live pages that another member can see.
pub fn pages_of(member: &Member) -> Expr {
    member
        .scope()
        .sql(Some(member.user_id), &live_pages(member.scope(), member.suspended_at.is_none().then_some(member.role)))
}

fn live_pages(scope: &Scope, role: Option<Role>) -> String {
    format!("pages.trashed_at IS NULL AND {}", has_level(scope, role, "pages", Level::View))
}

/// Among visible pages: those shared with the caller, and those whose parent is hidden.
pub fn shared_with_me(scope: &Scope) -> Expr {
    let shared = format!("SELECT sh.page_id FROM {} WHERE {UNEXPIRED}", all_shares());
    // A page that inherits and has no share of its own is visible only if its parent is, so few need a look.
    let others = "SELECT c.id FROM pages c WHERE c.workspace_id = @workspace AND c.visibility <> 'INHERIT'";
    let candidates = format!(
        "{shared} UNION {others} AND c.visibility IN ('WORKSPACE', 'PUBLIC') \
         UNION {others} AND c.visibility IN ('PRIVATE', 'SHARED') AND c.author_id = @user"
    );
    let parent_is_hidden = format!(
        "pages.parent_id IS NOT NULL AND NOT EXISTS (SELECT 1 FROM pages parent \
         WHERE parent.workspace_id = @workspace AND parent.id = pages.parent_id AND {})",
        has_level(scope, scope.role(), "parent", Level::View)
    );
    scope.sql(scope.user(), &format!("pages.id IN ({candidates}) AND (pages.id IN ({shared}) OR {parent_is_hidden})"))
}

/// The tops of what was trashed, where the caller has `delete`.
pub fn trash(scope: &Scope) -> Expr {
    let is_theirs = match scope.role().is_some_and(roles::is_admin) {
        true => "TRUE",
        false => "(pages.author_id = @user OR (NOT pages.is_open AND pages.wall_author_id = @user))",
    };
    let can_edit = has_level(scope, scope.role(), "pages", Level::Edit);
    scope.sql(scope.user(), &format!("pages.is_trash_root AND {is_theirs} AND {can_edit}"))
}

pub fn spaces(scope: &Scope) -> Expr {
    let may_enter = format!("spaces.id IN ({})", enterable());
    let condition = match scope.role() {
        None => "FALSE".to_owned(),
        Some(role) if roles::is_admin(role) => "TRUE".to_owned(),
        Some(role) if roles::is_guest(role) => format!(
            "{may_enter} AND EXISTS (SELECT 1 FROM {} AND {UNEXPIRED} AND p.space_id = spaces.id AND p.trashed_at IS NULL)",
            shared_pages()
        ),
        Some(_) => may_enter,
    };
    scope.sql(scope.user(), &format!("{condition}{}", within_token(scope, "spaces.id")))
}

/// Whether the caller may enter the space that `column` names.
pub(super) fn in_enterable_space(scope: &Scope, column: &str) -> Expr {
    let condition = match scope.role() {
        None => "FALSE".to_owned(),
        Some(role) if roles::is_admin(role) => "TRUE".to_owned(),
        Some(_) => format!("{column} IN ({})", enterable()),
    };
    scope.sql(scope.user(), &format!("{condition}{}", within_token(scope, column)))
}

/// Whether the caller oversees the space that `column` names, or if that is null the workspace.
pub(super) fn overseen(scope: &Scope, column: &str) -> Expr {
    let may = OversightPolicy::permits(scope, Ability::View);
    scope.sql(scope.user(), &format!("{}{}", if may { "TRUE" } else { "FALSE" }, within_token(scope, column)))
}

/// A further condition, if the caller's API token is limited to some spaces.
fn within_token(scope: &Scope, column: &str) -> String {
    let Some(spaces) = scope.token_spaces() else { return String::new() };
    let spaces = Vec::from_iter(spaces.iter().map(|space| scope.dialect().literal(*space))).join(", ");
    format!(" AND ({column} IN ({spaces})) IS TRUE")
}

/// Of blocks that link to a page: the first such on each other page that the caller can see.
pub fn backlinks(scope: &Scope) -> Expr {
    let sql = format!(
        "blocks.page_id <> blocks.target_page_id AND EXISTS (SELECT 1 FROM pages WHERE pages.workspace_id = @workspace \
         AND pages.id = blocks.page_id AND pages.trashed_at IS NULL AND {}) \
         AND NOT EXISTS (SELECT 1 FROM blocks earlier WHERE earlier.workspace_id = @workspace \
         AND earlier.page_id = blocks.page_id AND earlier.target_page_id = blocks.target_page_id AND earlier.id < blocks.id)",
        has_level(scope, scope.role(), "pages", Level::View)
    );
    scope.sql(scope.user(), &sql)
}

/// A page and all below it, hidden and trashed ones too: for the writes that must carry them along.
pub fn subtree(scope: &Scope, root: Uuid) -> Query<page::Entity> {
    let mut pages = scope.find::<page::Entity>();
    pages.select.from_clear().from_subquery(scope.dialect().subtree(scope.workspace().id, root), "pages");
    pages
}

/// Whether `@user`, who has `role`, has at least `level` on the page called `page`.
fn has_level(scope: &Scope, role: Option<Role>, page: &str, level: Level) -> String {
    let by_token = within_token(scope, &format!("{page}.space_id"));
    let by_role = match role {
        None => return "FALSE".to_owned(),
        Some(role) if roles::is_admin(role) => return format!("TRUE{by_token}"),
        Some(role) if roles::base_level(role) >= Some(level) => {
            format!("{page}.is_open OR {page}.wall_author_id = @user")
        }
        Some(_) => "FALSE".to_owned(),
    };
    let modes = Vec::from_iter(Level::iter().filter(|mode| *mode >= level).map(|mode| mode.to_value())).join("', '");
    let is_on_chain = scope.dialect().is_in_json("sh.page_id", &format!("{page}.path"), &format!("{page}.chain_start"));
    let by_share = format!(
        "EXISTS (SELECT 1 FROM shares sh WHERE sh.workspace_id = @workspace AND (sh.user_id = @user OR sh.group_id IN ({GROUPS})) \
         AND {UNEXPIRED} AND sh.mode IN ('{modes}') AND {is_on_chain})"
    );
    // Written as one truth value, or SQLite would walk every space's index instead of the one that the list is ordered by.
    format!("({page}.space_id IN ({})) IS TRUE AND ({by_role} OR {by_share}){by_token}", enterable())
}
