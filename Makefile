PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-all test-wheel lint

demo: .venv/.installed
	$(BIN)/qgraphstream triangles example:hub --seed 0

test: .venv/.installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal $(PYTEST_FLAGS)

test-all: .venv/.installed-extras
	$(MAKE) test PYTEST_FLAGS="-m '' $(PYTEST_FLAGS)"

test-wheel:
	.ci/wheel

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e '.[dev]'
	touch $@

.venv/.installed-extras: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e '.[dev,dask,qiskit]'
	touch $@ .venv/.installed-dev
