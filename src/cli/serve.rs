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
    admin: Option<TcpListener>,
    metrics: Option<TcpListener>,
}

impl Listening {
    pub async fn start(settings: Settings) -> anyhow::Result<Self> {
        let bind = async |name: &str, address: Option<SocketAddr>| {
            let Some(address) = address else { return Ok(None) };
            TcpListener::bind(address)
                .await
                .map(Some)
                .with_context(|| format!("PAGEWARD_{name}: cannot listen on {address}"))
        };
        let listener = bind("LISTEN", Some(settings.listen)).await?.context("there is no address")?;
        let admin = bind("ADMIN_LISTEN", settings.admin_listen.filter(|_| settings.admin.is_on())).await?;
        let metrics = bind("METRICS_LISTEN", settings.metrics_listen).await?;
        let admin_listen = admin.as_ref().map(TcpListener::local_addr).transpose()?;
        let settings = Settings { listen: listener.local_addr()?, admin_listen, ..settings };
        let url = format!("http://{}", settings.listen);
        Ok(Self { gate: Gate::new(Services::start(settings, Clock::system()).await?), url, listener, admin, metrics })
    }

    /// Prints its addresses and `notes`, and serves until SIGTERM or Ctrl-C.
    pub async fn serve(self, notes: &str) -> anyhow::Result<()> {
        let (routers, stop) = (crate::admin::routers(&self.gate)?, stop_signal()?.shared());
        let mut printed = format!("Pageward is listening on {}/graphql\n", self.url);
        for (listener, what, path) in
            [(&self.admin, "The console is", "admin"), (&self.metrics, "The metrics are", "metrics")]
        {
            if let Some(listener) = listener {
                printed += &format!("{what} at http://{}/{path}\n", listener.local_addr()?);
            }
        }
        super::print(&(printed + notes))?;
        let all = [
            Some((self.listener, routers.public)),
            self.admin.zip(routers.admin),
            self.metrics.zip(Some(routers.metrics)),
        ];
        let servers = all.into_iter().flatten().map(|(listener, routes)| {
            let listener = axum::serve::ListenerExt::tap_io(listener, |stream| _ = stream.set_nodelay(true));
            let routes = routes.into_make_service_with_connect_info::<SocketAddr>();
            axum::serve(listener, routes).with_graceful_shutdown(stop.clone()).into_future()
        });
        let mut work = super::worker::start(&self.gate);
        let drained = async {
            futures_util::future::try_join_all(servers).await?;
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
