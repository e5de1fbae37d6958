# Each target sets up what it needs, in .venv. Needs Python 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
PORT ?= 8000
BIN = $(VENV)/bin

# pip is told not to compile modules, so Python must keep those that it compiles: the tests start many processes.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test check docs clean

demo: $(VENV)/installed-demo
	$(BIN)/gramloom demo --port $(PORT)

test: $(VENV)/installed-dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile

check: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/mkdocs build

docs: $(VENV)/installed-dev
	$(BIN)/python -m tools.references
	$(BIN)/mkdocs build

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "gramloom needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

$(VENV)/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt --editable '.[$*]'
	touch $@

clean:
	rm -rf build .venv .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache
