# Every target sets up the virtual environment on first use. Choose another with VENV=path.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test bench lint paper

demo: $(VENV)/.has-package
	$(BIN)/flowbalance links examples/bike-share.csv

test: $(VENV)/.has-dev
	$(BIN)/pytest -n 2 $(ARGS)

bench: $(VENV)/.has-bench
	$(BIN)/pytest benchmarks --benchmark-columns=min,median,rounds $(ARGS)

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

paper: $(VENV)/.has-plot
	$(BIN)/python examples/paper.py

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-package: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.has-dev $(VENV)/.has-bench $(VENV)/.has-plot: $(VENV)/.has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
