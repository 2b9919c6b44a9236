//! The `time` step, which gives each row's time on another scale or in another form.

mod outputs;
mod scales;
mod shift;

use std::sync::Arc;

use scales::ScaleConverter;

use super::support::*;
use crate::config::{Key, KeyKind, Limits, Section};
use crate::error::Result;
use crate::time::text::Pattern;
use crate::time::zone::Zone;
use crate::time::{Clock, Scale};

pub const STEP: StepDeclaration = StepDeclaration {
    op: "time",
    summary: "The row's time on another scale or in another form.",
    prefix: "<scale>_",
    keys: &[
        Key::with_default(
            "scale",
            KeyKind::OneOf(Scale::NAMES),
            "utc",
            "The scale of the new columns.",
        ),
        Key::optional(
            "zone",
            KeyKind::Text,
            "The zone of the text and calendar outputs and of `shift_days`. Only on UTC.",
        ),
        Key::optional("pattern", KeyKind::Text, "The strftime pattern of `text`."),
        Key::optional(
            "shift_days",
            KeyKind::Quantity(Limits::symmetric("d", 1e7)),
            "Moves the calendar, ignoring leap seconds. Applied first.",
        ),
        Key::optional(
            "shift_seconds",
            KeyKind::Quantity(Limits::symmetric("s", 1e12)),
            "Adds elapsed time.",
        ),
        Key::optional(
            "delta_t",
            KeyKind::Quantity(Limits::symmetric("s", 1e6)),
            "TT-UT1, in place of the reference data's.",
        ),
    ],
    outputs: &[
        Output::of(
            OutputType::Timestamp,
            "timestamp",
            "Cut to the microsecond; a leap second is 23:59:59.999999.",
        )
        .by_default(),
        Output::of(
            OutputType::Text,
            "iso",
            "ISO 8601 to the nanosecond, ending in Z or an offset only on UTC.",
        ),
        Output::of(OutputType::Text, "text", "By `pattern`.").needing(&["pattern"]),
        Output::number("jd", "d", "Julian date in one number, good to 40 microseconds."),
        Output::number("jd_day", "d", "Julian date of the midnight before."),
        Output::number("jd_fraction", "d", "The rest of the Julian date, 0 to 1."),
        Output::number("mjd", "d", "Modified Julian date."),
        Output::number("unix", "s", "Since 1970-01-01T00:00 on this scale."),
        Output::number("j2000", "s", "Since 2000-01-01T12:00 on this scale."),
        Output::number("century", "century", "Julian centuries since then."),
        Output::number("millennium", "millennium", "Julian millennia since then."),
        Output::number("gps_week", "week", "Whole weeks since 1980-01-06, always in GPS time.")
            .on_scale(Scale::Gps),
        Output::number("gps_seconds", "s", "Since that week began.").on_scale(Scale::Gps),
        Output::number("year", "", "In the proleptic Gregorian calendar; 0 is 1 BCE."),
        Output::number("month", "", "Counted from 1."),
        Output::number("day", "", "Counted from 1."),
        Output::number("hour", "", "0 to 23."),
        Output::number("minute", "", "0 to 59."),
        Output::number("second", "s", "With its fraction; 60 or more in a leap second."),
        Output::number("day_of_year", "", "Counted from 1."),
        Output::number("weekday", "", "0 is Sunday."),
        Output::number("offset", "s", "This scale minus UTC."),
        Output::number("delta_t", "s", "TT-UT1."),
    ],
    build,
};

/// A `time` step whose keys have been checked.
struct TimeStep {
    time: TimeInput,
    clock: Arc<Clock>,
    /// The scale of the outputs. The input's is in `time`.
    scale: Scale,
    /// The zone of the text and calendar outputs, and of `shift_days`.
    zone: Zone,
    pattern: Option<Pattern>,
    shift_days: Option<NumberInput>,
    shift_seconds: Option<NumberInput>,
    /// The user's own TT - UT1, which replaces that of the reference data.
    delta_t_seconds: Option<NumberInput>,
}

