//! Checking a draft, and making its workspace.

use std::collections::HashSet;

use pageward_entity::SpaceAccess;
use pageward_entity::onboarding_draft::{Answers, PlannedSpace};
use pageward_entity::plan::Quota;

use super::{Draft, DraftRef, current, starter};
use crate::access::{Account, Allowance, Caller, Id, ParentPolicy, Target};
use crate::domain::accounts::events;
use crate::domain::activity::Event;
use crate::domain::integrations::{self, Endpoint, NewIntegration};
use crate::domain::starters;
use crate::domain::{invitations, plans, spaces, text, workspaces};
use crate::error::{Code, Error, Found, Result};
use crate::infra::rate_limits::Rate;

/// All that `activate` would refuse; and what comes of a test message to the integration, which `activate` does not send.
pub async fn verify(caller: &Caller, at: DraftRef) -> Result<Vec<Error>> {
    let (account, services) = (caller.account()?, caller.services());
    let draft = current(account, at).await?;
    let mut problems = problems(account, &draft.answers).await?;
    let is_allowed = !problems.iter().any(|problem| problem.code == Code::FeatureNotAvailableInPlan);
    if let Some(planned) = draft.answers.integration.filter(|_| is_allowed) {
        services.rate_limits.count(Rate::OUTSIDE_CHECKS, account.id).await?;
        caller.release_connection().await;
        let problem =
            Endpoint::open(services, draft.id, &planned.sealed_endpoint)?.try_out(services, planned.kind).await;
        problems.extend(problem.map(|problem| Error::new(Code::Unavailable, problem).with("field", "integration.url")));
    }
    Ok(problems)
}

async fn problems(account: &Account, answers: &Answers) -> Result<Vec<Error>> {
    let mut problems = Vec::from_iter(text::name("name", &answers.name).err());
    let mut names = HashSet::new();
    for (index, space) in answers.spaces.iter().enumerate() {
        let field = format!("spaces.{index}.name");
        problems.extend(
            text::name(&field, &space.name).and_then(|name| once(&mut names, &field, name, "is given twice")).err(),
        );
    }
    let mut addresses = HashSet::from([account.email.clone()]);
    for (index, invitee) in answers.invitees.iter().enumerate() {
        let field = format!("invitees.{index}.email");
        let checked = text::email(&field, &invitee.email);
        problems.extend(
            checked.and_then(|email| once(&mut addresses, &field, email, "is your own, or is given twice")).err(),
        );
    }

    let plan = plans::first(account).await?;
    let allowance = Allowance::of_plan(account.services(), &plan, plan.starts_at);
    let room = |field: &str, quota, current, wanted| {
        allowance.check_room(quota, current, wanted).err().map(|it| it.with("field", field))
    };
    if !answers.invitees.is_empty() {
        problems.extend(room("invitees", Quota::Collaborators, 1, answers.invitees.len() as u64));
    }
    if let Some(planned) = &answers.integration {
        problems.extend(
            allowance
                .check_feature(integrations::feature(planned.kind))
                .err()
                .map(|it| it.with("field", "integration.kind")),
        );
    }
    if let Some(id) = answers.starter_template {
        problems.extend(room("starterTemplateId", Quota::Pages, 0, 1));
        let is_gone = starter(account, id).await.if_found()?.is_none();
        problems.extend(is_gone.then(|| Error::bad_input("starterTemplateId", "is no longer offered. Choose another")));
    }
    Ok(problems)
}

fn once(seen: &mut HashSet<String>, field: &str, given: String, problem: &str) -> Result<()> {
    seen.insert(given.to_lowercase()).then_some(()).ok_or_else(|| Error::bad_input(field, problem))
}

/// Returns the new workspace's ID.
pub async fn activate(account: &Account, at: DraftRef) -> Result<Id> {
    let write = account.write().await?;
    let draft = current(&write, at).await?;
    problems(&write, &draft.answers).await?.into_iter().next().map_or(Ok(()), Err)?;
    let answers = draft.answers;
    let template = match answers.starter_template {
        Some(id) => Some(starter(&write, id).await?),
        None => None,
    };
    // The row stays so that another tab is told what became of it, but other people's addresses do not.
    write
        .replace(&[Draft { answers: Answers::default(), activated_at: Some(write.services().clock.now()), ..draft }])
        .await?;
    events::record(&write, "account.onboarding_activated").await?;

    let write = workspaces::found(write, &answers.name).await?;
    let usual = [PlannedSpace { name: spaces::FIRST_NAME.to_owned(), is_restricted: false }];
    for space in if answers.spaces.is_empty() { &usual[..] } else { &answers.spaces } {
        let access = if space.is_restricted { SpaceAccess::Restricted } else { SpaceAccess::Open };
        spaces::insert(&write, text::name("name", &space.name)?, access).await?;
    }
    for invitee in &answers.invitees {
        invitations::send(&write, text::email("email", &invitee.email)?, invitee.role).await?;
    }
    if let Some(template) = &template {
        starters::insert(&write, &ParentPolicy::find(&write, write.workspace_id()).await?, template).await?;
    }
    // Last, so that it is not told of the first page.
    if let Some(planned) = &answers.integration {
        let new = NewIntegration { kind: planned.kind, name: planned.host.clone(), space: None, topics: None };
        integrations::insert(&write, new, &Endpoint::open(write.services(), draft.id, &planned.sealed_endpoint)?)
            .await?;
    }
    let event = Event::new("workspace.onboarding_activated").with("spaces", answers.spaces.len());
    Ok(event.with("invitations", answers.invitees.len()).commit(write).await?.workspace_id())
}
