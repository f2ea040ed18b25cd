PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo docs test test-all test-vendors test-wheel lint

demo: .venv/.installed
	$(BIN)/qgraphstream triangles example:hub --seed 0

docs: .venv/.installed-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build

test: .venv/.installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal $(PYTEST_FLAGS)

test-all: .venv/.installed-extras
	$(MAKE) test PYTEST_FLAGS="-m '' $(PYTEST_FLAGS)"

# IBM's stand-in runs with the other tests.
test-vendors: .venv/vendors/.installed
	OPENBLAS_NUM_THREADS=1 .venv/vendors/bin/python -m pytest -n 2 --dist worksteal -m '' \
		-k 'not ibm' tests/devices/test_services.py tests/devices/test_qdk.py $(PYTEST_FLAGS)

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

.venv/.installed-docs: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e '.[docs]'
	touch $@

.venv/.installed-extras: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e '.[dev,docs,dask,qiskit]'
	touch $@ .venv/.installed-dev .venv/.installed-docs

# These extras need older packages than Dask does, so they go into a layer over the main environment.
.venv/vendors/.installed: .venv/.installed-extras
	$(PYTHON) -m venv .venv/vendors
	$(BIN)/python -c 'import site; print(f"import site; site.addsitedir({site.getsitepackages()[0]!r})")' \
		> "$$(.venv/vendors/bin/python -c 'import site; print(site.getsitepackages()[0])')/main.pth"
	.venv/vendors/bin/pip install --quiet --no-compile --no-warn-conflicts \
		-e '.[braket,ionq,quantinuum,resources]'
	touch $@
