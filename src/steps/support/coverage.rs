//! Rejects or notes the rows that lie outside the reference data.

use std::ops::Range;

use super::{Batch, Builder, TimeInput};
use crate::astro::frame::{EopOutside, Frame, Rotation};
use crate::columns::time::TimeReader;
use crate::note::Notes;
use crate::simd::StateColumns;
use crate::time::calendar::{Date, gregorian_day};
use crate::time::eop::EopTable;
use crate::time::{BatchEpochs, Clock, Epoch, EpochsRef, Scale};

/// The days since 1970-01-01 on which the models of precession and of the Sun hold.
pub const MODEL_DAYS: Range<i32> = gregorian_day(-2001, 12, 1)..gregorian_day(6001, 1, 2);

/// Rejects the rows whose epoch is outside the years of the models, -2000 to 6000.
pub fn check_years(batch: &mut Batch, time: TimeInput, epochs: EpochsRef) {
    for row in epochs.rows_outside(&MODEL_DAYS) {
        batch.reject_time(row, time, || "it is outside the allowed years -2000 to 6000".into());
    }
}

/// Notes the rows that lie beyond the data by which the reader's scale was converted.
pub(super) fn note_limits_of_scale(notes: &mut Notes, reader: &TimeReader, epochs: EpochsRef) {
    match reader.scale {
        Scale::Utc => note_leap_table_expiry(notes, &reader.clock, epochs),
        Scale::Ut1 => note_modelled_ut1(notes, &reader.clock, epochs),
        _ => {}
    }
}

/// Notes the rows that lie past the expiry of the leap second table.
pub fn note_leap_table_expiry(notes: &mut Notes, clock: &Clock, epochs: EpochsRef) {
    let expiry_day = clock.timekeeping.leap_seconds.expiry_day;
    notes.add_about_rows(epochs.rows_outside(&(i32::MIN..expiry_day)).count(), || {
        format!(
            "lay past {}, when the leap second table expires, and no later leap second is assumed; \
             `[data] leap_seconds` takes a newer table",
            Date::from_day(expiry_day)
        )
    });
}

/// Notes the rows that lie outside the Earth orientation data, where UT1 comes from a model.
pub fn note_modelled_ut1(notes: &mut Notes, clock: &Clock, epochs: EpochsRef) {
    let Some(table) = &clock.timekeeping.eop else { return };
    notes.add_about_rows(epochs.rows_outside(&clock.timekeeping.eop_days()).count(), || {
        format!(
            "lay outside the Earth orientation data (EOP, {}), so UT1 and Delta T are estimates; \
             that moves the Sun by at most 0.004 deg",
            table.describe_span()
        )
    });
}

/// A rotation between frames, with the pipeline's rule for times outside the data.
pub struct FrameChange {
    pub rotation: Rotation,
    outside: EopOutside,
    time: TimeInput,
}

impl FrameChange {
    /// Prepares the rotation, and records its use of the Earth orientation data if it has any.
    pub fn new(builder: &mut Builder, time: TimeInput, from: Frame, to: Frame) -> FrameChange {
        let outside = builder.context.eop_outside;
        let clock = &builder.context.data.clock;
        let rotation = Rotation::new(clock, from, to, outside, time.scale);
        let rotation =
            if builder.context.eop_tides { rotation.with_tides(clock) } else { rotation };
        if rotation.needs_eop {
            builder.use_eop();
        }
        FrameChange { rotation, outside, time }
    }

    /// Returns `state` in the other frame, and checks the coverage of its rows. An empty vector stays so.
    pub fn rotate(
        &self,
        batch: &mut Batch,
        epochs: &BatchEpochs,
        state: &StateColumns<&[f64]>,
    ) -> StateColumns<Vec<f64>> {
        self.check_coverage(batch, epochs.rows());
        self.rotation.states(epochs, state)
    }

    /// Rejects or notes the rows for which the rotation has no measured data.
    pub fn check_coverage(&self, batch: &mut Batch, epochs: EpochsRef) {
        check_years(batch, self.time, epochs);
        let rules = &batch.time_reader(self.time).clock.timekeeping;
        let Some(table) = rules.eop.as_ref().filter(|_| self.rotation.needs_eop) else { return };

        // The table's last day is covered at its first instant only.
        let is_last_instant = |row: &usize| {
            epochs.days[*row] == f64::from(table.last_day()) && epochs.nanos[*row] == 0.0
        };
        let outside: Vec<usize> =
            epochs.rows_outside(&rules.eop_days()).filter(|row| !is_last_instant(row)).collect();
        self.report_outside(batch, &outside, table);

        let measured_days = i32::MIN..table.first_predicted_day;
        let predicted =
            epochs.rows_outside(&measured_days).filter(|row| outside.binary_search(row).is_err());
        batch.notes.add_about_rows(predicted.count(), || {
            format!(
                "used predicted Earth orientation (EOP), which starts on {}",
                Date::from_day(table.first_predicted_day)
            )
        });
    }

    /// Rejects or notes `rows`, which lie outside `table`, as `[data] eop_outside` says.
    fn report_outside(&self, batch: &mut Batch, rows: &[usize], table: &EopTable) {
        let outside =
            || format!("outside the Earth orientation data (EOP, {})", table.describe_span());
        let remedy = match self.outside {
            EopOutside::Hold => "its nearest values were held",
            EopOutside::Zero => "zeros were used",
            EopOutside::Error => {
                for row in rows {
                    batch.reject_time(*row, self.time, || {
                        format!(
                            "it is {}; give a file that covers it in `[data] eop`, or set \
                             `eop_outside` to \"hold\" or \"zero\"",
                            outside()
                        )
                    });
                }
                return;
            }
        };
        batch.notes.add_about_rows(rows.len(), || format!("lay {}, so {remedy}", outside()));
    }
}

/// Rejects the rows that have a time for which the ephemeris gave NaN.
///
/// `computed` has a value for each computed epoch, and `explain` says why an epoch has none.
pub fn check_ephemeris_rows(
    batch: &mut Batch,
    time: TimeInput,
    epochs: &BatchEpochs,
    computed: &[f64],
    explain: impl Fn(Epoch) -> String,
) {
    let has_nan = crate::simd::validity_bitmap(computed).is_some();
    if !has_nan {
        return;
    }
    for (row, value) in epochs.expand_to_rows(computed.to_vec()).into_iter().enumerate() {
        if let Some(epoch) = epochs.rows().get(row).filter(|_| value.is_nan()) {
            batch.reject_time(row, time, || explain(epoch));
        }
    }
}
