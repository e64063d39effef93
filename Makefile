# Each target makes the virtual environment and installs what it needs.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

PYTEST := -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile
OLDEST ?= .venv-oldest
# The oldest Python that we support, if it is here. pyenv shows only the version that is asked for.
OLDEST_PYTHON ?= $(shell PYENV_VERSION=3.10 python3.10 -c 'import sys; print(sys.executable)' \
	2>/dev/null || command -v $(PYTHON))

.PHONY: demo test test-oldest test-qgis-3.40 lint bench wheel plugin

# Which airport serves which part of Greece, and how many people.
demo: $(VENV)/.has-package
	@$(BIN)/geovoronoi-tools service-areas sample_data/airports.csv \
		--area sample_data/greece.geojson \
		--demand sample_data/towns.csv --demand-weight population --demand-outside nearest \
		-o output/zones.gpkg --plot output/zones.png --overwrite

# ARGS goes to pytest: make test ARGS="tests/core -x"
test: $(VENV)/.has-dev
	$(BIN)/python $(PYTEST) $(ARGS)

# The same, less QGIS and the browser, on the oldest libraries that pyproject.toml allows.
test-oldest: $(OLDEST)/.has-dev
	$(OLDEST)/bin/python $(PYTEST) --ignore tests/qgis --ignore tests/io/maps/test_web_map.py $(ARGS)

# The plugin's tests again, in Debian 13's QGIS. The first run puts that in ~/.cache (2 GB).
test-qgis-3.40: $(VENV)/.has-dev
	qgis_plugin/debian13.sh build
	GEOVORONOI_QGIS=3.40 GEOVORONOI_REQUIRE_QGIS=1 $(BIN)/python -m pytest tests/qgis $(ARGS)

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# ARGS picks topics and size: make bench ARGS="delaunay --scale 0.1"
bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks $(ARGS)

wheel: $(VENV)/.has-dev
	$(BIN)/python -m build --wheel

# The zip for QGIS, in dist/. It needs no virtual environment.
plugin:
	$(PYTHON) qgis_plugin/build.py

$(VENV)/.created:
	@$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/.has-package: pyproject.toml $(VENV)/.created
	@echo "Installing geovoronoi-tools into $(VENV)" >&2
	@$(INSTALL) --editable .
	@touch $@

$(VENV)/.has-dev $(VENV)/.has-bench: $(VENV)/.has-%: $(VENV)/.has-package
	$(INSTALL) --editable ".[$*]"
	touch $@

# Where a floor has no wheel for this Python or processor, uv takes the oldest release that has one.
$(OLDEST)/.has-dev: pyproject.toml
	$(OLDEST_PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python -m pip install --quiet --disable-pip-version-check uv
	$(OLDEST)/bin/uv pip compile pyproject.toml --python $(OLDEST)/bin/python --extra all \
		--resolution lowest-direct --only-binary :all: --no-annotate --no-header --quiet \
		--output-file $(OLDEST)/floors.txt
	$(OLDEST)/bin/uv pip install --python $(OLDEST)/bin/python --quiet \
		--requirement $(OLDEST)/floors.txt --editable ".[dev]"
	touch $@
