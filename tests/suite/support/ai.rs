//! A model of our own on loopback, which speaks OpenAI's API and records what it is sent.

use std::collections::VecDeque;
use std::sync::{Arc, LazyLock, Mutex};

use serde_json::{Value, json};
use tokio::io::{AsyncWriteExt, BufReader};
use tokio::runtime::Runtime;
use tokio::sync::Semaphore;

use super::https::{Received, json_answer, read};

pub const KEY: &str = "the-providers-key";
const DIMENSIONS: usize = 256;

static RUNTIME: LazyLock<Runtime> =
    LazyLock::new(|| tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap());
/// For the tests that do not look at what it is sent.
pub static SHARED: LazyLock<Model> = LazyLock::new(Model::new);

pub struct Model {
    flags: [String; 5],
    state: Arc<State>,
}

struct State {
    received: Mutex<Vec<Received>>,
    next: Mutex<VecDeque<Vec<u8>>>,
    /// Each completion takes a permit and gives it back.
    gate: Semaphore,
}

impl Model {
    pub fn new() -> Self {
        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        let (url, state) = (
            format!("http://{}/v1", listener.local_addr().unwrap()),
            Arc::new(State { received: Mutex::default(), next: Mutex::default(), gate: Semaphore::new(1) }),
        );
        let shared = state.clone();
        RUNTIME.spawn(async move {
            let listener = tokio::net::TcpListener::from_std(listener).unwrap();
            for _ in 0..1_000_000 {
                tokio::spawn(shared.clone().serve(BufReader::new(listener.accept().await.unwrap().0)));
            }
        });
        let flags = [
            ("url", &*url),
            ("key", KEY),
            ("chat-model", "writer"),
            ("embedding-model", "embedder"),
            ("prices", "2,4,0.5"),
        ];
        Self { flags: flags.map(|(name, value)| format!("--ai-{name}={value}")), state }
    }

    pub fn flags(&self) -> [&str; 5] {
        self.flags.each_ref().map(String::as_str)
    }

    /// What it was sent since it was last asked.
    pub fn received(&self) -> Vec<Received> {
        std::mem::take(&mut self.state.received.lock().unwrap())
    }

    pub fn is_writing(&self) -> bool {
        self.state.received.lock().unwrap().iter().any(|request| request.path.ends_with("/completions"))
    }

    pub fn answer_next(&self, response: Vec<u8>) {
        self.state.next.lock().unwrap().push_back(response);
    }

    /// No completion is answered until this is dropped.
    pub async fn hold(&self) -> impl Drop {
        self.state.gate.acquire().await.unwrap()
    }
}

impl State {
    async fn serve(self: Arc<Self>, mut stream: BufReader<tokio::net::TcpStream>) {
        let request = read(&mut stream).await.unwrap();
        self.received.lock().unwrap().push(request.clone());
        let (body, next): (Value, _) =
            (serde_json::from_str(&request.body).unwrap(), self.next.lock().unwrap().pop_front());
        let response = match &*request.path {
            _ if next.is_some() => next.unwrap(),
            "/v1/embeddings" if request.body.contains("unembeddable") => {
                json_answer(400, &json!({"error": {"message": "no"}}))
            }
            "/v1/embeddings" => {
                let item = |(index, text): (usize, &Value)| json!({"index": index, "embedding": embedding(text.as_str().unwrap())});
                let data = Vec::from_iter(body["input"].as_array().unwrap().iter().enumerate().map(item).rev());
                json_answer(200, &json!({"data": data, "usage": {"prompt_tokens": 10, "total_tokens": 10}}))
            }
            _ => {
                drop(self.gate.acquire().await);
                completion("It is so [1]. Call +1 415 555 0100.")
            }
        };
        let _ = stream.write_all(&response).await;
    }
}

pub fn completion(text: &str) -> Vec<u8> {
    let choice = json!({"message": {"role": "assistant", "content": text}, "finish_reason": "stop"});
    json_answer(200, &json!({"choices": [choice], "usage": {"prompt_tokens": 100, "completion_tokens": 20}}))
}

/// A bag of words, to which a car is an automobile.
fn embedding(text: &str) -> Vec<f32> {
    let mut vector = vec![0.0; DIMENSIONS];
    for word in text
        .to_lowercase()
        .replace("automobile", "car")
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
    {
        vector[word.bytes().fold(7, |hash, byte| (hash * 31 + usize::from(byte)) % 1_000_003) % DIMENSIONS] += 1.0;
    }
    vector
}
