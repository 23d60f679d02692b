//! The real binary, as a child process on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::NamedTempFile;

/// The command, run in `folder`, with no setting but a free port.
pub fn pageward(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pageward"));
    command.current_dir(folder).env_clear().env("PAGEWARD_LISTEN", "127.0.0.1:0");
    command
}

pub struct Process {
    child: Child,
    stdout: BufReader<ChildStdout>,
    log: NamedTempFile,
    pub address: String,
}

impl Process {
    /// Dropping it is `kill -9`.
    pub fn spawn(command: &mut Command) -> Self {
        let log = NamedTempFile::new().unwrap();
        let mut child = command.stdout(Stdio::piped()).stderr(log.reopen().unwrap()).spawn().unwrap();
        let stdout = BufReader::new(child.stdout.take().unwrap());
        Self { child, stdout, log, address: String::new() }
    }

    /// Returns once it has printed its address.
    pub fn start(command: &mut Command) -> Self {
        let mut process = Self::spawn(command);
        process.address = process.printed_until("listening on").split('/').nth(2).unwrap().to_owned();
        process
    }

    /// What it prints next, to the end of the line that has `text`.
    pub fn printed_until(&mut self, text: &str) -> String {
        let mut printed = String::new();
        while !printed.contains(text) {
            assert!(self.stdout.read_line(&mut printed).unwrap() > 0, "it ended: {}", self.log());
        }
        printed
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.log.path()).unwrap()
    }

    /// Sends a request with these header lines, and leaves the body to the caller.
    pub fn open(&self, target: &str, headers: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        write!(stream, "{target} HTTP/1.1\r\nHost: {}\r\nConnection: close\r\n{headers}\r\n", self.address).unwrap();
        stream
    }

    /// The whole response, head and body.
    pub fn exchange(&self, target: &str, headers: &str, body: &str) -> String {
        let mut stream = self.open(target, &format!("{headers}Content-Length: {}\r\n", body.len()));
        let mut response = String::new();
        stream.write_all(body.as_bytes()).unwrap();
        stream.read_to_string(&mut response).unwrap();
        response
    }

    pub fn graphql(&self, token: &str, query: &str) -> Value {
        try_graphql(&self.address, token, query).unwrap_or_else(|| panic!("no answer: {}", self.log()))
    }

    /// The value at `path` in the mutation's payload. It must succeed.
    #[track_caller]
    pub fn mutate(&self, token: &str, mutation: &str, path: &str) -> String {
        let reply = self.graphql(token, &format!("mutation {{ it: {mutation} }}"));
        reply["data"]["it"].pointer(path).and_then(Value::as_str).unwrap_or_else(|| panic!("{reply}")).to_owned()
    }

    /// Returns their token and their ID.
    pub fn sign_up(&self, name: &str) -> (String, String) {
        let token = self.mutate(
            "",
            &format!(
                r#"signUp(input: {{email: "{name}@example.com", name: "{name}", password: "long enough"}}) {{ token }}"#
            ),
            "/token",
        );
        let id =
            self.graphql(&token, "{ me { user { id } } }")["data"]["me"]["user"]["id"].as_str().unwrap().to_owned();
        (token, id)
    }

    /// Returns the token of a new owner, their workspace, and a private page in it.
    pub fn found(&self) -> (String, String, String) {
        let (token, _) = self.sign_up("owner");
        let workspace =
            self.mutate(&token, r#"createWorkspace(input: {name: "Acme"}) { workspace { id } }"#, "/workspace/id");
        let page = self.mutate(
            &token,
            &format!(
                r#"createPage(input: {{parentId: "{workspace}", title: "Plan", visibility: PRIVATE}}) {{ pageId }}"#
            ),
            "/pageId",
        );
        (token, workspace, page)
    }

    pub fn terminate(&self) {
        assert!(
            Command::new("sh").args(["-c", &format!("kill -TERM {}", self.child.id())]).status().unwrap().success()
        );
    }

    /// Sends SIGTERM, insists on a clean exit, and returns the log.
    pub fn stop(mut self) -> String {
        self.terminate();
        assert!(self.child.wait().unwrap().success(), "{}", self.log());
        self.log()
    }
}

/// `None` if no whole answer came.
pub fn try_graphql(address: &str, token: &str, query: &str) -> Option<Value> {
    let (mut stream, body, mut response) =
        (TcpStream::connect(address).ok()?, json!({"query": query}).to_string(), String::new());
    stream.set_read_timeout(Some(Duration::from_secs(60))).ok()?;
    let head = format!(
        "Host: {address}\r\nConnection: close\r\nContent-Type: application/json\r\nAuthorization: Bearer {token}"
    );
    stream
        .write_all(
            format!("POST /graphql HTTP/1.1\r\n{head}\r\nContent-Length: {}\r\n\r\n{body}", body.len()).as_bytes(),
        )
        .ok()?;
    stream.read_to_string(&mut response).ok()?;
    serde_json::from_str(response.split_once("\r\n\r\n")?.1).ok()
}

/// Waits for something that another process brings about.
#[track_caller]
pub fn soon(is_so: impl Fn() -> bool) {
    assert!(
        (0..3000).any(|_| is_so() || {
            std::thread::sleep(Duration::from_millis(20));
            false
        }),
        "it never came about"
    );
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
