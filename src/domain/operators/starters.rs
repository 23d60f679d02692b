//! Writing the starter templates that every workspace is offered.

use pageward_entity::starter_template::{self, Column};
use sea_orm::ColumnTrait;
use serde_json::json;

use crate::access::operator::{About, Act, Capability, Operator};
use crate::access::{Id, Kind};
use crate::domain::text;
use crate::error::Result;

const MAX_LENGTH: usize = 50_000;

pub async fn find(me: &Operator, id: Id) -> Result<starter_template::Model> {
    let all = me.find_global::<starter_template::Entity>(Capability::StarterTemplates)?;
    all.filter(Column::Id.eq(id.global_row(Kind::StarterTemplate)?)).required().await
}

/// With no `id` it is a new one.
pub async fn save(me: &Operator, id: Option<Id>, name: &str, description: &str, markdown: &str) -> Result<()> {
    text::no_nul("markdown", markdown).and(text::length("markdown", markdown, 0..=MAX_LENGTH))?;
    let row = starter_template::Model {
        id: id.map_or_else(|| Ok(me.services().new_id()), |id| id.global_row(Kind::StarterTemplate))?,
        name: text::name("name", name)?,
        description: text::line("description", description, 500)?,
        markdown: markdown.replace("\r\n", "\n"),
    };
    let deed = me.begin(act("starter_template.saved", Id::global(Kind::StarterTemplate, row.id), &row.name)).await?;
    let work = async {
        if let Some(id) = id {
            find(me, id).await?;
        }
        deed.put(row).await
    };
    let outcome = work.await;
    deed.end(outcome).await
}

pub async fn delete(me: &Operator, id: Id) -> Result<()> {
    let row = find(me, id).await?;
    let deed = me.begin(act("starter_template.deleted", id, &row.name)).await?;
    let outcome = deed.remove::<starter_template::Entity>(Column::Id.eq(row.id)).await.map(drop);
    deed.end(outcome).await
}

fn act(name: &'static str, id: Id, template: &str) -> Act {
    let arguments = json!({ "id": id.to_string(), "name": template });
    Act { name, needs: Capability::StarterTemplates, about: About::Installation, arguments }
}
