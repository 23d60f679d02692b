//! Opens an S3 bucket from its URL and the usual `AWS_*` variables.

use std::time::Duration;

use anyhow::{Context, bail, ensure};
use object_store::RetryConfig;
use object_store::aws::{AmazonS3, AmazonS3Builder, AmazonS3ConfigKey as Key};
use percent_encoding::percent_decode_str;
use url::Url;

pub fn open(url: &Url) -> anyhow::Result<AmazonS3> {
    let bucket = url.host_str().context("name a bucket, as in s3://bucket/prefix")?;
    let retry = RetryConfig { max_retries: 2, retry_timeout: Duration::from_secs(20), ..RetryConfig::default() };
    let mut builder = AmazonS3Builder::from_env().with_bucket_name(bucket).with_retry(retry);
    if let Some(secret) = url.password() {
        let decode = |text| percent_decode_str(text).decode_utf8_lossy();
        builder = builder.with_access_key_id(decode(url.username())).with_secret_access_key(decode(secret));
    }
    let mut uses_role = false;
    for (name, value) in url.query_pairs() {
        match (&*name, &*value) {
            ("region", _) => builder = builder.with_region(value),
            ("endpoint", _) => {
                let is_url = Url::parse(&value).is_ok_and(|url| matches!(url.scheme(), "http" | "https"));
                ensure!(is_url, "`endpoint` must be a URL such as https://s3.example.com");
                builder = builder.with_allow_http(value.starts_with("http:")).with_config(Key::S3Endpoint, value);
            }
            ("credentials", "role") => uses_role = true,
            _ => bail!("`{name}` is not known: there are `region`, `endpoint` and `credentials=role`"),
        }
    }
    // With no key, the library would ask the machine's metadata service, and wait long where there is none.
    ensure!(
        uses_role || builder.get_config_value(&Key::AccessKeyId).is_some(),
        "set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or add `?credentials=role` to use the machine's role"
    );
    Ok(builder.build()?)
}
