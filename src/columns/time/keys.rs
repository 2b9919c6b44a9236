//! The keys of `[time]`, checked against the columns.

use std::sync::Arc;

use arrow_schema::{DataType, Field};

use super::{Format, TimeReader};
use crate::columns::{Catalog, SCALE, is_numeric, is_text, value_type};
use crate::config::{Key, Kind, Section};
use crate::time::calendar::Calendar;
use crate::time::text::{NUMBER_FORMATS, Pattern, parse_common};
use crate::time::zone::{Ambiguous, Zone};
use crate::time::{Clock, DAY_NANOS, GPS_FIRST_DAY, Reading, SECOND_NANOS, Scale, UNIX_MJD};

const FORMATS: [&str; 8] = ["unix", "j2000", "gps", "elapsed", "jd", "mjd", "gps_week", "calendar"];
const UNITS: [(&str, i64); 7] = [
    ("d", DAY_NANOS),
    ("h", 3600 * SECOND_NANOS),
    ("min", 60 * SECOND_NANOS),
    ("s", SECOND_NANOS),
    ("ms", 1_000_000),
    ("us", 1_000),
    ("ns", 1),
];

pub const TIME_KEYS: &[Key] = &[
    Key::optional(
        "column",
        Kind::Texts,
        "The column or columns with the time. Default: the input's only timestamp column.",
    ),
    Key::optional(
        "format",
        Kind::Text,
        "`unix`, `j2000`, `gps`, `elapsed`, `jd`, `mjd`, `gps_week`, `calendar` or a strptime pattern. \
         Leave it out for timestamps, dates and common spellings.",
    ),
    Key::optional(
        "unit",
        Kind::Texts,
        "Of a count, one per column: `d`, `h`, `min`, `s` (default), `ms`, `us` or `ns`.",
    ),
    Key::optional("epoch", Kind::Text, "The time that `elapsed` counts from."),
    Key::optional(
        "scale",
        Kind::Choice(Scale::NAMES),
        "The clock that the values were read from. Default: the column's metadata, then `utc`.",
    ),
    Key::optional("zone", Kind::Text, "An IANA name or an offset, for values that carry none."),
    Key::optional(
        "ambiguous",
        Kind::Choice(&["error", "earlier", "later"]),
        "How to take a local time that a clock change skips or repeats. Default: it is invalid.",
    ),
    Key::default(
        "calendar",
        Kind::Choice(&["gregorian", "julian"]),
        "gregorian",
        "The calendar of dates before 1582-10-15.",
    ),
];

impl TimeReader {
    /// `None` after a mistake, or without an input.
    pub fn new(keys: &Section, catalog: &mut Catalog, clock: &Arc<Clock>) -> Option<TimeReader> {
        let mut columns = find_columns(keys, catalog);
        if let Some((_, exact)) =
            catalog.hints.exact_time.filter(|(rough, _)| columns == Some(vec![*rough]))
        {
            catalog.read.insert(exact);
            columns = Some(vec![exact]);
        }
        let fields: Option<Vec<&Field>> = columns
            .as_ref()
            .map(|columns| columns.iter().map(|index| &*catalog.fields[*index]).collect());
        let first_field = fields.as_ref().map(|fields| fields[0]);
        let name = keys.text("format").map(|text| text.trim().to_lowercase());
        let stated_scale = stated_scale(keys, name.as_deref(), first_field);
        let zone = keys.text("zone").and_then(|name| keys.accept("zone", Zone::parse(name)));
        let column_zone = match first_field.map(|field| value_type(field.data_type())) {
            Some(DataType::Timestamp(_, Some(name))) => Zone::parse(name).ok(),
            _ => None,
        };
        let mut reader = TimeReader {
            columns: columns.unwrap_or_default(),
            format: Format::Timestamp,
            scale: stated_scale.unwrap_or(Scale::Utc),
            utc_is_assumed: stated_scale.is_none()
                && zone.is_none()
                && name.as_deref() != Some("unix"),
            zone,
            column_zone,
            ambiguous: match keys.choice("ambiguous") {
                Some("earlier") => Ambiguous::Earlier,
                Some("later") => Ambiguous::Later,
                _ => Ambiguous::Refuse,
            },
            calendar: if keys.choice("calendar") == Some("julian") {
                Calendar::JulianBeforeReform
            } else {
                Calendar::Gregorian
            },
            decimal_comma: catalog.hints.decimal_comma,
            clock: Arc::clone(clock),
        };
        check_unused_keys(keys, name.as_deref());
        reader.format = match name.as_deref() {
            None if reader
                .columns
                .iter()
                .any(|column| catalog.hints.empty_columns.contains(column)) =>
            {
                Format::Empty
            }
            None => keys.accept("column", natural_format(fields.as_ref()?))?,
            Some(name) => {
                let format = reader.named_format(keys, name)?;
                let misfit = fields?.into_iter().find(|field| !format.reads(field.data_type()));
                if let Some(field) = misfit {
                    let (name, kind) = (field.name(), field.data_type());
                    keys.problem("format", format_args!("column `{name}` is {kind}, which this `format` does not read; a timestamp or date needs none, and anything else must be cast to a number or text"));
                    return None;
                }
                format
            }
        };
        Some(reader)
    }

