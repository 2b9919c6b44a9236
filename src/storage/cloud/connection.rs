//! Sets up the client of each kind of store from `[storage]` and the environment.
//!
//! Without keys, the crate would ask a metadata service for some. That is refused here, unless the
//! pipeline has `credentials = "instance"`.

use std::sync::Arc;
use std::time::Duration;

use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::azure::{AzureConfigKey, MicrosoftAzureBuilder};
use object_store::gcp::{GcpCredential, GoogleCloudStorageBuilder, GoogleConfigKey};
use object_store::http::HttpBuilder;
use object_store::{
    BackoffConfig, ClientOptions, ObjectStore, RetryConfig, StaticCredentialProvider,
};

use super::errors::explain;
use crate::error::{Error, Result};
use crate::storage::{Credentials, StorageSettings};

/// One request has this long, which lets a few parts share a slow line.
const REQUEST_TIMEOUT: &str = "120s";
/// A web server may have to send a whole file in one request.
const WEB_TIMEOUT: Duration = Duration::from_secs(600);

fn retries() -> RetryConfig {
    let backoff = BackoffConfig {
        init_backoff: Duration::from_millis(100),
        max_backoff: Duration::from_secs(4),
        base: 2.0,
    };
    RetryConfig { backoff, max_retries: 8, retry_timeout: Duration::from_secs(300) }
}

/// Returns the client of the bucket at `url`.
pub fn open_store(url: &str, settings: &StorageSettings) -> Result<Arc<dyn ObjectStore>> {
    // A program that uses skymill may have installed its own, which then stays.
    #[allow(deprecated, reason = "ring has no post-quantum key exchange, as the manual says")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    match url.split_once("://").unwrap_or_default() {
        ("s3", bucket) => open_s3(bucket, settings),
        ("gs", bucket) => open_google(bucket, settings),
        ("az", container) => open_azure(container, settings),
        _ => {
            let options = ClientOptions::new()
                .with_allow_http(url.starts_with("http:"))
                .with_timeout(WEB_TIMEOUT);
            let builder =
                HttpBuilder::new().with_url(url).with_retry(retries()).with_client_options(options);
            Ok(Arc::new(builder.build().map_err(explain)?))
        }
    }
}

/// Fails if keys are to come from the environment, and it has none. `variables` says which to set.
fn check_keys(settings: &StorageSettings, has_keys: bool, variables: &str) -> Result<()> {
    if has_keys || settings.credentials != Credentials::Environment {
        return Ok(());
    }
    Err(Error::pipeline(format_args!(
        "the environment has no keys for this store; set {variables}, or set `credentials` in \
         [storage] to \"anonymous\" for a public bucket, or to \"instance\" for the machine's role"
    )))
}

/// Returns the crate's key for a setting that every store's client has, such as `timeout`.
fn client_key<K: std::str::FromStr<Err = object_store::Error>>(name: &str) -> Result<K> {
    name.parse().map_err(explain)
}

fn open_s3(bucket: &str, settings: &StorageSettings) -> Result<Arc<dyn ObjectStore>> {
    use AmazonS3ConfigKey::*;
    let mut builder = AmazonS3Builder::from_env()
        .with_bucket_name(bucket)
        .with_retry(retries())
        .with_allow_http(true);
    let has = |key| builder.get_config_value(&key).is_some();
    let has_keys = has(AccessKeyId) || has(WebIdentityTokenFile) && has(RoleArn);
    check_keys(settings, has_keys, "AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")?;
    if std::env::var_os("AWS_TIMEOUT").is_none() {
        builder = builder.with_config(client_key("timeout")?, REQUEST_TIMEOUT);
    }
    if let Ok(endpoint) = std::env::var("AWS_EC2_METADATA_SERVICE_ENDPOINT") {
        builder = builder.with_metadata_endpoint(endpoint.trim_end_matches('/'));
    }
    if let Some(endpoint) = &settings.endpoint {
        builder = builder.with_config(S3Endpoint, endpoint);
    }
    if let Some(region) = &settings.region {
        builder = builder.with_region(region);
    }
    Ok(Arc::new(
        builder
            .with_skip_signature(settings.credentials == Credentials::Anonymous)
            .build()
            .map_err(explain)?,
    ))
}

fn open_google(bucket: &str, settings: &StorageSettings) -> Result<Arc<dyn ObjectStore>> {
    use GoogleConfigKey::*;
    let mut builder =
        GoogleCloudStorageBuilder::from_env().with_bucket_name(bucket).with_retry(retries());
    let has_keys = [ServiceAccount, ServiceAccountKey, ApplicationCredentials]
        .iter()
        .any(|key| builder.get_config_value(key).is_some());
    check_keys(settings, has_keys, "GOOGLE_APPLICATION_CREDENTIALS")?;
    builder = builder
        .with_config(client_key("allow_http")?, "true")
        .with_config(client_key("timeout")?, REQUEST_TIMEOUT);
    if let Some(endpoint) = &settings.endpoint {
        builder = builder.with_base_url(endpoint);
    }
    // The crate asks for a token before it writes, even if it is not to sign.
    if settings.credentials == Credentials::Anonymous {
        let no_token = StaticCredentialProvider::new(GcpCredential { bearer: String::new() });
        builder = builder.with_credentials(Arc::new(no_token));
    }
    Ok(Arc::new(
        builder
            .with_skip_signature(settings.credentials == Credentials::Anonymous)
            .build()
            .map_err(explain)?,
    ))
}

fn open_azure(container: &str, settings: &StorageSettings) -> Result<Arc<dyn ObjectStore>> {
    use AzureConfigKey::*;
    let mut builder = MicrosoftAzureBuilder::from_env()
        .with_container_name(container)
        .with_retry(retries())
        .with_allow_http(true);
    let has = |key| builder.get_config_value(&key).is_some();
    let has_principal =
        has(ClientId) && has(AuthorityId) && (has(ClientSecret) || has(FederatedTokenFile));
    let has_keys = has(AccessKey) || has(SasKey) || has(Token) || has_principal;
    check_keys(settings, has_keys, "AZURE_STORAGE_ACCOUNT_NAME and AZURE_STORAGE_ACCOUNT_KEY")?;
    builder = builder.with_config(client_key("timeout")?, REQUEST_TIMEOUT);
    if let Some(endpoint) = &settings.endpoint {
        builder = builder.with_endpoint(endpoint.clone());
    }
    Ok(Arc::new(
        builder
            .with_skip_signature(settings.credentials == Credentials::Anonymous)
            .build()
            .map_err(explain)?,
    ))
}
