//! A person's copy of their own data.

use pageward_entity::errand;

use super::operations::OperationStatus;
use super::prelude::*;
use crate::domain::data_exports;

#[derive(Clone)]
pub struct DataExport(pub errand::Model);

impl Listed for DataExport {}

impl DataExport {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        ctx.own(data_exports::by_id, id.global_row(Kind::DataExport)?).await.map(Self)
    }
}

/// A ZIP of the caller's account, and of the pages, comments and files that they wrote and can still see.
#[guarded]
impl DataExport {
    /// Its ID.
    #[guard(inherited)]
    fn id(&self) -> Id {
        Id::global(Kind::DataExport, self.0.id)
    }

    /// Where it stands.
    #[guard(inherited)]
    fn status(&self) -> OperationStatus {
        self.0.status.into()
    }

    /// Why its last try failed.
    #[guard(inherited)]
    fn error(&self) -> Option<&str> {
        self.0.error.as_deref()
    }

    /// Good for five minutes. Null until it has succeeded, and `CONFLICT` once it holds what the caller can no longer see.
    #[guard(inherited)]
    async fn download_url(&self, ctx: &Context<'_>) -> Result<Option<String>> {
        data_exports::download_url(ctx.caller(), &self.0).await
    }

    /// When it was asked for.
    #[guard(inherited)]
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// When it is deleted: seven days after it finished.
    #[guard(inherited)]
    fn expires_at(&self) -> Option<DateTime> {
        data_exports::expires_at(&self.0).map(DateTime)
    }
}

#[derive(Default)]
pub struct DataExportMutations;

#[guarded]
impl DataExportMutations {
    /// Queues an export of the caller's data. While one is under way, it returns that.
    #[guard(signed_in)]
    async fn export_my_data(&self, ctx: &Context<'_>) -> Result<DataExportPayload> {
        let account = ctx.caller().account()?;
        let row = data_exports::start(account).await?;
        let edge = Edge::new(&data_exports::list(account), row.id, &row, DataExport(row.clone()))?;
        Ok(DataExportPayload { data_export: DataExport(row), edge })
    }
}

/// An export that is under way.
#[carrier]
struct DataExportPayload {
    /// Poll it until it has a `downloadUrl`.
    data_export: DataExport,
    /// Its edge in `Me.dataExports`.
    edge: Edge<DataExport>,
}
