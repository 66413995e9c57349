PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: serve test test-quick install lint bench validation pictures check-package

serve: .venv/installed
	@exec $(BIN)/permway serve

install: .venv/installed

# The first line compiles the time stepper once, and not in each process of the tests.
test: .venv/installed-dev
	@$(BIN)/permway run train-passage examples/train-passage/dipped-joint.json > /dev/null
	$(BIN)/pytest --numprocesses 3 --dist loadfile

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

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "permway needs Python 3.11 or newer")'
	@echo "Installing permway and its dependencies into .venv"
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(PIP) --editable .
	@touch $@

.venv/installed-dev: .venv/installed
	$(PIP) --editable '.[dev]'
	@touch $@

.venv/installed-bench: .venv/installed-dev
	$(PIP) --editable '.[bench]'
	@touch $@
