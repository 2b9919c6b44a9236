//! Names the formats of the space and geodesy trades that are not read, so that they do not pass
//! for CSV. Each description follows "it is", and says what to do if anything can be done.

/// The CCSDS messages other than OEM and OMM, by their abbreviations.
const CCSDS_MESSAGES: [(&str, &str); 8] = [
    ("OPM", "orbit parameter"),
    ("OCM", "orbit comprehensive"),
    ("AEM", "attitude ephemeris"),
    ("APM", "attitude parameter"),
    ("ACM", "attitude comprehensive"),
    ("TDM", "tracking data"),
    ("CDM", "conjunction data"),
    ("RDM", "re-entry data"),
];

/// The formats that are told by how their first line starts, in upper case.
const BY_FIRST_WORDS: [(&str, &str); 10] = [
    ("H1 CRD ", "laser ranging data in CRD"),
    ("%=SNX", "a SINEX solution"),
    ("%=TRO", "a troposphere SINEX file"),
    ("%=BIA", "a bias SINEX file"),
    ("%=ORBEX", "an ORBEX file"),
    ("KPL/", "a SPICE text kernel"),
    ("DAFETF ", "a SPICE transfer file"),
    ("STK.V.", "a file of STK's other than an ephemeris"),
    ("******** WEEK ", "a GPS almanac in YUMA format"),
    ("PDS_VERSION_ID ", "a PDS label"),
];

/// The formats that are told by the label at the end of their first line.
const BY_FIRST_LABEL: [(&str, &str); 4] = [
    ("RINEX VERSION / TYPE", "a RINEX file"),
    ("CRINEX VERS   / TYPE", "a compact RINEX file"),
    ("IONEX VERSION / TYPE", "an IONEX file"),
    ("ANTEX VERSION / SYST", "an ANTEX file"),
];

/// Describes the binary format that `bytes` begin with, if it is a known one.
pub fn describe_binary(bytes: &[u8]) -> Option<&'static str> {
    let begins = |magic: &[u8]| bytes.starts_with(magic);
    Some(match bytes {
        [b'G', b'R', b'I', b'B', _, _, _, 1 | 2, ..] => "GRIB; convert it to Parquet",
        [b'B', b'U', b'F', b'R', _, _, _, 2..=4, ..] => "BUFR; convert it to Parquet",
        [b'C', b'D', b'F', 1 | 2 | 5, ..] => {
            "NetCDF; in Python, open it with xarray and give the Dataset to `Pipeline.apply`"
        }
        [0xCD, 0xF3, 0, 1, ..] => "NASA's CDF; convert it to Parquet",
        _ if begins(b"SIMPLE  =  ") => "FITS; convert its table to Parquet",
        _ if begins(b"DAF/SPK ") || begins(b"NAIF/DAF") => {
            "a SPICE SPK kernel, not a table; name it as `ephemeris` in [data]"
        }
        _ if [b"DAF/CK ", b"DAF/PCK", b"DAS/DSK", b"DAS/EK "]
            .iter()
            .any(|magic| begins(*magic)) =>
        {
            "a binary SPICE kernel, which is not read"
        }
        _ => return None,
    })
}

/// Describes the format of the text that starts with `head`, if it is a known one.
pub fn describe_text(head: &str) -> Option<String> {
    let is_content =
        |line: &&str| !(line.is_empty() || line.starts_with('#') || line.starts_with("COMMENT "));
    let first = head.lines().map(str::trim).find(is_content)?.to_uppercase();
    let has_message = |name: &str| {
        let keyword = format!("CCSDS_{name}_VERS");
        // A CSV file may have this keyword as the name of its first column.
        first.strip_prefix(&keyword).is_some_and(|rest| rest.trim_start().starts_with('='))
            || (first.starts_with('<') && head.contains(&keyword))
    };
    let message = CCSDS_MESSAGES.iter().find(|(name, _)| has_message(name));
    let by_words = BY_FIRST_WORDS.iter().find(|(words, _)| first.starts_with(words));
    let by_label = BY_FIRST_LABEL.iter().find(|(label, _)| first.ends_with(label));
    let what = (message.map(|(name, kind)| format!("a CCSDS {kind} message ({name})")))
        .or_else(|| by_words.or(by_label).map(|(_, what)| (*what).to_owned()))?;
    Some(format!(
        "{what}, which is not read; convert it to CSV, or read its lines as they are with \
         `format = \"csv\"`, `skip_rows` and `names` in [input]"
    ))
}
