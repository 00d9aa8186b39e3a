PYTHON ?= python3
CORES ?= 2
# `make full AFRESH=NAME` solves everything again. The same name resumes that run.
FULL = --configfile config/full.yaml $(if $(AFRESH),--config 'afresh=$(AFRESH)')
BIN := .venv/bin
READY := .venv/ready
# Runs a command with a line for each job that it finishes. The rest goes to the target's log.
LOG = build/logs/$(@F).log
QUIETLY = $(PYTHON) -P reevrp/study/jobs/_progress.py $(LOG)
INSTALL = $(QUIETLY) $(BIN)/pip install --constraint requirements.lock --editable
SNAKEMAKE = $(QUIETLY) $(BIN)/snakemake --cores $(CORES) --rerun-incomplete

.PHONY: notebooks quick solves full figures maps report site benchmarks test lint lab lock

quick: $(READY)
	@echo "Building the quick study, on synthetic data (log: $(LOG))"
	@$(SNAKEMAKE)
	@echo "Open build/quick/figures/fig6_deployment.png first. The other figures are beside it,"
	@echo "the tables in build/quick/results/, and the notebooks in build/quick/notebooks/."

solves: $(READY)
	@echo "Solving what the published tables and the checkpoints lack (log: $(LOG))"
	@$(SNAKEMAKE) solves --keep-going $(FULL)

# Two runs of Snakemake, so that no published file is replaced until every solve is done.
full: solves
	@echo "Writing the tables and figures (log: $(LOG))"
	@$(SNAKEMAKE) $(FULL)
	@echo "Open figures/ for the figures, and data/results/ for the tables."

figures: $(READY)
	@echo "Redrawing the figures from data/results/ (log: $(LOG))"
	@$(SNAKEMAKE) charts --forceall --configfile config/full.yaml --config solve=False
	@echo "Open figures/."

maps: $(READY)
	@echo "Drawing the maps (log: $(LOG))"
	@$(SNAKEMAKE) maps --configfile config/full.yaml
	@echo "Open figures/fig1_region.png, fig2_depot.png and fig3_superlocations.png."

report: quick
	@echo "Writing the report (log: $(LOG))"
	@$(QUIETLY) $(BIN)/snakemake --report build/quick/report.html
	@echo "Open build/quick/report.html."

site: $(READY)
	@$(BIN)/python -m reevrp.study.jobs._site build/site
	@echo "Open build/site/index.html."

benchmarks: $(READY)
	@echo "Installing the peers (log: $(LOG))"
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

$(READY): LOG = build/logs/install.log
$(READY): pyproject.toml requirements.lock
	@echo "Installing into .venv, which takes a few minutes (log: $(LOG))"
	@$(PYTHON) -m venv .venv
	@$(INSTALL) ".[study,test]"
	@touch $@
