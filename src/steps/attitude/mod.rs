//! The `attitude` step, which turns directions between a frame and a spacecraft's body.

mod declaration;
mod quaternions;

pub use declaration::STEP;
use quaternions::QuaternionInput;

use super::support::shared_keys::unit_metres;
use super::support::*;
use crate::astro::attitude::*;
use crate::astro::ephemeris::{Correction, Observation};
use crate::astro::frame::Frame;
use crate::config::Section;
use crate::error::Result;
use crate::reference::ephemeris::bodies::{EARTH, MOON, SUN};
use crate::simd::{StateColumns, Values};

const SUN_NAMES: [&str; 3] = ["sun_x", "sun_y", "sun_z"];
const MOON_NAMES: [&str; 3] = ["moon_x", "moon_y", "moon_z"];
const NADIR_NAMES: [&str; 3] = ["nadir_x", "nadir_y", "nadir_z"];
const VECTOR_NAMES: [&str; 3] = ["x", "y", "z"];
const ANGLE_NAMES: [&str; 3] = ["roll", "pitch", "yaw"];
const GROUND_NAMES: [&str; 2] = ["latitude", "longitude"];

struct AttitudeStep {
    quaternion: QuaternionInput,
    is_scalar_first: bool,
    rotates_to_frame: bool,
    state: StateInput,
    unit_km: f64,
    vector: Option<[ColumnInput; 3]>,
    /// It is not used unless the key is given.
    boresight: [f64; 3],
    sun: Option<Observation>,
    moon: Option<Observation>,
    /// It is absent if no output needs a time.
    time: Option<TimeInput>,
    /// Each rotation is there if an output needs it, and the frames differ.
    from_gcrf: Option<FrameChange>,
    to_gcrf: Option<FrameChange>,
    to_itrf: Option<FrameChange>,
}

/// Checks the keys and builds the step. Returns `None` after a mistake, which `builder` records.
fn build(builder: &mut Builder) -> Option<Box<dyn Step>> {
    builder.describe_outputs(None, &OutputLabels::default());
    let (keys, selection) = (builder.keys.clone(), builder.selection.clone());
    let wants = |names: &[&str]| names.iter().any(|name| selection.wants(name));
    if keys.has("velocity") && !keys.has("position") {
        keys.report("velocity", "`velocity` needs `position`");
    }
    let quaternion = QuaternionInput::new(builder);
    let StateKeys { input: state, frame, unit, .. } =
        builder.state(FrameSource::Key("frame"), Center::Earth);
    let (vector, boresight) = (builder.any_vector("vector", frame), read_boresight(&keys));
    let mut observe = |is_wanted: bool, body| match is_wanted {
        true => builder.observation("op", (body, EARTH), Correction::Apparent).map(Some),
        false => Some(None),
    };
    let sun = observe(wants(&SUN_NAMES) || wants(&["sun_angle"]), SUN)?;
    let (moon, frame) = (observe(wants(&MOON_NAMES), MOON)?, frame?);
    let needs_to_gcrf = wants(&ANGLE_NAMES) && frame.is_earth_fixed();
    let needs_from_gcrf = needs_to_gcrf || sun.is_some() || moon.is_some();
    let needs_to_itrf = wants(&GROUND_NAMES) && frame != Frame::Itrf;
    let time = if needs_from_gcrf || needs_to_itrf { Some(builder.time()?) } else { None };
    let mut change = |is_needed: bool, from, to| {
        Some(FrameChange::new(builder, time.filter(|_| is_needed && from != to)?, from, to))
    };
    Some(Box::new(AttitudeStep {
        from_gcrf: change(needs_from_gcrf, Frame::Gcrf, frame),
        to_gcrf: change(needs_to_gcrf, frame, Frame::Gcrf),
        to_itrf: change(needs_to_itrf, frame, Frame::Itrf),
        quaternion: quaternion?,
        is_scalar_first: keys.choice("scalar")? == "first",
        rotates_to_frame: keys.choice("rotates")? == "body_to_frame",
        state: state?,
        unit_km: unit.map_or(1.0, |unit| unit_metres(unit) / 1e3),
        vector: vector?,
        boresight: boresight?,
        sun,
        moon,
        time,
    }))
}

