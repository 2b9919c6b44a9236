//! Downloads reference data. Nothing else in skymill uses the network.

mod http;
mod proxy;

use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::engine::PendingOutput;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::Location;
use crate::reference::ephemeris::EphemerisFile;
use crate::reference::{DataKind, embedded, eop_file, leap_file};
use crate::time::LeapSeconds;
use crate::time::calendar::Date;

const FINALS_2000A_URL: &str = "https://datacenter.iers.org/data/9/finals2000A.all";
const C04_URL: &str = "https://hpiers.obspm.fr/iers/eop/eopc04/eopc04.1962-now";
const LEAP_SECONDS_URL: &str = "https://hpiers.obspm.fr/iers/bul/bulc/Leap_Second.dat";
const EPHEMERIS_FOLDER_URL: &str = "https://naif.jpl.nasa.gov/pub/naif/generic_kernels/spk/planets";
/// NAIF keeps the ephemerides before this one in the folder `a_old_versions`.
const FIRST_CURRENT_EPHEMERIS: u16 = 430;
/// NAIF publishes each of these long ephemerides as two files.
const TWO_PART_EPHEMERIDES: [&str; 2] = ["de431", "de441"];

const MAX_ATTEMPTS: u32 = 4;
/// The pause before the second attempt. Each later pause is three times as long as the last.
const FIRST_RETRY_DELAY: Duration = Duration::from_millis(250);
const MAX_EPHEMERIS_BYTES: u64 = 8 << 30;
/// The size limit for a file of leap seconds or Earth orientation parameters (EOP).
const MAX_TABLE_BYTES: u64 = 64 << 20;

/// A file of reference data that can be downloaded.
#[derive(Clone, Debug)]
pub struct RemoteFile {
    pub kind: DataKind,
    /// The name to save it under. This is the publisher's, even if `url` is changed to a mirror.
    pub file_name: String,
    pub url: String,
}

impl RemoteFile {
    /// Describes the file at a publisher's `url`, whose last part is the file's name.
    fn published_at(url: &str, kind: DataKind) -> RemoteFile {
        let file_name = url.rsplit('/').next().unwrap_or_default();
        RemoteFile { kind, file_name: file_name.to_owned(), url: url.to_owned() }
    }

    /// Describes the SPK file `stem.bsp` of the ephemeris with this number, at NAIF.
    fn ephemeris(stem: &str, number: u16) -> RemoteFile {
        let folder = if number < FIRST_CURRENT_EPHEMERIS { "/a_old_versions" } else { "" };
        let url = format!("{EPHEMERIS_FOLDER_URL}{folder}/{stem}.bsp");
        RemoteFile::published_at(&url, DataKind::Ephemeris)
    }

    /// Returns the files that the publisher divides this one into, which is usually just itself.
    pub fn published_parts(&self) -> Vec<RemoteFile> {
        if !TWO_PART_EPHEMERIDES.contains(&self.file_name.trim_end_matches(".bsp")) {
            return vec![self.clone()];
        }
        let part_url = |part| self.url.replace(".bsp", &format!("_part-{part}.bsp"));
        [1, 2].map(|part| RemoteFile::published_at(&part_url(part), self.kind)).into()
    }
}

impl std::str::FromStr for RemoteFile {
    type Err = String;

    /// Finds a file by the name that `skymill data fetch` takes, such as `eop` or `de440s`.
    fn from_str(name: &str) -> Result<RemoteFile, String> {
        let name = name.to_lowercase().replace('_', "-");
        match name.as_str() {
            "eop" => Ok(RemoteFile::published_at(FINALS_2000A_URL, DataKind::Eop)),
            "c04" => Ok(RemoteFile::published_at(C04_URL, DataKind::Eop)),
            "leap-seconds" => Ok(RemoteFile::published_at(LEAP_SECONDS_URL, DataKind::LeapSeconds)),
            _ => find_ephemeris(&name).ok_or_else(|| {
                "choose from eop, c04, leap-seconds, or an ephemeris such as de440 or de440s".into()
            }),
        }
    }
}

