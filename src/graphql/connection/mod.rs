//! Relay connections: any [`List`] becomes one with [`Connection::load`].

mod paging;

use std::borrow::Cow;
use std::sync::Arc;

use async_graphql::{Context, OutputType, TypeName};
use futures_util::FutureExt;
use futures_util::future::{BoxFuture, ready};
use pageward_macros::{carrier, guarded};
use sea_orm::{EntityTrait, FromQueryResult};
use uuid::Uuid;

pub use paging::{MAX_SIZE, Paging, default_size};

use super::context::{Request, State};
use super::guard::Required;
use super::loaders::Batch;
use crate::access::{List, ListId, Place, Window};
use crate::error::Result;

/// A type that has a connection and an edge, named after it.
pub trait Listed: OutputType + 'static {}

type Count = Box<dyn Fn(Arc<State>) -> BoxFuture<'static, Result<Option<i64>>> + Send + Sync>;

pub struct Connection<Node> {
    edges: Vec<Edge<Node>>,
    has_next_page: bool,
    has_previous_page: bool,
    count: Count,
}

pub struct Edge<Node> {
    list: ListId,
    place: Place,
    node: Node,
}

impl<Node> Connection<Node> {
    pub async fn load<E, Row>(
        ctx: &Context<'_>,
        list: List<E, Row>,
        paging: Paging,
        to_node: impl Fn(Row) -> Result<Node>,
    ) -> Result<Self>
    where
        E: EntityTrait,
        Row: FromQueryResult + Clone + Send + Sync + 'static,
    {
        let list = Arc::new(list);
        let window = paging.window(ctx, list.id)?;
        let (source, asked) = (list.clone(), window.clone());
        let fetch = move |owners: Vec<Uuid>| {
            let (list, window) = (source.clone(), asked.clone());
            async move {
                Ok(list.windows(&owners, &window).await?.into_iter().map(|(id, rows)| (id, Arc::new(rows))).collect())
            }
        };
        let kept = match &list.shortcut {
            Some(read) => read(window.clone()).await?,
            None => None,
        };
        let entries = match kept {
            Some(entries) => entries,
            None => ctx.state().load(batch(&list, Some(&window)), list.id.owner, fetch).await?.unwrap_or_default(),
        };

        let mut edges = Vec::with_capacity(entries.len());
        for entry in entries.iter().take(window.size) {
            edges.push(Edge { list: list.id, place: entry.place.clone(), node: to_node(entry.row.clone())? });
        }
        let count: Count = Box::new(move |state| count(state, list.clone()).boxed());
        Ok(Self::new(edges, entries.len() > window.size, &window, count))
    }

    /// For a list that is worked out in memory. `items` are in the order of their IDs.
    pub fn of_items<Item>(
        ctx: &Context<'_>,
        list: ListId,
        paging: Paging,
        mut items: Vec<(Uuid, Item)>,
        to_node: impl Fn(Item) -> Node,
    ) -> Result<Self> {
        let (window, total) = (paging.window(ctx, list)?, i64::try_from(items.len()).ok());
        items.retain(|(id, _)| window.contains(&Place::Id(*id)));
        if window.from_end {
            items.reverse();
        }
        let has_more = items.len() > window.size;
        let edges = items.into_iter().take(window.size).map(|(id, item)| Edge {
            list,
            place: Place::Id(id),
            node: to_node(item),
        });
        Ok(Self::new(edges.collect(), has_more, &window, Box::new(move |_| ready(Ok(total)).boxed())))
    }

    /// For a list that reads its own windows. `items` start at the end that the window is counted from.
    pub fn of_window(list: ListId, items: Vec<(Place, Node)>, has_more: bool, window: &Window, count: Count) -> Self {
        Self::new(items.into_iter().map(|(place, node)| Edge { list, place, node }).collect(), has_more, window, count)
    }

    /// `edges` start at the end that the window is counted from.
    fn new(mut edges: Vec<Edge<Node>>, has_more: bool, window: &Window, count: Count) -> Self {
        if window.from_end {
            edges.reverse();
            return Self { edges, has_previous_page: has_more, has_next_page: window.before.is_some(), count };
        }
        Self { edges, has_previous_page: window.after.is_some(), has_next_page: has_more, count }
    }

