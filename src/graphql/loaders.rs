//! Dataloaders, so that the number of statements follows the shape of a query and not its rows.
//!
//! Left to itself, `dataloader` sends a batch after a fixed number of yields, which splits wide levels at random. So
//! keys wait here until the query can go no further, and are then handed to it together.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Wake, Waker};

use dataloader::BatchFn;
use dataloader::cached::Loader;
use futures_channel::oneshot;
use futures_util::future::BoxFuture;
use futures_util::stream::FuturesUnordered;
use futures_util::task::AtomicWaker;
use futures_util::{FutureExt, StreamExt};
use uuid::Uuid;

use crate::access::{Scope, Window};
use crate::error::{Error, Result};

/// Keys are loaded together if they have the same `Batch` and the same fetching function.
#[derive(Default, PartialEq, Eq, Hash)]
pub struct Batch {
    pub holder: Uuid,
    pub list: &'static str,
    pub variant: String,
    pub window: Option<Window>,
}

impl Batch {
    pub fn in_workspace(scope: &Scope) -> Self {
        Self { holder: scope.workspace().id, ..Self::default() }
    }
}

#[derive(Default)]
pub struct Loaders(Mutex<Queues>);

#[derive(Default)]
struct Queues {
    generation: u64,
    all: HashMap<(TypeId, Batch), Arc<dyn Any + Send + Sync>>,
    /// One for each queue that has keys waiting.
    due: Vec<BoxFuture<'static, ()>>,
}

type Loaded<V> = Result<Option<V>>;

struct Queue<V: Clone> {
    loader: Loader<Uuid, Loaded<V>, Fetch<V>>,
    waiting: Mutex<Vec<(Uuid, oneshot::Sender<Loaded<V>>)>>,
}

impl Loaders {
    /// Runs the query, sending the waiting keys whenever it stalls. It has not while it `is_reading`: what that brings
    /// may add keys.
    pub async fn drive<T>(&self, query: impl Future<Output = T>, is_reading: impl Fn() -> bool) -> T {
        // Tokio would otherwise pause the query now and then in a way that looks like a stall.
        let mut query = pin!(tokio::task::unconstrained(query));
        let mut running = FuturesUnordered::new();
        let alarm = Arc::new(Alarm::default());
        let waker = Waker::from(alarm.clone());
        std::future::poll_fn(|task| {
            loop {
                alarm.task.register(task.waker());
                alarm.has_rung.store(false, Ordering::SeqCst);
                if let Poll::Ready(output) = query.as_mut().poll(&mut Context::from_waker(&waker)) {
                    return Poll::Ready(output);
                }
                if alarm.has_rung.load(Ordering::SeqCst) {
                    // A wide list has only paused, to be fair to other tasks. More keys are coming.
                    return Poll::Pending;
                }
                if running.is_empty() && !is_reading() {
                    running.extend(lock(&self.0).due.drain(..));
                }
                if running.poll_next_unpin(task) != Poll::Ready(Some(())) {
                    return Poll::Pending;
                }
            }
        })
        .await
    }

    /// All that was loaded is forgotten when `generation` changes, which every write makes it do.
    pub async fn load<V, F, Fut>(&self, generation: u64, batch: Batch, key: Uuid, fetch: F) -> Loaded<V>
    where
        V: Clone + Send + Sync + 'static,
        F: Fn(Vec<Uuid>) -> Fut + Send + Sync + 'static,
        Fut: Future<Output = Result<HashMap<Uuid, V>>> + Send + 'static,
    {
        let (sender, receiver) = oneshot::channel();
        {
            let mut queues = lock(&self.0);
            if std::mem::replace(&mut queues.generation, generation) != generation {
                queues.all.clear();
            }
            let new = || Arc::new(Queue::new(Fetch(Box::new(move |keys| fetch(keys).boxed())))) as _;
            let queue = queues.all.entry((TypeId::of::<F>(), batch)).or_insert_with(new).clone();
            let queue = queue.downcast::<Queue<V>>().map_err(|_| Error::internal("a loader has two types"))?;
            let mut waiting = lock(&queue.waiting);
            if waiting.is_empty() {
                queues.due.push(queue.clone().send().boxed());
            }
            waiting.push((key, sender));
        }
        receiver.await.map_err(Error::internal)?
    }
}

impl<V: Clone + Send + Sync + 'static> Queue<V> {
    fn new(fetch: Fetch<V>) -> Self {
        Self {
            loader: Loader::new(fetch).with_yield_count(0).with_max_batch_size(usize::MAX),
            waiting: Mutex::default(),
        }
    }

    async fn send(self: Arc<Self>) {
        let waiting = std::mem::take(&mut *lock(&self.waiting));
        let loaded = self.loader.try_load_many(waiting.iter().map(|(key, _)| *key).collect()).await.unwrap_or_default();
        for (key, sender) in waiting {
            // A resolver is dropped when its sibling fails, and then nobody is listening.
            let _ =
                sender.send(loaded.get(&key).cloned().unwrap_or_else(|| Err(Error::internal("a key was not loaded"))));
        }
    }
}

/// Notes that the query asked to be polled again, and passes that on.
#[derive(Default)]
struct Alarm {
    has_rung: AtomicBool,
    task: AtomicWaker,
}

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        self.has_rung.store(true, Ordering::SeqCst);
        self.task.wake();
    }
}

type Fetching<V> = BoxFuture<'static, Result<HashMap<Uuid, V>>>;

struct Fetch<V>(Box<dyn Fn(Vec<Uuid>) -> Fetching<V> + Send + Sync>);

impl<V> BatchFn<Uuid, Loaded<V>> for Fetch<V> {
    async fn load(&mut self, keys: &[Uuid]) -> HashMap<Uuid, Loaded<V>> {
        let mut found = self.0(keys.to_vec()).await;
        keys.iter()
            .map(|key| (*key, found.as_mut().map(|found| found.remove(key)).map_err(|error| error.clone())))
            .collect()
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
