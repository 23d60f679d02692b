//! One person's access to one page, and what they would need for more.

use pageward_entity::Level;
use sea_orm::Iterable;

use super::reason::AccessReason;
use crate::access::rule::Need;
use crate::access::{Ability, Explanation, PagePolicy, Policy};
use crate::graphql::prelude::*;
use crate::graphql::shares::AccessLevel;

pub struct AccessExplanation(pub Explanation);

impl AccessExplanation {
    pub async fn load(ctx: &Context<'_>, page: &access::Page, user: Id) -> Result<Self> {
        if page.scope().user().is_some_and(|own| Id::global(Kind::User, own) == user) {
            return Explanation::own(page).map(Self);
        }
        // First, so that nobody learns from the answer who is a member.
        PagePolicy::require(page, Ability::Share)?;
        let explanation = Explanation::of(page, user.global_row(Kind::User)?, super::census(ctx, page).await?);
        explanation.actor()?;
        Ok(Self(explanation))
    }
}

/// Why one member has the access that they have to a page.
#[guarded]
impl AccessExplanation {
    /// The member.
    #[guard(Explanation, View)]
    fn user(&self) -> User {
        User::in_workspace(self.0.page().scope(), self.0.user())
    }

    /// Their level. Null if the page does not exist for them.
    #[guard(Explanation, View)]
    fn level(&self) -> Result<Option<AccessLevel>> {
        Ok(self.0.actor()?.level(self.0.page()).map(Into::into))
    }

    /// What gives them a level, the strongest first; at most 20.
    #[guard(Explanation, View)]
    fn reasons(&self) -> Required<Vec<AccessReason>> {
        Ok(AccessReason::all(self.0.page(), self.0.actor()?))
    }

    /// What they may do.
    #[guard(Explanation, View)]
    fn abilities(&self) -> Required<Abilities> {
        let actor = self.0.actor()?;
        Ok(Abilities::by(|ability| actor.may(ability, self.0.page())))
    }

    /// Each ability that they lack, with what it would take.
    #[guard(Explanation, View)]
    fn missing(&self) -> Required<Vec<MissingAbility>> {
        let actor = self.0.actor()?;
        let all = Ability::iter().map(|ability| MissingAbility::new(ability, actor.needs(ability, self.0.page())));
        Ok(all.filter(|missing| !missing.needs.is_empty()).collect())
    }
}

/// An ability that someone lacks.
#[carrier]
struct MissingAbility {
    /// Its name in `Abilities`.
    ability: String,
    /// All that they would need. Being an active admin would do instead.
    needs: Vec<AccessNeed>,
    /// The same in an English sentence.
    summary: String,
}

impl MissingAbility {
    fn new(ability: Ability, needs: impl Iterator<Item = Need>) -> Self {
        let (needs, words): (Vec<AccessNeed>, Vec<&str>) = needs.map(AccessNeed::of).unzip();
        Self { ability: ability.name(), needs, summary: format!("They would need {}.", words.join("; and ")) }
    }
}

/// What can stand between someone and an ability.
#[derive(Enum, Clone, Copy, PartialEq, Eq)]
enum AccessNeed {
    /// Their suspension must be lifted.
    ActiveMembership,
    /// They must be admitted to the page's restricted space.
    SpaceMembership,
    /// The level `VIEW`, by role or by a share.
    ViewLevel,
    /// The level `COMMENT`, by role or by a share.
    CommentLevel,
    /// The level `EDIT`, by role or by a share.
    EditLevel,
    /// They must be the page's author or its keeper.
    AuthorOrKeeper,
    /// They must be its keeper: its author if it is open, and otherwise the author of its wall.
    Keeper,
    /// The role `EDITOR`.
    EditorRole,
    /// The role `ADMIN` or `OWNER`.
    AdminRole,
}

impl AccessNeed {
    fn of(need: Need) -> (Self, &'static str) {
        match need {
            Need::ActiveMembership => (Self::ActiveMembership, "to be reinstated"),
            Need::SpaceMembership => (Self::SpaceMembership, "to be admitted to the page's space"),
            Need::Level(Level::View) => (Self::ViewLevel, "to be allowed to view it, by role or by a share"),
            Need::Level(Level::Comment) => {
                (Self::CommentLevel, "to be allowed to comment on it, by role or by a share")
            }
            Need::Level(Level::Edit) => (Self::EditLevel, "to be allowed to edit it, by role or by a share"),
            Need::AuthorOrKeeper => (Self::AuthorOrKeeper, "to be its author, or that of the wall it is behind"),
            Need::Keeper => (Self::Keeper, "to be its author if it is open, or else that of its wall"),
            Need::EditorRole => (Self::EditorRole, "to be an editor"),
            Need::AdminRole => (Self::AdminRole, "to be an admin"),
        }
    }
}
