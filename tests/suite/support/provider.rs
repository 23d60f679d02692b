//! An OpenID provider that says whatever a test wants, lies too. `tests/interop` has a real one.

use std::collections::HashMap;

use data_encoding::BASE64URL_NOPAD;
use openidconnect::PrivateSigningKey;
use openidconnect::core::{CoreHmacKey, CoreJwsSigningAlgorithm};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::https::{Https, Received, json_answer};
use super::{Actor, Reply, merged};

pub const CLIENT_SECRET: &str = "the client's secret";

pub struct Provider(Https);

/// A code is the ID token's claims, with the PKCE challenge and the signing key.
fn answer(request: &Received, port: u16) -> Vec<u8> {
    let issuer = format!("https://localhost:{port}");
    let form: HashMap<String, String> = serde_urlencoded::from_str(&request.body).unwrap();
    match &*request.path {
        "/.well-known/openid-configuration" => json_answer(
            200,
            &json!({
                "issuer": issuer, "authorization_endpoint": format!("{issuer}/auth"), "token_endpoint": format!("{issuer}/token"),
                "jwks_uri": format!("{issuer}/keys"), "response_types_supported": ["code"], "subject_types_supported": ["public"],
                "id_token_signing_alg_values_supported": ["HS256", "none"],
            }),
        ),
        "/keys" => json_answer(200, &json!({"keys": []})),
        "/token" => {
            let claims: Value = serde_json::from_str(&form["code"]).unwrap();
            if claims["challenge"] != BASE64URL_NOPAD.encode(&Sha256::digest(&form["code_verifier"])) {
                return json_answer(400, &json!({"error": "invalid_grant"}));
            }
            let signed = [&json!({"alg": claims["alg"]}), &claims]
                .map(|part| BASE64URL_NOPAD.encode(part.to_string().as_bytes()))
                .join(".");
            let signature = CoreHmacKey::new(claims["key"].as_str().unwrap())
                .sign(&CoreJwsSigningAlgorithm::HmacSha256, signed.as_bytes());
            let signature = if claims["alg"] == "none" {
                String::new()
            } else {
                BASE64URL_NOPAD.encode(signature.unwrap().as_ref())
            };
            json_answer(
                200,
                &json!({"access_token": "a", "token_type": "Bearer", "id_token": format!("{signed}.{signature}")}),
            )
        }
        _ => json_answer(404, &Value::Null),
    }
}

impl Provider {
    pub async fn new() -> Self {
        Self(Https::serve(answer).await)
    }

    pub async fn set_up(&self, owner: &Actor, more: Value) -> Reply {
        let input = json!({"workspaceId": owner.workspace, "issuer": self.issuer(), "clientId": "us", "clientSecret": CLIENT_SECRET});
        owner.mutate("setUpSingleSignOn", merged(input, more)).await
    }

    pub fn issuer(&self) -> String {
        self.0.url("")
    }

    /// The `state` and `code` that the provider sends back from `url`.
    pub fn approve(&self, person: &Actor, url: &str, claims: Value) -> Value {
        let asked: HashMap<String, String> = url::Url::parse(url).unwrap().query_pairs().into_owned().collect();
        assert_eq!([&asked["response_type"], &asked["code_challenge_method"]], ["code", "S256"]);
        let now = person.server.now().timestamp();
        let usual = json!({
            "iss": self.issuer(), "aud": "us", "iat": now, "exp": now + 3600, "nonce": asked["nonce"],
            "challenge": asked["code_challenge"], "alg": "HS256", "key": CLIENT_SECRET,
        });
        json!({"state": asked["state"], "code": merged(usual, claims).to_string()})
    }

    /// The input of `finishSingleSignOn`.
    pub async fn visit(&self, person: &Actor, mutation: &str, claims: Value) -> Value {
        let proof = if mutation == "linkSingleSignOn" { json!({"password": super::PASSWORD}) } else { json!({}) };
        let started =
            person.mutate_for(mutation, merged(json!({"workspaceId": person.workspace}), proof), "url attempt").await;
        merged(self.approve(person, &started.string("url"), claims), json!({"attempt": started.string("attempt")}))
    }

    pub async fn try_sign_in(&self, person: &Actor, mutation: &str, claims: Value) -> Reply {
        person
            .mutate_for("finishSingleSignOn", self.visit(person, mutation, claims).await, "token user { id name }")
            .await
    }

    /// The same person, in the session that linking gives.
    pub async fn link(&self, person: &Actor) -> Actor {
        person.signed_in(&person.email, &self.try_sign_in(person, "linkSingleSignOn", json!({"sub": person.id})).await)
    }
}
