//! The counts behind the dashboards, each within the operator's workspaces.

use chrono::{NaiveTime, TimeDelta};
use sea_orm::{DbBackend, FromQueryResult, sea_query};
use uuid::{Builder, Uuid};

use super::{Capability, Operator};
use crate::access::Id;
use crate::error::Result;
use crate::infra::clock::Time;

/// How many days a history has, today included.
pub const DAYS: i64 = 30;

#[derive(FromQueryResult)]
pub struct Figure {
    pub workspace: Uuid,
    pub name: String,
    /// Such as `2026-01-31`; empty for what has no history.
    pub day: String,
    pub amount: i64,
}

#[derive(Default, FromQueryResult)]
pub struct QueueHealth {
    pub waiting: i64,
    pub running: i64,
    pub failed: i64,
    /// Since when the job has been due that has waited longest.
    pub oldest: Option<Time>,
}

impl Operator {
    /// By the name of each queue.
    pub async fn queues(&self, chosen: Option<Id>) -> Result<Vec<(&'static str, QueueHealth)>> {
        let (own, mut all) = (self.within("workspace_id", chosen)?, Vec::new());
        let of_nobody = (own == "TRUE").then_some("errands");
        for table in ["operations", "deliveries"].into_iter().chain(of_nobody) {
            let sql = format!(
                "count(*) FILTER (WHERE status = 'QUEUED') AS waiting, count(*) FILTER (WHERE status = 'RUNNING') AS running, \
                 count(*) FILTER (WHERE status = 'FAILED') AS failed, \
                 min(due_at) FILTER (WHERE status = 'QUEUED' AND due_at <= @now) AS oldest FROM {table} WHERE {own}"
            );
            all.push((table, self.figures(&sql).await?.pop().unwrap_or_default()));
        }
        let sql = format!(
            "count(*) AS waiting, CAST(0 AS bigint) AS running, CAST(0 AS bigint) AS failed, \
             (SELECT due_at FROM errands WHERE FALSE) AS oldest FROM search_changes WHERE {own}"
        );
        all.push(("indexing", self.figures(&sql).await?.pop().unwrap_or_default()));
        Ok(all)
    }

    /// In bytes, the largest first. Copies of a file count once.
    pub async fn storage(&self, chosen: Option<Id>, count: usize) -> Result<Vec<Figure>> {
        let files = format!(
            "SELECT DISTINCT workspace_id, folder, size FROM files WHERE {}",
            self.within("workspace_id", chosen)?
        );
        self.figures(&format!(
            "w.id AS workspace, w.name, '' AS day, CAST(sum(t.size) AS bigint) AS amount FROM ({files}) t \
             JOIN workspaces w ON w.id = t.workspace_id GROUP BY w.id, w.name ORDER BY 4 DESC LIMIT {count}"
        ))
        .await
    }

    /// In billionths of the currency.
    pub async fn ai_costs(&self, chosen: Option<Id>) -> Result<Vec<Figure>> {
        self.history("ai_calls", "TRUE", "sum(t.cost_nanos)", chosen).await
    }

    pub async fn link_openings(&self, chosen: Option<Id>) -> Result<Vec<Figure>> {
        self.history("activity", "t.action = 'page.share_link_accessed'", "count(*)", chosen).await
    }

    /// IDs begin with their time, so a range of them is a range of days that the key can find.
    async fn history(&self, table: &str, condition: &str, amount: &str, chosen: Option<Id>) -> Result<Vec<Figure>> {
        let dialect = self.context.connection.dialect();
        let since =
            (self.services().clock.now() - TimeDelta::days(DAYS - 1)).date_naive().and_time(NaiveTime::MIN).and_utc();
        let first = Builder::from_unix_timestamp_millis(since.timestamp_millis().unsigned_abs(), &[0; 10]).into_uuid();
        self.figures(&format!(
            "w.id AS workspace, w.name, {} AS day, CAST({amount} AS bigint) AS amount FROM workspaces w CROSS JOIN {table} t \
             WHERE {} AND t.workspace_id = w.id AND {condition} AND t.id >= {} GROUP BY 1, 2, 3",
            dialect.day("t.created_at"), self.within("w.id", chosen)?, dialect.literal(first)
        )).await
    }

    async fn figures<Row: FromQueryResult>(&self, sql: &str) -> Result<Vec<Row>> {
        self.require(Capability::Dashboards)?;
        let dialect = self.context.connection.dialect();
        let select =
            sea_query::Query::select().expr(dialect.sql(sql, &[("now", self.services().clock.now().into())])).take();
        let rows =
            self.context.connection.fetch(self.reach(Uuid::nil()), DbBackend::from(dialect).build(&select)).await?;
        rows.iter().map(|row| Ok(Row::from_query_result(row, "")?)).collect()
    }
}
