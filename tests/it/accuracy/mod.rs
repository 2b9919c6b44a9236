//! Agreement with other tools. `tools/build_testdata.py` made the expected values.
//!
//! A tolerance is the figure in docs/accuracy.md, or at most about twice the worst difference that
//! any instruction set gives. A value printed to few digits is held to those digits.

mod almanac;
mod ephemeris;
mod frames;
mod geometry;
mod irradiance;
mod operations;
mod orbits;
mod scalar;
mod solar;
mod time;

use crate::support::*;

/// The instruction set is fixed per process, so this module is run again under each cap.
#[test]
fn on_every_instruction_set() {
    let folder = Folder::with_job(FRAME, &seconds_of_2024(9));
    let mut tested = Vec::new();
    for cap in ["baseline", "neon", "avx2", "avx512"] {
        outcome(
            folder.command("run job.toml --report report.json").env("SKYMILL_SIMD", cap),
            Vec::new(),
        )
        .succeeds();
        if folder.json("report.json")["simd"] == cap {
            rerun("accuracy::", cap);
            rerun("repeatability::row_order", cap);
            tested.push(cap);
        }
    }
    assert_eq!(tested[0], "baseline");
    #[cfg(target_arch = "x86_64")]
    assert_eq!(tested.contains(&"avx2"), is_x86_feature_detected!("avx2"));
}

/// Runs the tests whose names contain `filter` in a new process, with the instruction set capped.
/// It fails if there are none, which the test harness would count as a success.
fn rerun(filter: &str, cap: &str) {
    let output = std::process::Command::new(std::env::current_exe().unwrap())
        .args([filter, "--skip", "on_every_instruction_set"])
        .env("SKYMILL_SIMD", cap)
        .output()
        .unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success(), "{cap}: {printed}");
    let (_, summary) = printed.rsplit_once("test result: ok. ").expect("a summary is printed");
    let passed: usize = summary.split(' ').next().unwrap().parse().unwrap();
    assert!(passed > 0, "{cap}: no test matches `{filter}`");
}
