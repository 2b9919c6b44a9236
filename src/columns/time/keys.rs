//! Declares the keys of `[time]`, and makes a [`TimeReader`] from them.

use std::sync::Arc;

use arrow_schema::{DataType, Field};

use super::cf::{CfCalendar, CfUnits};
use super::count_keys::COUNT_NAMES;
use super::counts::LeapSecondRule;
use super::selection::select_columns;
use super::{TimeFormat, TimeReader};
use crate::columns::{ColumnCatalog, ColumnHints, SCALE_KEYS, is_numeric, value_type};
use crate::config::{Key, KeyKind, Section};
use crate::time::calendar::Calendar;
use crate::time::zone::{Disambiguation, Zone};
use crate::time::{Clock, Scale};

/// The keys of a `[time]` table.
pub const TIME_KEYS: &[Key] = &[
    Key::optional(
        "column",
        KeyKind::TextList,
        "The column or columns with the time. Default: the input's only timestamp column.",
    ),
    Key::optional(
        "format",
        KeyKind::Text,
        "`unix`, `j2000`, `gps`, `elapsed`, `jd`, `mjd`, `gps_week`, `excel`, `calendar`, CF's \
         `UNIT since TIME` or a strptime pattern. Leave it out for timestamps, dates, common \
         spellings, and columns with CF's `units` in their metadata.",
    ),
    Key::optional(
        "unit",
        KeyKind::TextList,
        "The unit of a count, one for each column: `week`, `d`, `h`, `min`, `s`, `ms`, `us` or `ns`. With `gps_week`, it is the unit of the time of week. Default: the column's own, then `s`, or `d` for `jd` \
         and `mjd`.",
    ),
    Key::optional("epoch", KeyKind::Text, "The time that `elapsed` counts from."),
    Key::optional(
        "count_leap_seconds",
        KeyKind::Boolean,
        "Whether elapsed time on UTC is SI seconds, leap seconds included. Default: they are left \
         out, with a note if the count passes one.",
    ),
    Key::optional(
        "near",
        KeyKind::Text,
        "A date within nine years of the times, which settles a GPS week that has rolled over.",
    ),
    Key::optional(
        "scale",
        KeyKind::OneOf(Scale::NAMES),
        "The time scale of the values. Default: the column's metadata, then `utc`.",
    ),
    Key::optional(
        "zone",
        KeyKind::Text,
        "The time zone of values that state none, such as `Europe/Oslo` or `+01:00`.",
    ),
    Key::optional(
        "ambiguous",
        KeyKind::OneOf(&["error", "earlier", "later", "order"]),
        "How to take a local time that a clock change skips or repeats. `order` settles a repeated \
         hour by the order of each file's rows. Default: it is invalid.",
    ),
    Key::with_default(
        "calendar",
        KeyKind::OneOf(&["gregorian", "julian"]),
        "gregorian",
        "The calendar of dates before 1582-10-15.",
    ),
];

impl TimeReader {
    /// Makes a reader from the keys of a `[time]` table, checked against the columns in `catalog`.
    ///
    /// Every mistake is reported to `keys`. It returns `None` if a mistake leaves the columns or
    /// the format unknown, and if there is no input.
    pub fn new(
        keys: &Section,
        catalog: &mut ColumnCatalog,
        clock: &Arc<Clock>,
    ) -> Option<TimeReader> {
        // The other keys are checked even if the columns are unknown, to report all mistakes.
        let columns = select_columns(keys, catalog);
        let fields: Option<Vec<&Field>> = columns
            .as_ref()
            .map(|columns| columns.iter().map(|index| &*catalog.fields[*index]).collect());
        let first_field = fields.as_ref().map(|fields| fields[0]);
        let format_name = keys.text("format").map(|text| text.trim().to_lowercase());
        let format_name = format_name.as_deref();
        let scale = stated_scale(keys, format_name, first_field);
        let zone = keys.text("zone").and_then(|name| keys.ok_or_report("zone", Zone::parse(name)));
        check_unused_keys(keys, format_name);
        let exact_time = catalog.hints.exact_time.map(|(_, text_column)| vec![text_column]);
        let is_instant =
            first_field.is_some_and(|field| holds_instants(field, columns == exact_time));
        let is_number = |field: &&Field| is_numeric(field.data_type());

        let mut reader = TimeReader {
            columns: columns.unwrap_or_default(),
            // The real format is set below, because parsing the key `epoch` needs the reader.
            format: TimeFormat::Empty,
            scale: scale.unwrap_or(Scale::Utc),
            utc_is_assumed: scale.is_none() && zone.is_none() && format_name != Some("unix"),
            local_zone: zone.clone(),
            zone,
            leap_second_rule: LeapSecondRule::LeftOut,
            may_hold_numbers: catalog.hints.inferred_types
                || fields.iter().flatten().any(is_number),
            column_zone: first_field.and_then(timestamp_zone),
            disambiguation: chosen_disambiguation(keys),
            calendar: chosen_calendar(keys),
            decimal_comma: catalog.hints.decimal_comma,
            clock: Arc::clone(clock),
        };
        reader.format =
            reader.choose_format(keys, format_name, fields.as_deref(), &catalog.hints)?;
        if is_instant && !matches!(reader.format, TimeFormat::Count(_)) {
            reader.local_zone = None;
        }
        reader.check_leap_second_key(keys, format_name);
        let is_new =
            |index: &usize| catalog.input_column_count.is_some_and(|count| *index >= count);
        if reader.settles_by_order() && reader.columns.iter().any(is_new) {
            keys.report(
                "ambiguous",
                "`order` needs a time that is in the input, not one that a step makes",
            );
        }
        Some(reader)
    }

