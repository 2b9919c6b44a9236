//! The building blocks of kernels that work on eight rows at once.
//!
//! Every operation is lane by lane, so a row's result never depends on its neighbours. Rows are
//! grouped in three sizes:
//!
//! | Group | Rows | Purpose |
//! |---|---|---|
//! | Vector | [`LANES`], 8 | The operand of one arithmetic operation, as [`Lanes`] |
//! | Tile | [`TILE_ROWS`], 64 | A loop of fixed length, which needs no bounds checks |
//! | Block | [`BLOCK_ROWS`], 256 | One pass of a kernel whose stages share [`Scratch`] columns |

pub mod chebyshev;
mod day;
pub mod day_table;
mod dispatch;
pub mod exponential;
pub mod harmonics;
mod lanes;
pub mod math;
mod new_columns;
mod output;
mod record;
mod scan;
mod scratch;
mod state;
mod tile;
pub mod vector3;

pub(crate) use dispatch::vectorized;
pub use dispatch::{Isa, IsaToken, shared_on_baseline};
pub use fearless_simd::prelude::*;
pub use lanes::*;
pub(crate) use new_columns::new_columns;
pub use new_columns::{for_all_rows, push_each, rows_to_compute};
pub(crate) use output::output_struct;
pub use output::{OutputColumn, scatter};
pub(crate) use record::lane_record;

pub use scan::*;
pub use scratch::*;
pub use state::StateColumns;
pub use tile::*;
