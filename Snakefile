"""Sources -> instances -> plans -> result tables -> figures. See docs/workflow.md."""

import json
import math
import sys
from pathlib import Path

from reevrp.study.workflow import (
    Config,
    Geography,
    RUNNER,
    archive_tables,
    batches,
    code_digest,
    exact_jobs,
    gather,
    list_cases,
    minutes,
    network_files,
    read_outputs,
    reuse_published,
    testbed_files,
    zone_files,
)

# A config given with --configfile stands alone; Snakemake would merge it into the default one.
if not workflow.config_settings.configfiles:

    configfile: "config/quick.yaml"


FIGURES = read_outputs("notebooks/outputs.yaml")
STUDY = Config.parse(config)
SETTINGS = STUDY.model_dump()
WORK, RESULTS, DOWNLOADS = STUDY.folders.work, STUDY.folders.results, STUDY.folders.downloads
TESTBED, TNTP = STUDY.testbed, STUDY.geography.tntp
HEURISTIC_JOBS = batches(TESTBED.numbers(STUDY.heuristics.sizes), STUDY.heuristics.batch)
EXACT_JOBS = exact_jobs(STUDY)
HEURISTIC_TABLES = expand(WORK + "/heuristics/{batch}.csv", batch=HEURISTIC_JOBS)
EXACT_TABLES = expand(WORK + "/exact/{batch}.csv", batch=EXACT_JOBS)
DEPOT_TABLES = expand(WORK + "/depots/{depot}.csv", depot=STUDY.geography.depot_names())
CASES = list_cases(STUDY)
CASE_TABLES = expand(WORK + "/cases/{case}.csv", case=CASES)
OPTIMUM_JOBS = {str(at): run for at, run in enumerate(STUDY.to_optimum, start=1)}
OPTIMUM_TABLES = expand(WORK + "/to_optimum/{entry}.csv", entry=OPTIMUM_JOBS)
QUESTIONS = {"23_battery": "battery", "24_zone": "zone", "25_traffic": "traffic"}
FUTURE_TABLES = expand(WORK + "/future_work/{question}.csv", question=QUESTIONS.values())
# Each result table, and the jobs' tables that it is gathered from.
PARTS = {
    "heuristics": HEURISTIC_TABLES,
    "exact": EXACT_TABLES,
    "to_optimum": OPTIMUM_TABLES,
    "region": DEPOT_TABLES,
    "robustness": CASE_TABLES,
    "future_work": FUTURE_TABLES if STUDY.future_work else [],
    "bounds": [WORK + "/bounds.csv"] if STUDY.bounds else [],
    "inputs": [WORK + "/inputs.csv"],
}
GATHERED = [table for table, parts in PARTS.items() if parts]
if OPTIMUM_TABLES and not (STUDY.solve or Path(RESULTS, "to_optimum.csv").exists()):
    GATHERED.remove("to_optimum")
if not CASES:
    del FIGURES["21_robustness"]
if not STUDY.future_work:
    FIGURES = {name: figures for name, figures in FIGURES.items() if name not in QUESTIONS}
if not STUDY.bounds:
    del FIGURES["26_bounds"]
PYTHON = sys.executable
PAPERMILL = "{PYTHON:q} -P {RUNNER:q} {input.notebook:q} {log:q} {params.notebook:q}"


def parameters(**values):
    """A notebook's parameters. A job reruns when they change, or the digest of its code does.

    Snakemake does not track a parameter whose function takes `input` or `output`.
    """
    return json.dumps(values, sort_keys=True)


def literal(text):
    """Snakemake would read braces in a plain string as wildcards."""
    return lambda _: text


def earlier_tables(job):
    """The results that an exact job picks its instances from."""
    return expand(WORK + "/exact/{batch}.csv", batch=EXACT_JOBS[job.batch].earlier)


def folder(notebook):
    """Where an analysis notebook saves."""
    return WORK + "/examples" if FIGURES[notebook].example else STUDY.folders.figures


def drawn(notebook):
    """The files that an analysis notebook makes."""
    return [
        f"{folder(notebook)}/{name}.{suffix}"
        for name in FIGURES[notebook].captions
        for suffix in (("csv", "tex") if name.startswith("table") else ("png", "pdf"))
    ]


