//! Reindexing a page, a workspace or all of them.

use pageward_entity::page;
use sea_orm::{ColumnTrait, Condition};

use super::{counted, workspaces};
use crate::access::operator::Capability::Reindex;
use crate::access::operator::Operator;
use crate::access::{Id, Kind};
use crate::domain::activity::Event;
use crate::domain::operators::{act_on, log};
use crate::domain::search::reindex;
use crate::error::{Error, Result};

pub async fn reindex(me: &Operator, target: Option<Id>, is_real: bool) -> Result<Vec<String>> {
    let page = target.filter(|id| id.kind == Kind::Page).map(|id| me.row_of(Kind::Page, id)).transpose()?;
    let chosen = target.map(|id| me.workspace_of(id.kind, id).map(Operator::workspace_id)).transpose()?;
    let (all, is_it) =
        (workspaces(me, Reindex, chosen).await?, Condition::all().add_option(page.map(|id| page::Column::Id.eq(id))));
    let count = me.find::<page::Entity>(Reindex, chosen)?.filter(is_it).count().await?;
    if page.is_some() && count == 0 {
        return Err(Error::not_found());
    }
    for id in all.iter().filter(|_| is_real) {
        let deed = me.begin(act_on("workspace.reindexed", Reindex, Kind::Workspace, *id)).await?;
        let outcome = log(&deed, page.into_iter().fold(Event::new("workspace.reindexed"), Event::page)).await;
        deed.end(outcome).await?;
        reindex::queue(me.gate(), me.workspace_of(Kind::Workspace, *id)?, page).await?;
    }
    let what = format!("{} in {}", counted(count, "page", "pages"), counted(all.len(), "workspace", "workspaces"));
    Ok(vec![match is_real {
        true => format!("Queued {what}. The workers index them, behind people's own changes."),
        false => format!(
            "Would index {what} again, with their rows. Only text that has no embedding yet is sent to the AI provider."
        ),
    }])
}
