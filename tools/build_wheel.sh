#!/usr/bin/env bash
# Builds the source distribution and a wheel for any Linux with glibc 2.17 or later, into target/dist.
# It needs Rust and Python, and installs the rest under target/.
set -euo pipefail
cd "$(dirname "$0")/.."

python3 -m venv target/packaging
source target/packaging/bin/activate
pip install --quiet -r python/requirements-packaging.txt

rm -rf target/dist
maturin sdist --manifest-path python/Cargo.toml --out target/dist
# Zig links against the symbols of an old glibc, whichever one this system has.
maturin build --locked --release --strip --zig --compatibility manylinux2014 \
    --manifest-path python/Cargo.toml --out target/dist
auditwheel show target/dist/*.whl | tee /dev/stderr | grep --quiet manylinux_2_17
