//! An account's own log, which its person can read.

use pageward_entity::account_event;

use crate::access::{Account, List, Order, Write};
use crate::error::Result;

pub fn list(account: &Account) -> List<account_event::Entity> {
    List::in_account("account events", account, Account::find).ordered(Order::Newest)
}

pub(super) async fn commit(write: Write<Account>, action: &'static str) -> Result<()> {
    let event = account_event::Model {
        id: write.services().new_id(),
        user_id: write.id,
        action: action.to_owned(),
        ip_address: write.client().ip.to_string(),
        user_agent: write.client().user_agent.clone(),
        created_at: write.services().clock.now(),
    };
    write.insert(&[event]).await?;
    write.commit().await.map(drop)
}
