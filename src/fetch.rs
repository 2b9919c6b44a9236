//! Downloads reference data. Nothing else in skymill uses the network.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::engine::PendingOutput;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::Location;
use crate::reference::ephemeris::EphemerisFile;
use crate::reference::{DataKind, embedded, eop_file, leap_file};
use crate::time::calendar::Date;

const ATTEMPTS: u32 = 4;
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const NAIF_PLANETS: &str = "https://naif.jpl.nasa.gov/pub/naif/generic_kernels/spk/planets";

#[derive(Clone, Debug)]
pub struct Item {
    pub kind: DataKind,
    pub file_name: String,
    pub url: String,
}

impl std::str::FromStr for Item {
    type Err = String;

    fn from_str(name: &str) -> Result<Item, String> {
        let name = name.to_lowercase().replace('_', "-");
        let is_ephemeris = name
            .strip_prefix("de")
            .is_some_and(|number| number.trim_end_matches('s').parse::<u16>().is_ok());
        let (kind, url) =
            match name.as_str() {
                "eop" => {
                    (DataKind::Eop, "https://datacenter.iers.org/data/9/finals2000A.all".to_owned())
                }
                "c04" => (
                    DataKind::Eop,
                    "https://hpiers.obspm.fr/iers/eop/eopc04/eopc04.1962-now".to_owned(),
                ),
                "leap-seconds" => (
                    DataKind::LeapSeconds,
                    "https://hpiers.obspm.fr/iers/bul/bulc/Leap_Second.dat".to_owned(),
                ),
                _ if is_ephemeris => (DataKind::Ephemeris, format!("{NAIF_PLANETS}/{name}.bsp")),
                _ => return Err(
                    "choose from eop, c04, leap-seconds, or an ephemeris such as de440 or de440s"
                        .into(),
                ),
            };
        Ok(Item { kind, file_name: url.rsplit('/').next().unwrap_or_default().to_owned(), url })
    }
}

enum Failure {
    /// Worth another try.
    Passing(String),
    Lasting(String),
    Local(Error),
}

/// Gives the file's path and its span. The old file stays unless the new one is whole and valid.
pub fn fetch(item: &Item, folder: &Path, timeout: Duration) -> Result<(PathBuf, String)> {
    let wait = Some(timeout);
    let config =
        ureq::Agent::config_builder().user_agent(concat!("skymill/", env!("CARGO_PKG_VERSION")));
    let config = config
        .https_only(item.url.starts_with("https:"))
        .timeout_resolve(wait)
        .timeout_connect(wait)
        .timeout_per_read(wait)
        .timeout_per_write(wait);
    let agent: ureq::Agent = config.build().into();
    let path = folder.join(&item.file_name);
    crate::engine::remove_stale(folder);
    let mut attempt = 1;
    let why = loop {
        match download(&agent, item, &path) {
            Ok(span) => return Ok((path, span)),
            Err(Failure::Local(error)) => return Err(error),
            Err(Failure::Lasting(why)) => break why,
            Err(Failure::Passing(why)) if attempt == ATTEMPTS => {
                break format!("{why}, in the last of {ATTEMPTS} attempts");
            }
            Err(Failure::Passing(_)) => std::thread::sleep(FIRST_PAUSE * 3u32.pow(attempt - 1)),
        }
        attempt += 1;
    };
    Err(Error::new(
        ErrorKind::Io,
        format_args!("cannot fetch {}: {why}; {} is unchanged", item.url, path.display()),
    ))
}

fn download(agent: &ureq::Agent, item: &Item, path: &Path) -> Result<String, Failure> {
    let response = agent.get(&item.url).call().map_err(|error| match error {
        ureq::Error::StatusCode(code @ (408 | 429 | 500..)) => {
            Failure::Passing(format!("the server answered {code}"))
        }
        ureq::Error::StatusCode(code) => Failure::Lasting(format!("the server answered {code}")),
        ureq::Error::TooManyRedirects
        | ureq::Error::BadUri(_)
        | ureq::Error::RequireHttpsOnly(_) => Failure::Lasting(error.to_string()),
        other => Failure::Passing(other.to_string()),
    })?;
    let most_bytes = if item.kind == DataKind::Ephemeris { 8 << 30 } else { 64 << 20 };
    let (pending, mut writer) =
        PendingOutput::create(&Location::Path(path.to_owned())).map_err(Failure::Local)?;
    let mut body = response.into_body().into_with_config().limit(most_bytes).reader();
    std::io::copy(&mut body, &mut writer)
        .and_then(|_| writer.flush())
        .map_err(|cause| Failure::Passing(format!("the transfer was cut ({cause})")))?;

    let (last_day, span) = coverage(item.kind, pending.temporary_path().unwrap_or(path), path)
        .map_err(|why| Failure::Passing(format!("what came is not valid: {why}")))?;
    // A table cut at a line's end still parses.
    if let Ok((old_last_day, old_span)) = coverage(item.kind, path, path)
        && old_last_day > last_day
    {
        return Err(Failure::Lasting(format!(
            "what came covers {span}, and the file here {old_span}, so it is cut or older"
        )));
    }
    pending.commit().map_err(Failure::Local)?;
    Ok(span)
}

/// The last day of a table, and the span in words.
fn coverage(kind: DataKind, file: &Path, final_path: &Path) -> Result<(i32, String), String> {
    let bytes = crate::files::map(file).map_err(|error| error.to_string())?;
    match kind {
        DataKind::LeapSeconds => leap_file::parse(&bytes).map(|table| {
            (table.expiry_day, format!("leap seconds until {}", Date::from_day(table.expiry_day)))
        }),
        DataKind::Eop => {
            // New data may follow a leap second that only the table beside them knows.
            let beside = std::fs::read(final_path.with_file_name("Leap_Second.dat"))
                .ok()
                .and_then(|bytes| leap_file::parse(&bytes).ok());
            let leaps =
                beside.filter(|table| table.expiry_day >= embedded::LEAP_SECONDS.0.expiry_day);
            let table =
                eop_file::parse(&bytes, leaps.as_ref().unwrap_or(&embedded::LEAP_SECONDS.0))?.table;
            Ok((table.last_day(), table.coverage()))
        }
        DataKind::Ephemeris => EphemerisFile::from_bytes("the file", bytes)
            .map(|file| (0, file.origin.span.clone()))
            .map_err(|error| error.to_string()),
    }
}
