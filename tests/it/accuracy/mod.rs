//! Agreement with other tools. `tools/build_testdata.py` made the expected values.

mod almanac;
mod ephemeris;
mod frames;
mod geometry;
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
            let mut again = std::process::Command::new(std::env::current_exe().unwrap());
            again.args([
                "accuracy::",
                "repeatability::row_order",
                "--skip",
                "on_every_instruction_set",
            ]);
            let output = again.env("SKYMILL_SIMD", cap).output().unwrap();
            assert!(output.status.success(), "{cap}: {}", String::from_utf8_lossy(&output.stdout));
            tested.push(cap);
        }
    }
    assert_eq!(tested[0], "baseline");
    #[cfg(target_arch = "x86_64")]
    assert_eq!(tested.contains(&"avx2"), is_x86_feature_detected!("avx2"));
}
