PYTHON ?= python3
CORES ?= 2
BIN := .venv/bin
READY := .venv/ready
SNAKEMAKE := $(BIN)/snakemake --cores $(CORES) --rerun-incomplete --quiet rules

.PHONY: quick full figures maps report benchmarks test lint lab

quick: $(READY)
	$(SNAKEMAKE)
	@echo "The quick study (synthetic data) is in build/quick: see figures/, results/ and notebooks/."

full: $(READY)
	$(SNAKEMAKE) --configfile config/full.yaml

figures: $(READY)
	$(SNAKEMAKE) charts --forceall --configfile config/full.yaml --config solve=False

maps: $(READY)
	$(SNAKEMAKE) maps --configfile config/full.yaml

report: quick
	$(BIN)/snakemake --report build/quick/report.html

benchmarks: $(READY)
	$(BIN)/pip install --quiet --editable ".[study,peers]"
	$(BIN)/python benchmarks/run.py --afresh

test: $(READY)
	$(BIN)/pytest

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

lab: $(READY)
	$(BIN)/jupyter lab notebooks

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[study,test]"
	touch $@
