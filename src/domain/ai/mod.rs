//! Answers and writing, by the model that the operator has configured.

mod personal;
pub mod prompts;
pub mod secrets;

use std::sync::Arc;

use pageward_entity::{AiMode, ai_call, block};
use sea_orm::{ColumnTrait, Order};
use uuid::Uuid;

use self::prompts::ABOUT_MARKERS;
use super::blocks::content::Content;
use super::retrieval::{self, Passage};
use super::text;
use crate::access::search::Index;
use crate::access::{
    Authorized, Caller, Claim, ContentOnly, Gate, Has, PageContextPolicy, PagePolicy, Seat, Target, WorkspacePolicy,
    can, unscoped,
};
use crate::error::{Code, Error, Result};
use crate::infra::ai::{Ai, Completion, Usage};
use crate::infra::rate_limits::Rate;

const MAX_TEXT_LENGTH: usize = 20_000;
const MAX_REQUEST_LENGTH: usize = 2000;
pub const MAX_SOURCES: usize = 8;

/// Whom a call is for, and why.
#[derive(Clone, Copy)]
pub struct Purpose {
    pub workspace: Uuid,
    pub user: Option<Uuid>,
    pub name: &'static str,
}

/// Notes a call's tokens and cost, also if it fails or its caller has lost access meanwhile.
pub async fn recorded<T>(
    gate: &Arc<Gate>,
    purpose: Purpose,
    model: &str,
    call: impl Future<Output = Result<(T, Usage)>>,
) -> Result<T> {
    let outcome = call.await;
    let usage = outcome.as_ref().map(|(_, usage)| *usage).unwrap_or_default();
    let row = ai_call::Model {
        workspace_id: purpose.workspace,
        id: gate.services.new_id(),
        user_id: purpose.user,
        purpose: purpose.name.to_owned(),
        model: model.to_owned(),
        has_failed: outcome.is_err(),
        input_tokens: usage.prompt_tokens.into(),
        output_tokens: usage.completion_tokens.into(),
        cost_nanos: usage.cost,
        created_at: gate.services.clock.now(),
    };
    unscoped::upkeep(gate).note(purpose.workspace, row).await?;
    outcome.map(|(answer, _)| answer)
}

pub enum Transform<'a> {
    Improve,
    Shorten,
    Summarize,
    Translate(Option<&'a str>),
    Fix,
}

pub struct Written {
    pub completion: Completion,
    /// Whether part of the caller's text was kept from the model.
    pub is_redacted: bool,
}

pub async fn transform(
    caller: &Caller,
    page: Authorized<PageContextPolicy, can::View, ContentOnly>,
    how: Transform<'_>,
    given: &str,
) -> Result<Written> {
    let (services, seat) = (caller.services(), Has::<Seat>::get(page.subject()));
    let mode = available(seat)?;
    not_blank("text", given, MAX_TEXT_LENGTH)?;
    let task = match how {
        Transform::Improve => "Improve the writing of the selection. Keep its meaning and its language.".to_owned(),
        Transform::Shorten => "Shorten the selection. Keep its meaning and its language.".to_owned(),
        Transform::Summarize => "Summarize the selection, in its own language.".to_owned(),
        Transform::Fix => "Correct the spelling and grammar of the selection, and change nothing else.".to_owned(),
        Transform::Translate(language) => {
            format!("Translate the selection into this language: {}.", checked_language(language)?)
        }
    };
    services.rate_limits.count(Rate::TRANSFORMS, seat.user_id()?).await?;
    services.rate_limits.count(Rate::TRANSFORMS_IN_WORKSPACE, seat.workspace().id).await?;
    let task = format!("{task} Reply with the result alone.");
    let completion = write(caller, page, "transform", &task, prompts::selection(mode, given)).await?;
    Ok(Written { completion, is_redacted: prompts::alters(mode, given) })
}

/// The model is given the start of the page.
pub async fn generate(
    caller: &Caller,
    proof: Authorized<PagePolicy, can::Update, ContentOnly>,
    request: &str,
) -> Result<Written> {
    let (page, scope) = (proof.subject(), proof.subject().scope());
    let mode = available(scope)?;
    not_blank("prompt", request, MAX_REQUEST_LENGTH)?;
    caller.services().rate_limits.count(Rate::GENERATIONS, scope.user_id()?).await?;
    let blocks = scope
        .find::<block::Entity>()
        .filter(block::Column::PageId.eq(page.id))
        .order_by(block::Column::Position, Order::Asc);
    let mut context = page.title.clone();
    for block in blocks.first(200).await? {
        context = context + "\n" + &Content::of(&block)?.into_plain_text();
        if context.len() > 8 * MAX_TEXT_LENGTH {
            break;
        }
    }
    // Cut only after secrets are dropped, or half of one might not be known for one.
    let context: String = prompts::outgoing(mode, &context).chars().take(MAX_TEXT_LENGTH).collect();
    let message = format!("{}\n\nRequest: {}", prompts::selection(mode, &context), prompts::request(mode, request));
    let task = "Write what is requested, for the page in the selection. Reply with the text alone, in Markdown.";
    let completion = write(caller, proof, "generate", task, message).await?;
    Ok(Written { completion, is_redacted: prompts::request(mode, request) != request })
}

