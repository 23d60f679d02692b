//! The fields that the plain pages share.

use maud::{Markup, html};
use serde::Deserialize;

use crate::domain::accounts::Proof;
use crate::error::{Code, Error};

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Posted {
    pub email: String,
    pub name: String,
    pub account_password: String,
    pub code: String,
}

impl Posted {
    pub fn proof(&self) -> Proof<'_> {
        Proof { password: &self.account_password, code: Some(&self.code) }
    }
}

pub fn email(posted: Option<&Posted>) -> Markup {
    html! {
        label for="email" { "Address" }
        input #email type="text" inputmode="email" name="email" required autocomplete="username" value=[posted.map(|it| &it.email)];
    }
}

pub fn new_password() -> Markup {
    html! {
        label for="account-password" { "New password" }
        input #account-password type="password" name="account_password" required minlength="8" autocomplete="new-password";
        p.faint { "At least 8 characters." }
    }
}

/// The code is asked for once it has proved to be needed.
pub fn proof(posted: Option<&Posted>, problem: Option<&Error>) -> Markup {
    let needs_code =
        problem.is_some_and(|it| it.code == Code::TotpRequired) || posted.is_some_and(|it| !it.code.is_empty());
    html! {
        label for="account-password" { "Your password" }
        input #account-password type="password" name="account_password" required autocomplete="current-password";
        @if needs_code {
            label for="code" { "Code from your app, or a recovery code" }
            input #code type="text" name="code" required autocomplete="one-time-code";
        }
    }
}

pub fn form(fields: Markup, problem: Option<&Error>, button: &str) -> Markup {
    html! {
        form method="post" {
            (fields)
            @if let Some(problem) = problem { p.problem role="alert" { (in_plain_words(problem)) } }
            button { (button) }
        }
    }
}

pub fn in_plain_words(error: &Error) -> String {
    let words = [
        ("`token`", "This link"),
        ("`newPassword`", "The password"),
        ("`password`", "The password"),
        ("`name`", "The name"),
        ("`email`", "That"),
        ("`form`", "The form"),
    ];
    match error.code {
        Code::NotFound => {
            "This link has expired, been used or been withdrawn. Ask whoever sent it for a new one.".to_owned()
        }
        _ => words.iter().fold(error.message.to_string(), |message, (field, word)| message.replace(field, word)),
    }
}
