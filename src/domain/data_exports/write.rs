//! What is in the archive: the account, and from each workspace the pages, comments and files that are theirs.

use pageward_entity::{account_event, comment, file, page, session};
use sea_orm::{ColumnTrait, Order};
use serde_json::{Value, json};
use uuid::Uuid;

use crate::access::{Account, Caller, Database, DatabaseRow, Id, Kind, Page, Query, Scope, Table, unscoped, visible};
use crate::domain::copies::sheet::Sheet;
use crate::domain::downloads::{self, Taken};
use crate::domain::files::types::FileType;
use crate::domain::files::{names, urls};
use crate::domain::{databases, errands, onboarding};
use crate::error::{Error, Result};
use crate::infra::archive::Archive;

const PAGES_AT_ONCE: u64 = 20;
const ROWS_AT_ONCE: u64 = 500;

pub async fn run(caller: &Caller, errand: Uuid) -> Result<i64> {
    let account = caller.account()?;
    let (mut archive, mut taken, mut workspaces) = (Archive::new(caller.services())?, Vec::new(), Vec::new());
    for seat in unscoped::my_seats(account).await? {
        let (id, left_out) = (seat.workspace_id().to_string(), seat.standing().err().map(|error| error.message));
        if left_out.is_none() {
            let scope = seat.scope().await?;
            let mut part = Part {
                caller,
                archive: &mut archive,
                folder: format!("workspaces/{id}"),
                taken: Taken::from(&scope),
                scope,
            };
            part.pages().await?;
            part.comments().await?;
            part.files().await?;
            taken.push(part.taken);
        }
        let member = seat.member()?;
        workspaces.push(json!({ "id": id, "name": seat.workspace().name, "role": member.role, "joinedAt": member.created_at, "leftOut": left_out }));
    }
    archive.add_json("account.json".into(), &about(account, workspaces).await?).await?;
    caller.release_connection().await;
    downloads::store(caller.services(), &errands::folder(errand), archive, taken).await
}

async fn about(account: &Account, workspaces: Vec<Value>) -> Result<Value> {
    let session = |it: session::Model| json!({ "userAgent": it.user_agent, "createdAt": it.created_at, "expiresAt": it.expires_at });
    let event = |it: account_event::Model| json!({ "action": it.action, "ipAddress": it.ip_address, "userAgent": it.user_agent, "createdAt": it.created_at });
    let events = account.find::<account_event::Entity>().order_by(account_event::Column::Id, Order::Asc);
    Ok(json!({
        "id": Id::global(Kind::User, account.id).to_string(),
        "email": account.email,
        "name": account.name,
        "emailVerifiedAt": account.email_verified_at,
        "twoFactorSince": account.totp_confirmed_at,
        "createdAt": account.created_at,
        "workspaces": workspaces,
        "onboardingDraft": onboarding::open_draft(account).await?.map(|draft| draft.answers),
        "sessions": Vec::from_iter(account.find::<session::Entity>().all().await?.into_iter().map(session)),
        "events": Vec::from_iter(events.all().await?.into_iter().map(event)),
    }))
}

/// One workspace's folder.
struct Part<'a> {
    caller: &'a Caller,
    scope: Scope,
    archive: &'a mut Archive,
    folder: String,
    taken: Taken,
}

