# Everything installs into .venv and builds into build/. `make help` lists the targets.

PYTHON ?= python3
BIN := .venv/bin
FOLDERS := ir frontend rewrite prove opt isel backend engines
LINKS := $(FOLDERS:%=graftcc/%)

# Without bytecode files, every run of an editable install would compile the compiler first.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help demo test test-all lint faults real bench bench-instructions bench-compile bench-rewriting clean

help: ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/\1\t\2/p' Makefile | expand -t 20

# Editors and mypy cannot see through the mapping of folders to packages, but they follow links.
$(LINKS):
	ln -s ../$(@F) $@

.venv/installed: pyproject.toml | $(LINKS)
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("graftcc needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@

demo: .venv/installed ## compile, run, diff and compare an example
	@mkdir -p build
	$(BIN)/graftcc -O2 examples/collatz.c -o build/collatz
	build/collatz
	$(BIN)/graftcc diff --against cc examples/collatz.c
	$(BIN)/graftcc compare examples/collatz.c -- 300000

test: .venv/installed-dev ## run the tests on all cores, but for their slowest cases
	$(BIN)/pytest --quiet --numprocesses auto --dist worksteal -m 'not thorough'

test-all: .venv/installed-dev ## run every test
	$(BIN)/pytest --quiet --numprocesses auto --dist worksteal

lint: .venv/installed-dev ## check style and types
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	npx --yes @biomejs/biome@2.6.11 ci --error-on-warnings
	for program in graftcc $(dir $(wildcard bench/*/__main__.py)); do $(BIN)/mypy $$program || exit; done

faults: .venv/installed ## plant 30 faults, one at a time, for prove and fuzz to trace
	$(BIN)/python tests/faults/plant.py

real: .venv/installed ## build Lua, LZ4, stb_image, SQLite and zlib with graftcc and check them
	$(BIN)/python tests/real/check.py

bench: .venv/installed ## time the generated code beside gcc's
	$(BIN)/python bench/runtime

bench-instructions: .venv/installed ## count executed instructions on AArch64 and RISC-V, beside gcc's
	$(BIN)/python bench/instructions

bench-compile: .venv/installed ## time the compiler itself beside gcc -O2
	$(BIN)/python bench/compile

bench-rewriting: .venv/installed ## time the rewrite engine on large contest graphs
	$(BIN)/python bench/rewriting

clean: ## remove all that was built or installed
	rm -rf .venv build graftcc.egg-info $(LINKS)