/// Reads the key `boresight`, and scales it so that its largest component is 1 or -1.
fn read_boresight(keys: &Section) -> Option<[f64; 3]> {
    let Some(node) = keys.node("boresight") else { return Some([0.0, 0.0, 1.0]) };
    let numbers: Option<Vec<f64>> = node
        .items()
        .iter()
        .map(|item| item.as_number().filter(|number| number.is_finite()))
        .collect();
    let direction =
        numbers.and_then(|numbers| <[f64; 3]>::try_from(numbers).ok()).and_then(|parts| {
            let size = parts.iter().fold(0.0, |size: f64, part| size.max(part.abs()));
            (size > 0.0).then(|| parts.map(|part| part / size))
        });
    keys.ok_or_report(
        "boresight",
        direction.ok_or_else(|| "`boresight` must be three numbers, not all zero".into()),
    )
}

impl Step for AttitudeStep {
    fn apply(&self, batch: &mut Batch, out: &mut Outputs) -> Result<()> {
        let quaternions = self.body_to_frame(batch)?;
        let attitudes = quaternions.each_ref().map(Vec::as_slice);
        let state = self.state.read(batch)?;
        let state = state.columns();
        if let Some((time, change)) =
            self.time.zip(self.to_itrf.as_ref().or(self.from_gcrf.as_ref()))
        {
            let times = batch.times(time)?;
            change.check_coverage(batch, times.epochs.rows());
        }
        let direction = |vectors: &Vectors| {
            rotate_vectors(&attitudes, as_values(vectors), Towards::BodyDirection)
        };
        if let Some((sun, time)) = self.sun.as_ref().zip(self.time) {
            let to_sun = direction(&self.offsets_km(batch, (sun, time), &state)?);
            self.put_angle(out, "sun_angle", &to_sun);
            put_each(out, SUN_NAMES, to_sun);
        }
        if let Some((moon, time)) = self.moon.as_ref().zip(self.time) {
            put_each(out, MOON_NAMES, direction(&self.offsets_km(batch, (moon, time), &state)?));
        }
        if out.wants_any(&NADIR_NAMES) || out.wants_any(&ANGLE_NAMES) || out.wants("off_nadir") {
            let nadir = direction(
                &state.position.map(|column| column.iter().map(|value| -value).collect()),
            );
            if out.wants_any(&ANGLE_NAMES) {
                let velocity = direction(&self.inertial_velocity(batch, &state)?);
                put_each(out, ANGLE_NAMES, roll_pitch_yaw_deg(&nadir, &velocity));
            }
            self.put_angle(out, "off_nadir", &nadir);
            put_each(out, NADIR_NAMES, nadir);
        }
        if let Some([x, y, z]) = self.vector.filter(|_| out.wants_any(&VECTOR_NAMES)) {
            let columns =
                [batch.number_column(x)?, batch.number_column(y)?, batch.number_column(z)?];
            let vectors = columns.each_ref().map(|column| Values::Column(column));
            put_each(out, VECTOR_NAMES, rotate_vectors(&attitudes, vectors, Towards::Body));
        }
        if out.wants_any(&GROUND_NAMES) {
            put_each(out, GROUND_NAMES, self.ground_points_deg(batch, &attitudes, &state)?);
        }
        Ok(())
    }

    fn reach_days(&self) -> Option<i32> {
        // A source's times may lie on any day, and each is converted by that day's data.
        matches!(self.quaternion, QuaternionInput::Columns(_)).then_some(0)
    }
}

