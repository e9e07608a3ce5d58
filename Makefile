# Every target sets up the virtual environment on first use. Choose another with VENV=path.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test test-oldest bench lint docs paper

demo: $(VENV)/.has-package
	$(BIN)/flowbalance links examples/bike-share.csv
	$(BIN)/flowbalance consensus examples/bike-share.csv

test: $(VENV)/.has-dev
	$(BIN)/pytest -n 2 $(ARGS)

# In an environment of its own, on the oldest version of each dependency that is declared.
test-oldest: $(BIN)/pip
	$(BIN)/pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(VENV)/oldest
	$(BIN)/uv pip install --quiet --python $(VENV)/oldest --resolution lowest-direct --editable ".[dev]"
	FLOWBALANCE_GRAPHS= NUMBA_CACHE_DIR=$(abspath $(VENV))/oldest/cache $(VENV)/oldest/bin/pytest -n 2 $(ARGS)

bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks.sizes build/speed.png
	$(BIN)/pytest benchmarks --benchmark-quiet $(ARGS)

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.has-docs
	$(BIN)/sphinx-build -W --keep-going --fresh-env --quiet docs build/html

paper: $(VENV)/.has-plot
	$(BIN)/python examples/paper.py

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-package: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(addprefix $(VENV)/.has-,dev bench docs plot): $(VENV)/.has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
