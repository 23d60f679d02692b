//! `pageward demo`: a scratch workspace, made through the same use cases as any other.

use pageward_entity::operator::OperatorRole;
use std::fmt::Write;
use std::path::PathBuf;
use std::sync::Arc;

use pageward_entity::{BlockType, Level, Role, SpaceAccess, Visibility};
use sea_orm::ActiveEnum;
use serde_json::json;

use super::serve::Listening;
use crate::access::operator::Operator;
use crate::access::{Caller, Client, Gate, Id, Kind, ShareLinkPolicy, Target};
use crate::domain::accounts::{self, NewAccount};
use crate::domain::blocks::{self, NewBlock};
use crate::domain::operators::accounts::{self as operators, Rights};
use crate::domain::order::Spot;
use crate::domain::pages::{self, NewPage};
use crate::domain::share_links::{self, Options};
use crate::domain::shares::{self, Terms};
use crate::domain::{invitations, spaces, workspaces};
use crate::error::Result;
use crate::infra::settings::{Settings, Signup, Storage};
use crate::infra::tokens::Token;

const QUERY: &str = "{ me { workspaces { nodes { myRole rootPages { nodes { title accessLevel } } sharedWithMe { nodes { title } } } } } }";

pub async fn run(settings: Settings, path: Option<PathBuf>) -> anyhow::Result<()> {
    // Whatever the environment says, a demo never touches real data, and mails nobody.
    let folder = tempfile::Builder::new().prefix("pageward-demo-").tempdir()?;
    let storage = Storage {
        data_dir: folder.path().to_owned(),
        database_url: None,
        replica_url: None,
        storage_url: None,
        ..settings.storage.clone()
    };
    let server = Listening::start(Settings {
        storage,
        signup: Signup::Open,
        smtp_url: None,
        redis_url: None,
        plans_file: None,
        default_plan: "enterprise".into(),
        ..settings
    })
    .await?;
    let password = Token::generate(&server.gate.services.random, "demo")?.reveal();
    let (people, workspace, link) = populate(&server.gate, &password).await?;
    if let Some(path) = path {
        let [owner, ..] = &people;
        super::print_from(&mut super::import::import(&owner.caller, workspace, &path).await?)?;
    }

    let mut notes = String::from("\nA scratch workspace, gone when you stop. Its people and their tokens:\n\n");
    for person in &people {
        writeln!(notes, "  {:<10} {:<22} {}", person.role.to_value(), person.email, person.token)?;
    }
    writeln!(notes, "\nThey all sign in with the password {password}")?;
    writeln!(notes, "\nA public link, for a browser: {link}")?;
    if server.gate.services.settings.admin.is_on() {
        let rights = Rights { role: OperatorRole::SuperAdmin, workspaces: None };
        let me = Operator::at_command_line(&server.gate, "the command line");
        operators::create(&me, "operator@example.com", rights, Some(password)).await?;
        let origin = server
            .gate
            .services
            .settings
            .admin_listen
            .map_or(server.url.clone(), |address| format!("http://{address}"));
        writeln!(notes, "\nThe console, for operator@example.com with the same password: {origin}/admin")?;
    }
    let [.., viewer, _] = &people;
    writeln!(notes, "\nWhat the viewer sees (then try another token):\n")?;
    writeln!(
        notes,
        "curl -s {}/graphql -H 'Content-Type: application/json' -H 'Authorization: Bearer {}' -d '{}'\n",
        server.url,
        viewer.token,
        json!({ "query": QUERY })
    )?;
    server.serve(&notes).await
}

struct Person {
    role: Role,
    email: String,
    token: String,
    id: Id,
    caller: Caller,
}

/// Returns the people, their workspace, and the URL of a public link.
async fn populate(gate: &Arc<Gate>, password: &str) -> Result<([Person; 6], Id, String)> {
    let person = |role| Person::sign_up(gate, role, password);
    let people = [
        person(Role::Owner).await?,
        person(Role::Admin).await?,
        person(Role::Editor).await?,
        person(Role::Commenter).await?,
        person(Role::Viewer).await?,
        person(Role::Guest).await?,
    ];
    let [owner, admin, editor, commenter, _, guest] = &people;
    let workspace = workspaces::create(owner.caller.account()?, "Demo").await?;
    for person in &people[1..] {
        let invited = invitations::invite(owner.caller.authorize(workspace).await?, &person.email, person.role).await?;
        invitations::accept(person.caller.account()?, &invited.token).await?;
    }

    let handbook =
        owner.write(workspace, "Handbook", Visibility::Workspace, "Every member but guests sees this.").await?;
    editor.write(handbook, "Onboarding", Visibility::Inherit, "Seen by whoever sees the handbook.").await?;
    let notes = editor
        .write(workspace, "Release notes", Visibility::Public, "Open to members, and to anyone with its link.")
        .await?;
    let options = Options { mode: Some(Level::Comment), ..Options::default() };
    let link = share_links::create(&editor.caller, editor.caller.authorize(notes).await?, options).await?;
    editor.write(workspace, "Private notes", Visibility::Private, "Only the editor and admins see this.").await?;
    let terms = |mode| Terms { mode, expires_at: None };
    let plan =
        editor.write(workspace, "Launch plan", Visibility::Shared, "Shared with the commenter and the guest.").await?;
    shares::share(editor.caller.authorize(plan).await?, commenter.id, terms(Level::Comment)).await?;
    shares::share(editor.caller.authorize(plan).await?, guest.id, terms(Level::Edit)).await?;
    guest
        .write(plan, "Press contacts", Visibility::Inherit, "The guest wrote this, and loses it with the share.")
        .await?;
    let finance = spaces::create(admin.caller.authorize(workspace).await?, "Finance", SpaceAccess::Restricted).await?;
    admin.write(finance, "Budget", Visibility::Inherit, "In a restricted space with no members but admins.").await?;
    let url = share_links::url(&ShareLinkPolicy::find(&editor.caller.scope(link).await?, link).await?, None)?;
    editor.caller.release_connection().await;
    Ok((people, workspace, url))
}

impl Person {
    async fn sign_up(gate: &Arc<Gate>, role: Role, password: &str) -> Result<Self> {
        let client = Client::LOCAL;
        let word = role.to_value().to_lowercase();
        let (email, name) = (format!("{word}@example.com"), format!("Demo {word}"));
        let new = NewAccount { email: &email, name: &name, password, invitation: None };
        let signed_in = accounts::sign_up(&gate.admit(None, client.clone()).await?, new).await?;
        let caller = gate.admit(Some(&signed_in.token), client).await?;
        caller.release_connection().await;
        Ok(Self { role, email, token: signed_in.token.reveal(), id: Id::global(Kind::User, signed_in.user_id), caller })
    }

    async fn write(&self, parent: Id, title: &str, visibility: Visibility, text: &str) -> Result<Id> {
        let new = NewPage { title, icon: None, visibility, spot: Spot::Last };
        let page = pages::create(self.caller.authorize(parent).await?, new).await?.page;
        let paragraph = NewBlock { kind: BlockType::Paragraph, content: json!({ "text": text }), depth: 0 };
        blocks::insert(self.caller.authorize(page).await?, vec![paragraph], Spot::Last).await?;
        Ok(page)
    }
}
