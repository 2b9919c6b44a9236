//! Finds the header and the first row of data among a file's first lines, for one delimiter.

use std::collections::BTreeMap;

use super::CsvOptions;
use super::cells::{is_value, is_words};
use super::records::{Delimiter, Field, Records, filled_width, is_comment, is_row_of_nulls};

const MOST_LINES: usize = 400;

pub struct Line<'a> {
    pub start: usize,
    pub text: &'a str,
    pub fields: Vec<Field<'a>>,
    /// Why it has no fields.
    pub fault: Option<String>,
}

/// The table as one delimiter would have it.
pub struct Reading<'a> {
    pub delimiter: Delimiter,
    /// Those that are not blank.
    pub lines: Vec<Line<'a>>,
    /// The commonest number of fields, and the lines that have it.
    pub usual_width: usize,
    pub usual_lines: usize,
    /// Whether each column mostly holds values rather than words.
    pub valued: Vec<bool>,
    /// The header's place in `lines`, and its names.
    pub header: Option<(usize, Vec<String>)>,
    pub first_row: usize,
}

fn is_unit(text: &str) -> bool {
    const UNITS: [&str; 30] = [
        "", "-", "m", "km", "au", "s", "ms", "us", "ns", "d", "deg", "degree", "degrees", "rad",
        "c", "degc", "k", "hpa", "mbar", "pa", "utc", "tai", "gps", "iso", "iso8601", "text", "kg",
        "mm", "cm", "w",
    ];
    let is_bracketed = (text.starts_with('(') && text.ends_with(')'))
        || (text.starts_with('[') && text.ends_with(']'));
    is_bracketed
        || UNITS.contains(&text.to_lowercase().as_str())
        || (!text.contains(['(', '[']) && text.contains(['/', '%', '°']))
}

