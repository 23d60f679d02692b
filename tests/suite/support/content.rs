//! What actors do with files, databases, snapshots, templates and operations.

use axum::body::Body;
use axum::http::Request;
use pageward::harness::Queue;
use serde_json::{Value, json};

use super::{Actor, Reply, Server, merged};

pub const PNG: &[u8] = b"\x89PNG\r\n\x1a\n and the rest";

impl Server {
    /// Sends a request to one of its own signed URLs, in this process.
    pub async fn follow(&self, method: &str, url: &str, body: impl Into<Body>) -> Reply {
        let path = &url[url.find("/storage/").unwrap()..];
        self.send(Request::builder().method(method).uri(path).body(body.into()).unwrap()).await
    }

    pub async fn work(&self) -> usize {
        self.drain(Queue::Operations).await
    }

    /// Runs the jobs that are due, and returns how many there were.
    pub async fn drain(&self, queue: Queue) -> usize {
        for count in 0..1000 {
            let Some(job) = self.harness.claim(queue).await.unwrap() else { return count };
            tokio::spawn(job).await.unwrap().unwrap();
        }
        panic!("the jobs do not end");
    }

    pub async fn index(&self) {
        self.harness.index().await.unwrap();
    }

    pub async fn sweep(&self) {
        self.harness.sweep().await.unwrap();
    }

    /// How many files there are in its storage folder.
    pub fn stored_objects(&self) -> usize {
        fn count(path: &std::path::Path) -> usize {
            path.read_dir().map_or(1, |entries| entries.map(|entry| count(&entry.unwrap().path())).sum())
        }
        count(&self.database.folder.path().join("files"))
    }
}

impl Actor {
    pub async fn presign(&self, page: &str, name: &str, content_type: &str, size: usize) -> Reply {
        let input = json!({"pageId": page, "name": name, "contentType": content_type, "size": size});
        self.mutate_for("presignUpload", input, "fileId uploadUrl").await
    }

    pub async fn complete(&self, file: &str) -> Reply {
        self.mutate_for(
            "completeUpload",
            json!({"fileId": file}),
            "file { id name downloadName contentType size downloadUrl }",
        )
        .await
    }

    pub async fn try_upload(&self, page: &str, name: &str, content_type: &str, bytes: &[u8]) -> Reply {
        let presigned = self.presign(page, name, content_type, bytes.len()).await;
        if presigned.code() != "OK" {
            return presigned;
        }
        assert_eq!(self.server.follow("PUT", &presigned.string("uploadUrl"), bytes.to_vec()).await.status, 200);
        self.complete(&presigned.string("fileId")).await
    }

    pub async fn upload(&self, page: &str) -> String {
        self.try_upload(page, "Chart.png", "image/png", PNG).await.string("file.id")
    }

    pub async fn try_block(&self, page: &str, kind: &str, content: Value) -> Reply {
        self.mutate_for(
            "insertBlocks",
            json!({"pageId": page, "blocks": [{"type": kind, "content": content}]}),
            "blocks { id content }",
        )
        .await
    }

    pub async fn add_block(&self, page: &str, kind: &str, content: Value) -> String {
        self.try_block(page, kind, content).await.strings("blocks.id").remove(0)
    }

    pub async fn create_database(&self, page: &str, properties: Value) -> String {
        let input = json!({"pageId": page, "name": "People", "properties": properties});
        self.mutate_for("createDatabase", input, "database { id }").await.string("database.id")
    }

    pub async fn try_rows(&self, database: &str, rows: Value) -> Reply {
        let rows = Vec::from_iter(rows.as_array().unwrap().iter().map(|values| json!({"values": values})));
        self.mutate_for("createRows", json!({"databaseId": database, "rows": rows}), "rows { id values(byName: true) }")
            .await
    }

    pub async fn add_rows(&self, database: &str, rows: Value) -> Vec<String> {
        self.try_rows(database, rows).await.strings("rows.id")
    }

    pub async fn set_cells(&self, database: &str, row: &str, values: Value) -> Reply {
        self.mutate("updateRows", json!({"databaseId": database, "rows": [{"rowId": row, "values": values}]})).await
    }

    pub async fn change_property(&self, database: &str, property: &str, change: Value) -> Reply {
        let input = merged(json!({"databaseId": database, "property": property}), change);
        self.mutate_for("updateProperty", input, "database { properties { name options } }").await
    }

    /// The cells of each row, by name.
    pub async fn cells(&self, database: &str) -> Value {
        self.node(database, "... on Database { rows { nodes { values(byName: true) } } }").await.ok("rows.nodes.values")
    }

    pub async fn snapshot(&self, page: &str) -> String {
        self.mutate_for("createSnapshot", json!({"pageId": page}), "snapshot { id }").await.string("snapshot.id")
    }

    /// Runs a mutation that starts an operation.
    pub async fn start(&self, mutation: &str, input: Value) -> Reply {
        self.mutate_for(mutation, input, "operation { id status result { id } }").await
    }

    /// The result of an operation that is small enough to be done at once.
    pub async fn make(&self, mutation: &str, input: Value) -> String {
        self.start(mutation, input).await.string("operation.result.id")
    }

    pub async fn operation(&self, id: &str) -> Value {
        self.node(id, "... on Operation { status progress tries error errorCode result { id } }").await.ok("")
    }

    /// Writes a bookmark, and returns its operation.
    pub async fn bookmark(&self, page: &str, url: &str) -> String {
        self.add_block(page, "BOOKMARK", json!({"url": url})).await;
        self.read_workspace("operations(first: 1) { nodes { id } }").await.strings("operations.nodes.id").remove(0)
    }
}
