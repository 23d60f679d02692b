//! Charts, as SVG. Each mark has its figure in a tooltip.

use std::collections::HashMap;

use chrono::{NaiveDate, TimeDelta};
use maud::{Markup, html};

use crate::access::operator::{DAYS, Figure};

/// How many workspaces have a colour of their own.
const COLOURS: usize = 5;

/// A label, and the parts of its bar: each a class, a name and an amount.
pub type Bar<'a> = (&'a str, Vec<(&'a str, &'a str, i64)>);

/// `figures` gives the text after each bar.
pub fn bars(bars: &[Bar<'_>], figures: impl Fn(usize) -> Markup) -> Markup {
    let longest =
        bars.iter().map(|(_, parts)| parts.iter().map(|part| part.2).sum::<i64>()).max().unwrap_or(0).max(1) as f64;
    let percent = |amount: i64| format!("{:.2}%", 100.0 * amount as f64 / longest);
    html! {
        div.bars { @for (index, (label, parts)) in bars.iter().enumerate() {
            bdi { (label) }
            svg aria-hidden="true" { @for (at, (class, name, amount)) in parts.iter().enumerate() {
                rect.(class) x=(percent(parts[..at].iter().map(|part| part.2).sum())) width=(percent(*amount)) height="100%" { title { (name) } }
            } }
            span { (figures(index)) }
        } }
    }
}

/// A column for each day up to `today`, stacked by workspace.
pub fn history(title: &str, figures: &[Figure], today: NaiveDate, show: fn(i64) -> String) -> Markup {
    let mut totals = HashMap::new();
    figures.iter().for_each(|figure| totals.entry(figure.workspace).or_insert((&*figure.name, 0)).1 += figure.amount);
    let mut ranked = Vec::from_iter(totals);
    ranked.sort_by_key(|(id, (_, total))| (-total, *id));
    let series =
        |figure: &Figure| ranked.iter().take(COLOURS).position(|(id, _)| *id == figure.workspace).unwrap_or(COLOURS);
    let name = |series: usize| if series < COLOURS { ranked[series].1.0 } else { "All others" };
    let days = Vec::from_iter((0..DAYS).rev().map(|ago| today - TimeDelta::days(ago)));
    let stacks = Vec::from_iter(days.iter().map(|day| {
        let (day, mut stack) = (day.to_string(), [0; COLOURS + 1]);
        figures.iter().filter(|figure| figure.day == day).for_each(|figure| stack[series(figure)] += figure.amount);
        stack
    }));
    let top = ceiling(stacks.iter().map(|stack| stack.iter().sum()).max().unwrap_or(0));
    let height = |amount: i64| 150.0 * amount as f64 / top as f64;
    html! {
        svg.history viewBox="0 0 575 185" role="img" aria-label=(title) {
            @for level in [0, top / 2, top] {
                line x1="56" x2="560" y1=(160.0 - height(level)) y2=(160.0 - height(level)) {}
                text x="50" y=(164.0 - height(level)) text-anchor="end" { (show(level)) }
            }
            @for (index, (day, stack)) in days.iter().zip(&stacks).enumerate() {
                @let x = 60.0 + 16.6 * index as f64;
                @for (series, amount) in stack.iter().enumerate().filter(|(_, amount)| **amount > 0) {
                    rect class={ "series-" (series) } x=(format!("{x:.1}")) width="13" height=(format!("{:.1}", height(*amount)))
                        y=(format!("{:.1}", 160.0 - height(stack[..=series].iter().sum()))) {
                        title { (name(series)) ", " (day) ": " (show(*amount)) }
                    }
                }
                @if index % 7 == 0 { text x=(format!("{:.1}", x + 6.5)) y="178" text-anchor="middle" { (day.format("%-d %b")) } }
            }
        }
        ul.legend { @for series in 0..ranked.len().min(COLOURS + 1) {
            @let total = stacks.iter().map(|stack| stack[series]).sum();
            li { i class={ "series-" (series) } {} bdi { (name(series)) } b { (show(total)) } }
        } }
    }
}

/// The next round figure that can be halved.
fn ceiling(most: i64) -> i64 {
    let step = 10_i64.pow(most.max(1).ilog10());
    [1, 2, 4, 6, 8, 10].map(|factor| factor * step).into_iter().find(|top| *top >= most.max(2)).unwrap_or(most)
}
