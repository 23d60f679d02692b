//! Custom domains.

use super::prelude::*;
use crate::access::{CustomDomainPolicy, SettingsPolicy};
use crate::domain::custom_domains;

#[derive(Clone)]
pub struct CustomDomain(pub access::CustomDomain);

impl Listed for CustomDomain {}

impl CustomDomain {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let (scope, row) = ctx.row(Kind::CustomDomain, id).await?;
        access::CustomDomain::admit(&scope, row).map(Self)
    }
}

/// A host that, once verified, serves this workspace's public pages and nothing else.
#[guarded]
impl CustomDomain {
    /// Its ID.
    #[guard(CustomDomain, View)]
    fn id(&self) -> Id {
        self.0.public_id()
    }

    /// In lower-case ASCII.
    #[guard(CustomDomain, View)]
    fn host(&self) -> &str {
        &self.0.host
    }

    /// The name of the TXT record that proves it.
    #[guard(CustomDomain, View)]
    fn record_name(&self) -> String {
        custom_domains::record_name(&self.0)
    }

    /// What that record must say.
    #[guard(CustomDomain, View)]
    fn record_value(&self) -> &str {
        &self.0.challenge
    }

    /// When it was last proved.
    #[guard(CustomDomain, View)]
    fn verified_at(&self) -> Option<DateTime> {
        self.0.verified_at.map(DateTime)
    }

    /// `update` is for verifying it.
    #[guard(CustomDomain, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<CustomDomainPolicy>(&self.0)
    }
}

#[derive(Default)]
pub struct CustomDomainMutations;

#[guarded]
impl CustomDomainMutations {
    /// Adds a domain, which serves nothing until it is verified.
    async fn add_custom_domain(
        &self,
        input: AddCustomDomainInput,
        #[guard(on = input.workspace_id)] settings: Authorized<SettingsPolicy, can::Update>,
    ) -> Result<CustomDomainPayload> {
        CustomDomainPayload::new(custom_domains::add(settings, &input.host).await?)
    }

    /// Looks for its TXT record. Without that, the answer is `CONFLICT`.
    async fn verify_custom_domain(
        &self,
        ctx: &Context<'_>,
        input: CustomDomainInput,
        #[guard(on = input.custom_domain_id)] domain: Authorized<CustomDomainPolicy, can::Update>,
    ) -> Result<CustomDomainPayload> {
        CustomDomainPayload::new(custom_domains::verify(ctx.caller(), domain).await?)
    }

    /// Removes a domain. Its links go on working at the server's own address.
    async fn remove_custom_domain(
        &self,
        input: CustomDomainInput,
        #[guard(on = input.custom_domain_id)] domain: Authorized<CustomDomainPolicy, can::Delete>,
    ) -> Result<DeletedPayload> {
        Ok(DeletedPayload::new(input.custom_domain_id, Some(custom_domains::remove(domain).await?)))
    }
}

/// A new custom domain.
#[derive(InputObject)]
struct AddCustomDomainInput {
    /// The workspace.
    workspace_id: Id,
    /// Such as `docs.example.com`.
    host: String,
}

/// One custom domain.
#[derive(InputObject)]
struct CustomDomainInput {
    /// The domain.
    custom_domain_id: Id,
}

/// A custom domain that is new or changed.
#[carrier]
struct CustomDomainPayload {
    /// As it is now.
    custom_domain: CustomDomain,
    /// Its edge in `Workspace.customDomains`.
    edge: Edge<CustomDomain>,
}

impl CustomDomainPayload {
    fn new(row: access::CustomDomain) -> Result<Self> {
        let edge = Edge::new(&custom_domains::list(row.scope()), row.id, &row, CustomDomain(row.clone()))?;
        Ok(Self { custom_domain: CustomDomain(row), edge })
    }
}
