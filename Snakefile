"""Sources -> instances -> plans -> result tables -> figures. See docs/workflow.md.

Snakemake deletes a job's outputs before it runs, so every output is in the work folder. Only the
rule `publish` writes to the folders of results and figures.
"""

import json
import math
import sys
from pathlib import Path

from reevrp.study.workflow import (
    RUNNER,
    Config,
    Geography,
    archive_tables,
    batches,
    code_digest,
    compile_solvers,
    exact_jobs,
    gather,
    list_cases,
    minutes,
    network_files,
    publish_files,
    read_outputs,
    reuse_published,
    testbed_files,
    zone_files,
)

# A config given with --configfile stands alone; Snakemake would merge it into the default one.
if not workflow.config_settings.configfiles:

    configfile: "config/quick.yaml"


STUDY = Config.parse(config)
SETTINGS = STUDY.model_dump()
TESTBED, TNTP, FOLDERS = STUDY.testbed, STUDY.geography.tntp, STUDY.folders
WORK, DOWNLOADS = FOLDERS.work, FOLDERS.downloads
REGION, ARCHIVE = WORK + "/region.npz", FOLDERS.results + "/best_plans.jsonl"
RESULTS = WORK + "/staged/results" if STUDY.solve else FOLDERS.results
CHECKPOINTS = FOLDERS.checkpoints or WORK + "/checkpoints"
if STUDY.afresh:
    CHECKPOINTS += f"/afresh-{STUDY.afresh}"

HEURISTIC_JOBS = batches(TESTBED.numbers(STUDY.heuristics.sizes), STUDY.heuristics.batch)
EXACT_JOBS = exact_jobs(STUDY)
OPTIMUM_JOBS = {str(at): run for at, run in enumerate(STUDY.to_optimum, start=1)}
DEPOTS, CASES = STUDY.geography.depot_names(), list_cases(STUDY)
SEARCH, OTHER = {STUDY.search.method: STUDY.search.budget}, STUDY.other_search
# Each result table, and the jobs' tables that it is gathered from.
PARTS = {
    "heuristics": expand(WORK + "/heuristics/{batch}.csv", batch=HEURISTIC_JOBS),
    "exact": expand(WORK + "/exact/{batch}.csv", batch=EXACT_JOBS),
    "to_optimum": expand(WORK + "/to_optimum/{entry}.csv", entry=OPTIMUM_JOBS),
    "region": expand(WORK + "/depots/{depot}.csv", depot=DEPOTS),
    "robustness": expand(WORK + "/cases/{case}.csv", case=CASES),
    "future_work": [WORK + "/future_work.csv"] if STUDY.future_work else [],
    "bounds": [WORK + "/bounds.csv"] if STUDY.bounds else [],
    "other_search": expand(WORK + "/other/{depot}.csv", depot=DEPOTS[:: OTHER.every]) if OTHER else [],
    "inputs": [WORK + "/inputs.csv"],
}
TABLES = {name: f"{RESULTS}/{name}.csv" for name, parts in PARTS.items() if parts}
if not (STUDY.solve or Path(RESULTS, "to_optimum.csv").exists()):
    TABLES.pop("to_optimum", None)

# A notebook that is about an optional table is left out with that table.
ABOUT = {"21_robustness": "robustness", "26_bounds": "bounds", "28_the_papers_search": "other_search"}
ABOUT |= dict.fromkeys(["23_battery", "24_zone", "25_traffic"], "future_work")
NOTEBOOKS = {
    name: analysis
    for name, analysis in read_outputs("notebooks/outputs.yaml").items()
    if name not in ABOUT or ABOUT[name] in TABLES
}
EXAMPLES = [name for name in NOTEBOOKS if NOTEBOOKS[name].example]
NEEDS = {name: set(NOTEBOOKS[name].needs) for name in NOTEBOOKS if name not in EXAMPLES}
# Each target publishes the figures of these notebooks, and the tables that they read.
TARGETS = {
    "all": list(NEEDS),
    "charts": [name for name in NEEDS if not NEEDS[name] & {"region_file", "real_day"}],
    "maps": [name for name in NEEDS if "region_file" in NEEDS[name]],
    **{name[3:]: [name] for name in NEEDS},
}

