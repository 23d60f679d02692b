//! What a customer-safe pack leaves out: all that was typed, and what only admins may know of a person.

use std::collections::HashMap;

use pageward_entity::review_item::{self, Change, Section};

use super::freeze::lasting;

pub fn for_customers(items: &mut [review_item::Model]) {
    // A finding's key names its person.
    let findings = items.iter().filter(|item| item.section == Section::Finding);
    let numbers: HashMap<String, String> =
        findings.zip(1..).map(|(item, number)| (item.key.clone(), format!("Finding {number}"))).collect();
    let number = |key: Option<&str>| key.and_then(|key| numbers.get(key)).cloned().unwrap_or_default();
    for item in items {
        item.label.clear();
        let withheld: &[&str] = match item.section {
            Section::Member => &["hasTwoFactor", "lastSeenAt"],
            Section::ApiToken | Section::Finding => &["userId"],
            _ => &[],
        };
        for facts in
            [Some(&mut item.facts), item.earlier.as_mut()].into_iter().flatten().filter_map(|it| it.as_object_mut())
        {
            facts.retain(|name, _| !withheld.contains(&name.as_str()));
        }
        match item.section {
            Section::Finding => item.key = number(Some(&item.key)),
            Section::Exception => item.facts["finding"] = number(item.facts["finding"].as_str()).into(),
            _ => {}
        }
        if item.change == Some(Change::Changed)
            && item.earlier.as_ref().is_some_and(|it| lasting(it).eq(lasting(&item.facts)))
        {
            (item.change, item.earlier) = (None, None);
        }
    }
}
