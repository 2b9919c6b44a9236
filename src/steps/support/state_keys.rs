//! Reads the keys of a state: `position` and `velocity`, with their unit and frame.

use super::number_keys::{NumberColumn, all_found};
use super::position_check::EarthDistances;
use super::shared_keys::{FRAMES, explain_unknown_frame, read_frame};
use super::{Builder, ColumnInput, StateInput};
use crate::astro::frame::Frame;
use crate::columns::{CENTER_KEY, FRAME_KEY};
use crate::config::Limits;
use crate::units::{Dimension, Unit};

/// The limit on a vector's components, which is far beyond the solar system, yet safe to square.
const MAX_COMPONENT: f64 = 1e30;

/// Where a step gets the frame of its state from.
#[derive(Clone, Copy)]
pub enum FrameSource {
    /// The step works in this frame only.
    Fixed(Frame),
    /// This key names it. If the key is left out, the position's metadata do.
    Key(&'static str),
}

/// The origin that a step needs its vectors to have.
#[derive(Clone, Copy, PartialEq)]
pub enum Center {
    Earth,
    /// The step gives the same result about any origin.
    Any,
}

/// What the keys of a state come to. A part is `None` after a mistake, or without an input.
pub struct StateKeys {
    pub input: Option<StateInput>,
    pub frame: Option<Frame>,
    /// `m` or `km`. The position is read in this unit, and the velocity in it per second.
    pub unit: Option<&'static str>,
    /// The origin that the position's metadata name.
    pub center: Option<String>,
}

/// The x, y and z columns of a vector.
type VectorColumns = [NumberColumn; 3];

impl Builder<'_, '_> {
    /// Reads the keys `position`, `velocity` and `unit`, and checks them against what their columns
    /// state. A unit or frame that is left out is taken from the position's columns.
    pub fn state(&mut self, frame: FrameSource, center: Center) -> StateKeys {
        let position = self.vector_columns("position", Some(Dimension::Length));
        let velocity = self.vector_columns("velocity", Some(Dimension::Speed));
        let position_columns = position.as_ref().and_then(Option::as_ref);
        let frame = match frame {
            FrameSource::Fixed(frame) => Some(frame),
            FrameSource::Key(key) if self.keys.is_written(key) => read_frame(&self.keys, key),
            FrameSource::Key(key) => {
                position.as_ref().and_then(|found| self.stated_frame(key, found.as_ref()))
            }
        };
        let unit = if self.keys.is_written("unit") {
            self.keys.choice("unit")
        } else {
            position_columns.and_then(|columns| self.stated_length_unit(columns))
        };
        for (key, vector) in [("position", &position), ("velocity", &velocity)] {
            if let Some(Some(columns)) = vector {
                self.check_frame_and_center(key, columns, frame, center);
            }
        }
        let center_label =
            position_columns.and_then(|[x, ..]| self.label(x, CENTER_KEY)).map(str::to_owned);
        let vectors = position.zip(velocity);
        let input = vectors.and_then(|(position, velocity)| {
            self.state_input(["position", "velocity"], position, velocity, unit, center)
        });
        StateKeys { input, frame, unit, center: center_label }
    }

    /// Reads the `keys` of a second position and velocity, which must have the frame and the centre of
    /// `first`, and are read in its unit.
    pub fn state_like(&mut self, keys: [&str; 2], first: &StateKeys) -> Option<StateInput> {
        let position = self.vector_columns(keys[0], Some(Dimension::Length));
        let velocity = self.vector_columns(keys[1], Some(Dimension::Speed));
        let (position, velocity) = (position?, velocity?);
        for (key, columns) in keys.into_iter().zip([&position, &velocity]) {
            let Some(columns) = columns else { continue };
            self.check_frame_and_center(key, columns, first.frame, Center::Any);
            let centers = self.label(&columns[0], CENTER_KEY).zip(first.center.as_deref());
            if let Some((own, other)) =
                centers.filter(|(own, other)| !own.eq_ignore_ascii_case(other))
            {
                self.keys.report(
                    key,
                    format_args!("`{key}` is centred on {own}, and `position` on {other}"),
                );
            }
        }
        self.state_input(keys, position, velocity, first.unit, Center::Any)
    }