localrules:
    all,
    solves,
    charts,
    maps,
    fetch_testbed,
    fetch_network,


rule all:
    input:
        [drawn(notebook) for notebook in FIGURES],
        # A fresh clone has the results and figures, with file times that mean nothing. It lacks
        # these files in the work folder, so asking for them makes every job run.
        [*PARTS.values(), WORK + "/best_plans.updated"] if STUDY.solve else [],
        expand(WORK + "/{name}.gathered", name=GATHERED) if STUDY.solve else [],
        expand(WORK + "/notebooks/{name}.done", name=FIGURES) if STUDY.solve else [],


# The long part. It writes only to the work folder and the checkpoints.
rule solves:
    input:
        list(PARTS.values()),


rule charts:
    input:
        [
            drawn(notebook)
            for notebook, figures in FIGURES.items()
            if not figures.example and "region_file" not in figures.needs
            if "real_day" not in figures.needs
        ],


rule maps:
    input:
        [drawn(notebook) for notebook in FIGURES if "region_file" in FIGURES[notebook].needs],


rule fetch_testbed:
    output:
        touch(WORK + "/testbed.fetched"),
    run:
        if TESTBED.source == "authors":
            testbed_files(range(1, 451), "data", DOWNLOADS)


rule fetch_network:
    output:
        touch(WORK + "/network.fetched"),
    run:
        if TNTP:
            network_files(TNTP, "data", DOWNLOADS)
        if STUDY.geography.zones:
            zone_files(STUDY.geography.zones, "data", DOWNLOADS)


rule build_region:
    input:
        ancient(rules.fetch_network.output),
        STUDY.geography.own_files(),
        notebook="notebooks/jobs/build_region.ipynb",
    output:
        WORK + "/region.npz",
    log:
        WORK + "/notebooks/jobs/build_region.ipynb",
    params:
        notebook=lambda _: parameters(
            geography=SETTINGS["geography"],
            limits=STUDY.scenarios.tightest(),
            data="data",
            downloads=DOWNLOADS,
            output=WORK + "/region.npz",
        ),
        code=code_digest("region"),
    threads: 1
    resources:
        mem_mb=4000,
        runtime=30,
    shell:
        PAPERMILL