# All that a notebook can ask for by its name.
OFFERED = SETTINGS | {
    "baseline": SETTINGS["scenarios"]["baseline"],
    "limits": STUDY.scenarios.tightest(),
    "data": "data",
    "reported": "data/reported",
    "downloads": DOWNLOADS,
    "checkpoints": CHECKPOINTS,
    "region_file": REGION,
    "archive": ARCHIVE,
    "results": RESULTS,
}
FROM_TESTBED = ["testbed", "data", "downloads"]
FROM_REGION = ["region_file", "energy", "checkpoints"]

PYTHON = sys.executable
DRAW = "{PYTHON:q} -P {RUNNER:q} {input.notebook:q} {log:q} {params.notebook:q}"
SOLVE = DRAW + " {output:q}"


def parameters(*names, **values):
    """A notebook's parameters. Its job runs again when they change."""
    return json.dumps({name: OFFERED[name] for name in names} | values, sort_keys=True)


def earlier_tables(job):
    """The results that an exact job picks its instances from."""
    return expand(WORK + "/exact/{batch}.csv", batch=EXACT_JOBS[job.batch].earlier)


def folder(notebook):
    """Where an analysis notebook saves."""
    return WORK + ("/examples" if notebook in EXAMPLES else "/staged/figures")


def drawn(*notebooks):
    """The files that analysis notebooks make."""
    return [
        f"{folder(notebook)}/{name}.{suffix}"
        for notebook in notebooks
        for name in NOTEBOOKS[notebook].captions
        for suffix in (("csv", "tex") if name.startswith("table") else ("png", "pdf"))
    ]


def read_by(*notebooks):
    """The result tables that analysis notebooks read."""
    names = {table for notebook in notebooks for table in NOTEBOOKS[notebook].tables}
    return [path for name, path in TABLES.items() if name in names]


def new_tables(target):
    if not STUDY.solve:
        return []
    return list(TABLES.values()) if target == "all" else read_by(*TARGETS[target])


def receipt(target):
    """The file that says that a target is published. It is void once a published file is gone."""
    path = Path(WORK, "published", target)
    copies = [Path(FOLDERS.results, Path(file).name) for file in new_tables(target)]
    copies += [Path(FOLDERS.figures, Path(file).name) for file in drawn(*TARGETS[target])]
    if not all(copy.exists() for copy in copies):
        path.unlink(missing_ok=True)
    return str(path)


onstart:
    if STUDY.solve and not STUDY.afresh:
        reuse_published(FOLDERS.results, CHECKPOINTS)


for target in TARGETS:

    rule:
        name:
            target
        input:
            lambda _, target=target: receipt(target),
        default_target: target == "all"


rule examples:
    input:
        drawn(*EXAMPLES),


# The long part.
rule solves:
    input:
        list(PARTS.values()),


rule publish:
    input:
        tables=lambda job: new_tables(job.target),
        figures=lambda job: drawn(*TARGETS[job.target]),
        plans=lambda job: (
            PARTS["heuristics"] + PARTS["exact"] + PARTS["to_optimum"]
            if STUDY.solve and job.target == "all"
            else []
        ),
    output:
        touch(WORK + "/published/{target}"),
    localrule: True
    params:
        folders=[FOLDERS.results, FOLDERS.figures],
    run:
        # The archive goes first, as it refuses a plan or a bound that fails its checks.
        if input.plans:
            archive_tables(input.plans, ARCHIVE, SETTINGS["testbed"], "data", DOWNLOADS)
        publish_files(input.tables, FOLDERS.results)
        publish_files(input.figures, FOLDERS.figures)
        if params.folders == ["data/results", "figures"]:
            shell("{PYTHON:q} docs/fill.py")


rule fetch_testbed:
    output:
        touch(WORK + "/testbed.fetched"),
    localrule: True
    run:
        if TESTBED.source == "authors":
            testbed_files(range(1, 451), "data", DOWNLOADS)


rule fetch_network:
    output:
        touch(WORK + "/network.fetched"),
    localrule: True
    run:
        if TNTP:
            network_files(TNTP, "data", DOWNLOADS)
        if STUDY.geography.zones:
            zone_files(STUDY.geography.zones, "data", DOWNLOADS)


# Every solve waits for this job, and so runs again when the package has changed.
rule compile:
    output:
        WORK + "/solvers.compiled",
    params:
        code=code_digest(),
    priority: 3
    resources:
        mem_mb=2000,
        runtime=15,
    run:
        compile_solvers()
        Path(output[0]).write_text(params.code)


