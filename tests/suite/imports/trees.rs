use super::{lines, paths, writer};
use crate::support::transfers::zip;
use crate::support::*;

#[tokio::test]
async fn a_docs_site_keeps_its_tree_links_and_images() {
    let home = "[Set up](guide/Set%20up.md)\n\nSee [this](./guide/set%20up.md#top), [that](/guide/) and [none](gone.md).\n\n![Logo](img/logo.png)\n\n[a.pdf](a.pdf)";
    let files: [(&str, &[u8]); 8] = [
        ("README.md", home.as_bytes()),
        ("guide/index.md", b"# Guide\n![](../img/logo.png)"),
        ("guide/Set up.md", b"[home](../README.html) now"),
        ("guide/deep/er/x.md", b""),
        ("guide/spare.png", PNG),
        ("img/logo.png", PNG),
        ("a.pdf", b"%PDF-1"),
        ("build.sh", b""),
    ];
    let writer = writer().await;

    let (pages, notes) = writer.imported("site.zip", &zip(&files)).await;

    assert_eq!(
        paths(&pages),
        ["/README", "/Guide", "/Guide/deep", "/Guide/deep/er", "/Guide/deep/er/x", "/Guide/Set up"]
    );
    assert_eq!(
        lines(&pages[0]),
        [
            "PAGE_LINK {/Guide/Set up}",
            "PARAGRAPH See this<{/Guide/Set up}#top>, that<{/Guide}> and none<gone.md>.",
            "IMAGE Logo {logo.png}",
            "FILE {a.pdf}"
        ]
    );
    assert_eq!([lines(&pages[1]), lines(&pages[5])], [["IMAGE {logo.png}"], ["PARAGRAPH home<{/README}> now"]]);
    assert_eq!(
        (pages[1]["files"].as_array().unwrap().len(), writer.server.stored_objects()),
        (2, 3),
        "the logo is stored once"
    );
    assert_eq!(
        (notes.len(), &notes["build.sh"]["isSkipped"], &notes["guide/spare.png"]["isSkipped"]),
        (2, &json!(true), &json!(false))
    );
}

#[tokio::test]
async fn a_vault_finds_notes_and_images_by_name() {
    let files: [(&str, &[u8]); 4] = [
        ("Daily/Today.md", b"[[idea]]\n\nOn [[Idea#Part|it]] and [[Missing]]\n\n![[shot.png]]\n\n![[Idea#Set up]]"),
        ("Notes/Idea.md", b""),
        ("_attachments/shot.png", b"\xff\xd8\xff a JPEG by another name"),
        (".obsidian/app.json", b"{}"),
    ];

    let (pages, notes) = writer().await.imported("vault.zip", &zip(&files)).await;

    assert_eq!(
        lines(&pages[1]),
        [
            "PAGE_LINK {/Notes/Idea}",
            "PARAGRAPH On it<{/Notes/Idea}#Part> and Missing",
            "IMAGE shot.png {shot.png}",
            "PARAGRAPH Idea#Set up<{/Notes/Idea}#Set%20up>"
        ]
    );
    assert_eq!(Vec::from_iter(notes.keys()), [".obsidian/app.json"]);
}

#[tokio::test]
async fn a_notion_export_loses_its_ids_and_wrappers_whether_or_not_its_folders_have_ids() {
    let (writer, id) = (writer().await, "0123456789abcdef0123456789abcdef");
    for suffix in [format!(" {id}"), String::new()] {
        let (top, link) =
            ("Export-01234567-89ab-cdef-0123-456789abcdef", format!("Home{}", suffix.replace(' ', "%20")));
        let home = format!(
            "# Home\n\n[Sub]({link}/Sub%20{id}.md)\n\n[Tasks]({link}/Tasks%20{id}.csv)\n\n[a.zip]({link}/a.zip)"
        );
        let attached = zip(&[("inner.md", b"")]);
        let part = zip(&[
            (format!("{top}/Home {id}.md"), home.as_bytes()),
            (format!("{top}/Home{suffix}/Sub {id}.md"), b"text"),
            (format!("{top}/Home{suffix}/a.zip"), &attached),
            (format!("{top}/Home{suffix}/Tasks {id}.csv"), b"Name\nShip"),
            (
                format!("{top}/Home{suffix}/Tasks {id}_all.csv"),
                "\u{feff}Name,Due,Done\nShip,\"May 1, 2026\",Yes".as_bytes(),
            ),
            (format!("{top}/Home{suffix}/Tasks{suffix}/Ship {id}.md"), b"# Ship"),
        ]);

        let (pages, _) = writer.imported("export.zip", &zip(&[("Export-Part-1.zip", &part)])).await;

        assert_eq!(paths(&pages), ["/Home", "/Home/Sub", "/Home/Tasks", "/Home/Tasks/Ship"]);
        assert_eq!(lines(&pages[0]), ["PAGE_LINK {/Home/Sub}", "DATABASE {Tasks}", "FILE {a.zip}"]);
        assert_eq!(pages[0]["databases"][0]["rows"], json!([{"Name": "Ship", "Due": "2026-05-01", "Done": true}]));
    }
}
