//! A workspace with one person in each role.

use super::{Actor, Server};

pub const ROLES: [&str; 6] = ["OWNER", "ADMIN", "EDITOR", "COMMENTER", "VIEWER", "GUEST"];

pub struct Team {
    pub server: Server,
    pub workspace: String,
    pub owner: Actor,
    pub admin: Actor,
    pub editor: Actor,
    pub commenter: Actor,
    pub viewer: Actor,
    pub guest: Actor,
}

impl Team {
    pub async fn new() -> Self {
        Self::on(Server::new().await).await
    }

    pub async fn on(server: Server) -> Self {
        let mut people = Vec::new();
        for role in ROLES {
            people.push(server.sign_up(&role.to_lowercase()).await);
        }
        Self::of(std::array::from_fn(|index| &people[index])).await
    }

    /// A new workspace for people who have accounts, in the order of `ROLES`.
    pub async fn of([owner, admin, editor, commenter, viewer, guest]: [&Actor; 6]) -> Self {
        let owner = owner.create_workspace("Acme").await;
        Self {
            server: owner.server.clone(),
            workspace: owner.workspace.clone(),
            admin: owner.admit(admin, "ADMIN").await,
            editor: owner.admit(editor, "EDITOR").await,
            commenter: owner.admit(commenter, "COMMENTER").await,
            viewer: owner.admit(viewer, "VIEWER").await,
            guest: owner.admit(guest, "GUEST").await,
            owner,
        }
    }

    /// In the order of `ROLES`.
    pub fn everyone(&self) -> [&Actor; 6] {
        [&self.owner, &self.admin, &self.editor, &self.commenter, &self.viewer, &self.guest]
    }

    pub async fn add(&self, name: &str, role: &str) -> Actor {
        self.owner.admit(&self.server.sign_up(name).await, role).await
    }

    /// What each of `everyone` gets, with `-` for `NOT_FOUND`.
    pub async fn each(&self, ask: impl AsyncFn(&Actor) -> String) -> String {
        let mut answers = Vec::new();
        for person in self.everyone() {
            answers.push(ask(person).await.replace("NOT_FOUND", "-"));
        }
        answers.join(" ")
    }

    pub async fn levels(&self, page: &str) -> String {
        self.each(async |person| person.level(page).await).await
    }

    pub async fn codes(&self, act: impl AsyncFn(&Actor) -> super::Reply) -> String {
        self.each(async |person| act(person).await.code().to_owned()).await
    }
}
