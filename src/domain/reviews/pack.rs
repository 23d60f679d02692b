//! A review pack: its evidence as JSON, as CSV and as a page to read, with checksums. It is made at each download.

use std::collections::{BTreeMap, BTreeSet};

use pageward_entity::review_item::{self, Section};
use sea_orm::{ActiveEnum, ColumnTrait, Iterable, Order};
use serde_json::{Map, Value, json};
use sha2::{Digest, Sha256};

use super::{event, exceptions, redact, summary};
use crate::access::{
    Ability, AccessReview, AccessReviewPolicy, Authorized, Caller, ContentOnly, Id, Kind, Policy, ReviewListingPolicy,
    can, unscoped,
};
use crate::domain::exports::cells;
use crate::error::{Error, Result};
use crate::infra::archive::Archive;
use crate::infra::blocking;
use crate::infra::rate_limits::Rate;

pub struct Pack {
    /// The review itself.
    pub head: Value,
    pub items: Vec<review_item::Model>,
    /// What to call each ID that is no mere ID to the reader. In a customer-safe pack, people are numbered instead.
    pub names: BTreeMap<String, String>,
}

pub fn url(review: &AccessReview, is_customer_safe: bool) -> Option<String> {
    let (origin, edition) =
        (review.scope().services().settings.origin(), if is_customer_safe { "customer-safe-pack" } else { "pack" });
    review.frozen_at.map(|_| format!("{origin}/reviews/{}/{edition}.zip", review.public_id()))
}

/// The caller is judged before it is made, and again when it is ready.
pub async fn download(caller: &Caller, id: Id, is_customer_safe: bool) -> Result<std::fs::File> {
    let require = |review: &AccessReview| {
        if is_customer_safe { Ok(()) } else { AccessReviewPolicy::require(review, Ability::Admin) }
    };
    let proof: Authorized<ReviewListingPolicy, can::View, ContentOnly> = caller.authorize(id).await?;
    let review = proof.subject().clone();
    require(&review)?;
    review.frozen_at.ok_or_else(|| Error::conflict("This review has no evidence yet. Wait for its operation."))?;
    caller.services().rate_limits.count(Rate::PACKS, review.scope().user_id()?).await?;
    let (proof, file) = proof.paused(caller, zip(caller, &review, is_customer_safe)).await?;
    let (review, write) = proof.split();
    require(&review)?;
    event("review.pack_downloaded", &review).with("isCustomerSafe", is_customer_safe).commit(write).await.map(|_| file)
}

async fn zip(caller: &Caller, review: &AccessReview, is_customer_safe: bool) -> Result<std::fs::File> {
    let pack = Pack::read(review, is_customer_safe).await?;
    caller.release_connection().await;
    let (mut archive, mut sums) = (Archive::new(caller.services())?, String::new());
    for (name, bytes) in blocking(move || pack.files()).await? {
        sums += &format!("{}  {name}\n", data_encoding::HEXLOWER.encode(&Sha256::digest(&bytes)));
        archive.add(name, bytes).await?;
    }
    archive.add("SHA256SUMS".to_owned(), sums).await?;
    archive.finish().await.map(|(file, _)| file)
}

impl Pack {
    async fn read(review: &AccessReview, is_customer_safe: bool) -> Result<Self> {
        let scope = review.scope();
        let items = scope.find::<review_item::Entity>().filter(review_item::Column::ReviewId.eq(review.id));
        let mut items = items.order_by(review_item::Column::Id, Order::Asc).all().await?;
        if review.published_at.is_none() {
            items.extend(exceptions::as_evidence(review).await?);
        }
        let head = json!({
            "id": review.public_id().to_string(),
            "scope": if review.space_id.is_some() { "SPACE" } else { "WORKSPACE" },
            "name": review.scope_name,
            "frozenAt": review.frozen_at,
            "publishedAt": review.published_at,
            "previousId": review.previous_id.map(|id| scope.id_of(Kind::AccessReview, id).to_string()),
            "isCustomerSafe": is_customer_safe,
        });
        let mut users = BTreeSet::new();
        items
            .iter()
            .flat_map(|item| [Some(&item.facts), item.earlier.as_ref()])
            .flatten()
            .for_each(|facts| collect_users(facts, &mut users));
        let user = |id| Id::global(Kind::User, id).to_string();
        let mut names =
            BTreeMap::from_iter((1..).zip(&users).map(|(number, id)| (user(*id), format!("Person {number}"))));
        if is_customer_safe {
            redact::for_customers(&mut items);
        } else {
            let people = unscoped::people(scope, &Vec::from_iter(users)).await?.into_iter();
            names.extend(people.map(|it| {
                (user(it.id), if it.email.contains('@') { format!("{} <{}>", it.name, it.email) } else { it.name })
            }));
            let named = items.iter().filter(|item| matches!(item.section, Section::Group | Section::Space));
            names.extend(named.map(|item| (item.key.clone(), item.label.clone())));
        }
        Ok(Self { head, items, names })
    }

    fn files(&self) -> Result<Vec<(String, Vec<u8>)>> {
        let item = |it: &review_item::Model| json!({ "section": it.section.to_value(), "key": it.key, "label": it.label, "facts": it.facts, "change": it.change.map(|it| it.to_value()), "earlier": it.earlier });
        let lines = Vec::from_iter(self.items.iter().map(|it| item(it).to_string())).join(",\n");
        let whole =
            format!("{{\"review\": {},\n\"names\": {},\n\"items\": [\n{lines}\n]}}\n", self.head, json!(self.names));
        let mut files = vec![
            ("summary.html".to_owned(), summary::page(self).into_bytes()),
            ("review.json".to_owned(), whole.into_bytes()),
        ];
        let tables = Section::iter()
            .map(|section| (format!("{}s", section.to_value().to_lowercase()), self.table(section, usize::MAX)));
        for (name, (columns, rows)) in tables.chain([("changes".to_owned(), self.changes(usize::MAX))]) {
            let guarded =
                [columns].into_iter().chain(rows).map(|row| row.iter().map(|cell| cells::guarded(cell)).collect());
            files.push((format!("{name}.csv"), [cells::BOM.as_bytes(), &cells::lines(guarded)?].concat()));
        }
        Ok(files)
    }
}

fn collect_users(facts: &Value, users: &mut BTreeSet<uuid::Uuid>) {
    match facts {
        Value::String(text) if text.starts_with("user_") => users.extend(Id::parse(text).global_row(Kind::User)),
        Value::Array(items) => items.iter().for_each(|item| collect_users(item, users)),
        Value::Object(fields) => Map::values(fields).for_each(|value| collect_users(value, users)),
        _ => {}
    }
}
