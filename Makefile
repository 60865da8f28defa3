# Each target sets up its own virtual environment, so Python 3.11 or later and make are all it needs.
PYTHON ?= python3
CONFIG ?= configs/net4.yaml
BIN := .venv/bin

.PHONY: run test test-lowest lint

run: .venv/run-ready
	$(BIN)/spanrank run $(CONFIG)

test: .venv/test-ready
	$(BIN)/pytest --numprocesses 2 --dist loadfile

# The tests again, with each of spanrank's own dependencies at the lowest version that pyproject.toml allows.
test-lowest: .venv/test-ready
	$(PYTHON) -m venv --clear .venv-lowest
	$(BIN)/python scripts/lowest-versions.py > .venv-lowest/constraints.txt
	.venv-lowest/bin/pip install --quiet --disable-pip-version-check --constraint .venv-lowest/constraints.txt --editable ".[dev]"
	NUMBA_CACHE_DIR=$(CURDIR)/.venv-lowest .venv-lowest/bin/pytest --numprocesses 2 --dist loadfile

lint: .venv/test-ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	scripts/lint-js.sh

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/run-ready: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[datasets]"
	touch $@

.venv/test-ready: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ .venv/run-ready
