//! Splits OMM in key-value notation, XML, JSON or CSV into records of keywords and values.

use roxmltree::Node;
use serde_json::Value;

use crate::columns::is_missing_mark;
use crate::error::{Error, Result};
use crate::formats::orbit::xml::{elements_named, has_element, is_xml, parse_document};
use crate::formats::text::starts_comment;

const VERSION_KEYWORD: &str = "CCSDS_OMM_VERS";
/// A table that names all of these holds element sets.
const TELLING_KEYWORDS: [&str; 3] = ["MEAN_MOTION", "RA_OF_ASC_NODE", "EPOCH"];

/// The keywords of one element set, with their values as text.
pub struct OmmRecord {
    /// Where it is in its file, such as "line 7".
    pub location: String,
    /// What is wrong with its syntax, in words that follow "the element set".
    pub fault: Option<String>,
    values: Vec<(String, String)>,
}

impl OmmRecord {
    fn new(location: String) -> OmmRecord {
        OmmRecord { location, fault: None, values: Vec::new() }
    }

    /// Keeps a value, unless it is blank.
    fn insert(&mut self, keyword: &str, value: &str) {
        let keyword = keyword.trim().to_uppercase().replace("USER_DEFINED_", "");
        let value = value.trim();
        if value.is_empty() || is_missing_mark(value) || keyword == "COMMENT" {
            return;
        }
        match self.get(&keyword) {
            Some(earlier) if earlier != value => {
                self.fault = Some(format!("has two values of {keyword}"))
            }
            _ => self.values.push((keyword, value.to_owned())),
        }
    }

    pub fn get(&self, keyword: &str) -> Option<&str> {
        self.values.iter().find(|(own, _)| own == keyword).map(|(_, value)| value.as_str())
    }
}

/// Returns whether `head`, the start of a file, is that of an OMM in key-value notation or XML.
pub fn is_message(head: &str) -> bool {
    if is_xml(head) {
        return has_element(head, "omm") && !has_element(head, "oem");
    }
    let first = content_lines(head).next().and_then(|(line, _)| line.split_once('='));
    first.is_some_and(|(keyword, _)| keyword.trim().eq_ignore_ascii_case(VERSION_KEYWORD))
}

/// Returns whether `head` is that of a table of JSON or CSV with OMM's keywords.
pub fn is_table(head: &str) -> bool {
    let head = head.to_uppercase();
    TELLING_KEYWORDS.iter().all(|keyword| head.contains(keyword))
}

/// Reads all the records of a file, in whichever notation it has.
pub fn read_records(text: &str) -> Result<Vec<OmmRecord>> {
    match content_lines(text).next() {
        _ if is_xml(text) => read_xml(text),
        Some((line, _)) if line.starts_with(['[', '{']) => read_json(text),
        Some((line, _)) if line.contains('=') && !line.contains("MEAN_MOTION") => {
            Ok(read_key_values(text))
        }
        _ => read_csv(text),
    }
}

/// Returns the trimmed lines that are neither blank nor comments, each with its number.
fn content_lines(text: &str) -> impl Iterator<Item = (&str, usize)> {
    let lines = text
        .lines()
        .map(|line| line.trim_start_matches('\u{FEFF}').trim_matches([' ', '\r']))
        .zip(1..);
    lines.filter(|(line, _)| {
        !(line.trim().is_empty()
            || line.starts_with("COMMENT ")
            || *line == "COMMENT"
            || starts_comment(line.as_bytes()))
    })
}

/// Reads lines of `KEYWORD = value`. Each message starts with its version.
fn read_key_values(text: &str) -> Vec<OmmRecord> {
    let mut records: Vec<OmmRecord> = Vec::new();
    for (line, line_number) in content_lines(text) {
        if records.is_empty() || line.to_uppercase().starts_with(VERSION_KEYWORD) {
            records.push(OmmRecord::new(format!("line {line_number}")));
        }
        let last = records.len() - 1;
        match line.split_once('=') {
            Some((keyword, value)) => records[last].insert(keyword, value),
            None => records[last].fault = Some(format!("is cut or damaged in line {line_number}")),
        }
    }
    records
}

