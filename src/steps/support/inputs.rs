//! What a step reads from each row.

use arrow_buffer::ScalarBuffer;

use super::Batch;
use super::position_check::EarthDistances;
use crate::astro::geodesy::Sites;
use crate::columns::ColumnPath;
use crate::config::Limits;
use crate::error::Result;
use crate::simd::{StateColumns, Values};
use crate::time::Scale;
use crate::units::Unit;

/// Where a number that a step needs comes from.
#[derive(Clone, Copy, Debug)]
pub enum NumberInput {
    /// The same value for every row, which has been checked.
    Constant(f64),
    Column(ColumnInput),
}

/// A column of numbers, and how to read it.
#[derive(Clone, Copy, Debug)]
pub struct ColumnInput {
    pub path: ColumnPath,
    /// The unit that the step takes its values in, and the range that they must then be in.
    pub limits: Limits,
    /// Whether its numbers, if it holds them as text, have a decimal comma.
    pub decimal_comma: bool,
    /// The unit that it is in and the unit of `limits`, if they differ.
    pub conversion: Option<(Unit, Unit)>,
}

impl ColumnInput {
    /// Returns whether `other` reads the same values, and allows the same range.
    pub(super) fn is_read_as(&self, other: &ColumnInput) -> bool {
        let key = |input: &ColumnInput| {
            (input.path, input.conversion, input.limits.min, input.limits.max)
        };
        key(self) == key(other)
    }
}

/// The values of a [`NumberInput`] in one batch. A null is NaN.
#[derive(Clone)]
pub enum Numbers {
    Constant(f64),
    Column(ScalarBuffer<f64>),
}

impl Numbers {
    /// Borrows the values in the form that kernels take.
    pub fn values(&self) -> Values<'_> {
        match self {
            Numbers::Constant(value) => Values::Constant(*value),
            Numbers::Column(column) => Values::Column(column),
        }
    }

    /// Returns the values of the rows at the indices `rows`.
    pub fn take(&self, rows: &[u32]) -> Numbers {
        match self {
            Numbers::Constant(_) => self.clone(),
            Numbers::Column(column) => {
                rows.iter().map(|row| column[*row as usize]).collect::<Vec<_>>().into()
            }
        }
    }
}

impl From<Vec<f64>> for Numbers {
    fn from(values: Vec<f64>) -> Numbers {
        Numbers::Column(values.into())
    }
}

/// Where a step's time comes from.
#[derive(Clone, Copy, Debug)]
pub struct TimeInput {
    /// The index of its reader among the plan's.
    pub reader: usize,
    /// The scale that the columns are on.
    pub scale: Scale,
}

/// Where each row's site on WGS84 comes from.
pub struct SiteInputs {
    pub latitude: NumberInput,
    pub longitude: NumberInput,
    pub height: NumberInput,
}

/// The sites of one batch.
pub struct SiteNumbers {
    latitude_deg: Numbers,
    longitude_deg: Numbers,
    pub height_metres: Numbers,
}

impl SiteInputs {
    /// Reads the sites of `batch`.
    pub fn read(&self, batch: &mut Batch) -> Result<SiteNumbers> {
        Ok(SiteNumbers {
            latitude_deg: batch.number(self.latitude)?,
            longitude_deg: batch.number(self.longitude)?,
            height_metres: batch.number(self.height)?,
        })
    }
}

impl SiteNumbers {
    /// Returns the sites of the rows at the indices `rows`.
    pub fn take(&self, rows: &[u32]) -> SiteNumbers {
        SiteNumbers {
            latitude_deg: self.latitude_deg.take(rows),
            longitude_deg: self.longitude_deg.take(rows),
            height_metres: self.height_metres.take(rows),
        }
    }

    /// Borrows the sites in the form that kernels take.
    pub fn sites(&self) -> Sites<'_> {
        Sites {
            latitude_deg: self.latitude_deg.values(),
            longitude_deg: self.longitude_deg.values(),
            height_metres: self.height_metres.values(),
        }
    }
}

/// The x, y and z columns of a position and of a velocity, either of which may be absent.
#[derive(Default)]
pub struct StateInput {
    pub(super) position: Option<[ColumnInput; 3]>,
    pub(super) velocity: Option<[ColumnInput; 3]>,
    /// The likely lengths of the position, if its origin is Earth's centre.
    pub(super) distances: Option<EarthDistances>,
}

/// The positions and velocities of one batch.
pub struct StateNumbers(Vec<ScalarBuffer<f64>>);

impl StateInput {
    /// Reads the positions and velocities of `batch`, and notes positions that are unlikely.
    pub fn read(&self, batch: &mut Batch) -> Result<StateNumbers> {
        let mut columns = Vec::new();
        for input in [self.position, self.velocity].into_iter().flatten().flatten() {
            columns.push(batch.number_column(input)?);
        }
        let state = StateNumbers(columns);
        if let Some((position, distances)) = self.position.zip(self.distances.as_ref()) {
            let values = state.columns().position;
            if distances.contain_all(values) {
                batch.waive_range_checks_of(&position);
            } else {
                let names = position.map(|input| format!("`{}`", batch.name_of(input.path)));
                distances.note_others(values, &names.join(", "), &mut batch.notes);
            }
        }
        Ok(state)
    }
}

impl From<StateColumns<Vec<f64>>> for StateNumbers {
    fn from(state: StateColumns<Vec<f64>>) -> StateNumbers {
        StateNumbers(state.into_array().into_iter().map(ScalarBuffer::from).collect())
    }
}

impl StateNumbers {
    /// Borrows the columns in the form that kernels take. Those of an absent vector are empty.
    pub fn columns(&self) -> StateColumns<&[f64]> {
        let column = |index: usize| self.0.get(index).map_or(&[][..], |column| column);
        StateColumns::from_array(std::array::from_fn(column))
    }
}
