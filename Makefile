PYTHON ?= python3
PORT ?= 8000
BIN := .venv/bin
BENCH ?= sampler rate_sampler basis_point floater quotes positions pricing scaling start_up command_line price_errors backtests spreads calibration intervals reader faults release

.PHONY: run test quick lint bench paper lock

run: .venv/.runtime
	$(BIN)/python scripts/run_example.py --port $(PORT)

# By default xdist would run the files with the fewest tests last, and several of those are the slowest.
test: .venv/.dev
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

quick: .venv/.dev
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder -q -m 'not slow'

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.bench
	set -e; for name in $(BENCH); do $(BIN)/python -m benchmarks.$$name; done

paper: .venv/.dev
	$(BIN)/python -m benchmarks.paper

# Needs uv. The requirements format records no registry address.
lock:
	uv pip compile -q --universal --python-version 3.11 --no-header pyproject.toml -o requirements.txt
	uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml \
		--extra dev -c requirements.txt -o requirements-dev.txt
	uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml \
		--extra bench -c requirements.txt -o requirements-bench.txt

.venv/.runtime: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("catbond needs Python 3.11 or later: set PYTHON=")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install -q -r requirements.txt
	$(BIN)/pip install -q --no-deps -e .
	touch $@

.venv/.dev: requirements-dev.txt .venv/.runtime
	$(BIN)/pip install -q -r requirements-dev.txt
	touch $@

.venv/.bench: requirements-bench.txt .venv/.dev
	$(BIN)/pip install -q -r requirements-bench.txt
	touch $@
