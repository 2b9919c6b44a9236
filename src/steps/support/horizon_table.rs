//! Reads `{ profile = FILE }`, a table of a skyline's azimuths and elevations.

use std::sync::Arc;

use super::table_reader::{LoadedFiles, TableReader};
use super::{Batch, Builder, ColumnInput, SideTable, StepDeclaration};
use crate::astro::horizon::HorizonProfile;
use crate::config::{ConfigNode, ConfigValue, Key, KeyKind, Limits, Section};
use crate::dataset::Dataset;
use crate::error::{Error, Result};
use crate::reference::DataOrigin;

const AZIMUTH_LIMITS: Limits = Limits::new("deg", -360.0, 360.0);
const ELEVATION_LIMITS: Limits = Limits::symmetric("deg", 90.0);

const PROFILE: StepDeclaration = StepDeclaration::of_side_table(&[
    Key::required("profile", KeyKind::Text, "The file."),
    Key::optional(
        "azimuth",
        KeyKind::Quantity(AZIMUTH_LIMITS),
        "Its column of azimuths, east from north.",
    ),
    Key::optional("elevation", KeyKind::Quantity(ELEVATION_LIMITS), "Its column of elevations."),
]);

/// A profile, with the file that it came from.
pub struct HorizonTable {
    pub profile: HorizonProfile,
    files: LoadedFiles,
}

impl SideTable for HorizonTable {
    fn dataset(&self) -> &Dataset {
        &self.files.dataset
    }

    fn origin(&self) -> &Arc<DataOrigin> {
        &self.files.origin
    }
}

/// Returns whether `key` is written as a profile.
pub fn has_profile(keys: &Section, key: &str) -> bool {
    keys.node(key).and_then(ConfigNode::as_table).is_some_and(|table| table.get("column").is_none())
}

impl Builder<'_, '_> {
    /// Loads the profile that `key` names.
    pub fn horizon_profile(&mut self, key: &str) -> Option<Arc<HorizonTable>> {
        let (node, tables) = (self.keys.node(key)?, self.context.tables);
        let keys =
            Section::check("the profile", node.as_table()?, PROFILE.keys, self.keys.problems);
        let paths = tables.paths(keys.node("profile").filter(|_| keys.is_sound())?);
        let reader = TableReader::new(&PROFILE, keys.table.clone(), tables, self.context.data);
        let table = tables.get_or_load(&[node], || {
            let (points, files) = reader.read_all(&paths, find_columns, read_points)?;
            let points = points.concat();
            if points.is_empty() {
                return Err(Error::data("the profile has no rows").in_file(&files.origin.source));
            }
            Ok(HorizonTable { profile: HorizonProfile::new(points), files })
        })?;
        self.context.use_files(&table.files);
        Some(table)
    }
}

/// Finds the columns of azimuth and of elevation. By default, each is the one with that in its name.
fn find_columns(builder: &mut Builder) -> Option<[ColumnInput; 2]> {
    let mut find = |key: &str, short_name: &str, limits: Limits| {
        if let Some(node) = builder.keys.node(key) {
            return builder.column(node, limits);
        }
        let names = builder.context.catalog.fields.iter().map(|field| field.name());
        let is_meant = |name: &&String| {
            name.to_lowercase()
                .split(|letter: char| !letter.is_alphabetic())
                .any(|word| word == key || word == short_name)
        };
        let [name] = names.filter(is_meant).collect::<Vec<_>>()[..] else {
            let why = format!(
                "the profile has no single column with `{key}` in its name; name one with `{key}`"
            );
            return builder.keys.ok_or_report("profile", Err(why));
        };
        builder.column(
            &ConfigNode {
                value: ConfigValue::Text(name.clone()),
                span: builder.keys.span("profile").clone(),
            },
            limits,
        )
    };
    let (azimuth, elevation) =
        (find("azimuth", "az", AZIMUTH_LIMITS), find("elevation", "el", ELEVATION_LIMITS));
    Some([azimuth?, elevation?])
}

fn read_points(columns: [ColumnInput; 2], batch: &mut Batch) -> Result<Vec<(f64, f64)>> {
    let (azimuths, elevations) =
        (batch.number_column(columns[0])?, batch.number_column(columns[1])?);
    let points: Vec<(f64, f64)> =
        azimuths.iter().copied().zip(elevations.iter().copied()).collect();
    for row in (0..points.len()).filter(|row| (points[*row].0 + points[*row].1).is_nan()) {
        batch.reject(row, &columns.map(|column| column.path.index), || {
            "a point of a profile needs both its angles".into()
        });
    }
    Ok(points)
}
