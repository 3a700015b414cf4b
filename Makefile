BIN := .venv/bin
WORKERS ?= 2
PYTEST := $(BIN)/pytest --numprocesses $(WORKERS) --dist loadgroup

.PHONY: demo test test-fast test-install test-floors test-qt6 lint bench package test-qgis-next test-windows

demo:
	scripts/setup
	scripts/demo

# The kernels are compiled first, so that no test with a time limit waits for them.
test: lint
	$(BIN)/waterwright compile
	$(PYTEST) $(PYTEST_ARGS)

# Nothing is compiled here: kernels run as plain Python, so mark a test that needs them `slow`.
FAST_TESTS := tests/inp tests/inputs tests/releases tests/results tests/rules tests/tooling \
	tests/topology tests/fittings tests/study tests/in_qgis/test_provider.py tests/reliability/test_assess.py
test-fast:
	scripts/setup dev
	NUMBA_DISABLE_JIT=1 $(PYTEST) -m 'not slow and not online' --durations 3 $(FAST_TESTS) $(PYTEST_ARGS)

# The ZIP in desktop QGIS, the wheel and a git URL, each installed as a user would.
test-install:
	scripts/setup dev
	$(BIN)/pytest -m online

# The oldest Python and the oldest version of every package that pyproject.toml allows.
test-floors:
	scripts/setup
	scripts/test-floors $(PYTEST_ARGS)

# What can be checked and run on PyQt6 without QGIS 4.
test-qt6:
	scripts/setup dev
	[ -d .venv/qt6/PyQt6 ] || $(BIN)/pip install --quiet --target .venv/qt6 PyQt6
	PYTHONPATH=.venv/qt6 $(BIN)/pytest tests/qt6 $(PYTEST_ARGS)

lint:
	scripts/setup dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/bandit --quiet --configfile pyproject.toml --recursive .

BENCHMARKS ?= scheme layout sizing weeks reinforcement solver towns branched storage building reliability fittings fronts operation batch responsiveness live_check panel_delay
bench:
	scripts/setup bench
	$(BIN)/waterwright compile
	@missed=; for name in $(BENCHMARKS); do \
		printf '\n## %s\n\n' $$name; $(BIN)/python benchmarks/$$name.py || missed="$$missed $$name"; \
	done; [ -z "$$missed" ] || { echo "Failed or missed a target:$$missed"; exit 1; }

# Give the publisher's details to make a ZIP for plugins.qgis.org: see docs/install.md.
package:
	scripts/setup dev
	$(BIN)/python scripts/package.py
	$(BIN)/python -m build --wheel --outdir dist .

SUITES ?= trixie sid
test-qgis-next:
	set -e; for suite in $(SUITES); do scripts/test-in-chroot $$suite; done

# Windows CPython under Wine, which has no QGIS. The kernels are compiled first, as in `make test`.
WINDOWS_PYTHON := scripts/test-in-chroot windows scripts/windows-python
test-windows:
	$(WINDOWS_PYTHON) -m waterwright.cli compile
	$(WINDOWS_PYTHON) -m pytest --without-qgis -o cache_dir=C:/pytest $(PYTEST_ARGS)
