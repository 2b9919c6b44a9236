//! Finds text under the table.

use super::cells::{is_value, is_words};
use super::header::Reading;
use super::records::{Records, filled_width, is_comment, is_row_of_nulls};

const MOST_BYTES: usize = 64 << 10;

/// Where the text under the table starts, and its lines that are not blank or comments.
///
/// A line that could be a row, even a cut one, is never taken for such text.
pub fn find<'a>(body: &'a [u8], reading: &Reading, width: usize) -> (usize, Vec<&'a str>) {
    let mut lines: Vec<(usize, &str)> = Vec::new();
    let mut end = body.len();
    while end > 0 && body.len() - end < MOST_BYTES {
        let start = memchr::memrchr(b'\n', &body[..end - 1]).map_or(0, |at| at + 1);
        let line = std::str::from_utf8(&body[start..end]).unwrap_or_default();
        // It may be the end of a quoted field, or hold a value where the table does.
        if line.matches('"').count() % 2 == 1 || kind(line, reading, width) == Kind::Row {
            break;
        }
        lines.push((start, line));
        end = start;
    }
    lines.reverse();
    // Doubtful lines count as text only after a blank line or other text.
    let first = lines
        .iter()
        .position(|(_, line)| kind(line, reading, width) != Kind::Doubtful)
        .unwrap_or(lines.len());
    let texts = lines[first..]
        .iter()
        .map(|(_, line)| *line)
        .filter(|line| kind(line, reading, width) != Kind::Blank);
    (lines.get(first).map_or(body.len(), |(start, _)| *start), texts.collect())
}

#[derive(PartialEq)]
enum Kind {
    Blank,
    Text,
    Doubtful,
    Row,
}

fn kind(line: &str, reading: &Reading, width: usize) -> Kind {
    let mut fields = Vec::new();
    if Records::new(line, reading.delimiter).next(&mut fields).is_err() {
        return Kind::Doubtful;
    }
    let filled = filled_width(&fields);
    let fits = fields.len() >= width && filled <= width;
    if is_row_of_nulls(&fields) {
        return Kind::Row;
    }
    if filled == 0 || (is_comment(line) && (!fits || width == 1)) {
        return Kind::Blank;
    }
    let (first, (values, _)) = (&fields[0].text, reading.tally(&fields));
    let starts_with_words =
        is_words(first) && !first.starts_with(|letter: char| letter.is_ascii_digit());
    let should_start_with_value = reading.valued.first() == Some(&true);
    match (fits, values) {
        _ if is_value(first) || !reading.valued.contains(&true) && fits => Kind::Row,
        (true, 0) if filled == 1 && starts_with_words && width > 1 => {
            if should_start_with_value {
                Kind::Text
            } else {
                Kind::Doubtful
            }
        }
        (true, 0) if starts_with_words && should_start_with_value => Kind::Doubtful,
        (true, _) => Kind::Row,
        (false, _) if starts_with_words && should_start_with_value => Kind::Text,
        // A cut row has no line end.
        (false, 0) if starts_with_words && line.ends_with('\n') => Kind::Text,
        (false, _) => Kind::Doubtful,
    }
}
