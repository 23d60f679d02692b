//! `pageward operator`: the accounts of those who run the installation.

use anyhow::Context;
use clap::{Args, Subcommand};
use sea_orm::ActiveEnum;

use crate::access::operator::Operator;
use crate::access::{Id, Kind};
use crate::domain::operators::accounts::{self, Rights};

#[derive(Subcommand)]
pub enum OperatorCommand {
    /// Make an operator, and print their password
    Create {
        email: String,
        #[command(flatten)]
        rights: RightsArguments,
        #[command(flatten)]
        password: Password,
    },
    /// Print every operator
    List,
    /// Give an operator another role, or other workspaces
    Change {
        email: String,
        #[command(flatten)]
        rights: RightsArguments,
    },
    /// Give an operator a new password, and take their second factor, sessions and tokens
    Reset {
        email: String,
        #[command(flatten)]
        password: Password,
    },
    /// Print a token for /admin/graphql, with an operator's role and workspaces
    Token {
        email: String,
        /// What it is for
        #[arg(long)]
        name: String,
        /// How long it lasts, up to 730
        #[arg(long, default_value_t = 365)]
        days: i64,
    },
    /// Remove an operator
    Remove { email: String },
}

#[derive(Args)]
#[command(group = clap::ArgGroup::new("reach").required(true))]
pub struct RightsArguments {
    /// super-admin, admin, dpo, editor or viewer
    #[arg(long)]
    role: String,
    /// The ID of a workspace that they are allowed; repeat it for more
    #[arg(long = "workspace", value_name = "ID", group = "reach")]
    workspaces: Vec<String>,
    /// Allow them every workspace, now and later
    #[arg(long, group = "reach")]
    all_workspaces: bool,
}

#[derive(Args)]
pub struct Password {
    /// Of 12 characters or more [default: generated]
    #[arg(long, env = "PAGEWARD_OPERATOR_PASSWORD", hide_env_values = true, value_name = "PAGEWARD_OPERATOR_PASSWORD")]
    password: Option<String>,
}

/// Returns what to print.
pub async fn run(me: &Operator, command: OperatorCommand) -> anyhow::Result<String> {
    let tell = |given: &Password, password: String| match given.password {
        Some(_) => "Done. They sign in at /admin/sign-in.\n".to_owned(),
        None => format!("They sign in at /admin/sign-in, with the password {password}\n"),
    };
    Ok(match command {
        OperatorCommand::Create { email, rights, password } => {
            tell(&password, accounts::create(me, &email, rights.parse()?, password.password.clone()).await?)
        }
        OperatorCommand::Reset { email, password } => {
            tell(&password, accounts::reset(me, find(me, &email).await?, password.password.clone()).await?)
        }
        OperatorCommand::Change { email, rights } => {
            accounts::change(me, find(me, &email).await?, rights.parse()?).await.map(|()| "Changed.\n".to_owned())?
        }
        OperatorCommand::Token { email, name, days } => {
            accounts::issue_token(me, find(me, &email).await?, &name, days).await?.reveal() + "\n"
        }
        OperatorCommand::Remove { email } => {
            accounts::remove(me, find(me, &email).await?).await.map(|()| "Removed.\n".to_owned())?
        }
        OperatorCommand::List => String::from_iter(accounts::all(me).await?.into_iter().map(|row| {
            let ids = row
                .workspaces
                .map(|list| Vec::from_iter(list.0.into_iter().map(|id| Operator::workspace_id(id).to_string())));
            format!(
                "{}\t{}\t{}\n",
                row.email,
                row.role.to_value(),
                ids.map_or("all workspaces".to_owned(), |ids| ids.join(","))
            )
        })),
    })
}

impl RightsArguments {
    fn parse(self) -> anyhow::Result<Rights> {
        let workspaces =
            (!self.all_workspaces).then(|| self.workspaces.iter().map(|id| Id::parse(id.trim())).collect());
        Ok(Rights { role: accounts::role(&self.role)?, workspaces })
    }
}

async fn find(me: &Operator, email: &str) -> anyhow::Result<Id> {
    let address = crate::domain::text::email("email", email)?;
    let found = accounts::all(me).await?.into_iter().find(|row| row.email == address);
    Ok(Id::global(Kind::Operator, found.with_context(|| format!("no operator has the address {address}"))?.id))
}
