//! Which media type a client wants its answer in.

use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use mime::Mime;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Media {
    Json,
    GraphqlResponse,
}

impl Media {
    /// The one that `Accept` likes best, or `None` if it allows neither.
    pub fn accepted(headers: &HeaderMap) -> Option<Self> {
        let ranges = ranges(headers);
        if ranges.is_empty() {
            return Some(Self::Json);
        }
        let offer = |(range, quality): &(Mime, f32)| match range.essence_str() {
            "application/graphql-response+json" => Some((*quality, Self::GraphqlResponse)),
            "application/json" | "application/*" | "*/*" => Some((*quality, Self::Json)),
            _ => None,
        };
        let offers = ranges.iter().filter_map(offer).filter(|(quality, _)| *quality > 0.0);
        offers.max_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))).map(|(_, media)| media)
    }

    pub fn content_type(self) -> HeaderValue {
        HeaderValue::from_static(match self {
            Self::Json => "application/json; charset=utf-8",
            Self::GraphqlResponse => "application/graphql-response+json; charset=utf-8",
        })
    }

    /// Older clients cannot tell a 400 of ours from a proxy's, and so expect 200.
    pub fn status_of_request_error(self) -> StatusCode {
        match self {
            Self::Json => StatusCode::OK,
            Self::GraphqlResponse => StatusCode::BAD_REQUEST,
        }
    }
}

/// Whether it is a browser that was pointed here.
pub fn wants_page(headers: &HeaderMap) -> bool {
    ranges(headers).first().is_some_and(|(range, _)| range.essence_str() == "text/html")
}

fn ranges(headers: &HeaderMap) -> Vec<(Mime, f32)> {
    let lines = headers.get_all(header::ACCEPT).into_iter().filter_map(|line| line.to_str().ok());
    let ranges = lines.flat_map(|line| line.split(',')).filter_map(|range| range.trim().parse::<Mime>().ok());
    let quality = |range: &Mime| range.get_param("q").and_then(|quality| quality.as_str().parse().ok()).unwrap_or(1.0);
    ranges.map(|range| (range.clone(), quality(&range))).collect()
}
