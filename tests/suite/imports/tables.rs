use super::{lines, paths, writer};
use crate::support::*;

#[tokio::test]
async fn a_table_is_the_same_however_it_was_saved() {
    let (writer, clean) = (writer().await, "Name,Count,Note\nZoë,2,\"a, b; c\"\nBo,10,\"two\nlines\"\n");
    let (expected, _) = writer.imported("People.csv", clean.as_bytes()).await;
    let with =
        |delimiter: &str| format!("Name{0}Count{0}Note\nZoë{0}2{0}\"a, b; c\"\nBo{0}10{0}\"two\nlines\"", delimiter);

    for saved in [
        with(";").into_bytes(),
        with(", ").into_bytes(),
        format!("sep=;\n{}", with(";")).into_bytes(),
        format!("\u{feff}{}", with("\t")).encode_utf16().flat_map(u16::to_le_bytes).collect(),
        format!("\u{feff}{}", clean.replace('\n', "\r\n")).into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        with(";").replace("\nBo", &format!("{}\nBo", ";".repeat(16_381))).replace("Note\n", "Note\r\n").into_bytes(),
        encoding_rs::WINDOWS_1252.encode(clean).0.into_owned(),
        format!("\n,,\n{}\n,,\n", clean.replace("\nBo", "\n\n,,\nBo")).into_bytes(),
        format!("Staff list,,\n\n{clean}").into_bytes(),
        format!("Staff list\nAs of May\n{}", with(";")).into_bytes(),
        clean.replace("Note\n", "Note,,\n").replace("Name,", " Name ,").into_bytes(),
    ] {
        assert_eq!(writer.imported("People.CSV", &saved).await.0, expected, "{}", String::from_utf8_lossy(&saved));
    }
    assert_eq!((paths(&expected), lines(&expected[0])), (vec!["/People"], vec!["DATABASE {People}".to_owned()]));
    assert_eq!(
        expected[0]["databases"][0]["rows"],
        json!([{"Name": "Zoë", "Count": 2, "Note": "a, b; c"}, {"Name": "Bo", "Count": 10, "Note": "two\nlines"}])
    );
    let (_, notes) = writer.imported("a.csv", format!("Staff list\n{clean}").as_bytes()).await;
    assert!(notes["a.csv"]["reason"].as_str().unwrap().ends_with("Staff list"));
}

