//! An account's own log, which its person can read.

use pageward_entity::account_event;

use crate::access::{Account, List, Order, Write};
use crate::error::Result;

pub fn list(account: &Account) -> List<account_event::Entity> {
    List::in_account("account events", account, Account::find).ordered(Order::Newest)
}

/// Records the action as the write's last step, and returns the account as it then is.
pub(in crate::domain) async fn commit(write: Write<Account>, action: &'static str) -> Result<Account> {
    record(&write, action).await?;
    let account = write.reread().await?;
    write.commit().await.map(|_| account)
}

pub(in crate::domain) async fn record(write: &Write<Account>, action: &'static str) -> Result<()> {
    // A deleted account's one entry must not say where its person was.
    let client = Some(write.client()).filter(|_| write.deleted_at.is_none());
    let event = account_event::Model {
        id: write.services().new_id(),
        user_id: write.id,
        action: action.to_owned(),
        ip_address: client.map(|client| client.ip.to_string()).unwrap_or_default(),
        user_agent: client.and_then(|client| client.user_agent.clone()),
        created_at: write.services().clock.now(),
    };
    write.insert(&[event]).await
}
