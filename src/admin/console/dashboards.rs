//! The dashboards.

use axum::response::Response;
use maud::{Markup, html};

use super::{charts, forms, layout, lists, values};
use crate::access::operator::listings::{FAILED_DELIVERIES, FAILED_ERRANDS, FAILED_OPERATIONS};
use crate::access::operator::{DAYS, Figure, QueueHealth, Search};
use crate::admin::visit::Visit;
use crate::error::Result;

const SHOWN: usize = 8;

pub async fn page(visit: Visit) -> Result<Response> {
    let (me, workspace) = (&visit.operator, visit.optional_id("workspace"));
    let (queues, storage) = (me.queues(workspace).await?, me.storage(workspace, SHOWN).await?);
    let (costs, openings) = (me.ai_costs(workspace).await?, me.link_openings(workspace).await?);
    let mut failed = Vec::new();
    for (path, listing) in
        [("/operations", &FAILED_OPERATIONS), ("/deliveries", &FAILED_DELIVERIES), ("/errands", &FAILED_ERRANDS)]
    {
        let rows = me.records(listing, &Search { workspace, size: SHOWN, ..Search::default() }).await?.rows;
        failed.extend(
            (!rows.is_empty()).then(|| html! { h3 { (path[1..]) } (lists::table(&visit, path, listing, &rows)) }),
        );
    }
    let (filter, today) = (forms::Workspaces::of(&visit).await?.filter(&visit), me.services().clock.now().date_naive());
    let history = |title: &str, figures: &[Figure], show| {
        html! {
            section {
                h2 { (title) small { "by day in UTC, the last " (DAYS) " days" } }
                @if figures.is_empty() { p.empty { "None in that time." } } @else { (charts::history(title, figures, today, show)) }
            }
        }
    };
    let stored = Vec::from_iter(storage.iter().map(|it| (&*it.name, vec![("series-0", "Files", it.amount)])));
    Ok(layout::page(
        &visit,
        "Dashboards",
        html! {
            form.bar { (filter) button { "Show" } }
            div.cards {
                section { h2 { "Queue health" } (health(&visit, &queues)) }
                section {
                    h2 { "Storage" small { "the largest workspaces, by their files" } }
                    @if storage.is_empty() { p.empty { "There are no files." } }
                    (charts::bars(&stored, |index| html! { (values::bytes(storage[index].amount)) }))
                }
                (history("AI cost", &costs, values::money))
                (history("Public links opened", &openings, values::number))
            }
            section {
                h2 { "Failed jobs" small { "up to " (SHOWN) " of each queue" } }
                @if failed.is_empty() { p.empty { "None has failed." } }
                @for table in failed { (table) }
            }
        },
    ))
}

fn health(visit: &Visit, queues: &[(&str, QueueHealth)]) -> Markup {
    let parts = |it: &QueueHealth| {
        vec![("series-0", "waiting", it.waiting), ("series-1", "running", it.running), ("failed", "failed", it.failed)]
    };
    let figures = |index: usize| {
        let (health, now) = (&queues[index].1, visit.operator.services().clock.now());
        let counts = Vec::from_iter(
            parts(health).iter().filter(|part| part.2 > 0).map(|part| format!("{} {}", values::number(part.2), part.1)),
        );
        html! {
            @if counts.is_empty() { span.faint { "idle" } } (counts.join(", "))
            @if let Some(Ok(waited)) = health.oldest.map(|since| (now - since).to_std()) { small.report.faint { "oldest: " (indicatif::HumanDuration(waited)) } }
        }
    };
    html! {
        (charts::bars(&Vec::from_iter(queues.iter().map(|(name, health)| (*name, parts(health)))), figures))
        ul.legend { @for (class, name, _) in parts(&QueueHealth::default()) { li { i.(class) {} (name) } } }
    }
}
