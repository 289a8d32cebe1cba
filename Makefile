# Each target sets up its own virtual environment, so a fresh clone needs only Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
MYPY ?= $(BIN)/mypy
SPHINX := $(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs site
PYTEST := $(BIN)/pytest -q -n auto --maxprocesses 4
# Bounds checks need a compile of their own, so `test` has time for only the shared searches.
KERNEL_TESTS := tests/graph/test_search.py

# pip leaves bytecode to the first import. Without it, each of the tests' processes takes seconds more.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo docs test test-types test-site test-bounds test-all-bounds test-slow bench clean

demo: $(VENV)/.has-plot
	$(BIN)/byway demo

test: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(MAKE) --jobs 3 test-types test-site test-bounds
	$(PYTEST) --dist loadgroup

test-types: $(VENV)/.has-dev
	$(MYPY)

test-site: $(VENV)/.has-dev
	$(SPHINX)

test-bounds: $(VENV)/.has-dev
	NUMBA_BOUNDSCHECK=1 BYWAY_DATA= $(PYTEST) --dist loadgroup $(KERNEL_TESTS)

docs: $(VENV)/.has-docs
	$(SPHINX)

test-all-bounds: $(VENV)/.has-dev
	$(MAKE) test-bounds KERNEL_TESTS="tests/planar tests/hub tests/branches tests/analysis"

test-slow: $(VENV)/.has-dev
	$(BIN)/pytest -q -m slow

# make bench NETWORKS="NY.gr.gz Sydney_net.tntp --epsilon 0.1"
bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks $(NETWORKS)

clean:
	rm -rf $(VENV) site .mypy_cache .pytest_cache .ruff_cache .hypothesis
	find src -name '*.nbc' -delete

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[$*]'
	touch $@
