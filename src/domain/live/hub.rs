//! Follows the log and the credentials for all of a node's sockets together, with a few statements for any number of them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use pageward_entity::activity;
use tokio::sync::{broadcast, watch};
use uuid::Uuid;

use crate::access::unscoped::{self, LogCursor};
use crate::access::{Account, Gate, Id};
use crate::error::{Code, Error, Result};

const POLL: Duration = Duration::from_millis(100);
const POLLS_FOR_A_CHECK: u32 = 4;
/// A subscriber that falls this many batches behind is dropped.
const BACKLOG: usize = 256;

pub type Batch = Arc<[activity::Model]>;

type Followed = (Option<Uuid>, watch::Sender<bool>);

pub struct Hub {
    gate: Arc<Gate>,
    log: tokio::sync::Mutex<Log>,
    /// By the session's or token's ID, with a token's workspace. A channel says whether there is a second factor, and
    /// closes when its credential ends.
    credentials: Mutex<HashMap<Uuid, Followed>>,
    slots: Mutex<HashMap<(&'static str, String), usize>>,
}

#[derive(Default)]
struct Log {
    cursor: LogCursor,
    channels: HashMap<Uuid, broadcast::Sender<Batch>>,
}

/// One of a limited number of places. Dropping it frees that.
pub struct Slot(Arc<Hub>, (&'static str, String));

impl Hub {
    /// It asks the database nothing while there is no socket.
    pub fn start(gate: Arc<Gate>) -> Arc<Self> {
        let hub =
            Arc::new(Self { gate, log: Default::default(), credentials: Mutex::default(), slots: Mutex::default() });
        tokio::spawn(keep_polling(Arc::downgrade(&hub)));
        hub
    }

    /// Gives every entry of `id`'s workspace that commits from now on, and none from before.
    pub async fn follow(&self, id: Id) -> Result<broadcast::Receiver<Batch>> {
        let (mut log, workspace) = (self.log.lock().await, unscoped::claimed_workspace(id));
        if log.channels.is_empty() {
            log.cursor = LogCursor::default();
        }
        let channel = log.channels.entry(workspace).or_insert_with(|| broadcast::Sender::new(BACKLOG)).clone();
        self.poll(&mut log).await.map(|()| channel.subscribe())
    }

    pub fn follow_credential(&self, account: &Account) -> Option<watch::Receiver<bool>> {
        let ((id, workspace), mut credentials) = (account.credential()?, lock(&self.credentials));
        Some(
            credentials
                .entry(id)
                .or_insert_with(|| (workspace, watch::Sender::new(account.has_two_factor())))
                .1
                .subscribe(),
        )
    }

    /// `what` names the kind of place, and `holder` a user or a network.
    pub fn slot(self: &Arc<Self>, what: &'static str, holder: &str, limit: usize) -> Result<Slot> {
        let (key, mut slots) = ((what, holder.to_owned()), lock(&self.slots));
        let taken = slots.entry(key.clone()).or_default();
        if *taken >= limit {
            return Err(too_many(what, limit));
        }
        *taken += 1;
        Ok(Slot(self.clone(), key))
    }

    async fn poll(&self, log: &mut Log) -> Result<()> {
        let (watched, mut batches) = (Vec::from_iter(log.channels.keys().copied()), HashMap::<Uuid, Vec<_>>::new());
        for entry in unscoped::upkeep(&self.gate).new_entries(&mut log.cursor, &watched).await? {
            batches.entry(entry.workspace_id).or_default().push(entry);
        }
        batches
            .into_iter()
            .for_each(|(workspace, batch)| _ = log.channels.get(&workspace).map(|channel| channel.send(batch.into())));
        Ok(())
    }

    async fn check_credentials(&self) -> Result<()> {
        let (ids, mut workspaces): (Vec<Uuid>, Vec<Option<Uuid>>) = {
            let mut credentials = lock(&self.credentials);
            credentials.retain(|_, (_, channel)| channel.receiver_count() > 0);
            credentials.iter().map(|(id, (workspace, _))| (*id, *workspace)).unzip()
        };
        if ids.is_empty() {
            return Ok(());
        }
        workspaces.retain(Option::is_some);
        let live = unscoped::upkeep(&self.gate)
            .live_credentials(&ids, &Vec::from_iter(workspaces.into_iter().flatten()))
            .await?;
        let mut credentials = lock(&self.credentials);
        for id in ids {
            match (live.get(&id), credentials.get(&id)) {
                (Some(now), Some((_, channel))) => {
                    _ = channel.send_if_modified(|before| std::mem::replace(before, *now) != *now)
                }
                _ => _ = credentials.remove(&id),
            }
        }
        Ok(())
    }
}

pub fn too_many(what: &str, limit: usize) -> Error {
    Error::new(Code::RateLimited, format!("You have {limit} {what} already. End one first.")).with("limit", limit)
}

/// A failure is logged where it arises, and the next poll starts where this one did.
async fn keep_polling(hub: Weak<Hub>) {
    for round in (0..POLLS_FOR_A_CHECK).cycle() {
        tokio::time::sleep(POLL).await;
        let Some(hub) = hub.upgrade() else { return };
        if round == 0 {
            let _ = hub.check_credentials().await;
        }
        let mut log = hub.log.lock().await;
        log.channels.retain(|_, channel| channel.receiver_count() > 0);
        if !log.channels.is_empty() {
            let _ = hub.poll(&mut log).await;
        }
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        let mut slots = lock(&self.0.slots);
        if let Some(taken) = slots.remove(&self.1).filter(|taken| *taken > 1) {
            slots.insert(self.1.clone(), taken - 1);
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
