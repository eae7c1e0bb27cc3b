# Every target sets up what it needs, in .venv and with a release build of the kernel.

PYTHON ?= python3
# The benchmarks to run.
ONLY ?= $(filter-out harness,$(sort $(basename $(notdir $(wildcard benchmarks/*.py)))))
# The parsers to fuzz.
PARSERS ?= text json cells containers
# Where test-lowest and test-newest put their environments, and the latter's interpreter.
LOWEST ?= .venv/lowest
NEWEST ?= .venv/newest
NEWEST_PYTHON ?= python3.13
BIN := $(CURDIR)/.venv/bin
export VIRTUAL_ENV := $(CURDIR)/.venv
export PATH := $(BIN):$(PATH)
export PYO3_PYTHON := $(BIN)/python
export PIP_DISABLE_PIP_VERSION_CHECK := 1
# Set-up stores the bytecode that rtatlas needs; the tools store theirs on first use.
unexport PYTHONDONTWRITEBYTECODE

RUST := Cargo.toml Cargo.lock $(shell find rust_core -name '*.rs' -o -name Cargo.toml)
# The checks use maturin's profile and features, so the slow dependencies compile once. PyO3 gets a
# quick build of its own: it depends on maturin's environment, and each would undo the other's.
CARGO_CHECKS := --release --locked \
	$(foreach crate,pyo3-ffi pyo3 numpy,--config profile.release.package.$(crate).opt-level=0)
# Clippy in the compiler's place reuses them too; `cargo clippy` would go over them all again.
CLIPPY := RUSTC_WORKSPACE_WRAPPER=clippy-driver CLIPPY_ARGS=-Dwarnings cargo rustc $(CARGO_CHECKS) \
	--package rtatlas-core --config profile.release.package.rtatlas-core.opt-level=0
PYTEST := pytest -n auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder
# `make check` leaves out the property tests, and these: they test the samplers, or start browsers,
# servers and commands.
SLOW := charts cli compartments core dashboard execution packages reporting test_manual.py
# Prints the dependencies of the package and of the extras that follow, so that pip can install
# them while the kernel compiles.
REQUIREMENTS := $(BIN)/python -c 'import sys, tomllib; \
	project = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
	extras = [project["optional-dependencies"][name] for name in sys.argv[1:]]; \
	print(*sum(extras, project["dependencies"]), sep="\n")'

PIP := $(BIN)/python -m pip install --quiet --no-compile
PRECOMPILE := $(BIN)/python scripts/precompile.py python dashboard
# Without MAKEFLAGS, or make 4.4 would hold cargo to its own two jobs.
DEVELOP := MAKEFLAGS= $(BIN)/python scripts/progress.py $(BIN)/maturin develop --release --locked

# Runs the Python tests in a new environment: $(call test-in,FOLDER,PYTHON,RESOLUTION). The wheel
# provides the command; the code and the kernel are the checkout's. Type stubs would lift NumPy,
# and hubdata PyArrow.
define test-in
	$(BIN)/uv venv --quiet --clear --python $(2) $(1)
	@$(REQUIREMENTS) arviz cluster > $(1)/libraries.txt
	@$(REQUIREMENTS) dev | grep -Ev 'stubs|^types-|^mypy|^ruff|^hubdata' > $(1)/tools.txt
	$(BIN)/uv pip compile --quiet --python $(1) --resolution $(3) --only-binary :all: \
		$(1)/libraries.txt --output-file $(1)/pins.txt
	$(BIN)/uv pip install --quiet --python $(1) -r $(1)/pins.txt -r $(1)/tools.txt dist/*.whl
	PYTHONPATH=$(CURDIR)/python $(abspath $(1))/bin/$(PYTEST) $(ARGS)
endef

.PHONY: run setup check test python-test test-lowest test-newest test-neon browser lint rust-test site pictures wheel packages bench fuzz clean
.DELETE_ON_ERROR:

run: setup
	@$(BIN)/rtatlas dashboard $(ARGS)

setup:
	@$(MAKE) --silent --no-print-directory -j2 .venv/installed
	@$(BIN)/python -m compileall -q python/rtatlas

check: .venv/tools .venv/installed lint
	$(BIN)/$(PYTEST) -q -m "not hypothesis" $(SLOW:%=--ignore=tests/%) $(ARGS)

test:
	@$(MAKE) --no-print-directory -j2 .venv/kernel .venv/tools
	@$(MAKE) --no-print-directory wheel
	@$(MAKE) --no-print-directory -j2 python-test lint rust-test site

python-test: .venv/tools .venv/installed browser
	$(BIN)/$(PYTEST) -m "not from_source" $(ARGS)

test-lowest: .venv/tools wheel browser
	$(call test-in,$(LOWEST),$(BIN)/python,lowest-direct)

# The newest NumPy, and so its newest warnings, need a later Python than 3.11.
test-newest: .venv/tools wheel browser
	$(call test-in,$(NEWEST),$(NEWEST_PYTHON),highest)

# The kernel's tests for 64-bit ARM, under QEMU. ARGS selects them by name.
test-neon:
	.ci/neon $(ARGS)

browser: .venv/tools
	$(BIN)/python tests/get_browser.py

lint: .venv/tools .venv/installed
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	PYTHONPATH=dashboard $(BIN)/lint-imports --no-logo
	$(BIN)/mypy

rust-test: .venv/created
	cargo fmt --check
	cargo test $(CARGO_CHECKS) --tests --features python-crates
	$(CLIPPY) --tests --features python-crates -- -D warnings
	$(CLIPPY) --lib --crate-type rlib --features python -- -D warnings

# The manual as a website, in target/site. A dead link, or a page that mkdocs.yml omits, fails it.
site: .venv/tools
	$(BIN)/mkdocs build --strict

pictures: .venv/tools .venv/installed browser
	$(BIN)/python docs/scripts/pictures.py

wheel: .venv/installed
	rm -rf dist
	$(BIN)/maturin build --release --locked --out dist

# Installs the wheel, the sdist and the last commit, each in a clean environment, and tries them.
packages: .venv/tools wheel browser
	$(BIN)/maturin sdist --out dist
	$(BIN)/pytest -m install tests/packages $(ARGS)

bench: .venv/peers .venv/installed
	@failed=; for file in $(ONLY:%=benchmarks/%.py); do \
		printf '\n## %s\n' $$file; $(BIN)/python $$file || failed="$$failed $$file"; \
	done; test -z "$$failed" || { echo "Failed:$$failed" >&2; exit 1; }

# Ten minutes for each of the reader's parsers. A finding is left in target/fuzz/.
fuzz: .venv/installed
	$(BIN)/python -m pip install --quiet $$($(REQUIREMENTS) fuzz | grep atheris)
	@mkdir -p target/fuzz
	@for parser in $(PARSERS); do \
		$(BIN)/python tests/reading/fuzz.py $$parser -artifact_prefix=target/fuzz/ $(ARGS) || exit; \
	done

clean:
	rm -rf .venv target dist python/rtatlas/_core.*.so

.venv/created:
	@command -v cargo >/dev/null || { echo "Rust is needed: see https://rustup.rs" >&2; exit 1; }
	@$(PYTHON) -c 'import tomllib' 2>/dev/null || \
		{ echo "Python 3.11 or later is needed: make PYTHON=python3.11" >&2; exit 1; }
	@echo "Setting up rtatlas in .venv. This takes a few minutes, and happens once."
	@$(PYTHON) -m venv .venv
	@$(PIP) 'maturin>=1.16,<2'
	@touch $@

.venv/libraries: pyproject.toml .venv/created
	@echo "Installing the Python libraries."
	@$(REQUIREMENTS) > $@.txt
	@$(PIP) --requirement $@.txt
	@$(BIN)/python scripts/slim.py .venv
	@$(PRECOMPILE)
	@echo "The Python libraries are ready."
	@touch $@

.venv/tools: .venv/libraries
	@echo "Installing the tools for tests and the manual."
	@$(REQUIREMENTS) arviz bench cluster dev docs > $@.txt
	@$(PIP) --requirement $@.txt
	@$(PRECOMPILE)
	@touch $@

.venv/peers: .venv/tools
	@echo "Installing the peers for the benchmarks."
	@$(REQUIREMENTS) arviz bench cluster dev docs peers > $@.txt
	@$(BIN)/python -m pip install --quiet --requirement $@.txt
	@touch $@

.venv/kernel: $(RUST) .venv/created
	@echo "Compiling the kernel, which does the numerical work."
	@$(DEVELOP) --skip-install
	@echo "The kernel is ready."
	@touch $@

# A checkout reads data/ and dashboard/ where they are, so maturin's copies are removed.
.venv/installed: .venv/kernel .venv/libraries
	@PIP_QUIET=1 $(DEVELOP)
	@rm -rf python/rtatlas/_bundle
	@$(BIN)/python -m compileall -q python/rtatlas
	@echo "rtatlas is installed. To use its commands: . .venv/bin/activate"
	@touch $@