impl AttitudeStep {
    /// Returns w, x, y and z of each row's quaternion from the body to the frame.
    fn body_to_frame(&self, batch: &mut Batch) -> Result<[Vec<f64>; 4]> {
        let mut components = self.quaternion.read(batch)?;
        if !self.is_scalar_first {
            components.rotate_right(1);
        }
        if !self.rotates_to_frame {
            components[0].iter_mut().for_each(|scalar| *scalar = -*scalar);
        }
        Ok(components)
    }

    /// Returns `vectors` turned by `change` as directions, or as they are if there is no change.
    fn turned(
        &self,
        batch: &mut Batch,
        change: &Option<FrameChange>,
        vectors: Vectors,
    ) -> Result<Vectors> {
        let Some((change, time)) = change.as_ref().zip(self.time) else { return Ok(vectors) };
        let state = StateColumns {
            position: vectors.each_ref().map(Vec::as_slice),
            ..StateColumns::default()
        };
        Ok(change.rotation.states(&batch.times(time)?.epochs, &state).position)
    }

    /// Returns the vector to the Sun or the Moon in the frame, from the position if there is one.
    fn offsets_km(
        &self,
        batch: &mut Batch,
        (body, time): (&Observation, TimeInput),
        state: &StateColumns<&[f64]>,
    ) -> Result<Vectors> {
        let epochs = &batch.times(time)?.epochs;
        let geocentric_km = body.positions(epochs.computed())?;
        check_ephemeris_rows(batch, time, epochs, &geocentric_km[0], |epoch| {
            body.explain_gap(epoch)
        });
        let mut offsets_km = self.turned(
            batch,
            &self.from_gcrf,
            geocentric_km.map(|column| epochs.expand_to_rows(column)),
        )?;
        for (offsets, positions) in offsets_km.iter_mut().zip(state.position) {
            offsets
                .iter_mut()
                .zip(positions)
                .for_each(|(offset, position)| *offset -= position * self.unit_km);
        }
        Ok(offsets_km)
    }

    /// Returns the velocity that an inertial observer sees, on the frame's axes.
    fn inertial_velocity(
        &self,
        batch: &mut Batch,
        state: &StateColumns<&[f64]>,
    ) -> Result<Vectors> {
        let Some((change, time)) = self.to_gcrf.as_ref().zip(self.time) else {
            return Ok(state.velocity.map(<[f64]>::to_vec));
        };
        let velocity = change.rotation.states(&batch.times(time)?.epochs, state).velocity;
        self.turned(batch, &self.from_gcrf, velocity)
    }

    /// Returns the latitude and the longitude that the boresight points at.
    fn ground_points_deg(
        &self,
        batch: &mut Batch,
        attitudes: &Quaternions,
        state: &StateColumns<&[f64]>,
    ) -> Result<[Vec<f64>; 2]> {
        let directions =
            rotate_vectors(attitudes, self.boresight.map(Values::Constant), Towards::Frame);
        let directions = self.turned(batch, &self.to_itrf, directions)?;
        let origins = self.turned(batch, &self.to_itrf, state.position.map(<[f64]>::to_vec))?;
        let [origins, directions] =
            [&origins, &directions].map(|vectors| vectors.each_ref().map(Vec::as_slice));
        Ok(ground_points_deg(&origins, self.unit_km * 1e3, &directions))
    }

    /// Writes the output `name`, the angle from the boresight to each of `directions`.
    fn put_angle(&self, out: &mut Outputs, name: &str, directions: &Vectors) {
        if out.wants(name) {
            out.put(name, angles_from_deg(directions, self.boresight));
        }
    }
}

fn as_values(vectors: &Vectors) -> [Values<'_>; 3] {
    vectors.each_ref().map(|column| Values::Column(column))
}

fn put_each<const N: usize>(out: &mut Outputs, names: [&str; N], columns: [Vec<f64>; N]) {
    names.into_iter().zip(columns).for_each(|(name, values)| out.put(name, values));
}
