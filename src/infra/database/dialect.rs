//! The few pieces of SQL that the two databases spell differently.
//!
//! A batch of IDs is always one bound value, so a statement's text and plan do not depend on the size of the batch.

use sea_orm::sea_query::{Asterisk, Expr, ExprTrait, Func, FunctionCall, JoinType, Query, SelectStatement};
use sea_orm::{DbBackend, Value};
use uuid::Uuid;

#[derive(Clone, Copy)]
pub enum Dialect {
    Sqlite,
    Postgres,
}

impl From<Dialect> for DbBackend {
    fn from(dialect: Dialect) -> Self {
        match dialect {
            Dialect::Sqlite => Self::Sqlite,
            Dialect::Postgres => Self::Postgres,
        }
    }
}

impl Dialect {
    /// An expression from SQL that we wrote, in which each `@name` stands for one of `values`, which is bound.
    pub fn sql(self, template: &str, values: &[(&str, Value)]) -> Expr {
        let mut pieces = template.split('@');
        let mut sql = pieces.next().unwrap_or_default().to_owned();
        let mut bound = Vec::new();
        for piece in pieces {
            let end = piece.find(|c: char| !c.is_ascii_lowercase() && c != '_').unwrap_or(piece.len());
            let (name, rest) = piece.split_at(end);
            // An unknown name becomes NULL, which matches nothing.
            let value = values.iter().find(|(known, _)| *known == name);
            #[cfg(feature = "harness")]
            assert!(value.is_some(), "no value for @{name}");
            bound.push(value.map_or(Value::Bool(None), |(_, value)| value.clone()));
            match self {
                Self::Sqlite => sql.push('?'),
                Self::Postgres => sql.push_str(&format!("${}", bound.len())),
            }
            sql.push_str(rest);
        }
        Expr::cust_with_values(sql, bound)
    }

    /// Whether `column` is among the IDs of a JSON array, from the index `start` on.
    pub fn is_in_json(self, column: &str, array: &str, start: &str) -> String {
        match self {
            Self::Sqlite => {
                format!("{column} IN (SELECT unhex(value, '-') FROM json_each({array}) WHERE key >= {start})")
            }
            // With `IN` it would expect a long array, and read up to thousands of rows rather than look each ID up.
            Self::Postgres => format!(
                "{column} = ANY (ARRAY(SELECT value::uuid FROM jsonb_array_elements_text({array}) \
                 WITH ORDINALITY WHERE ordinality > {start}))"
            ),
        }
    }

    /// The rows of a page and of all below it.
    ///
    /// PostgreSQL's statistics know nothing of a tree that was just copied, and it would then compare every page with
    /// every other. So it is left no join to choose, an order that only the right index has, and a literal, which keeps
    /// it from reusing a plan that it made for a small table.
    pub fn subtree(self, workspace: Uuid, root: Uuid) -> SelectStatement {
        let is_child = "c.workspace_id = @workspace AND c.parent_id = below.id";
        let root = self.literal(root);
        let children = match self {
            Self::Sqlite => format!("pages c WHERE {is_child}"),
            Self::Postgres => {
                format!("LATERAL (SELECT * FROM pages c WHERE {is_child} ORDER BY c.position OFFSET 0) c")
            }
        };
        let sql = format!(
            "* FROM (WITH RECURSIVE below AS (SELECT * FROM pages WHERE workspace_id = @workspace AND id = {root} \
             UNION ALL SELECT c.* FROM below CROSS JOIN {children}) SELECT * FROM below) found"
        );
        Query::select().expr(self.sql(&sql, &[("workspace", workspace.into())])).take()
    }

    /// What follows `SELECT`, for up to `cap` IDs: those that `roots` selects, and those of all pages below them.
    pub fn ids_below(self, roots: &str, cap: usize) -> String {
        let is_child = "c.workspace_id = @workspace AND c.parent_id = below.id";
        let children = match self {
            Self::Sqlite => format!("pages c WHERE {is_child}"),
            Self::Postgres => {
                format!("LATERAL (SELECT id FROM pages c WHERE {is_child} ORDER BY c.position OFFSET 0) c")
            }
        };
        format!(
            "id FROM (WITH RECURSIVE below (id) AS ({roots} UNION SELECT c.id FROM below CROSS JOIN {children}) \
             SELECT id FROM below LIMIT {cap}) found"
        )
    }

