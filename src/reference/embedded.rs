//! The data compiled into the program. `data/README.md` says where it comes from.

use std::sync::{Arc, LazyLock};

use bytes::Bytes;

use super::ephemeris::EphemerisFile;
use super::{DataKind, Origin, leap_file};
use crate::time::eop::EopTable;
use crate::time::{Clock, LeapSeconds, Timekeeping, UNIX_MJD};

static LEAP_SECOND_FILE: &[u8] = include_bytes!("../../data/Leap_Second.dat");
static EOP_FILE: &[u8] = include_bytes!("../../data/eop.bin");
static DE440_FILE: &[u8] = include_bytes!("../../data/de440.bin");
static HASHES: &str = include_str!("../../data/SHA256SUMS");

const TESTED: &str = "the embedded data are checked by tests";

fn hash_of(name: &str) -> &'static str {
    HASHES.lines().find_map(|line| line.strip_suffix(name)).expect(TESTED).trim()
}

pub static LEAP_SECONDS: LazyLock<(LeapSeconds, Arc<Origin>)> = LazyLock::new(|| {
    let table = leap_file::parse_alone(LEAP_SECOND_FILE).expect(TESTED);
    let origin = leap_file::origin(
        "embedded IERS Leap_Second.dat",
        &table,
        Bytes::from_static(LEAP_SECOND_FILE),
    );
    (table, Arc::new(origin))
});

pub static EOP: LazyLock<(Arc<EopTable>, Arc<Origin>)> = LazyLock::new(|| {
    let (header, days) = EOP_FILE.split_at(8);
    let number = |bytes: &[u8], place: usize| i32::from_le_bytes(bytes.as_chunks().0[place]);
    let row = |day: &[u8; 20]| std::array::from_fn(|place| f64::from(number(day, place)) / 1e7);
    let rows = days.as_chunks().0.iter().map(row).collect();
    let [first_day, first_predicted_day] = [0, 1].map(|place| number(header, place) - UNIX_MJD);
    let table = EopTable::new(first_day, first_predicted_day, rows, &LEAP_SECONDS.0).expect(TESTED);
    let source = "embedded IERS 20 C04 and finals2000A";
    let origin = Origin::new(DataKind::Eop, source, table.span(), Vec::new());
    (Arc::new(table), Arc::new(origin.with_known_hash(hash_of("eop.bin"))))
});

pub static DE440: LazyLock<Arc<EphemerisFile>> = LazyLock::new(|| {
    let mut file = EphemerisFile::from_bytes("embedded JPL DE440", Bytes::from_static(DE440_FILE))
        .expect(TESTED);
    let origin = Arc::into_inner(file.origin).expect(TESTED);
    file.origin = Arc::new(origin.with_known_hash(hash_of("de440.bin")));
    Arc::new(file)
});

pub static CLOCK: LazyLock<Arc<Clock>> = LazyLock::new(|| {
    Arc::new(Clock::new(Timekeeping {
        leaps: LEAP_SECONDS.0.clone(),
        eop: Some(Arc::clone(&EOP.0)),
    }))
});

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::sha256;

    #[test]
    fn recorded_hashes_are_those_of_the_data() {
        assert_eq!(EOP.1.hash(), sha256([EOP_FILE]));
        assert_eq!(DE440.origin.hash(), sha256([DE440_FILE]));
    }
}
