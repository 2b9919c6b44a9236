//! The keys and outputs of the `solar` step.

use super::build;
use crate::config::{Key, KeyKind, Limits, OtherForm};
use crate::steps::support::shared_keys::*;
use crate::steps::support::*;

/// The keys that describe a surface, which the incidence needs.
const SURFACE_KEYS: &[&str] = &["surface_tilt", "surface_azimuth"];

pub const STEP: StepDeclaration = StepDeclaration {
    op: "solar",
    summary: "The Sun's position by NREL's SPA, with pvlib's names and meanings.",
    prefix: "sun_",
    keys: &[
        LATITUDE,
        LONGITUDE,
        HEIGHT,
        PRESSURE,
        Key::with_default(
            "pressure_from_height",
            KeyKind::Boolean,
            "false",
            "Takes the pressure from `height` by the standard atmosphere, as pvlib does.",
        ),
        TEMPERATURE,
        ATMOS_REFRACT,
        DELTA_T,
        DELTA_UT1,
        Key::optional(
            "surface_tilt",
            KeyKind::Quantity(Limits::symmetric("deg", 360.0)),
            "A surface's angle from horizontal.",
        ),
        Key::optional(
            "surface_azimuth",
            KeyKind::Quantity(Limits::symmetric("deg", 360.0)),
            "The way it faces, east from north.",
        ),
        Key::with_default(
            "horizon",
            KeyKind::QuantityOr(
                Limits::symmetric("deg", 90.0),
                OtherForm::Table("{ profile = FILE }"),
            ),
            "0",
            "The elevation for `above_horizon` and `sunlit_fraction`, or a table of azimuth and elevation.",
        ),
        Key::with_default(
            "solar_constant",
            KeyKind::Quantity(Limits::new("W/m2", 1000.0, 2000.0)),
            "1366.1",
            "The irradiance above the atmosphere at 1 au.",
        ),
        Key::with_default(
            "dni_extra_method",
            KeyKind::OneOf(&["spencer", "nrel"]),
            "spencer",
            "Scales it by Spencer's series in the day of the year, as pvlib does, or by SPA's distance.",
        ),
        Key::optional(
            "interval",
            KeyKind::Text,
            "The length of time that a row stands for, such as `\"1h\"`. Angles are then for \
             its middle.",
        ),
        Key::optional(
            "label",
            KeyKind::OneOf(&["start", "middle", "end"]),
            "Where in the interval the row's time is. Required with `interval`.",
        ),
    ],
    outputs: &[
        Output::number(
            "zenith",
            "deg",
            "The Sun's angle from straight up at the site, without refraction.",
        )
        .by_default(),
        Output::number("apparent_zenith", "deg", "The same angle with refraction.").by_default(),
        Output::number("azimuth", "deg", "East from north, 0 to 360.").by_default(),
        Output::number("elevation", "deg", "90 minus the zenith."),
        Output::number("apparent_elevation", "deg", "90 minus the apparent zenith."),
        Output::number("incidence", "deg", "Between the refracted Sun and the surface's normal.")
            .needing(SURFACE_KEYS),
        Output::of(
            OutputType::Flag,
            "above_horizon",
            "Whether the unrefracted centre is above `horizon`.",
        ),
        Output::number("equation_of_time", "min", "Apparent solar time minus mean solar time."),
        Output::number("right_ascension", "deg", "Geocentric and apparent, 0 to 360."),
        Output::number("declination", "deg", "Geocentric and apparent."),
        Output::number("distance", "au", "The Sun's distance from Earth's centre."),
        Output::number(
            "hour_angle",
            "deg",
            "The geocentric angle from the site's meridian, -180 to 180. It is negative in the morning.",
        ),
        Output::number("subsolar_latitude", "deg", "The apparent declination."),
        Output::number("subsolar_longitude", "deg", "From -180 to 180, and positive to the east."),
        Output::number("subsolar_x", "1", "The unit vector to the Sun on Earth-fixed axes."),
        Output::number("subsolar_y", "1", "The unit vector to the Sun on Earth-fixed axes."),
        Output::number("subsolar_z", "1", "The unit vector to the Sun on Earth-fixed axes."),
        Output::number(
            "sunlit_fraction",
            "1",
            "The part of the interval with the unrefracted centre above `horizon`.",
        )
        .needing(&["interval"]),
        Output::number("mean_cos_zenith", "1", "The mean over the interval, with night as 0.")
            .needing(&["interval"]),
        Output::number(
            "airmass",
            "1",
            "The path through the air relative to that straight up, by Kasten and Young. It is null at night.",
        ),
        Output::number(
            "airmass_absolute",
            "1",
            "The air mass times the pressure over 1013.25 hPa.",
        ),
        Output::number("dni_extra", "W/m2", "The irradiance above the atmosphere, facing the Sun."),
        Output::number(
            "ghi_extra",
            "W/m2",
            "The same on a horizontal plane. With `interval` it is the mean.",
        ),
    ],
    build,
};
