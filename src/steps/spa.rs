//! The `spa` step, which adds every value that NREL's program for its Solar Position Algorithm
//! puts out, under NREL's names.

use super::support::shared_keys::*;
use super::support::*;
use crate::astro::sun::spa_events::SpaEventFields;
use crate::astro::sun::spa_fields::{
    SpaFields, SpaGeocentricFields, SpaInputs, SpaTopocentricFields, spa_fields,
};
use crate::config::{Key, KeyKind, Limits};
use crate::error::Result;
use crate::time::Scale;

/// Declares a numeric output that is written by default, as all of this step's are.
const fn field(name: &'static str, unit: &'static str, doc: &'static str) -> Output {
    Output::number(name, unit, doc).by_default()
}

/// Declares an output in degrees.
const fn angle(name: &'static str, doc: &'static str) -> Output {
    field(name, "deg", doc)
}

const OUTPUTS: &[Output] = &[
    field("jd", "d", "Julian day, UT1."),
    field("jc", "century", "Julian century."),
    field("jde", "d", "Julian ephemeris day."),
    field("jce", "century", "Julian ephemeris century."),
    field("jme", "millennium", "Julian ephemeris millennium."),
    angle("l", "Earth's heliocentric longitude."),
    angle("b", "Earth's heliocentric latitude."),
    field("r", "au", "Earth's distance from the Sun."),
    angle("theta", "The Sun's geocentric longitude."),
    angle("beta", "The Sun's geocentric latitude."),
    angle("x0", "The Moon's mean elongation."),
    angle("x1", "The Sun's mean anomaly."),
    angle("x2", "The Moon's mean anomaly."),
    angle("x3", "The Moon's argument of latitude."),
    angle("x4", "The longitude of the Moon's node."),
    angle("del_psi", "Nutation in longitude."),
    angle("del_epsilon", "Nutation in obliquity."),
    field("epsilon0", "arcsec", "Mean obliquity."),
    angle("epsilon", "True obliquity."),
    angle("del_tau", "Aberration."),
    angle("lamda", "The Sun's apparent longitude."),
    angle("nu0", "Greenwich mean sidereal time."),
    angle("nu", "Greenwich apparent sidereal time."),
    angle("alpha", "Geocentric right ascension."),
    angle("delta", "Geocentric declination."),
    angle("xi", "Equatorial horizontal parallax."),
    field("eot", "min", "Equation of time (`za_rts`, `all`)."),
    angle("h", "Local hour angle, 0 to 360."),
    angle("del_alpha", "Parallax in right ascension."),
    angle("delta_prime", "Topocentric declination."),
    angle("alpha_prime", "Topocentric right ascension."),
    angle("h_prime", "Topocentric local hour angle."),
    angle("e0", "Elevation without refraction."),
    angle("del_e", "Refraction."),
    angle("e", "Elevation with refraction."),
    angle("zenith", "Zenith angle with refraction."),
    angle("azimuth180", "Azimuth westward from south, within 180."),
    angle("azimuth_astro", "Azimuth westward from south, 0 to 360."),
    angle("azimuth", "Azimuth eastward from north."),
    angle("incidence", "Angle from the surface's normal (`za_inc`, `all`)."),
    angle("srha", "Hour angle at sunrise (`za_rts`, `all`)."),
    angle("ssha", "Hour angle at sunset (`za_rts`, `all`)."),
    angle("sta", "Altitude at transit (`za_rts`, `all`)."),
    field("suntransit", "h", EVENT_TIME_DOC),
    field("sunrise", "h", EVENT_TIME_DOC),
    field("sunset", "h", EVENT_TIME_DOC),
    angle("h0_prime", "-(0.26667 + `atmos_refract`) (`za_rts`, `all`)."),
    angle("delta_zero", "Declination at 0h TT of the day (`za_rts`, `all`)."),
];
const EVENT_TIME_DOC: &str =
    "Local fractional hours; null if the Sun neither rises nor sets (`za_rts`, `all`).";

