# shellcheck shell=bash
# Source this file on Debian 12 to cross-build with Debian's Rust, where rustup cannot add a target.
# The packages conflict with rustup, so they are unpacked under target/ and not installed.

debian_rust="$PWD/target/debian-rust"
if [ ! -d "$debian_rust/usr" ]; then
    mkdir -p "$debian_rust"/{lists/partial,packages}
    # The package lists are private, so that the system's architectures stay as they are.
    apt_options=(-qq -o "Dir::State::Lists=$debian_rust/lists" -o "Dir::Cache=$debian_rust"
        -o APT::Architectures::=amd64 -o APT::Architectures::=arm64 -o APT::Sandbox::User="$(id -un)")
    apt-get "${apt_options[@]}" update
    needs() { apt-cache "${apt_options[@]:1}" depends "$1" | grep -om1 "$2"; }
    runtime=$(needs libstd-rust-web-dev 'libstd-rust-web-[0-9.]\+')
    llvm=$(needs "$runtime" 'libllvm[0-9]\+' || true)
    (
        cd "$debian_rust/packages"
        apt-get "${apt_options[@]}" download rustc-web rust-web-src "$runtime" ${llvm:+"$llvm"} \
            libstd-rust-web-dev libstd-rust-web-dev:arm64
        for package in *.deb; do dpkg -x "$package" ..; done
    )
fi
export RUSTC="$debian_rust/usr/bin/rustc"
export LD_LIBRARY_PATH="$debian_rust/usr/lib/x86_64-linux-gnu${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
