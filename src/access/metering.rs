//! Counts each request that is made with an API token against its workspace's plan.

use chrono::Datelike;
use pageward_entity::api_usage::{self, Column};
use pageward_entity::plan::{Feature, Quota};
use sea_orm::ColumnTrait;

use super::{Caller, Id, Kind, Scope, Write};
use crate::error::{Code, Result};
use crate::infra::clock::Time;
use crate::infra::database::{Lock, Path, Reach};

impl Caller {
    /// Does nothing for a token that gets no further than check 3, so that its fields say why.
    pub async fn count_api_call(&self) -> Result<()> {
        let Some(token) = self.account.as_ref().and_then(|account| account.api_token()) else { return Ok(()) };
        let workspace = token.workspace_id;
        let scope = match self.scope(Id { kind: Kind::Workspace, workspace, row: workspace }).await {
            Err(error) if !matches!(error.code, Code::Internal | Code::Unavailable) => return Ok(()),
            entered => entered?,
        };
        scope.require_feature(Feature::ApiAccess)?;

        let reach = Reach { path: Path::Member, user: token.user_id, workspace };
        let locks = [Lock::Workspace { id: workspace, is_exclusive: false }, Lock::Object(token.id)];
        let write = Write::on_workspace(scope, self.context.connection.begin(reach, &locks).await?, false).await?;
        write.require_room(Quota::ApiCallsPerMonth, 1, write.api_calls()).await?;
        let (month, last_used_at) = (month(write.now()), write.now());
        let earlier = write.find::<api_usage::Entity>().filter(Column::Id.eq(token.id)).filter(Column::Month.eq(month));
        let calls = earlier.one().await?.map_or(0, |usage| usage.calls) + 1;
        write
            .replace(&[api_usage::Model { workspace_id: workspace, id: token.id, month, calls, last_used_at }])
            .await?;
        write.commit_step().await
    }
}

impl Scope {
    /// In this calendar month.
    pub async fn api_calls(&self) -> Result<u64> {
        self.find::<api_usage::Entity>()
            .filter(Column::Month.eq(month(self.now())))
            .sum(Column::Calls, Column::Id)
            .await
    }
}

fn month(time: Time) -> i32 {
    100 * time.year() + time.month().cast_signed()
}
