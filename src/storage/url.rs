//! Tells URLs from paths, splits them, and keeps their secrets out of sight.

use std::path::Path;

const STORE_SCHEMES: [&str; 3] = ["s3://", "gs://", "az://"];
const WEB_SCHEMES: [&str; 2] = ["https://", "http://"];

/// Returns whether `path` names an object, and not a file on a disk.
pub fn is_url(path: &Path) -> bool {
    let bytes = path.as_os_str().as_encoded_bytes();
    STORE_SCHEMES.iter().chain(&WEB_SCHEMES).any(|scheme| bytes.starts_with(scheme.as_bytes()))
}

pub fn is_web(url: &str) -> bool {
    WEB_SCHEMES.iter().any(|scheme| url.starts_with(scheme))
}

/// A URL in two parts. A web address is a bucket with one object, whose key is empty.
pub struct ObjectUrl {
    pub bucket: String,
    pub key: String,
}

impl ObjectUrl {
    pub fn split(url: &str) -> ObjectUrl {
        if is_web(url) {
            return ObjectUrl { bucket: url.to_owned(), key: String::new() };
        }
        let url = url.replace(std::path::MAIN_SEPARATOR, "/");
        let (scheme, rest) = url.split_once("://").unwrap_or_default();
        let (bucket, key) = rest.split_once('/').unwrap_or((rest, ""));
        ObjectUrl {
            bucket: format!("{scheme}://{bucket}"),
            key: key.trim_end_matches('/').to_owned(),
        }
    }
}

/// Returns a URL without its user and password, and a web address without its query too.
pub fn public_part(url: &str) -> String {
    let (scheme, rest) = url.split_once("://").unwrap_or_default();
    let rest = if is_web(url) { rest.split('?').next().unwrap_or_default() } else { rest };
    // A bucket's name has no colon, and a secret key may have slashes.
    let first_name = rest.split('/').next().unwrap_or_default();
    let at_sign = if !is_web(url) && first_name.contains(':') {
        rest.find('@')
    } else {
        first_name.rfind('@')
    };
    let host_start = at_sign.map_or(0, |at| at + 1);
    format!("{scheme}://{}", &rest[host_start..])
}

/// Returns `text` with each URL in it cut to its [`public_part`].
pub fn without_secrets(text: &str) -> String {
    let (mut cleaned, mut rest) = (String::new(), text);
    while let Some(start) =
        STORE_SCHEMES.iter().chain(&WEB_SCHEMES).filter_map(|scheme| rest.find(scheme)).min()
    {
        let (before, from_url) = rest.split_at(start);
        let quote = before.chars().next_back().filter(|letter| "\"'`".contains(*letter));
        let length = from_url.find(|letter: char| letter.is_whitespace() || Some(letter) == quote);
        let (url, after) = from_url.split_at(length.unwrap_or(from_url.len()));
        cleaned.extend([before, &public_part(url)]);
        rest = after;
    }
    cleaned + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passwords_and_queries_go_and_globs_stay() {
        let text =
            "a = \"https://me:pw@host/a@b.csv?f='x'&sig=2\" and 's3://id:a/b@bucket/day-?.csv'";
        assert_eq!(
            without_secrets(text),
            "a = \"https://host/a@b.csv\" and 's3://bucket/day-?.csv'"
        );
    }
}
