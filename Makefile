PYTHON ?= python3
BIN := .venv/bin
SOURCE := app.py cli.py components workspace files model

# The tests start many processes, each of which would compile the package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint bench

run: .venv/.run
	$(BIN)/forecastle serve $(ARGS)

test: .venv/.dev
	$(BIN)/pytest --numprocesses 2 --dist loadgroup $(ARGS)

# mypy must see the checkout under the package's name, hence the link.
lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	scratch=$$(mktemp -d) && ln -s "$(CURDIR)" "$$scratch/forecastle" && cd "$$scratch" && \
	"$(CURDIR)/$(BIN)/mypy" --config-file forecastle/pyproject.toml \
		--cache-dir "$(CURDIR)/.mypy_cache" $(addprefix forecastle/,$(SOURCE)); \
	status=$$?; rm -r "$$scratch"; exit $$status

bench: .venv/.dev
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.run
