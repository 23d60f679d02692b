//! Accepting a finding as a risk.

use crate::support::*;

async fn first_finding(admin: &Actor) -> Value {
    admin.read_review(&admin.review(None).await, "findings", "id").await[0]["id"].clone()
}

async fn status(admin: &Actor, id: &str) -> String {
    let reply = admin.node(id, "... on Finding { own: status } ... on RiskException { status }").await.ok("");
    reply.as_object().unwrap().values().next().unwrap().as_str().unwrap().to_owned()
}

#[tokio::test]
async fn another_admin_decides_unless_there_is_no_other() {
    let Team { owner, admin, .. } = Team::new().await;
    let finding = first_finding(&owner).await;
    let first = owner.request_exception(&finding).await.string("exception.id");

    assert_eq!(admin.request_exception(&finding).await.code(), "CONFLICT");
    for step in ["approveException", "rejectException"] {
        assert_eq!(owner.on_exception(step, &first).await.code(), "FORBIDDEN");
    }
    assert_eq!(admin.on_exception("rejectException", &first).await.ok("exception.status"), "REJECTED");
    assert_eq!(admin.on_exception("approveException", &first).await.code(), "CONFLICT");

    let second = owner.request_exception(&finding).await.string("exception.id");
    owner.manage("removeMember", &admin).await.ok("");
    assert_eq!(owner.on_exception("approveException", &second).await.ok("exception.status"), "APPROVED");
    assert_eq!(status(&owner, finding.as_str().unwrap()).await, "ACCEPTED");
}

#[tokio::test]
async fn an_exception_holds_in_later_reviews_lapses_is_renewed_and_revoked_and_each_step_is_logged() {
    let Team { server, owner, admin, .. } = Team::new().await;
    let first = owner.request_exception(&first_finding(&owner).await).await.string("exception.id");
    admin.on_exception("approveException", &first).await.ok("");
    let later = first_finding(&owner).await;
    let finding = later.as_str().unwrap();
    assert_eq!(status(&owner, finding).await, "ACCEPTED");

    server.advance(TimeDelta::days(30));
    let (owner, admin) = (owner.second_session().await, admin.second_session().await);
    assert_eq!([status(&owner, &first).await, status(&owner, finding).await], ["LAPSED", "OPEN"]);
    server.sweep().await;
    server.sweep().await;

    let renew = async |id: &str, days| {
        let input = json!({"exceptionId": id, "endsAt": server.now() + TimeDelta::days(days)});
        admin.mutate_for("renewException", input, "exception { id }").await
    };
    for days in [-1, 367] {
        assert_eq!(renew(&first, days).await.detail("field"), "endsAt");
    }
    let second = renew(&first, 10).await.string("exception.id");
    assert_eq!(status(&owner, finding).await, "OPEN");
    owner.on_exception("approveException", &second).await.ok("");
    let third = renew(&second, 20).await.string("exception.id");
    owner.on_exception("approveException", &third).await.ok("");
    assert_eq!([status(&owner, &second).await, status(&owner, finding).await], ["CLOSED", "ACCEPTED"]);
    admin.on_exception("revokeException", &third).await.ok("");
    assert_eq!((&*status(&owner, finding).await, renew(&third, 5).await.code()), ("OPEN", "CONFLICT"));

    for (step, count) in
        [("requested", 1), ("approved", 3), ("lapsed", 1), ("renewal_requested", 2), ("closed", 1), ("revoked", 1)]
    {
        assert_eq!(owner.logged(&format!("exception.{step}")).await.len(), count, "{step}");
    }
}

#[tokio::test]
async fn an_exception_closes_by_hand_or_with_its_finding() {
    let owner = Team::new().await.owner;
    let finding = first_finding(&owner).await;
    let withdrawn = owner.request_exception(&finding).await.string("exception.id");
    assert_eq!(owner.on_exception("closeException", &withdrawn).await.ok("exception.status"), "CLOSED");
    let waiting = owner.request_exception(&finding).await.string("exception.id");

    owner.enable_totp().await;
    owner.review(None).await;

    assert_eq!(status(&owner, &waiting).await, "CLOSED");
    assert_eq!(owner.request_exception(&finding).await.code(), "CONFLICT");
}
