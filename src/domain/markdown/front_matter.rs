//! Front matter, in YAML or TOML. Only a few keys with one text each are read, so no alias is ever expanded, and what a
//! strict parser would refuse, such as `title: Plan: part 2`, still gives its title.

use pageward_entity::BlockType;

use super::{Document, Draft};
use crate::domain::blocks::content::Content;
use crate::domain::blocks::rich_text::RichText;
use crate::domain::blocks::shapes::Code;
use crate::domain::text::ICON_LENGTH;

/// Fills in the document, and returns the text that follows. Other keys are kept, as its first block.
pub fn read<'a>(text: &'a str, document: &mut Document) -> &'a str {
    let Some((head, body, is_yaml)) = split(text) else { return text };
    let (mut lines, mut rest) = (head.lines().peekable(), Vec::new());
    let mut is_in_table = false;
    while let Some(line) = lines.next() {
        let entry = Vec::from_iter(
            [line].into_iter().chain(std::iter::from_fn(|| lines.next_if(|next| next.starts_with([' ', '\t'])))),
        );
        is_in_table |= !is_yaml && line.starts_with('[');
        let whole = Vec::from_iter(entry.iter().map(|line| line.trim())).join(" ");
        let pair = whole.split_once(if is_yaml { ':' } else { '=' }).filter(|_| !is_in_table);
        if !pair.is_some_and(|(key, value)| take(document, &key.trim().to_ascii_lowercase(), value.trim())) {
            rest.extend(entry);
        }
    }
    let rest = rest.join("\n");
    if !rest.trim().is_empty() {
        let code = Code {
            language: Some(if is_yaml { "yaml" } else { "toml" }.to_owned()),
            text: RichText::from(rest.trim_matches('\n')),
        };
        document.blocks.push(Draft::new(BlockType::Code, 0, Content::Code(code)));
    }
    body
}

/// Two rules with prose between them are no front matter.
fn split(text: &str) -> Option<(&str, &str, bool)> {
    let (fence, rest) = text.trim_start_matches('\n').split_once('\n')?;
    let fence = Some(fence.trim_end()).filter(|fence| ["---", "+++"].contains(fence))?;
    let mut length = 0;
    let closing = rest.split_inclusive('\n').find(|line| {
        let is_closing = line.trim_end() == fence || (fence == "---" && line.trim_end() == "...");
        length += if is_closing { 0 } else { line.len() };
        is_closing
    })?;
    let head = &rest[..length];
    let first = head.lines().find(|line| !line.trim().is_empty() && !line.starts_with('#'));
    let is_entry = |line: &str| {
        line.split_once([':', '=']).is_some_and(|(key, _)| key.split_whitespace().count() <= 3) || line.starts_with('[')
    };
    first.map_or(head.trim().is_empty(), is_entry).then(|| (head, &rest[length + closing.len()..], fence == "---"))
}

fn take(document: &mut Document, key: &str, value: &str) -> bool {
    match (key, scalar(value)) {
        // Only quotes say that a title is meant to be empty.
        ("title", title) if !value.is_empty() && document.title.is_none() => document.title = Some(title),
        ("icon", icon) if (1..=ICON_LENGTH).contains(&icon.chars().count()) && !icon.contains(char::is_control) => {
            document.icon = Some(icon)
        }
        ("visibility", visibility) if visibility.eq_ignore_ascii_case("private") => document.is_private = true,
        ("order", order) if order.parse::<i64>().is_ok() => document.order = order.parse().ok(),
        _ => return false,
    }
    true
}

fn scalar(value: &str) -> String {
    let quoted = serde_json::Deserializer::from_str(value).into_iter::<String>().next().and_then(Result::ok);
    let single =
        value.strip_prefix('\'').and_then(|rest| rest.rsplit_once('\'')).map(|(inner, _)| inner.replace("''", "'"));
    let folded = value
        .split_once(' ')
        .filter(|(mark, _)| [">", ">-", ">+", "|", "|-", "|+"].contains(mark))
        .map(|(_, text)| text.to_owned());
    quoted.or(single).or(folded).unwrap_or_else(|| value.split(" # ").next().unwrap_or_default().trim().to_owned())
}
