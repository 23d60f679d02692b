//! The page of a review pack that a person reads. It loads nothing, and runs nothing.

use maud::{DOCTYPE, Markup, PreEscaped, html};
use pageward_entity::review_item::Section;

use super::pack::Pack;
use super::tables::Table;

/// The CSV files have the rest.
const ITEMS_SHOWN: usize = 200;

const SECTIONS: [(Section, &str, &str); 10] = [
    (Section::Finding, "Findings", "Each names the mutation that would fix it."),
    (Section::Exception, "Exceptions", "Findings that are accepted as a risk, or are asked to be."),
    (Section::Member, "Members", "Guests included."),
    (Section::Guest, "Guest shares", "A guest reaches these pages, and what inherits from them."),
    (Section::Space, "Spaces", "A restricted space admits admins, and those named here."),
    (Section::Group, "Groups", ""),
    (Section::Wall, "Walls", "Private and shared pages, with everyone who can reach them and why."),
    (Section::Link, "Public links", "Anyone who holds one can open its page."),
    (Section::ApiToken, "API tokens", "Each does at most what its person may."),
    (Section::Integration, "Integrations", "Other systems that hear about open pages."),
];

pub fn page(pack: &Pack) -> String {
    let text = |name: &str| pack.head[name].as_str().map(readable);
    let (name, is_safe) = (pack.head["name"].as_str().unwrap_or_default(), pack.head["isCustomerSafe"] == true);
    let changes = pack.items.iter().filter(|item| item.change.is_some()).count();
    let section = |(section, title, about): (Section, &str, &str)| {
        part(title, about, pack.present(section).count(), pack.table(section, ITEMS_SHOWN))
    };
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            meta charset="utf-8";
            meta name="viewport" content="width=device-width, initial-scale=1";
            meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
            title { "Access review: " (name) }
            style { (PreEscaped(include_str!("summary.css"))) }
            header {
                p { "Access review of a " (text("scope").unwrap_or_default().to_lowercase()) @if is_safe { " · customer-safe: no titles, names or addresses" } }
                h1 { (name) }
                p { "Evidence of " (text("frozenAt").unwrap_or_default()) " (UTC) · " (text("publishedAt").map_or("a draft".to_owned(), |day| format!("published {day}"))) }
            }
            nav {
                @for (section, title, _) in SECTIONS {
                    a href={ "#" (anchor(title)) } { b { (pack.present(section).count()) } (title) }
                }
            }
            @for it in &SECTIONS[..2] { (section(*it)) }
            @if pack.head["previousId"].is_null() {
                h2 { "Changes" } p { "This is the first review of its scope." }
            } @else {
                (part("Changes", "Since the last review. A finding that is removed was fixed.", changes, pack.changes(ITEMS_SHOWN)))
            }
            @for it in &SECTIONS[2..] { (section(*it)) }
            footer { (pack.head["id"].as_str().unwrap_or_default()) " · Check the files with " code { "sha256sum -c SHA256SUMS" } }
        }
    };
    page.into_string()
}

/// A column with nothing in it is left out, and so is the last, the ID, where the first has a name.
fn part(title: &str, about: &str, count: usize, (columns, rows): Table) -> Markup {
    let has_values = |column: &usize| rows.iter().any(|row| !row[*column].is_empty());
    let shown = Vec::from_iter((0..columns.len() - usize::from(has_values(&0))).filter(has_values));
    html! {
        h2 id=(anchor(title)) { (title) }
        @if count == 0 { p { "None." } } @else {
            p { (about) @if count > ITEMS_SHOWN { " These are the first " (ITEMS_SHOWN) " of " (count) ". The CSV file has them all." } }
            div { table {
                thead { tr { @for column in &shown { th { (columns[*column]) } } } }
                @for row in &rows { tr { @for column in &shown { td { (cell(&columns[*column], &row[*column])) } } } }
            } }
        }
    }
}

/// What people typed stays as it is.
fn cell(column: &str, text: &str) -> String {
    let is_typed =
        ["Page", "Name", "Space", "Group", "Groups", "Through group", "Limited to", "Reason", "ID"].contains(&column);
    match text.split_once(", ") {
        _ if is_typed => text.to_owned(),
        Some((kind, rest)) if kind.contains('_') => format!("{}, {rest}", readable(kind)),
        _ => readable(text),
    }
}

/// A time as its day, and a constant as words.
fn readable(text: &str) -> String {
    let is_constant = text.len() > 2 && text.bytes().all(|byte| byte.is_ascii_uppercase() || b"_2".contains(&byte));
    match chrono::DateTime::parse_from_rfc3339(text) {
        Ok(time) => time.date_naive().to_string(),
        Err(_) if is_constant => {
            let words = text.to_lowercase().replace('_', " ").replace("2fa", "two-factor").replace("api ", "API ");
            words[..1].to_uppercase() + &words[1..]
        }
        Err(_) => text.to_owned(),
    }
}

fn anchor(title: &str) -> String {
    title.to_lowercase().replace(' ', "-")
}
