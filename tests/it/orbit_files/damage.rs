//! Damaged orbit files are read or refused, and never cause a panic.

use super::*;

#[rustfmt::skip]
const SCRAPS: [&str; 16] = [
    "", " ", "\n", "é", "-", ".", "=", ",", "0", "60", "1e300", "-1e17", "2147483647", "nan", "<", "#",
];

/// Cuts `text`, removes or repeats a line, or puts a scrap in place of a letter or a word.
pub fn mutate(text: &str, random: &mut fastrand::Rng) -> String {
    let mut pieces: Vec<&str> = match random.u8(..4) {
        0 => text.split_inclusive('\n').collect(),
        1 => text.split_inclusive(|_| true).collect(),
        _ => text.split_inclusive([' ', '\n', '>']).collect(),
    };
    let index = random.usize(..pieces.len());
    let scrap = format!("{}{}", random.choice(SCRAPS).unwrap(), random.choice(["", " "]).unwrap());
    match random.u8(..10) {
        0 => pieces.truncate(index + 1),
        1 => pieces.insert(index, pieces[index]),
        _ => pieces[index] = &scrap,
    }
    pieces.concat() + "\n"
}

#[test]
fn mutated_files_never_panic() {
    let (folder, mut random) = (Folder::in_memory(), fastrand::Rng::with_seed(15));
    let of_epoch =
        "REF_FRAME = TOD\nREF_FRAME_EPOCH = 2010-07-01T06:00:00\nSTOP_TIME = 2024-01-01T00:00:00";
    let boundaries =
        "InterpolationOrder 5\nBEGIN SegmentBoundaryTimes\n1\nEND SegmentBoundaryTimes";
    for (format, sample) in [
        ("sp3", sp3::plain()),
        ("oem", oem::oem(of_epoch)),
        ("oem", oem::XML.into()),
        ("eof", eof::EOF.into()),
        ("stk", stk::stk(boundaries, &["0", "1", "1"])),
        ("stk", stk::stk("TimeFormat JDate", &["2457754.75"])),
        ("cpf", cpf::CPF.into()),
        ("horizons", horizons::labelled()),
        ("horizons", horizons::csv()),
    ] {
        let job = format!(
            "{EXTRA}input.format = '{format}'\ninput.path = '{}'\noutput.path = '{}'",
            folder.path("in.txt").display(),
            folder.path("out.arrow").display()
        );
        let pipeline = skymill::Pipeline::from_toml(&job).unwrap();
        let mut refused = 0;
        for _ in 0..120 {
            let text =
                (0..random.u8(1..3)).fold(sample.clone(), |text, _| mutate(&text, &mut random));
            folder.write("in.txt", &text);
            if let Err(error) = pipeline.run() {
                let said = error.to_string();
                let is_panic = said.contains("has a bug") || said.contains("so get or write");
                assert!(said.contains("in.txt") && !is_panic, "{said}\n{text}");
                refused += 1;
            }
        }
        assert!((12..120).contains(&refused), "{format}: {refused}");
    }
}
