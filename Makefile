PYTHON ?= python3
BIN := .venv/bin
SOURCE := app.py cli.py components workspace files model
LOCK := requirements.lock
# uv installs several times as fast as pip.
INSTALL ?= $(if $(shell command -v uv),uv pip install --python $(BIN)/python,$(BIN)/python -m pip install)

# The tests start many processes, each of which would compile the package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run check test lint format bench wheel lock

run: .venv/.run
	$(BIN)/forecastle serve $(ARGS)

# For the inner loop: the linters, and the tests that are not marked slow.
check: lint
	$(MAKE) test ARGS='-m "not slow" $(ARGS)'

test: .venv/.dev
	npm test --silent
	$(BIN)/pytest --numprocesses 2 --dist loadgroup $(ARGS)

# mypy must see the checkout under the package's name, hence the link.
lint: .venv/.dev node_modules
	npm run lint --silent
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	scratch=$$(mktemp -d) && ln -s "$(CURDIR)" "$$scratch/forecastle" && cd "$$scratch" && \
	"$(CURDIR)/$(BIN)/mypy" --config-file forecastle/pyproject.toml \
		--cache-dir "$(CURDIR)/.mypy_cache" $(addprefix forecastle/,$(SOURCE)); \
	status=$$?; rm -r "$$scratch"; exit $$status

format: .venv/.dev node_modules
	npm run format --silent
	$(BIN)/ruff check --quiet --select I --fix .
	$(BIN)/ruff format --quiet .

bench: .venv/.dev
	$(BIN)/python -m benchmarks $(ARGS)

wheel: .venv/.dev
	$(BIN)/python .ci/check_wheel.py $(ARGS)

# One file for every system and Python. Versions stay as they are, short of ARGS=--upgrade.
lock: | $(BIN)/uv
	$(BIN)/uv pip compile pyproject.toml --quiet --output-file $(LOCK) --all-extras --universal \
		--python-version 3.11 --no-annotate --custom-compile-command "make lock" $(ARGS)

$(BIN)/uv: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint $(LOCK) uv

node_modules: package-lock.json
	npm ci --silent
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml $(LOCK) | $(BIN)/python
	@echo "Installing Forecastle and its libraries into .venv. This is needed only once."
	$(INSTALL) --constraint $(LOCK) --editable .
	@echo "Installed. The first start may take a little longer."
	touch $@

.venv/.dev: pyproject.toml $(LOCK) | $(BIN)/python
	$(INSTALL) --quiet --constraint $(LOCK) --editable ".[dev]"
	touch $@ .venv/.run
