//! An endpoint that speaks OpenAI's API. The operator names it, so unlike a user's URL it may be on a private network.

use std::str::FromStr;
use std::time::Duration;

use anyhow::{Context, ensure};
use reqwest::{Client, Response, header, redirect};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tokio::sync::OnceCell;
use url::Url;

use crate::error::{Code, Error, Result};

/// OpenAI takes 2,048 inputs and 300,000 tokens at once, but other servers as few as 32.
pub const MAX_BATCH: usize = 32;
const MAX_ANSWER_BYTES: usize = 16 * 1024 * 1024;
const MAX_OUTPUT_TOKENS: u32 = 8192;
const RETRIES: u32 = 2;
const BACKOFF: Duration = Duration::from_millis(500);
/// If it asks for a longer wait, the call fails instead.
const LONGEST_WAIT: Duration = Duration::from_secs(10);
const TIME_TO_EMBED: Duration = Duration::from_secs(30);
const TIME_TO_WRITE: Duration = Duration::from_secs(120);

#[derive(clap::Args, Clone)]
pub struct AiSettings {
    /// An endpoint that speaks OpenAI's API, such as https://api.openai.com/v1 [default: none]
    #[arg(long, env = "PAGEWARD_AI_URL", hide_env_values = true, value_name = "PAGEWARD_AI_URL")]
    ai_url: Option<String>,

    /// Its key, if it needs one
    #[arg(long, env = "PAGEWARD_AI_KEY", hide_env_values = true, value_name = "PAGEWARD_AI_KEY")]
    ai_key: Option<String>,

    /// The model that answers and writes [default: none]
    #[arg(long, env = "PAGEWARD_AI_CHAT_MODEL", value_name = "PAGEWARD_AI_CHAT_MODEL")]
    ai_chat_model: Option<String>,

    /// The model that makes embeddings [default: none, and retrieval goes by keywords]
    #[arg(long, env = "PAGEWARD_AI_EMBEDDING_MODEL", value_name = "PAGEWARD_AI_EMBEDDING_MODEL")]
    ai_embedding_model: Option<String>,

    /// What a million tokens cost, of input, output and embedding, such as 0.4,1.6,0.02
    #[arg(long, env = "PAGEWARD_AI_PRICES", default_value = "0,0,0", value_name = "PAGEWARD_AI_PRICES")]
    ai_prices: Prices,
}

pub struct Ai {
    settings: AiSettings,
    url: Url,
    client: OnceCell<Client>,
}

/// For a million tokens, in the operator's currency.
#[derive(Clone, Copy, Default)]
pub struct Prices {
    input: f64,
    output: f64,
    embedding: f64,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(default)]
pub struct Usage {
    pub prompt_tokens: u32,
    pub completion_tokens: u32,
    /// In billionths.
    #[serde(skip)]
    pub cost: i64,
}

pub struct Completion {
    pub text: String,
    pub is_cut_short: bool,
}

impl Ai {
    pub(super) fn new(settings: &AiSettings) -> anyhow::Result<Option<Self>> {
        let has_model = settings.ai_chat_model.is_some() || settings.ai_embedding_model.is_some();
        ensure!(
            has_model == settings.ai_url.is_some(),
            "set it together with PAGEWARD_AI_CHAT_MODEL or PAGEWARD_AI_EMBEDDING_MODEL"
        );
        let Some(url) = &settings.ai_url else { return Ok(None) };
        let url = Url::parse(&format!("{}/", url.trim_end_matches('/')))
            .ok()
            .filter(|url| matches!(url.scheme(), "http" | "https"));
        let url = url.context("expected a URL such as https://api.openai.com/v1")?;
        let is_bare = url.query().is_none() && url.username().is_empty() && url.password().is_none();
        ensure!(is_bare, "it must have no query or password: a key goes in PAGEWARD_AI_KEY, and travels in a header");
        Ok(Some(Self { settings: settings.clone(), url, client: OnceCell::new() }))
    }

    pub fn provider(&self) -> &str {
        self.url.as_str()
    }

    pub fn chat_model(&self) -> Option<&str> {
        self.settings.ai_chat_model.as_deref()
    }

    pub fn embedding_model(&self) -> Option<&str> {
        self.settings.ai_embedding_model.as_deref()
    }

    /// One vector of length 1 for each text, of which none may be empty.
    pub async fn embed(&self, texts: &[&str]) -> Result<(Vec<Vec<f32>>, Usage)> {
        #[derive(Deserialize)]
        struct Item {
            #[serde(default)]
            index: usize,
            embedding: Vec<f32>,
        }
        #[derive(Deserialize)]
        struct Answer {
            data: Vec<Item>,
            usage: Option<Usage>,
        }
        let body = json!({ "model": self.embedding_model(), "input": texts, "encoding_format": "float" });
        let Answer { mut data, usage } = self.post("embeddings", &body, TIME_TO_EMBED).await?;
        data.sort_by_key(|item| item.index);
        let vectors = data.into_iter().map(|item| normalized(item.embedding)).collect::<Option<Vec<_>>>();
        let vectors = vectors
            .filter(|all| all.len() == texts.len())
            .ok_or_else(|| failed("its embeddings do not fit the request"))?;
        Ok((vectors, usage.unwrap_or_default().priced(self.settings.ai_prices.embedding, 0.0)))
    }

