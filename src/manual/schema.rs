//! A JSON Schema for pipeline files, for editors.

use serde_json::{Map, Value, json};

use crate::config::{Key, Kind, Presence};
use crate::pipeline::PIPELINE_KEYS;
use crate::steps::STEPS;
use crate::steps::support::{COMMON_KEYS, Declaration};

fn one_or_many(item: &Value) -> Value {
    json!({ "anyOf": [item, { "type": "array", "items": item, "minItems": 1 }] })
}

/// The list gives editors their suggestions, and the pattern allows any letter case.
fn choice(choices: &[&str]) -> Value {
    let either_case = |letter: char| {
        if letter.is_alphabetic() {
            format!("[{letter}{}]", letter.to_ascii_uppercase())
        } else {
            format!("[{letter}]")
        }
    };
    let spellings: Vec<String> =
        choices.iter().map(|choice| choice.chars().map(either_case).collect()).collect();
    json!({ "anyOf": [{ "enum": choices }, { "type": "string", "pattern": format!("^({})$", spellings.join("|")) }] })
}

fn property(key: &Key) -> Value {
    let text = json!({ "type": "string" });
    let mut schema = match key.kind {
        Kind::Text => text,
        Kind::Texts => one_or_many(&text),
        Kind::Choice(choices) => choice(choices),
        Kind::Vector => json!({ "type": "array", "items": text, "minItems": 3, "maxItems": 3 }),
        Kind::Quantity(limits) => {
            json!({ "type": ["string", "number"], "minimum": limits.low, "maximum": limits.high })
        }
        Kind::Count { least, most } => {
            json!({ "type": "integer", "minimum": least, "maximum": most })
        }
        Kind::Flag => json!({ "type": "boolean" }),
        Kind::Table(keys) => object(keys.iter()),
        Kind::Other(_, types) => json!({ "type": types }),
    };
    schema["description"] = key.doc.into();
    if let Presence::Default(default) = key.presence {
        schema["default"] = serde_json::from_str(default).unwrap_or_else(|_| default.into());
    }
    schema
}

fn object<'a>(keys: impl Iterator<Item = &'a Key> + Clone) -> Value {
    let required: Vec<&str> =
        keys.clone().filter(|key| key.presence == Presence::Required).map(|key| key.name).collect();
    let properties: Map<String, Value> =
        keys.map(|key| (key.name.to_owned(), property(key))).collect();
    json!({ "type": "object", "properties": properties, "required": required, "additionalProperties": false })
}

fn step(step: &&Declaration) -> Value {
    let mut names: Vec<&str> = step
        .outputs
        .iter()
        .flat_map(|output| [Some(output.name), output.group])
        .flatten()
        .collect();
    names.sort_unstable();
    names.dedup();
    let mut schema = object(step.keys.iter().chain(COMMON_KEYS));
    schema["description"] = step.summary.into();
    schema["properties"]["op"] = choice(&[step.op]);
    schema["properties"]["outputs"] = one_or_many(&json!({ "enum": names }));
    schema
}

pub fn json_schema() -> String {
    let mut schema = object(PIPELINE_KEYS.iter());
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = "skymill pipeline".into();
    schema["properties"]["step"]["items"] =
        json!({ "oneOf": STEPS.iter().map(step).collect::<Vec<_>>() });
    format!("{schema:#}\n")
}
