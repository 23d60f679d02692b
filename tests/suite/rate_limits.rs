use crate::support::*;

async fn limited(flags: &[&str]) -> Actor {
    Server::with(&[flags, &["--rate-limits=on"]].concat()).await.anonymous()
}

/// Whether a sign-in got as far as the password. Each names another account.
async fn gets_through(visitor: &Actor) -> bool {
    let email = format!("{}@example.com", visitor.server.now().timestamp_nanos_opt().unwrap());
    visitor.sign_in(&email, PASSWORD).await.code() != "RATE_LIMITED"
}

async fn use_up_the_minute(visitor: &Actor) {
    for _ in 0..5 {
        assert!(gets_through(visitor).await);
    }
}

#[tokio::test]
async fn sign_in_allows_five_a_minute_and_says_when_to_retry() {
    let visitor = limited(&[]).await;
    use_up_the_minute(&visitor).await;

    let refused = visitor.sign_in("a@example.com", PASSWORD).await;

    assert_eq!((refused.code(), refused.detail("status")), ("RATE_LIMITED", &json!(429)));
    assert!(gets_through(&visitor.at_address("192.0.2.1")).await);
    visitor.server.advance(TimeDelta::seconds(refused.detail("retryAfter").as_i64().unwrap()));
    assert!(gets_through(&visitor).await);
}

#[tokio::test]
async fn sign_in_allows_fifty_a_day() {
    let visitor = limited(&[]).await;
    for _ in 0..10 {
        use_up_the_minute(&visitor).await;
        visitor.server.advance(TimeDelta::minutes(1));
    }

    assert_eq!(visitor.sign_in("a@example.com", PASSWORD).await.detail("limit"), 50);
}

#[tokio::test]
async fn guesses_at_one_account_are_slowed_from_any_address() {
    let visitor = limited(&[]).await;
    let mut codes = Vec::new();
    for host in 1..=11 {
        codes.push(
            visitor.at_address(&format!("192.0.2.{host}")).sign_in("A@example.com", "guess").await.code().to_owned(),
        );
    }

    assert_eq!(codes[9..], ["INVALID_CREDENTIALS", "RATE_LIMITED"]);
}

#[tokio::test]
async fn aliases_count_one_by_one() {
    let field = |n| {
        format!(r#"a{n}: signUp(input: {{email: "{n}@example.com", name: "N", password: "{PASSWORD}"}}) {{ token }}"#)
    };

    let reply = limited(&[]).await.query(&format!("mutation {{ {} }}", (1..=21).map(field).collect::<String>())).await;

    assert_eq!((reply.code(), &reply.json["errors"][0]["path"]), ("RATE_LIMITED", &json!(["a21"])));
}

#[tokio::test]
async fn ipv6_counts_by_its_first_64_bits_and_mapped_ipv4_as_itself() {
    let visitor = limited(&[]).await;
    use_up_the_minute(&visitor.at_address("2001:db8::1")).await;
    use_up_the_minute(&visitor.at_address("::ffff:192.0.2.1")).await;

    for (address, expected) in
        [("2001:db8::ffff:2", false), ("2001:db8:0:1::1", true), ("192.0.2.1", false), ("::ffff:192.0.2.2", true)]
    {
        assert_eq!(gets_through(&visitor.at_address(address)).await, expected, "{address}");
    }
}

#[tokio::test]
async fn a_forwarded_address_counts_only_from_a_trusted_proxy() {
    let proxy = limited(&["--trusted-proxies=127.0.0.1, 10.0.0.0/8"]).await;
    let forwarding = |from: &Actor, chain| from.with_header("x-forwarded-for", chain);
    use_up_the_minute(&forwarding(&proxy, "192.0.2.1")).await;

    assert!(!gets_through(&forwarding(&proxy, "198.51.100.9, 192.0.2.1:4711, 10.1.1.1")).await);
    assert!(gets_through(&forwarding(&proxy, "192.0.2.1, 192.0.2.2")).await);
    assert!(gets_through(&forwarding(&proxy, "192.0.2.1, not an address")).await);
    assert!(!gets_through(&forwarding(&proxy.at_address("192.0.2.1"), "192.0.2.3")).await);
}

#[tokio::test]
async fn with_limits_off_nothing_is_counted() {
    let visitor = Server::with(&["--rate-limits=off"]).await.anonymous();
    use_up_the_minute(&visitor).await;

    assert!(gets_through(&visitor).await);
}