/// The outputs that NREL's program computes only along with sunrise, transit and sunset.
const RISE_TRANSIT_SET_OUTPUTS: [&str; 9] =
    ["eot", "srha", "ssha", "sta", "suntransit", "sunrise", "sunset", "h0_prime", "delta_zero"];

pub const STEP: StepDeclaration = StepDeclaration {
    op: "spa",
    summary: "Every field of the output structure of NREL's SPA, under NREL's names.",
    prefix: "spa_",
    keys: &[
        LATITUDE,
        Key { kind: KeyKind::Quantity(Limits::symmetric("deg", 180.0)), ..LONGITUDE },
        Key { name: "elevation", ..HEIGHT },
        PRESSURE,
        TEMPERATURE,
        Key::with_default(
            "slope",
            KeyKind::Quantity(Limits::symmetric("deg", 360.0)),
            "0",
            "A surface's angle from horizontal.",
        ),
        Key::with_default(
            "azm_rotation",
            KeyKind::Quantity(Limits::symmetric("deg", 360.0)),
            "0",
            "The way it faces, from south, positive west.",
        ),
        ATMOS_REFRACT,
        DELTA_T,
        DELTA_UT1,
        Key::with_default(
            "timezone",
            KeyKind::Quantity(Limits::symmetric("h", 18.0)),
            "0",
            "Sets the date and the hours of rise, transit and set. It does not change how the \
             time column is read.",
        ),
        Key::with_default(
            "function",
            KeyKind::OneOf(&["za", "za_inc", "za_rts", "all"]),
            "all",
            "Which fields are computed: zenith and azimuth, with incidence, with rise and set, or all.",
        ),
    ],
    outputs: OUTPUTS,
    build,
};

/// A `spa` step whose keys have been checked.
struct SpaStep {
    sun: SunInputs,
    site: SiteInputs,
    slope_deg: NumberInput,
    azimuth_rotation_deg: NumberInput,
    timezone_hours: NumberInput,
}

/// Makes the step from its keys. Returns `None` if one is unusable, which `builder` reports.
fn build(builder: &mut Builder) -> Option<Box<dyn Step>> {
    keep_outputs_of_function(builder);
    builder.describe_outputs(None, &OutputLabels::default());
    let sun = SunInputs::new(builder);
    let site = builder.inputs(["latitude", "longitude", "elevation"]);
    let slope_deg = builder.input("slope");
    let azimuth_rotation_deg = builder.input("azm_rotation");
    let timezone_hours = builder.input("timezone");
    Some(Box::new(SpaStep {
        sun: sun?,
        site: site.map(|[latitude, longitude, height]| SiteInputs {
            latitude,
            longitude,
            height,
        })?,
        slope_deg: slope_deg?,
        azimuth_rotation_deg: azimuth_rotation_deg?,
        timezone_hours: timezone_hours?,
    }))
}

/// Drops the outputs that the key `function` does not compute. Asking for one of them in `outputs`
/// is a mistake.
fn keep_outputs_of_function(builder: &mut Builder) {
    let keys = builder.keys.clone();
    let function = keys.choice("function").unwrap_or("all");
    builder.selection.retain(|output| {
        let name = output.name;
        let Some(needed) = function_needed_for(name) else { return true };
        let is_computed = function == needed || function == "all";
        if !is_computed && keys.has("outputs") {
            keys.report(
                "outputs",
                format_args!("the output `{name}` needs `function` to be \"{needed}\" or \"all\""),
            );
        }
        is_computed
    });
}

/// Returns the value of `function`, other than `all`, that computes the output `name`, or `None`
/// if every value does.
fn function_needed_for(name: &str) -> Option<&'static str> {
    if name == "incidence" {
        Some("za_inc")
    } else if RISE_TRANSIT_SET_OUTPUTS.contains(&name) {
        Some("za_rts")
    } else {
        None
    }
}

