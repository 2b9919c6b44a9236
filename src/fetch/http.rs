//! Makes one HTTP request, with its redirects, and says whether a failure is worth another try.

use std::time::Duration;

use ureq::Body;
use ureq::http::{Response, Uri};
use ureq::tls::{Certificate, RootCerts, TlsConfig};

use super::DownloadFailure;
use super::proxy::proxy_for;

const MAX_REDIRECTS: usize = 10;
/// The longest pause that a server's Retry-After may ask for. A longer one ends the download.
const MAX_RETRY_AFTER: Duration = Duration::from_secs(120);

/// Requests `url`, and returns the body. `timeout` is the longest that the server may be silent.
///
/// Redirects are followed here, because each server may need another proxy.
pub fn get(url: &str, timeout: Duration) -> Result<Body, DownloadFailure> {
    let mut url = parse_url(url)?;
    for _ in 0..=MAX_REDIRECTS {
        let agent = agent_for(&url, timeout).map_err(DownloadFailure::Permanent)?;
        let response = agent.get(&url).call().map_err(classify_error)?;
        match header(&response, "location") {
            Some(location) if response.status().is_redirection() => {
                url = redirect_target(&url, location)?;
            }
            _ if response.status().is_success() => return Ok(response.into_body()),
            _ => return Err(classify_status(&response)),
        }
    }
    Err(DownloadFailure::Permanent(format!("it redirects more than {MAX_REDIRECTS} times")))
}

fn parse_url(url: &str) -> Result<Uri, DownloadFailure> {
    let is_http = |url: &Uri| matches!(url.scheme_str(), Some("http" | "https"));
    url.parse().ok().filter(is_http).ok_or_else(|| {
        DownloadFailure::Permanent(format!("`{}` is not an HTTP or HTTPS URL", url.escape_debug()))
    })
}

fn header<'a>(response: &'a Response<Body>, name: &str) -> Option<&'a str> {
    response.headers().get(name)?.to_str().ok()
}

/// Returns where a redirect from `url` leads. One from HTTPS to plain HTTP is refused.
fn redirect_target(url: &Uri, location: &str) -> Result<Uri, DownloadFailure> {
    let scheme = url.scheme_str().unwrap_or_default();
    let server = format!("{scheme}://{}", url.authority().map_or("", |server| server.as_str()));
    let has_scheme = location.split(['/', '?']).next().is_some_and(|first| first.ends_with(':'));
    let target = parse_url(&match location.as_bytes() {
        _ if has_scheme => location.to_owned(),
        [b'/', b'/', ..] => format!("{scheme}:{location}"),
        [b'/', ..] => format!("{server}{location}"),
        [b'?', ..] => format!("{server}{}{location}", url.path()),
        _ => {
            let (folder, _) = url.path().rsplit_once('/').unwrap_or_default();
            format!("{server}{folder}/{location}")
        }
    })?;
    if scheme == "https" && target.scheme_str() != Some("https") {
        return Err(DownloadFailure::Permanent(format!("it redirects to plain HTTP, at {target}")));
    }
    Ok(target)
}

/// Makes the client for `url`, or says what is wrong with the proxy or the certificates.
fn agent_for(url: &Uri, timeout: Duration) -> Result<ureq::Agent, String> {
    let proxy = proxy_for(url)?;
    let is_https = |url: &Uri| url.scheme_str() == Some("https");
    // ring builds several times as fast as the default provider.
    #[allow(deprecated, reason = "it lacks post-quantum key exchange, and these files are public")]
    let provider = rustls::crypto::ring::default_provider();
    let mut tls = TlsConfig::builder().unversioned_rustls_crypto_provider(provider.into());
    if is_https(url) || proxy.as_ref().is_some_and(|proxy| is_https(proxy.uri())) {
        tls = tls.root_certs(trusted_certificates()?);
    }
    let config = ureq::Agent::config_builder()
        .user_agent(concat!("skymill/", env!("CARGO_PKG_VERSION")))
        .proxy(proxy)
        .tls_config(tls.build())
        .max_redirects(0)
        .http_status_as_error(false)
        .timeout_resolve(Some(timeout))
        .timeout_connect(Some(timeout))
        .timeout_per_read(Some(timeout))
        .timeout_per_write(Some(timeout));
    Ok(config.build().into())
}

/// Returns the certificates that SSL_CERT_FILE and SSL_CERT_DIR name, or else the system's. A
/// system that has none gets Mozilla's, which are built in.
fn trusted_certificates() -> Result<RootCerts, String> {
    let found = rustls_native_certs::load_native_certs();
    if !found.certs.is_empty() {
        let owned = found.certs.iter().map(|der| Certificate::from_der(der).to_owned());
        return Ok(RootCerts::new_with_certs(&owned.collect::<Vec<_>>()));
    }
    let is_set = |name: &&str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    match ["SSL_CERT_FILE", "SSL_CERT_DIR"].into_iter().find(is_set) {
        Some(name) => {
            let cause = found.errors.first().map_or(String::new(), |cause| format!(" ({cause})"));
            Err(format!("{name} leads to no PEM certificate{cause}; correct or unset it"))
        }
        None => Ok(RootCerts::WebPki),
    }
}

/// Decides whether a request that got no answer is worth another attempt.
fn classify_error(error: ureq::Error) -> DownloadFailure {
    let reason = error.to_string();
    match error {
        ureq::Error::BadUri(_) => DownloadFailure::Permanent(reason),
        // The TLS library's verdict arrives wrapped in an I/O error.
        _ if reason.contains("invalid peer certificate") => DownloadFailure::Permanent(format!(
            "{reason}; if a private authority signed it, name that one's certificate in \
             SSL_CERT_FILE"
        )),
        _ => DownloadFailure::Transient(reason),
    }
}

/// Decides whether and when a request that the server refused is worth another attempt.
fn classify_status(response: &Response<Body>) -> DownloadFailure {
    let code = response.status().as_u16();
    let reason = format!("the server answered {code}");
    // These are Request Timeout, Too Many Requests and the server's own errors.
    if !matches!(code, 408 | 429 | 500..) {
        return DownloadFailure::Permanent(reason);
    }
    match retry_after(response) {
        Some(pause) if pause > MAX_RETRY_AFTER => DownloadFailure::Permanent(format!(
            "{reason}, and its Retry-After asks for a pause of {} s; try again then",
            pause.as_secs()
        )),
        Some(pause) => DownloadFailure::Postponed(reason, pause),
        None => DownloadFailure::Transient(reason),
    }
}

/// Returns the pause that Retry-After asks for, in seconds or by a date (RFC 9110, section 10.2.3).
fn retry_after(response: &Response<Body>) -> Option<Duration> {
    let value = header(response, "retry-after")?.trim();
    if !value.is_empty() && value.bytes().all(|byte| byte.is_ascii_digit()) {
        return Some(Duration::from_secs(value.parse().unwrap_or(u64::MAX)));
    }
    let parse_date = |text| jiff::fmt::rfc2822::DateTimeParser::new().parse_timestamp(text).ok();
    // The server's own clock is the one that its date goes by.
    let now = header(response, "date").and_then(parse_date).unwrap_or_else(jiff::Timestamp::now);
    parse_date(value)?.duration_since(now).try_into().ok()
}