if STUDY.solve:

    localrules:
        gather_best_plans,

    SOLVING = {"data": "data", "downloads": DOWNLOADS}
    SOLVING["checkpoints"] = STUDY.folders.checkpoints or WORK + "/checkpoints"
    if STUDY.afresh:
        SOLVING["checkpoints"] += f"/afresh-{STUDY.afresh}"
    SEARCH = {STUDY.search.method: STUDY.search.budget}
    SOLVING["testbed"] = SETTINGS["testbed"]

    onstart:
        if not STUDY.afresh:
            reuse_published(RESULTS, SOLVING["checkpoints"])

    rule solve_heuristics:
        input:
            ancient(rules.fetch_testbed.output),
            notebook="notebooks/jobs/solve_heuristics.ipynb",
        output:
            WORK + "/heuristics/{batch}.csv",
        log:
            WORK + "/notebooks/jobs/solve_heuristics/{batch}.ipynb",
        params:
            notebook=lambda job: parameters(
                numbers=HEURISTIC_JOBS[job.batch],
                heuristics=STUDY.heuristics.model_dump(include={"seeds", "methods"}),
                output=f"{WORK}/heuristics/{job.batch}.csv",
                **SOLVING,
            ),
            code=code_digest("heuristics", "testbed"),
        threads: 1
        resources:
            mem_mb=2000,
            runtime=minutes(
                STUDY.heuristics.batch * STUDY.heuristics.seeds,
                STUDY.heuristics.methods,
                max(TESTBED.sizes),
            ),
        shell:
            PAPERMILL

    rule solve_exact:
        input:
            ancient(rules.fetch_testbed.output),
            earlier_tables,
            notebook="notebooks/jobs/solve_exact.ipynb",
        output:
            WORK + "/exact/{batch}.csv",
        log:
            WORK + "/notebooks/jobs/solve_exact/{batch}.ipynb",
        params:
            notebook=lambda job: parameters(
                numbers=EXACT_JOBS[job.batch].numbers,
                run=EXACT_JOBS[job.batch].run.model_dump(exclude={"sizes", "depots", "batch"}),
                earlier=earlier_tables(job),
                part=EXACT_JOBS[job.batch].part,
                archive=RESULTS + "/best_plans.jsonl",
                output=f"{WORK}/exact/{job.batch}.csv",
                **SOLVING,
            ),
            code=code_digest("exact", "testbed"),
        # Other jobs wait for these, so they go first.
        priority: 2
        threads: 1
        resources:
            mem_mb=lambda job: math.ceil(1000 * EXACT_JOBS[job.batch].run.memory_limit + 1000),
            runtime=lambda job: 15
            + math.ceil(EXACT_JOBS[job.batch].size * EXACT_JOBS[job.batch].run.time_limit / 60),
        shell:
            PAPERMILL

    rule solve_to_optimum:
        input:
            ancient(rules.fetch_testbed.output),
            EXACT_TABLES,
            notebook="notebooks/jobs/solve_heuristics.ipynb",
        output:
            WORK + "/to_optimum/{entry}.csv",
        log:
            WORK + "/notebooks/jobs/solve_heuristics/to_optimum-{entry}.ipynb",
        params:
            notebook=lambda job: parameters(
                numbers=TESTBED.numbers(
                    OPTIMUM_JOBS[job.entry].sizes, OPTIMUM_JOBS[job.entry].depots
                ),
                to_optimum=OPTIMUM_JOBS[job.entry].model_dump(exclude={"sizes", "depots"}),
                exact=EXACT_TABLES,
                output=f"{WORK}/to_optimum/{job.entry}.csv",
                **SOLVING,
            ),
            code=code_digest("heuristics", "testbed", "to_optimum"),
        # Each is one long job, which would otherwise be left to run alone at the end.
        priority: 1
        threads: 1
        resources:
            mem_mb=2000,
            runtime=lambda job: 15 + math.ceil(OPTIMUM_JOBS[job.entry].total_time / 60),
        shell:
            PAPERMILL

    rule solve_depot:
        input:
            notebook="notebooks/jobs/solve_depot.ipynb",
            region=WORK + "/region.npz",
        output:
            WORK + "/depots/{depot}.csv",
        log:
            WORK + "/notebooks/jobs/solve_depot/{depot}.ipynb",
        params:
            notebook=lambda job: parameters(
                region_file=WORK + "/region.npz",
                depot=job.depot,
                checkpoints=SOLVING["checkpoints"],
                output=f"{WORK}/depots/{job.depot}.csv",
                **{name: SETTINGS[name] for name in ("scenarios", "energy", "search")},
            ),
            code=code_digest("heuristics", "scenarios"),
        threads: 1
        resources:
            mem_mb=3000,
            runtime=minutes(43 * STUDY.search.runs, SEARCH, 4000),
        shell:
            PAPERMILL

    rule solve_case:
        input:
            ancient(rules.fetch_network.output),
            lambda job: Geography.parse(CASES[job.case]["geography"]).own_files(),
            notebook="notebooks/jobs/solve_case.ipynb",
        output:
            WORK + "/cases/{case}.csv",
        log:
            WORK + "/notebooks/jobs/solve_case/{case}.ipynb",
        params:
            notebook=lambda job: parameters(
                case=CASES[job.case],
                output=f"{WORK}/cases/{job.case}.csv",
                **{name: SOLVING[name] for name in ("data", "downloads", "checkpoints")},
                **{name: SETTINGS[name] for name in ("energy", "search")},
            ),
            code=code_digest("region", "heuristics", "scenarios", "cases"),
        threads: 1
        resources:
            mem_mb=4000,
            runtime=15 + minutes(5 * len(DEPOT_TABLES) * STUDY.search.runs, SEARCH, 4000),
        shell:
            PAPERMILL

    rule solve_future:
        input:
            notebook="notebooks/jobs/solve_future.ipynb",
            region=WORK + "/region.npz",
        output:
            WORK + "/future_work/{question}.csv",
        log:
            WORK + "/notebooks/jobs/solve_future/{question}.ipynb",
        params:
            notebook=lambda job: parameters(
                region_file=WORK + "/region.npz",
                question=job.question,
                baseline=SETTINGS["scenarios"]["baseline"],
                checkpoints=SOLVING["checkpoints"],
                output=f"{WORK}/future_work/{job.question}.csv",
                **{name: SETTINGS[name] for name in ("future_work", "energy", "search")},
            ),
            code=code_digest("heuristics", "future_work"),
        threads: 1
        resources:
            mem_mb=4000,
            runtime=minutes(40 * len(DEPOT_TABLES), {"lns": STUDY.search.budget}, 4000),
        shell:
            PAPERMILL

    rule bound_depots:
        input:
            notebook="notebooks/jobs/bound_depots.ipynb",
            region=WORK + "/region.npz",
        output:
            WORK + "/bounds.csv",
        log:
            WORK + "/notebooks/jobs/bound_depots.ipynb",
        params:
            notebook=lambda _: parameters(
                region_file=WORK + "/region.npz",
                baseline=SETTINGS["scenarios"]["baseline"],
                checkpoints=SOLVING["checkpoints"],
                output=WORK + "/bounds.csv",
                **{name: SETTINGS[name] for name in ("bounds", "energy")},
            ),
            code=code_digest("exact", "scenarios", "bounds"),
        threads: 1
        resources:
            mem_mb=4000,
            runtime=lambda _: 15
            + math.ceil(2 * len(DEPOT_TABLES[:: STUDY.bounds.every]) * STUDY.bounds.time_limit / 60),
        shell:
            PAPERMILL

    rule measure_inputs:
        input:
            ancient(rules.fetch_testbed.output),
            notebook="notebooks/jobs/measure_inputs.ipynb",
            region=WORK + "/region.npz",
        output:
            WORK + "/inputs.csv",
        log:
            WORK + "/notebooks/jobs/measure_inputs.ipynb",
        params:
            notebook=lambda _: parameters(
                region_file=WORK + "/region.npz",
                numbers=TESTBED.numbers(),
                trials={
                    label: SETTINGS["geography"] | keys for label, keys in STUDY.input_trials.items()
                },
                limits=STUDY.scenarios.tightest(),
                output=WORK + "/inputs.csv",
                **{name: SOLVING[name] for name in ("testbed", "data", "downloads")},
            ),
            code=code_digest("testbed", "inputs"),
        threads: 1
        resources:
            mem_mb=3000,
            runtime=20,
        shell:
            PAPERMILL

    for table in GATHERED:

        rule:
            name:
                f"gather_{table}"
            input:
                PARTS[table],
            output:
                f"{RESULTS}/{table}.csv",
                touch(f"{WORK}/{table}.gathered"),
            localrule: True
            run:
                gather(input, output[0])

    # The archive is not the output, because Snakemake deletes a job's output before running it.
    rule gather_best_plans:
        input:
            HEURISTIC_TABLES + EXACT_TABLES + OPTIMUM_TABLES,
        output:
            touch(WORK + "/best_plans.updated"),
        run:
            archive = RESULTS + "/best_plans.jsonl"
            archive_tables(input, archive, SETTINGS["testbed"], "data", DOWNLOADS)


