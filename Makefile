# Every target sets up what it needs in .venv.
PYTHON ?= python3
RESULTS ?= results
BIN := .venv/bin
CEACO := $(BIN)/ceaco
EXPERIMENTS := $(basename $(notdir $(wildcard configs/*.toml)))
PEERS := $(if $(FOCUSEDACO),--focusedaco $(FOCUSEDACO)) $(if $(ACOTSP),--acotsp $(ACOTSP))

.PHONY: demo install test lint regression install-test reproduce bench $(EXPERIMENTS:%=reproduce-%)

demo: install
	$(CEACO) solve uniform100 -a ceaco -a acs -a mmas --results $(RESULTS)

install: .venv/.installed

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.dev: .venv/.installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

test: .venv/.dev
	$(BIN)/pytest -q -n auto

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

regression: install
	$(CEACO) run regression --fresh --results build/regression

install-test: .venv/.dev
	scripts/test_installs.sh

reproduce: reproduce-paper

$(EXPERIMENTS:%=reproduce-%): reproduce-%: install
	$(CEACO) run $* --results $(RESULTS) --export $(RESULTS)

# make bench FOCUSEDACO=path/to/faco ACOTSP=path/to/acotsp
bench: install
	$(BIN)/python -m benchmarks.speed $(PEERS)
	$(BIN)/python -m benchmarks.commands
	$(BIN)/python -m benchmarks.phases
