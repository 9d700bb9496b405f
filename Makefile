PYTHON ?= python3
BIN := .venv/bin
DEPENDENCIES := pyproject.toml requirements.txt

.PHONY: run test lint bench reproduce screenshots

run: .venv/has-app
	$(BIN)/riswie $(ARGS)

test: .venv/has-test
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: .venv/has-lint .venv/has-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/has-bench
	$(BIN)/python -m benchmarks $(ARGS)

reproduce: .venv/has-evidence
	$(BIN)/python -m benchmarks.evidence $(ARGS)

screenshots: .venv/has-test
	$(BIN)/python -m tools.screenshots

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed. Name it with: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/has-app: $(DEPENDENCIES) | $(BIN)/pip
	$(BIN)/pip install --editable .
	@touch $@

# One mark for each optional set of dependencies in pyproject.toml.
.venv/has-%: $(DEPENDENCIES) | $(BIN)/pip
	$(BIN)/pip install --editable ".[$*]"
	@touch $@