    fn named_format(&mut self, keys: &Section, name: &str) -> Option<Format> {
        let given = keys.texts("column").len().max(1);
        let expect_columns = |allowed: std::ops::RangeInclusive<usize>, what: &str| {
            let fits = allowed.contains(&given).then_some(());
            keys.accept(
                "column",
                fits.ok_or(format!("with `format = \"{name}\"`, `column` must be {what}")),
            )
        };
        let days_since = |origin| {
            expect_columns(1..=2, "one column, or two that add up")?;
            Some(Format::Count { origin, unit_nanos: vec![DAY_NANOS; given] })
        };
        let origin = match name {
            "unix" => Some(Reading::midnight(0)),
            "j2000" => Some(Reading { day: 10_957, nanos: DAY_NANOS / 2 }),
            "gps" => Some(Reading::midnight(GPS_FIRST_DAY)),
            "elapsed" => self.elapsed_origin(keys),
            "jd" => return days_since(Reading { day: -2_440_588, nanos: DAY_NANOS / 2 }),
            "mjd" => return days_since(Reading::midnight(-UNIX_MJD)),
            "gps_week" => {
                expect_columns(2..=2, "[week, seconds]")?;
                let unit_nanos = vec![7 * DAY_NANOS, SECOND_NANOS];
                return Some(Format::Count {
                    origin: Reading::midnight(GPS_FIRST_DAY),
                    unit_nanos,
                });
            }
            "calendar" => {
                return expect_columns(
                    3..=6,
                    "[year, month, day] with up to hour, minute and second",
                )
                .map(|()| Format::Calendar);
            }
            _ if name.contains('%') => {
                return keys
                    .accept("format", Pattern::for_reading(keys.text("format")?))
                    .map(Format::Pattern);
            }
            _ => {
                let hint = crate::suggest::did_you_mean(name, FORMATS);
                let choices = FORMATS.join(", ");
                keys.problem("format", format_args!("`{name}` is not one of {choices} or a strptime pattern (ISO 8601 text needs no `format`){hint}"));
                return None;
            }
        };
        let unit_nanos = keys.accept("unit", units(&keys.texts("unit"), given))?;
        Some(Format::Count { origin: origin?, unit_nanos })
    }

    fn elapsed_origin(&mut self, keys: &Section) -> Option<Reading> {
        let origin = keys.text("epoch").ok_or_else(|| {
            "`format = \"elapsed\"` needs `epoch`, the time it counts from".to_owned()
        });
        let origin = origin.and_then(|text| {
            let stamp = parse_common(text, self.calendar, None)
                .map_err(|why| format!("`epoch` is not a time: {why}"))?;
            self.utc_is_assumed &= stamp.offset_seconds.is_none();
            if stamp.wall.second_60 {
                return Err(
                    "`epoch` cannot be in a leap second, because UTC counts leave those out".into(),
                );
            }
            self.reading(stamp)
        });
        keys.accept("epoch", origin)
    }
}

impl Format {
    fn reads(&self, data_type: &DataType) -> bool {
        let is_date_part = matches!(
            value_type(data_type),
            DataType::Date32 | DataType::Time32(_) | DataType::Time64(_)
        );
        is_text(data_type)
            || is_numeric(data_type)
            || (matches!(self, Format::Pattern(_)) && is_date_part)
    }
}