# One rule for each analysis notebook.
for notebook, figures in FIGURES.items():
    offered = SETTINGS | {"results": RESULTS, "reported": "data/reported", "data": "data"}
    offered |= {"downloads": DOWNLOADS, "region_file": WORK + "/region.npz"}

    rule:
        name:
            notebook[3:]
        input:
            [f"{RESULTS}/{table}.csv" for table in figures.tables if table in GATHERED],
            [offered["region_file"]] if "region_file" in figures.needs else [],
            sorted(Path("data/reported").glob("*.csv")) if "reported" in figures.needs else [],
            notebook=f"notebooks/{notebook}.ipynb",
        output:
            [
                report(path, "config/captions/item.rst", figures.topic, labels={"name": Path(path).stem})
                if path.endswith((".png", ".csv"))
                else path
                for path in drawn(notebook)
            ],
            touch(f"{WORK}/notebooks/{notebook}.done") if STUDY.solve else [],
        log:
            f"{WORK}/notebooks/{notebook}.ipynb",
        params:
            notebook=literal(
                parameters(
                    figures=folder(notebook), **{name: offered[name] for name in figures.needs}
                )
            ),
            captions=figures.captions,
            note="" if TNTP and TESTBED.source == "authors" else "The data is synthetic.",
            code=code_digest("analysis"),
        threads: 1
        resources:
            mem_mb=3000,
            runtime=20,
        shell:
            PAPERMILL
