#!/usr/bin/env bash
# Type-checks the library, the command and the Python binding for Windows and macOS. Nothing is linked
# or run. Without rustup's targets, it builds their standard libraries from Debian's Rust sources.
set -euo pipefail
cd "$(dirname "$0")/.."

targets=(x86_64-pc-windows-msvc aarch64-apple-darwin)
flags=()
for target in "${targets[@]}"; do
    [ -d "$(rustc --print target-libdir --target "$target")" ] || lacks_std=1
    flags+=(--target "$target")
    # A check needs no C code, so the scripts that would compile it are skipped.
    for library in zstd mimalloc ring_core_0_17_14_; do
        flags+=(--config "target.$target.$library.rustc-link-lib=[]")
    done
done
if [ -n "${lacks_std:-}" ]; then
    source tools/debian_rust.sh
    export RUSTC_BOOTSTRAP=1
    flags+=(-Zbuild-std)
fi
CARGO_INCREMENTAL=0 PYO3_NO_PYTHON=1 cargo check --locked --workspace --target-dir target/other-systems "${flags[@]}"
