//! The reference page, whose sections are also what `skymill ops` prints.

use crate::config::{Key, Kind, Presence};
use crate::pipeline::PIPELINE_KEYS;
use crate::steps::STEPS;
use crate::steps::support::{COMMON_KEYS, Declaration, Output, OutputType};

const INTRODUCTION: &str = "\
# Reference

Every key of a pipeline and every output of a step. `skymill ops --markdown` writes this page from
the declarations that the program itself uses. [Pipelines](pipelines.md) has the rules that hold
for all steps.
";

fn table(head: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let line = |cells: &[String]| format!("| {} |\n", cells.join(" | "));
    let head: Vec<String> = head.iter().map(|cell| (*cell).to_owned()).collect();
    format!(
        "\n{}|{}\n{}",
        line(&head),
        "---|".repeat(head.len()),
        rows.map(|row| line(&row)).collect::<String>()
    )
}

fn key_table(keys: &[Key]) -> String {
    let row = |key: &Key| {
        let default = match key.presence {
            Presence::Required => "required".to_owned(),
            Presence::Optional => String::new(),
            Presence::Default(default) => format!("`{default}`"),
        };
        vec![format!("`{}`", key.name), key.kind.to_string(), default, key.doc.to_owned()]
    };
    if keys.is_empty() {
        String::new()
    } else {
        table(&["Key", "Value", "Default", "Meaning"], keys.iter().map(row))
    }
}

fn output_table(outputs: &[Output]) -> String {
    let alike = |a: &Output, b: &Output| {
        (a.doc, a.unit, a.group, a.is_default) == (b.doc, b.unit, b.group, b.is_default)
    };
    let row = |run: &[Output]| {
        let first = &run[0];
        let mark = if first.is_default { "**" } else { "" };
        let names: Vec<String> =
            run.iter().map(|output| format!("{mark}`{}`{mark}", output.name)).collect();
        let group = first.group.map_or_else(String::new, |group| format!("`{group}`: "));
        let unit = match first.kind {
            OutputType::Number => first.unit.replace("<unit>", "`unit`").replace("<per>", "s"),
            OutputType::Flag => "true or false".into(),
            OutputType::Text => "text".into(),
            OutputType::Timestamp => "timestamp".into(),
        };
        let needs = if first.needs.is_empty() {
            String::new()
        } else {
            format!(" Needs `{}`.", first.needs.join("` and `"))
        };
        vec![group + &names.join(" "), unit, format!("{}{needs}", first.doc)]
    };
    table(&["Output (bold by default)", "Unit", "Meaning"], outputs.chunk_by(alike).map(row))
}

pub fn step_text(step: &Declaration) -> String {
    let prefix = if step.prefix.is_empty() {
        "It has no default prefix".to_owned()
    } else {
        format!("The default prefix is `{}`", step.prefix)
    };
    format!(
        "### `{}`\n\n{} {prefix}.\n{}{}",
        step.op,
        step.summary,
        key_table(step.keys),
        output_table(step.outputs)
    )
}

pub fn step_list() -> String {
    STEPS.iter().map(|step| format!("{:<18}{}\n", step.op, step.summary)).collect()
}

fn sections(path: &str, keys: &[Key]) -> String {
    let section = |key: &Key| match key.kind {
        Kind::Table(inner) => {
            let name = format!("{path}{}", key.name);
            format!(
                "\n### `[{name}]`\n\n{}\n{}{}",
                key.doc,
                key_table(inner),
                sections(&format!("{name}."), inner)
            )
        }
        _ => String::new(),
    };
    keys.iter().map(section).collect()
}

pub fn reference_page() -> String {
    let steps: String = STEPS.iter().map(|step| format!("\n{}", step_text(step))).collect();
    format!(
        "{INTRODUCTION}\n## Tables\n{}\n## Steps\n\nEach `[[step]]` takes these keys besides its own.\n{}{steps}",
        sections("", PIPELINE_KEYS),
        key_table(COMMON_KEYS)
    )
}
