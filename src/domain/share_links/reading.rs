//! A public page as one visitor reads it, a part at a time.

use std::collections::HashMap;

use pageward_entity::{block, comment};
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::embeds::{self, Embeds};
use crate::access::{Ability, Block, Comment, DiscussionPolicy, Entry, ListId, Page, Place, Policy, Window};
use crate::domain::blocks::content::Content;
use crate::domain::{blocks, by_id, comments, members};
use crate::error::Result;

const BLOCKS_IN_A_PART: usize = 200;
const THREADS: usize = 20;
const REPLIES: usize = 50;
const QUOTE_LENGTH: usize = 120;

/// Where in the page a reader is. It travels in the URL.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Bookmark {
    /// The cursor of the last block of the part before.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub after: Option<String>,
    /// How many items a numbered list had in the parts before.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub counted: Option<u32>,
    /// The cursor of the first thread that is newer than those wanted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub comments: Option<String>,
    /// The cursor of the row that one of the part's tables goes on after.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rows: Option<String>,
    /// The ID of a file to download, instead of reading.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
}

pub struct Part {
    pub blocks: Vec<Block>,
    pub embeds: Embeds,
    pub next: Option<Bookmark>,
    /// On the last part, if the link gives comments.
    pub discussion: Option<Discussion>,
}

pub struct Discussion {
    pub threads: Vec<Thread>,
    pub earlier: Option<Bookmark>,
}

pub struct Thread {
    /// The first comment and then its replies, each with its author's name.
    pub comments: Vec<(Comment, String)>,
    pub has_earlier_replies: bool,
    /// The start of the block that it is about.
    pub quote: Option<String>,
}

pub async fn part(page: &Page, at: &Bookmark) -> Result<Part> {
    let list = blocks::list(page.scope(), page.id);
    let window =
        Window { size: BLOCKS_IN_A_PART, from_end: false, after: place(page, list.id, &at.after)?, before: None };
    let mut entries = list.windows(&[page.id], &window).await?.remove(&page.id).unwrap_or_default();
    let mut next = None;
    if entries.len() > BLOCKS_IN_A_PART {
        // The next part starts at the top level where it can, so that nothing is parted from what it is nested in.
        entries.truncate(
            entries.iter().rposition(|entry| entry.row.depth == 0).filter(|at| *at > 0).unwrap_or(BLOCKS_IN_A_PART),
        );
        let after = entries.last().map(|last| list.id.cursor(&page.scope().services().key, &last.place)).transpose()?;
        next = Some(Bookmark { after, counted: counted(&entries, at), ..Bookmark::default() });
    }
    let is_discussed = next.is_none() && DiscussionPolicy::allows(page, Ability::View);
    let blocks: Vec<Block> = entries.into_iter().map(|entry| Block::admit(page, entry.row)).collect::<Result<_>>()?;
    Ok(Part {
        embeds: embeds::load(page, &blocks, at).await?,
        blocks,
        discussion: if is_discussed { Some(discussion(page, at).await?) } else { None },
        next,
    })
}

/// The last number of the numbered list that the part ends in.
fn counted(entries: &[Entry<block::Model>], at: &Bookmark) -> Option<u32> {
    let mut count = at.counted.unwrap_or(0);
    for Entry { row, .. } in entries.iter().filter(|entry| entry.row.depth == 0) {
        count = match Content::of(row) {
            Ok(Content::NumberedItem(item)) => {
                item.start.and_then(|start| start.try_into().ok()).unwrap_or(count.saturating_add(1))
            }
            _ => 0,
        };
    }
    (count > 0).then_some(count)
}

/// The latest threads, oldest first.
async fn discussion(page: &Page, at: &Bookmark) -> Result<Discussion> {
    let (scope, list) = (page.scope(), comments::threads(page, None));
    let latest = |size, before| Window { size, from_end: true, after: None, before };
    let mut leads = list
        .windows(&[page.id], &latest(THREADS, place(page, list.id, &at.comments)?))
        .await?
        .remove(&page.id)
        .unwrap_or_default();
    let has_earlier = leads.len() > THREADS;
    leads.truncate(THREADS);
    let cursor = leads
        .last()
        .filter(|_| has_earlier)
        .map(|oldest| list.id.cursor(&scope.services().key, &oldest.place))
        .transpose()?;

    let ids = Vec::from_iter(leads.iter().map(|lead| lead.row.id));
    let mut replies = comments::replies(scope, Uuid::nil()).windows(&ids, &latest(REPLIES, None)).await?;
    let authors = leads.iter().chain(replies.values().flatten()).filter_map(|entry| entry.row.author_id);
    let people = members::people(scope.clone(), authors.collect()).await?;
    let names: HashMap<Uuid, String> = people.into_iter().map(|(id, person)| (id, person.name)).collect();
    let named = |row: comment::Model| {
        let name = comments::author_name(&row, row.author_id.and_then(|id| names.get(&id)).map(String::as_str));
        Ok((Comment::admit(page, row)?, name))
    };
    let discussed: HashMap<Uuid, block::Model> =
        by_id(scope.clone(), leads.iter().filter_map(|lead| lead.row.block_id).collect()).await?;
    let mut threads = Vec::new();
    for lead in leads.into_iter().rev() {
        let replies = replies.remove(&lead.row.id).unwrap_or_default();
        let quote = lead.row.block_id.and_then(|id| discussed.get(&id)).map(quote).transpose()?;
        let has_earlier_replies = replies.len() > REPLIES;
        let rows = [lead].into_iter().chain(replies.into_iter().take(REPLIES).rev()).map(|entry| named(entry.row));
        threads.push(Thread { comments: rows.collect::<Result<_>>()?, has_earlier_replies, quote });
    }
    Ok(Discussion { threads, earlier: cursor.map(|cursor| Bookmark { comments: Some(cursor), ..at.clone() }) })
}

fn quote(block: &block::Model) -> Result<String> {
    let text = Content::of(block)?.into_plain_text();
    Ok(text.char_indices().nth(QUOTE_LENGTH).map_or(text.clone(), |(end, _)| format!("{}…", &text[..end])))
}

fn place(page: &Page, list: ListId, cursor: &Option<String>) -> Result<Option<Place>> {
    cursor.as_ref().map(|cursor| list.place(&page.scope().services().key, cursor)).transpose()
}
