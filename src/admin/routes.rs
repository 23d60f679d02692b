//! Every route of the plane but the sign-in page, each with the capability that it needs.

use axum::body::Body;
use axum::http::Method;
use axum::response::Response;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use sea_orm::Iterable;

use super::api;
use super::console::{account, dashboards, layout, lists, operators, runbooks, screens, settings, starters, workspace};
use super::visit::Visit;
use crate::access::operator::Capability::{
    self, Dashboards, Operators, OwnAccount, Runbooks, Settings, StarterTemplates, Workspaces,
};
use crate::domain::operators::runbooks::Runbook;
use crate::error::Result;

pub const SIGN_IN: &str = "/admin/sign-in";

type Handler = Box<dyn Fn(Visit) -> BoxFuture<'static, Result<Response>> + Send + Sync>;

pub struct Route {
    pub method: Method,
    pub path: String,
    pub needs: Capability,
    /// `None` for the API, whose body is no form.
    handler: Option<Handler>,
}

pub fn all() -> Vec<Route> {
    let mut all = vec![
        Route { method: Method::POST, path: "/admin/graphql".to_owned(), needs: OwnAccount, handler: None },
        get("", OwnAccount, layout::home),
        get("/dashboards", Dashboards, dashboards::page),
        get("/workspace", Workspaces, workspace::page),
        post("/workspace/plan", Workspaces, workspace::set_plan),
        get("/runbooks", Runbooks, runbooks::page),
        get("/settings", Settings, settings::page),
        post("/settings", Settings, settings::save),
        get("/starter-templates/edit", StarterTemplates, starters::page),
        post("/starter-templates/edit", StarterTemplates, starters::save),
        get("/operators/edit", Operators, operators::page),
        post("/operators/edit", Operators, operators::save),
        post("/operators/reset", Operators, operators::reset),
        get("/account", OwnAccount, account::page),
        post("/account/password", OwnAccount, account::change_password),
        post("/account/two-factor", OwnAccount, account::reset_totp),
        post("/account/two-factor/confirm", OwnAccount, account::confirm_totp),
        post("/account/tokens", OwnAccount, account::issue_token),
        post("/sign-out", OwnAccount, account::sign_out),
    ];
    all.extend(
        screens::LISTS.iter().map(|list| get(list.path, list.listing.needs, move |visit| lists::page(visit, list))),
    );
    all.extend(
        screens::ACTIONS.iter().map(|action| post(action.path, action.needs, move |visit| lists::act(visit, action))),
    );
    for runbook in Runbook::iter() {
        let (name, needs) = (runbook.describe().name, runbook.describe().needs);
        all.push(post(&format!("/runbooks/{name}/preflight"), needs, move |visit| runbooks::preflight(visit, runbook)));
        all.push(post(&format!("/runbooks/{name}/run"), needs, move |visit| runbooks::run(visit, runbook)));
    }
    all
}

impl Route {
    fn new<F: Future<Output = Result<Response>> + Send + 'static>(
        method: Method,
        path: &str,
        needs: Capability,
        handle: impl Fn(Visit) -> F + Send + Sync + 'static,
    ) -> Self {
        Self {
            method,
            path: format!("/admin{path}"),
            needs,
            handler: Some(Box::new(move |visit| handle(visit).boxed())),
        }
    }

    pub(super) async fn answer(&self, visit: &mut Visit, body: Body) -> Result<Response> {
        let Some(handle) = &self.handler else { return api::answer(visit, body).await };
        visit.read_fields(body).await?;
        handle(visit.clone()).await
    }
}

fn get<F: Future<Output = Result<Response>> + Send + 'static>(
    path: &str,
    needs: Capability,
    handle: impl Fn(Visit) -> F + Send + Sync + 'static,
) -> Route {
    Route::new(Method::GET, path, needs, handle)
}

fn post<F: Future<Output = Result<Response>> + Send + 'static>(
    path: &str,
    needs: Capability,
    handle: impl Fn(Visit) -> F + Send + Sync + 'static,
) -> Route {
    Route::new(Method::POST, path, needs, handle)
}
