//! strptime and strftime patterns. These are our own because leap seconds must survive them.

use super::Stamp;
use super::scanner::{Scanner, check_weekday, hour_of_day};
use super::write::{write_digits, write_offset};
use crate::time::calendar::{Calendar, Date, MONTH_NAMES, WEEKDAY_NAMES, weekday};
use crate::time::{SECOND_NANOS, WallClock};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Item {
    Literal(char),
    Field(char),
    /// `%f` with this many digits when written.
    Fraction(u32),
    /// `%.f`: a point and digits, or nothing.
    OptionalFraction,
    OffsetWithColon,
    /// `%*`: any text, up to the literal that follows or to the end.
    Anything,
}

const FIELDS: &str = "YymBbdejHIpMSzAaw";

#[derive(Clone, Debug, PartialEq)]
pub struct Pattern {
    text: String,
    items: Vec<Item>,
}

#[derive(Default)]
struct Fields {
    year: i64,
    month: Option<i64>,
    day: Option<i64>,
    day_of_year: Option<i64>,
    hour: Option<i64>,
    afternoon: Option<bool>,
    minute: i64,
    nanos: i64,
    weekday: Option<i64>,
    offset_seconds: Option<i32>,
}

impl Pattern {
    pub fn new(text: &str) -> Result<Pattern, String> {
        let mut items = Vec::new();
        let mut rest = text;
        while let Some(next) = rest.chars().next() {
            rest = &rest[next.len_utf8()..];
            if next != '%' {
                items.push(Item::Literal(next));
                continue;
            }
            let length = if rest.starts_with(['.', ':', '3', '6', '9']) { 2 } else { 1 };
            let code: String = rest.chars().take(length).collect();
            rest = &rest[code.len()..];
            match code.as_str() {
                "%" => items.push(Item::Literal('%')),
                "F" => items.extend(Pattern::new("%Y-%m-%d")?.items),
                "T" => items.extend(Pattern::new("%H:%M:%S")?.items),
                "3f" => items.push(Item::Fraction(3)),
                "f" | "6f" => items.push(Item::Fraction(6)),
                "9f" => items.push(Item::Fraction(9)),
                ".f" => items.push(Item::OptionalFraction),
                "*" => items.push(Item::Anything),
                ":z" => items.push(Item::OffsetWithColon),
                _ if code.len() == 1 && FIELDS.contains(&code) => {
                    items.extend(code.chars().map(Item::Field))
                }
                _ => {
                    let known: String = FIELDS.chars().map(|field| format!("%{field} ")).collect();
                    return Err(format!(
                        "`%{code}` is not one of {known}%f %3f %6f %9f %.f %:z %F %T %* %%"
                    ));
                }
            }
        }
        Ok(Pattern { text: text.to_owned(), items })
    }

    /// A pattern that settles a whole date, so that nothing is filled in by default.
    pub fn for_reading(text: &str) -> Result<Pattern, String> {
        let pattern = Pattern::new(text.trim())?;
        let has =
            |fields: &str| fields.chars().any(|field| pattern.items.contains(&Item::Field(field)));
        if !has("Yy") || !(has("j") || (has("mBb") && has("de"))) {
            return Err("the pattern needs a year, with a month and day or with %j".into());
        }
        if has("I") != has("p") {
            return Err("%I and %p go together; %H is the 24-hour clock".into());
        }
        if (has("M") && !has("HI")) || (has("S") && !has("M")) {
            return Err("the pattern has minutes with no hours, or seconds with no minutes".into());
        }
        Ok(pattern)
    }

    pub fn has_offset(&self) -> bool {
        self.items.iter().any(|item| matches!(item, Item::Field('z') | Item::OffsetWithColon))
    }

    pub fn parse(&self, text: &str, calendar: Calendar) -> Result<Stamp, String> {
        let mut scanner = Scanner::new(text);
        let mut fields = Fields::default();
        for (place, &item) in self.items.iter().enumerate() {
            let before = scanner.rest();
            if item == Item::Anything {
                let end = if let Some(Item::Literal(letter)) = self.items.get(place + 1) {
                    before.find(*letter)
                } else {
                    None
                };
                scanner.skip(end.unwrap_or(before.len()));
            }
            // Numbers that touch must be full width, or 2024111 could be two dates.
            let numeric = |item: Option<&Item>| matches!(item, Some(Item::Field(field)) if "YymdjHIMS".contains(*field));
            let packed = numeric(self.items.get(place + 1))
                || (place > 0 && numeric(self.items.get(place - 1)));
            if read_item(item, packed, &mut scanner, &mut fields).is_none() {
                let place =
                    if before.is_empty() { "its end".to_owned() } else { format!("{before:?}") };
                return Err(format!("it stops matching the pattern \"{}\" at {place}", self.text));
            }
        }
        scanner.finish()?;
        fields.stamp(calendar)
    }

