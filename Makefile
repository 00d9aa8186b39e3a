PYTHON ?= python3
CORES ?= 2
# `make full AFRESH=NAME` solves everything again. The same name resumes that run.
FULL = --configfile config/full.yaml $(if $(AFRESH),--config 'afresh=$(AFRESH)')
BIN := .venv/bin
READY := .venv/ready
INSTALL = $(BIN)/pip install --quiet --constraint requirements.lock --editable
# Without threads, Snakemake would start Python again for each of the small rules in the Snakefile.
SNAKEMAKE = $(BIN)/snakemake --cores $(CORES) --rerun-incomplete --force-use-threads --quiet rules

.PHONY: notebooks quick solves full figures maps report site benchmarks test lint lab lock

quick: $(READY)
	@$(SNAKEMAKE)
	@echo "Open build/quick/figures/fig6_deployment.png first. The other figures are beside it,"
	@echo "the tables in build/quick/results/, and the notebooks in build/quick/notebooks/."

solves: $(READY)
	@$(SNAKEMAKE) --keep-going $(FULL) -- solves

full: $(READY)
	@$(SNAKEMAKE) --keep-going $(FULL)
	@echo "Open figures/ for the figures, and data/results/ for the tables."

figures: $(READY)
	@$(SNAKEMAKE) --forceall --configfile config/full.yaml --config solve=False -- charts
	@echo "Open figures/."

maps: $(READY)
	@$(SNAKEMAKE) --configfile config/full.yaml -- maps
	@echo "Open figures/fig1_region.png, fig2_depot.png and fig3_superlocations.png."

report: $(READY)
	@$(SNAKEMAKE) -- all examples
	@$(SNAKEMAKE) --report build/quick/report.html -- all examples
	@echo "Open build/quick/report.html."

site: $(READY)
	@$(BIN)/sphinx-build --quiet --fresh-env $(SPHINXOPTS) --conf-dir docs/site . build/site
	@echo "Open build/site/index.html."

benchmarks: $(READY)
	@$(INSTALL) ".[study,peers]"
	$(BIN)/python benchmarks/run.py --afresh
	@echo "Open docs/benchmarks.md. Its rows are in benchmarks/results/."

# -rfEs lists what failed, and what was skipped and why, such as the map's test without Chromium.
test: $(READY)
	$(BIN)/pytest -rfEs

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

# Stores fresh outputs in the committed notebooks.
notebooks: $(READY)
	$(BIN)/python notebooks/refresh.py

lab: $(READY)
	$(BIN)/jupyter lab notebooks

# Pins the versions that are in .venv now.
lock:
	@echo "# The versions behind make and the published numbers. Written by make lock." > $@.new
	$(BIN)/pip list --format=freeze --exclude reevrp --exclude pip --exclude setuptools >> $@.new
	@mv $@.new requirements.lock

$(READY): pyproject.toml requirements.lock
	@echo "Installing into .venv, which takes a few minutes"
	@$(PYTHON) -m venv .venv
	@$(INSTALL) ".[study,site,test]"
	@touch $@
