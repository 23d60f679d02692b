//! One subscription on a socket: it waits for what may concern it, is judged afresh, and sends what follows.

use std::sync::Arc;
use std::time::Duration;

use async_graphql::Value;
use serde_json::json;
use tokio::sync::broadcast::Receiver;

use super::socket::{Close, FAILED, Holder, REVOKED, Socket, TOO_SLOW};
use crate::access::Caller;
use crate::domain::live::{Batch, Slot, Topic, Watch};
use crate::error::{Code, Error, Result};
use crate::graphql::Prepared;
use crate::infra::clock::Time;

const SUBSCRIPTIONS_FOR_A_USER: usize = 500;
/// How often the clock is read while something is due to expire.
const CLOCK_POLL: Duration = Duration::from_millis(500);

pub struct Subscription {
    socket: Arc<Socket>,
    holder: Holder,
    id: String,
    prepared: Prepared,
    watch: Watch,
    batches: Receiver<Batch>,
    _slot: Slot,
}

impl Subscription {
    pub async fn begin(
        socket: &Arc<Socket>,
        holder: &Holder,
        id: &str,
        caller: Caller,
        topic: Topic,
        prepared: Prepared,
    ) -> Result<Self> {
        let (Topic::Page(subject) | Topic::Workspace(subject)) = topic;
        let hub = &socket.server.hub;
        let slot = hub.slot("subscriptions", &holder.name, SUBSCRIPTIONS_FOR_A_USER)?;
        // The log is followed before the subscriber is judged, so that nothing falls between the two.
        caller.release_connection().await;
        let batches = hub.follow(subject).await?;
        let watch = Watch::begin(&caller, topic).await;
        caller.release_connection().await;
        Ok(Self {
            socket: socket.clone(),
            holder: holder.clone(),
            id: id.to_owned(),
            prepared,
            watch: watch?,
            batches,
            _slot: slot,
        })
    }

    pub async fn run(mut self) -> Result<(), Close> {
        loop {
            let mut batches = tokio::select! {
                batch = self.batches.recv() => vec![batch.map_err(|_| TOO_SLOW)?],
                changed = self.holder.changed() => changed.map(|()| Vec::new())?,
                () = until(&self.socket, self.watch.deadline()) => Vec::new(),
            };
            if batches.iter().any(|batch| !batch.iter().any(|entry| self.watch.is_concerned(entry))) {
                continue;
            }
            while !batches.is_empty() && !self.batches.is_empty() {
                batches.push(self.batches.try_recv().map_err(|_| TOO_SLOW)?);
            }
            // Boxed, so that an idle subscription holds none of it.
            if Box::pin(self.deliver(&batches)).await? {
                return self.socket.send(json!({ "type": "complete", "id": self.id })).await;
            }
        }
    }

    /// Says whether that was the end.
    async fn deliver(&mut self, batches: &[Batch]) -> Result<bool, Close> {
        let entries = Vec::from_iter(
            batches.iter().flat_map(|batch| batch.iter()).filter(|entry| self.watch.is_concerned(entry)),
        );
        let caller = self.socket.caller(&self.holder).await.map_err(closing)?;
        let notices = self.watch.advance(&caller, &entries).await;
        caller.release_connection().await;
        for notice in notices.map_err(closing)? {
            let (is_last, caller) = (notice.is_last(), self.socket.caller(&self.holder).await.map_err(closing)?);
            let response =
                self.socket.server.api.execute_event(&self.prepared, notice, caller, &self.socket.request_id).await;
            // If they have lost it this very moment, the next batch says so.
            if response.data != Value::Null || response.errors.iter().all(|error| error.path.len() != 1) {
                self.socket.send_next(&self.id, response).await?;
            }
            if is_last {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

async fn until(socket: &Socket, deadline: Option<Time>) {
    let Some(deadline) = deadline else { return std::future::pending().await };
    while socket.server.gate.services.clock.now() < deadline {
        tokio::time::sleep(CLOCK_POLL).await;
    }
}

/// An event must not be lost in silence, so the client is made to connect and read again.
fn closing(error: Error) -> Close {
    if error.code == Code::Unauthenticated { REVOKED } else { FAILED }
}
