//! Random changes, made to the product and to a naive model of the rule, with the laws checked after each.
//!
//! Changes go to one node and reads to another, so every check is also one of law 6. Law 7 is in `revocation.rs`.
//! For a longer run, set `PAGEWARD_TEST_CASES`, and `PAGEWARD_TEST_SEED` for other cases.

mod answers;
mod changes;
mod effects;
mod laws;
mod product;
mod rule;

use proptest::test_runner::{Config, RngSeed, TestRunner};

use self::changes::{Change, Parent, USERS, Who};
use self::product::Product;
use self::rule::Model;
use crate::support::*;

const OPENING: [(usize, Change); 8] = [
    (0, Change::Restrict(1, true)),
    (0, Change::SetRole(1, "EDITOR")),
    (0, Change::SetRole(2, "EDITOR")),
    (0, Change::SetRole(3, "VIEWER")),
    (0, Change::SetRole(4, "GUEST")),
    (0, Change::Admit(1, 1, true)),
    (1, Change::Create(Parent::Top(0), "PUBLIC")),
    (2, Change::Create(Parent::Page(0), "PRIVATE")),
];

struct Run<'a> {
    model: Model,
    product: Product,
    reader: &'a Server,
    /// By user and page, as the product last told them.
    levels: Vec<Vec<usize>>,
}

impl Run<'_> {
    async fn step(&mut self, me: usize, change: Change, step: usize) {
        let mut after = self.model.clone();
        let expected = after.apply(me, change, step);
        let preview = self.product.preview(me, change).await;
        let reply = self.product.apply(me, change, &self.model).await;
        assert_eq!(reply.code(), expected.err().unwrap_or("OK"), "law 2: {change:?} by {me} in {:?}", self.model);
        let preview = preview.and_then(|(page, preview)| {
            let may_ask = self.model.sees(me, page) && self.model.can(me, "share", page);
            assert!(
                if may_ask { preview.code() == reply.code() } else { preview.code() != "OK" },
                "the preview of {change:?}"
            );
            may_ask.then_some(preview)
        });
        if expected.is_err() {
            return;
        }
        let before = std::mem::replace(&mut self.model, after);
        if step + 1 < OPENING.len() {
            return;
        }
        let mut levels = Vec::new();
        for (user, person) in self.product.users.iter().enumerate() {
            levels.push(laws::check(&self.model, &self.product, user, &person.on(self.reader)).await);
        }
        answers::check_answers(&self.model, &self.product, &self.product.users[0].on(self.reader)).await;
        answers::check_links(&self.model, &self.product, self.reader, 1 + step % (USERS - 1)).await;
        if let Some(preview) = preview {
            let outcome = answers::Outcome { models: [&before, &self.model], levels: [&self.levels, &levels] };
            answers::check_preview(&preview, &self.product, me, change, outcome);
        }
        let mut pairs = self.levels.iter().flatten().zip(levels.iter().flatten());
        match change {
            Change::Share(page, user, ..) if !before.shares.contains_key(&(page, user)) => {
                assert!(pairs.all(|(old, new)| new >= old), "law 5")
            }
            Change::Revoke(..) => assert!(pairs.all(|(old, new)| new <= old), "law 5"),
            _ => {}
        }
        self.levels = levels;
    }
}

async fn run(people: &[Actor], reader: &Server, steps: Vec<(Who, Change)>) {
    let model = Model { roles: [(0, "OWNER")].into(), management: "ADMINS", ..Model::default() };
    let mut run = Run { model, product: Product::new(people).await, reader, levels: Vec::new() };
    for (step, (me, change)) in OPENING.into_iter().enumerate() {
        run.step(me, change, step).await;
    }
    for (step, (who, change)) in (OPENING.len()..).zip(steps) {
        let (me, change) = run.model.resolve(who, change);
        run.step(me, change, step).await;
    }
}

fn check_laws(flags: &[&str], default_seed: u64) {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let _inside = runtime.enter();
    let (people, reader) = runtime.block_on(async {
        let (server, mut people) = (Server::with(flags).await, Vec::new());
        for user in 0..USERS {
            people.push(server.sign_up(&format!("user{user}")).await);
        }
        (people, server.second_node(flags).await)
    });
    let mut runner = TestRunner::new(Config {
        cases: setting("PAGEWARD_TEST_CASES", 3).try_into().unwrap(),
        rng_seed: RngSeed::Fixed(setting("PAGEWARD_TEST_SEED", 0) + default_seed),
        max_shrink_time: 60_000,
        failure_persistence: None,
        ..Config::default()
    });

    let outcome = runner.run(&changes::steps(), |steps| {
        runtime.block_on(run(&people, &reader, steps));
        Ok(())
    });

    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

#[test]
fn the_laws_hold_with_the_cache_on() {
    check_laws(&[], 1);
}

#[test]
fn the_laws_hold_with_the_cache_off_and_with_vectors() {
    check_laws(&[&["--permission-cache-size=0", "--content-cache-mib=0"][..], &ai::SHARED.flags()].concat(), 2);
}
