//! What integrations are sent.

use pageward_entity::delivery;
use pageward_entity::integration::IntegrationKind;
use serde_json::{Value, json};

use crate::access::unscoped::Addressed;
use crate::access::{Id, Kind};
use crate::infra::clock::Time;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Topic {
    PageCreated,
    PageUpdated,
    PageEdited,
    PageMoved,
    PageTrashed,
    PageRestored,
    CommentAdded,
}

impl Topic {
    pub const ALL: [Self; 7] = [
        Self::PageCreated,
        Self::PageUpdated,
        Self::PageEdited,
        Self::PageMoved,
        Self::PageTrashed,
        Self::PageRestored,
        Self::CommentAdded,
    ];
    /// An editor saves many times a minute, which few want in a channel.
    pub const USUAL: [Self; 6] = [
        Self::PageCreated,
        Self::PageUpdated,
        Self::PageMoved,
        Self::PageTrashed,
        Self::PageRestored,
        Self::CommentAdded,
    ];

    /// Those of the log that it stands for.
    pub fn actions(self) -> &'static [&'static str] {
        match self {
            Self::PageCreated => &["page.created", "page.copied", "page.imported"],
            Self::PageUpdated => &["page.updated", "page.snapshot_restored"],
            Self::PageEdited => &[
                "page.blocks_inserted",
                "page.blocks_updated",
                "page.blocks_moved",
                "page.blocks_deleted",
                "page.rows_created",
                "page.rows_updated",
                "page.rows_deleted",
            ],
            Self::PageMoved => &["page.moved"],
            Self::PageTrashed => &["page.trashed"],
            Self::PageRestored => &["page.restored"],
            Self::CommentAdded => &["page.comment_added"],
        }
    }

    pub fn of(action: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|topic| topic.actions().contains(&action))
    }

    /// Its `type`, and how a sentence about it begins.
    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::PageCreated => ("page.created", "New page"),
            Self::PageUpdated => ("page.updated", "Page updated"),
            Self::PageEdited => ("page.edited", "Page edited"),
            Self::PageMoved => ("page.moved", "Page moved"),
            Self::PageTrashed => ("page.trashed", "Page trashed"),
            Self::PageRestored => ("page.restored", "Page restored"),
            Self::CommentAdded => ("comment.added", "New comment on"),
        }
    }
}

/// `None` for a page that is in the trash, but to say that it went there; and then without its title.
pub fn about(delivery: &delivery::Model, addressed: &Addressed) -> Option<Value> {
    let (page, topic) = (&addressed.page, Topic::of(&delivery.action)?);
    let (title, (name, sentence)) =
        ((page.trashed_at.is_none() && topic != Topic::PageTrashed).then_some(&page.title), topic.words());
    (title.is_some() || topic == Topic::PageTrashed).then_some(())?;
    if addressed.integration.kind == IntegrationKind::Slack {
        return Some(slack(
            &title.map_or("A page was moved to the trash.".to_owned(), |title| format!("{sentence}: “{title}”")),
        ));
    }
    let id = |kind, row| addressed.id_of(kind, row).to_string();
    let data = json!({
        "workspaceId": id(Kind::Workspace, page.workspace_id),
        "spaceId": id(Kind::Space, page.space_id),
        "pageId": id(Kind::Page, page.id),
        "title": title,
        "actorId": delivery.actor_id.map(|user| Id::global(Kind::User, user).to_string()),
    });
    Some(json!({ "type": name, "timestamp": delivery.created_at, "data": data }))
}

pub fn test(kind: IntegrationKind, now: Time) -> Value {
    match kind {
        IntegrationKind::Slack => slack("Pageward is connected."),
        IntegrationKind::Webhook | IntegrationKind::Zapier => {
            json!({ "type": "integration.test", "timestamp": now, "data": {} })
        }
    }
}

/// Mentions and links begin with `<`. A word joiner after `@` is for the servers that copy Slack's API and ping by name.
fn slack(text: &str) -> Value {
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('@', "@\u{2060}");
    json!({ "text": text, "mrkdwn": false, "parse": "none", "link_names": false, "unfurl_links": false, "unfurl_media": false })
}
