//! Gives an irradiance step its Sun: that of the last `solar` step, or the columns that its keys name.

use super::quantity;
use crate::astro::irradiance::sunlight::{
    AirmassModel, SEA_LEVEL_PRESSURE_HPA, absolute_airmass, scaled_product,
};
use crate::config::{Key, KeyKind};
use crate::error::Result;
use crate::simd::Values;
use crate::steps::support::shared_keys::PRESSURE as SOLAR_PRESSURE;
use crate::steps::support::*;

const ZENITH_KIND: KeyKind = quantity("deg", 0.0, 180.0);
const AIRMASS_KIND: KeyKind = quantity("1", 0.0, 200.0);

pub const ZENITH: Key = Key::optional(
    "zenith",
    ZENITH_KIND,
    "The Sun's zenith angle, in place of the last `solar` step's. It also stands for `apparent_zenith`, if that is left out.",
);
pub const APPARENT_ZENITH: Key = Key::optional(
    "apparent_zenith",
    ZENITH_KIND,
    "The zenith angle with refraction, in place of that step's. It also stands for `zenith`.",
);
pub const AZIMUTH: Key = Key::optional(
    "azimuth",
    quantity("deg", -360.0, 360.0),
    "The Sun's azimuth, east from north, in place of that step's.",
);
pub const DNI_EXTRA: Key = Key::optional(
    "dni_extra",
    quantity("W/m2", 1000.0, 2000.0),
    "The irradiance above the atmosphere, in place of that step's.",
);
pub const AIRMASS: Key = Key::optional(
    "airmass",
    AIRMASS_KIND,
    "The relative air mass, in place of the one that follows from the zenith.",
);
pub const AIRMASS_ABSOLUTE: Key = Key::optional(
    "airmass_absolute",
    AIRMASS_KIND,
    "In place of the air mass times the pressure over 1013.25 hPa.",
);
pub const PRESSURE: Key = Key::optional(
    "pressure",
    SOLAR_PRESSURE.kind,
    "Air pressure. By default it is the last `solar` step's, or else 1013.25 hPa.",
);

/// A site up to this high has the pressure of sea level to 1%.
const LOW_SITE_METRES: f64 = 100.0;

/// What a model needs besides a zenith angle.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Azimuth,
    DniExtra,
    Pressure,
}

/// The keys about the Sun that a step has. What it lacks is taken from the batch's shared Sun.
#[derive(Clone, Copy)]
pub struct SunInput {
    /// Whether the step asks for air masses at the shared Sun's own zenith, which it then shares.
    shares_airmass: bool,
    zenith_deg: Option<NumberInput>,
    apparent_zenith_deg: Option<NumberInput>,
    azimuth_deg: Option<NumberInput>,
    dni_extra: Option<NumberInput>,
    airmass: Option<NumberInput>,
    absolute_airmass: Option<NumberInput>,
    pressure_hpa: Option<NumberInput>,
}

impl SunInput {
    /// Reads the keys, and reports those of `needs` that neither they nor a `solar` step give.
    pub fn new(builder: &mut Builder, needs: &[Need]) -> Option<SunInput> {
        let keys = builder.keys.clone();
        let names = [
            "zenith",
            "apparent_zenith",
            "azimuth",
            "dni_extra",
            "airmass",
            "airmass_absolute",
            "pressure",
        ];
        let [zenith, apparent_zenith, azimuth, dni_extra, airmass, absolute_airmass, pressure] =
            names.map(|name| {
                if keys.is_declared(name) { builder.optional_input(name) } else { Some(None) }
            });
        let lacking = [
            ("`zenith`", !keys.is_written("zenith") && !keys.is_written("apparent_zenith")),
            ("`azimuth`", needs.contains(&Need::Azimuth) && !keys.is_written("azimuth")),
            ("`dni_extra`", needs.contains(&Need::DniExtra) && !keys.is_written("dni_extra")),
        ];
        let lacking: Vec<&str> = lacking
            .into_iter()
            .filter_map(|(name, is_lacking)| is_lacking.then_some(name))
            .collect();
        match builder.context.sun.clone() {
            Some(source) => use_source(builder, &source?, needs),
            None if lacking.is_empty() => {}
            None => {
                let why = format!(
                    "this step needs the Sun; put a `solar` step before it, or give {}",
                    lacking.join(" and ")
                );
                return keys.ok_or_report("op", Err(why));
            }
        }
        Some(SunInput {
            shares_airmass: zenith?.or(apparent_zenith?).is_none(),
            zenith_deg: zenith?.or(apparent_zenith?),
            apparent_zenith_deg: apparent_zenith?.or(zenith?),
            azimuth_deg: azimuth?,
            dni_extra: dni_extra?,
            airmass: airmass?,
            absolute_airmass: absolute_airmass?,
            pressure_hpa: pressure?,
        })
    }

    pub fn zenith_deg(&self, batch: &mut Batch) -> Result<Numbers> {
        own_or_shared(batch, self.zenith_deg, |sun| &sun.zenith_deg, f64::NAN)
    }

    pub fn apparent_zenith_deg(&self, batch: &mut Batch) -> Result<Numbers> {
        own_or_shared(batch, self.apparent_zenith_deg, |sun| &sun.apparent_zenith_deg, f64::NAN)
    }

    pub fn azimuth_deg(&self, batch: &mut Batch) -> Result<Numbers> {
        own_or_shared(batch, self.azimuth_deg, |sun| &sun.azimuth_deg, f64::NAN)
    }

