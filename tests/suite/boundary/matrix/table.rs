//! Reads `expected.txt`.

use crate::boundary::calls::{WAYS, type_of};
use crate::boundary::world::CALLERS;
use crate::support::schema::{self, Field};

pub struct Row {
    pub way: &'static str,
    pub field: &'static Field,
    /// One for each of `CALLERS`.
    pub outcomes: Vec<&'static str>,
}

/// Each field that the table names, as its outcomes, its type and its name.
fn entries() -> impl Iterator<Item = (Vec<&'static str>, &'static str, &'static str)> {
    let lines = include_str!("expected.txt").lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.flat_map(|line| {
        let (head, fields) = line.split_once(':').unwrap();
        let mut outcomes: Vec<&str> = head.split_whitespace().collect();
        let way = outcomes.pop().unwrap();
        fields.split_whitespace().map(move |field| (outcomes.clone(), way, field))
    })
}

pub fn rows() -> Vec<Row> {
    let row = |(outcomes, way, field): (Vec<&'static str>, &'static str, &str)| {
        assert_eq!(outcomes.len(), CALLERS.len(), "{way}.{field} needs one outcome for each caller");
        assert!(WAYS.iter().any(|(known, _)| *known == way), "add a way to {way} in calls.rs");
        Row { way, field: schema::field(type_of(way), field), outcomes }
    };
    entries().filter(|(outcomes, ..)| *outcomes != ["carried"]).map(row).collect()
}

pub fn is_carried(parent: &str, field: &str) -> bool {
    let matches = |name: &str| name.strip_prefix('*').map_or(name == parent, |ending| parent.ends_with(ending));
    entries().any(|(outcomes, name, listed)| outcomes == ["carried"] && matches(name) && listed == field)
}