fn find_columns(keys: &Section, catalog: &mut Catalog) -> Option<Vec<usize>> {
    if keys.has("column") {
        let found: Vec<_> = keys
            .node("column")?
            .items()
            .iter()
            .map(|node| catalog.require(node, keys.problems))
            .collect();
        return found.into_iter().collect();
    }
    let inputs = &catalog.fields[..catalog.input_columns?];
    let of_type = |wanted: fn(&DataType) -> bool| -> Vec<usize> {
        (0..inputs.len()).filter(|index| wanted(value_type(inputs[*index].data_type()))).collect()
    };
    let candidates = [
        catalog.hints.time_columns.clone(),
        of_type(|kind| matches!(kind, DataType::Timestamp(..))),
        // A header with no rows: any column will do.
        catalog
            .hints
            .empty_columns
            .iter()
            .copied()
            .take(usize::from(catalog.hints.empty_columns.len() == inputs.len()))
            .collect(),
    ];
    let candidates = candidates.into_iter().find(|found| !found.is_empty()).unwrap_or_default();
    if let [only] = candidates[..] {
        catalog.read.insert(only);
        return Some(candidates);
    }
    let listed = |indices: &mut dyn Iterator<Item = usize>| {
        indices
            .take(40)
            .map(|index| format!("`{}`", inputs[index].name()))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let why = match candidates.len() {
        _ if inputs.is_empty() => "the input has no columns".to_owned(),
        0 => format!("the input has no timestamp column among {}", listed(&mut (0..inputs.len()))),
        _ => format!("the input has several time columns, {}", listed(&mut candidates.into_iter())),
    };
    keys.problem("column", format_args!("{why}; name the time with `column` in [time]"));
    None
}

/// The scale from the key, the format or the column's metadata, which must not disagree.
fn stated_scale(keys: &Section, format: Option<&str>, field: Option<&Field>) -> Option<Scale> {
    let recorded = field.and_then(|field| {
        Some((field.name(), field.metadata().get(SCALE).or(field.metadata().get("time_scale"))?))
    });
    let implied = matches!(format, Some("gps" | "gps_week"))
        .then(|| (Scale::Gps, "this `format` implies".to_owned()));
    let from_metadata = recorded.and_then(|(name, scale)| {
        Some((Scale::from_name(scale)?, format!("the metadata of column `{name}` says")))
    });
    let given = keys
        .choice("scale")
        .and_then(Scale::from_name)
        .map(|scale| (scale, "`scale` says".to_owned()));
    let statements: Vec<_> = [given, implied, from_metadata].into_iter().flatten().collect();
    let (scale, source) = statements.first()?;
    if let Some((other, other_source)) = statements.iter().find(|(other, _)| other != scale) {
        keys.problem("scale", format_args!("{source} {scale}, but {other_source} {other}; a `time` step converts between scales"));
    }
    Some(*scale)
}

fn check_unused_keys(keys: &Section, format: Option<&str>) {
    if keys.has("unit") && !matches!(format, Some("unix" | "j2000" | "gps" | "elapsed")) {
        keys.problem(
            "unit",
            "`unit` applies only with `format` set to unix, j2000, gps or elapsed",
        );
    }
    if keys.has("epoch") && format != Some("elapsed") {
        keys.problem("epoch", "`epoch` applies only with `format = \"elapsed\"`");
    }
}

fn natural_format(fields: &[&Field]) -> Result<Format, String> {
    let (name, kind) = (fields[0].name(), value_type(fields[0].data_type()));
    let is_part = |field: &&Field| {
        is_text(field.data_type())
            || matches!(
                value_type(field.data_type()),
                DataType::Date32 | DataType::Time32(_) | DataType::Time64(_)
            )
    };
    match kind {
        DataType::Null => Ok(Format::Empty),
 DataType::Timestamp(..) if fields.len() == 1 => Ok(Format::Timestamp),
        DataType::Date32 | DataType::Date64 if fields.len() == 1 => Ok(Format::Date),
        _ if fields.iter().all(is_part) => Ok(Format::CommonText),
        _ if fields.len() > 1 => Err("these columns need a `format`: \"calendar\", \"gps_week\", \"jd\", a count or a pattern".into()),
        _ if is_numeric(kind) => Err(format!("column `{name}` holds bare numbers; set `format` to {NUMBER_FORMATS}")),
        _ => Err(format!("column `{name}` is {kind}, which is not a time")),
    }
}

fn units(names: &[&str], columns: usize) -> Result<Vec<i64>, String> {
    let unit = |name: &&str| {
        let found = UNITS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name.trim()));
        found
            .map(|(_, nanos)| *nanos)
            .ok_or_else(|| format!("`{name}` is not one of d, h, min, s, ms, us, ns"))
    };
    match names {
        [] if columns == 1 => Ok(vec![SECOND_NANOS]),
        _ if names.len() == columns => names.iter().map(unit).collect(),
        _ => Err(format!(
            "`unit` needs one entry for each of the {columns} columns, such as [\"d\", \"s\"]"
        )),
    }
}
