//! Runs a listing: within the operator's workspaces, searched, and a window at a time.

use sea_orm::sea_query::{self, Condition, Expr, ExprTrait, Order};
use sea_orm::{DbBackend, QueryResult};
use uuid::Uuid;

use super::Operator;
use super::listings::{Listing, Shape, Tenancy};
use crate::access::{Id, Kind};
use crate::error::{Error, Result};
use crate::infra::clock::Time;
use crate::infra::tokens::Token;

#[derive(Default)]
pub struct Search<'a> {
    pub workspace: Option<Id>,
    /// An ID, or a part of anything that is shown as text.
    pub text: &'a str,
    pub after: Option<&'a str>,
    pub size: usize,
}

pub struct Records {
    pub rows: Vec<Record>,
    /// The cursor for more, if there are any.
    pub next: Option<String>,
}

pub struct Record {
    pub id: Option<Id>,
    /// With its name, unless it has been purged.
    pub workspace: Option<(Id, Option<String>)>,
    /// One for each column of the listing.
    pub cells: Vec<Option<Cell>>,
    /// The first cell that is a state, or nothing.
    pub state: String,
    key: (Uuid, Uuid),
}

pub enum Cell {
    Text(String),
    Number(i64),
    Time(Time),
    Id(Id),
}

impl Record {
    pub fn has(&self, text: &str) -> bool {
        self.cells.iter().any(|cell| matches!(cell, Some(Cell::Text(own)) if own == text))
    }
}

impl Operator {
    /// Newest first; where rows are keyed by their workspace, within each workspace.
    pub async fn records(&self, listing: &Listing, search: &Search<'_>) -> Result<Records> {
        self.require(listing.needs)?;
        let (dialect, now) = (self.context.connection.dialect(), self.services().clock.now());
        let sql = |text: &str| dialect.sql(text, &[("now", now.into()), ("me", self.id.into())]);
        let (workspace, allowed) = self.tenancy(listing, search.workspace)?;
        let name = workspace.map(|column| format!("(SELECT w.name FROM workspaces w WHERE w.id = {column})"));
        let mut select = sea_query::Query::select();
        select.from_as(listing.table, "t").and_where(sql(&allowed)).and_where(sql(listing.condition));
        select.expr_as(sql("t.id"), "id").limit(search.size as u64 + 1);
        if let Some((column, name)) = workspace.zip(name.as_ref()) {
            select.expr_as(sql(column), "workspace").expr_as(sql(name), "workspace_name");
        }
        let mut matches = Condition::any().add(sql("FALSE"));
        let (text, id) = (search.text.trim(), Id::parse(search.text.trim()));
        // Some lists show a user by their address, and others by their ID.
        let user = if text.is_empty() { None } else { self.user_named(text).await? };
        let spellings =
            user.map_or(vec![text.to_owned()], |user| vec![user.email, Id::global(Kind::User, user.id).to_string()]);
        let has_text = |column: &str| {
            let either = |text: &String| {
                [
                    dialect.contains(sql(&format!("lower({column})")), &text.to_lowercase()),
                    dialect.contains(sql(column), text),
                ]
            };
            spellings.iter().flat_map(either).fold(sql("FALSE"), Expr::or)
        };
        for (index, (_, shape, column)) in listing.columns.iter().enumerate() {
            let column = match shape {
                Shape::Text | Shape::State | Shape::Json => format!("CAST({column} AS text)"),
                Shape::Number | Shape::Bytes | Shape::Money => format!("CAST({column} AS bigint)"),
                Shape::Time | Shape::Id(_) => (*column).to_owned(),
            };
            matches = matches.add_option(match shape {
                Shape::Text | Shape::State | Shape::Json => Some(has_text(&column)),
                Shape::Id(kind) if *kind == id.kind => Some(sql(&column).eq(id.row)),
                _ => None,
            });
            select.expr_as(sql(&column), format!("cell_{index}"));
        }
        if !text.is_empty() {
            let is_workspace = workspace.filter(|_| id.kind == Kind::Workspace).map(|column| sql(column).eq(id.row));
            // Whoever reports a link has its token, which is found by its hash and never shown.
            let token = text
                .split(['/', '?', '#'])
                .find_map(Token::from_readable)
                .filter(|_| listing.kind == Some(Kind::ShareLink));
            let is_link = token.map(|token| sql("t.token_hash").eq(token.hash().to_vec()));
            select.cond_where(
                matches.add_option(name.as_deref().map(has_text)).add_option(is_workspace).add_option(is_link),
            );
        }
        let (context, key): ([&[u8]; 2], _) = ([b"listing", listing.table.as_bytes()], &self.services().key);
        let after =
            search.after.map(|cursor| key.open_value::<(Uuid, Uuid)>(&context, cursor).ok_or_else(Error::not_found));
        let is_keyed = listing.tenancy == Tenancy::Keyed;
        if is_keyed {
            select.order_by_expr(sql("t.workspace_id"), Order::Desc);
        }
        select.order_by_expr(sql("t.id"), Order::Desc).and_where_option(after.transpose()?.map(|(workspace, id)| {
            match is_keyed {
                true => {
                    Expr::tuple([sql("t.workspace_id"), sql("t.id")]).lt(Expr::tuple([workspace.into(), id.into()]))
                }
                false => sql("t.id").lt(id),
            }
        }));
        let found =
            self.context.connection.fetch(self.reach(Uuid::nil()), DbBackend::from(dialect).build(&select)).await?;
        let rows = found
            .iter()
            .take(search.size)
            .map(|row| record(listing, workspace.is_some(), row))
            .collect::<Result<Vec<_>>>()?;
        let next = rows.last().filter(|_| found.len() > search.size).map(|last| key.seal_value(&context, &last.key));
        Ok(Records { next: next.transpose()?, rows })
    }

