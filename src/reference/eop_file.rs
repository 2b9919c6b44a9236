//! Reads Earth orientation files: finals2000A, 14 C04, 20 C04, and the CSV forms of the IERS and
//! CelesTrak, told apart by their content.

use super::ascii_text;
use crate::time::calendar::{Calendar, Date};
use crate::time::eop::EopTable;
use crate::time::{LeapSeconds, UNIX_MJD};

const FORMS: &str = "finals2000A, 14 C04, 20 C04, or an IERS or CelesTrak CSV file";

/// Far above anything measured or predicted: a value past these is in another unit or column.
const LIMITS: [(&str, f64); 5] =
    [("x", 2.0), ("y", 2.0), ("UT1-UTC", 200.0), ("dX", 0.03), ("dY", 0.03)];

struct Row {
    mjd: f64,
    /// In the order and units of [`crate::time::eop::Eop`].
    values: [f64; 5],
    predicted: bool,
}

enum Form {
    Finals,
    /// Places of the MJD and the values among a line's fields, and their count.
    C04 {
        places: [usize; 6],
        fields: usize,
    },
    Csv(CsvColumns),
}

pub struct EopFile {
    pub form: &'static str,
    pub table: EopTable,
}

pub fn recognises(bytes: &[u8]) -> bool {
    ascii_text(&bytes[..bytes.len().min(16 << 10)]).lines().any(|line| detect(line).is_some())
}

pub fn parse(bytes: &[u8], leaps: &LeapSeconds) -> Result<EopFile, String> {
    let text = ascii_text(bytes);
    let mut lines = text
        .lines()
        .zip(1..)
        .filter(|(line, _)| !line.trim().is_empty() && !line.starts_with('#'))
        .peekable();
    let (name, form) = loop {
        let Some(&(line, _)) = lines.peek().filter(|(_, number)| *number < 100) else {
            return Err(format!("it is not an Earth orientation file; use {FORMS}"));
        };
        if line.contains("dPsi") && !line.contains("dX") {
            return Err(
                "it has dPsi and dEps of IAU 1980; use the IAU 2000 edition, with dX and dY".into(),
            );
        }
        match detect(line) {
            Some(found) => break found,
            None => lines.next(),
        };
    };
    if matches!(form, Form::Csv(_)) {
        lines.next();
    }
    let (mut first_day, mut first_predicted_day, mut rows) = (0, i32::MAX, Vec::new());
    let mut first_blank = None;
    for (line, number) in lines {
        let at_line =
            |why: &str| format!("line {number} {why}; the file is cut or damaged, so get it again");
        let Some(row) =
            form.row(line).ok_or_else(|| at_line(&format!("is not a row of {name}")))?
        else {
            first_blank.get_or_insert(number);
            continue;
        };
        if let Some(blank) = first_blank {
            return Err(at_line(&format!("has values, but line {blank} before it has none")));
        }
        if row.mjd.fract() != 0.0 || !(0.0..1e6).contains(&row.mjd) {
            return Err(format!("line {number} is not at 0h UTC; use the edition sampled at 0h"));
        }
        let day = row.mjd as i32 - UNIX_MJD;
        if rows.is_empty() {
            first_day = day;
        } else if day != first_day + rows.len() as i32 {
            return Err(at_line(&format!(
                "should be for {}",
                Date::from_day(first_day + rows.len() as i32)
            )));
        }
        if let Some((value, (what, _))) = row
            .values
            .iter()
            .zip(LIMITS)
            .find(|(value, (_, limit))| value.is_nan() || value.abs() > *limit)
        {
            return Err(format!(
                "line {number} has {what} = {value}, which is not plausible; \
                 the file is damaged or is for IAU 1980, so use {FORMS}"
            ));
        }
        if row.predicted {
            first_predicted_day = first_predicted_day.min(day);
        }
        rows.push(row.values);
    }
    Ok(EopFile { form: name, table: EopTable::new(first_day, first_predicted_day, rows, leaps)? })
}

fn detect(line: &str) -> Option<(&'static str, Form)> {
    if let Some(columns) = CsvColumns::from_header(line) {
        return Some((
            if columns.separator == ';' { "IERS CSV" } else { "CelesTrak CSV" },
            Form::Csv(columns),
        ));
    }
    let forms = [
        ("finals2000A", Form::Finals),
        ("14 C04", Form::C04 { places: [3, 4, 5, 6, 8, 9], fields: 16 }),
        ("20 C04", Form::C04 { places: [4, 5, 6, 7, 8, 9], fields: 21 }),
    ];
    forms.into_iter().find(|(_, form)| matches!(form.row(line), Some(Some(_))))
}

