//! `skymill data`

use std::time::Duration;

use super::arguments::FetchArguments;
use super::{aligned, say};
use crate::error::{Error, Result};
use crate::reference::embedded::{DE440, EOP, LEAP_SECONDS};
use crate::time::calendar::Date;

pub fn status() -> String {
    let today = (jiff::Timestamp::now().as_second() / 86_400) as i32;
    let until = |day: i32| match day - today {
        days @ 0.. => format!("runs out on {}, in {days} days", Date::from_day(day)),
        days => format!("ran out on {}, {} days ago", Date::from_day(day), -days),
    };
    let rows = [
        (&LEAP_SECONDS.1, LEAP_SECONDS.1.span.clone(), until(LEAP_SECONDS.0.expiry_day)),
        (&EOP.1, EOP.0.coverage(), until(EOP.0.last_day())),
        (&DE440.origin, DE440.origin.span.clone(), "with nutations and librations".to_owned()),
    ];
    let lines = rows.into_iter().flat_map(|(origin, span, end)| {
        [
            vec![origin.kind.key().to_owned(), origin.source.clone()],
            vec![String::new(), span],
            vec![String::new(), end],
        ]
    });
    aligned(&lines.collect::<Vec<_>>())
        + "\n`skymill data fetch --into FOLDER` downloads newer files, to be named in [data].\n"
}

pub fn fetch(arguments: &FetchArguments) -> Result<()> {
    let mut items = arguments.items.clone();
    match (&arguments.url, &mut items[..]) {
        (Some(url), [only]) => only.url.clone_from(url),
        (Some(_), _) => {
            return Err(Error::pipeline(
                "--url is for one file; name which, such as `skymill data fetch eop --url ...`",
            ));
        }
        (None, _) => {}
    }
    // Leap seconds first, because new EOP are checked against them.
    items.sort_by_key(|item| item.kind);
    for item in &items {
        let (path, span) = crate::fetch::fetch(
            item,
            &arguments.into,
            Duration::from_secs(arguments.timeout.into()),
        )?;
        say(format_args!(
            "{}: {span}\n  to use it, set `{}` in [data] to that path",
            path.display(),
            item.kind.key()
        ));
    }
    Ok(())
}
