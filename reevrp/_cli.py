"""The `reevrp` command."""

import argparse
import io
import shutil
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import reevrp
from reevrp._solve import DEFAULT_SECONDS, FORMULATIONS
from reevrp.io._files import check_writable, expand
from reevrp.io.export._report import check_exports
from reevrp.io.formats._plans import read_document
from reevrp.problem._errors import InputError

WORKFLOW = [
    "Snakefile",
    "config",
    "notebooks",
    "docs",
    "figures",
    "data/sources.json",
    "data/example",
    "data/reported",
    "data/carrier-sites.csv",
    "data/results",
]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The exit status is 0 only with a feasible plan, or a folder set up."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a pipe's code page may lack a letter of an id
        sys.stdout.reconfigure(errors="backslashreplace")
    options = vars(_parser().parse_args(arguments))
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            options.pop("run")(**options)
    except (InputError, OSError) as error:
        _say(str(error).replace("the option leave_out", "the option --leave-out"))
        return 1
    except KeyboardInterrupt:
        _say("interrupted before there was a plan")
        return 130
    return 0


def _say(news: str) -> None:
    print(f"reevrp: {news}", file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    """An option that is not given keeps the default of the function that takes it."""
    parser = argparse.ArgumentParser(prog="reevrp", description=reevrp.__doc__)
    parser.add_argument("--version", action="version", version=reevrp.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    reading = argparse.ArgumentParser(add_help=False)
    add = reading.add_argument
    add("path", metavar="INSTANCE", help="an .npz or VRPLIB file, or the CSV files' prefix")
    add("--no-rounding", action="store_true", help="keep VRPLIB's EUC_2D distances unrounded")
    add("--leave-out", action="store_true", help="skip and list stops that no vehicle can serve")
    add("--encoding", help="the files' code page, such as cp1252, if it is not UTF-8")
    add(
        "--decimal", choices=[".", ","], metavar="MARK", help="'.' or ',', if a file leaves it open"
    )

    solve = commands.add_parser(
        "solve", parents=[reading], argument_default=argparse.SUPPRESS, help="route one depot"
    )
    solve.set_defaults(run=_solve)
    add = solve.add_argument
    add("--method", choices=DEFAULT_SECONDS, help="default: lns")
    add("--formulation", choices=FORMULATIONS, help="for bpc; default: direct")
    add("--time-limit", type=float, metavar="SECONDS", help="with no budget: 10, or 60 for bpc")
    add("--iterations", type=int, metavar="N", help="a budget that repeats exactly; nodes for bpc")
    add("--seed", type=int, metavar="N", help="default: 1")
    add("--workers", type=int, metavar="N", help="cores for lns and bpc; default: 1")
    add("--memory-limit", type=float, metavar="GB", help="for bpc; default: 10")
    add("--start", metavar="PLAN.json", help="a plan to go on from")
    add("--out", metavar="PLAN.json", help="where to save the plan")

    check = commands.add_parser("check", parents=[reading], help="check a plan and its cost")
    check.set_defaults(run=_check)
    check.add_argument("plan", metavar="PLAN.json")

    decide = commands.add_parser("decide", help="plan purchases from a scenario, and make the case")
    decide.set_defaults(run=_decide)
    decide.add_argument("scenario", metavar="SCENARIO.yaml", type=expand)
    decide.add_argument(
        "--out",
        nargs="+",
        metavar="FILE",
        help="any of .html, .xlsx and .zip; by default all three, as SCENARIO-decision.*",
    )

    init = commands.add_parser("init", help="copy the workflow, notebooks and docs to a folder")
    init.set_defaults(run=_init)
    init.add_argument("folder", metavar="FOLDER", type=expand)
    return parser


def _read(path: str, no_rounding: bool, **options: Any) -> reevrp.Instance:
    return reevrp.read_instance(path, round_distances=not no_rounding, **options)


def _list_left_out(plan: reevrp.Plan) -> None:
    for reason in plan.left_out.values():
        print(f"{'left_out':18}{reason}")


def _solve(leave_out: bool, start: str = "", out: str = "", **options: Any) -> None:
    if out:
        check_writable(out)
    reading = {name: options.pop(name) for name in ("path", "no_rounding", "encoding", "decimal")}
    instance = _read(leave_out=leave_out, **reading)
    routes = read_document(start)[1] if start else None
    plan = reevrp.solve(
        instance, leave_out=leave_out, start=routes, progress=sys.stderr.isatty(), **options
    )
    # A failed solve never replaces a plan that is already there.
    if out and (plan.cost is not None or not expand(out).exists()):
        plan.save(out)
    if plan.interrupted:
        _say("interrupted")
    _list_left_out(plan)
    if plan.cost is None:
        verdict = "is infeasible" if plan.status == "infeasible" else "has no plan yet"
        raise InputError(f"{instance.name} {verdict}: {plan.reason}")
    facts = {"status": plan.status, **plan.summary(), "lower_bound": plan.lower_bound}
    for name, value in (facts | {"stopped_by": plan.reason or None}).items():
        if value is not None:
            print(f"{name:18}{value:{'' if isinstance(value, str) else '.10g'}}")
    for route in () if out else plan.routes:
        named = "" if route.type in (None, route.vehicle) else f"{route.type}: "
        print(f"{route.vehicle:5}{named}{' | '.join(map(' '.join, route.trips))}")


def _check(plan: str, leave_out: bool, **reading: Any) -> None:
    leave_out |= bool(read_document(plan)[0].get("left_out"))
    read = reevrp.read_plan(plan, _read(leave_out=leave_out, **reading))
    _list_left_out(read)
    if read.cost is None:
        raise InputError(f"{plan} has no routes; its status is {read.status}")
    if read.broken:
        raise InputError(f"{plan} is not feasible: {'; '.join(read.broken)}")
    print(f"{plan} is feasible: cost {read.cost:.4f}, {len(read.routes)} routes")


def _decide(scenario: Path, out: list[str] | None) -> None:
    stem, suffixes = scenario.with_suffix(""), (".html", ".xlsx", ".zip")
    paths = out or [f"{stem}-decision{suffix}" for suffix in suffixes]
    check_exports(paths, suffixes)
    table = reevrp.plan_purchases(**reevrp.read_scenario(scenario))
    if (table["status"] == "interrupted").any():
        print(table[["year", "buy", "sell", "own", "present_cost"]].to_string(index=False))
        sys.exit(130)
    why = reevrp.explain_fleet(table)
    why.export(*paths)
    print(*why.summary, f"Wrote {', '.join(paths)}", sep="\n")


def _init(folder: Path) -> None:
    package = Path(__file__).parent
    template = package / "_workflow" if (package / "_workflow").is_dir() else package.parent
    files = [
        file.relative_to(template)
        for part in WORKFLOW
        for file in (template / part, *(template / part).rglob("*"))
        if file.is_file() and {".ipynb_checkpoints", "__pycache__"}.isdisjoint(file.parts)
    ]
    for file in files:
        target = folder / file
        if target.exists() and target.read_bytes() != (template / file).read_bytes():
            raise InputError(f"{target} exists and differs, so nothing was copied")
    for file in files:
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(template / file, folder / file)
    print(f"In {folder}, run `snakemake --cores 2`, or open notebooks/ in JupyterLab.")
