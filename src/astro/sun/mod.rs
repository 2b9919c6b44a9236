//! The Sun's position by NREL's Solar Position Algorithm (SPA).
//!
//! The source is Reda and Andreas, "Solar Position Algorithm for Solar Radiation Applications",
//! NREL/TP-560-34302, revised 2008. It claims 0.0003 degrees from the year -2000 to 6000.
//!
//! The work has two stages. [`geocentric`] depends on time alone, and reads polynomials that
//! `series` fits to the sums of `terms`. [`topocentric`] then brings in the site. The kernels that
//! steps call are in [`position`], [`interval`] and [`spa_fields`].

pub mod geocentric;
pub mod interval;
pub mod position;
mod series;
pub mod spa_events;
pub mod spa_fields;
pub mod sunlit_part;
mod terms;
pub mod topocentric;
