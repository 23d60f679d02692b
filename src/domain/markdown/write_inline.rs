//! Writes runs of text.

use crate::domain::blocks::rich_text::{Mark, RichText, Run};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// As a person would write it. It cannot say everything: `**a **b`, for one, is not bold.
    Plain,
    /// With tags for marks, and references for the spaces that Markdown would drop.
    Strict,
}

/// `line_break` is what stands for a line's end.
pub fn text(text: &RichText, style: Style, line_break: &str) -> String {
    let linked = |runs: &[Run]| {
        let inner = String::from_iter(runs.iter().map(|run| marked(run, style, line_break)));
        runs.first().and_then(|run| run.link.as_deref()).map(|target| link(&inner, target)).unwrap_or(inner)
    };
    let written = String::from_iter(text.0.chunk_by(|a, b| a.link == b.link).map(linked));
    // Or it would be no block at all.
    if written.trim().is_empty() { "&nbsp;".to_owned() } else { written }
}

pub fn link(written: &str, target: &str) -> String {
    let escape = |c: char| if "\\<>()".contains(c) { format!("\\{c}") } else { c.to_string() };
    let target = String::from_iter(target.chars().filter(|c| !c.is_control()).map(escape));
    if target.contains(' ') { format!("[{written}](<{target}>)") } else { format!("[{written}]({target})") }
}

fn marked(run: &Run, style: Style, line_break: &str) -> String {
    let is_span = run.marks.contains(&Mark::Code) && style == Style::Plain && !run.text.contains(['\n', '\r']);
    let inner = if is_span { code_span(&run.text) } else { escaped(&run.text, style, line_break) };
    run.marks.iter().fold(inner, |inner, mark| match (mark, style) {
        (Mark::Code, _) if is_span => inner,
        (Mark::Bold, Style::Plain) => format!("**{inner}**"),
        (Mark::Italic, Style::Plain) => format!("*{inner}*"),
        (Mark::Strikethrough, Style::Plain) => format!("~~{inner}~~"),
        (Mark::Code, _) => format!("<code>{inner}</code>"),
        (Mark::Bold, _) => format!("<b>{inner}</b>"),
        (Mark::Italic, _) => format!("<i>{inner}</i>"),
        (Mark::Strikethrough, _) => format!("<s>{inner}</s>"),
        (Mark::Underline, _) => format!("<u>{inner}</u>"),
    })
}

fn code_span(code: &str) -> String {
    let (fence, pad) = (fence(code, 1), if code.starts_with(['`', ' ']) || code.ends_with('`') { " " } else { "" });
    format!("{fence}{pad}{code}{pad}{fence}")
}

/// More backticks than `code` has in a row.
pub fn fence(code: &str, least: usize) -> String {
    "`".repeat(code.split(|c| c != '`').map(|ticks| ticks.len() + 1).fold(least, usize::max))
}

pub fn escaped(text: &str, style: Style, line_break: &str) -> String {
    let (characters, mut written) = (Vec::from_iter(text.chars()), String::new());
    let mut is_line_start = true;
    for (at, &c) in characters.iter().enumerate() {
        let (before, after) = (at.checked_sub(1).map(|at| characters[at]), characters.get(at + 1).copied());
        let is_edge = [before, after].iter().any(|side| side.is_none_or(|side| side == '\n'));
        let is_special = match c {
            '\\' | '`' | '*' | '[' | ']' | '<' | '~' | '$' | '|' => true,
            '_' => ![before, after].iter().all(|side| side.is_some_and(char::is_alphanumeric)),
            '&' => after.is_none_or(|after| after == '#' || after.is_ascii_alphabetic()),
            '#' | '-' | '+' | '=' | '>' | ':' if is_line_start => true,
            '.' | ')' => is_line_start && before.is_some_and(|before| before.is_ascii_digit()),
            _ => style == Style::Strict && "#!".contains(c),
        };
        match c {
            '\n' => written.push_str(if style == Style::Strict { "&#10;" } else { line_break }),
            _ if c.is_control() || (style == Style::Strict && is_edge && c.is_whitespace()) => {
                written += &format!("&#{};", u32::from(c))
            }
            _ => written.extend(is_special.then_some('\\').into_iter().chain([c])),
        }
        is_line_start = c == '\n' || (is_line_start && (c.is_ascii_digit() || c == ' '));
    }
    written
}