/// Finds an ephemeris by "de" and its number. The "s" of a short one may follow, or `-part-1` or
/// `-part-2` if it has parts.
fn find_ephemeris(name: &str) -> Option<RemoteFile> {
    let (whole, stem) = match name.split_once("-part-") {
        Some((whole, part @ ("1" | "2"))) if TWO_PART_EPHEMERIDES.contains(&whole) => {
            (whole, format!("{whole}_part-{part}"))
        }
        _ => (name, name.to_owned()),
    };
    let number = whole.strip_prefix("de")?.trim_end_matches('s').parse().ok()?;
    Some(RemoteFile::ephemeris(&stem, number))
}

/// A file that was downloaded and found valid.
pub struct FetchedFile {
    pub path: PathBuf,
    /// The dates that it covers, in words.
    pub span: String,
}

/// The reason why one attempt at a download failed.
enum DownloadFailure {
    /// The network or the server failed in a way that another attempt may not.
    Transient(String),
    /// The server asked for another attempt after this pause.
    Postponed(String, Duration),
    /// The server would give the same answer again.
    Permanent(String),
    /// The file could not be written on this machine.
    Local(Error),
}

/// Downloads `file` into `folder`, and tries again after transient failures.
///
/// `timeout` is the longest that the server may be silent. A file of the same name in `folder` is
/// replaced only by one that is complete and valid.
pub fn fetch(file: &RemoteFile, folder: &Path, timeout: Duration) -> Result<FetchedFile> {
    let path = folder.join(&file.file_name);
    crate::engine::remove_stale(folder);
    let mut attempt = 1;
    let reason = loop {
        let (reason, asked_pause) = match download_once(file, &path, timeout) {
            Ok(coverage) => return Ok(FetchedFile { path, span: coverage.span }),
            Err(DownloadFailure::Local(error)) => return Err(error),
            Err(DownloadFailure::Permanent(reason)) => break reason,
            Err(DownloadFailure::Transient(reason)) => (reason, Duration::ZERO),
            Err(DownloadFailure::Postponed(reason, pause)) => (reason, pause),
        };
        if attempt == MAX_ATTEMPTS {
            break format!("{reason}, in the last of {MAX_ATTEMPTS} attempts");
        }
        std::thread::sleep(asked_pause.max(FIRST_RETRY_DELAY * 3u32.pow(attempt - 1)));
        attempt += 1;
    };
    Err(Error::new(
        ErrorKind::Io,
        format_args!("cannot fetch {}: {reason}; {} is unchanged", file.url, path.display()),
    ))
}

/// Downloads `file` under a temporary name, and renames it to `path` if it is valid and ends no
/// earlier than the file that is there.
fn download_once(
    file: &RemoteFile,
    path: &Path,
    timeout: Duration,
) -> Result<FileCoverage, DownloadFailure> {
    let body = http::get(&file.url, timeout)?;
    let max_bytes =
        if file.kind == DataKind::Ephemeris { MAX_EPHEMERIS_BYTES } else { MAX_TABLE_BYTES };
    let (pending, mut writer) = PendingOutput::create(
        &crate::storage::Storage::default(),
        &Location::Path(path.to_owned()),
        None,
    )
    .map_err(DownloadFailure::Local)?;
    save_body(body.into_with_config().limit(max_bytes).reader(), &mut writer, path)?;

    let new = read_coverage(file.kind, pending.temporary_path().unwrap_or(path), path).map_err(
        |reason| DownloadFailure::Transient(format!("what came is not valid: {reason}")),
    )?;
    // A table that was cut at the end of a line still parses, but it ends too early.
    if let Ok(old) = read_coverage(file.kind, path, path)
        && old.last_day > new.last_day
    {
        return Err(DownloadFailure::Permanent(format!(
            "what came covers {}, and the file here {}, so it is cut or older",
            new.span, old.span
        )));
    }
    pending.commit().map(drop).map_err(DownloadFailure::Local)?;
    Ok(new)
}

