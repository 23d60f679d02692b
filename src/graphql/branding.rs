//! How a workspace's public pages look.

use async_graphql::MaybeUndefined;
use pageward_entity::branding;

use super::prelude::*;
use super::workspaces::WorkspacePayload;
use crate::access::SettingsPolicy;
use crate::domain::branding::BrandingChange;

pub struct Branding(pub branding::Model);

/// The name, logo and colour on a workspace's public pages.
#[guarded]
impl Branding {
    /// Shown above each page, and in place of ours below it.
    #[guard(inherited)]
    fn name(&self) -> Option<&str> {
        self.0.name.as_deref()
    }

    /// Such as `#2757d6`.
    #[guard(inherited)]
    fn color(&self) -> Option<String> {
        self.0.color.as_ref().map(|digits| format!("#{digits}"))
    }

    /// A `data:` URL. Show it only in an `img`, where an SVG runs no script.
    #[guard(inherited)]
    fn logo(&self) -> Option<&str> {
        self.0.logo.as_deref()
    }
}

#[derive(Default)]
pub struct BrandingMutations;

#[guarded]
impl BrandingMutations {
    /// Changes how public pages look. Taking things away needs no plan.
    async fn update_branding(
        &self,
        ctx: &Context<'_>,
        input: UpdateBrandingInput,
        #[guard(on = input.workspace_id)] settings: Authorized<SettingsPolicy, can::Update>,
    ) -> Result<WorkspacePayload> {
        let change = BrandingChange { name: input.name.into(), color: input.color.into(), logo: input.logo.into() };
        domain::branding::update(settings, change).await?;
        WorkspacePayload::load(ctx, input.workspace_id).await
    }
}

/// Changes to the branding. What is left out stays as it is, and null takes a thing away.
#[derive(InputObject)]
struct UpdateBrandingInput {
    /// The workspace.
    workspace_id: Id,
    /// Up to 80 characters.
    name: MaybeUndefined<String>,
    /// In hex, such as `#2757d6`.
    color: MaybeUndefined<String>,
    /// A PNG, JPEG, GIF, WebP or SVG of up to 64 KiB, in base64 or as a `data:` URL.
    logo: MaybeUndefined<String>,
}