    /// Reads a vector of any kind in `frame`, in its own unit. It returns `Some(None)` if the key is absent.
    pub fn any_vector(
        &mut self,
        key: &str,
        frame: Option<Frame>,
    ) -> Option<Option<[ColumnInput; 3]>> {
        Some(self.vector_columns(key, None)?.map(|columns| {
            self.check_frame_and_center(key, &columns, frame, Center::Any);
            columns
                .each_ref()
                .map(|column| self.column_input(column, Limits::symmetric("", MAX_COMPONENT)))
        }))
    }

    /// Finds the columns of a vector. It returns `Some(None)` if the key is absent, or is not one
    /// of this step's.
    fn vector_columns(
        &mut self,
        key: &str,
        dimension: Option<Dimension>,
    ) -> Option<Option<VectorColumns>> {
        if !self.keys.is_declared(key) || !self.keys.has(key) {
            return Some(None);
        }
        let references = self.keys.vector(key)?;
        let own_units: Vec<_> =
            references.iter().map(|reference| self.own_unit(*reference, dimension)).collect();
        let (catalog, problems) = (&mut self.context.catalog, self.keys.problems);
        let paths = if let [whole] = references[..] {
            let prefix = if dimension == Some(Dimension::Speed) { "v" } else { "" };
            let components =
                catalog.locate_path(whole.name, problems)?.components(&catalog.fields, prefix);
            self.keys.ok_or_report(key, components)?
        } else {
            all_found([0, 1, 2].map(|axis| catalog.locate_path(references[axis].name, problems)))?
        };
        let column = |axis: usize| {
            let written = axis.min(references.len() - 1);
            self.number_column(references[written], paths[axis], own_units[written]?, dimension)
        };
        all_found([0, 1, 2].map(column)).map(Some)
    }

    /// Returns the value of a key of a column's metadata.
    fn label(&self, column: &NumberColumn, key: &str) -> Option<&str> {
        column.path.metadata(&self.context.catalog.fields, key)
    }

    /// Returns the frame in the metadata of `position`, or reports that the step needs `key`.
    fn stated_frame(&self, key: &str, position: Option<&VectorColumns>) -> Option<Frame> {
        let labels = position.and_then(|columns| {
            all_found(columns.each_ref().map(|column| self.label(column, FRAME_KEY)))
        });
        let why = match labels {
            Some([label, ..]) => match Frame::from_label(label) {
                Some(frame) => return Some(frame),
                None => format!(
                    "its position is in `{label}`, but {}",
                    explain_unknown_frame(key, label)
                ),
            },
            None if position.is_some_and(|columns| self.may_lack_labels(columns)) => return None,
            None => FRAMES.to_string(),
        };
        self.keys.report(key, format_args!("{} needs `{key}`: {why}", self.title()));
        None
    }

    /// Returns the unit to read `position` in, or reports that the step needs `unit`. It is km if
    /// the columns are in that or a longer unit, and otherwise m.
    fn stated_length_unit(&self, position: &VectorColumns) -> Option<&'static str> {
        if let Some([x, ..]) = all_found(position.each_ref().map(|column| column.unit.known())) {
            return Some(if x.unit.size < 1e3 { "m" } else { "km" });
        }
        if !self.may_lack_labels(position) {
            let why = "`position` needs `unit`, \"m\" or \"km\", unless its columns all state one";
            self.keys.report("position", why);
        }
        None
    }

    /// Returns whether an earlier step's mistake may be why these columns state no unit or frame.
    fn may_lack_labels(&self, columns: &VectorColumns) -> bool {
        !self.keys.problems.is_empty() && !self.context.catalog.is_input(columns[0].path.index)
    }