impl Step for SpaStep {
    fn apply(&self, batch: &mut Batch, out: &mut Outputs) -> Result<()> {
        let times = batch.times(self.sun.time)?;
        let epochs = times.epochs.rows();
        batch.epochs_computed = batch.row_count;
        let sun = self.sun.read(batch, epochs)?;
        let site = self.site.read(batch)?;
        let slope_deg = batch.number(self.slope_deg)?;
        let azimuth_rotation_deg = batch.number(self.azimuth_rotation_deg)?;
        let timezone_hours = batch.number(self.timezone_hours)?;
        let inputs = SpaInputs {
            sites: site.sites(),
            atmosphere: sun.atmosphere(),
            overrides: sun.overrides(),
            slope_deg: slope_deg.values(),
            azimuth_rotation_deg: azimuth_rotation_deg.values(),
            timezone_hours: timezone_hours.values(),
        };

        let solar_clock = &self.sun.solar_clock;
        // Times that were given on UT1 keep their own date. All others take UTC's.
        let civil_scale = if solar_clock.scale == Scale::Ut1 { Scale::Ut1 } else { Scale::Utc };
        let civil_times = solar_clock.clock.to_readings(civil_scale, epochs);
        out.fill(batch.row_count, |columns| {
            let mut fields = take_fields(columns);
            spa_fields(solar_clock, epochs, civil_times.as_ref(), &inputs, &mut fields);
        });
        Ok(())
    }

    /// Sunrise and sunset come from the days on both sides of the local one.
    fn reach_days(&self) -> Option<i32> {
        Some(3)
    }
}

/// Gives each of the kernel's fields the column of the output with the same name.
fn take_fields<'a>(columns: &mut NumberColumns<'a>) -> SpaFields<'a> {
    SpaFields {
        geocentric: SpaGeocentricFields {
            jd: columns.take("jd"),
            jc: columns.take("jc"),
            jde: columns.take("jde"),
            jce: columns.take("jce"),
            jme: columns.take("jme"),
            l: columns.take("l"),
            b: columns.take("b"),
            r: columns.take("r"),
            theta: columns.take("theta"),
            beta: columns.take("beta"),
            x0: columns.take("x0"),
            x1: columns.take("x1"),
            x2: columns.take("x2"),
            x3: columns.take("x3"),
            x4: columns.take("x4"),
            del_psi: columns.take("del_psi"),
            del_epsilon: columns.take("del_epsilon"),
            epsilon0: columns.take("epsilon0"),
            epsilon: columns.take("epsilon"),
            del_tau: columns.take("del_tau"),
            lamda: columns.take("lamda"),
            nu0: columns.take("nu0"),
            nu: columns.take("nu"),
            alpha: columns.take("alpha"),
            delta: columns.take("delta"),
            xi: columns.take("xi"),
            eot: columns.take("eot"),
        },
        topocentric: SpaTopocentricFields {
            h: columns.take("h"),
            del_alpha: columns.take("del_alpha"),
            delta_prime: columns.take("delta_prime"),
            alpha_prime: columns.take("alpha_prime"),
            h_prime: columns.take("h_prime"),
            e0: columns.take("e0"),
            del_e: columns.take("del_e"),
            e: columns.take("e"),
            zenith: columns.take("zenith"),
            azimuth180: columns.take("azimuth180"),
            azimuth_astro: columns.take("azimuth_astro"),
            azimuth: columns.take("azimuth"),
            incidence: columns.take("incidence"),
        },
        events: SpaEventFields {
            srha: columns.take("srha"),
            ssha: columns.take("ssha"),
            sta: columns.take("sta"),
            suntransit: columns.take("suntransit"),
            sunrise: columns.take("sunrise"),
            sunset: columns.take("sunset"),
            h0_prime: columns.take("h0_prime"),
            delta_zero: columns.take("delta_zero"),
        },
    }
}
