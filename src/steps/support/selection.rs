//! Picks a step's outputs and describes them as fields.

use arrow_schema::{DataType, Field, TimeUnit};

use super::{Output, OutputType};
use crate::columns::{CENTER_KEY, FRAME_KEY, SATELLITE_KEY, SCALE_KEY, UNIT_KEY};
use crate::config::{ConfigNode, Section};
use crate::suggest::nearest_or_all;
use crate::time::Scale;

/// Which of a step's outputs were asked for.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    pub declared: &'static [Output],
    /// Indices into `declared`, in the order in which the columns are written.
    pub chosen: Vec<usize>,
}

impl Selection {
    /// Reads a step's `outputs` key. Without it, the defaults that the keys allow are chosen.
    pub fn from_keys(keys: &Section, declared: &'static [Output]) -> Selection {
        let mut selection = Selection { declared, chosen: Vec::new() };
        if let Some(listed) = keys.is_declared("outputs").then(|| keys.node("outputs")).flatten() {
            for node in listed.items() {
                selection.choose(keys, node);
            }
        } else {
            let is_added =
                |output: &Output| output.is_default && missing_key(output, keys).is_none();
            selection
                .chosen
                .extend((0..declared.len()).filter(|index| is_added(&declared[*index])));
        }
        selection
    }

    /// Adds the output or group of outputs that `node` names, or reports why it cannot.
    fn choose(&mut self, keys: &Section, node: &ConfigNode) {
        let name = node.as_text().unwrap_or_default().trim();
        let is_named = |index: &usize| {
            let Output { name: own, group, .. } = self.declared[*index];
            own.eq_ignore_ascii_case(name)
                || group.is_some_and(|group| group.eq_ignore_ascii_case(name))
        };
        let indices: Vec<usize> = (0..self.declared.len()).filter(is_named).collect();
        if self.declared.is_empty() {
            return keys
                .report("outputs", "this step has no `outputs` to choose from; leave the key out");
        }
        let Some(first) = indices.first() else {
            let mut names: Vec<&str> =
                self.declared.iter().map(|output| output.group.unwrap_or(output.name)).collect();
            names.dedup();
            let hint = nearest_or_all(name, names);
            return keys.problems.add(&node.span, format_args!("unknown output `{name}`; {hint}"));
        };
        if let Some(key) = missing_key(&self.declared[*first], keys) {
            keys.problems
                .add(&node.span, format_args!("the output `{name}` needs the key `{key}`"));
        }
        for index in indices {
            if !self.chosen.contains(&index) {
                self.chosen.push(index);
            }
        }
    }

    /// Returns the index in `declared` of the output `name`, which the step must have declared.
    pub(super) fn index_of(&self, name: &str) -> usize {
        self.declared
            .iter()
            .position(|output| output.name == name)
            .expect("an output is declared before it is filled")
    }

    /// Returns whether the output `name` was asked for.
    pub fn wants(&self, name: &str) -> bool {
        self.chosen.contains(&self.index_of(name))
    }

    /// Adds the output `name` before the others.
    pub fn add_first(&mut self, name: &str) {
        self.chosen.insert(0, self.index_of(name));
    }

    /// Drops the chosen outputs for which `keep` returns false. It sees them in the order written.
    pub fn retain(&mut self, mut keep: impl FnMut(&Output) -> bool) {
        self.chosen.retain(|index| keep(&self.declared[*index]));
    }

    /// Returns the fields of the chosen outputs, with `prefix` before each name.
    pub fn fields(&self, prefix: &str, labels: &OutputLabels) -> Vec<Field> {
        self.chosen.iter().map(|index| labels.field(prefix, &self.declared[*index])).collect()
    }
}

/// Returns the first key that `output` needs and the step does not have.
fn missing_key(output: &Output, keys: &Section) -> Option<&'static str> {
    output.needs.iter().copied().find(|key| !keys.has(key))
}

/// What a step states about its outputs, for their types and metadata.
#[derive(Clone, Default)]
pub struct OutputLabels {
    /// The unit of length, which replaces `<unit>` in an output's declared unit.
    pub unit: Option<&'static str>,
    /// The unit of time, which replaces `<per>`. The default is seconds.
    pub per: Option<&'static str>,
    pub frame: Option<&'static str>,
    pub center: Option<String>,
    /// The satellite that every row is about.
    pub satellite: Option<String>,
    /// The time scale of every output. Without it, only timestamps are labelled, as UTC.
    pub scale: Option<Scale>,
    /// The zone in which UTC timestamps are shown.
    pub zone: Option<String>,
}

impl OutputLabels {
    /// Returns the field of one output, with its unit, frame, centre and scale as metadata.
    fn field(&self, prefix: &str, output: &Output) -> Field {
        let default_scale = (output.kind == OutputType::Timestamp).then_some(Scale::Utc);
        let scale = output.scale.or(self.scale).or(default_scale);
        let data_type = match output.kind {
            OutputType::Number => DataType::Float64,
            OutputType::Flag => DataType::Boolean,
            OutputType::Text => DataType::Utf8,
            // A zone would claim that the values are UTC.
            OutputType::Timestamp if scale != Some(Scale::Utc) => {
                DataType::Timestamp(TimeUnit::Microsecond, None)
            }
            OutputType::Timestamp => DataType::Timestamp(
                TimeUnit::Microsecond,
                Some(self.zone.as_deref().unwrap_or("UTC").into()),
            ),
        };
        let unit = output
            .unit
            .replace("<unit>", self.unit.unwrap_or_default())
            .replace("<per>", self.per.unwrap_or("s"));
        let labels = [
            (UNIT_KEY, Some(unit.as_str()).filter(|unit| !unit.is_empty())),
            (FRAME_KEY, self.frame),
            (CENTER_KEY, self.center.as_deref()),
            (SATELLITE_KEY, self.satellite.as_deref().filter(|id| !id.is_empty())),
            (SCALE_KEY, scale.map(Scale::name)),
        ];
        let metadata: arrow_schema::Metadata =
            labels.into_iter().filter_map(|(key, value)| Some((key, value?))).collect();
        Field::new(format!("{prefix}{}", output.name), data_type, true).with_metadata(metadata)
    }
}
