PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: demo install test slow manual reference test-all docs pictures lint validate results bench

demo: .venv/.product
	$(BIN)/twin run scenarios/horn-planar.toml -o runs/demo --overwrite

install: $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[test,lint,docs]"
	touch .venv/.product .venv/.test .venv/.lint .venv/.docs

test: .venv/.test
	$(PYTEST)

slow reference: .venv/.test
	$(PYTEST) -m $@

manual: .venv/.test .venv/.docs
	$(PYTEST) -m manual

test-all: .venv/.test .venv/.docs
	$(PYTEST) -m "" --durations 20

docs: .venv/.docs
	$(BIN)/python scripts/lists.py
	$(BIN)/sphinx-build --quiet --fail-on-warning -c scripts/site . build/site
	cp build/site/README.html build/site/index.html

pictures: .venv/.docs
	$(BIN)/python scripts/drawings.py
	$(BIN)/python scripts/pictures.py

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

validate: .venv/.product
	$(BIN)/twin validate

results: .venv/.product
	$(BIN)/python scripts/results.py

bench: .venv/.bench
	$(BIN)/python benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.test .venv/.lint .venv/.bench .venv/.docs: .venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