    pub fn write(&self, out: &mut String, wall: WallClock, offset_seconds: i32) {
        let date = Date::from_day(wall.reading.day);
        let [hour, minute, second, nanos] = wall.time_of_day();
        let weekday = weekday(wall.reading.day);
        let (month_name, weekday_name) =
            (MONTH_NAMES[date.month as usize - 1], WEEKDAY_NAMES[weekday as usize]);
        for item in &self.items {
            match *item {
                Item::Literal(letter) => out.push(letter),
                Item::Fraction(digits) => write_digits(out, nanos / 10i64.pow(9 - digits), digits),
                Item::Anything => {}
                Item::OptionalFraction if nanos == 0 => {}
                Item::OptionalFraction => {
                    out.push_str(format!(".{nanos:09}").trim_end_matches('0'))
                }
                Item::OffsetWithColon => write_offset(out, offset_seconds, ":"),
                Item::Field('z') => write_offset(out, offset_seconds, ""),
                Item::Field('Y') => write_digits(out, date.year.into(), 4),
                Item::Field('y') => write_digits(out, date.year.rem_euclid(100).into(), 2),
                Item::Field('m') => write_digits(out, date.month.into(), 2),
                Item::Field('B') => out.push_str(month_name),
                Item::Field('b') => out.push_str(&month_name[..3]),
                Item::Field('d') => write_digits(out, date.day.into(), 2),
                Item::Field('e') => out.push_str(&format!("{:2}", date.day)),
                Item::Field('j') => write_digits(out, date.day_of_year().into(), 3),
                Item::Field('H') => write_digits(out, hour, 2),
                Item::Field('I') => write_digits(out, (hour + 11) % 12 + 1, 2),
                Item::Field('p') => out.push_str(if hour < 12 { "AM" } else { "PM" }),
                Item::Field('M') => write_digits(out, minute, 2),
                Item::Field('S') => write_digits(out, second, 2),
                Item::Field('A') => out.push_str(weekday_name),
                Item::Field('a') => out.push_str(&weekday_name[..3]),
                Item::Field(_) => write_digits(out, weekday.into(), 1),
            }
        }
    }
}

fn read_item(item: Item, packed: bool, scanner: &mut Scanner, fields: &mut Fields) -> Option<()> {
    let number =
        |scanner: &mut Scanner, width| scanner.number(if packed { width } else { 1 }, width);
    match item {
        Item::Literal(space) if space.is_whitespace() => {
            scanner.skip_spaces();
        }
        Item::Literal(letter) => scanner.eat_word(letter.encode_utf8(&mut [0; 4])).then_some(())?,
        Item::Anything => {}
        Item::Fraction(_) => fields.nanos += scanner.fraction_nanos()?,
        Item::OptionalFraction => {
            if scanner.eat(b".,").is_some() {
                fields.nanos += scanner.fraction_nanos()?;
            }
        }
        Item::OffsetWithColon | Item::Field('z') => {
            fields.offset_seconds = Some(scanner.offset().ok()??)
        }
        Item::Field('Y') => {
            let sign = if scanner.eat(b"+-") == Some(b'-') { -1 } else { 1 };
            fields.year = sign * scanner.number(4, 4)?;
        }
        // POSIX: 69 to 99 are 1969 to 1999.
        Item::Field('y') => fields.year = (scanner.number(2, 2)? + 31) % 100 + 1969,
        Item::Field('m') => fields.month = Some(number(scanner, 2)?),
        Item::Field('B' | 'b') => fields.month = Some(scanner.name(&MONTH_NAMES)? + 1),
        Item::Field('d' | 'e') => {
            scanner.skip_spaces();
            fields.day = Some(number(scanner, 2)?);
        }
        Item::Field('j') => fields.day_of_year = Some(number(scanner, 3)?),
        Item::Field('H' | 'I') => fields.hour = Some(number(scanner, 2)?),
        Item::Field('p') => fields.afternoon = Some(scanner.half_day()?),
        Item::Field('M') => fields.minute = number(scanner, 2)?,
        Item::Field('S') => fields.nanos += number(scanner, 2)? * SECOND_NANOS,
        Item::Field('A' | 'a') => fields.weekday = Some(scanner.name(&WEEKDAY_NAMES)?),
        Item::Field(_) => fields.weekday = Some(scanner.number(1, 1)?),
    }
    Some(())
}

impl Fields {
    fn stamp(&self, calendar: Calendar) -> Result<Stamp, String> {
        let by_month =
            self.month.zip(self.day).map(|(month, day)| calendar.day(self.year, month, day));
        let by_ordinal = self.day_of_year.map(|day| calendar.ordinal_day(self.year, day));
        let day = match (by_month.transpose()?, by_ordinal.transpose()?) {
            (Some(one), Some(other)) if one != other => {
                return Err("its day of year contradicts its date".into());
            }
            (one, other) => one.or(other).ok_or("it has no day")?,
        };
        check_weekday(self.weekday, day)?;
        let stamp = match self.hour {
            None => Stamp::date(day),
            Some(hour) => {
                let hour =
                    self.afternoon.map_or(Ok(hour), |afternoon| hour_of_day(hour, afternoon))?;
                Stamp::local(WallClock::new(day, hour, self.minute, self.nanos)?)
            }
        };
        Ok(Stamp { offset_seconds: self.offset_seconds, ..stamp })
    }
}
