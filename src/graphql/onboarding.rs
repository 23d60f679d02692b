//! Guided set-up.

use async_graphql::MaybeUndefined;
use pageward_entity::{SpaceAccess as Access, onboarding_draft, starter_template};

use super::integrations::IntegrationKind;
use super::members::Role;
use super::prelude::*;
use super::spaces::SpaceAccess;
use super::workspaces::WorkspacePayload;
use crate::domain::onboarding::{self, Draft, DraftChange, DraftRef};
use crate::error::Error;

pub struct OnboardingDraft(pub Draft);

impl OnboardingDraft {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        ctx.own(onboarding::drafts_by_id, id.global_row(Kind::OnboardingDraft)?).await.map(Self)
    }
}

/// A workspace that its maker is planning. Its answers are kept as they were typed, right or wrong.
#[guarded]
impl OnboardingDraft {
    /// Its ID.
    #[guard(inherited)]
    fn id(&self) -> Id {
        Id::global(Kind::OnboardingDraft, self.0.id)
    }

    /// It rises with each change, and each step names the one that it expects.
    #[guard(inherited)]
    fn version(&self) -> i32 {
        self.0.version
    }

    /// The workspace's name.
    #[guard(inherited)]
    fn name(&self) -> &str {
        &self.0.answers.name
    }

    /// Up to 20. With none, the workspace gets one open space.
    #[guard(inherited)]
    fn spaces(&self) -> Vec<PlannedSpace> {
        let access = |is_restricted| if is_restricted { Access::Restricted } else { Access::Open };
        self.0
            .answers
            .spaces
            .iter()
            .map(|it| PlannedSpace { name: it.name.clone(), access: access(it.is_restricted).into() })
            .collect()
    }

    /// Up to 100.
    #[guard(inherited)]
    fn invitees(&self) -> Vec<Invitee> {
        self.0.answers.invitees.iter().map(|it| Invitee { email: it.email.clone(), role: it.role.into() }).collect()
    }

    /// For the first page. Null also if it is no longer offered.
    #[guard(inherited)]
    async fn starter_template(&self, ctx: &Context<'_>) -> Result<Option<StarterTemplate>> {
        let Some(id) = self.0.answers.starter_template else { return Ok(None) };
        StarterTemplate::load(ctx, Id::global(Kind::StarterTemplate, id)).await.if_found()
    }

    /// A connection to another system, for the whole workspace.
    #[guard(inherited)]
    fn integration(&self) -> Option<PlannedIntegration> {
        self.0.answers.integration.as_ref().map(|it| PlannedIntegration { kind: it.kind.into(), host: it.host.clone() })
    }

    /// When it was last changed.
    #[guard(inherited)]
    fn updated_at(&self) -> DateTime {
        DateTime(self.0.updated_at)
    }
}

pub struct StarterTemplate(pub starter_template::Model);

impl Listed for StarterTemplate {}

impl StarterTemplate {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        ctx.own(onboarding::starter_templates_by_id, id.global_row(Kind::StarterTemplate)?).await.map(Self)
    }
}

/// A first page that the installation offers.
#[guarded]
impl StarterTemplate {
    /// Its ID.
    #[guard(inherited)]
    fn id(&self) -> Id {
        Id::global(Kind::StarterTemplate, self.0.id)
    }

    /// Also the page's title.
    #[guard(inherited)]
    fn name(&self) -> &str {
        &self.0.name
    }

    /// What it is for.
    #[guard(inherited)]
    fn description(&self) -> &str {
        &self.0.description
    }

    /// The page's content.
    #[guard(inherited)]
    fn markdown(&self) -> &str {
        &self.0.markdown
    }
}

/// A space in a draft.
#[carrier]
struct PlannedSpace {
    /// Its name.
    name: String,
    /// Who may enter it.
    access: SpaceAccess,
}

/// An integration in a draft.
#[carrier]
struct PlannedIntegration {
    /// What is at the other end.
    kind: IntegrationKind,
    /// The host of its URL.
    host: String,
}

/// Someone whom a draft will invite.
#[carrier]
struct Invitee {
    /// Their address.
    email: String,
    /// The role to offer.
    role: Role,
}

#[derive(Default)]
pub struct OnboardingMutations;

#[guarded]
impl OnboardingMutations {
    /// Starts a draft, or returns the one that the caller has.
    #[guard(signed_in)]
    async fn start_onboarding(&self, ctx: &Context<'_>) -> Result<OnboardingPayload> {
        Ok(OnboardingPayload {
            draft: OnboardingDraft(onboarding::start(ctx.caller().account()?).await?),
            integration_secret: None,
        })
    }

