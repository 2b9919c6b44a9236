//! The astronomy over plain slices, or one value at a time, with the embedded reference data.
//!
//! NaN in gives NaN out. For other reference data and every other output, use a
//! [`Pipeline`](crate::Pipeline).
//!
//! ```
//! use skymill::kernels::{Frame, FrameRotation};
//!
//! let rotation = FrameRotation::new(Frame::Gcrf, Frame::Itrf);
//! let time = "2024-03-04T05:06:07Z".parse()?;
//! let [x, y, z, ..] = rotation.one(time, [7000.0, 0.0, 0.0, 0.0, 7.5, 0.0])?;
//! assert!((x.hypot(y).hypot(z) - 7000.0).abs() < 1e-9);
//! # Ok::<(), skymill::Error>(())
//! ```

pub(crate) mod almanac;
pub(crate) mod eclipse;
pub(crate) mod ephemeris;
pub(crate) mod frame;
pub(crate) mod geodesy;
pub(crate) mod solar_time;
pub(crate) mod sun;

pub use crate::api::kernels::*;
