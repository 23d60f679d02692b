//! The real binary.

use crate::support::*;

fn folder_of_notes() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (path, text) in [("notes/Guide/a.md", "# Zebra crossing"), ("notes/.git/HEAD", ""), ("notes/main.rs", "")] {
        std::fs::create_dir_all(folder.path().join(path).parent().unwrap()).unwrap();
        std::fs::write(folder.path().join(path), text).unwrap();
    }
    folder
}

async fn finds_the_page(server: &Process, token: &str) {
    let query = r#"{ me { workspaces { nodes { search(query: "zebra") { nodes { page { parent { title } } } } } } } }"#;
    eventually(async || server.graphql(token, query).to_string().contains("Guide")).await;
}

#[tokio::test]
async fn import_takes_a_folder_beside_a_running_server_and_says_what_it_skipped() {
    let (database, folder) = (TestDatabase::new().await, folder_of_notes());
    let server = Process::start(pageward(folder.path()).arg("serve").args(database.flags()));
    let signed_up = server.graphql(
        "",
        r#"mutation { signUp(input: {email: "a@example.com", name: "A", password: "long enough"}) { token } }"#,
    );
    let token = signed_up["data"]["signUp"]["token"].as_str().unwrap();
    server.graphql(token, r#"mutation { createWorkspace(input: {name: "A"}) { __typename } }"#);
    let import = |arguments: &[&str], token: &str| {
        let output = pageward(folder.path())
            .args(["import", "--log=off"])
            .args(arguments)
            .args(database.flags())
            .env("PAGEWARD_TOKEN", token)
            .output()
            .unwrap();
        (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };

    // So many that the guide and its image are packed apart.
    (0..2000).for_each(|index| std::fs::write(folder.path().join(format!("notes/m{index}.rs")), "").unwrap());
    std::fs::write(folder.path().join("notes/Guide.md"), "![](z.png) ![](twin.png)").unwrap();
    for (path, bytes) in [("notes/Guide/twin.png", PNG), ("notes/Guide old/twin.png", b"no image")] {
        std::fs::create_dir_all(folder.path().join(path).parent().unwrap()).unwrap();
        std::fs::write(folder.path().join(path), bytes).unwrap();
    }
    std::fs::write(folder.path().join("notes/z.png"), PNG).unwrap();

    let (has_succeeded, printed) = import(&["notes"], token);

    assert!(
        has_succeeded
            && ["Imported 2 pages", "skipped .git:", "skipped main.rs:"].iter().all(|part| printed.contains(part)),
        "{printed}"
    );
    assert_eq!((printed.lines().count(), printed.contains("z.png")), (2004, false));
    assert!(!printed.contains("Guide/twin.png"), "of two with one name, a link means that in the first folder");
    let mut stored = walkdir::WalkDir::new(folder.path()).into_iter().flatten();
    assert!(!stored.any(|file| file.file_name() == "upload" && file.file_type().is_file()));
    let files = server.graphql(
        token,
        "{ me { workspaces(first: 1) { nodes { rootPages { nodes { files { nodes { name } } } } } } } }",
    );
    assert!(files.to_string().contains("z.png"), "{files}");
    finds_the_page(&server, token).await;
    for (arguments, token, cause) in [
        (&["notes"][..], "wrong", "PAGEWARD_TOKEN"),
        (&["missing"], token, "cannot read missing"),
        (&["notes", "--into=junk"], token, "--into"),
        (&["notes/main.rs"], token, "must end in"),
        (&["notes/.git"], token, "no Markdown"),
    ] {
        let (has_succeeded, printed) = import(arguments, token);
        assert!(!has_succeeded && printed.contains(cause), "{printed}");
    }
}

#[tokio::test]
async fn demo_serves_a_folder() {
    let folder = folder_of_notes();
    let mut demo = Process::spawn(pageward(folder.path()).args(["demo", "notes"]));

    let printed = demo.printed_until("curl ");

    demo.address = printed.split("listening on http://").nth(1).unwrap().split('/').next().unwrap().to_owned();
    finds_the_page(
        &demo,
        printed.lines().find(|line| line.contains("VIEWER")).unwrap().split(' ').next_back().unwrap(),
    )
    .await;
}