    /// Saves answers. It checks their size, the template's ID and the URL's form, and leaves the rest to `verifyOnboarding`.
    #[guard(signed_in)]
    async fn update_onboarding(&self, ctx: &Context<'_>, input: UpdateOnboardingInput) -> Result<OnboardingPayload> {
        let space = |it: PlannedSpaceInput| onboarding_draft::PlannedSpace {
            name: it.name,
            is_restricted: it.access == Some(SpaceAccess::Restricted),
        };
        let invitee = |it: InviteeInput| onboarding_draft::Invitee { email: it.email, role: it.role.into() };
        let change = DraftChange {
            name: input.name,
            spaces: input.spaces.map(|spaces| spaces.into_iter().map(space).collect()),
            invitees: input.invitees.map(|invitees| invitees.into_iter().map(invitee).collect()),
            starter_template: input.starter_template_id.into(),
            integration: input.integration.map_value(|it| (it.kind.into(), it.url)).into(),
        };
        let at = DraftRef { id: input.draft_id, expected_version: input.expected_version };
        let (draft, integration_secret) = onboarding::update(ctx.caller().account()?, at, change).await?;
        Ok(OnboardingPayload { draft: OnboardingDraft(draft), integration_secret })
    }

    /// Says all that `activateOnboarding` would refuse, and changes nothing. It also sends the integration a test message.
    #[guard(signed_in)]
    async fn verify_onboarding(&self, ctx: &Context<'_>, input: OnboardingInput) -> Result<VerifyOnboardingPayload> {
        let problems = onboarding::verify(ctx.caller(), input.into()).await?;
        Ok(VerifyOnboardingPayload { problems: problems.into_iter().map(Into::into).collect() })
    }

    /// Makes the workspace, its spaces, its invitations and its first page: all of them or none, and once.
    #[guard(signed_in)]
    async fn activate_onboarding(&self, ctx: &Context<'_>, input: OnboardingInput) -> Result<WorkspacePayload> {
        WorkspacePayload::load(ctx, onboarding::activate(ctx.caller().account()?, input.into()).await?).await
    }

    /// Drops a draft.
    #[guard(signed_in)]
    async fn cancel_onboarding(&self, ctx: &Context<'_>, input: OnboardingInput) -> Result<DeletedPayload> {
        let at = DraftRef::from(input);
        onboarding::cancel(ctx.caller().account()?, at).await.map(|()| DeletedPayload::new(at.id, None))
    }
}

/// A draft, as it was last read.
#[derive(InputObject)]
struct OnboardingInput {
    /// The caller's own draft.
    draft_id: Id,
    /// If the draft is at another, the answer is `CONFLICT`.
    expected_version: i64,
}

impl From<OnboardingInput> for DraftRef {
    fn from(input: OnboardingInput) -> Self {
        Self { id: input.draft_id, expected_version: input.expected_version }
    }
}

/// Answers to save. What is left out stays as it is, and a list replaces the old one.
#[derive(InputObject)]
struct UpdateOnboardingInput {
    /// The caller's own draft.
    draft_id: Id,
    /// If the draft is at another, the answer is `CONFLICT`.
    expected_version: i64,
    /// The workspace's name.
    name: Option<String>,
    /// Up to 20. The first gets the first page.
    spaces: Option<Vec<PlannedSpaceInput>>,
    /// Up to 100.
    invitees: Option<Vec<InviteeInput>>,
    /// One of `Me.starterTemplates`; null takes it away.
    starter_template_id: MaybeUndefined<Id>,
    /// It gets a new secret each time that it is given; null takes it away.
    integration: MaybeUndefined<PlannedIntegrationInput>,
}

/// A space to make.
#[derive(InputObject)]
struct PlannedSpaceInput {
    /// Its name.
    name: String,
    /// `OPEN` if left out.
    access: Option<SpaceAccess>,
}

/// An integration to make.
#[derive(InputObject)]
struct PlannedIntegrationInput {
    /// What is at the other end.
    kind: IntegrationKind,
    /// An https URL with a public address. It is never shown again.
    url: String,
}

/// Someone to invite.
#[derive(InputObject)]
struct InviteeInput {
    /// Their address.
    email: String,
    /// The role to offer.
    role: Role,
}

/// A draft that is new or changed.
#[carrier]
struct OnboardingPayload {
    /// As it is now.
    draft: OnboardingDraft,
    /// The secret of the integration that was just given. It is shown once.
    integration_secret: Option<String>,
}

/// What stands in a draft's way.
#[carrier]
struct VerifyOnboardingPayload {
    /// With none, it can be activated.
    problems: Vec<OnboardingProblem>,
}

/// One thing to mend.
#[carrier]
struct OnboardingProblem {
    /// Its place in `UpdateOnboardingInput`, such as `invitees.2.email`.
    field: String,
    /// The code that activating would fail with.
    code: String,
    /// What is wrong.
    message: String,
}

impl From<Error> for OnboardingProblem {
    fn from(error: Error) -> Self {
        let field = error.detail("field").and_then(|field| field.as_str()).unwrap_or_default().to_owned();
        Self { field, code: error.code.wire().0.to_owned(), message: error.message.into_owned() }
    }
}