/// Reads each `segment` of each `omm` element.
fn read_xml(text: &str) -> Result<Vec<OmmRecord>> {
    let document = parse_document(text)?;
    let segments =
        elements_named(document.root(), "omm").flat_map(|omm| elements_named(omm, "segment"));
    let read_segment = |(segment, number): (Node, usize)| {
        let mut record = OmmRecord::new(format!("record {number}"));
        for leaf in segment
            .descendants()
            .filter(|node| node.is_element() && node.first_element_child().is_none())
        {
            let keyword = leaf.attribute("parameter").unwrap_or(leaf.tag_name().name());
            let unit = leaf.attribute("units").map(|unit| format!(" [{unit}]")).unwrap_or_default();
            if let Some(value) = leaf.text() {
                record.insert(keyword, &format!("{value}{unit}"));
            }
        }
        record
    };
    Ok(segments.zip(1..).map(read_segment).collect())
}

/// Reads objects, which may be in arrays or follow each other. Numbers may be in quotes.
fn read_json(text: &str) -> Result<Vec<OmmRecord>> {
    let start = content_lines(text).next().and_then(|(line, _)| text.find(line)).unwrap_or(0);
    let mut records = Vec::new();
    for value in serde_json::Deserializer::from_str(&text[start..]).into_iter() {
        let value: Value = value.map_err(|cause| {
            Error::data(format_args!("its JSON is cut or damaged, so get it again ({cause})"))
                .with_source(cause)
        })?;
        for object in if let Value::Array(items) = value { items } else { vec![value] } {
            let mut record = OmmRecord::new(format!("record {}", records.len() + 1));
            for (keyword, value) in object.as_object().into_iter().flatten() {
                match value {
                    Value::String(text) => record.insert(keyword, text),
                    other => record.insert(keyword, &other.to_string()),
                }
            }
            records.push(record);
        }
    }
    Ok(records)
}

/// Reads a header of keywords, and a set from each line below it.
fn read_csv(text: &str) -> Result<Vec<OmmRecord>> {
    let mut lines = content_lines(text).skip_while(|(line, _)| !is_table(line));
    let (header, _) = lines.next().ok_or_else(|| {
        Error::data(format_args!(
            "it is not an OMM: it lacks the keywords {}",
            TELLING_KEYWORDS.join(", ")
        ))
    })?;
    let delimiters = [',', ';', '\t', '|'];
    let delimiter =
        delimiters.into_iter().max_by_key(|mark| header.matches(*mark).count()).unwrap_or(',');
    let keywords = split_fields(header, delimiter);
    let read_row = |(line, line_number): (&str, usize)| {
        let (mut record, fields) =
            (OmmRecord::new(format!("line {line_number}")), split_fields(line, delimiter));
        for (keyword, value) in
            keywords.iter().zip(&fields).filter(|(keyword, _)| !keyword.is_empty())
        {
            // A spreadsheet that separates by semicolons writes decimal commas.
            let has_decimal_comma =
                delimiter != ',' && !keyword.eq_ignore_ascii_case("OBJECT_NAME");
            record.insert(
                keyword,
                &if has_decimal_comma { value.replace(',', ".") } else { value.clone() },
            );
        }
        if fields.len() < keywords.len()
            || fields[keywords.len()..].iter().any(|extra| !extra.is_empty())
        {
            record.fault =
                Some(format!("has {} fields under {} keywords", fields.len(), keywords.len()));
        }
        record
    };
    // Joined files repeat the header.
    let is_row =
        |(line, _): &(&str, usize)| *line != header && line.contains(char::is_alphanumeric);
    Ok(lines.filter(is_row).map(read_row).collect())
}

/// Splits one line of CSV, whose fields may be quoted as in RFC 4180.
fn split_fields(line: &str, delimiter: char) -> Vec<String> {
    let (mut fields, mut field, mut is_quoted) = (Vec::new(), String::new(), false);
    let mut letters = line.chars().peekable();
    while let Some(letter) = letters.next() {
        match letter {
            '"' if is_quoted && letters.next_if_eq(&'"').is_some() => field.push('"'),
            '"' if is_quoted || field.trim().is_empty() => is_quoted = !is_quoted,
            _ if letter == delimiter && !is_quoted => fields.push(std::mem::take(&mut field)),
            _ => field.push(letter),
        }
    }
    fields.push(field);
    fields
}
