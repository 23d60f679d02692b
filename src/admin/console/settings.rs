//! The installation's settings: those that can be changed here, and those that the server was started with.

use axum::response::Response;
use maud::html;
use pageward_entity::setting::Overrides;

use super::{forms, layout};
use crate::access::operator::Capability;
use crate::access::unscoped::Tunables;
use crate::admin::visit::Visit;
use crate::domain::operators::settings;
use crate::error::Result;
use crate::infra::settings::Settings;

pub async fn page(visit: Visit) -> Result<Response> {
    let (services, changed) = (visit.operator.services(), visit.operator.overrides().await?);
    let (started, tiers) = (Tunables::new(&services.settings, Overrides::default()), services.tiers.names());
    let switch = |name, value: Option<bool>, started: bool, [off, on]: [&str; 2]| {
        let blank = format!("as started ({})", if started { on } else { off });
        forms::select(
            name,
            &value.map(|it| it.to_string()).unwrap_or_default(),
            [("", &*blank), ("true", on), ("false", off)],
        )
    };
    let number = |name, value: Option<i32>, started: i32, is_locked: bool| {
        html! { input type="number" min="1" name=(name) value=[value] placeholder={ "as started (" (started) ")" } readonly[is_locked]; }
    };
    let (is_locked, plan) =
        (!visit.operator.may(Capability::Retention), format!("as started ({})", started.default_plan));
    let plans = [("", &*plan)].into_iter().chain(tiers.iter().copied().map(|name| (name, name)));
    let form = html! {
        div.fields {
            (forms::field("Sign-up", switch("isSignupOpen", changed.is_signup_open, started.is_signup_open, ["by invitation", "open"])))
            (forms::field("Plan of a new workspace", forms::select("defaultPlan", changed.default_plan.as_deref().unwrap_or_default(), plans)))
            (forms::field("Link previews", switch("hasLinkPreviews", changed.has_link_previews, started.has_link_previews, ["off", "on"])))
            (forms::field("Largest file, in MiB", number("maxFileMib", changed.max_file_mib, started.max_file_mib, false)))
            (forms::field("Days until a purge", number("retentionDays", changed.retention_days.map(i32::from), started.retention_days.into(), is_locked)))
            (forms::field("Days of audit trail", number("auditRetentionDays", changed.audit_retention_days.map(i32::from), started.audit_retention_days.into(), is_locked)))
        }
        p.faint { "A change counts at once, on every node. Only a super-admin changes how long things are kept." }
        button.primary { "Save" }
    };
    let search = visit.text("q").trim().to_lowercase();
    let mut fixed = fixed(&services.settings);
    fixed.retain(|(name, value)| format!("PAGEWARD_{name} {value}").to_lowercase().contains(&search));
    Ok(layout::page(
        &visit,
        "Settings",
        html! {
            section { (forms::post(&visit, "/settings", form)) }
            h2 { "This node" small { "as it was started; secrets are never shown" } }
            form.bar role="search" { input type="search" name="q" value=(visit.text("q")) placeholder="Search" aria-label="Search"; button { "Search" } }
            div.table { table { tbody { @for (name, value) in fixed { tr { td { code { "PAGEWARD_" (name) } } td { (value) } } } } } }
        },
    ))
}

pub async fn save(visit: Visit) -> Result<Response> {
    let new = Overrides {
        is_signup_open: visit.switch("isSignupOpen")?,
        default_plan: visit.given("defaultPlan").map(str::to_owned),
        max_file_mib: visit.number("maxFileMib")?,
        has_link_previews: visit.switch("hasLinkPreviews")?,
        retention_days: visit.number("retentionDays")?,
        audit_retention_days: visit.number("auditRetentionDays")?,
    };
    settings::change(&visit.operator, new).await.map(|()| layout::back_to("/admin/settings", "saved"))
}

fn fixed(settings: &Settings) -> Vec<(&'static str, String)> {
    let or = |value: Option<String>, otherwise: &str| {
        value.filter(|value| !value.is_empty()).unwrap_or(otherwise.to_owned())
    };
    let secret = |value: &Option<String>, otherwise| or(value.as_ref().map(|_| "set".to_owned()), otherwise);
    vec![
        ("PUBLIC_URL", settings.origin()),
        ("PAGES_URL", or(settings.pages_url.clone(), "the public URL")),
        ("FRONTEND_URL", or(settings.frontend_url.clone(), "none")),
        ("ADMIN_LISTEN", or(settings.admin_listen.map(|it| it.to_string()), "the public address")),
        ("METRICS_LISTEN", or(settings.metrics_listen.map(|it| it.to_string()), "none")),
        ("DATABASE_URL", secret(&settings.storage.database_url, "SQLite in the data folder")),
        ("REPLICA_URL", secret(&settings.storage.replica_url, "none")),
        ("REDIS_URL", secret(&settings.redis_url, "none")),
        ("STORAGE_URL", secret(&settings.storage.storage_url, "the data folder")),
        ("SMTP_URL", secret(&settings.smtp_url, "files in the data folder")),
        ("SECRET_KEY", secret(&settings.secret_key, "generated")),
        ("CORS_ORIGINS", or(Some(settings.cors_origins.join(", ")), "none")),
        (
            "TRUSTED_PROXIES",
            or(Some(Vec::from_iter(settings.trusted_proxies.iter().map(ToString::to_string)).join(", ")), "none"),
        ),
        ("RATE_LIMITS", if settings.rate_limits.is_on() { "on" } else { "off" }.to_owned()),
        ("WORKERS", settings.workers.to_string()),
    ]
}