    /// SQL for the number of an entry in the log, and for the number below which no more can commit.
    pub fn log_order(self) -> (&'static str, &'static str) {
        match self {
            Self::Sqlite => ("activity.rowid", "(SELECT coalesce(max(rowid), 0) + 1 FROM activity)"),
            Self::Postgres => ("activity.serial", "pg_snapshot_xmin(pg_current_snapshot())::text::bigint"),
        }
    }

    /// Ends a subquery that must run for each row, and not be made into a join.
    pub fn fence(self) -> &'static str {
        match self {
            Self::Sqlite => "",
            Self::Postgres => "OFFSET 0",
        }
    }

    /// SQL for the day of a time in UTC, such as `2026-01-31`.
    pub fn day(self, time: &str) -> String {
        match self {
            Self::Sqlite => format!("substr({time}, 1, 10)"),
            Self::Postgres => format!("to_char({time} AT TIME ZONE 'UTC', 'YYYY-MM-DD')"),
        }
    }

    pub fn literal(self, id: Uuid) -> String {
        match self {
            Self::Sqlite => format!("x'{}'", id.simple()),
            Self::Postgres => format!("'{id}'"),
        }
    }

    /// The text under `key` in a JSON object, compared bytewise.
    pub fn text_in_json(self, object: &str, key: &str) -> Expr {
        let collation = match self {
            Self::Sqlite => "BINARY",
            Self::Postgres => "\"C\"",
        };
        self.sql(&format!("(({object} ->> @key) COLLATE {collation})"), &[("key", key.into())])
    }

    /// Whether `text` has `part` in it, byte for byte.
    pub fn contains(self, text: Expr, part: &str) -> Expr {
        let function = match self {
            Self::Sqlite => "instr",
            Self::Postgres => "strpos",
        };
        Func::cust(function).arg(text).arg(part).gt(0)
    }

    pub fn is_one_of(self, column: Expr, ids: &[Uuid]) -> Expr {
        match (self, ids) {
            (_, [id]) => column.eq(*id),
            (Self::Sqlite, _) => column.in_subquery(self.batch(ids).expr(self.batch_id()).take()),
            (Self::Postgres, _) => column.eq(Func::cust("ANY").arg(ids.to_vec())),
        }
    }

    /// A query over `ids`, with nothing selected. `batch_id` is the ID of its current row.
    pub fn batch(self, ids: &[Uuid]) -> SelectStatement {
        Query::select().from_function(self.unnest(ids), "batch").take()
    }

    pub fn batch_id(self) -> Expr {
        Expr::cust(match self {
            Self::Sqlite => "unhex(batch.value, '-')",
            Self::Postgres => "batch.batch",
        })
    }

    /// Runs `rows`, which mentions `batch_id` and has its own order and limit, once for each of `ids`. Each run stops
    /// at its limit, where a window function would read every row. The result is in no order.
    pub fn for_each(self, ids: &[Uuid], table: &'static str, mut rows: SelectStatement) -> SelectStatement {
        let mut batch = self.batch(ids);
        match self {
            Self::Sqlite => {
                rows.exprs_mut_for_each(|column| _ = batch.expr(column.clone()));
                let row_id = Expr::col((table, "rowid"));
                rows.clear_selects().expr(row_id.clone());
                batch.cross_join(table).and_where(row_id.in_subquery(rows))
            }
            Self::Postgres => {
                batch.column((table, Asterisk)).join_lateral(JoinType::InnerJoin, rows, table, Expr::cust("TRUE"))
            }
        }
        .take()
    }

    fn unnest(self, ids: &[Uuid]) -> FunctionCall {
        match self {
            Self::Sqlite => Func::cust("json_each").arg(serde_json::json!(ids).to_string()),
            Self::Postgres => Func::cust("unnest").arg(ids.to_vec()),
        }
    }
}
