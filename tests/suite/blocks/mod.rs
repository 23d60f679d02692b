mod batches;
mod content;
mod markup;

use crate::support::*;

/// Someone with a page to write on.
async fn writer() -> (Actor, String) {
    let owner = Server::new().await.sign_up("owner").await.create_workspace("W").await;
    let page = owner.create_page("Page").await;
    (owner, page)
}