    /// For nodes that need more than their row: `complete` gives one for each, in order.
    pub async fn then<Other, Fut>(self, complete: impl FnOnce(Vec<Node>) -> Fut) -> Result<Connection<Other>>
    where
        Fut: Future<Output = Result<Vec<Other>>>,
    {
        let Self { edges, has_next_page, has_previous_page, count } = self;
        let (places, nodes): (Vec<_>, Vec<_>) =
            edges.into_iter().map(|edge| ((edge.list, edge.place), edge.node)).unzip();
        let edges =
            places.into_iter().zip(complete(nodes).await?).map(|((list, place), node)| Edge { list, place, node });
        Ok(Connection { edges: edges.collect(), has_next_page, has_previous_page, count })
    }
}

async fn count<E: EntityTrait, Row: FromQueryResult + 'static>(
    state: Arc<State>,
    list: Arc<List<E, Row>>,
) -> Result<Option<i64>> {
    let (batch, owner) = (batch(&list, None), list.id.owner);
    let fetch = move |owners: Vec<Uuid>| {
        let list = list.clone();
        async move { list.counts(&owners).await }
    };
    state.load(batch, owner, fetch).await
}

fn batch<E: EntityTrait, Row>(list: &List<E, Row>, window: Option<&Window>) -> Batch {
    Batch { holder: list.id.holder, list: list.id.name, variant: list.variant.clone(), window: window.cloned() }
}

/// One window of a list. It holds only what the caller can see.
#[guarded(name_type)]
impl<Node: Listed> Connection<Node> {
    /// The items.
    #[guard(inherited)]
    fn nodes(&self) -> Vec<&Node> {
        self.edges.iter().map(|edge| &edge.node).collect()
    }

    /// The items, each with its cursor.
    #[guard(inherited)]
    fn edges(&self) -> &[Edge<Node>] {
        &self.edges
    }

    /// Whether the list goes on, and from where.
    #[guard(inherited)]
    fn page_info(&self, ctx: &Context<'_>) -> Required<PageInfo> {
        let cursor = |edge: Option<&Edge<Node>>| {
            edge.map(|edge| edge.list.cursor(&ctx.caller().services().key, &edge.place)).transpose()
        };
        Ok(PageInfo {
            has_next_page: self.has_next_page,
            has_previous_page: self.has_previous_page,
            start_cursor: cursor(self.edges.first())?,
            end_cursor: cursor(self.edges.last())?,
        })
    }

    /// How many items the whole list has.
    #[guard(inherited)]
    async fn total_count(&self, ctx: &Context<'_>) -> Required<i64> {
        Ok((self.count)(ctx.state().clone()).await?.unwrap_or(0))
    }
}

impl<Node> Edge<Node> {
    /// The edge of a row that was just written, for a payload.
    pub fn new<E: EntityTrait, Row: FromQueryResult>(
        list: &List<E, Row>,
        id: Uuid,
        row: &E::Model,
        node: Node,
    ) -> Result<Self> {
        Ok(Self { list: list.id, place: list.place(row, id)?, node })
    }
}

/// An item of a list, with its place in it.
#[guarded(name_type)]
impl<Node: Listed> Edge<Node> {
    /// For `after` or `before` on this same list. It stays good when the item is gone.
    #[guard(inherited)]
    fn cursor(&self, ctx: &Context<'_>) -> Required<String> {
        self.list.cursor(&ctx.caller().services().key, &self.place)
    }

    /// The item.
    #[guard(inherited)]
    fn node(&self) -> &Node {
        &self.node
    }
}

impl<Node: Listed> TypeName for Connection<Node> {
    fn type_name() -> Cow<'static, str> {
        format!("{}Connection", Node::type_name()).into()
    }
}

impl<Node: Listed> TypeName for Edge<Node> {
    fn type_name() -> Cow<'static, str> {
        format!("{}Edge", Node::type_name()).into()
    }
}

/// Where a window stands in its list.
#[carrier]
struct PageInfo {
    /// Whether more items follow. When paging backwards: whether `before` was given.
    has_next_page: bool,
    /// Whether more items come first. When paging forwards: whether `after` was given.
    has_previous_page: bool,
    /// The cursor of the first item, if there is one.
    start_cursor: Option<String>,
    /// The cursor of the last item, if there is one.
    end_cursor: Option<String>,
}
