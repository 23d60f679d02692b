//! The pages that stand in for a public page. None says anything of it, not even its title.

use maud::{Markup, html};

use super::Posted;
use super::page::document;
use crate::access::unscoped::Link;
use crate::error::{Code, Error};
use crate::http::account::forms;

pub const LOCK: &str = "M6 11h12v9H6zM8.5 11V8a3.5 3.5 0 0 1 7 0v3";
const SHEET: &str = "M6 3h8l4 4v14H6zM9.5 12h5M9.5 16h5";
pub const DONE: &str = "m5 12.5 4.5 4.5L19 7.5";
pub const LETTER: &str = "M3.5 6h17v12h-17zM3.5 7l8.5 6.5L20.5 7";
pub const BARRED: &str = "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18zM5.7 5.7l12.6 12.6";
const CLOCK: &str = "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18zM12 7.5V12l3 2";

/// Asks for an account, for the password, or for the click that spends a use.
pub(super) fn gate(link: &Link, posted: &Posted, problem: Option<&Error>) -> Markup {
    let has_password = link.password_hash.is_some();
    let form = html! {
        @if link.max_uses.is_some() { p { "This link can be opened only a limited number of times. Once open, it stays so in this browser for an hour." } }
        form method="post" {
            @if link.asks_for_address() { (forms::email(Some(&posted.account))) (forms::proof(Some(&posted.account), problem)) }
            @if has_password {
                label for="password" { @if link.asks_for_address() { "The page’s password" } @else { "Password" } }
                input #password type="password" name="password" required autofocus[!link.asks_for_address()] autocomplete="off" aria-describedby=[problem.map(|_| "problem")];
            }
            @if let Some(problem) = problem { p.problem #problem role="alert" { (forms::in_plain_words(problem)) } }
            @if let Some(body) = &posted.body { input type="hidden" name="body" value=(body); }
            @if let Some(thread) = &posted.reply_to { input type="hidden" name="reply_to" value=(thread); }
            button { @if posted.body.is_some() { "Open the page and post my comment" } @else { "Open the page" } }
        }
    };
    match has_password {
        _ if link.asks_for_address() => notice(
            LOCK,
            "Sign in to read this page",
            html! { p { "It is for people with a verified address at certain domains." } (form) },
        ),
        true => {
            notice(LOCK, "This page needs a password", html! { p { "Whoever sent you the link can tell you." } (form) })
        }
        false => notice(SHEET, "A page was shared with you", form),
    }
}

pub fn refusal(error: &Error, draft: Option<&str>) -> Markup {
    let (icon, title, words) = match error.code {
        Code::InvalidShareToken => (
            BARRED,
            "This link doesn’t work",
            "It may have expired, been used up or been withdrawn. Ask whoever sent it for a new one.",
        ),
        Code::NotFound => (BARRED, "This part of the page is gone", "Open the link again from its start."),
        Code::RateLimited | Code::ShareTokenRateLimitExceeded => (CLOCK, "Please wait a little", &*error.message),
        Code::Forbidden => (LOCK, "That can’t be done here", &*error.message),
        _ => (BARRED, "Something went wrong", "The page cannot be shown right now. Try again shortly."),
    };
    let more = html! {
        p { (words) }
        @if let Some(draft) = draft {
            label.faint for="draft" { "Your comment was not posted. Here it is, to copy:" }
            textarea #draft readonly rows="5" { (draft) }
        }
    };
    notice(icon, title, more)
}

pub fn unreadable_form() -> Markup {
    notice(BARRED, "That form could not be read", html! { p { "It may be too long. Go back, and send less." } })
}

pub fn notice(icon: &str, title: &str, more: Markup) -> Markup {
    let main = html! {
        main.notice {
            svg viewBox="0 0 24 24" fill="none" stroke="currentColor" stroke-width="1.8" stroke-linecap="round" stroke-linejoin="round" aria-hidden="true" {
                path d=(icon) {}
            }
            h1 { (title) }
            (more)
        }
    };
    document(title, None, main)
}
