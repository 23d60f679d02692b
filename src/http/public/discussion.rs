//! The comments under a public page, and their forms.

use maud::{Markup, PreEscaped, html};

use super::Posted;
use super::page::{date, url};
use crate::access::Comment;
use crate::domain::comments::{self, MAX_BODY_BYTES};
use crate::domain::share_links::reading::{Bookmark, Discussion, Thread};
use crate::error::{Code, Error};

/// A comment that was refused.
pub struct Draft<'a> {
    pub posted: &'a Posted,
    pub problem: &'a Error,
}

pub fn render(discussion: Option<&Discussion>, token: &str, at: &Bookmark, draft: Option<&Draft>) -> Markup {
    let action = format!("{}#comments", url(token, at));
    let threads = discussion.map_or(&[][..], |discussion| &discussion.threads);
    let is_in = |draft: &Draft, thread: &Thread| {
        draft.posted.reply_to == thread.comments.first().map(|(lead, _)| lead.public_id().to_string())
    };
    html! {
        section #comments aria-labelledby="comments-title" {
            h2 #comments-title { "Comments" }
            @if let Some(earlier) = discussion.and_then(|discussion| discussion.earlier.as_ref()) {
                p { a href={ (url(token, earlier)) "#comments" } { "Earlier comments" } }
            }
            @for one in threads { (thread(one, &action, draft.filter(|draft| is_in(draft, one)))) }
            @if at.comments.is_some() {
                p { a href={ (url(token, &Bookmark { comments: None, ..at.clone() })) "#comments" } { "Latest comments" } }
            }
            // A reply whose thread has gone is offered again as a new comment.
            (form(&action, None, draft.filter(|draft| !threads.iter().any(|thread| is_in(draft, thread)))))
        }
    }
}

fn thread(thread: &Thread, action: &str, draft: Option<&Draft>) -> Markup {
    html! {
        div.thread {
            @if let Some(quote) = thread.quote.as_ref().filter(|quote| !quote.is_empty()) { blockquote.faint dir="auto" { (quote) } }
            @for (index, (one, name)) in thread.comments.iter().enumerate() {
                (comment(one, name))
                @if index == 0 && thread.has_earlier_replies { p.faint { "Only the latest replies are shown." } }
            }
            details open[draft.is_some()] {
                summary { "Reply" }
                (form(action, thread.comments.first().map(|(lead, _)| lead.public_id().to_string()), draft))
            }
        }
    }
}

fn comment(comment: &Comment, name: &str) -> Markup {
    html! {
        article.comment id=(comment.public_id()) {
            p {
                strong.visitor[comment.is_by_visitor] { bdi { (name) } }
                span.faint {
                    " · " (date(comment.created_at))
                    @if comment.edited_at.is_some() { " · edited" }
                    @if comment.resolved_at.is_some() { " · resolved" }
                }
            }
            div dir="auto" { (PreEscaped(comments::to_html(&comment.body))) }
        }
    }
}

fn form(action: &str, thread: Option<String>, draft: Option<&Draft>) -> Markup {
    let field = format!("body-{}", thread.as_deref().unwrap_or("new"));
    html! {
        form method="post" action=(action) {
            @if let Some(thread) = &thread { input type="hidden" name="reply_to" value=(thread); }
            label for=(field) { @if thread.is_some() { "Your reply" } @else { "Add a comment" } }
            @if let Some(draft) = draft { p.problem role="alert" { (in_plain_words(draft.problem)) } }
            textarea id=(field) name="body" rows="3" required maxlength=(MAX_BODY_BYTES) dir="auto" autofocus[draft.is_some()] {
                (draft.and_then(|draft| draft.posted.body.as_deref()).unwrap_or_default())
            }
            p.faint { "You appear as an anonymous visitor. Markdown works." }
            button { @if thread.is_some() { "Post reply" } @else { "Post comment" } }
        }
    }
}

fn in_plain_words(problem: &Error) -> String {
    match problem.code {
        Code::NotFound => {
            "The comment that you replied to has been deleted. You can post this as a new one.".to_owned()
        }
        _ => problem.message.replace("`body`", "Your comment"),
    }
}
