//! The steps that turn each row into one row for each event in a window after its time.

pub mod passes;
pub mod shadows;
mod sun_track;
mod table;
mod track;
mod windows;
