//! What actors do with mail, second factors, API tokens, plans and archives.

use std::collections::BTreeMap;

use mail_parser::MessageParser;
use pageward::harness::Queue;
use serde_json::{Value, json};

use super::{Actor, PASSWORD, Reply, Server, TimeDelta, dns, merged};

pub const ALL_SCOPES: [&str; 5] = ["READ", "COMMENT", "WRITE", "SHARE", "ADMIN"];

#[derive(Debug)]
pub struct Mail {
    pub to: String,
    pub subject: String,
    pub text: String,
    pub raw: String,
}

impl Mail {
    pub fn link(&self) -> &str {
        self.text.lines().find(|line| line.starts_with("http")).unwrap()
    }

    pub fn token(&self) -> String {
        self.link().split_once("?token=").unwrap().1.to_owned()
    }
}

impl Server {
    /// Runs the errands that are due, and takes the mails that they wrote, oldest first.
    pub async fn mails(&self) -> Vec<Mail> {
        self.drain(Queue::Errands).await;
        let mut paths = Vec::from_iter(
            self.database.folder.path().join("mail").read_dir().into_iter().flatten().map(|it| it.unwrap().path()),
        );
        paths.sort();
        let take = |path| {
            let raw = std::fs::read_to_string(path).unwrap();
            std::fs::remove_file(path).unwrap();
            let mail = MessageParser::default().parse(&raw).unwrap();
            let to = Vec::from_iter(mail.to().unwrap().iter().map(|to| to.address().unwrap())).join(", ");
            Mail {
                to,
                subject: mail.subject().unwrap().to_owned(),
                text: mail.body_text(0).unwrap().into_owned(),
                raw: raw.clone(),
            }
        };
        paths.iter().map(take).collect()
    }

    pub async fn last_mail(&self) -> Mail {
        self.mails().await.pop().unwrap()
    }

    /// The next code of an authenticator app. It waits for that.
    pub fn next_code(&self, secret: &str) -> String {
        self.advance(TimeDelta::seconds(30));
        self.code_at(secret, 0)
    }

    pub fn code_at(&self, secret: &str, seconds_off: i64) -> String {
        let totp =
            totp_rs::Builder::new().with_secret(totp_rs::Secret::try_from_base32(secret).unwrap()).build_noncompliant();
        totp.generate((self.now().timestamp() + seconds_off) as u64).to_string()
    }

    /// The files in the ZIP at one of its own signed URLs.
    pub async fn unzip(&self, url: &str) -> BTreeMap<String, Vec<u8>> {
        unzipped(self.follow("GET", url, "").await.bytes)
    }
}

impl Actor {
    /// Turns two-factor on, and returns the secret and the recovery codes.
    pub async fn enable_totp(&self) -> (String, Vec<String>) {
        let secret = self.mutate_for("beginTotp", Value::Null, "secret").await.string("secret");
        let confirmed =
            self.mutate_for("confirmTotp", json!({"code": self.server.code_at(&secret, 0)}), "recoveryCodes").await;
        (secret, confirmed.strings("recoveryCodes"))
    }

    pub async fn sign_in_with(&self, code: &str) -> Reply {
        self.mutate_for("signIn", json!({"email": self.email, "password": PASSWORD, "code": code}), "token user { id }")
            .await
    }

    pub async fn verify_address(&self) {
        self.must("requestEmailVerification", Value::Null).await;
        self.must("verifyEmail", json!({"token": self.server.last_mail().await.token()})).await;
    }

    pub async fn reset_token(&self) -> String {
        self.server.anonymous().must("requestPasswordReset", json!({"email": self.email})).await;
        self.server.last_mail().await.token()
    }

    pub async fn try_token(&self, scopes: &[&str], more: Value) -> Reply {
        let input = merged(json!({"workspaceId": self.workspace, "name": "Robot", "scopes": scopes}), more);
        self.mutate_for("issueApiToken", input, "token apiToken { id }").await
    }

    /// The same person, through a new API token.
    pub async fn robot(&self, scopes: &[&str], more: Value) -> Self {
        let mut robot = self.clone();
        robot.token = self.try_token(scopes, more).await.string("token");
        robot
    }

    /// As an operator would.
    pub async fn set_plan(&self, arguments: &[&str]) {
        self.server.harness.operate(&[&["plan", self.workspace.as_str()], arguments].concat()).await.unwrap();
    }

    pub async fn set_quota(&self, quota: &str, limit: u64) {
        self.set_plan(&["--overrides", &json!({"quotas": {quota: limit}}).to_string()]).await;
    }

    /// Adds a custom domain and publishes its record. Returns its ID.
    pub async fn claim_domain(&self, host: &str) -> String {
        let input = json!({"workspaceId": self.workspace, "host": host});
        let added = self.mutate_for("addCustomDomain", input, "customDomain { id recordName recordValue }").await;
        dns::publish(&added.string("customDomain.recordName"), &added.string("customDomain.recordValue"));
        added.string("customDomain.id")
    }

    /// The `details` of each entry in the workspace's log with this action, oldest first.
    pub async fn logged(&self, action: &str) -> Vec<Value> {
        let log = self
            .read_workspace(&format!("activity(last: 100, filter: {{action: \"{action}\"}}) {{ nodes {{ details }} }}"))
            .await;
        log.ok("activity.nodes.details").as_array().unwrap().iter().rev().cloned().collect()
    }
}

pub fn unzipped(archive: Vec<u8>) -> BTreeMap<String, Vec<u8>> {
    let mut zip = zip::ZipArchive::new(std::io::Cursor::new(archive)).unwrap();
    let count = zip.len();
    let entry = |index| {
        let (mut file, mut bytes) = (zip.by_index(index).unwrap(), Vec::new());
        std::io::copy(&mut file, &mut bytes).unwrap();
        (String::from_utf8(file.name_raw().to_vec()).unwrap(), bytes)
    };
    (0..count).map(entry).collect()
}
