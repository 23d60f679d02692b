//! A pack's evidence as tables, for its CSV files and its summary.

use super::freeze;
use super::pack::Pack;
use crate::domain::databases::values::as_text;
use pageward_entity::review_item::{self, Change, Section};
use sea_orm::ActiveEnum;
use serde_json::Value;

/// Columns, and then rows.
pub type Table = (Vec<String>, Vec<Vec<String>>);

impl Pack {
    pub fn present(&self, section: Section) -> impl Iterator<Item = &review_item::Model> {
        self.items.iter().filter(move |item| item.section == section && item.change != Some(Change::Removed))
    }

    /// Of the first `limit` items. A wall has a row for each reason that someone reaches it by.
    pub fn table(&self, section: Section, limit: usize) -> Table {
        let (columns, mut rows) = (columns(section), Vec::new());
        for item in self.present(section).take(limit) {
            let reach = item.facts["reach"].as_array().map_or(&[Value::Null][..], Vec::as_slice);
            for more in reach {
                let cell = |(_, fact): &(&str, &str)| match *fact {
                    "key" => item.key.clone(),
                    "label" => item.label.clone(),
                    "finding" => self
                        .present(Section::Finding)
                        .find(|it| item.facts["finding"] == it.key)
                        .map(|it| self.subject(it))
                        .unwrap_or_default(),
                    fact => self.shown(more.get(fact).unwrap_or(&item.facts[fact])),
                };
                rows.push(columns.iter().map(cell).collect());
            }
        }
        (columns.iter().map(|(name, _)| (*name).to_owned()).collect(), rows)
    }

    pub fn changes(&self, limit: usize) -> Table {
        let row = |(item, change): (&review_item::Model, Change)| {
            let details =
                item.earlier.as_ref().map(|earlier| self.difference(earlier, &item.facts)).unwrap_or_default();
            vec![change.to_value(), item.section.to_value(), self.subject(item), details, item.key.clone()]
        };
        let changed = self.items.iter().filter_map(|item| Some((item, item.change?)));
        (["Change", "Of", "What", "Details", "ID"].map(String::from).into(), changed.take(limit).map(row).collect())
    }

    fn subject(&self, item: &review_item::Model) -> String {
        let parts = [self.shown(&item.facts["kind"]), self.shown(&item.facts["userId"]), item.label.clone()];
        Vec::from_iter(parts.into_iter().filter(|part| !part.is_empty())).join(", ")
    }

    fn difference(&self, before: &Value, after: &Value) -> String {
        let mut parts = Vec::new();
        for (name, now) in freeze::lasting(after).filter(|(name, now)| before[name.as_str()] != **now) {
            match (&before[name], now) {
                (Value::Array(old), Value::Array(new)) => {
                    parts.extend(
                        new.iter().filter(|it| !old.contains(it)).map(|it| format!("added {}", self.shown(it))),
                    );
                    parts.extend(
                        old.iter().filter(|it| !new.contains(it)).map(|it| format!("removed {}", self.shown(it))),
                    );
                }
                (old, _) => {
                    let [old, now] = [old, now].map(|it| if it.is_null() { "none".to_owned() } else { self.shown(it) });
                    parts.push(format!("{name} was {old}, is {now}"));
                }
            }
        }
        parts.join("; ")
    }

    fn shown(&self, value: &Value) -> String {
        let joined = |values: Vec<String>, between| values.join(between);
        match value {
            Value::Null => String::new(),
            Value::Bool(is_so) => if *is_so { "yes" } else { "no" }.to_owned(),
            Value::Array(items) => joined(items.iter().map(|item| self.shown(item)).collect(), ", "),
            Value::Object(reach) => joined(
                ["userId", "level", "why"].iter().filter_map(|key| reach.get(*key)).map(|it| self.shown(it)).collect(),
                " ",
            ),
            other => self.names.get(&as_text(other)).cloned().unwrap_or_else(|| as_text(other)),
        }
    }
}

/// Each column's name, and the fact that fills it.
fn columns(section: Section) -> &'static [(&'static str, &'static str)] {
    match section {
        Section::Finding => &[("Kind", "kind"), ("Person", "userId"), ("Page", "label"), ("Fix", "fix"), ("ID", "key")],
        Section::Exception => &[
            ("Status", "status"),
            ("Finding", "finding"),
            ("Reason", "label"),
            ("Requested by", "requesterId"),
            ("Decided by", "deciderId"),
            ("Ends", "endsAt"),
            ("ID", "key"),
        ],
        Section::Member => &[
            ("Person", "userId"),
            ("Role", "role"),
            ("Suspended", "isSuspended"),
            ("Two-factor", "hasTwoFactor"),
            ("Joined", "joinedAt"),
            ("Last seen", "lastSeenAt"),
            ("ID", "key"),
        ],
        Section::Guest => &[
            ("Person", "userId"),
            ("Page", "label"),
            ("Level", "level"),
            ("Through group", "groupId"),
            ("Expires", "expiresAt"),
            ("ID", "pageId"),
        ],
        Section::Space => {
            &[("Space", "label"), ("Access", "access"), ("People", "userIds"), ("Groups", "groupIds"), ("ID", "key")]
        }
        Section::Group => &[("Group", "label"), ("People", "userIds"), ("ID", "key")],
        Section::Wall => &[
            ("Page", "label"),
            ("Visibility", "visibility"),
            ("Author", "authorId"),
            ("Person", "userId"),
            ("Level", "level"),
            ("Why", "why"),
            ("Through group", "groupId"),
            ("ID", "key"),
        ],
        Section::Link => &[
            ("Page", "label"),
            ("Level", "level"),
            ("Made by", "creatorId"),
            ("Password", "hasPassword"),
            ("Needs an address", "needsAddress"),
            ("Expires", "expiresAt"),
            ("Last used", "lastUsedAt"),
            ("ID", "key"),
        ],
        Section::ApiToken => &[
            ("Name", "label"),
            ("Person", "userId"),
            ("Scopes", "scopes"),
            ("Limited to", "spaceIds"),
            ("Expires", "expiresAt"),
            ("Last used", "lastUsedAt"),
            ("ID", "key"),
        ],
        Section::Integration => {
            &[("Name", "label"), ("Kind", "kind"), ("Space", "spaceId"), ("Paused", "isPaused"), ("ID", "key")]
        }
    }
}
