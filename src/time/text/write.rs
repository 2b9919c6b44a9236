//! Writes ISO 8601.

use crate::time::WallClock;
use crate::time::calendar::Date;

pub(super) fn write_digits(out: &mut String, value: i64, width: u32) {
    if value < 0 {
        out.push('-');
    }
    let mut digits = [b'0'; 20];
    let (mut rest, mut count) = (value.unsigned_abs(), 0);
    while rest > 0 || count < width as usize {
        digits[count] += (rest % 10) as u8;
        (rest, count) = (rest / 10, count + 1);
    }
    out.extend(digits[..count].iter().rev().map(|&digit| char::from(digit)));
}

/// Date and time with no suffix. The fraction has 0, 3, 6 or 9 digits, as it needs.
pub fn write_iso(out: &mut String, wall: WallClock) {
    let date = Date::from_day(wall.reading.day);
    let [hour, minute, second, nanos] = wall.time_of_day();
    write_digits(out, date.year.into(), 4);
    let fields = [
        ('-', date.month.into()),
        ('-', date.day.into()),
        ('T', hour),
        (':', minute),
        (':', second),
    ];
    for (separator, value) in fields {
        out.push(separator);
        write_digits(out, value, 2);
    }
    if nanos != 0 {
        let (unit, width) = [(1_000_000, 3), (1_000, 6)]
            .into_iter()
            .find(|(unit, _)| nanos % unit == 0)
            .unwrap_or((1, 9));
        out.push('.');
        write_digits(out, nanos / unit, width);
    }
}

pub fn write_offset(out: &mut String, offset_seconds: i32, separator: &str) {
    let seconds = i64::from(offset_seconds.abs());
    out.push(if offset_seconds < 0 { '-' } else { '+' });
    write_digits(out, seconds / 3600, 2);
    out.push_str(separator);
    write_digits(out, seconds / 60 % 60, 2);
    if seconds % 60 != 0 {
        out.push_str(separator);
        write_digits(out, seconds % 60, 2);
    }
}
