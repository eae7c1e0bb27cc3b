# Every target sets up what it needs, in .venv and with a release build of the kernel.

PYTHON ?= python3
# The benchmarks to run.
ONLY ?= $(filter-out harness,$(sort $(basename $(notdir $(wildcard benchmarks/*.py)))))
BIN := $(CURDIR)/.venv/bin
export VIRTUAL_ENV := $(CURDIR)/.venv
export PATH := $(BIN):$(PATH)
export PYO3_PYTHON := $(BIN)/python
export PIP_DISABLE_PIP_VERSION_CHECK := 1

RUST := Cargo.toml Cargo.lock $(shell find rust_core -name '*.rs' -o -name Cargo.toml)
# The checks use maturin's profile and features, so the slow dependencies compile once. PyO3 gets a
# quick build of its own: it depends on maturin's environment, and each would undo the other's.
CARGO_CHECKS := --release --locked \
	$(foreach crate,pyo3-ffi pyo3 numpy,--config profile.release.package.$(crate).opt-level=0)
# Prints the dependencies of the package and of the extras that follow, so that pip can install
# them while the kernel compiles.
REQUIREMENTS := $(BIN)/python -c 'import sys, tomllib; \
	project = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
	extras = [project["optional-dependencies"][name] for name in sys.argv[1:]]; \
	print(*sum(extras, project["dependencies"]), sep="\n")'

.PHONY: run setup test python-test lint rust-test wheel packages bench clean
.DELETE_ON_ERROR:

run: setup
	$(BIN)/rtatlas dashboard $(ARGS)

setup:
	@$(MAKE) --no-print-directory -j2 .venv/installed

test:
	@$(MAKE) --no-print-directory -j2 .venv/kernel .venv/tools
	@$(MAKE) --no-print-directory wheel
	@$(MAKE) --no-print-directory -j2 python-test lint rust-test

python-test: .venv/tools .venv/installed
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder -m "not from_source" $(ARGS)

lint: .venv/tools
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(BIN)/mypy

rust-test: .venv/created
	cargo fmt --check
	cargo test $(CARGO_CHECKS) --tests --features python-crates
	cargo clippy $(CARGO_CHECKS) --all-targets --features python -- -D warnings

wheel: .venv/installed
	rm -rf dist
	$(BIN)/maturin build --release --locked --out dist

# Installs the wheel, the sdist and the last commit, each in a clean environment, and tries them.
packages: .venv/tools wheel
	$(BIN)/maturin sdist --out dist
	$(BIN)/pytest -m install tests/packages $(ARGS)

bench: .venv/peers .venv/installed
	@failed=; for file in $(ONLY:%=benchmarks/%.py); do \
		printf '\n## %s\n' $$file; $(BIN)/python $$file || failed="$$failed $$file"; \
	done; test -z "$$failed" || { echo "Failed:$$failed" >&2; exit 1; }

clean:
	rm -rf .venv target dist python/rtatlas/_core.*.so

.venv/created:
	@command -v cargo >/dev/null || { echo "Rust is needed: see https://rustup.rs" >&2; exit 1; }
	@$(PYTHON) -c 'import tomllib' 2>/dev/null || \
		{ echo "Python 3.11 or later is needed: make PYTHON=python3.11" >&2; exit 1; }
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet 'maturin>=1.16,<2'
	@touch $@

.venv/libraries: pyproject.toml .venv/created
	@$(REQUIREMENTS) > $@.txt
	$(BIN)/python -m pip install --quiet --no-compile --requirement $@.txt
	@touch $@

.venv/tools: .venv/libraries
	@$(REQUIREMENTS) arviz bench cluster dev > $@.txt
	$(BIN)/python -m pip install --quiet --no-compile --requirement $@.txt
	@touch $@

.venv/peers: .venv/tools
	@$(REQUIREMENTS) arviz bench cluster dev peers > $@.txt
	$(BIN)/python -m pip install --quiet --requirement $@.txt
	@touch $@

.venv/kernel: $(RUST) .venv/created
	$(BIN)/maturin develop --release --locked --skip-install
	@touch $@

# A checkout reads data/ and dashboard/ where they are, so maturin's copies are removed.
.venv/installed: .venv/kernel .venv/libraries
	PIP_QUIET=1 $(BIN)/maturin develop --release --locked --quiet
	@rm -rf python/rtatlas/_bundle
	@touch $@