pub struct Answer {
    pub completion: Completion,
    /// Those that the answer cites, each with its number there.
    pub citations: Vec<(usize, Passage)>,
}

pub async fn ask(
    caller: &Caller,
    proof: Authorized<WorkspacePolicy, can::View, ContentOnly>,
    question: &str,
) -> Result<Answer> {
    let workspace = proof.subject().workspace_id();
    available(proof.subject())?;
    not_blank("question", question, MAX_REQUEST_LENGTH)?;
    caller.services().rate_limits.count(Rate::GENERATIONS, proof.subject().user_id()?).await?;
    let (proof, sources) = proof.paused(caller, retrieval::retrieve(caller, workspace, question, MAX_SOURCES)).await?;
    let mode = available(proof.subject())?;
    if sources.is_empty() {
        let text = "Nothing that you can read seems to be about that.".to_owned();
        return Ok(Answer { completion: Completion { text, is_cut_short: false }, citations: Vec::new() });
    }
    let source = |(number, it): (usize, &Passage)| {
        format!("[{number}]\n{}\n\n", prompts::selection(mode, &format!("{}\n{}", it.row.title, it.text)))
    };
    let message = String::from_iter((1..).zip(&sources).map(source)) + "Question: " + &prompts::request(mode, question);
    let task = "Answer the question from the numbered selections alone, in the question's language. After each statement, cite its \
        selections, as in [1]. If they do not hold the answer, say so.";
    let completion = write(caller, proof, "ask", task, message).await?;

    // The answer may tell of any of its sources, so all must still be the caller's to read.
    let (scope, ids) = (caller.scope(workspace).await?, Vec::from_iter(sources.iter().map(|source| source.row.id)));
    if Index::open(&scope).await?.passages().filter_any(pageward_entity::passage::Column::Id, &ids).count().await?
        < ids.len() as u64
    {
        return Err(Error::conflict("A source changed while the answer was written. Ask again."));
    }
    let cited = cited_numbers(&completion.text);
    Ok(Answer { completion, citations: (1..).zip(sources).filter(|(number, _)| cited.contains(number)).collect() })
}

/// As in `[1]`, `[1][2]` or `[1, 2]`.
fn cited_numbers(text: &str) -> Vec<usize> {
    let brackets = text.split('[').skip(1).filter_map(|rest| Some(rest.split_once(']')?.0));
    brackets.flat_map(|inside| inside.split([',', ';'])).filter_map(|number| number.trim().parse().ok()).collect()
}

/// The proof is made afresh afterwards, so someone who lost access meanwhile gets nothing.
async fn write<P: Target, A: Claim>(
    caller: &Caller,
    proof: Authorized<P, A, ContentOnly>,
    name: &'static str,
    task: &str,
    message: String,
) -> Result<Completion> {
    let seat: &Seat = proof.subject().get();
    let (purpose, mode) =
        (Purpose { workspace: seat.workspace().id, user: seat.user(), name }, seat.workspace().ai_mode);
    let ((ai, model), instructions) = (writer(&caller.services().ai)?, format!("{task} {ABOUT_MARKERS}"));
    let (_, completion) =
        proof.paused(caller, recorded(caller.gate(), purpose, model, ai.complete(&instructions, &message))).await?;
    Ok(Completion { text: prompts::masked(mode, &completion.text), ..completion })
}

pub fn can_write(seat: &Seat) -> bool {
    available(seat).is_ok()
}

fn available(seat: &Seat) -> Result<AiMode> {
    writer(&seat.services().ai)?;
    let off = || {
        Error::new(Code::Forbidden, "This workspace has AI switched off. Ask an admin.")
            .with("ability", "view")
            .with("resource", "ai")
    };
    Some(seat.workspace().ai_mode).filter(|mode| *mode != AiMode::Off).ok_or_else(off)
}

fn writer(ai: &Option<Ai>) -> Result<(&Ai, &str)> {
    let message =
        "This server has no model to write with. Whoever runs it can set PAGEWARD_AI_URL and PAGEWARD_AI_CHAT_MODEL.";
    ai.as_ref().and_then(|ai| Some((ai, ai.chat_model()?))).ok_or_else(|| Error::new(Code::NotConfigured, message))
}

/// White space counts towards the length, since it is sent too.
fn not_blank(field: &str, given: &str, max_length: usize) -> Result<()> {
    text::length(field, if given.trim().is_empty() { "" } else { given }, 1..=max_length)
}

/// It goes into the instructions, so it must be no more than a name.
fn checked_language(language: Option<&str>) -> Result<&str> {
    let is_name = |name: &&str| {
        (1..=3).contains(&name.split_whitespace().count())
            && name.len() <= 60
            && !name.contains(|c: char| c.is_control() || (c.is_ascii_punctuation() && !"-_()".contains(c)))
    };
    language
        .map(str::trim)
        .filter(is_name)
        .ok_or_else(|| Error::bad_input("language", "must name a language, such as French or pt-BR"))
}
