//! The commands.

mod demo;
mod import;
mod operator;
mod pack;
mod plan;
mod runbook;
mod serve;
mod worker;

use clap::{CommandFactory, FromArgMatches};
use std::io::{IsTerminal, Read};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::Context;
use clap::{Parser, Subcommand, ValueEnum};
use tracing_subscriber::EnvFilter;

use crate::access::Gate;
use crate::access::operator::Operator;
use crate::infra::backup;
use crate::infra::clock::Clock;
use crate::infra::database::Database;
use crate::infra::services::Services;
use crate::infra::settings::{Settings, Storage};

/// A GraphQL server for team workspaces, in which permissions are the product
#[derive(Parser)]
#[command(name = "pageward", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// What to log: a level such as `warn` or `debug`, or filters such as `warn,pageward=info`
    /// [default: that for a server, else `warn`]
    #[arg(long, global = true, env = "PAGEWARD_LOG", value_name = "PAGEWARD_LOG")]
    log: Option<String>,

    /// How to write logs, which go to standard error [default: text on a terminal, else json]
    #[arg(long, global = true, env = "PAGEWARD_LOG_FORMAT", value_name = "PAGEWARD_LOG_FORMAT")]
    log_format: Option<LogFormat>,
}

#[derive(Subcommand)]
enum Command {
    /// Run the server, creating and migrating its database as needed
    Serve(Settings),
    /// Serve a scratch workspace with one person in each role; it is gone when you stop
    Demo {
        /// Your own Markdown to serve: a file, a folder or a ZIP
        path: Option<PathBuf>,
        #[command(flatten)]
        settings: Settings,
    },
    /// Import a Markdown or CSV file, a folder or a ZIP into an installation's data, beside its server or without it
    Import {
        #[command(flatten)]
        arguments: import::ImportArguments,
        #[command(flatten, next_help_heading = "The settings of `serve`")]
        settings: Settings,
    },
    /// Run background jobs and purges, and serve nothing
    Worker(Settings),
    /// Bring the database up to date, and exit
    Migrate(Storage),
    /// Copy the SQLite database, the files and the key into a new folder; the server may be running
    Backup {
        folder: PathBuf,
        #[command(flatten, next_help_heading = "The settings of `serve`")]
        settings: Settings,
    },
    /// Check a backup, and make a new data folder from it
    Restore {
        backup: PathBuf,
        #[command(flatten, next_help_heading = "The settings of `serve`")]
        settings: Settings,
    },
    #[command(flatten)]
    Operate(Operate),
    /// Print the GraphQL schema
    Schema {
        /// That of the operators' API
        #[arg(long)]
        admin: bool,
    },
}

/// What an operator does at the command line.
#[derive(Subcommand)]
pub enum Operate {
    /// Manage those who run the installation
    Operator {
        #[command(subcommand)]
        command: operator::OperatorCommand,
        #[command(flatten, next_help_heading = "The settings of `serve`")]
        settings: Settings,
    },
    /// Say what a runbook would do, or run it
    Runbook {
        #[command(flatten)]
        arguments: runbook::RunbookArguments,
        #[command(flatten, next_help_heading = "The settings of `serve`")]
        settings: Settings,
    },
    /// Show or set a workspace's plan
    Plan {
        #[command(flatten)]
        arguments: plan::PlanArguments,
        #[command(flatten, next_help_heading = "The settings of `serve`")]
        settings: Settings,
    },
}

