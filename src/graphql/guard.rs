//! What `#[guard]` expands to.

use async_graphql::{Context, TypeDirective};

use super::context::Request;
use crate::access::{Authorized, Claim, Mode, Target};
use crate::error::Result;

/// A field that can fail and is non-null all the same. Its failure nulls its parent.
pub type Required<T> = Result<T>;

/// The rule that guards a field: an ability on a resource, or `anyone`, `signedIn`, `anyCredential`, or `inherited` from
/// the field that returned its object.
#[TypeDirective(location = "FieldDefinition")]
pub fn guard(
    #[graphql(desc = "What the caller needs.")] ability: String,
    #[graphql(desc = "The resource whose policy decides.")] on: Option<String>,
) {
}

pub fn signed_in(ctx: &Context<'_>) -> Result<()> {
    ctx.caller().account().map(drop)
}

pub fn any_credential(ctx: &Context<'_>) -> Result<()> {
    ctx.caller().identity().map(drop)
}

pub async fn authorize<P: Target, A: Claim, M: Mode>(ctx: &Context<'_>, key: P::Key) -> Result<Authorized<P, A, M>> {
    ctx.caller().authorize(key).await
}
