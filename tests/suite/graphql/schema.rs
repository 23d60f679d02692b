use crate::support::schema::fields;
use crate::support::*;

#[test]
fn the_committed_schema_is_the_one_served() {
    let printed = pageward(&repository("")).arg("schema").output().unwrap();

    assert_committed("schema.graphql", &String::from_utf8(printed.stdout).unwrap());
}

#[test]
fn every_field_shows_its_rule_as_a_directive_and_in_its_description() {
    for (parent, field) in fields() {
        assert!(field.guard.is_some(), "{parent}.{} has no @guard", field.name);
        let (own, _) = field.description.split_once("Access: ").unwrap();
        assert!(!own.trim().is_empty(), "{parent}.{} has no description of its own", field.name);
    }
}

#[tokio::test]
async fn every_type_field_argument_and_value_has_a_description() {
    let query = "{ __schema { types { name description inputFields { name description } enumValues { name description } \
        fields { name description args { name description } } } } }";
    fn check(path: &str, item: &Value) {
        let path = format!("{path}.{}", item["name"].as_str().unwrap());
        assert!(item["description"].as_str().is_some_and(|text| !text.is_empty()), "{path} has no description");
        for parts in item.as_object().unwrap().values().filter_map(Value::as_array) {
            parts.iter().for_each(|part| check(&path, part));
        }
    }

    let types = Server::new().await.anonymous().query(query).await.ok("types");

    let is_ours = |item: &&Value| !item["name"].as_str().unwrap().starts_with("__") && item["name"] != "ID";
    types.as_array().unwrap().iter().filter(is_ours).for_each(|item| check("", item));
}

#[test]
fn every_list_is_a_connection_or_has_a_known_bound() {
    let bounded = [
        "Query.nodes",
        "Page.ancestors",
        "ShareLink.allowedDomains",
        "ShareLink.allowedEmailDomains",
        "SingleSignOn.joinDomains",
        "ApiToken.scopes",
        "ApiToken.spaceIds",
        "Plan.quotas",
        "Plan.features",
        "OnboardingDraft.spaces",
        "OnboardingDraft.invitees",
        "Audience.reasons",
        "VisiblePage.reasons",
        "AccessExplanation.reasons",
        "AccessExplanation.missing",
        "MissingAbility.needs",
        "Database.properties",
        "Property.options",
        "Workspace.retrieve",
        "Integration.events",
        "SearchHit.matches",
        "SearchHit.titleMatches",
    ];
    for (parent, field) in fields() {
        let name = format!("{parent}.{}", field.name);
        let is_carried = parent.ends_with("Connection") || parent.ends_with("Payload");
        assert!(!field.is_list() || is_carried || bounded.contains(&name.as_str()), "{name} is an unbounded list");
        if field.type_name().ends_with("Connection") || field.is_connection() {
            assert_eq!(
                Vec::from_iter(field.arguments.iter().take(4).map(|it| &it.name)),
                ["first", "after", "last", "before"]
            );
        }
    }
}