    pub fn dni_extra(&self, batch: &mut Batch) -> Result<Numbers> {
        own_or_shared(batch, self.dni_extra, |sun| &sun.dni_extra, f64::NAN)
    }

    /// Returns `dni_extra` for another solar constant, unless the step names its own.
    pub fn dni_extra_for(&self, solar_constant: f64, batch: &mut Batch) -> Result<Numbers> {
        let Some(sun) = batch.sun.as_ref().filter(|_| self.dni_extra.is_none()) else {
            return self.dni_extra(batch);
        };
        let (dni_extra, own_constant) = (sun.dni_extra.values(), sun.solar_constant.values());
        Ok((0..batch.row_count)
            .map(|row| dni_extra.get(row) * solar_constant / own_constant.get(row))
            .collect::<Vec<_>>()
            .into())
    }

    /// Returns what an irradiance that lasts while the Sun is up comes to, as a mean over the row's interval.
    pub fn interval_mean(&self, irradiance: Numbers, batch: &Batch) -> Numbers {
        match batch.sun.as_ref().filter(|_| self.zenith_deg.is_none()).map(|sun| &sun.weight) {
            Some(weight @ Numbers::Column(_)) => {
                scaled_product(1.0, [irradiance.values(), weight.values()], batch.row_count).into()
            }
            _ => irradiance,
        }
    }

    /// Returns the rows in whose interval the Sun rises or sets, and the apparent zenith angles that lie a
    /// standard deviation to each side of its mean. Those of other rows are at night, which costs little.
    pub fn sunrise_nodes(&self, batch: &Batch) -> Option<(Vec<usize>, [Numbers; 2])> {
        let is_own = !self.shares_airmass || self.airmass.or(self.absolute_airmass).is_some();
        let sun = batch.sun.as_ref().filter(|_| !is_own)?;
        let Numbers::Column(spreads_deg) = &sun.spread_deg else { return None };
        let rows: Vec<usize> = (0..batch.row_count).filter(|row| spreads_deg[*row] > 0.0).collect();
        let nodes = [-1.0, 1.0].map(|side| {
            let mut zenith_deg = vec![180.0; batch.row_count];
            for &row in &rows {
                zenith_deg[row] =
                    (sun.apparent_zenith_deg.values().get(row) + side * spreads_deg[row]).abs();
            }
            zenith_deg.into()
        });
        Some((rows, nodes))
    }

    /// Returns the same keys, for use at other zenith angles than the shared Sun's.
    pub fn without_shared_airmass(self) -> SunInput {
        SunInput { shares_airmass: false, ..self }
    }

    pub fn pressure_hpa(&self, batch: &mut Batch) -> Result<Numbers> {
        own_or_shared(batch, self.pressure_hpa, |sun| &sun.pressure_hpa, SEA_LEVEL_PRESSURE_HPA)
    }

    /// Returns the step's own air mass, or else that of `model` at `zenith_deg`.
    pub fn airmass(
        &self,
        model: AirmassModel,
        zenith_deg: &Numbers,
        batch: &mut Batch,
    ) -> Result<Numbers> {
        let compute = |row_count| model.relative(zenith_deg.values(), row_count).into();
        let is_shared = self.shares_airmass && model == AirmassModel::KASTEN_YOUNG;
        Ok(match (batch.optional_number(self.airmass)?, &batch.sun) {
            (Some(own), _) => own,
            (None, Some(sun)) if is_shared => {
                sun.airmass.get_or_init(|| compute(batch.row_count)).clone()
            }
            (None, _) => compute(batch.row_count),
        })
    }

    /// Returns the step's own absolute air mass, or else what the `relative` one comes to.
    pub fn absolute_airmass(&self, relative: &Numbers, batch: &mut Batch) -> Result<Numbers> {
        match self.absolute_airmass {
            Some(own) => batch.number(own),
            None => Ok(match self.pressure_hpa(batch)?.values() {
                Values::Constant(SEA_LEVEL_PRESSURE_HPA) => relative.clone(),
                pressure_hpa => {
                    absolute_airmass(relative.values(), pressure_hpa, batch.row_count).into()
                }
            }),
        }
    }
}

/// Asks a `solar` step for its Sun, and notes what it leaves coarse or assumed.
fn use_source(builder: &mut Builder, source: &SunSource, needs: &[Need]) {
    source.request();
    let (keys, notes) = (&builder.keys, &mut builder.context.notes);
    if source.interval_seconds > SunSource::MAX_SHORT_INTERVAL_SECONDS {
        notes.push("the irradiance models take one mean direction of the Sun for each `interval`, which is coarse beyond 3 hours".into());
    }
    let is_low =
        matches!(source.height_metres, NumberInput::Constant(height) if height <= LOW_SITE_METRES);
    if needs.contains(&Need::Pressure)
        && !(is_low || source.has_pressure || keys.has("pressure") || keys.has("airmass_absolute"))
    {
        notes.push(
            "the air mass is for the pressure at sea level, although the site has a `height`; \
             give the `solar` step a `pressure`, or `pressure_from_height = true`"
                .into(),
        );
    }
}

/// Reads `own` if the step has that key, or else returns `part` of the shared Sun, or else `default`.
pub fn own_or_shared(
    batch: &mut Batch,
    own: Option<NumberInput>,
    part: fn(&SharedSun) -> &Numbers,
    default: f64,
) -> Result<Numbers> {
    let shared = batch.sun.as_deref().map_or(Numbers::Constant(default), |sun| part(sun).clone());
    Ok(batch.optional_number(own)?.unwrap_or(shared))
}
