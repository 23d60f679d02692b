//! A response, and short ways to look into it.

use axum::http::HeaderMap;
use axum::response::Response;
use serde_json::Value;

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub bytes: Vec<u8>,
    pub text: String,
    pub json: Value,
}

impl Reply {
    pub(super) async fn read(response: Response) -> Self {
        let (head, body) = response.into_parts();
        let bytes = axum::body::to_bytes(body, usize::MAX).await.unwrap().to_vec();
        let text = String::from_utf8_lossy(&bytes).into_owned();
        Self {
            bytes,
            status: head.status.as_u16(),
            headers: head.headers,
            json: serde_json::from_str(&text).unwrap_or_default(),
            text,
        }
    }

    /// The first error's code, or "OK".
    #[track_caller]
    pub fn code(&self) -> &str {
        assert!(self.json.is_object(), "not JSON: {}", self.text);
        self.json.get("errors").map_or("OK", |errors| errors[0]["extensions"]["code"].as_str().unwrap())
    }

    /// One of the first error's extensions.
    pub fn detail(&self, name: &str) -> &Value {
        &self.json["errors"][0]["extensions"][name]
    }

    pub fn message(&self) -> &str {
        self.json["errors"][0]["message"].as_str().unwrap_or_default()
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    /// The value at a dotted path under the first root field. A list on the way gives a list.
    #[track_caller]
    pub fn at(&self, path: &str) -> Value {
        fn follow(value: &Value, path: &[&str]) -> Value {
            match (value, path) {
                (_, []) => value.clone(),
                (Value::Array(items), _) => items.iter().map(|item| follow(item, path)).collect(),
                (Value::Null, _) => Value::Null,
                (_, [key, rest @ ..]) => follow(value.get(key).unwrap_or_else(|| panic!("no {key} in {value}")), rest),
            }
        }
        let data = self.json["data"].as_object().unwrap_or_else(|| panic!("no data: {}", self.text));
        follow(data.values().next().unwrap(), &Vec::from_iter(path.split_terminator('.')))
    }

    /// As `at`, and there must be no error.
    #[track_caller]
    pub fn ok(&self, path: &str) -> Value {
        assert_eq!(self.code(), "OK", "{}", self.json["errors"]);
        self.at(path)
    }

    #[track_caller]
    pub fn string(&self, path: &str) -> String {
        serde_json::from_value(self.ok(path)).unwrap()
    }

    #[track_caller]
    pub fn strings(&self, path: &str) -> Vec<String> {
        serde_json::from_value(self.ok(path)).unwrap()
    }
}