    /// Reports metadata that contradict the `frame` and `center` that a vector would be read in.
    fn check_frame_and_center(
        &self,
        key: &str,
        columns: &VectorColumns,
        frame: Option<Frame>,
        center: Center,
    ) {
        let contradiction = |column: &NumberColumn| {
            let of_column = format!("the metadata of column `{}`", column.name);
            if let Some(stated) = self.label(column, CENTER_KEY)
                && center == Center::Earth
                && !stated.eq_ignore_ascii_case("earth")
            {
                return Some(format!(
                    "{of_column} says that it is centred on {stated}, not on Earth"
                ));
            }
            let (stated, wanted) = (self.label(column, FRAME_KEY)?, frame?);
            (!is_label_of(stated, wanted)).then(|| {
                let wanted = wanted.name();
                format!("{of_column} gives its frame as {stated}, but it would be read as {wanted}; set `frame = \"{wanted}\"` on the step that makes it, or rotate it with a `frame` step")
            })
        };
        if let Some(why) = columns.iter().find_map(contradiction) {
            self.keys.report(key, why);
        }
    }

    /// Prepares to read `position` in `unit`, and `velocity` in that per second.
    fn state_input(
        &mut self,
        [position_key, velocity_key]: [&str; 2],
        position: Option<VectorColumns>,
        velocity: Option<VectorColumns>,
        unit: Option<&'static str>,
        center: Center,
    ) -> Option<StateInput> {
        let Some(position_columns) = position else {
            return velocity.is_none().then(StateInput::default);
        };
        let unit = unit?;
        let position = self.vector_input(position_key, &position_columns, unit);
        let is_converted = position.iter().any(|input| input.conversion.is_some());
        if is_converted && velocity.iter().flatten().any(|column| column.unit.known().is_none()) {
            let why = "the position is converted, so the velocity must state its unit too; write \
                       { column = ..., unit = \"...\" }";
            self.keys.report(velocity_key, why);
        }
        let speed_unit = if unit == "km" { "km/s" } else { "m/s" };
        let velocity =
            velocity.map(|columns| self.vector_input(velocity_key, &columns, speed_unit));

        // A step's outputs only repeat the unit that the user gave it, unless they have a centre.
        let x = &position_columns[0];
        let is_unit_certain = self.label(x, CENTER_KEY).is_some()
            || (x.unit.known().is_some() && self.context.catalog.is_input(x.path.index));
        Some(StateInput {
            position: Some(position),
            velocity,
            distances: (center == Center::Earth)
                .then(|| EarthDistances::new(unit, is_unit_certain)),
        })
    }

    /// Prepares to read a vector in `unit`. Columns in another unit are converted, unless the
    /// step's key `unit` is given, which they then contradict.
    fn vector_input(
        &mut self,
        key: &str,
        columns: &VectorColumns,
        unit: &'static str,
    ) -> [ColumnInput; 3] {
        let contradiction = |column: &NumberColumn| {
            let statement = column.unit.known()?;
            let is_other = !statement.unit.is_equivalent(Unit::parse(unit)?);
            is_other.then(|| statement.describe(&column.name))
        };
        if let Some(stated) =
            columns.iter().find_map(contradiction).filter(|_| self.keys.has("unit"))
        {
            let fix = "leave out the step's `unit` to use the columns' own";
            self.keys.report(key, format_args!("{stated}, but it would be read as {unit}; {fix}"));
        }
        let limits = Limits::symmetric(unit, MAX_COMPONENT);
        columns.each_ref().map(|column| self.column_input(column, limits))
    }
}

/// Returns whether a label in metadata may stand for `frame`. Files use J2000 for two frames.
fn is_label_of(label: &str, frame: Frame) -> bool {
    let is_either_j2000 =
        label.eq_ignore_ascii_case("j2000") && matches!(frame, Frame::Gcrf | Frame::Eme2000);
    is_either_j2000 || Frame::from_label(label) == Some(frame)
}
