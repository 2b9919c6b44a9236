//! Turns a store's errors into messages that name the cause and the fix.
//!
//! A store's answer can quote keys and signatures, so only its code is passed on.

use object_store::Error as StoreError;

use crate::error::{Error, ErrorKind};
use crate::storage::without_secrets;

const WRONG_REGION_SIGNS: [&str; 4] = [
    "PermanentRedirect",
    "AuthorizationHeaderMalformed",
    "IllegalLocationConstraint",
    "redirect without LOCATION",
];

pub fn changed() -> Error {
    Error::new(ErrorKind::Io, "it changed during the run; run again once it is whole")
}

/// Returns whether another kind of request would fare no better.
pub fn is_final(error: &StoreError) -> bool {
    matches!(error, StoreError::NotFound { .. }) || error.to_string().contains(" retries")
}

/// Explains a failure to read an object that was there before.
pub fn explain_read(error: StoreError) -> Error {
    match error {
        StoreError::NotFound { .. } | StoreError::Precondition { .. } => changed(),
        other => explain(other),
    }
}

pub fn explain(error: StoreError) -> Error {
    let text = error.to_string();
    let element = |name: &str| Some(text.split_once(&format!("<{name}>"))?.1.split_once('<')?.0);
    let code = element("Code").map(|code| format!(" ({code})")).unwrap_or_default();
    let why = if matches!(element("Code"), Some("NoSuchBucket" | "ContainerNotFound")) {
        "the bucket does not exist; check its name, and `endpoint` in [storage]".to_owned()
    } else if WRONG_REGION_SIGNS.iter().any(|sign| text.contains(sign)) {
        let region =
            element("Region").map(|region| format!(" to \"{region}\"")).unwrap_or_default();
        format!("the bucket is in another region; set `region` in [storage]{region}")
    } else if matches!(
        error,
        StoreError::PermissionDenied { .. } | StoreError::Unauthenticated { .. }
    ) || text.contains("403 Forbidden")
    {
        format!("access is denied{code}; check the keys, and what they may do in this bucket")
    } else {
        // The innermost cause is the one that says what a connection met.
        let causes =
            std::iter::successors(Some(&error as &dyn std::error::Error), |cause| cause.source());
        let cause = without_secrets(&causes.last().map(ToString::to_string).unwrap_or_default());
        let cause =
            cause.split(['<', '{', '\n']).next().unwrap_or_default().trim_end_matches([':', ' ']);
        let retried = if text.contains(" retries") { ", also when it was tried again" } else { "" };
        format!("the request failed{retried}: {cause}{code}")
    };
    Error::new(ErrorKind::Io, why)
}
