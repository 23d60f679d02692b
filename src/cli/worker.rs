//! Background work, inside `serve` or alone as `pageward worker`. Stopping it at any moment is safe.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use tokio::task::JoinSet;
use tokio::time::sleep;

use crate::access::Gate;
use crate::domain::lifecycle;
use crate::domain::queues::Queue;
use crate::domain::retrieval::embedder;
use crate::domain::search::indexer;
use crate::error::Result;
use crate::infra::settings::Settings;

const POLL: Duration = Duration::from_millis(500);
const INDEX_POLL: Duration = Duration::from_millis(200);
const AFTER_FAILURE: Duration = Duration::from_secs(5);
/// Requests at once.
const BUSY: usize = 8;
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
const SWEEP: Duration = Duration::from_secs(60);

pub async fn run(settings: Settings) -> anyhow::Result<()> {
    anyhow::ensure!(settings.workers > 0, "PAGEWARD_WORKERS: with 0, a worker has nothing to do");
    let gate = super::open_existing(settings).await?;
    let stop = super::serve::stop_signal()?;
    super::print("The Pageward worker is running.\n")?;
    let mut work = start(&gate);
    stop.await;
    work.shutdown().await;
    gate.services.database.close().await;
    Ok(())
}

/// It ends when what this returns is dropped. Failures are logged where they arise.
pub fn start(gate: &Arc<Gate>) -> JoinSet<Infallible> {
    let mut tasks = JoinSet::new();
    if gate.services.settings.workers > 0 {
        tasks.spawn(run_jobs(gate.clone(), Queue::Operations));
        tasks.spawn(run_jobs(gate.clone(), Queue::Errands));
        tasks.spawn(run_jobs(gate.clone(), Queue::Deliveries));
        tasks.spawn(keep_sweeping(gate.clone()));
        tasks.spawn(keep_up(gate.clone(), INDEX_POLL, |gate| indexer::run(gate).boxed()));
        tasks.spawn(keep_up(gate.clone(), POLL, |gate| embedder::run(gate).boxed()));
    }
    tasks
}

pub async fn run_jobs(gate: Arc<Gate>, queue: Queue) -> Infallible {
    let mut running = JoinSet::new();
    loop {
        if running.len() >= gate.services.settings.workers.into() {
            running.join_next().await;
        }
        match queue.claim(&gate).await {
            Ok(Some(job)) => _ = running.spawn(job),
            // A job that ends may be what the next was waiting for.
            Ok(None) => tokio::select! {
                Some(_) = running.join_next() => {}
                () = sleep(POLL) => {}
            },
            Err(_) => sleep(AFTER_FAILURE).await,
        }
    }
}

/// `step` says whether it found anything to do.
async fn keep_up(gate: Arc<Gate>, poll: Duration, step: fn(&Arc<Gate>) -> BoxFuture<'_, Result<bool>>) -> Infallible {
    loop {
        let started = std::time::Instant::now();
        sleep(match step(&gate).await {
            // While requests are waiting, it takes about a tenth of the time.
            Ok(true) if gate.services.load.running() > BUSY => (started.elapsed() * 9).min(LONGEST_PAUSE),
            Ok(true) => Duration::from_millis(2),
            Ok(false) => poll,
            Err(_) => poll.max(POLL),
        })
        .await;
    }
}

async fn keep_sweeping(gate: Arc<Gate>) -> Infallible {
    loop {
        if lifecycle::sweep(&gate).await.is_err() {
            tracing::warn!("the sweep left something for its next run");
        }
        sleep(SWEEP).await;
    }
}