    /// Returns the format that `format_name` stands for or, without one, that the types of `fields`
    /// imply. It returns `None` after reporting a mistake, and if the fields are unknown.
    fn choose_format(
        &mut self,
        keys: &Section,
        format_name: Option<&str>,
        fields: Option<&[&Field]>,
        hints: &ColumnHints,
    ) -> Option<TimeFormat> {
        if let Some(name) = format_name {
            let format = self.named_format(keys, name, fields)?;
            keys.ok_or_report("format", format.check_types(fields?))?;
            return Some(format);
        }
        if self.columns.iter().any(|column| hints.empty_columns.contains(column)) {
            return Some(TimeFormat::Empty);
        }
        if let [field] = fields?
            && let Some(units) = CfUnits::of_field(field)
        {
            return self.cf_count(keys, units, fields).map(TimeFormat::Count);
        }
        let format = keys.ok_or_report("column", TimeFormat::infer(fields?))?;
        if matches!(format, TimeFormat::Sum(_)) {
            self.choose_leap_second_rule(keys, fields)?;
        }
        Some(format)
    }

    /// Reports the key `count_leap_seconds` if the reader's format is not one of elapsed time.
    fn check_leap_second_key(&self, keys: &Section, format_name: Option<&str>) {
        let is_elapsed = match self.format {
            TimeFormat::Count(_) => {
                !matches!(format_name, Some("unix" | "gps" | "jd" | "mjd" | "gps_week"))
            }
            TimeFormat::Sum(_) | TimeFormat::Empty => true,
            _ => false,
        };
        if keys.has("count_leap_seconds") && !is_elapsed {
            keys.report(
                "count_leap_seconds",
                "`count_leap_seconds` applies only to elapsed time: `format` set to elapsed, \
                 j2000 or \"UNIT since TIME\", or a time plus a duration",
            );
        }
    }
}

/// Returns whether a column's metadata put it on a scale so that it cannot be local time.
/// Text and numbers on UTC can be, as when a `time` step with a zone wrote them.
fn holds_instants(field: &Field, is_exact_time: bool) -> bool {
    let is_timestamp = matches!(value_type(field.data_type()), DataType::Timestamp(..));
    scale_in_metadata(field)
        .is_some_and(|scale| scale != Scale::Utc || is_timestamp || is_exact_time)
}

/// Returns the zone in a timestamp field's type, if it has one and that zone is known.
fn timestamp_zone(field: &Field) -> Option<Zone> {
    match value_type(field.data_type()) {
        DataType::Timestamp(_, Some(name)) => Zone::parse(name).ok(),
        _ => None,
    }
}

/// Reads the key `ambiguous`.
fn chosen_disambiguation(keys: &Section) -> Disambiguation {
    match keys.choice("ambiguous") {
        Some("earlier") => Disambiguation::Earlier,
        Some("later") => Disambiguation::Later,
        Some("order") => Disambiguation::ByOrder,
        _ => Disambiguation::Refuse,
    }
}

/// Reads the key `calendar`.
fn chosen_calendar(keys: &Section) -> Calendar {
    match keys.choice("calendar") {
        Some("julian") => Calendar::JulianBeforeReform,
        _ => Calendar::Gregorian,
    }
}

/// Returns the scale that the key `scale`, the format or the field's metadata states, in that order
/// of precedence. It reports a mistake if they disagree.
fn stated_scale(keys: &Section, format_name: Option<&str>, field: Option<&Field>) -> Option<Scale> {
    // Each scale is paired with the words that introduce it in a message.
    let mut statements: Vec<(Scale, String)> = Vec::new();
    if let Some(scale) = keys.choice("scale").and_then(Scale::from_name) {
        statements.push((scale, "`scale` says".to_owned()));
    }
    if matches!(format_name, Some("gps" | "gps_week")) {
        statements.push((Scale::Gps, "this `format` implies".to_owned()));
    }
    if let Some(field) = field
        && let Some(scale) = scale_in_metadata(field)
    {
        statements.push((scale, format!("the metadata of column `{}` says", field.name())));
    }
    let (scale, source) = statements.first()?;
    if let Some((other, other_source)) = statements.iter().find(|(other, _)| other != scale) {
        keys.report(
            "scale",
            format_args!(
                "{source} {scale}, but {other_source} {other}; \
                 a `time` step converts between scales"
            ),
        );
    }
    Some(*scale)
}

/// Returns the scale that a field's metadata names, if it is a known one.
pub fn scale_in_metadata(field: &Field) -> Option<Scale> {
    if CfCalendar::of_field(field) == Ok(Some(CfCalendar::Tai)) {
        return Some(Scale::Tai);
    }
    let metadata = field.metadata();
    Scale::from_name(SCALE_KEYS.into_iter().find_map(|key| metadata.get(key))?)
}

/// Reports the keys `unit`, `near` and `epoch` if they are given with a format that ignores them.
fn check_unused_keys(keys: &Section, format_name: Option<&str>) {
    if keys.has("unit") && !format_name.is_some_and(|name| COUNT_NAMES.contains(&name)) {
        let names = COUNT_NAMES.join(", ");
        keys.report(
            "unit",
            format_args!("`unit` applies only with `format` set to one of {names}"),
        );
    }
    if keys.has("near") && format_name != Some("gps_week") {
        keys.report("near", "`near` applies only with `format = \"gps_week\"`");
    }
    if keys.has("epoch") && format_name != Some("elapsed") {
        keys.report("epoch", "`epoch` applies only with `format = \"elapsed\"`");
    }
}
