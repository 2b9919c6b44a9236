#!/usr/bin/env bash
# Cross-builds for 64-bit ARM, and runs the accuracy and repeatability tests on NEON under qemu.
# It needs Debian's gcc-aarch64-linux-gnu, libc6-dev-arm64-cross and qemu-user-static. Arguments
# replace the tests' names. It is not part of CI.
set -euo pipefail
cd "$(dirname "$0")/.."

target=aarch64-unknown-linux-gnu
[ -d "$(rustc --print target-libdir --target $target)" ] || source tools/debian_rust.sh

export CARGO_INCREMENTAL=0
export CARGO_TARGET_DIR=target/arm
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=qemu-aarch64-static
export QEMU_LD_PREFIX=/usr/aarch64-linux-gnu
# qemu's default processor has pointer authentication, which is very slow to emulate.
export QEMU_CPU=neoverse-n1
# The tests start the command through this too.
export SKYMILL_TEST_RUNNER=qemu-aarch64-static

cargo test --locked --target $target --test it --no-run
qemu-aarch64-static $CARGO_TARGET_DIR/$target/debug/skymill run pipelines/gnss.toml \
    --output $CARGO_TARGET_DIR/gnss.csv 2>&1 | grep neon
[ $# -gt 0 ] || set -- accuracy:: repeatability::
cargo test --locked --target $target --test it -- --skip on_every_instruction_set "$@"
