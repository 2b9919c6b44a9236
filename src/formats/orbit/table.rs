//! What was read from an orbit file, whichever format it had.

use std::ops::{Range, RangeInclusive};

use crate::note::Note;
use crate::time::{Reading, Scale};

/// A vector that the file does not give. It becomes nulls.
pub const MISSING_VECTOR: [f64; 3] = [f64::NAN; 3];

/// All that was read from an orbit file.
pub struct OrbitTable {
    pub metadata: OrbitMetadata,
    pub states: Vec<OrbitState>,
    /// The segments, which hold all the states in order.
    pub segments: Vec<OrbitSegment>,
    /// The columns that only this format has.
    pub own_columns: Vec<OwnColumn>,
    /// The columns that only this format has, and that `extra_columns` asks for.
    pub extra_columns: Vec<OwnColumn>,
    /// Another name for some of the satellites, such as an international designator.
    pub aliases: Vec<(String, String)>,
    pub notes: Vec<Note>,
}

impl OrbitTable {
    /// Makes a table of one segment, with no columns but the common ones.
    pub fn new(metadata: OrbitMetadata, states: Vec<OrbitState>, notes: Vec<Note>) -> OrbitTable {
        let segments = vec![OrbitSegment { states: 0..states.len(), ..OrbitSegment::default() }];
        let (own_columns, extra_columns) = (Vec::new(), Vec::new());
        OrbitTable {
            metadata,
            states,
            segments,
            own_columns,
            extra_columns,
            aliases: Vec::new(),
            notes,
        }
    }

    /// Returns its satellites and its span, unless it has no states.
    pub fn outline(&self) -> Option<OrbitOutline> {
        let times = || self.states.iter().map(|state| state.time);
        let mut seen = std::collections::HashSet::new();
        let names =
            self.states.iter().map(|state| &state.satellite).filter(|name| seen.insert(*name));
        let satellites =
            names.map(|name| (name.clone(), String::new())).chain(self.aliases.clone()).collect();
        Some(OrbitOutline {
            scale: self.metadata.scale,
            span: times().min()?..=times().max()?,
            satellites,
        })
    }

    /// Returns whether each state lies in the useable span of its segment.
    pub fn useable_flags(&self) -> impl Iterator<Item = bool> {
        self.segments.iter().flat_map(|segment| {
            self.states[segment.states.clone()].iter().map(|state| segment.is_useable(state.time))
        })
    }
}

/// The satellites that a file has, and when.
pub struct OrbitOutline {
    pub scale: Scale,
    /// The first and the last time, on that scale.
    pub span: RangeInclusive<Reading>,
    /// Each satellite's name, and another name or nothing. A satellite may be listed more than once.
    pub satellites: Vec<(String, String)>,
}

/// What holds for every state of a file.
#[derive(Clone)]
pub struct OrbitMetadata {
    pub scale: Scale,
    /// The name of a frame that skymill knows, or else the file's label in lower case.
    pub frame: String,
    /// The name of the body at the frame's origin, in lower case.
    pub center: String,
    /// The unit of positions, `m` or `km`.
    pub length_unit: &'static str,
}

/// One satellite's state at one time.
pub struct OrbitState {
    /// The time, on the table's scale.
    pub time: Reading,
    pub satellite: String,
    /// The position in the table's unit of length, or [`MISSING_VECTOR`].
    pub position: [f64; 3],
    /// The velocity in that unit per second, or [`MISSING_VECTOR`].
    pub velocity: [f64; 3],
    /// The acceleration in that unit per second squared, or [`MISSING_VECTOR`].
    pub acceleration: [f64; 3],
    /// Whether the file marks a manoeuvre at this state, or since the satellite's previous one.
    pub has_maneuver: bool,
}

impl OrbitState {
    /// Makes a state that has only a position.
    pub fn new(time: Reading, satellite: &str, position: [f64; 3]) -> OrbitState {
        OrbitState {
            time,
            satellite: satellite.to_owned(),
            position,
            velocity: MISSING_VECTOR,
            acceleration: MISSING_VECTOR,
            has_maneuver: false,
        }
    }

    /// Returns the position, the velocity and the acceleration.
    pub fn vectors_mut(&mut self) -> [&mut [f64; 3]; 3] {
        [&mut self.position, &mut self.velocity, &mut self.acceleration]
    }
}

/// A run of states. Interpolation must not reach from one segment into another.
#[derive(Clone, Default)]
pub struct OrbitSegment {
    /// The indices of its states in the table.
    pub states: Range<usize>,
    /// The states before this time serve only to interpolate later ones.
    pub useable_start: Option<Reading>,
    /// The states after this time serve only to interpolate earlier ones.
    pub useable_stop: Option<Reading>,
    pub interpolation: StatedInterpolation,
}

impl OrbitSegment {
    /// Returns whether `time` is not outside the useable span, if the file states one.
    pub fn is_useable(&self, time: Reading) -> bool {
        self.useable_start.is_none_or(|start| start <= time)
            && self.useable_stop.is_none_or(|stop| time <= stop)
    }
}

/// How a file says that its states are to be interpolated.
#[derive(Clone, Default)]
pub struct StatedInterpolation {
    /// The method in lower case, such as `lagrange` or `hermite`.
    pub method: Option<String>,
    /// The degree of the polynomial.
    pub degree: Option<u16>,
}

/// A column that not every format has, with one value for each state.
pub struct OwnColumn {
    pub name: &'static str,
    pub values: OwnValues,
}

/// The values of an [`OwnColumn`].
pub enum OwnValues {
    /// Numbers with their unit. NaN is a missing value.
    Floats(Vec<f64>, &'static str),
    Integers(Vec<Option<i64>>),
    Flags(Vec<bool>),
    /// Texts, with their scale if they are times.
    Texts(Vec<String>, Option<Scale>),
}

impl OwnColumn {
    pub fn floats(
        name: &'static str,
        unit: &'static str,
        values: impl Iterator<Item = f64>,
    ) -> OwnColumn {
        OwnColumn { name, values: OwnValues::Floats(values.collect(), unit) }
    }

    pub fn flags(name: &'static str, values: impl Iterator<Item = bool>) -> OwnColumn {
        OwnColumn { name, values: OwnValues::Flags(values.collect()) }
    }
}
