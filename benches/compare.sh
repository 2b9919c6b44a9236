#!/usr/bin/env bash
# Installs the peers, runs them and skymill on the same rows, and prints the tables of
# docs/performance.md. After the builds it takes 10 minutes and 10 GB of memory, and is not part of CI.
set -euo pipefail
cd "$(dirname "$0")/.."

python="${SKYMILL_PYTHON:-target/peers/bin/python}"
[ -x "$python" ] || python3 -m venv target/peers
"$python" -m pip install --quiet -r benches/requirements.txt ./python

cargo build --release
contestant=$(cargo bench --profile release --bench contestant --no-run 2>&1 | sed -n 's/.*Executable.*(\(.*\))$/\1/p')
"$python" benches/compare.py target/release/skymill "$contestant"
echo
"$python" benches/jobs.py target/release/skymill
