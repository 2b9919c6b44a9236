//! What every step is built from.
//!
//! A step has a [`StepDeclaration`] of its keys and outputs. When a pipeline is planned, a
//! [`Builder`] turns the keys into a [`Step`]. For each batch, that reads its inputs from a
//! [`Batch`], calls a kernel, and puts the results into [`Outputs`] by name.

mod batch;
mod batch_times;
mod builder;
mod context;
mod coverage;
mod declaration;
mod expression_input;
pub mod horizon_table;
mod inertial_axes;
mod inputs;
mod invalid_rows;
mod number_keys;
pub mod orbit_keys;
mod orbit_source;
mod outputs;
mod position_check;
mod range_check;
mod selection;
pub mod shared_keys;
mod shared_sun;
mod side_tables;
mod state_keys;
mod stated_unit;
mod sunlight;
mod table_reader;

pub use batch::Batch;
pub use builder::Builder;
pub use context::PlanContext;
pub use coverage::{
    FrameChange, MODEL_DAYS, check_ephemeris_rows, check_years, note_leap_table_expiry,
    note_modelled_ut1,
};
pub use declaration::{COMMON_KEYS, Output, OutputType, Step, StepDeclaration};
pub use expression_input::ExpressionInput;
pub use inertial_axes::InertialAxes;
pub use inputs::{
    ColumnInput, NumberInput, Numbers, SiteInputs, SiteNumbers, StateInput, TimeInput,
};
pub use invalid_rows::{InvalidRows, Rejection, RejectionDetail};
pub use orbit_keys::OrbitInput;
pub use orbit_source::{SOURCE_PATH, SOURCE_TIME, open_orbit_source};
pub use outputs::{NumberColumns, Outputs};
pub use selection::{OutputLabels, Selection};
pub use shared_sun::{SharedSun, SunSource};
pub use side_tables::{SideTable, SideTables};
pub use state_keys::{Center, FrameSource, StateKeys};
pub use sunlight::{SunInputs, SunNumbers};
pub use table_reader::{LoadedFiles, TableReader};
