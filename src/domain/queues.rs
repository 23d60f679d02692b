//! The queues of background work. Each has its own workers, so that no import holds up a password reset.

use std::sync::Arc;

use futures_util::FutureExt;
use futures_util::future::BoxFuture;

use super::integrations::deliveries;
use super::{errands, operations};
use crate::access::Gate;
use crate::error::Result;

#[derive(Clone, Copy)]
pub enum Queue {
    Operations,
    Errands,
    Deliveries,
}

impl Queue {
    /// Takes the next job that is due, and returns the running of it. Dropping that is a worker's death.
    pub async fn claim(self, gate: &Arc<Gate>) -> Result<Option<BoxFuture<'static, Result<()>>>> {
        Ok(match self {
            Self::Operations => {
                operations::worker::claim(gate).await?.map(|it| operations::worker::run(gate.clone(), it).boxed())
            }
            Self::Deliveries => deliveries::claim(gate).await?.map(|it| deliveries::run(gate.clone(), it).boxed()),
            Self::Errands => {
                errands::worker::claim(gate).await?.map(|it| errands::worker::run(gate.clone(), it).boxed())
            }
        })
    }
}
