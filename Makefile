PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
EXPORT := uv export --quiet --no-emit-project --no-header --no-annotate --no-hashes

# Without cached bytecode, each process that the tests start would compile the project again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-all suite lint bench docs lock

demo: $(VENV)/.runtime  ## Install, then run the flow on a synthetic fleet in ./demo
	$(BIN)/fleetlife demo demo

test: $(VENV)/.development  ## Install, then run every check, and the tests but for the long ones
	@$(MAKE) --no-print-directory -j2 lint suite MARKS='not long'

test-all: $(VENV)/.development  ## The same with the long tests
	@$(MAKE) --no-print-directory -j2 lint suite

# Three workers for two cores, as each often waits for the disk or a server.
# The allocators keep freed memory, which hundreds of small runs would otherwise fault in again.
suite: $(VENV)/.compiled
	MALLOC_MMAP_THRESHOLD_=33554432 MALLOC_TRIM_THRESHOLD_=268435456 _RJEM_MALLOC_CONF=dirty_decay_ms:10000 \
		$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder -m '$(MARKS)'

lint: $(VENV)/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.development  ## Measure speed, memory and statistical accuracy
	$(BIN)/python -m benchmarks

docs: $(VENV)/.development  ## Write the reference pages that come from the code
	$(BIN)/python -m flows.reference docs

lock:  ## Pin the versions again after a change to pyproject.toml; needs uv
	$(EXPORT) --no-dev > requirements.txt
	$(EXPORT) --all-extras > requirements-dev.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info < (3, 14) else \
		"fleetlife needs Python 3.11 to 3.13. Name one, as in: make PYTHON=python3.12 $(MAKECMDGOALS)")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-deps -r requirements.txt -e .
	@touch $@

$(VENV)/.development: pyproject.toml requirements-dev.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --no-deps -r requirements-dev.txt -e .
	@touch $@ $(VENV)/.runtime

# One small run compiles the bytecode and the numba functions, or the first tests would each do so at once.
$(VENV)/.compiled: $(VENV)/.development
	$(BIN)/fleetlife demo $(VENV)/first-run --units 40 --years 5 > /dev/null
	@rm -r $(VENV)/first-run && touch $@
