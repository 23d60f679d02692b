//! How matches are looked for depends on how common each word is. What is found must not.

use crate::support::*;

const VISIBLE: usize = 40;
const WORDS: [(&str, usize); 5] = [("every", 1), ("second", 2), ("fifth", 5), ("seldom", 31), ("odd", 1)];

/// Each word that the page has, and where: 0 in its title, 1 repeated, 2 once.
fn words_of(number: usize) -> Vec<(&'static str, usize)> {
    let present = WORDS.into_iter().filter(|(_, step)| number.is_multiple_of(*step));
    // Only on one page do `odd` and `second` meet.
    let present = present.filter(|(word, _)| *word != "odd" || number % 2 == 1 || number == 4);
    present.map(|(word, step)| (word, (number / step + number / 7) % 3)).collect()
}

fn markdown(number: usize) -> String {
    let at = |place| Vec::from_iter(words_of(number).iter().filter(|it| it.1 == place).map(|it| it.0)).join(" ");
    format!("# p{number} {}\n\n{1} {1} {2}\n", at(0), at(1), at(2))
}

/// By rank, and then the newest first.
fn expected(query: &str) -> Vec<String> {
    let rank = |number: usize| {
        let place = |word| words_of(number).into_iter().find(|it| it.0 == word).map(|it| it.1);
        query.split(' ').map(place).collect::<Option<Vec<_>>>()?.into_iter().max()
    };
    let mut hits = Vec::from_iter((0..VISIBLE).rev().filter_map(|number| Some((rank(number)?, number))));
    hits.sort_by_key(|(rank, _)| *rank);
    hits.into_iter().map(|(_, number)| format!("p{number}")).collect()
}

async fn walk(person: &Actor, query: &str, [count, from, next]: [&str; 3]) -> Vec<String> {
    let (mut windows, mut cursor) = (Vec::new(), Value::Null);
    for _ in 0..40 {
        let selection = format!("nodes {{ page {{ title }} }} pageInfo {{ next: {next} }}");
        let window = format!("search(query: \"{query}\", {count}: 7, {from}: {cursor}) {{ {selection} }}");
        let window = person.read_workspace(&window).await;
        let titles = window.strings("search.nodes.page.title");
        let names = Vec::from_iter(titles.iter().map(|title| title.split(' ').next().unwrap().to_owned()));
        windows.insert(if count == "first" { windows.len() } else { 0 }, names);
        if titles.len() < 7 {
            break;
        }
        cursor = window.ok("search.pageInfo.next");
    }
    windows.concat()
}

#[tokio::test]
async fn common_and_rare_words_find_the_same_behind_newer_hidden_pages() {
    let Team { server, owner, viewer, guest, .. } = Team::new().await;
    let (open, hidden) = (owner.create_page("Open").await, owner.create_page("Hidden").private().await);
    owner.share(&open, &guest, "VIEW").await;
    for (parent, numbers) in [(&open, 0..VISIBLE), (&hidden, VISIBLE..200)] {
        let files = Vec::from_iter(numbers.map(|number| (format!("{number}.md"), markdown(number))));
        let files = Vec::from_iter(files.iter().map(|(name, text)| (name, text.as_bytes())));
        owner.import(parent, "pages.zip", &transfers::zip(&files)).await;
    }
    server.index().await;

    for query in ["every", "seldom", "every second", "every seldom", "second fifth every", "odd second"] {
        for person in [&viewer, &guest] {
            for direction in [["first", "after", "endCursor"], ["last", "before", "startCursor"]] {
                assert_eq!(walk(person, query, direction).await, expected(query), "{query} {direction:?}");
            }
        }
    }
}
