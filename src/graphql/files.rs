//! Files.

use pageward_entity::file;

use super::pages::Page;
use super::prelude::*;
use crate::access::{ContentOnly, FilePolicy, PagePolicy};
use crate::domain::files::types::FileType;
use crate::domain::files::upload::{self, NewFile};
use crate::domain::files::{self, names, urls};
use crate::error::Error;

#[derive(Clone)]
pub struct File(pub access::File);

impl Listed for File {}

impl File {
    pub async fn load(ctx: &Context<'_>, id: Id) -> Result<Self> {
        let (scope, row): (_, file::Model) = ctx.row(Kind::File, id).await?;
        let page = Page::in_workspace(ctx, &scope, row.page_id.ok_or_else(Error::not_found)?).await?;
        access::File::admit(&page.0, row).map(Self)
    }
}

/// A file on a page. Its bytes never change.
#[guarded]
impl File {
    /// Its ID.
    #[guard(File, View)]
    fn id(&self) -> Id {
        self.0.public_id()
    }

    /// As its uploader gave it. Show it as text, and never use it as a path.
    #[guard(File, View)]
    fn name(&self) -> &str {
        &self.0.name
    }

    /// The name made safe for saving, with an extension that fits its type.
    #[guard(File, View)]
    fn download_name(&self) -> Required<String> {
        Ok(names::sanitized(&self.0.name, FileType::stored(&self.0.content_type)?))
    }

    /// Its MIME type, which its first bytes were checked against.
    #[guard(File, View)]
    fn content_type(&self) -> &str {
        &self.0.content_type
    }

    /// In bytes.
    #[guard(File, View)]
    fn size(&self) -> i64 {
        self.0.size
    }

    /// Gives its bytes to anyone, for five minutes. Null until the upload is completed.
    #[guard(File, View)]
    async fn download_url(&self, ctx: &Context<'_>) -> Result<Option<String>> {
        match self.0.object {
            Some(_) => urls::download(&self.0, &ctx.caller().services().settings.origin()).await.map(Some),
            None => Ok(None),
        }
    }

    /// The page it is on.
    #[guard(File, View)]
    fn page(&self) -> Page {
        Page(self.0.page().clone())
    }

    /// Who uploaded it.
    #[guard(PageContext, View)]
    fn uploader(&self) -> Result<User> {
        Ok(User::in_workspace(self.0.page().scope(), self.0.uploader_id))
    }

    /// When its upload began.
    #[guard(File, View)]
    fn created_at(&self) -> DateTime {
        DateTime(self.0.created_at)
    }

    /// They follow its page. `update` is for completing the upload.
    #[guard(File, View)]
    fn abilities(&self) -> Abilities {
        Abilities::of::<FilePolicy>(&self.0)
    }
}

#[derive(Default)]
pub struct FileMutations;

#[guarded]
impl FileMutations {
    /// Begins an upload. PUT the bytes to `uploadUrl` within five minutes, then call `completeUpload` within the hour.
    async fn presign_upload(
        &self,
        input: PresignUploadInput,
        #[guard(on = input.page_id)] page: Authorized<PagePolicy, can::Update, ContentOnly>,
    ) -> Result<PresignUploadPayload> {
        let new = NewFile { name: &input.name, content_type: &input.content_type, size: input.size };
        let (file, upload_url) = upload::presign(page, new).await?;
        Ok(PresignUploadPayload { file_id: file.public_id(), upload_url })
    }

    /// Checks the bytes that arrived, and makes the file available. It is safe to call again.
    async fn complete_upload(
        &self,
        ctx: &Context<'_>,
        input: CompleteUploadInput,
        #[guard(on = input.file_id)] file: Authorized<FilePolicy, can::Update, ContentOnly>,
    ) -> Result<FilePayload> {
        let file = upload::complete(ctx.caller(), file).await?;
        Ok(FilePayload {
            edge: Edge::new(&files::list(file.page()), file.id, &file, File(file.clone()))?,
            file: File(file),
        })
    }

    /// Deletes a file for good, for the page's snapshots too. Blocks that show it stay, with no `file`.
    async fn delete_file(
        &self,
        input: FileInput,
        #[guard(on = input.file_id)] file: Authorized<FilePolicy, can::Delete, ContentOnly>,
    ) -> Result<DeletedPayload> {
        Ok(DeletedPayload::new(input.file_id, Some(files::delete(file).await?)))
    }
}

/// A file that is about to be uploaded.
#[derive(InputObject)]
struct PresignUploadInput {
    /// The page that it will be on.
    page_id: Id,
    /// Up to 255 characters.
    name: String,
    /// A MIME type that is allowed. If it is empty, the name's extension decides.
    content_type: String,
    /// Exactly, in bytes.
    size: i64,
}

/// A file whose bytes have been PUT.
#[derive(InputObject)]
struct CompleteUploadInput {
    /// From `presignUpload`.
    file_id: Id,
}

/// One file.
#[derive(InputObject)]
struct FileInput {
    /// The file.
    file_id: Id,
}

/// An upload that has begun.
#[carrier]
struct PresignUploadPayload {
    /// For `completeUpload`, and for blocks.
    file_id: Id,
    /// Where to PUT the bytes, with no credential.
    upload_url: String,
}

/// A file that is available.
#[carrier]
struct FilePayload {
    /// As it is now.
    file: File,
    /// Its edge in `Page.files`.
    edge: Edge<File>,
}