#[tokio::test]
async fn an_ambiguous_value_keeps_its_column_text() {
    let columns = [
        ("1.5", "-2", "NUMBER"),
        ("1.250", "0.5", "NUMBER"),
        ("yes", "No", "CHECKBOX"),
        ("2026-01-31", "", "DATE"),
        ("https://example.com", "", "URL"),
        ("007", "8", "TEXT"),
        ("1.10", "1.1", "TEXT"),
        ("1,5", "2", "TEXT"),
        ("1.250", "3", "TEXT"),
        ("03/04/2026", "", "TEXT"),
        ("123456789012345678901234", "1", "TEXT"),
        ("12E3", "1", "TEXT"),
        ("1", "yes", "TEXT"),
        ("", "", "TEXT"),
    ];
    let line = |cell: fn(&(&'static str, &'static str, &'static str)) -> &'static str| {
        Vec::from_iter(columns.iter().map(cell)).join(";")
    };

    let (pages, _) = writer()
        .await
        .imported("a.csv", [line(|_| "Same"), line(|it| it.0), line(|it| it.1)].join("\n").as_bytes())
        .await;

    let (database, properties) =
        (&pages[0]["databases"][0], pages[0]["databases"][0]["properties"].as_array().unwrap());
    for ((first, _, kind), property) in columns.iter().zip(properties) {
        assert_eq!(property["type"], *kind, "{first}");
        assert!(
            *kind != "TEXT" || first.is_empty() || database["rows"][0][property["name"].as_str().unwrap()] == *first
        );
    }
    assert_eq!((properties.len(), &properties[1]["name"]), (columns.len(), &json!("Same (2)")));
}

#[tokio::test]
async fn a_table_that_cannot_be_a_database_is_kept_as_a_file() {
    let (writer, wide, long) = (writer().await, vec!["a"; 51].join(","), format!("Name\n{}", "x".repeat(2001)));

    for (table, why) in [
        (wide, "50 columns"),
        (long, "2000 characters"),
        (format!("A,B\na,b{},far\nc,d", ",".repeat(30_000)), "50 columns"),
        (format!("{}far,off\nA,B\na,b", ",".repeat(30_000)), "50 columns"),
        (format!("{}\nA,B\na,b", "x".repeat(2001)), "above its header"),
        (format!("A,{}\na,b", "x".repeat(2001)), "its header has"),
        (format!("A,B\na,b\nc,\"{}\"\nd,e", " ".repeat(300_000)), "row 2 has"),
    ] {
        let (pages, notes) = writer.imported("a.csv", table.as_bytes()).await;

        assert_eq!((lines(&pages[0]), &pages[0]["files"][0][1]), (vec!["FILE {a.csv}".to_owned()], &json!(table)));
        assert!(notes["a.csv"]["reason"].as_str().unwrap().contains(why));
    }
}

#[tokio::test]
async fn a_column_name_that_is_shortened_is_whole_in_a_note() {
    let question = format!("How {}satisfied are you?", "very ".repeat(60));

    let (_, notes) = writer().await.imported("a.csv", format!("Name,{question}\nBo,5").as_bytes()).await;

    assert!(notes["a.csv"]["reason"].as_str().unwrap().ends_with(&question));
}

#[tokio::test]
async fn no_row_is_taken_for_a_title_or_lost_in_a_quote() {
    let writer = writer().await;

    for (table, rows) in [
        ("Task,\nA,\nB,done\nC,", json!([{"Task": "A"}, {"Task": "B", "Column 2": "done"}, {"Task": "C"}])),
        ("Amount\n1,5\n2,5", json!([{"Amount": "1,5"}, {"Amount": "2,5"}])),
        (
            "Name\nSmith, John\nDoe, Jane\nCher",
            json!([{"Name": "Smith, John"}, {"Name": "Doe, Jane"}, {"Name": "Cher"}]),
        ),
        ("Report,2026-01-01,,\nA,B,C,D\na,b,c,d", json!([{"A": "a", "B": "b", "C": "c", "D": "d"}])),
        (",Report,\nA,B,C\na,b,c", json!([{"A": "a", "B": "b", "C": "c"}])),
        ("Name,Size\n\"Bob,5\n\"Al, Jr\",6", json!([{"Name": "\"Bob", "Size": 5}, {"Name": "Al, Jr", "Size": 6}])),
        ("Name\tSize\n\"Big\" Al\t5", json!([{"Name": "\"Big\" Al", "Size": 5}])),
    ] {
        let mut found = writer.imported("a.csv", table.as_bytes()).await.0[0]["databases"][0]["rows"].clone();
        for row in found.as_array_mut().unwrap() {
            row.as_object_mut().unwrap().retain(|_, value| !value.is_null());
        }
        assert_eq!(found, rows, "{table}");
    }
}

#[tokio::test]
async fn a_database_keeps_its_name_and_only_a_role_above_the_importers_is_lowered() {
    let team = Team::new().await;
    let (named, _) = team.editor.imported("install_all.csv", b"Name\nOne\n").await;
    assert_eq!(named[0]["databases"][0]["name"], "install_all");

    let page = team.owner.create_page("Page").await;
    team.owner
        .create_database(&page, json!([{"name": "It", "type": "TEXT", "readRole": "VIEWER", "writeRole": "ADMIN"}]))
        .await;
    let (pages, _) = team.editor.imported("export.zip", &team.owner.export(&page).await).await;

    let property = &pages[0]["databases"][0]["properties"][0];
    assert_eq!([&property["readRole"], &property["writeRole"]], ["VIEWER", "EDITOR"]);
}