impl Operate {
    /// Returns what to print.
    pub async fn run(self, gate: &Arc<Gate>) -> anyhow::Result<String> {
        let me = &Operator::at_command_line(gate, "the command line");
        match self {
            Self::Operator { command, .. } => operator::run(me, command).await,
            Self::Runbook { arguments, .. } => runbook::run(me, arguments).await,
            Self::Plan { arguments, .. } => plan::run(me, arguments).await,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

/// Runs the `pageward` command with this process's arguments.
pub fn run() -> ExitCode {
    // The settings may follow `operator create` as well as `operator`.
    let command = Cli::command().mut_subcommand("operator", |operator| operator.mut_args(|flag| flag.global(true)));
    match execute(Cli::from_arg_matches(&command.get_matches()).unwrap_or_else(|error| error.exit())) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

#[tokio::main]
async fn execute(cli: Cli) -> anyhow::Result<()> {
    start_logging(&cli)?;
    match cli.command {
        Command::Serve(settings) => serve::Listening::start(settings).await?.serve("").await,
        Command::Demo { path, settings } => demo::run(settings, path).await,
        Command::Import { arguments, settings } => {
            let gate = open_existing(settings).await?;
            let report = import::run(&gate, arguments).await;
            gate.services.database.close().await;
            print_from(&mut report?)
        }
        Command::Worker(settings) => worker::run(settings).await,
        Command::Migrate(storage) => {
            Database::open(&storage).await?.close().await;
            print("The database is up to date.\n")
        }
        Command::Operate(command) => {
            let (Operate::Operator { settings, .. }
            | Operate::Runbook { settings, .. }
            | Operate::Plan { settings, .. }) = &command;
            let gate = open_existing(settings.clone()).await?;
            let printed = command.run(&gate).await;
            gate.services.database.close().await;
            print(&printed?)
        }
        Command::Backup { folder, settings } => {
            let files = backup::take(&settings, &folder).await?;
            print(&format!("The backup is in {}, with the key. Stored files: {files}.\n", folder.display()))
        }
        Command::Restore { backup, settings } => {
            let files = backup::restore(&settings, &backup).await?;
            print(&format!("Restored into {}. Stored files: {files}.\n", settings.storage.data_dir.display()))
        }
        Command::Schema { admin } => print(&if admin { crate::admin::api::sdl() } else { crate::graphql::sdl() }),
    }
}

/// For the commands that work beside a server, where a mistyped folder must not become a new installation.
async fn open_existing(settings: Settings) -> anyhow::Result<Arc<Gate>> {
    anyhow::ensure!(
        settings.storage.database_url.is_some()
            || settings.storage.data_dir.join(crate::infra::database::sqlite::FILE).exists(),
        "PAGEWARD_DATA_DIR: {} has no database. Name the server's folder, or run `pageward migrate` first",
        settings.storage.data_dir.display()
    );
    Ok(Gate::new(Services::start(settings, Clock::system()).await?))
}

fn start_logging(cli: &Cli) -> anyhow::Result<()> {
    let is_server = matches!(cli.command, Command::Serve(_) | Command::Worker(_));
    let log = cli.log.as_deref().unwrap_or(if is_server { "warn,pageward=info" } else { "warn" });
    // A bare word would otherwise be taken for the name of a module, and silence the log.
    for bare in log.split(',').filter(|filter| !filter.contains('=')) {
        bare.parse::<tracing::level_filters::LevelFilter>().with_context(|| format!("PAGEWARD_LOG: `{bare}`"))?;
    }
    let filter = EnvFilter::try_new(log).context("PAGEWARD_LOG")?;
    let is_terminal = std::io::stderr().is_terminal();
    let logs = tracing_subscriber::fmt().with_env_filter(filter).with_writer(std::io::stderr).with_ansi(is_terminal);
    match cli.log_format.unwrap_or(if is_terminal { LogFormat::Text } else { LogFormat::Json }) {
        LogFormat::Text => logs.init(),
        LogFormat::Json => logs.json().flatten_event(true).with_span_list(false).init(),
    }
    Ok(())
}

/// `print!` would panic when the reader has gone, as in `pageward schema | head`.
fn print(text: &str) -> anyhow::Result<()> {
    print_from(&mut text.as_bytes())
}

fn print_from(text: &mut dyn Read) -> anyhow::Result<()> {
    match std::io::copy(text, &mut std::io::stdout()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
