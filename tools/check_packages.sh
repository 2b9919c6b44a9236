#!/usr/bin/env bash
# Installs skymill from each kind of package outside the checkout, and runs and plots a job with it.
# Run tools/build_wheel.sh first. The git URL gives the last commit. It is not part of CI.
#
# Arguments choose among wheel, sdist, crate and git. With SKYMILL_QUICK=1 the last three are built
# without optimisation, which checks their contents in a fraction of the time.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$checkout/target/installs}"
cargo_flags=(--quiet --locked)
if [ -n "${SKYMILL_QUICK:-}" ]; then
    cargo_flags+=(--debug)
    # Unoptimised kernels need a larger stack.
    export CARGO_PROFILE_DEV_OPT_LEVEL=0 MATURIN_PEP517_ARGS="--profile dev" RUST_MIN_STACK=67108864
    ulimit -s 65536
fi

pip_install() {
    python3 -m venv "$1"
    "$1/bin/pip" install --quiet --no-cache-dir "$2"
    "$1/bin/python" -c "import skymill; skymill.Pipeline.from_toml('')"
}

[ $# -gt 0 ] || set -- wheel sdist crate git
for kind in "$@"; do
    echo "== $kind"
    case $kind in
    wheel) pip_install wheel "$checkout"/target/dist/*.whl ;;
    sdist) pip_install sdist "$checkout"/target/dist/*.tar.gz ;;
    crate)
        cargo package --quiet --locked --no-verify --allow-dirty --manifest-path "$checkout/Cargo.toml" \
            --target-dir packed
        tar -xzf packed/package/skymill-*.crate
        cargo install "${cargo_flags[@]}" --root crate --path skymill-*/
        ;;
    git) cargo install "${cargo_flags[@]}" --root git --git "file://$checkout" skymill ;;
    *) echo "there is no kind of package $kind" >&2 && exit 2 ;;
    esac
    # The job sees nothing but the installed command, so no Rust either.
    installed() { env -i PATH="$work/$kind/bin" ${SKYMILL_QUICK:+RUST_MIN_STACK=$RUST_MIN_STACK} skymill "$@"; }
    installed init orbit-elements "job-$kind" >/dev/null
    installed run "job-$kind/orbit-elements.toml"
    installed plot ground-track "job-$kind/out/orbit-elements.parquet" --output "$kind.png"
done