rule build_region:
    input:
        ancient(rules.fetch_network.output),
        STUDY.geography.own_files(),
        notebook="notebooks/jobs/build_region.ipynb",
    output:
        REGION,
    log:
        WORK + "/notebooks/jobs/build_region.ipynb",
    params:
        notebook=lambda _: parameters("geography", "limits", "data", "downloads"),
        code=code_digest(),
    resources:
        mem_mb=4000,
        runtime=30,
    shell:
        SOLVE


rule solve_heuristics:
    input:
        rules.compile.output,
        ancient(rules.fetch_testbed.output),
        notebook="notebooks/jobs/solve_heuristics.ipynb",
    output:
        WORK + "/heuristics/{batch}.csv",
    log:
        WORK + "/notebooks/jobs/solve_heuristics/{batch}.ipynb",
    params:
        notebook=lambda job: parameters(
            *FROM_TESTBED,
            "checkpoints",
            numbers=HEURISTIC_JOBS[job.batch],
            heuristics=STUDY.heuristics.model_dump(include={"seeds", "methods"}),
        ),
    resources:
        mem_mb=2000,
        runtime=minutes(
            STUDY.heuristics.batch * STUDY.heuristics.seeds,
            STUDY.heuristics.methods,
            max(TESTBED.sizes),
        ),
    shell:
        SOLVE


rule solve_exact:
    input:
        rules.compile.output,
        ancient(rules.fetch_testbed.output),
        earlier_tables,
        notebook="notebooks/jobs/solve_exact.ipynb",
    output:
        WORK + "/exact/{batch}.csv",
    log:
        WORK + "/notebooks/jobs/solve_exact/{batch}.ipynb",
    params:
        notebook=lambda job: parameters(
            *FROM_TESTBED,
            "checkpoints",
            "archive",
            numbers=EXACT_JOBS[job.batch].numbers,
            run=EXACT_JOBS[job.batch].run.model_dump(exclude={"sizes", "depots", "batch"}),
            earlier=earlier_tables(job),
            part=EXACT_JOBS[job.batch].part,
        ),
    # Other jobs wait for these, so they go first.
    priority: 2
    resources:
        mem_mb=lambda job: math.ceil(1000 * EXACT_JOBS[job.batch].run.memory_limit + 1000),
        runtime=lambda job: 15
        + math.ceil(EXACT_JOBS[job.batch].size * EXACT_JOBS[job.batch].run.time_limit / 60),
    shell:
        SOLVE


rule solve_to_optimum:
    input:
        rules.compile.output,
        ancient(rules.fetch_testbed.output),
        PARTS["exact"],
        notebook="notebooks/jobs/solve_heuristics.ipynb",
    output:
        WORK + "/to_optimum/{entry}.csv",
    log:
        WORK + "/notebooks/jobs/solve_heuristics/to_optimum-{entry}.ipynb",
    params:
        notebook=lambda job: parameters(
            *FROM_TESTBED,
            "checkpoints",
            numbers=TESTBED.numbers(OPTIMUM_JOBS[job.entry].sizes, OPTIMUM_JOBS[job.entry].depots),
            to_optimum=OPTIMUM_JOBS[job.entry].model_dump(exclude={"sizes", "depots"}),
            exact=PARTS["exact"],
        ),
    # Each is one long job, which would otherwise be left to run alone at the end.
    priority: 1
    resources:
        mem_mb=2000,
        runtime=lambda job: 15 + math.ceil(OPTIMUM_JOBS[job.entry].total_time / 60),
    shell:
        SOLVE


rule solve_depot:
    input:
        rules.compile.output,
        REGION,
        notebook="notebooks/jobs/solve_depot.ipynb",
    output:
        WORK + "/depots/{depot}.csv",
    log:
        WORK + "/notebooks/jobs/solve_depot/{depot}.ipynb",
    params:
        notebook=lambda job: parameters(*FROM_REGION, "scenarios", "search", depot=job.depot),
    resources:
        mem_mb=3000,
        runtime=minutes(43 * STUDY.search.runs, SEARCH, 4000),
    shell:
        SOLVE


