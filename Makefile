PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo play site test lint lint-js bench lessons picture experiments

demo: $(VENV)/.with-core
	$(BIN)/sccagents run example1

play: $(VENV)/.with-core
	$(BIN)/sccagents play

site: $(VENV)/.with-core
	$(BIN)/sccagents site build/site

test: $(VENV)/.with-dev
	$(BIN)/python -m pytest -n auto --dist loadgroup

lint: $(VENV)/.with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lint-js: $(VENV)/node_modules/.bin/tsc
	NODE_PATH=$(VENV)/node_modules $(<D)/eslint --config .ci/eslint.config.cjs --max-warnings 0 sccagents
	$< --project .ci/tsconfig.json

bench: $(VENV)/.with-bench
	$(BIN)/python -m tests.benchmarks

lessons: $(VENV)/.with-core
	$(BIN)/python docs/lessons.py

picture: $(VENV)/.with-dev
	$(BIN)/python docs/picture.py

experiments: $(VENV)/.with-plot
	rm -rf build/experiments
	$(BIN)/sccagents reproduce --experiments -o build/experiments
	$(BIN)/sccagents sweep consensus-time -o build/experiments/consensus-time
	cp build/experiments/consensus-time/by-network.loss.png build/experiments/consensus-time.png
	for figure in docs/experiments/*.png; do cp build/experiments/$${figure##*/} $$figure; done

$(VENV)/node_modules/.bin/tsc: | $(BIN)/python
	npm install --silent --prefix $(VENV) --no-save --no-package-lock eslint@9 @eslint/js@9 globals@16 typescript@5

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".$(if $(filter core,$*),,[$*])"
	touch $@
