# Builds the packages of a tagged version, runs a job with each wheel, and attaches them to a draft release.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  packages:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, windows-2025]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      # The Python package's README and licences are links.
      - run: git config --global core.symlinks true
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Build for Linux
        if: runner.os == 'Linux'
        run: tools/build_wheel.sh
      - name: Build for macOS or Windows
        if: runner.os != 'Linux'
        run: |
          pip install -r python/requirements-tools.txt
          maturin build --locked --release --strip --manifest-path python/Cargo.toml --out target/dist
      - name: Run a job with the wheel
        run: |
          pip install target/dist/*.whl
          cd "$RUNNER_TEMP"
          skymill init orbit-elements
          skymill run orbit-elements.toml
          skymill plot ground-track out/orbit-elements.parquet
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          path: |
            target/dist/*.whl
            ${{ matrix.os == 'ubuntu-24.04' && 'target/dist/*.tar.gz' || '' }}

  release:
    if: github.ref_type == 'tag'
    needs: packages
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft --notes "See CHANGELOG.md." dist/*
        env:
          GH_TOKEN: ${{ github.token }}