/// Copies `body` to the `writer` of the file at `path`, and tells a failure of one from the other's.
fn save_body(
    mut body: impl Read,
    writer: &mut impl Write,
    path: &Path,
) -> Result<(), DownloadFailure> {
    let cannot_write = |cause| DownloadFailure::Local(Error::io("write", path, cause));
    let mut buffer = vec![0; 1 << 16];
    loop {
        match body.read(&mut buffer) {
            Ok(0) => return writer.flush().map_err(cannot_write),
            Ok(length) => writer.write_all(&buffer[..length]).map_err(cannot_write)?,
            Err(cause) if cause.kind() == std::io::ErrorKind::Interrupted => {}
            Err(cause) => {
                return Err(DownloadFailure::Transient(format!("the transfer was cut ({cause})")));
            }
        }
    }
}

/// The dates that a file of reference data covers.
struct FileCoverage {
    /// The last day of a table, in days since 1970-01-01. It is `None` for an ephemeris, whose
    /// parser finds out by itself that a file was cut.
    last_day: Option<i32>,
    /// The dates in words.
    span: String,
}

/// Parses the file at `path`, and returns what it covers or why it is not valid.
///
/// `final_path` is the name that the file will have. EOP are checked against the leap second file
/// beside it.
fn read_coverage(kind: DataKind, path: &Path, final_path: &Path) -> Result<FileCoverage, String> {
    let bytes = crate::files::map_path(path).map_err(|error| error.to_string())?;
    match kind {
        DataKind::LeapSeconds => {
            let expiry_day = leap_file::parse(&bytes)?.expiry_day;
            let span = format!("leap seconds until {}", Date::from_day(expiry_day));
            Ok(FileCoverage { last_day: Some(expiry_day), span })
        }
        DataKind::Eop => {
            let table = eop_file::parse(&bytes, &newest_leap_seconds(final_path))?.table;
            Ok(FileCoverage { last_day: Some(table.last_day()), span: table.describe_coverage() })
        }
        DataKind::Ephemeris => {
            let file =
                EphemerisFile::from_bytes("the file", bytes).map_err(|error| error.to_string())?;
            Ok(FileCoverage { last_day: None, span: file.origin.span.clone() })
        }
        DataKind::Orbits | DataKind::Table => {
            unreachable!("only the files of `[data]` are fetched")
        }
    }
}

/// Returns the leap seconds in the file beside `eop_path`, unless the embedded ones expire later.
/// New EOP may follow a leap second that was announced after this release.
fn newest_leap_seconds(eop_path: &Path) -> LeapSeconds {
    let (built_in, _) = &*embedded::LEAP_SECONDS;
    if let Ok(bytes) = std::fs::read(eop_path.with_file_name("Leap_Second.dat"))
        && let Ok(downloaded) = leap_file::parse(&bytes)
        && downloaded.expiry_day >= built_in.expiry_day
    {
        return downloaded;
    }
    built_in.clone()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ephemerides_are_where_naif_keeps_them() {
        let paths = |name: &str| -> Vec<String> {
            let parts = name.parse::<RemoteFile>().unwrap().published_parts();
            parts.iter().map(|part| part.url.replace(EPHEMERIS_FOLDER_URL, "")).collect()
        };
        assert_eq!(paths("de421"), ["/a_old_versions/de421.bsp"]);
        assert_eq!(paths("DE440s"), ["/de440s.bsp"]);
        assert_eq!(paths("de441"), ["/de441_part-1.bsp", "/de441_part-2.bsp"]);
        assert_eq!(paths("de431_part-2"), ["/de431_part-2.bsp"]);
        assert!("de440_part-1".parse::<RemoteFile>().is_err());
    }
}
