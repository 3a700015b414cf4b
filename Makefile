BIN := .venv/bin

.PHONY: demo test test-install lint bench package test-qgis-next

demo:
	scripts/setup
	scripts/demo

test: lint
	$(BIN)/pytest $(PYTEST_ARGS)

# The ZIP in desktop QGIS, the wheel and a git URL, each installed as a user would.
test-install:
	scripts/setup dev
	$(BIN)/pytest -m online

lint:
	scripts/setup dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/bandit --quiet --configfile pyproject.toml --recursive .

BENCHMARKS ?= sizing solver towns branched building reliability operation batch
bench:
	scripts/setup bench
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
