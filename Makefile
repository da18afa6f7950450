# `make` builds .venv and then every study in config/config.yaml. Pass Snakemake's options in ARGS.
PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed

.PHONY: all setup test lint bench lock

all: $(INSTALLED)
	$(BIN)/erpbci run $(ARGS)

setup: $(INSTALLED)

$(INSTALLED): requirements.lock pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "erpbci needs Python 3.11+")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	$(BIN)/python -m compileall -q workflow/erpbci
	touch $@

test: $(INSTALLED)
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/snakefmt --check Snakefile workflow/rules
	$(BIN)/mypy

# Every comparison runs, and any missed target fails the whole. The paper-scale run is apart.
BENCHMARKS ?= pipeline variants studies rda window_search stepwise decoders against_moabb spelling online reading memory scaling calibration controls
bench: $(INSTALLED)
	@missed=; for name in $(BENCHMARKS); do \
		echo "== $$name"; $(BIN)/python benchmarks/$$name.py || missed="$$missed $$name"; \
	done; test -z "$$missed" || { echo "Targets missed:$$missed"; exit 1; }

# For developers, after a change of dependencies. Needs uv.
lock:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 --no-annotate \
		--no-header --quiet --output-file requirements.lock
