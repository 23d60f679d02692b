//! Fractional indexes: putting a row between two others changes no row but itself.

use fractional_index::FractionalIndex;
use sea_orm::sea_query::Expr;
use sea_orm::{ActiveModelTrait, ColumnTrait, FromQueryResult, Order};
use uuid::Uuid;

use crate::access::{Id, Query, Scope, Table, Write};
use crate::error::{Error, Result};

/// Keys grow where one spot is split again and again. Past this length, the list is spread out afresh.
const LONGEST_KEY: usize = 128;

#[derive(Clone, Copy)]
pub enum Spot<Sibling = Id> {
    Last,
    After(Sibling),
    Before(Sibling),
}

impl Spot {
    pub fn new(after: Option<Id>, before: Option<Id>) -> Result<Self> {
        match (after, before) {
            (None, None) => Ok(Self::Last),
            (Some(after), None) => Ok(Self::After(after)),
            (None, Some(before)) => Ok(Self::Before(before)),
            (Some(_), Some(_)) => Err(Error::bad_input("beforeId", "cannot be given together with `afterId`")),
        }
    }

    /// The input field that names a sibling, and its ID.
    pub fn sibling(self) -> Option<(&'static str, Id)> {
        match self {
            Self::Last => None,
            Self::After(id) => Some(("afterId", id)),
            Self::Before(id) => Some(("beforeId", id)),
        }
    }

    pub fn resolved(self, sibling: Uuid) -> Spot<Uuid> {
        match self {
            Self::Last => Spot::Last,
            Self::After(_) => Spot::After(sibling),
            Self::Before(_) => Spot::Before(sibling),
        }
    }
}

/// The rows that share one order, hidden and trashed ones too, so that no two ever have the same key.
pub struct Siblings<'a, E: Table<Scope>> {
    pub write: &'a Write,
    pub condition: Expr,
    pub position: E::Column,
}

#[derive(FromQueryResult)]
struct Placed {
    id: Uuid,
    position: String,
}

impl<E: Table<Scope>> Siblings<'_, E> {
    /// Keys for `count` rows in a run at `spot`.
    pub async fn positions(&self, spot: Spot<Uuid>, count: usize) -> Result<Vec<String>> {
        let keys = self.keys_at(spot, count).await?;
        if keys.iter().all(|key| key.len() <= LONGEST_KEY) {
            return Ok(keys);
        }
        self.spread().await?;
        self.keys_at(spot, count).await
    }

    async fn keys_at(&self, spot: Spot<Uuid>, count: usize) -> Result<Vec<String>> {
        let (low, high) = match spot {
            Spot::Last => (self.rows(Order::Desc).one().await?, None),
            Spot::After(id) => {
                let low = self.rows(Order::Asc).filter(E::ID.eq(id)).required().await?;
                let high = self.rows(Order::Asc).filter(self.position.gt(&low.position)).one().await?;
                (Some(low), high)
            }
            Spot::Before(id) => {
                let high = self.rows(Order::Asc).filter(E::ID.eq(id)).required().await?;
                (self.rows(Order::Desc).filter(self.position.lt(&high.position)).one().await?, Some(high))
            }
        };
        let parse = |row: Placed| FractionalIndex::from_string(&row.position).map_err(Error::internal);
        let (mut low, high) = (low.map(parse).transpose()?, high.map(parse).transpose()?);
        let mut next = || {
            let key = between(low.as_ref(), high.as_ref());
            Ok(low.insert(key.ok_or_else(|| Error::internal("positions are out of order"))?).to_string())
        };
        (0..count).map(|_| next()).collect()
    }

    /// Gives every row a short key, in the same order.
    async fn spread(&self) -> Result<()> {
        for (rank, row) in self.rows(Order::Asc).all().await?.into_iter().enumerate() {
            let mut change = <E::ActiveModel as ActiveModelTrait>::default();
            change.set(self.position, spaced(rank)?.into());
            self.write.update(row.id, change).await?;
        }
        Ok(())
    }

    fn rows(&self, order: Order) -> Query<E, Placed> {
        self.write
            .find::<E>()
            .filter(self.condition.clone())
            .order_by(self.position, order)
            .only([E::ID, self.position])
    }
}

/// A short key for each row of a list that is written whole.
pub fn spaced(rank: usize) -> Result<String> {
    let rank = 0x8000_0000 | u32::try_from(rank).map_err(Error::internal)?;
    let key = [&rank.to_be_bytes(), FractionalIndex::default().as_bytes()].concat();
    Ok(FractionalIndex::from_bytes(key).map_err(Error::internal)?.to_string())
}

/// The library miscounts when both keys have a zero byte in one place, so it is given only the part where they differ.
fn between(low: Option<&FractionalIndex>, high: Option<&FractionalIndex>) -> Option<FractionalIndex> {
    let Some((low, high)) = low.zip(high) else { return FractionalIndex::new(low, high) };
    let shorter = low.len().min(high.len()) - 1;
    let common = low.iter().zip(high.iter()).take(shorter).take_while(|(a, b)| a == b).count();
    let rest = |key: &FractionalIndex| FractionalIndex::from_bytes(key[common..].to_vec()).ok();
    let middle = FractionalIndex::new_between(&rest(low)?, &rest(high)?)?;
    FractionalIndex::from_bytes([&low[..common], &middle].concat()).ok()
}
