//! Files that are built into the binary. Each has its hash in its path, so it can be cached for good.

use std::sync::LazyLock;

use axum::extract::Path;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use data_encoding::HEXLOWER;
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
        Self { path: format!("/assets/{}-{name}", HEXLOWER.encode(&Sha256::digest(text)[..6])), media, text }
    }
}

/// The policy allows no inline style, so a workspace's colour is a style sheet, which its path alone decides.
pub fn brand_path(color: &str) -> String {
    format!("/assets/brand-{color}.css")
}

fn brand_style(name: &str) -> Option<String> {
    let color = name.strip_prefix("brand-")?.strip_suffix(".css")?;
    let [red, green, blue] = <[u8; 3]>::try_from(HEXLOWER.decode(color.as_bytes()).ok()?)
        .ok()?
        .map(|part| (f64::from(part) / 255.0).powf(2.2));
    // At this luminance black and white stand out equally.
    let text = if 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.18 { "#000" } else { "#fff" };
    Some(format!(":root {{ --brand: #{color}; }}\nbutton, .button {{ background: #{color}; color: {text}; }}\n"))
}

pub async fn get(Path(name): Path<String>) -> Response {
    let headers =
        |media| [(header::CONTENT_TYPE, media), (header::CACHE_CONTROL, "public, max-age=31536000, immutable")];
    let asset =
        [&*GRAPHIQL, &*STYLE, &*ICON].into_iter().find(|asset| asset.path.strip_prefix("/assets/") == Some(&name));
    match (asset, brand_style(&name)) {
        (Some(asset), _) => (headers(asset.media), asset.text).into_response(),
        (None, Some(style)) => (headers(STYLE.media), style).into_response(),
        (None, None) => StatusCode::NOT_FOUND.into_response(),
    }
}