impl Part<'_> {
    async fn pages(&mut self) -> Result<()> {
        let (scope, mut after) = (self.scope.clone(), Uuid::nil());
        loop {
            let own = Page::rows(&scope).filter(visible::pages(&scope)).filter(page::Column::AuthorId.eq(scope.user()));
            let rows = own
                .filter(page::Column::Id.gt(after))
                .order_by(page::Column::Id, Order::Asc)
                .first(PAGES_AT_ONCE)
                .await?;
            let pages = rows.into_iter().map(|row| Page::admit(&scope, row)).collect::<Result<Vec<_>>>()?;
            let Some(last) = pages.last() else { return Ok(()) };
            after = last.id;
            for (page, sheet) in pages.iter().zip(Sheet::of_pages(&scope, &pages).await?) {
                self.page(page, sheet).await?;
            }
        }
    }

    async fn page(&mut self, page: &Page, sheet: Sheet) -> Result<()> {
        let mut blocks = Vec::new();
        for block in sheet.blocks {
            let content: Value = serde_json::from_str(&block.content).map_err(Error::internal)?;
            blocks.push(json!({ "type": block.kind, "depth": block.depth, "content": content }));
        }
        let id = page.public_id().to_string();
        let whole = json!({ "id": id, "title": page.title, "icon": page.icon, "createdAt": page.created_at, "updatedAt": page.updated_at, "blocks": blocks });
        self.archive.add_json(format!("{}/pages/{id}.json", self.folder), &whole).await?;
        self.taken.pages.push(page.id);
        for database in sheet.databases {
            self.database(&Database::admit(page, database)?).await?;
        }
        Ok(())
    }

    async fn database(&mut self, database: &Database) -> Result<()> {
        self.taken.note(database);
        let (id, properties) = (database.public_id().to_string(), Vec::from_iter(database.readable()));
        // Two properties may have one name.
        let is_shared = |name: &str| properties.iter().filter(|it| it.name == name).count() > 1;
        let names = Vec::from_iter(
            properties
                .iter()
                .map(|it| if is_shared(&it.name) { format!("{} ({})", it.name, it.key) } else { it.name.clone() }),
        );
        let head = format!("{{\"id\": {}, \"name\": {}, \"rows\": [", json!(id), json!(database.name));
        self.archive.add(format!("{}/databases/{id}.json", self.folder), head).await?;
        let (mut after, mut separator) = (Uuid::nil(), "");
        loop {
            let rows = databases::rows_after(&self.scope, database.id, after).await?;
            let Some(last) = rows.last() else { return self.archive.append("\n]}\n").await };
            after = last.id;
            let mut lines = String::new();
            for row in rows {
                let row = DatabaseRow::admit(database, row)?;
                let cells = properties
                    .iter()
                    .zip(&names)
                    .filter_map(|(it, name)| Some((name.clone(), row.cells.0.get(&it.key)?.clone())));
                lines += &format!("{}\n{}", std::mem::replace(&mut separator, ","), Value::Object(cells.collect()));
            }
            self.archive.append(lines).await?;
        }
    }

    async fn comments(&mut self) -> Result<()> {
        use comment::Column::{AuthorId, PageId};
        self.archive.add(format!("{}/comments.json", self.folder), "[").await?;
        let (mut after, mut separator) = (Uuid::nil(), "");
        loop {
            let comments = self.own::<comment::Entity>(AuthorId, PageId, after).first(ROWS_AT_ONCE).await?;
            let Some(last) = comments.last() else { return self.archive.append("\n]\n").await };
            after = last.id;
            for it in &comments {
                let (id, page) = (self.scope.id_of(Kind::Comment, it.id), self.scope.id_of(Kind::Page, it.page_id));
                let line = json!({ "id": id.to_string(), "pageId": page.to_string(), "body": it.body, "createdAt": it.created_at });
                self.archive.append(format!("{}\n{line}", std::mem::replace(&mut separator, ","))).await?;
                self.taken.pages.push(it.page_id);
            }
        }
    }

    async fn files(&mut self) -> Result<()> {
        use file::Column::{Object, PageId, UploaderId};
        let mut after = Uuid::nil();
        loop {
            let files = self
                .own::<file::Entity>(UploaderId, PageId, after)
                .filter(Object.is_not_null())
                .first(ROWS_AT_ONCE)
                .await?;
            let Some(last) = files.last() else { return Ok(()) };
            after = last.id;
            self.caller.release_connection().await;
            for file in &files {
                let name = names::sanitized(&file.name, FileType::stored(&file.content_type)?);
                let bytes = self.scope.services().objects.read(&urls::object_key(file)?, None).await?;
                self.archive
                    .add_object(
                        format!("{}/files/{}/{name}", self.folder, self.scope.id_of(Kind::File, file.id)),
                        bytes,
                    )
                    .await?;
                self.taken.pages.extend(file.page_id);
            }
        }
    }

    /// Their next rows on pages that they can see.
    fn own<E: Table<Scope>>(&self, maker: E::Column, page: E::Column, after: Uuid) -> Query<E> {
        let pages = self.scope.find::<page::Entity>().filter(visible::pages(&self.scope)).subquery(page::Column::Id);
        let rows = self.scope.find::<E>().filter(maker.eq(self.scope.user())).filter(page.in_subquery(pages));
        rows.filter(E::ID.gt(after)).order_by(E::ID, Order::Asc)
    }
}
