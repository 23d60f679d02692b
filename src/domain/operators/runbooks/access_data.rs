//! Checking and rebuilding what each page stores of the access that it inherits.

use std::collections::HashMap;

use pageward_entity::page::{self, Column};
use sea_orm::{ColumnTrait, Set};
use uuid::Uuid;

use super::{counted, workspaces};
use crate::access::operator::Capability::Maintain;
use crate::access::operator::Operator;
use crate::access::{Id, Kind, inherit};
use crate::domain::activity::Event;
use crate::domain::operators::{act_on, log};
use crate::error::Result;

/// How many workspaces a report names.
const NAMED: usize = 20;

#[derive(Default)]
struct Survey {
    pages: usize,
    /// As they should be.
    wrong: Vec<page::Model>,
    /// Those that no chain of parents leads to.
    adrift: usize,
}

pub async fn check(me: &Operator, chosen: Option<Id>, is_real: bool) -> Result<Vec<String>> {
    let all = workspaces(me, Maintain, chosen).await?;
    if !is_real {
        let pages = counted(me.find::<page::Entity>(Maintain, chosen)?.count().await?, "page", "pages");
        return Ok(vec![format!(
            "Would check {pages} in {}, and change nothing.",
            counted(all.len(), "workspace", "workspaces")
        )]);
    }
    go_through(me, &all, "Wrong", false).await
}

pub async fn rebuild(me: &Operator, chosen: Option<Id>, is_real: bool) -> Result<Vec<String>> {
    go_through(me, &workspaces(me, Maintain, chosen).await?, if is_real { "Mended" } else { "Would mend" }, is_real)
        .await
}

async fn go_through(me: &Operator, all: &[Id], verb: &str, mends: bool) -> Result<Vec<String>> {
    let (mut pages, mut wrong, mut lines) = (0, 0, Vec::new());
    for id in all {
        let found = survey(me, *id).await?;
        me.release_connection().await;
        if mends && !found.wrong.is_empty() {
            mend(me, *id).await?;
        }
        (pages, wrong) = (pages + found.pages, wrong + found.wrong.len());
        lines.extend((!found.wrong.is_empty()).then(|| format!("{verb} in {id}: {}.", found.wrong.len())));
        lines.extend((found.adrift > 0).then(|| {
            format!(
                "In {id}, {} parents form a loop, which must be cut by hand.",
                counted(found.adrift, "page's", "pages'")
            )
        }));
    }
    let summary = format!(
        "Checked {} in {}. {verb}: {wrong}.",
        counted(pages, "page", "pages"),
        counted(all.len(), "workspace", "workspaces")
    );
    Ok([summary].into_iter().chain(lines.into_iter().take(NAMED)).collect())
}

/// It looks again under the workspace's lock.
async fn mend(me: &Operator, id: Id) -> Result<()> {
    let deed = me.begin(act_on("workspace.access_rebuilt", Maintain, Kind::Workspace, id)).await?;
    let work = async {
        let wrong = survey(me, id).await?.wrong;
        let event = Event::new("workspace.access_rebuilt").with("count", wrong.len());
        for page in wrong {
            let change = page::ActiveModel {
                space_id: Set(page.space_id),
                path: Set(page.path),
                chain_start: Set(page.chain_start),
                wall_author_id: Set(page.wall_author_id),
                is_open: Set(page.is_open),
                ..Default::default()
            };
            deed.update(deed.workspace(), Column::Id.eq(page.id), change).await?;
        }
        log(&deed, event).await
    };
    let outcome = work.await;
    deed.end(outcome).await
}

/// Pages that an operation is still making hang from nothing yet, and are left out.
async fn survey(me: &Operator, workspace: Id) -> Result<Survey> {
    let pages = me.find::<page::Entity>(Maintain, Some(workspace))?.filter(Column::StagedBy.is_null()).all().await?;
    let mut survey = Survey { pages: pages.len(), ..Survey::default() };
    let mut children: HashMap<Option<Uuid>, Vec<page::Model>> = HashMap::new();
    pages.into_iter().for_each(|page| children.entry(page.parent_id).or_default().push(page));
    let mut parents: Vec<Option<page::Model>> = vec![None];
    while let Some(parent) = parents.pop() {
        for stored in children.remove(&parent.as_ref().map(|parent| parent.id)).unwrap_or_default() {
            let mut right = page::Model { space_id: parent.as_ref().unwrap_or(&stored).space_id, ..stored.clone() };
            inherit::derive(&mut right, parent.as_ref());
            survey.wrong.extend((right != stored).then(|| right.clone()));
            parents.push(Some(right));
        }
    }
    survey.adrift = children.values().map(Vec::len).sum();
    Ok(survey)
}