    /// The column that names a row's workspace, and SQL for whether the row is this operator's.
    fn tenancy(&self, listing: &Listing, chosen: Option<Id>) -> Result<(Option<&'static str>, String)> {
        let by = |column| Ok((Some(column), self.within(column, chosen)?));
        match listing.tenancy {
            Tenancy::Keyed | Tenancy::Tagged => by("t.workspace_id"),
            Tenancy::Workspace => by("t.id"),
            Tenancy::User => Ok((None, self.among_members("t.id", chosen)?)),
            Tenancy::Installation => Ok((None, self.within("NULL", chosen)?)),
            Tenancy::Own => Ok((None, "t.operator_id = @me".to_owned())),
        }
    }
}

fn record(listing: &Listing, has_workspace: bool, row: &QueryResult) -> Result<Record> {
    let (workspace, name): (Option<Uuid>, _) =
        if has_workspace { (row.try_get("", "workspace")?, row.try_get("", "workspace_name")?) } else { (None, None) };
    let key = (workspace.unwrap_or_default(), row.try_get("", "id")?);
    let id = |kind: Kind, row| if kind.is_global() { Id::global(kind, row) } else { Operator::id_of(kind, key.0, row) };
    let cell = |(index, (_, shape, _)): (usize, &(_, Shape, _))| {
        let name = &format!("cell_{index}");
        Ok(match shape {
            Shape::Text | Shape::State | Shape::Json => row.try_get::<Option<_>>("", name)?.map(Cell::Text),
            Shape::Number | Shape::Bytes | Shape::Money => row.try_get::<Option<_>>("", name)?.map(Cell::Number),
            Shape::Time => row.try_get::<Option<_>>("", name)?.map(Cell::Time),
            Shape::Id(kind) => row.try_get::<Option<_>>("", name)?.map(|row| Cell::Id(id(*kind, row))),
        })
    };
    let state = listing.columns.iter().position(|column| column.1 == Shape::State);
    Ok(Record {
        state: state.map(|index| row.try_get("", &format!("cell_{index}"))).transpose()?.unwrap_or_default(),
        id: listing.kind.map(|kind| id(kind, key.1)),
        workspace: workspace.map(|workspace| (Operator::workspace_id(workspace), name)),
        cells: listing.columns.iter().enumerate().map(cell).collect::<Result<_>>()?,
        key,
    })
}
