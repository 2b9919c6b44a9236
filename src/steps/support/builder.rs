//! Checks one step's keys against the columns and the reference data.

use std::sync::Arc;

use arrow_schema::Field;

use super::{OutputLabels, PlanContext, Selection, StepDeclaration, TimeInput};
use crate::astro::ephemeris::{Correction, Observation};
use crate::columns::time::TIME_KEYS;
use crate::config::{ConfigNode, ConfigTable, Section, SourceSpan};
use crate::reference::DataKind;
use crate::reference::ephemeris::Ephemeris;
use crate::time::Scale;

/// Turns one step's keys into the inputs that it reads and the fields that it adds.
///
/// A method that returns `None` has reported a mistake, or has no input to look columns up in.
/// The methods that read numbers are in `number_keys`, and those for states in `state_keys`.
pub struct Builder<'a, 'c> {
    pub keys: Section<'a>,
    pub context: &'c mut PlanContext<'a>,
    pub selection: Selection,
    declaration: &'static StepDeclaration,
    /// The fields of the step's outputs, once [`Builder::describe_outputs`] has named them.
    pub fields: Option<Vec<Field>>,
}

impl<'a, 'c> Builder<'a, 'c> {
    pub fn new(
        declaration: &'static StepDeclaration,
        keys: Section<'a>,
        context: &'c mut PlanContext<'a>,
    ) -> Self {
        let selection = Selection::from_keys(&keys, declaration.outputs);
        Builder { keys, context, selection, declaration, fields: None }
    }

    /// Names the new columns and gives them their metadata. Every step calls this once.
    ///
    /// `subject` stands for the key in a default prefix such as `<to>_`.
    pub fn describe_outputs(&mut self, subject: Option<&str>, labels: &OutputLabels) {
        let declared = self.declaration.prefix;
        let default = if declared.starts_with('<') {
            subject.map(|subject| format!("{subject}_"))
        } else {
            Some(declared.to_owned())
        };
        let prefix = self.keys.text("prefix").map(str::to_owned).or(default);
        self.fields = prefix.map(|prefix| self.selection.fields(&prefix, labels));
    }

    /// Adds a column that the pipeline names at `span`, so that it can be used at once. The step
    /// pushes its values to [`Batch::columns`](super::Batch::columns), in the same order.
    pub fn add_named_column(&mut self, field: Field, span: &SourceSpan) {
        let (name, problems) = (field.name(), self.keys.problems);
        if name.trim().is_empty() {
            problems.add(span, "a new column needs a name");
        } else if self.context.catalog.is_taken(name) {
            let fix = "give the new one another name, and choose with `columns` in [output]";
            problems.add(span, format_args!("the table has a column `{name}` already; {fix}"));
        } else {
            self.context.catalog.add(Arc::new(field));
        }
    }

    /// Returns the step's time: that of its own `time` table, or else that of `[time]`.
    pub fn time(&mut self) -> Option<TimeInput> {
        let time = match self.keys.node("time").and_then(ConfigNode::as_table) {
            None => self.context.shared_time(),
            Some(own) => self.own_time(own),
        }?;
        self.context.used_data.insert(DataKind::LeapSeconds);
        if time.scale == Scale::Ut1 {
            self.use_eop();
        }
        Some(time)
    }

    /// Reads a step's own `time` table. One that names no column inherits the keys of `[time]`.
    fn own_time(&mut self, own: &ConfigTable) -> Option<TimeInput> {
        let mut table = own.clone();
        if own.get("column").is_none() {
            let shared = self.context.time_keys.table.entries.iter();
            table.entries.extend(shared.filter(|entry| own.get(&entry.key).is_none()).cloned());
        }
        self.context.add_reader(&Section::check("[time]", &table, TIME_KEYS, self.keys.problems))
    }

    /// Records that the step's results depend on the Earth orientation data.
    pub fn use_eop(&mut self) {
        self.context.used_data.insert(DataKind::Eop);
    }

    /// Records that the step's results depend on the ephemeris, and returns it if it was loaded.
    pub fn use_ephemeris(&mut self) -> Option<&'a Ephemeris> {
        self.context.used_data.insert(DataKind::Ephemeris);
        self.context.data_is_loaded.then_some(&self.context.data.ephemeris)
    }

    /// Prepares to compute one body as seen from another. `bodies` are the NAIF ids of the target
    /// and the centre. If the ephemeris lacks one, the mistake is shown at `key`.
    pub fn observation(
        &mut self,
        key: &str,
        bodies: (i32, i32),
        correction: Correction,
    ) -> Option<Observation> {
        let ephemeris = self.use_ephemeris()?;
        let clock = Arc::clone(&self.context.data.clock);
        self.keys.ok_or_report(key, Observation::new(clock, ephemeris, bodies, correction))
    }

    /// Returns what messages call the table of keys.
    pub(super) fn title(&self) -> String {
        match self.declaration.op {
            "" => "the source".to_owned(),
            op if self.keys.is_declared("op") => format!("the `{op}` step"),
            op => format!("[output.{op}]"),
        }
    }
}
