# Each target sets up its own virtual environment, so a fresh clone needs only Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-slow bench clean fresh-kernels

demo: $(VENV)/.has-plot fresh-kernels
	$(BIN)/byway demo

test: $(VENV)/.has-dev fresh-kernels
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadgroup

test-slow: $(VENV)/.has-dev fresh-kernels
	$(BIN)/pytest -q -m slow

# make bench NETWORKS="NY.gr.gz Sydney_net.tntp --epsilon 0"
bench: $(VENV)/.has-bench fresh-kernels
	$(BIN)/python -m benchmarks $(NETWORKS)

clean:
	rm -rf $(VENV) .mypy_cache .pytest_cache .ruff_cache .hypothesis
	find src -name '*.nb[ic]' -delete

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@

# Numba's cache misses an edit to a file that a kernel only calls into.
fresh-kernels: $(VENV)/.kernels
$(VENV)/.kernels: $(shell grep -rl 'kernel' src --include='*.py') | $(BIN)/python
	find src -name '*.nb[ic]' -delete
	touch $@
