PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: run test lint

run: $(VENV)/.has-app
	$(BIN)/biozweb serve --demo --port 8000 --data-dir .data

test: $(VENV)/.has-test
	OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses 3 \
		--dist loadfile --no-loadscope-reorder $(ARGS)

lint: $(VENV)/.has-test $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "biozweb needs Python 3.11 or newer: make PYTHON=python3.11"; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-app: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into $(VENV); the first time takes a minute or two."
	$(PIP) --editable .
	@touch $@

$(VENV)/.has-all-for-ci: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --no-compile --editable '.[test,lint,train]'
	@touch $@ $(addprefix $(VENV)/.has-,test lint train)

# The extras of pyproject.toml: test, lint, train, bench.
$(VENV)/.has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable '.[$*]'
	@touch $@
