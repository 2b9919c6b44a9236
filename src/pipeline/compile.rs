//! Checks every step against the columns, and builds the plan.

use std::collections::BTreeSet;
use std::sync::Arc;

use arrow_schema::{Field, Fields, Schema, SchemaRef};

use super::InputSettings;
use super::plan::{Plan, PlannedStep};
use super::settings::{Settings, root_section};
use crate::columns::{ColumnCatalog, ColumnHints, MissingValues};
use crate::config::{ConfigNode, ConfigTable, ConfigValue, Document, Problems, Section};
use crate::reference::{DataKind, DataOrigin, ReferenceData};
use crate::steps::support::{Builder, COMMON_KEYS, PlanContext, SideTables, StepDeclaration};
use crate::steps::{self, oem_output};
use crate::table_metadata::{FileMetadata, output_metadata};

/// The most steps that a pipeline may have, and the most columns that they may add together.
const MAX_STEPS: usize = 1000;
const MAX_ADDED_COLUMNS: usize = 8192;

/// Builds the plan for `input`, and adds every mistake that it finds to `problems`.
///
/// Without `data` or `input` it still finds the mistakes that it can. It returns `None` if there is
/// no input, or if a mistake leaves a step unbuilt.
pub fn compile(
    document: &Document,
    settings: &Settings,
    data: Option<&ReferenceData>,
    tables: &SideTables,
    input: Option<(&SchemaRef, ColumnHints)>,
    problems: &Problems,
) -> Option<Plan> {
    let root = root_section(document, problems);
    let (schema, hints) = input.unzip();
    let embedded_data = ReferenceData::embedded();
    let catalog = ColumnCatalog::new(schema.map(|schema| &**schema), hints.unwrap_or_default());
    let oem_keys: ConfigTable;
    let mut context = PlanContext {
        data_is_loaded: data.is_some(),
        eop_outside: settings.eop_outside,
        eop_tides: settings.eop_tides,
        ..PlanContext::new(
            catalog,
            data.unwrap_or(&embedded_data),
            tables,
            root.subsection("time", "[time]"),
        )
    };
    // A `[time]` that names its column is checked even if no step reads it.
    if context.time_keys.has("column") {
        context.shared_time();
    }
    let mut steps: Vec<Option<PlannedStep>> =
        step_nodes(&root).iter().map(|node| compile_step(node, &mut context, problems)).collect();
    let output_keys = root.subsection("output", "[output]");
    let mut output_columns = output_columns(&output_keys, &context.catalog)?;
    if settings.output.writes_oem() {
        let fields: Vec<_> = output_columns
            .iter()
            .map(|index| Arc::clone(&context.catalog.fields[*index]))
            .collect();
        oem_keys = oem_output::with_default_state(
            output_keys.subsection("oem", "[output.oem]").table,
            &fields,
        );
        let step = compile_output_step(&oem_output::STEP, &oem_keys, &mut context, problems)?;
        output_columns = step.columns.clone().collect();
        steps.push(Some(step));
    }

    let input = Arc::clone(schema?);
    let output_fields: Fields =
        output_columns.iter().map(|index| Arc::clone(&context.catalog.fields[*index])).collect();
    let file =
        FileMetadata { name: "the table", metadata: &input.metadata, fields: input.fields() };
    // One table cannot disagree with itself.
    let metadata = output_metadata(&[file], &output_fields).ok()?.metadata;
    let is_input_column = |index: &usize| *index < input.fields().len();
    Some(Plan {
        steps: steps.into_iter().collect::<Option<_>>()?,
        origins: used_origins(&context),
        orbits: context.orbits,
        read_columns: context.catalog.columns_read.into_iter().filter(is_input_column).collect(),
        output: Arc::new(Schema::new_with_metadata(output_fields, metadata)),
        fields: context.catalog.fields,
        readers: context.readers,
        missing: missing_values(settings),
        notes: context.notes,
        nulls_invalid: settings.nulls_invalid,
        output_columns,
        input,
    })
}

/// Returns the values that `[input] missing` lists. A grid makes its own values, so it has none.
fn missing_values(settings: &Settings) -> MissingValues {
    match settings.input {
        InputSettings::Grid(_) => MissingValues::default(),
        _ => MissingValues::new(&settings.input_options.csv.missing),
    }
}

/// Returns the pipeline's `[[step]]` tables.
fn step_nodes<'a>(root: &Section<'a>) -> &'a [ConfigNode] {
    match root.node("step").map(|node| &node.value) {
        Some(ConfigValue::List(nodes)) if nodes.len() > MAX_STEPS => {
            let why = format!(
                "the pipeline has {} steps, and the limit is {MAX_STEPS}; split it into several",
                nodes.len()
            );
            root.problems.add(&nodes[MAX_STEPS].span, why);
            &nodes[..MAX_STEPS]
        }
        Some(ConfigValue::List(nodes)) => nodes,
        Some(_) => {
            root.report("step", "write each step under [[step]], with double brackets");
            &[]
        }
        None => &[],
    }
}

