//! Imports and exports.

use pageward_entity::import_note;

use super::operations::{Operation, OperationPayload};
use super::prelude::*;
use crate::access::{ContentOnly, ExportPolicy, OperationPolicy, ParentPolicy};
use crate::domain::{exports, imports};

#[derive(Default)]
pub struct TransferMutations;

#[guarded]
impl TransferMutations {
    /// Begins an import. PUT the bytes to `uploadUrl` within five minutes, then call `startImport`.
    async fn presign_import(
        &self,
        input: PresignImportInput,
        #[guard(on = input.parent_id)] parent: Authorized<ParentPolicy, can::Create, ContentOnly>,
    ) -> Result<PresignImportPayload> {
        let (operation, upload_url) = imports::presign(parent, &input.name, input.size).await?;
        Ok(PresignImportPayload { operation: Operation(operation), upload_url })
    }

    /// Queues an import whose bytes have arrived. Its pages appear all at once, or not at all.
    async fn start_import(
        &self,
        ctx: &Context<'_>,
        input: StartImportInput,
        #[guard(on = input.operation_id)] operation: Authorized<OperationPolicy, can::Update>,
    ) -> Result<OperationPayload> {
        OperationPayload::new(imports::start(ctx.caller(), operation).await?)
    }

    /// Queues a ZIP of Markdown, CSV and files, with the live pages that the caller can read.
    async fn start_export(
        &self,
        input: StartExportInput,
        #[guard(on = input.source_id)] source: Authorized<ExportPolicy, can::View, ContentOnly>,
    ) -> Result<OperationPayload> {
        OperationPayload::new(exports::start(source).await?)
    }
}

/// A file to import.
#[derive(InputObject)]
struct PresignImportInput {
    /// A page, a space, or a workspace (for its first space).
    parent_id: Id,
    /// The file's name, which ends in `.zip`, `.md`, `.markdown`, `.mdx`, `.txt`, `.csv` or `.tsv`.
    name: String,
    /// In bytes; at most 1 GiB.
    size: i64,
}

/// An import to start.
#[derive(InputObject)]
struct StartImportInput {
    /// From `presignImport`.
    operation_id: Id,
}

/// What to export.
#[derive(InputObject)]
struct StartExportInput {
    /// A page with all below it, a space, or a workspace.
    source_id: Id,
}

/// An import that waits for its bytes.
#[carrier]
struct PresignImportPayload {
    /// It is `WAITING`, and is dropped after a day.
    operation: Operation,
    /// Where to PUT them. It needs no credential.
    upload_url: String,
}

/// What an import has to say about one file.
#[carrier]
pub struct ImportNote {
    /// Within the archive.
    path: String,
    /// Whether nothing of it was imported.
    is_skipped: bool,
    /// Why, as a sentence.
    reason: String,
}

impl Listed for ImportNote {}

impl From<import_note::Model> for ImportNote {
    fn from(import_note::Model { path, is_skipped, reason, .. }: import_note::Model) -> Self {
        Self { path, is_skipped, reason }
    }
}
