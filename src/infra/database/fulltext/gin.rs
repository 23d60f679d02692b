//! Search on PostgreSQL, whose index reads every page that a word is on before it gives the first.
//!
//! So the latest pages are sampled for how common each word is. Common matches are looked for page by page, and a common
//! word is left out of what the index is asked. The sample decides only how the same matches are found.

use sea_orm::Value;
use uuid::Uuid;

use super::{Dialect, Head, Scan, Stage, Term, Terms, any_of, workspace_term};

const SAMPLE: usize = 128;
/// Up to this many pages are tried one by one before the index is asked, if they should be enough.
const MAX_TRIES: f64 = 1000.0;
/// Words are left out while this many of the index's matches should still be enough.
const MAX_CHECKS: f64 = 300.0;

/// What follows `SELECT`, for one array. For each stage in turn, it has the share of pages with each word, and then
/// that with all of them. `None` if there are so few pages that all will be tried.
pub fn sample(scan: &Scan<'_>, stages: &[Stage<'_>]) -> Option<String> {
    let tests = stages.iter().filter_map(words).flat_map(|(column, terms)| {
        let each = terms.0.iter().map(move |group| Dialect::Postgres.has_any(column, group));
        each.chain([if terms.0.len() > 1 { Dialect::Postgres.has_terms(column, terms) } else { "TRUE".to_owned() }])
    });
    let shares = tests.map(|test| format!("count(*) FILTER (WHERE {test}) / {SAMPLE}.0"));
    scan.few.is_none().then(|| format!(
        "ARRAY[{}]::float8[] FROM (SELECT id FROM pages WHERE workspace_id = @workspace ORDER BY id DESC LIMIT {SAMPLE}) c, \
         LATERAL (SELECT title, lead, terms FROM search_entries WHERE workspace_id = @workspace AND id = c.id OFFSET 0) head",
        Vec::from_iter(shares).join(", ")
    ))
}

/// What follows `SELECT`, for the `stage`, `page` and `number` of each match; and the values that it names but
/// `@workspace`.
///
/// The access filter takes longer to plan than to run, so all stages are one statement. Its parts run in the order
/// written, each only if the limit is not yet reached: the policies' functions rule out a parallel plan.
pub fn matches(scan: &Scan<'_>, stages: &[Stage<'_>], shares: &[f64]) -> (String, Vec<(&'static str, Value)>) {
    let (Scan { is_visible, limit, .. }, mut shares) = (scan, shares.iter().copied());
    let parts = stages.iter().enumerate().map(|(number, stage)| {
        let mut own = Vec::from_iter(shares.by_ref().take(words(stage).map_or(0, |(_, terms)| terms.0.len() + 1)));
        // Common words that avoid each other, as two languages' do, are as good as rare: the index is asked for all.
        if own.pop() == Some(0.0) && own.iter().product::<f64>() * SAMPLE as f64 >= 3.0 {
            own.fill(0.0);
        }
        format!("SELECT {number} AS stage, id FROM ({}) found", of_stage(scan, stage, &own))
    });
    // Here and below, `OFFSET 0` keeps each test a look-up for one page.
    let sql = format!(
        "c.stage, c.id AS page, 0::bigint AS number FROM ({} OFFSET 0) c WHERE EXISTS (SELECT 1 FROM pages \
         WHERE pages.workspace_id = @workspace AND pages.id = c.id AND {is_visible} OFFSET 0) LIMIT {limit}",
        Vec::from_iter(parts).join(" UNION ALL ")
    );
    (sql, vec![("few", scan.few.unwrap_or_default().to_vec().into())])
}

/// The shortest column that says whether a page has the stage's words. `None` for a whole title, which few pages share.
fn words<'a>(stage: &'a Stage<'_>) -> Option<(&'static str, &'a Terms)> {
    match stage.head.first() {
        Some(Head::TitleIs(_, true)) => None,
        Some(Head::TitleHas(terms, true)) => Some(("title", terms)),
        Some(Head::LeadHas(terms, true)) => Some(("lead", terms)),
        _ => Some(("terms", &stage.terms)),
    }
}

/// The IDs of its matches, in order.
fn of_stage(scan: &Scan<'_>, stage: &Stage<'_>, shares: &[f64]) -> String {
    let (below, above) =
        (stage.older_than.map_or(Uuid::max(), |age| age.page), stage.newer_than.map_or(Uuid::nil(), |age| age.page));
    let in_order = format!("id < '{below}' AND id > '{above}' ORDER BY id {}", scan.direction());
    let (query, is_whole) = index_query(scan, &stage.terms, shares);
    let indexed = |condition: &str| {
        let ids = format!("SELECT DISTINCT id FROM pageward_matches('{query}') id WHERE {condition} AND {in_order}");
        checked(stage, &ids, is_whole)
    };
    let tries = scan.limit as f64 / shares.iter().product::<f64>();
    match scan.few {
        _ if words(stage).is_none() => indexed("TRUE"),
        Some(_) => checked(stage, &format!("SELECT id FROM unnest(@few) id WHERE {in_order}"), false),
        None if tries > MAX_TRIES => indexed("TRUE"),
        None => format!(
            "WITH tried AS (SELECT id FROM pages WHERE workspace_id = @workspace AND {in_order} LIMIT {:.0}) {} UNION ALL {}",
            (3.0 * tries).min(MAX_TRIES),
            checked(stage, "SELECT id FROM tried", false),
            indexed(match scan.is_oldest_first {
                true => "id > (SELECT id FROM tried ORDER BY id DESC LIMIT 1)",
                false => "id < (SELECT id FROM tried ORDER BY id LIMIT 1)",
            })
        ),
    }
}

/// As the inside of an SQL string, and whether it has every word. It always has the rarest.
fn index_query(scan: &Scan<'_>, terms: &Terms, shares: &[f64]) -> (String, bool) {
    let mut words = Vec::from_iter(terms.0.iter().zip(shares.iter().copied().chain(std::iter::repeat(0.0))));
    words.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut checks = scan.limit as f64;
    while let [_, .., (_, commonest)] = words[..]
        && checks / commonest <= MAX_CHECKS
    {
        checks /= commonest;
        words.pop();
    }
    let write = |term: &Term| format!("''{}''{}", term.text, if term.is_prefix { ":*" } else { "" });
    let query = Vec::from_iter(words.iter().map(|(group, _)| any_of(group, " | ", write))).join(" & ");
    (format!("{} & {query}", workspace_term(scan.workspace)), words.len() == terms.0.len())
}

/// Those of `ids` that match. `CASE` keeps the tests in this order.
fn checked(stage: &Stage<'_>, ids: &str, have_terms: bool) -> String {
    let entry = "SELECT 1 FROM search_entries e WHERE e.workspace_id = @workspace AND e.page_id = c.id";
    let has_terms = match words(stage) {
        Some(("terms", terms)) if !have_terms => {
            format!("EXISTS ({entry} AND {} OFFSET 0)", Dialect::Postgres.has_terms("e.terms", terms))
        }
        _ => "TRUE".to_owned(),
    };
    format!(
        "SELECT c.id FROM ({ids} OFFSET 0) c WHERE CASE WHEN {has_terms} THEN EXISTS (SELECT 1 FROM search_entries head \
         WHERE head.workspace_id = @workspace AND head.id = c.id AND {} OFFSET 0) END",
        Dialect::Postgres.passes(&stage.head)
    )
}
