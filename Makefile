PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin

.PHONY: demo test lint accuracy bench

demo: $(VENV)/.product
	$(BIN)/hingewatch demo $(ARGS)

# The tests start hundreds of processes, each of which would otherwise compile the source if it may not cache it.
test: lint
	$(BIN)/python -m compileall -q pipeline sensors services
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses=5 --dist=worksteal $(ARGS)

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

accuracy: $(VENV)/.tools
	PYTHONPATH=tests $(BIN)/python benchmarks/accuracy.py $(ARGS)
	PYTHONPATH=tests $(BIN)/python benchmarks/clocks.py
	PYTHONPATH=tests $(BIN)/python benchmarks/while_shaking.py

bench: $(VENV)/.tools
	for name in speed edge verdicts ingest restart deployed history learning second_opinion commissioning portfolio; do \
		OPENBLAS_NUM_THREADS=1 PYTHONPATH=tests $(BIN)/python benchmarks/$$name.py || exit; done

$(BIN)/pip:
	sh scripts/make-venv.sh "$(PYTHON)" $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

# uv takes a fraction of pip's time, but does not know a mirror or certificates that only pip was told of.
$(VENV)/.tools: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(VENV) --compile-bytecode --editable '.[dev]' \
		|| $(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.product
