# Every target sets up what it needs in .venv.
PYTHON ?= python3
RESULTS ?= results
BIN := .venv/bin
LOWEST := build/lowest
CEACO := $(BIN)/ceaco
EXPERIMENTS := $(basename $(notdir $(filter-out configs/verdicts%,$(wildcard configs/*.toml))))
PEERS := $(if $(FOCUSEDACO),--focusedaco $(FOCUSEDACO)) $(if $(ACOTSP),--acotsp $(ACOTSP))

.PHONY: demo install test test-lowest lint regression install-test samples results reproduce verdicts bench $(EXPERIMENTS:%=reproduce-%)

demo: install
	$(CEACO) solve uniform100 -a ceaco -a acs -a mmas --results $(RESULTS)

install: .venv/.installed

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[tune]'
	touch $@

.venv/.dev: .venv/.installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

test: .venv/.dev
	$(BIN)/pytest -q -n auto --dist worksteal $(TESTS)

# The same tests with each library at the lowest version that pyproject.toml allows. Old libraries use what
# their own dependencies have since deprecated, so that is no error here.
test-lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/pytest -q -n auto -o filterwarnings= $(TESTS)

$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python scripts/lowest_versions.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/pip install --quiet --constraint $(LOWEST)/constraints.txt --editable '.[test]'
	touch $@

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

regression: install
	$(CEACO) run regression --fresh --results build/regression

install-test: .venv/.dev
	scripts/test_installs.sh

samples: install
	$(BIN)/python scripts/make_tutorial_samples.py
	$(BIN)/python scripts/make_report_samples.py
	$(BIN)/python scripts/make_diagram.py

# Of these targets, only this one changes files that are under version control.
results: verdicts reproduce
	$(BIN)/python scripts/results_readme.py $(RESULTS)

reproduce: $(addprefix reproduce-,paper equal-time equal-time-long equal-time-3opt tuned-choice tuned repeat-best-iteration repeat-mid-sized)

verdicts: install
	$(CEACO) run verdicts --results $(RESULTS) --export $(RESULTS)/verdicts

$(EXPERIMENTS:%=reproduce-%): reproduce-%: install
	$(CEACO) run $* --results $(RESULTS) --export $(RESULTS)
	$(if $(filter table6,$*),$(BIN)/python scripts/compare_trials.py $(RESULTS)/$*-trials.csv results/$*/$*-trials.csv)

# make bench FOCUSEDACO=path/to/faco ACOTSP=path/to/acotsp
bench: install
	$(BIN)/python -m benchmarks.speed $(PEERS)
	$(BIN)/python -m benchmarks.local_search $(PEERS)
	$(BIN)/python -m benchmarks.unconverged
	$(BIN)/python -m benchmarks.commands
	$(BIN)/python -m benchmarks.phases
	$(BIN)/python -m benchmarks.sets