/// Makes the step from its keys. Returns `None` if one is unusable, which `builder` reports.
fn build(builder: &mut Builder) -> Option<Box<dyn Step>> {
    let keys = builder.keys.clone();
    let scale = keys.choice("scale").and_then(Scale::from_name);
    let zone = keys.text("zone").and_then(|name| keys.ok_or_report("zone", Zone::parse(name)));
    let pattern =
        keys.text("pattern").and_then(|text| keys.ok_or_report("pattern", Pattern::new(text)));
    if let Some(scale) = scale {
        check_offsets_are_from_utc(&keys, scale, pattern.as_ref());
    }
    let labels = OutputLabels {
        scale,
        zone: zone.as_ref().map(|zone| zone.name.clone()),
        ..OutputLabels::default()
    };
    builder.describe_outputs(scale.map(Scale::name), &labels);
    let shift_days = builder.optional_input("shift_days");
    let shift_seconds = builder.optional_input("shift_seconds");
    let delta_t_seconds = builder.optional_input("delta_t");
    let needs_ut1 = scale == Some(Scale::Ut1) || builder.selection.wants("delta_t");
    if needs_ut1 && !keys.has("delta_t") {
        builder.use_eop();
    }
    Some(Box::new(TimeStep {
        time: builder.time()?,
        clock: Arc::clone(&builder.context.data.clock),
        scale: scale?,
        zone: zone.unwrap_or_else(Zone::utc),
        pattern,
        shift_days: shift_days?,
        shift_seconds: shift_seconds?,
        delta_t_seconds: delta_t_seconds?,
    }))
}

/// Reports a zone, or a pattern that writes an offset, if the outputs' `scale` is not UTC.
fn check_offsets_are_from_utc(keys: &Section, scale: Scale, pattern: Option<&Pattern>) {
    if scale == Scale::Utc {
        return;
    }
    if keys.has("zone") {
        keys.report("zone", format_args!("zones are offsets from UTC, so {scale} cannot have one"));
    }
    if pattern.is_some_and(Pattern::has_offset) {
        keys.report("pattern", format_args!("%z would make {scale} look like UTC; leave it out"));
    }
}

impl Step for TimeStep {
    fn apply(&self, batch: &mut Batch, out: &mut Outputs) -> Result<()> {
        let times = batch.times(self.time)?;
        batch.epochs_computed = batch.row_count;
        let given_delta_t = batch.optional_number(self.delta_t_seconds)?;
        let converter = ScaleConverter {
            clock: &self.clock,
            delta_t_seconds: given_delta_t.as_ref().map(Numbers::values),
        };
        let epochs = converter.reinterpret(self.time.scale, times.epochs.rows());
        let epochs = self.apply_shifts(batch, &converter, epochs)?;
        let epochs = epochs.as_ref();

        if self.scale == Scale::Utc || out.wants("offset") {
            note_leap_table_expiry(&mut batch.notes, &self.clock, epochs);
        }
        let needs_ut1 = self.scale == Scale::Ut1 || out.wants("delta_t");
        if needs_ut1 && given_delta_t.is_none() {
            note_modelled_ut1(&mut batch.notes, &self.clock, epochs);
        }

        let readings = converter.readings(self.scale, epochs);
        let readings = readings.as_ref();
        outputs::put_counts(out, readings);
        outputs::put_iso(out, readings, self.scale, &self.zone);
        if let Some(pattern) = &self.pattern {
            outputs::put_text(out, readings, pattern, &self.zone);
        }
        outputs::put_calendar_fields(out, readings, &self.zone);
        outputs::put_gps_week_and_seconds(out, &self.clock, epochs);
        outputs::put_offset_from_utc(out, &converter, epochs, readings);
        outputs::put_delta_t(out, &converter, epochs);
        Ok(())
    }

    /// The shifts tell the batch where they lead.
    fn reach_days(&self) -> Option<i32> {
        Some(0)
    }
}
