//! `pageward serve`.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use futures_util::FutureExt;
use tokio::net::TcpListener;

use crate::access::Gate;
use crate::infra::clock::Clock;
use crate::infra::services::Services;
use crate::infra::settings::Settings;

/// How long requests under way may take to finish once a stop is asked for.
const GRACE: Duration = Duration::from_secs(8);

/// A server that has its port and its database, and answers nothing yet.
pub struct Listening {
    pub gate: Arc<Gate>,
    pub url: String,
    listener: TcpListener,
}

impl Listening {
    pub async fn start(settings: Settings) -> anyhow::Result<Self> {
        let listener = TcpListener::bind(settings.listen).await;
        let listener = listener.with_context(|| format!("PAGEWARD_LISTEN: cannot listen on {}", settings.listen))?;
        let settings = Settings { listen: listener.local_addr()?, ..settings };
        let url = format!("http://{}", settings.listen);
        Ok(Self { gate: Gate::new(Services::start(settings, Clock::system()).await?), url, listener })
    }

    /// Prints its address and `notes`, and serves until SIGTERM or Ctrl-C.
    pub async fn serve(self, notes: &str) -> anyhow::Result<()> {
        let routes = crate::http::router(self.gate.clone())?.into_make_service_with_connect_info::<SocketAddr>();
        let stop = stop_signal()?.shared();
        super::print(&format!("Pageward is listening on {}/graphql\n{notes}", self.url))?;
        let listener = axum::serve::ListenerExt::tap_io(self.listener, |stream| _ = stream.set_nodelay(true));
        let mut work = super::worker::start(&self.gate);
        let drained = async {
            axum::serve(listener, routes).with_graceful_shutdown(stop.clone()).await?;
            work.shutdown().await;
            self.gate.services.database.close().await;
            anyhow::Ok(())
        };
        tokio::select! {
            result = drained => result?,
            () = stop.clone().then(|()| tokio::time::sleep(GRACE)) => tracing::warn!("gave up on unfinished requests"),
        }
        tracing::info!("stopped");
        Ok(())
    }
}

/// Listens from the moment it is called, so that a signal sent on seeing the address is not missed.
#[cfg(unix)]
pub fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
pub fn stop_signal() -> std::io::Result<impl Future<Output = ()>> {
    Ok(tokio::signal::ctrl_c().map(drop))
}
