# Each target sets up its own virtual environment, so a fresh clone needs only Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadgroup
KERNEL_TESTS := tests/graph tests/hub tests/planar tests/analysis/test_routes.py tests/analysis/test_impact.py

.PHONY: demo test test-slow bench clean

demo: $(VENV)/.has-plot
	$(BIN)/byway demo

test: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	NUMBA_BOUNDSCHECK=1 BYWAY_DATA= $(PYTEST) $(KERNEL_TESTS)
	$(PYTEST)

test-slow: $(VENV)/.has-dev
	$(BIN)/pytest -q -m slow

# make bench NETWORKS="NY.gr.gz Sydney_net.tntp --epsilon 0"
bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks $(NETWORKS)

clean:
	rm -rf $(VENV) .mypy_cache .pytest_cache .ruff_cache .hypothesis
	find src -name '*.nbc' -delete

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
