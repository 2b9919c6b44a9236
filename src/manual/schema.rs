//! Writes a JSON Schema of pipeline files, with which editors complete and check them.

use serde_json::{Map, Value, json};

use crate::config::{Key, KeyKind, Presence};
use crate::pipeline::PIPELINE_KEYS;
use crate::steps::STEPS;
use crate::steps::support::{COMMON_KEYS, StepDeclaration};

/// Returns the schema of a whole pipeline file, as indented JSON in draft 7 of JSON Schema.
pub fn json_schema() -> String {
    let step_schemas: Vec<Value> = STEPS.iter().copied().map(step_schema).collect();
    let mut schema = table_schema(PIPELINE_KEYS);
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = "skymill pipeline".into();
    schema["properties"]["step"]["items"] = json!({ "oneOf": step_schemas });
    format!("{schema:#}\n")
}

/// Returns the schema of a `[[step]]` table whose `op` names this step.
fn step_schema(step: &StepDeclaration) -> Value {
    // `outputs` takes the names of groups as well as those of single outputs.
    let mut output_names: Vec<&str> = step.outputs.iter().map(|output| output.name).collect();
    output_names.extend(step.outputs.iter().filter_map(|output| output.group));
    output_names.sort_unstable();
    output_names.dedup();

    let mut schema = table_schema(step.keys.iter().chain(COMMON_KEYS));
    schema["description"] = step.summary.into();
    schema["properties"]["op"] = choice_schema(&[step.op]);
    if output_names.is_empty() {
        schema["properties"].as_object_mut().map(|properties| properties.remove("outputs"));
    } else {
        schema["properties"]["outputs"] = one_or_list_schema(&json!({ "enum": output_names }));
    }
    schema
}

/// Returns the schema of a TOML table that may have these keys and no others.
fn table_schema<'a>(keys: impl IntoIterator<Item = &'a Key>) -> Value {
    let mut properties = Map::new();
    let mut required = Vec::new();
    for key in keys {
        properties.insert(key.name.to_owned(), key_schema(key));
        if key.presence == Presence::Required {
            required.push(key.name);
        }
    }
    json!({
        "type": "object",
        "properties": properties,
        "required": required,
        "additionalProperties": false,
    })
}

/// Returns the schema of one key's value, with its description and its default.
fn key_schema(key: &Key) -> Value {
    let string = json!({ "type": "string" });
    let mut schema = match key.kind {
        KeyKind::Text => string,
        KeyKind::TextList => one_or_list_schema(&string),
        KeyKind::OneOf(choices) => choice_schema(choices),
        KeyKind::Vector => vector_schema(),
        KeyKind::Quantity(limits) => {
            let number = json!({ "type": "number", "minimum": limits.min, "maximum": limits.max });
            json!({ "anyOf": [string, number, with_unit_schema(&string)] })
        }
        KeyKind::QuantityOr(limits, other) => {
            let number = json!({ "type": "number", "minimum": limits.min, "maximum": limits.max });
            let mut forms = vec![string, number, json!({ "type": "object" })];
            forms.extend(
                matches!(other, crate::config::OtherForm::List(_))
                    .then(|| json!({ "type": "array" })),
            );
            json!({ "anyOf": forms })
        }
        KeyKind::Count { min: minimum, max: maximum } => {
            json!({ "type": "integer", "minimum": minimum, "maximum": maximum })
        }
        KeyKind::Boolean => json!({ "type": "boolean" }),
        KeyKind::Table(keys) => table_schema(keys),
        KeyKind::Custom(_, json_types) => json!({ "type": json_types }),
    };
    schema["description"] = key.doc.into();
    if let Presence::Default(default) = key.presence {
        // Defaults are declared without quotes, so one that does not parse as JSON is a string.
        schema["default"] = serde_json::from_str(default).unwrap_or_else(|_| default.into());
    }
    schema
}

/// Returns the schema of a vector: one column or three, with or without units.
fn vector_schema() -> Value {
    let name = json!({ "type": "string" });
    let component = json!({ "anyOf": [name, with_unit_schema(&name)] });
    let three = json!({ "type": "array", "items": component, "minItems": 3, "maxItems": 3 });
    let columns = json!({ "anyOf": [name, three] });
    json!({ "anyOf": [name, three, with_unit_schema(&columns)] })
}

/// Returns the schema of a table that gives a `column` and its unit.
fn with_unit_schema(column: &Value) -> Value {
    json!({
        "type": "object",
        "properties": { "column": column, "unit": { "type": "string" } },
        "required": ["column"],
        "additionalProperties": false,
    })
}

/// Returns a schema that accepts one `item`, or a list of one or more.
fn one_or_list_schema(item: &Value) -> Value {
    json!({ "anyOf": [item, { "type": "array", "items": item, "minItems": 1 }] })
}

/// Returns a schema that accepts one of `choices` in any letter case.
///
/// Its `enum` gives editors their suggestions, and its `pattern` allows the other spellings.
fn choice_schema(choices: &[&str]) -> Value {
    let patterns: Vec<String> = choices.iter().copied().map(case_insensitive_pattern).collect();
    let pattern = format!("^({})$", patterns.join("|"));
    json!({ "anyOf": [{ "enum": choices }, { "type": "string", "pattern": pattern }] })
}

/// Returns a regular expression that matches a lower-case `word` in any case: `[kK][mM]` for "km".
/// JSON Schema has no flag for this.
fn case_insensitive_pattern(word: &str) -> String {
    let character_class = |character: char| {
        if character.is_alphabetic() {
            format!("[{character}{}]", character.to_ascii_uppercase())
        } else {
            format!("[{character}]")
        }
    };
    word.chars().map(character_class).collect()
}
