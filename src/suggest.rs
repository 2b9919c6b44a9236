//! Hints for mistyped names.

/// The candidate closest to `name`, if it is close enough to be a slip.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.trim().to_lowercase();
    let likeness = |candidate: &str| {
        let candidate = candidate.trim().to_lowercase();
        strsim::jaro_winkler(&name, &candidate)
            .max(strsim::normalized_damerau_levenshtein(&name, &candidate) + 0.2)
    };
    let scored = candidates.into_iter().map(|candidate| (likeness(candidate), candidate));
    let best = scored.reduce(|best, next| if next.0 > best.0 { next } else { best });
    best.filter(|(score, _)| *score >= 0.7).map(|(_, candidate)| candidate)
}

/// A clause to append to a message, or nothing.
pub fn did_you_mean<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    nearest(name, candidates)
        .map_or_else(String::new, |nearest| format!("; did you mean `{nearest}`?"))
}

/// The nearest match or, failing that, the choices.
pub fn nearest_or_all<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    const MOST_LISTED: usize = 60;
    let candidates: Vec<&str> = candidates.into_iter().collect();
    match nearest(name, candidates.iter().copied()) {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None if candidates.is_empty() => "there are none".into(),
        None if candidates.len() > MOST_LISTED => {
            format!("the choices are {}, ...", candidates[..MOST_LISTED].join(", "))
        }
        None => format!("the choices are {}", candidates.join(", ")),
    }
}
