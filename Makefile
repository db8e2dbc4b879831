PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
WINDOWS ?= $(HOME)/.cache/mkoa-windows
export PATH := $(BIN):$(PATH)

.PHONY: docs reference tutorial study quick test test-all windows lint mutants revisions paper benchmarks

study: .venv/.installed
	"$(BIN)/python" -m pipeline suite=cec2017 -m

quick: .venv/.installed-dev
	"$(BIN)/python" -m pytest -n 2 --dist loadfile -m "not servers and not slow"

test: .venv/.installed-dev
	"$(BIN)/python" -m pytest -n 3 --dist loadfile --no-loadscope-reorder -m "not long"

test-all: .venv/.installed-dev
	"$(BIN)/python" -m pytest -n 3 --dist loadfile --no-loadscope-reorder

windows:
	maintenance/windows-python install $(WINDOWS)
	maintenance/windows-python run $(WINDOWS) -m pytest -n 2 --dist loadfile -m "(not servers and not slow) or windows"

lint: .venv/.installed-dev
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"

docs: .venv/.installed-dev
	"$(BIN)/mkdocs" build --strict

reference: .venv/.installed-dev
	"$(BIN)/python" -m maintenance.reference

tutorial: .venv/.installed-dev
	"$(BIN)/python" -m maintenance.tutorial

mutants: .venv/.installed-mutants
	rm -rf mutants
	"$(BIN)/mutmut" run
	"$(BIN)/mutmut" export-cicd-stats
	"$(BIN)/python" -m maintenance.mutants

revisions: .venv/.installed-dev
	"$(BIN)/python" -m maintenance.revisions

paper: .venv/.installed-paper
	"$(BIN)/dvc" repro

benchmarks: .venv/.installed-dev
	"$(BIN)/python" -m benchmarks

.venv/bin/python:
	$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | .venv/bin/python
	"$(BIN)/python" -m pip install -q -c constraints.txt -e .
	touch $@

.venv/.installed-%: pyproject.toml constraints.txt | .venv/bin/python
	"$(BIN)/python" -m pip install -q -c constraints.txt -e '.[$*]'
	touch $@ .venv/.installed