/// Builds one step from its table, and adds its outputs to the columns that later steps may name.
fn compile_step<'a>(
    node: &'a ConfigNode,
    context: &mut PlanContext<'a>,
    problems: &'a Problems,
) -> Option<PlannedStep> {
    let declaration = find_declaration(node, problems)?;
    let title = format!("the `{}` step", declaration.op);
    let keys = Section::check(
        &title,
        node.as_table()?,
        declaration.keys.iter().chain(COMMON_KEYS),
        problems,
    );

    let first_column = context.catalog.fields.len();
    let (step, fields) = build_step(declaration, keys.clone(), context);
    let catalog = &mut context.catalog;
    let Some(fields) = fields else {
        catalog.unplanned_outputs.extend(declaration.outputs.iter().map(|output| output.name));
        return None;
    };

    let clashes = add_fields(catalog, fields);
    let column_limit = catalog.input_column_count.unwrap_or(0) + MAX_ADDED_COLUMNS;
    if first_column <= column_limit && catalog.fields.len() > column_limit {
        keys.report(
            "op",
            format_args!(
                "with this step, the pipeline adds more than the limit of {MAX_ADDED_COLUMNS} \
                 columns; list fewer `outputs`, or split the pipeline"
            ),
        );
    }
    if !clashes.is_empty() {
        keys.report(
            if keys.has("prefix") { "prefix" } else { "op" },
            format_args!(
                "{title} would add {}, which the table has already; give the step another `prefix`",
                clashes.join(", ")
            ),
        );
    }
    Some(PlannedStep { columns: first_column..catalog.fields.len(), ..step? })
}

/// Builds the step that prepares a writer's columns, whose names may be those of other columns.
fn compile_output_step<'a>(
    declaration: &'static StepDeclaration,
    table: &'a ConfigTable,
    context: &mut PlanContext<'a>,
    problems: &'a Problems,
) -> Option<PlannedStep> {
    let keys = declaration.keys.iter().chain(COMMON_KEYS.iter().filter(|key| key.name != "op"));
    let title = format!("[output.{}]", declaration.op);
    let (step, fields) =
        build_step(declaration, Section::check(&title, table, keys, problems), context);
    let first_column = context.catalog.fields.len();
    fields?.into_iter().for_each(|field| context.catalog.add(Arc::new(field)));
    Some(PlannedStep {
        columns: first_column..context.catalog.fields.len(),
        is_output_step: true,
        ..step?
    })
}

/// Calls a step's `build`, and returns the step, which has no columns yet, and its fields.
fn build_step<'a>(
    declaration: &'static StepDeclaration,
    keys: Section<'a>,
    context: &mut PlanContext<'a>,
) -> (Option<PlannedStep>, Option<Vec<Field>>) {
    let used_before = std::mem::take(&mut context.used_data);
    let mut builder = Builder::new(declaration, keys, context);
    let step = (declaration.build)(&mut builder);
    let Builder { selection, fields, .. } = builder;
    let data_kinds = context.used_data.iter().copied().collect();
    context.used_data.extend(used_before);
    let planned = |step| PlannedStep {
        op: declaration.op,
        step,
        selection,
        columns: 0..0,
        data_kinds,
        is_output_step: false,
    };
    (step.map(planned), fields)
}

/// Returns the declaration that a step's `op` names, or reports that it names none.
fn find_declaration(step: &ConfigNode, problems: &Problems) -> Option<&'static StepDeclaration> {
    let op = step.as_table().and_then(|table| table.get("op"));
    let declaration = match op.and_then(ConfigNode::as_text) {
        Some(name) => steps::find(name),
        None => {
            let ops: Vec<&str> = steps::STEPS.iter().map(|step| step.op).collect();
            Err(format!("a step needs `op`, one of {}", ops.join(", ")))
        }
    };
    declaration.map_err(|why| problems.add(&op.unwrap_or(step).span, why)).ok()
}

/// Adds the fields whose names are free to the catalog, and returns the other names in backticks.
fn add_fields(catalog: &mut ColumnCatalog, fields: Vec<Field>) -> Vec<String> {
    let is_taken = |field: &Field| catalog.is_taken(field.name());
    let (taken, free): (Vec<Field>, Vec<Field>) = fields.into_iter().partition(is_taken);
    free.into_iter().for_each(|field| catalog.add(Arc::new(field)));
    taken.iter().map(|field| format!("`{}`", field.name())).collect()
}

/// Returns the indices of the columns that `[output] columns` lists, or the default ones.
fn output_columns(keys: &Section, catalog: &ColumnCatalog) -> Option<Vec<usize>> {
    let Some(listed) = keys.node("columns") else {
        let indices = 0..catalog.fields.len();
        return Some(indices.filter(|index| catalog.hints.is_written_by_default(*index)).collect());
    };
    let mut indices: Vec<Option<usize>> = Vec::new();
    let mut seen = BTreeSet::new();
    for node in listed.items() {
        let index = catalog.locate(node, keys.problems);
        if index.is_some_and(|index| !seen.insert(index)) {
            keys.problems.add(&node.span, "this column is listed twice");
        }
        indices.push(index);
    }
    indices.into_iter().collect()
}

/// Returns the files of reference data that the steps use, for the report and the provenance.
fn used_origins(context: &PlanContext) -> Vec<Arc<DataOrigin>> {
    let data = context.data;
    let origins_of = |kind: &DataKind| match kind {
        DataKind::LeapSeconds => vec![Arc::clone(&data.leap_seconds_origin)],
        DataKind::Eop => data.eop_origin.iter().cloned().collect(),
        DataKind::Orbits | DataKind::Table => Vec::new(),
        DataKind::Ephemeris => {
            data.ephemeris.files.iter().map(|file| Arc::clone(&file.origin)).collect()
        }
    };
    context
        .used_data
        .iter()
        .flat_map(origins_of)
        .chain(context.table_origins.iter().cloned())
        .collect()
}