impl<'a> Reading<'a> {
    pub fn new(sample: &'a str, delimiter: Delimiter, options: &CsvOptions) -> Reading<'a> {
        let (mut records, mut lines, mut rows) = (Records::new(sample, delimiter), Vec::new(), 0);
        while rows < MOST_LINES {
            let (start, mut fields) = (records.at, Vec::new());
            match records.next(&mut fields) {
                Ok(None) => break,
                Ok(Some(_)) if filled_width(&fields) == 0 && !is_row_of_nulls(&fields) => continue,
                Ok(Some(text)) => lines.push(Line { start, text, fields, fault: None }),
                Err(why) => lines.push(Line {
                    start,
                    text: &sample[start..records.at],
                    fields: Vec::new(),
                    fault: Some(why),
                }),
            }
            rows += usize::from(lines.last().is_some_and(|line| !is_comment(line.text)));
        }
        let (usual_width, usual_lines) = usual_width(&lines);
        let mut reading = Reading {
            delimiter,
            lines,
            usual_width,
            usual_lines,
            valued: Vec::new(),
            header: None,
            first_row: 0,
        };
        reading.find_valued_columns();
        reading.find_header(options);
        reading
    }

    fn is_usual(&self, line: &Line) -> bool {
        line.fields.len() == self.usual_width && !is_comment(line.text)
    }

    fn find_valued_columns(&mut self) {
        let with_values = |line: &&Line| {
            self.is_usual(line) && line.fields.iter().any(|field| is_value(&field.text))
        };
        let rows: Vec<&Line> = self.lines.iter().filter(with_values).collect();
        let rows = &rows[rows.len().saturating_sub(20)..];
        let count = |column: usize, test: fn(&str) -> bool| {
            rows.iter().filter(|line| test(&line.fields[column].text)).count()
        };
        self.valued = (0..self.usual_width)
            .map(|column| count(column, is_value) > count(column, is_words))
            .collect();
    }

    /// Values and words in the columns that should hold values.
    pub fn tally(&self, fields: &[Field]) -> (usize, usize) {
        let count = |test: fn(&str) -> bool| {
            fields
                .iter()
                .zip(&self.valued)
                .filter(|(field, valued)| **valued && test(&field.text))
                .count()
        };
        (count(is_value), count(is_words))
    }

    fn find_header(&mut self, options: &CsvOptions) {
        let valued_columns = self.valued.iter().filter(|valued| **valued).count();
        let filled = |line: &Line| line.fields.iter().filter(|field| !field.is_empty()).count();
        let is_solid_row = |line: &Line| {
            let (values, words) = self.tally(&line.fields);
            self.is_usual(line)
                && words == 0
                && values * 2 > valued_columns
                && filled(line) * 2 > filled_width(&line.fields)
        };
        let first_solid = self.lines.iter().position(is_solid_row).unwrap_or(self.lines.len());
        let data_width = self.lines[first_solid..]
            .iter()
            .filter(|line| self.is_usual(line))
            .map(|line| filled_width(&line.fields))
            .max();
        let fits = |fields: &[Field]| {
            fields.len() >= data_width.unwrap_or(self.usual_width)
                && filled_width(fields) <= self.usual_width
        };
        let is_units = |line: &Line| {
            line.fields.iter().filter(|field| is_unit(&field.text)).count() * 4
                >= line.fields.len() * 3
        };

        // The fullest line of words above the data; failing that, one with some words.
        let candidates = (0..first_solid).filter(|place| {
            fits(&self.lines[*place].fields) && !is_comment(self.lines[*place].text)
        });
        let candidates = candidates
            .filter(|place| valued_columns == 0 || self.tally(&self.lines[*place].fields).1 > 0);
        let rank = |place: &usize| {
            let line = &self.lines[*place];
            let is_wordy = self.tally(&line.fields).0 == 0;
            (
                is_wordy,
                !is_units(line),
                if is_wordy {
                    filled(line).min(
                        self.usual_width
                            - usize::from(*place > 0 && self.follows_index_header(*place)),
                    )
                } else {
                    0
                },
                std::cmp::Reverse(*place),
            )
        };
        let first_line = self.lines.iter().position(|line| !is_comment(line.text));
        let place = match options.skip_rows {
            Some(_) if options.names.is_some() => first_line.filter(|place| {
                *place < first_solid
                    && valued_columns > 0
                    && self.tally(&self.lines[*place].fields).0 == 0
            }),
            Some(_) => first_line.filter(|place| *place < first_solid),
            None if options.names.is_some() => {
                candidates.filter(|place| valued_columns > 0 && rank(place).0).max_by_key(rank)
            }
            None => candidates.max_by_key(rank),
        };
        let names =
            |fields: &[Field]| fields.iter().map(|field| field.text.trim().to_owned()).collect();
        self.header = place.map(|place| (place, names(&self.lines[place].fields)));

        let first_usual = self.lines.iter().position(|line| self.is_usual(line));
        // Some programs write the header as the last comment.
        if let Some(place) = first_usual.and_then(|first| first.checked_sub(1))
            && let Some(text) = self.lines[place].text.trim_start().strip_prefix('#')
            && place_is_doubtful(
                self.header.as_ref().map(|(place, _)| self.tally(&self.lines[*place].fields).0),
            )
        {
            let mut fields = Vec::new();
            if Records::new(text, self.delimiter).next(&mut fields).is_ok()
                && fits(&fields)
                && self.tally(&fields).0 == 0
            {
                self.header = Some((place, names(&fields)));
            }
        }
        let first_row = match &self.header {
            Some((place, _)) => {
                let is_label = |line: &&Line| {
                    let has_only_units =
                        is_units(line) && line.fields.iter().any(|field| !field.is_empty());
                    matches!(
                        (self.tally(&line.fields), has_only_units),
                        ((0, 2..), _) | ((0, _), true)
                    ) && valued_columns > 0
                        && fits(&line.fields)
                };
                place + 1 + self.lines[place + 1..].iter().take(3).take_while(is_label).count()
            }
            None if options.skip_rows.is_some() => 0,
            None => first_usual.unwrap_or_default(),
        };
        self.first_row = first_row;
    }

    /// A header whose first name alone is empty, as pandas writes it, is as good as a full one.
    fn follows_index_header(&self, place: usize) -> bool {
        let above = &self.lines[place - 1].fields;
        above.len() == self.usual_width
            && above.len() > 2
            && above[0].is_empty()
            && above[1..].iter().all(|field| !field.is_empty())
    }
}

/// No header was found, or the one found has values in it.
fn place_is_doubtful(values_in_header: Option<usize>) -> bool {
    values_in_header.is_none_or(|values| values > 0)
}

/// Lines with values weigh most, so that notes around a short table do not outvote it.
fn usual_width(lines: &[Line]) -> (usize, usize) {
    let mut votes: BTreeMap<usize, (usize, usize, std::cmp::Reverse<usize>)> = BTreeMap::new();
    for (place, line) in lines
        .iter()
        .enumerate()
        .filter(|(_, line)| !is_comment(line.text) && !line.fields.is_empty())
    {
        let vote = votes.entry(line.fields.len()).or_insert((0, 0, std::cmp::Reverse(place)));
        vote.0 += 1 + line.fields.iter().filter(|field| is_value(&field.text)).count();
        vote.1 += 1;
    }
    let has_several_columns = votes.keys().any(|width| *width > 1);
    let tables = votes.into_iter().filter(|(width, _)| *width > 1 || !has_several_columns);
    tables.max_by_key(|(_, vote)| *vote).map_or((1, 0), |(width, vote)| (width, vote.1))
}
