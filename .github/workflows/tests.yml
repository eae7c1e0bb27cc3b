# Runs the Rust and Python tests on three systems, and the kernel's on an emulated ARM processor.
# This workflow has not been run yet: see CONTRIBUTING.md.
name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    env:
      PYTHONUTF8: "1"
    steps:
      - run: git config --global core.autocrlf false # stored fixtures have checksums
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: rustup update stable
      # Where CI is set, a skip fails. Here the tests on datasets and answer keys must be free to skip.
      - name: Run every check
        if: runner.os == 'Linux'
        run: env -u CI make test
      # The Makefile expects the layout of a virtual environment on Unix.
      - name: Run the tests without make
        if: runner.os != 'Linux'
        run: |
          python -m venv .venv
          source .venv/*/activate
          python -m pip install --editable ".[arviz,bench,cluster,dev]"
          rm -rf python/rtatlas/_bundle
          python -m playwright install chromium
          cargo test --release --locked --tests
          env -u CI python -m pytest -n auto --dist loadfile

  neon:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: rustup update stable && rustup target add aarch64-unknown-linux-gnu
      - run: sudo apt-get update && sudo apt-get install -y qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross
      - run: make test-neon
