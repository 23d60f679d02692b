//! Templates.

use super::operations::OperationPayload;
use super::pages::PagePayload;
use super::prelude::*;
use super::spaces::Space;
use crate::access::{PagePolicy, ParentPolicy, TemplatePolicy};
use crate::domain::{copies, templates};

#[derive(Clone)]
pub struct Template(pub access::Template);

impl Listed for Template {}

impl Template {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let (scope, row) = ctx.row(Kind::Template, id).await?;
        access::Template::admit(&scope, row).map(Self)
    }

    pub fn edge(&self) -> Result<Edge<Self>> {
        Edge::new(&templates::list(self.0.scope()), self.0.id, &self.0, self.clone())
    }
}

/// A tree of pages as it was saved. It does not follow the pages that it was made from.
#[guarded]
impl Template {
    /// Its ID.
    #[guard(Template, View)]
    fn id(&self) -> Id {
        self.0.public_id()
    }

    /// Its name.
    #[guard(Template, View)]
    fn name(&self) -> &str {
        &self.0.name
    }

    /// What it is for; it may be empty.
    #[guard(Template, View)]
    fn description(&self) -> &str {
        &self.0.description
    }

    /// How many pages it makes.
    #[guard(Template, View)]
    fn page_count(&self) -> i32 {
        self.0.page_count
    }

    /// The space that it was made in, unless that is deleted. While that is restricted, it is used only there.
    #[guard(Template, View)]
    async fn space(&self, ctx: &Context<'_>) -> Result<Option<Space>> {
        let (scope, Some(space)) = (self.0.scope(), self.0.space_id) else { return Ok(None) };
        access::Space::admit(scope, ctx.require(scope, domain::by_id, space).await?).map(|space| Some(Space(space)))
    }

    /// Who made it.
    #[guard(Template, View)]
    fn maker(&self) -> User {
        User::in_workspace(self.0.scope(), self.0.maker_id)
    }

    /// When it was made.
    #[guard(Template, View)]
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// Using it needs only `view`, and `create` where the pages go.
    #[guard(Template, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<TemplatePolicy>(&self.0)
    }
}

#[derive(Default)]
pub struct TemplateMutations;

#[guarded]
impl TemplateMutations {
    /// Saves a page, and all below it but walls, for every member of its space to use who is no guest.
    async fn create_template(
        &self,
        input: CreateTemplateInput,
        #[guard(on = input.page_id)] page: Authorized<PagePolicy, can::Share>,
    ) -> Result<OperationPayload> {
        OperationPayload::new(
            copies::create_template(page, input.name.as_deref(), &input.description.unwrap_or_default()).await?,
        )
    }

    /// Makes pages from a template. They go last under their parent, and inherit from it.
    async fn use_template(
        &self,
        input: UseTemplateInput,
        #[guard(on = input.parent_id)] parent: Authorized<ParentPolicy, can::Create>,
    ) -> Result<OperationPayload> {
        OperationPayload::new(copies::use_template(parent, input.template_id, input.title.as_deref()).await?)
    }

    /// Makes a page from one of `Me.starterTemplates`. It goes last under its parent, and inherits from it.
    async fn use_starter_template(
        &self,
        ctx: &Context<'_>,
        input: UseStarterTemplateInput,
        #[guard(on = input.parent_id)] parent: Authorized<ParentPolicy, can::Create, access::ContentOnly>,
    ) -> Result<PagePayload> {
        domain::starters::make_page(ctx.caller(), parent, input.starter_template_id).await.map(PagePayload)
    }

    /// Changes a template's name or description.
    async fn update_template(
        &self,
        input: UpdateTemplateInput,
        #[guard(on = input.template_id)] template: Authorized<TemplatePolicy, can::Update>,
    ) -> Result<TemplatePayload> {
        let template = templates::update(template, input.name.as_deref(), input.description.as_deref()).await?;
        Ok(TemplatePayload { template: Template(template) })
    }

    /// Deletes a template. The pages that were made from it stay.
    async fn delete_template(
        &self,
        input: TemplateInput,
        #[guard(on = input.template_id)] template: Authorized<TemplatePolicy, can::Delete>,
    ) -> Result<DeletedPayload> {
        Ok(DeletedPayload::new(input.template_id, Some(templates::delete(template).await?)))
    }
}

/// A new template.
#[derive(InputObject)]
struct CreateTemplateInput {
    /// Its top page.
    page_id: Id,
    /// Up to 200 characters; the page's title if left out.
    name: Option<String>,
    /// Up to 500 characters.
    description: Option<String>,
}

/// Where a template's pages go.
#[derive(InputObject)]
struct UseTemplateInput {
    /// A page, a space, or a workspace (for its first space).
    parent_id: Id,
    /// The template.
    template_id: Id,
    /// For the top page, instead of the one that it was saved with.
    title: Option<String>,
}

/// Where a starter template's page goes.
#[derive(InputObject)]
struct UseStarterTemplateInput {
    /// A page, a space, or a workspace (for its first space).
    parent_id: Id,
    /// The starter template.
    starter_template_id: Id,
}

/// Changes to a template. What is left out stays as it is.
#[derive(InputObject)]
struct UpdateTemplateInput {
    /// The template.
    template_id: Id,
    /// Up to 200 characters.
    name: Option<String>,
    /// Up to 500 characters.
    description: Option<String>,
}

/// One template.
#[derive(InputObject)]
struct TemplateInput {
    /// The template.
    template_id: Id,
}

/// A template that has changed.
#[carrier]
struct TemplatePayload {
    /// As it is now.
    template: Template,
}
