# Every target sets up what it needs in .venv. Choose the interpreter with PYTHON=...
BIN := .venv/bin
NEW_ENOUGH := -c 'import sys; sys.exit(sys.version_info < (3, 12))'
PYTHON ?= $(shell for p in python3 python3.13 python3.12 python; do $$p $(NEW_ENOUGH) 2>/dev/null && echo $$p && break; done)
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python
export DATA ?= ../shared/data
PYTEST := $(BIN)/python -m pytest -q --numprocesses=auto --maxprocesses=4 --dist=worksteal

.PHONY: demo docs test quick test-long browser lint bench costs accuracy leagues rules published calibration sizes backtests convergence intervals notebooks install-check

demo: .venv/installed
	$(BIN)/bayes-inar demo

docs: .venv/installed
	$(INSTALL) --editable '.[docs]'
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . site/html
	cp site/html/README.html site/html/index.html

test: .venv/installed-dev
	$(PYTEST) -m 'not long'

quick: .venv/installed-dev
	$(PYTEST) -m 'not slow and not long'

test-long: .venv/installed-dev
	$(PYTEST) -m long

browser: .venv/installed-dev
	$(INSTALL) --editable '.[browser]'
	command -v chromium || command -v google-chrome || $(BIN)/playwright install --with-deps chromium \
	  || (apt-get update && apt-get install -y chromium)
	$(BIN)/python -m pytest -q -rs tests/presentation/test_browser.py

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/installed
	$(BIN)/python -m benchmarks $(ARGS)

costs: .venv/installed
	$(BIN)/python -m benchmarks.costs $(ARGS)

accuracy leagues rules: .venv/installed
	$(BIN)/python -m studies.$@ $(DATA) $(ARGS)

published calibration sizes backtests convergence intervals: .venv/installed
	$(BIN)/python -m studies.$@ $(ARGS)

notebooks: .venv/installed-dev
	PATH="$(CURDIR)/$(BIN):$$PATH" jupyter-execute --NotebookClient.record_timing=False --inplace notebooks/*.ipynb

install-check:
	bash .ci/install-check

$(BIN)/uv:
	@$(or $(PYTHON),false) $(NEW_ENOUGH) 2>/dev/null || { \
	  echo "bayes-inar needs Python 3.12 or newer. Install it, or name it: make PYTHON=/path/to/python3.12" >&2; exit 1; }
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

.venv/installed: pyproject.toml | $(BIN)/uv
	$(INSTALL) --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/uv
	$(INSTALL) --editable '.[dev]'
	@touch $@ .venv/installed