use rule solve_depot as search_again with:
    output:
        WORK + "/other/{depot}.csv",
    log:
        WORK + "/notebooks/jobs/solve_depot/other-{depot}.ipynb",
    params:
        notebook=lambda job: parameters(
            *FROM_REGION,
            "scenarios",
            depot=job.depot,
            search=OTHER.search.model_dump(),
            only=OTHER.scenarios,
        ),
    resources:
        mem_mb=3000,
        runtime=lambda _: minutes(
            len(OTHER.scenarios) * OTHER.search.runs, {OTHER.search.method: OTHER.search.budget}, 4000
        ),


rule solve_case:
    input:
        rules.compile.output,
        ancient(rules.fetch_network.output),
        lambda job: Geography.parse(CASES[job.case]["geography"]).own_files(),
        notebook="notebooks/jobs/solve_case.ipynb",
    output:
        WORK + "/cases/{case}.csv",
    log:
        WORK + "/notebooks/jobs/solve_case/{case}.ipynb",
    params:
        notebook=lambda job: parameters(
            "energy", "search", "data", "downloads", "checkpoints", case=CASES[job.case]
        ),
    resources:
        mem_mb=4000,
        runtime=15 + minutes(5 * len(DEPOTS) * STUDY.search.runs, SEARCH, 4000),
    shell:
        SOLVE


rule solve_future:
    input:
        rules.compile.output,
        REGION,
        notebook="notebooks/jobs/solve_future.ipynb",
    output:
        WORK + "/future_work.csv",
    log:
        WORK + "/notebooks/jobs/solve_future.ipynb",
    params:
        notebook=lambda _: parameters(
            *FROM_REGION,
            "future_work",
            "baseline",
            "search",
            questions=["battery", "zone", "traffic"],
        ),
    priority: 1
    resources:
        mem_mb=4000,
        runtime=minutes(40 * len(DEPOTS), {"lns": STUDY.search.budget}, 4000),
    shell:
        SOLVE


rule bound_depots:
    input:
        rules.compile.output,
        REGION,
        notebook="notebooks/jobs/bound_depots.ipynb",
    output:
        WORK + "/bounds.csv",
    log:
        WORK + "/notebooks/jobs/bound_depots.ipynb",
    params:
        notebook=lambda _: parameters(*FROM_REGION, "bounds", "baseline"),
    resources:
        mem_mb=4000,
        runtime=lambda _: 15
        + math.ceil(2 * len(DEPOTS[:: STUDY.bounds.every]) * STUDY.bounds.time_limit / 60),
    shell:
        SOLVE


rule measure_inputs:
    input:
        REGION,
        ancient(rules.fetch_testbed.output),
        notebook="notebooks/jobs/measure_inputs.ipynb",
    output:
        WORK + "/inputs.csv",
    log:
        WORK + "/notebooks/jobs/measure_inputs.ipynb",
    params:
        notebook=lambda _: parameters(
            *FROM_TESTBED,
            "region_file",
            "limits",
            numbers=TESTBED.numbers(),
            trials={name: SETTINGS["geography"] | keys for name, keys in STUDY.input_trials.items()},
        ),
    resources:
        mem_mb=3000,
        runtime=20,
    shell:
        SOLVE


rule gather:
    input:
        lambda job: PARTS[job.table],
    output:
        WORK + "/staged/results/{table}.csv",
    localrule: True
    run:
        gather(input, output[0])


for notebook, analysis in NOTEBOOKS.items():

    rule:
        name:
            notebook[3:] if analysis.example else f"draw_{notebook[3:]}"
        input:
            read_by(notebook),
            sorted(Path("notebooks").rglob("*.py")),
            sorted(Path("data/reported").glob("*.csv")) if "reported" in analysis.needs else [],
            [REGION] if "region_file" in analysis.needs else [],
            rules.compile.output if analysis.example or "real_day" in analysis.needs else [],
            notebook=f"notebooks/{notebook}.ipynb",
        output:
            [
                report(path, "config/captions/item.rst", analysis.topic, labels={"name": Path(path).stem})
                if path.endswith((".png", ".csv"))
                else path
                for path in drawn(notebook)
            ],
        log:
            f"{WORK}/notebooks/{notebook}.ipynb",
        params:
            # Snakemake would read the braces in a plain string as wildcards.
            notebook=lambda _, name=notebook: parameters(*NOTEBOOKS[name].needs, figures=folder(name)),
            captions=analysis.captions,
            note="" if TNTP and TESTBED.source == "authors" else "The data is synthetic.",
            code=code_digest(),
        resources:
            mem_mb=3000,
            runtime=20,
        shell:
            DRAW
