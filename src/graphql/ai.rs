//! Answers and writing by a model. They are mutations because they cost money; none changes a page.

use super::prelude::*;
use super::search::Passage;
use crate::access::{ContentOnly, PageContextPolicy, PagePolicy, WorkspacePolicy};
use crate::domain::ai::{self, Transform};

#[derive(Default)]
pub struct AiMutations;

#[guarded]
impl AiMutations {
    /// Answers a question from the passages that the caller can read. With no model, it is `NOT_CONFIGURED`.
    async fn ask(
        &self,
        ctx: &Context<'_>,
        input: AskInput,
        #[guard(on = input.workspace_id)] workspace: Authorized<WorkspacePolicy, can::View, ContentOnly>,
    ) -> Result<AskPayload> {
        let ai::Answer { completion, citations } = ai::ask(ctx.caller(), workspace, &input.question).await?;
        let citations =
            citations.into_iter().map(|(number, passage)| Citation { number, passage: passage.into() }).collect();
        Ok(AskPayload { text: completion.text, is_cut_short: completion.is_cut_short, citations })
    }

    /// Rewrites a selection, and saves nothing.
    async fn transform_text(
        &self,
        ctx: &Context<'_>,
        input: TransformTextInput,
        #[guard(on = input.page_id)] page: Authorized<PageContextPolicy, can::View, ContentOnly>,
    ) -> Result<TextPayload> {
        let how = match input.action {
            TextAction::Improve => Transform::Improve,
            TextAction::Shorten => Transform::Shorten,
            TextAction::Summarize => Transform::Summarize,
            TextAction::Translate => Transform::Translate(input.language.as_deref()),
            TextAction::Fix => Transform::Fix,
        };
        ai::transform(ctx.caller(), page, how, &input.text).await.map(Into::into)
    }

    /// Writes Markdown for a page, knowing its start, and saves nothing.
    async fn generate_text(
        &self,
        ctx: &Context<'_>,
        input: GenerateTextInput,
        #[guard(on = input.page_id)] page: Authorized<PagePolicy, can::Update, ContentOnly>,
    ) -> Result<TextPayload> {
        ai::generate(ctx.caller(), page, &input.prompt).await.map(Into::into)
    }
}

/// What a workspace lets a model have. Secrets are dropped in every mode.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
#[graphql(remote = "pageward_entity::AiMode")]
pub enum AiMode {
    /// Its text.
    On,
    /// Its text, with addresses, and phone, card and account numbers, masked.
    Masked,
    /// Nothing. Retrieval goes by keywords alone.
    Off,
}

/// What to do with a selection.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
enum TextAction {
    /// Improve its writing.
    Improve,
    /// Say the same in fewer words.
    Shorten,
    /// Summarize it.
    Summarize,
    /// Translate it into `language`.
    Translate,
    /// Correct its spelling and grammar.
    Fix,
}

/// A question.
#[derive(InputObject)]
struct AskInput {
    /// Where to look.
    workspace_id: Id,
    /// Up to 2,000 characters.
    question: String,
}

/// A selection to rewrite.
#[derive(InputObject)]
struct TransformTextInput {
    /// The page that it is on. Nothing else of that is sent.
    page_id: Id,
    /// Up to 20,000 characters.
    text: String,
    /// What to do.
    action: TextAction,
    /// For `TRANSLATE`: such as `French` or `pt-BR`.
    language: Option<String>,
}

/// Something to write.
#[derive(InputObject)]
struct GenerateTextInput {
    /// The page that it is for.
    page_id: Id,
    /// Up to 2,000 characters.
    prompt: String,
}

/// What a model wrote.
#[carrier]
struct TextPayload {
    /// Trust it no more than a stranger's text.
    text: String,
    /// Whether the model was stopped before its end.
    is_cut_short: bool,
    /// Whether placeholders such as `[secret]` stood for part of what was given. If so, warn before replacing it.
    is_redacted: bool,
}

impl From<ai::Written> for TextPayload {
    fn from(ai::Written { completion, is_redacted }: ai::Written) -> Self {
        Self { text: completion.text, is_cut_short: completion.is_cut_short, is_redacted }
    }
}

/// A model's answer.
#[carrier]
struct AskPayload {
    /// With citations such as `[1]`. Trust it no more than a stranger's text.
    text: String,
    /// Whether the model was stopped before its end.
    is_cut_short: bool,
    /// The passages that it cites; at most 8.
    citations: Vec<Citation>,
}

/// A passage that an answer cites.
#[carrier]
struct Citation {
    /// As it stands in the answer's brackets.
    number: usize,
    /// The passage.
    passage: Passage,
}
