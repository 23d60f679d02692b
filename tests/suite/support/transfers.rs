//! What actors do with imports and exports.

use std::collections::BTreeMap;
use std::io::{Cursor, Write};

use serde_json::{Value, json};
use zip::write::SimpleFileOptions;

use super::{Actor, Reply};

pub fn zip(files: &[(impl AsRef<str>, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        zip.start_file(name.as_ref(), SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

impl Actor {
    pub async fn presign_import(&self, parent: &str, name: &str, size: usize) -> Reply {
        self.mutate_for(
            "presignImport",
            json!({"parentId": parent, "name": name, "size": size}),
            "uploadUrl operation { id status }",
        )
        .await
    }

    /// Each of these three returns the operation, one step further on.
    pub async fn upload_import(&self, parent: &str, name: &str, bytes: &[u8]) -> String {
        let presigned = self.presign_import(parent, name, bytes.len()).await;
        assert_eq!(self.server.follow("PUT", &presigned.string("uploadUrl"), bytes.to_vec()).await.status, 200);
        presigned.string("operation.id")
    }

    pub async fn queue_import(&self, parent: &str, name: &str, bytes: &[u8]) -> String {
        self.start("startImport", json!({"operationId": self.upload_import(parent, name, bytes).await}))
            .await
            .string("operation.id")
    }

    pub async fn import(&self, parent: &str, name: &str, bytes: &[u8]) -> String {
        let operation = self.queue_import(parent, name, bytes).await;
        self.server.work().await;
        operation
    }

    /// Imports under a new page. Returns what `contents` says of that, and the notes by path.
    pub async fn imported(&self, name: &str, bytes: &[u8]) -> (Vec<Value>, BTreeMap<String, Value>) {
        let parent = self.create_page("Parent").await;
        let operation = self.import(&parent, name, bytes).await;
        let done = self
            .node(
                &operation,
                "... on Operation { status error importNotes(first: 100) { nodes { path isSkipped reason } } }",
            )
            .await;
        assert_eq!(done.ok("status"), "SUCCEEDED", "{}", done.text);
        let notes = done
            .strings("importNotes.nodes.path")
            .into_iter()
            .zip(done.ok("importNotes.nodes").as_array().unwrap().clone());
        (self.contents(&parent).await, notes.collect())
    }

    /// Returns the operation, which has run.
    pub async fn run_export(&self, source: &str) -> String {
        let operation = self.start("startExport", json!({"sourceId": source})).await.string("operation.id");
        self.server.work().await;
        operation
    }

    pub async fn download_url(&self, operation: &str) -> Reply {
        self.node(operation, "... on Operation { downloadUrl }").await
    }

    pub async fn export(&self, source: &str) -> Vec<u8> {
        let url = self.download_url(&self.run_export(source).await).await.string("downloadUrl");
        self.server.follow("GET", &url, "").await.bytes
    }

    /// Every page below this one, each before its own, with all that is on it. In place of an ID stands a name in braces,
    /// so that two trees can be compared.
    pub async fn contents(&self, parent: &str) -> Vec<Value> {
        const PAGE: &str = "title icon visibility blocks { nodes { type depth content } } files { nodes { id name downloadUrl } } \
            databases { nodes { id name properties { name type options readRole writeRole } rows(first: 100) { nodes { values(byName: true) } } } } \
            children(first: 100) { nodes { id } }";
        let (mut pages, mut names, mut next) = (Vec::new(), Vec::new(), vec![(parent.to_owned(), String::new())]);
        while let Some((id, above)) = next.pop() {
            let page = self.read_page(&id, &PAGE.replace("databases {", "databases(first: 20) {")).await;
            let path = if id == parent { String::new() } else { format!("{above}/{}", page.string("title")) };
            next.extend(page.strings("children.nodes.id").into_iter().rev().map(|child| (child, path.clone())));
            let mut files = Vec::new();
            for (name, url) in page.strings("files.nodes.name").into_iter().zip(page.strings("files.nodes.downloadUrl"))
            {
                files.push((name, self.server.follow("GET", &url, "").await.text));
            }
            files.sort();
            let database = |it: &Value| {
                let rows = Vec::from_iter(it["rows"]["nodes"].as_array().unwrap().iter().map(|row| &row["values"]));
                json!({"name": it["name"], "properties": it["properties"], "rows": rows})
            };
            let mut databases = Vec::from_iter(page.ok("databases.nodes").as_array().unwrap().iter().map(database));
            databases.sort_by_key(Value::to_string);
            for list in ["files", "databases"] {
                names.extend(
                    page.strings(&format!("{list}.nodes.id"))
                        .into_iter()
                        .zip(page.strings(&format!("{list}.nodes.name"))),
                );
            }
            names.push((id, path.clone()));
            pages.push(json!({
                "path": path, "icon": page.ok("icon"), "visibility": page.ok("visibility"), "blocks": page.ok("blocks.nodes"),
                "files": files, "databases": databases,
            }));
        }
        let named = |text: String, (id, name): &(String, String)| {
            text.replace(id, &json!(format!("{{{name}}}")).to_string().replace("\\\"", "'").replace('"', ""))
        };
        serde_json::from_str(&names.iter().fold(json!(pages[1..]).to_string(), named)).unwrap()
    }
}
