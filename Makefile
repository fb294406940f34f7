PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench soak soak-problems soak-search mutate

demo: $(VENV)/installed
	$(BIN)/rigorous-levinson paper

test: $(VENV)/installed-dev
	$(BIN)/python -m pytest -q -n auto

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/installed-bench
	$(BIN)/python benchmarks/run.py $(BENCH)

soak: soak-problems soak-search

soak-problems: $(VENV)/installed-dev
	PYTHONPATH=tests $(BIN)/python tools/soak.py $(SOAK)

soak-search: $(VENV)/installed-dev
	HYPOTHESIS_PROFILE=soak $(BIN)/python -m pytest -q tests/soundness tests/test_read_fuzz.py

mutate: $(VENV)/installed-dev
	$(BIN)/python tools/mutate.py $(MUTATE)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/installed

$(VENV)/installed-bench: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[bench]'
	touch $@ $(VENV)/installed
