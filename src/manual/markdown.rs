//! Writes the reference page, `docs/reference.md`. `skymill ops` prints its sections on steps.

use crate::config::{Key, KeyKind, Presence};
use crate::pipeline::PIPELINE_KEYS;
use crate::steps::STEPS;
use crate::steps::support::{COMMON_KEYS, Output, OutputType, StepDeclaration};
use crate::units::{Dimension, symbols_of};

const INTRODUCTION: &str = "\
# Reference

Every key of a pipeline and every output of a step. `skymill ops --markdown` writes this page from
the declarations that the program itself uses. [Pipelines](pipelines.md) has the rules that hold
for all steps.
";

const COLUMN_FORMS: &str = "\
A column of numbers is converted from the unit in its metadata or its name, or from one that is
written as `{ column = \"p\", unit = \"Pa\" }`. A member of a struct or list is written `\"r.x\"`.
";

/// An example of each step with its result, under a heading with the step's name.
const STEP_EXAMPLES: &str = include_str!("step_examples.md");

/// Returns the whole reference page: the tables of a pipeline file, and then every step.
pub fn reference_page() -> String {
    let mut page = format!("{INTRODUCTION}\n## Tables\n");
    page += &toml_table_sections("", PIPELINE_KEYS);
    page += "\n## Steps\n\nEach `[[step]]` takes these keys besides its own.\n";
    page += &key_table(COMMON_KEYS);
    page += &format!("\n{COLUMN_FORMS}");
    for step in STEPS {
        page += "\n";
        page += &step_section(step);
    }
    page + &unit_section()
}

/// Returns the section that lists the units of each dimension.
fn unit_section() -> String {
    let rows =
        Dimension::ALL.iter().map(|dimension| [dimension.to_string(), symbols_of(*dimension)]);
    format!("\n## Units\n{}", markdown_table(["Kind", "Units"], rows))
}

/// Returns what `skymill ops` prints for one step: its section, and how its columns are named.
pub fn step_help(step: &StepDeclaration) -> String {
    let names_columns = |key: &Key| matches!(key.kind, KeyKind::Quantity(_) | KeyKind::Vector);
    let section = step_section(step);
    if step.keys.iter().any(names_columns) { format!("{section}\n{COLUMN_FORMS}") } else { section }
}

/// Returns one line of plain text for each step, with its name and its summary.
pub fn step_list() -> String {
    STEPS.iter().map(|step| format!("{:<18}{}\n", step.op, step.summary)).collect()
}

/// Returns the section on one step, with its summary, default prefix, keys and outputs.
fn step_section(step: &StepDeclaration) -> String {
    let prefix_sentence = if step.prefix.is_empty() {
        "It has no default prefix.".to_owned()
    } else {
        format!("The default prefix is `{}`.", step.prefix)
    };
    format!(
        "### `{}`\n\n{} {prefix_sentence}\n{}{}\n{}\n",
        step.op,
        step.summary,
        key_table(step.keys),
        if step.outputs.is_empty() { String::new() } else { output_table(step.outputs) },
        step_example(step.op).unwrap_or_default()
    )
}

/// Returns the example of the step named `op`, without its heading.
fn step_example(op: &str) -> Option<&'static str> {
    let heading = format!("## {op}\n");
    let (_, rest) = STEP_EXAMPLES.split_once(&heading)?;
    rest.split("\n## ").next().map(str::trim)
}

/// Returns a section for each of `keys` that is a TOML table, followed by those of the tables
/// within it. `parent_path` is empty at the top level, and otherwise ends in a dot: "input.".
fn toml_table_sections(parent_path: &str, keys: &[Key]) -> String {
    let mut text = String::new();
    for key in keys {
        if let KeyKind::Table(inner_keys) = key.kind {
            let path = format!("{parent_path}{}", key.name);
            text += &format!("\n### `[{path}]`\n\n{}\n", key.doc);
            text += &key_table(inner_keys);
            text += &toml_table_sections(&format!("{path}."), inner_keys);
        }
    }
    text
}

/// Returns a Markdown table with a row for each key, or nothing if there are no keys.
fn key_table(keys: &[Key]) -> String {
    if keys.is_empty() {
        return String::new();
    }
    markdown_table(["Key", "Value", "Default", "Meaning"], keys.iter().map(key_cells))
}

/// Returns a key's name, the values that it takes, its default and its meaning.
fn key_cells(key: &Key) -> [String; 4] {
    let default = match key.presence {
        Presence::Required => "required".to_owned(),
        Presence::Optional => String::new(),
        Presence::Default(default) => format!("`{default}`"),
    };
    [format!("`{}`", key.name), key.kind.to_string(), default, key.doc.to_owned()]
}

/// Returns a Markdown table of a step's outputs. Neighbours that are described alike, such as the
/// components of a vector, share a row.
fn output_table(outputs: &[Output]) -> String {
    let are_described_alike = |a: &Output, b: &Output| {
        a.doc == b.doc && a.unit == b.unit && a.group == b.group && a.is_default == b.is_default
    };
    let rows = outputs.chunk_by(are_described_alike).map(output_cells);
    markdown_table(["Output (bold by default)", "Unit", "Meaning"], rows)
}

/// Returns the names, the unit and the meaning of one or more outputs that share a row.
fn output_cells(outputs: &[Output]) -> [String; 3] {
    let first = &outputs[0];
    let bold = if first.is_default { "**" } else { "" };
    let names: Vec<String> =
        outputs.iter().map(|output| format!("{bold}`{}`{bold}", output.name)).collect();
    let names = match first.group {
        Some(group) => format!("`{group}`: {}", names.join(" ")),
        None => names.join(" "),
    };
    let unit = match first.kind {
        // The placeholders stand for the units of length and time that the step is given.
        OutputType::Number => first.unit.replace("<unit>", "`unit`").replace("<per>", "s"),
        OutputType::Flag => "true or false".into(),
        OutputType::Text => "text".into(),
        OutputType::Timestamp => "timestamp".into(),
    };
    let mut meaning = first.doc.to_owned();
    if !first.needs.is_empty() {
        meaning += &format!(" Needs `{}`.", first.needs.join("` and `"));
    }
    [names, unit, meaning]
}

/// Formats a Markdown table of `N` columns, with a blank line before it.
fn markdown_table<const N: usize>(
    header: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> String {
    let mut text = format!("\n| {} |\n|{}\n", header.join(" | "), "---|".repeat(N));
    for cells in rows {
        text += &format!("| {} |\n", cells.join(" | "));
    }
    text
}
