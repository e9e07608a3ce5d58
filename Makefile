# Every target sets up the virtual environment on first use. Choose another with VENV=path.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

# Here a kernel that does not compile is an error. It does not fall back to plain Python.
STRICT = FLOWBALANCE_MUST_COMPILE=1
CHECKED = build/checked
PROPERTIES = tests/solvers/test_interface.py tests/solvers/test_shapes.py \
	tests/solvers/test_laplacians.py tests/compiled/test_edges.py tests/io/test_large.py

.PHONY: demo kernels test test-checked test-oldest bench bench-report lint docs paper

demo: $(VENV)/.has-package
	$(BIN)/flowbalance links examples/bike-share.csv
	$(BIN)/flowbalance consensus examples/bike-share.csv

# Compiles again each kernel that has changed.
kernels: $(VENV)/.has-dev
	$(STRICT) $(BIN)/python setup.py --quiet build_ext --inplace

test: kernels
	$(BIN)/pytest -n 2 $(ARGS)

# On a copy that is built with GCC's sanitizers. ARGS=tests runs all tests, not only the PROPERTIES.
test-checked: kernels
	rm -rf $(CHECKED) && mkdir -p $(CHECKED)/build && cp -Rp build/c $(CHECKED)/build
	tar c --exclude='*.so' flowbalance tests benchmarks examples docs *.py *.toml *.md *.cff LICENSE | tar x -C $(CHECKED)
	cd $(CHECKED) && $(STRICT) FLOWBALANCE_SANITIZE=1 $(abspath $(BIN))/python setup.py --quiet build_ext --inplace
	cd $(CHECKED) && PYTHONPATH=$$PWD PYTHONMALLOC=malloc ASAN_OPTIONS=detect_leaks=0:malloc_context_size=0:quarantine_size_mb=16 \
		LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" \
		$(abspath $(BIN))/pytest -n 2 $(or $(ARGS),$(PROPERTIES))

# In an environment of its own, on the oldest version of each dependency that is declared.
test-oldest: $(BIN)/pip
	$(BIN)/pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(VENV)/oldest
	$(BIN)/uv pip install --quiet --python $(VENV)/oldest --resolution lowest-direct --editable ".[dev]"
	FLOWBALANCE_GRAPHS= $(VENV)/oldest/bin/pytest -n 2 $(ARGS)

# One run of all benchmarks. ARGS=benchmarks/test_flow.py measures one file again, into the same run.
bench: $(VENV)/.has-bench kernels
	$(BIN)/pytest $(or $(ARGS),benchmarks --fresh)
	$(BIN)/python -m benchmarks.report

# Writes the stored run into README.md and docs/performance.md.
bench-report: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks.report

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

$(VENV)/.has-plot: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[plot]"
	touch $@

$(addprefix $(VENV)/.has-,dev bench docs): $(VENV)/.has-%: pyproject.toml | $(BIN)/pip
	FLOWBALANCE_COMPILE_LATER=1 $(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
