PYTHON ?= $(shell command -v python3.11 >/dev/null && python3.11 -V >/dev/null 2>&1 && echo python3.11 || echo python3)
EXTRAS ?= test
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
LALSUITE := htcondor==25.14.1 lalsuite==8.0.2 solar_system_ephemerides==1.2.0

QUICK := tests/schemas tests/test_architecture.py tests/core/test_api.py \
	$(addprefix tests/core/,evaluation formats model report support vetting methods/density/test_method.py \
	methods/adcl/test_procedure.py) tests/cli/test_run.py tests/cli/test_followup.py \
	tests/service/test_storage.py

.PHONY: demo test test-lalsuite quick lint docs constraints

demo: .venv/has-product
	$(BIN)/python examples/submit.py

# The doctor compiles once, where each of the tests' processes would. They start hundreds more,
# which should share their bytecode, and whose BLAS threads would only spin on busy cores.
test: .venv/has-$(EXTRAS)
	$(BIN)/cwcluster doctor
	PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 \
		$(BIN)/python -m pytest --numprocesses auto --dist loadfile

# LALSuite has an environment of its own, since it is no dependency.
test-lalsuite: .venv/has-$(EXTRAS) .venv/lalsuite/installed
	PATH="$$PATH:$(CURDIR)/.venv/lalsuite/bin" $(BIN)/python -m pytest -m lalsuite tests/core/stage

.venv/lalsuite/installed: | $(BIN)/python
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet $(LALSUITE)
	@touch $@

quick: .venv/has-$(EXTRAS)
	$(BIN)/python -m pytest --numprocesses auto --dist loadfile --quiet $(QUICK)

docs: .venv/has-docs
	$(BIN)/mkdocs build --strict

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Pin what a fresh install resolves to today, for these targets and for the images.
constraints:
	$(PYTHON) -m venv --clear .venv
	$(BIN)/python -m pip install --quiet --editable '.[test,gpu-test,lint,docs,cuda12]' hatchling
	$(BIN)/python -m pip freeze --exclude-editable > constraints.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-product: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	@touch $@

.venv/has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[test,$*]'
	@touch $@
