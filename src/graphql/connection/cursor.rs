//! Cursors are sealed: a position would tell of hidden neighbours, and a sealed one opens for its own list only.

use async_graphql::Context;
use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD as BASE64;

use crate::access::{ListId, Place};
use crate::error::{Error, Result};
use crate::graphql::context::Request;

pub fn seal(ctx: &Context<'_>, list: ListId, place: &Place) -> Result<String> {
    let plain = serde_json::to_vec(place).map_err(Error::internal)?;
    Ok(BASE64.encode(ctx.caller().services().key.seal(&context(&list), &plain)?))
}

/// A cursor that is not of this list gets the answer that a missing object does.
pub fn open(ctx: &Context<'_>, list: ListId, cursor: &str) -> Result<Place> {
    let plain =
        BASE64.decode(cursor).ok().and_then(|sealed| ctx.caller().services().key.open(&context(&list), &sealed));
    plain.and_then(|plain| serde_json::from_slice(&plain).ok()).ok_or_else(Error::not_found)
}

fn context(list: &ListId) -> [&[u8]; 4] {
    [b"cursor", list.name.as_bytes(), list.holder.as_bytes(), list.owner.as_bytes()]
}