fn number(field: &str) -> Option<f64> {
    field.trim().parse().ok()
}

/// Predictions run on after dX and dY end; those are then zero.
fn number_or_zero(field: &str) -> Option<f64> {
    if field.trim().is_empty() { Some(0.0) } else { number(field) }
}

impl Form {
    /// `None` for a malformed line, and `Some(None)` for a date with no values.
    fn row(&self, line: &str) -> Option<Option<Row>> {
        match self {
            Form::Finals => finals_row(line),
            Form::Csv(columns) => columns.row(line),
            Form::C04 { places, fields } => {
                let numbers: Vec<f64> =
                    line.split_whitespace().map(number).collect::<Option<_>>()?;
                let numbers = Some(numbers).filter(|numbers| numbers.len() == *fields)?;
                let [mjd, values @ ..] = places.map(|place| numbers[place]);
                let day = Calendar::Gregorian
                    .day(numbers[0] as i64, numbers[1] as i64, numbers[2] as i64)
                    .ok()?;
                (f64::from(day + UNIX_MJD) == mjd.floor()).then_some(Some(Row {
                    mjd,
                    values,
                    predicted: false,
                }))
            }
        }
    }
}

/// The Bulletin A columns, which run from the first day to the last prediction.
fn finals_row(line: &str) -> Option<Option<Row>> {
    let line = line.trim_end();
    let mjd = number(line.get(7..15).filter(|field| field.as_bytes()[5] == b'.')?)?;
    if line.len() == 15 {
        return Some(None);
    }
    let flags = [line.get(16..17)?, line.get(57..58)?];
    let milliarcsec = |start: usize| match line.get(start..start + 9) {
        Some(field) => number_or_zero(field),
        None => (line.len() <= 93).then_some(0.0),
    };
    let (x, y, ut1) =
        (number(line.get(18..27)?)?, number(line.get(37..46)?)?, number(line.get(58..68)?)?);
    let values = [x, y, ut1, milliarcsec(97)? / 1e3, milliarcsec(116)? / 1e3];
    let flagged = flags.iter().all(|flag| matches!(*flag, "I" | "P"));
    flagged.then_some(Some(Row { mjd, values, predicted: flags.contains(&"P") }))
}

struct CsvColumns {
    separator: char,
    count: usize,
    /// MJD, then the values.
    places: [usize; 6],
    /// Columns that mark a row as predicted.
    type_places: Vec<usize>,
}

impl CsvColumns {
    fn from_header(line: &str) -> Option<CsvColumns> {
        let separator = if line.contains(';') { ';' } else { ',' };
        let names: Vec<String> =
            line.split(separator).map(|name| name.trim().to_lowercase()).collect();
        let place =
            |choices: &[&str]| names.iter().position(|name| choices.contains(&name.as_str()));
        let places = [
            place(&["mjd"])?,
            place(&["x", "x_pole"])?,
            place(&["y", "y_pole"])?,
            place(&["ut1-utc"])?,
            place(&["dx"])?,
            place(&["dy"])?,
        ];
        // The IERS's third `Type` is for dX and dY, which are predicted weeks earlier.
        let is_type = |&place: &usize| {
            names[place] == "data_type" || (names[place] == "type" && place < places[3])
        };
        let type_places = (0..names.len()).filter(is_type).collect();
        Some(CsvColumns { separator, count: names.len(), places, type_places })
    }

    fn row(&self, line: &str) -> Option<Option<Row>> {
        let fields: Vec<&str> = line.split(self.separator).map(str::trim).collect();
        let fields = Some(fields).filter(|fields| fields.len() == self.count)?;
        let [mjd, x, y, ut1, dx, dy] = self.places.map(|place| fields[place]);
        if [x, y, ut1] == [""; 3] {
            return number(mjd).map(|_| None);
        }
        let types = || self.type_places.iter().map(|&place| fields[place]);
        let predicted = types().any(|kind| kind.starts_with(['P', 'p']));
        // The IERS fills `Type` in its finals, which have dX and dY in mas, and not in C04.
        let per_arcsec =
            if self.separator == ';' && types().any(|kind| !kind.is_empty()) { 1e3 } else { 1.0 };
        let values = [
            number(x)?,
            number(y)?,
            number(ut1)?,
            number_or_zero(dx)? / per_arcsec,
            number_or_zero(dy)? / per_arcsec,
        ];
        Some(Some(Row { mjd: number(mjd)?, values, predicted }))
    }
}
