//! Templates: for every member but guests, within their space if that is restricted.

use pageward_entity::template::{self, Column};
use sea_orm::ColumnTrait;
use sea_orm::sea_query::any;

use super::{Ability, Area, Policy, Seen};
use crate::access::{Id, Kind, Query, Scope, Seat, Target, visible};
use crate::error::Result;

pub type Template = Seen<Scope, template::Model>;

impl Template {
    /// Those that a caller who may list templates can see.
    pub fn rows(scope: &Scope) -> Query<template::Entity> {
        let may_enter = any![Column::SpaceId.is_null(), visible::in_enterable_space(scope, "templates.space_id")];
        scope.find::<template::Entity>().filter(Column::StagedBy.is_null()).filter(may_enter)
    }

    pub fn admit(scope: &Scope, row: template::Model) -> Result<Self> {
        Self::checked::<TemplatePolicy>(scope.clone(), row)
    }

    pub fn public_id(&self) -> Id {
        self.scope().id_of(Kind::Template, self.id)
    }
}

pub struct TemplatePolicy;

impl Policy for TemplatePolicy {
    const NAME: &str = "template";
    const AREA: Area = Area::Content;
    type Subject = Template;

    fn allows(template: &Template, ability: Ability) -> bool {
        let me = template.scope();
        let is_inside = template.space_id.is_none_or(|space| me.actor().may_enter(space));
        (TemplateListPolicy::allows(me, Ability::View) && is_inside && template.staged_by.is_none())
            && match ability {
                Ability::View => true,
                Ability::Update | Ability::Delete => {
                    me.is_admin() || (me.is_editor() && me.user() == Some(template.maker_id))
                }
                Ability::Comment | Ability::Create | Ability::Share | Ability::Admin => false,
            }
    }
}

impl Target for TemplatePolicy {
    type Key = Id;

    async fn find(scope: &Scope, id: Id) -> Result<Template> {
        Template::admit(scope, scope.row::<template::Entity>(Kind::Template, id).await?)
    }
}

pub struct TemplateListPolicy;

impl Policy for TemplateListPolicy {
    const NAME: &str = "templateList";
    const AREA: Area = Area::Content;
    type Subject = Seat;

    fn allows(me: &Seat, ability: Ability) -> bool {
        ability == Ability::View && me.is_full_member()
    }
}
