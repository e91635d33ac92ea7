PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint wheel bench accuracy neo4j clean

demo: .venv/.run
	$(BIN)/contagraph demo

test: .venv/.dev
	$(BIN)/python -m pytest -n 2 --dist loadfile

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel: .venv/.run
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir dist .

bench: .venv/.dev
	for benchmark in benchmarks/bench_*.py; do $(BIN)/python $$benchmark || exit 1; done

accuracy: .venv/.dev
	for table in benchmarks/accuracy_*.py; do $(BIN)/python $$table || exit 1; done

neo4j:
	tools/neo4j/run.sh

clean:
	rm -rf dist .cache
	find platform loaders migrations tests benchmarks -name __pycache__ -prune -exec rm -r {} +

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/.run
