//! Files that are built into the binary. Each has its hash in its path, so it can be cached for good.

use std::sync::LazyLock;

use axum::extract::Path;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use sha2::{Digest, Sha256};

pub struct Asset {
    pub path: String,
    media: &'static str,
    text: &'static str,
}

pub static GRAPHIQL: LazyLock<Asset> =
    LazyLock::new(|| Asset::new("graphiql.js", "text/javascript; charset=utf-8", include_str!("assets/graphiql.js")));
pub static STYLE: LazyLock<Asset> =
    LazyLock::new(|| Asset::new("page.css", "text/css; charset=utf-8", include_str!("assets/page.css")));
pub static ICON: LazyLock<Asset> =
    LazyLock::new(|| Asset::new("icon.svg", "image/svg+xml", include_str!("assets/icon.svg")));

impl Asset {
    fn new(name: &str, media: &'static str, text: &'static str) -> Self {
        Self {
            path: format!("/assets/{}-{name}", data_encoding::HEXLOWER.encode(&Sha256::digest(text)[..6])),
            media,
            text,
        }
    }
}

pub async fn get(Path(name): Path<String>) -> Response {
    match [&*GRAPHIQL, &*STYLE, &*ICON].into_iter().find(|asset| asset.path.strip_prefix("/assets/") == Some(&name)) {
        Some(asset) => {
            let headers =
                [(header::CONTENT_TYPE, asset.media), (header::CACHE_CONTROL, "public, max-age=31536000, immutable")];
            (headers, asset.text).into_response()
        }
        None => StatusCode::NOT_FOUND.into_response(),
    }
}
