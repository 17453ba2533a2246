PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench environment

demo: environment
	$(BIN)/searchlab run demo
	$(BIN)/searchlab report demo --output demo.html

test: environment
	$(BIN)/pytest -n 2 --dist worksteal $(ARGS)

lint: environment
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: environment
	$(BIN)/python -m benchmarks $(ARGS)

environment: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
