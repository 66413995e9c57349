PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --constraint constraints.txt
# pip would compile on one core, and the packages' own tests too.
COMPILE := $(BIN)/python -m compileall -qq -j 0 -x /tests/ .venv/lib shared services || true

.PHONY: serve test test-quick install lint bench validation pictures check-package

serve: .venv/installed
	@exec $(BIN)/permway serve

install: .venv/installed

# The first line compiles the time stepper once, and not in each process of the tests.
test: .venv/installed-dev .venv/generator/installed
	@$(BIN)/permway run train-passage examples/train-passage/dipped-joint.json > /dev/null
	$(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder

test-quick: .venv/installed-dev
	$(BIN)/pytest --quiet --numprocesses 2 --ignore tests/service -m "not slow"

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

check-package: .venv/installed-dev
	$(BIN)/python -m tests.check_package

validation: .venv/installed-dev
	$(BIN)/python -m validation

pictures: .venv/installed-dev
	$(BIN)/python -m tests.pictures

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks $(ONLY)

# The generator of clients needs older versions of httpx and typer than permway has, so it lives apart.
.venv/generator/installed: tests/generator.txt | .venv/installed-dev
	@$(PYTHON) -m venv .venv/generator
	@.venv/generator/bin/pip install --quiet --disable-pip-version-check --requirement $<
	@touch $@

# Each of these installs all that the one before it does.
.venv/installed-dev: EXTRAS := [dev]
.venv/installed-bench: EXTRAS := [dev,bench]
.venv/installed .venv/installed-dev .venv/installed-bench: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "permway needs Python 3.11 or newer")'
	@echo "Installing permway and its dependencies into .venv"
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(PIP) --editable '.$(EXTRAS)'
	@$(COMPILE)
	@touch .venv/installed $@
