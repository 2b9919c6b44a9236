//! What every step is built from.

mod builder;
mod coverage;
mod declaration;
mod inputs;
mod outputs;
mod rows;
mod selection;
pub mod shared_keys;
mod sunlight;

pub use builder::{Builder, Context};
pub use coverage::{
    FrameChange, MODEL_DAYS, check_ephemeris_rows, check_years, note_expiry, note_modelled_rotation,
};
pub use declaration::{COMMON_KEYS, Declaration, Output, OutputType, Step};
pub use inputs::{Input, Numbers, SiteInputs, StateInput, TimeInput};
pub use outputs::{Outputs, as_slices, as_slices_mut};
pub use rows::{Findings, Keep, Rejection, Rows};
pub use selection::{Labels, Selection};
pub use sunlight::SunInputs;
