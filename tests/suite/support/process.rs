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
        let headers = format!("Content-Type: application/json\r\nAuthorization: Bearer {token}\r\n");
        let response = self.exchange("POST /graphql", &headers, &json!({"query": query}).to_string());
        serde_json::from_str(response.split_once("\r\n\r\n").unwrap().1).unwrap()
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

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