    pub async fn complete(&self, instructions: &str, message: &str) -> Result<(Completion, Usage)> {
        let messages = json!([{ "role": "system", "content": instructions }, { "role": "user", "content": message }]);
        let body =
            json!({ "model": self.chat_model(), "messages": messages, "max_completion_tokens": MAX_OUTPUT_TOKENS });
        let answer: Value = self.post("chat/completions", &body, TIME_TO_WRITE).await?;
        let (choice, prices) = (&answer["choices"][0], self.settings.ai_prices);
        let text = choice["message"]["content"]
            .as_str()
            .or(choice["message"]["refusal"].as_str())
            .ok_or_else(|| failed("it wrote no text"))?;
        let is_cut_short = choice["finish_reason"] == "length" || choice["finish_reason"] == "content_filter";
        let usage = Usage::deserialize(&answer["usage"]).unwrap_or_default().priced(prices.input, prices.output);
        Ok((Completion { text: text.trim().to_owned(), is_cut_short }, usage))
    }

    async fn post<T: DeserializeOwned>(&self, path: &str, body: &Value, time_limit: Duration) -> Result<T> {
        let answer =
            tokio::time::timeout(time_limit, self.send(path, body)).await.map_err(|_| failed("it took too long"))??;
        // The parser's own words would quote the answer.
        serde_json::from_slice(&answer).map_err(|_| failed("its answer is not in the form of OpenAI's"))
    }

    /// Tries again on what OpenAI's own client does: a broken connection, 408, 409, 429 and 5xx.
    async fn send(&self, path: &str, body: &Value) -> Result<Vec<u8>> {
        let client = self.client.get_or_try_init(async || self.new_client()).await?;
        let mut request = client
            .post(format!("{}{path}", self.url))
            .header(header::CONTENT_TYPE, "application/json")
            .body(body.to_string());
        if let Some(key) = &self.settings.ai_key {
            request = request.bearer_auth(key.trim());
        }
        let mut tries = 0;
        loop {
            let sent = request.try_clone().ok_or_else(|| failed("its key cannot stand in a header"))?.send().await;
            let status = sent.as_ref().ok().map(Response::status);
            let wait = sent.as_ref().ok().and_then(asked_wait).unwrap_or(BACKOFF * (1 << tries));
            match (sent, status.map(u16::from)) {
                (Ok(mut response), Some(200..300)) => {
                    return super::fetcher::read(&mut response, MAX_ANSWER_BYTES)
                        .await
                        .map_err(|_| failed("its answer broke off"));
                }
                (_, None | Some(408 | 409 | 429 | 500..)) if tries < RETRIES && wait <= LONGEST_WAIT => {
                    tokio::time::sleep(wait).await
                }
                (_, None) => return Err(failed("it cannot be reached")),
                (_, Some(status)) => {
                    return Err(failed(&format!("it answered {status}")).with("providerStatus", status));
                }
            }
            tries += 1;
        }
    }

    fn new_client(&self) -> Result<Client> {
        let client = Client::builder().redirect(redirect::Policy::none());
        let is_local = matches!(self.url.host_str(), Some("localhost" | "127.0.0.1" | "[::1]"));
        if is_local { client.no_proxy() } else { client }.build().map_err(Error::internal)
    }
}

fn asked_wait(response: &Response) -> Option<Duration> {
    let seconds =
        |(name, unit): (&str, f64)| Some(response.headers().get(name)?.to_str().ok()?.parse::<f64>().ok()? * unit);
    Duration::try_from_secs_f64([("retry-after-ms", 0.001), ("retry-after", 1.0)].into_iter().find_map(seconds)?).ok()
}

fn normalized(vector: Vec<f32>) -> Option<Vec<f32>> {
    let length = vector.iter().map(|part| part * part).sum::<f32>().sqrt();
    (length.is_finite() && !vector.is_empty())
        .then(|| vector.iter().map(|part| part / length.max(f32::MIN_POSITIVE)).collect())
}

/// Never with the provider's own words, which can repeat the key or the text.
fn failed(reason: &str) -> Error {
    tracing::warn!(reason, "the AI provider failed");
    Error::new(
        Code::Unavailable,
        format!("The AI provider failed: {reason}. Try again, or tell whoever runs the server."),
    )
}

impl Usage {
    fn priced(self, input: f64, output: f64) -> Self {
        Self {
            cost: (1000.0 * (input * f64::from(self.prompt_tokens) + output * f64::from(self.completion_tokens)))
                .round() as i64,
            ..self
        }
    }
}

impl FromStr for Prices {
    type Err = anyhow::Error;

    fn from_str(text: &str) -> anyhow::Result<Self> {
        let prices: Option<Vec<f64>> =
            text.split(',').map(|price| price.trim().parse().ok().filter(|it| (0.0..1e6).contains(it))).collect();
        match prices.as_deref() {
            Some(&[input, output, embedding]) => Ok(Self { input, output, embedding }),
            _ => anyhow::bail!("expected three prices, for input, output and embedding, such as 0.4,1.6,0.02"),
        }
    }
}
