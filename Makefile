PYTHON ?= python3
BIN := .venv/bin
QUICK := tests/solver/formula tests/solver/model tests/solver/methods/test_scheme_values.py \
	tests/solver/test_defaults.py tests/solver/test_run.py tests/promises/test_releases.py \
	tests/app/test_explorer.py tests/app/page/test_controls.py

# Without bytecode, each of the many processes that the tests start takes three times as long to import.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run compile test test-quick lint docs reference gallery pictures benchmark

run: .venv/.run
	$(BIN)/panel serve app --show $(ARGS)

# Once, or the tests' processes would all compile the same code at the same time.
compile: .venv/.dev
	$(BIN)/python -m nonlocal_traffic.app.server.warm_up

# The files go in their own order, which ends with short ones, so that both cores are busy to the end.
test: compile
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder $(ARGS)

test-quick: .venv/.dev
	$(MAKE) test ARGS="$(QUICK) $(ARGS)"

lint: .venv/.dev node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p build/typing/nonlocal_traffic
	for part in app assets solver; do ln -sfn ../../../$$part build/typing/nonlocal_traffic/$$part; done
	ln -sf ../../../package/__init__.py build/typing/nonlocal_traffic/
	cd build/typing && ../../$(BIN)/lint-imports ../../pyproject.toml --no-cache --no-logo
	$(BIN)/mypy
	npx --no-install biome ci
	npx --no-install tsc

# The site, in build/manual. A broken link, anchor or formula fails it.
docs: .venv/.run
	$(BIN)/python -m nonlocal_traffic.app.manual site

# The pages that are made from the code and committed, so that they read in the repository too.
reference gallery: .venv/.run
	$(BIN)/python -m nonlocal_traffic.app.manual $@

# The gallery's pictures, and those of the page itself, which need Chromium.
pictures: .venv/.dev gallery
	PYTHONPATH=benchmarks:tests/support $(BIN)/python docs/make_pictures.py
	$(BIN)/python docs/tutorials/make_pictures.py

benchmark: .venv/.dev
	$(BIN)/python benchmarks/solver_speed.py
	$(BIN)/python benchmarks/method_speed.py
	$(BIN)/python benchmarks/sweep_speed.py
	$(BIN)/python benchmarks/page_speed.py

node_modules/.installed: package.json
	npm install --silent --no-package-lock --no-audit --no-fund
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -c constraints.txt uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python -c constraints.txt -e ".[dev]"
	touch $@ .venv/.run
