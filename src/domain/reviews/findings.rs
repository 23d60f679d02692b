//! What is worrying in the evidence, and the mutation that would fix each thing.

use chrono::TimeDelta;
use pageward_entity::finding::{self, FindingKind};
use pageward_entity::review_item::Section;
use pageward_entity::{Level, access_review};
use sea_orm::ActiveEnum;
use serde_json::{Value, json};
use uuid::Uuid;

use super::Item;
use super::evidence::{Attendee, Evidence, user};
use crate::access::Kind;

const UNUSED_AFTER: TimeDelta = TimeDelta::days(90);

pub fn raise(evidence: &Evidence, review: &access_review::Model) -> Vec<finding::Model> {
    let (scope, mut findings) = (&evidence.scope, Vec::new());
    let (id, workspace, long_ago) =
        (|kind, row| evidence.id(kind, row), scope.workspace_id().to_string(), scope.now() - UNUSED_AFTER);
    let mut add = |kind: FindingKind,
                   subject: String,
                   (page_id, user_id): (Option<Uuid>, Option<Uuid>),
                   fix: &str,
                   fix_input: Value| {
        findings.push(finding::Model {
            workspace_id: review.workspace_id,
            id: scope.services().new_id(),
            review_id: review.id,
            space_id: review.space_id,
            key: format!("{} {subject}", kind.to_value()),
            kind,
            page_id,
            user_id,
            fix_mutation: fix.to_owned(),
            fix_input,
            fixed_at: None,
        });
    };
    for link in evidence.links.iter().filter(|link| link.expires_at.is_none()) {
        let input = json!({ "shareLinkId": id(Kind::ShareLink, link.id), "expiresAt": scope.now() + UNUSED_AFTER });
        add(
            FindingKind::LinkWithoutExpiry,
            id(Kind::ShareLink, link.id),
            (Some(link.page_id), None),
            "updateShareLink",
            input,
        );
    }
    for (Attendee { member, has_two_factor, last_seen_at }, actor) in
        evidence.actors().filter(|(it, _)| it.member.suspended_at.is_none())
    {
        let (who, about) = (user(member.user_id), (None, Some(member.user_id)));
        for (page, share) in actor
            .is_guest()
            .then(|| evidence.held_by(member.user_id))
            .into_iter()
            .flatten()
            .filter(|(_, it)| it.mode == Level::Edit)
        {
            let (fix, input) = match share.group_id {
                Some(group) => ("removeGroupMember", json!({ "groupId": id(Kind::Group, group), "userId": who })),
                None => ("revokeShare", json!({ "shareId": id(Kind::Share, share.id) })),
            };
            add(
                FindingKind::GuestCanEdit,
                format!("{who} {}", id(Kind::Share, share.id)),
                (Some(page.id), about.1),
                fix,
                input,
            );
        }
        // Where it is required, someone without it cannot get in.
        if actor.is_admin() && !has_two_factor && !scope.workspace().requires_two_factor {
            let input = json!({ "workspaceId": workspace, "requireTwoFactor": true });
            add(FindingKind::AdminWithoutTwoFactor, who.clone(), about, "updateWorkspaceSettings", input);
        }
        if *last_seen_at <= long_ago && member.user_id != review.starter_id {
            add(
                FindingKind::UnusedMember,
                who.clone(),
                about,
                "removeMember",
                json!({ "workspaceId": workspace, "userId": who }),
            );
        }
    }
    for (token, _) in evidence.tokens.iter().filter(|(token, used_at)| used_at.unwrap_or(token.created_at) <= long_ago)
    {
        let subject = id(Kind::ApiToken, token.id);
        add(
            FindingKind::UnusedApiToken,
            subject.clone(),
            (None, Some(token.user_id)),
            "revokeApiToken",
            json!({ "apiTokenId": subject }),
        );
    }
    for wall in evidence.walls().filter(|wall| evidence.has_left(wall.author_id)) {
        let input = json!({ "pageId": id(Kind::Page, wall.id), "userId": user(review.starter_id) });
        add(
            FindingKind::WallWithoutAuthor,
            id(Kind::Page, wall.id),
            (Some(wall.id), Some(wall.author_id)),
            "changePageAuthor",
            input,
        );
    }
    findings
}

pub fn as_item(evidence: &Evidence, finding: &finding::Model) -> Item {
    let page = finding.page_id.and_then(|page| evidence.pages.get(&page));
    let facts = json!({
        "kind": finding.kind.to_value(), "pageId": page.map(|page| evidence.id(Kind::Page, page.id)), "userId": finding.user_id.map(user),
        "fix": finding.fix_mutation,
    });
    Item {
        section: Section::Finding,
        key: finding.key.clone(),
        label: page.map(|page| page.title.clone()).unwrap_or_default(),
        facts,
    }
}
