PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
# The chapters' kernels must be this environment's Python.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: book test lint serve lab assignments clean

book: .venv/installed
	$(BIN)/jupyter-book build . --warningiserror --nitpick --keep-going
	@echo "Open _build/html/index.html in a browser, or run: make serve"

test: lint book
	$(BIN)/pytest -m "" --numprocesses 2 --dist worksteal

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check ucbook tests data benchmarks book/_ext
	$(BIN)/mypy

serve: book
	$(BIN)/python -m http.server $(PORT) --bind 127.0.0.1 --directory _build/html

lab: .venv/installed
	bash postBuild
	$(BIN)/jupyter lab --LabApp.default_url=/lab/tree/notebooks

assignments: .venv/installed
	$(BIN)/python -m ucbook.course.grading

clean:
	rm -rf _build

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ucbook needs Python 3.11 or later; try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[book,lab,test]"
	touch $@
