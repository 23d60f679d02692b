//! A PostgreSQL with a streaming replica, a PgBouncer and a Redis of one test's own, which it may stop and restart.

use std::net::{TcpListener, TcpStream};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

use super::soon;

/// A server on a port of loopback. Dropping it kills it.
pub struct Daemon {
    child: Child,
    pub port: u16,
}

pub struct Cluster {
    folder: TempDir,
    pub primary: u16,
    pub replica: u16,
}

fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// PostgreSQL and PgBouncer refuse to run as root.
fn unprivileged(program: impl AsRef<Path>, folder: &Path) -> Command {
    let mut command = Command::new(program.as_ref());
    if folder.metadata().unwrap().uid() == 0 {
        command.uid(65534).gid(65534);
    }
    command.current_dir(folder).env_clear().stdout(Stdio::null());
    command
}

impl Daemon {
    fn start(command: &mut Command, port: u16) -> Self {
        let daemon = Self { child: command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap(), port };
        soon(|| TcpStream::connect(("127.0.0.1", port)).is_ok());
        daemon
    }

    pub fn redis(port: Option<u16>) -> Self {
        let port = port.unwrap_or_else(free_port);
        Self::start(
            Command::new("redis-server").args(["--bind", "127.0.0.1", "--save", "", "--port", &port.to_string()]),
            port,
        )
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = (self.child.kill(), self.child.wait());
    }
}

impl Cluster {
    pub fn start() -> Self {
        let cluster = Self { folder: TempDir::new().unwrap(), primary: free_port(), replica: free_port() };
        std::fs::set_permissions(cluster.folder.path(), PermissionsExt::from_mode(0o777)).unwrap();
        cluster.run("initdb", "-D primary -A trust -U postgres -E UTF8 --no-sync --locale=C");
        cluster.control("primary", "start");
        cluster
            .run("pg_basebackup", &format!("-D replica -R -N -c fast -h 127.0.0.1 -U postgres -p {}", cluster.primary));
        cluster.control("replica", "start");
        cluster
    }

    pub fn url(port: u16) -> String {
        format!("postgres://postgres@127.0.0.1:{port}/postgres")
    }

    /// `which` is `primary` or `replica`. A stop or a restart is a crash.
    pub fn control(&self, which: &str, action: &str) {
        let port = if which == "primary" { self.primary } else { self.replica };
        let options = format!("-p {port} -k '' -c listen_addresses=127.0.0.1 -c fsync=off -c shared_buffers=16MB");
        let status = self
            .command("pg_ctl")
            .args(["-D", which, "-l", &format!("{which}.log"), "-m", "immediate", "-w", "-o", &options, action])
            .status();
        assert!(status.unwrap().success(), "{action} {which}");
    }

    pub fn sql(&self, port: u16, sql: &str) -> String {
        let output =
            self.command("psql").stdout(Stdio::piped()).args(["-At", &Self::url(port), "-c", sql]).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap().trim().to_owned()
    }

    pub fn catch_up(&self) {
        let position = self.sql(self.primary, "SELECT pg_current_wal_flush_lsn()");
        soon(|| self.sql(self.replica, &format!("SELECT pg_last_wal_replay_lsn() >= '{position}'")) == "t");
    }

    /// In transaction mode, in front of the primary.
    pub fn pgbouncer(&self) -> Daemon {
        let (port, folder) = (free_port(), self.folder.path());
        let settings = format!(
            "[databases]\n* = host=127.0.0.1 port={}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n\
             auth_type = trust\nauth_file = users\npool_mode = transaction\nserver_login_retry = 1\n",
            self.primary
        );
        std::fs::write(folder.join("users"), "\"postgres\" \"\"\n").unwrap();
        std::fs::write(folder.join("pgbouncer.ini"), settings).unwrap();
        Daemon::start(unprivileged("/usr/sbin/pgbouncer", folder).arg("pgbouncer.ini"), port)
    }

    fn run(&self, program: &str, arguments: &str) {
        assert!(self.command(program).args(arguments.split(' ')).status().unwrap().success(), "{program}");
    }

    /// Where Debian keeps them.
    fn command(&self, program: &str) -> Command {
        let versions = Path::new("/usr/lib/postgresql").read_dir().unwrap();
        let newest: PathBuf = versions.map(|entry| entry.unwrap().path()).max().unwrap();
        unprivileged(newest.join("bin").join(program), self.folder.path())
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        for which in ["replica", "primary"] {
            let _ =
                self.command("pg_ctl").args(["-D", which, "-m", "immediate", "stop"]).stderr(Stdio::null()).status();
        }
    }
}
