//! The form for a starter template.

use axum::response::Response;
use maud::html;

use super::{forms, layout};
use crate::admin::visit::Visit;
use crate::domain::operators::starters;
use crate::error::Result;

pub async fn page(visit: Visit) -> Result<Response> {
    let (name, description, markdown) = match visit.optional_id("id") {
        Some(id) => starters::find(&visit.operator, id).await.map(|it| (it.name, it.description, it.markdown))?,
        None => Default::default(),
    };
    let form = html! {
        (forms::hidden("id", visit.text("id")))
        (forms::field("Name, which is also the page’s title", html! { input name="name" required maxlength="200" value=(name); }))
        (forms::field("What it is for", html! { input name="description" maxlength="500" value=(description); }))
        (forms::field("Its text, in Markdown", html! { textarea name="markdown" rows="20" maxlength="50000" { (markdown) } }))
        button.primary { "Save" } " " a.button href="/admin/starter-templates" { "Cancel" }
    };
    Ok(layout::page(
        &visit,
        "Starter template",
        html! { section.narrow { (forms::post(&visit, "/starter-templates/edit", form)) } },
    ))
}

pub async fn save(visit: Visit) -> Result<Response> {
    let [name, description, markdown] = ["name", "description", "markdown"].map(|field| visit.text(field));
    starters::save(&visit.operator, visit.optional_id("id"), name, description, markdown).await?;
    Ok(layout::back_to("/admin/starter-templates", "saved"))
}
