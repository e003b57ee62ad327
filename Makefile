PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo play test lint bench picture experiments

demo: $(VENV)/.with-core
	$(BIN)/sccagents run example1

play: $(VENV)/.with-core
	$(BIN)/sccagents play

test: $(VENV)/.with-dev
	$(BIN)/python -m pytest -n auto --dist loadgroup

lint: $(VENV)/.with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.with-bench
	$(BIN)/python -m tests.benchmarks

picture: $(VENV)/.with-dev
	$(BIN)/python docs/picture.py

experiments: $(VENV)/.with-plot
	rm -rf build/experiments
	$(BIN)/sccagents reproduce --experiments -o build/experiments
	for figure in docs/experiments/*.png; do cp build/experiments/$${figure##*/} $$figure; done

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".$(if $(filter core,$*),,[$*])"
	touch $@
