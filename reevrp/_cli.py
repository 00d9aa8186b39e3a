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
from reevrp._plan import Plan
from reevrp._solve import DEFAULT_SECONDS, FORMULATIONS
from reevrp.io._files import check_writable, expand
from reevrp.io.export._report import check_exports
from reevrp.io.formats._plans import read_document
from reevrp.problem._errors import InputError, InputWarning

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
    options = _parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            _show_warnings_plainly()
            options.run(options)
    except (InputError, OSError) as error:
        message = str(error).replace("the option leave_out", "the option --leave-out")
        print(f"reevrp: {message}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("reevrp: interrupted before there was a plan", file=sys.stderr)
        return 130
    return 0


def _show_warnings_plainly() -> None:
    usual = warnings.showwarning

    def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, InputWarning):
            print(f"reevrp: warning: {message}", file=sys.stderr)
        else:
            usual(message, category, *place, **more)

    warnings.showwarning = show


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="reevrp", description=reevrp.__doc__)
    parser.add_argument("--version", action="version", version=reevrp.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    reading = argparse.ArgumentParser(add_help=False)
    add = reading.add_argument
    add("instance", metavar="INSTANCE", help="an .npz or VRPLIB file, or the CSV files' prefix")
    add("--no-rounding", action="store_true", help="keep VRPLIB's EUC_2D distances unrounded")
    add("--leave-out", action="store_true", help="skip and list stops that no vehicle can serve")
    add("--encoding", help="the files' code page, such as cp1252, if it is not UTF-8")
    add(
        "--decimal", choices=[".", ","], metavar="MARK", help="'.' or ',', if a file leaves it open"
    )

    solve = commands.add_parser("solve", parents=[reading], help="route one depot")
    solve.set_defaults(run=_solve)
    add = solve.add_argument
    add("--method", choices=list(DEFAULT_SECONDS), default="lns", help="default: lns")
    add("--formulation", choices=FORMULATIONS, default="direct", help="for bpc; default: direct")
    add("--time-limit", type=float, metavar="SECONDS", help="with no budget: 10, or 60 for bpc")
    add("--iterations", type=int, metavar="N", help="a budget that repeats exactly; nodes for bpc")
    add("--seed", type=int, default=1, metavar="N", help="default: 1")
    add("--workers", type=int, default=1, metavar="N", help="cores for lns and bpc; default: 1")
    add("--memory-limit", type=float, default=10.0, metavar="GB", help="for bpc; default: 10")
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


def _read(options: argparse.Namespace) -> reevrp.Instance:
    return reevrp.read_instance(
        options.instance,
        round_distances=not options.no_rounding,
        leave_out=options.leave_out,
        encoding=options.encoding,
        decimal=options.decimal,
    )


def _list_left_out(plan: Plan) -> None:
    for reason in plan.left_out.values():
        print(f"{'left_out':18}{reason}")


def _solve(options: argparse.Namespace) -> None:
    if options.out:
        check_writable(options.out)
    plan = reevrp.solve(
        _read(options),
        options.method,
        formulation=options.formulation,
        time_limit=options.time_limit,
        iterations=options.iterations,
        seed=options.seed,
        leave_out=options.leave_out,
        workers=options.workers,
        memory_limit=options.memory_limit,
        start=read_document(options.start)[1] if options.start else None,
        progress=sys.stderr.isatty(),
    )
    # A failed solve never replaces a plan that is already there.
    if options.out and (plan.cost is not None or not expand(options.out).exists()):
        plan.save(options.out)
    if plan.interrupted:
        print("reevrp: interrupted", file=sys.stderr)
    _list_left_out(plan)
    _report(plan, with_routes=not options.out)


def _check(options: argparse.Namespace) -> None:
    options.leave_out |= bool(read_document(options.plan)[0].get("left_out"))
    plan = reevrp.read_plan(options.plan, _read(options))
    _list_left_out(plan)
    if plan.cost is None:
        raise InputError(f"{options.plan} has no routes; its status is {plan.status}")
    if plan.broken:
        raise InputError(f"{options.plan} is not feasible: {'; '.join(plan.broken)}")
    print(f"{options.plan} is feasible: cost {plan.cost:.4f}, {len(plan.routes)} routes")


def _report(plan: Plan, with_routes: bool) -> None:
    if plan.cost is None:
        verdict = "is infeasible" if plan.status == "infeasible" else "has no plan yet"
        raise InputError(f"{plan.instance.name} {verdict}: {plan.reason}")
    facts: dict[str, object] = {"status": plan.status}
    facts |= {name: f"{value:.10g}" for name, value in plan.summary().items()}
    facts |= {} if plan.lower_bound is None else {"lower_bound": f"{plan.lower_bound:.10g}"}
    facts |= {"stopped_by": plan.reason} if plan.reason else {}
    for name, value in facts.items():
        print(f"{name:18}{value}")
    for route in plan.routes if with_routes else ():
        named = "" if route.type in (None, route.vehicle) else f"{route.type}: "
        print(f"{route.vehicle:5}{named}{' | '.join(map(' '.join, route.trips))}")


def _decide(options: argparse.Namespace) -> None:
    stem, suffixes = options.scenario.with_suffix(""), (".html", ".xlsx", ".zip")
    paths = options.out or [f"{stem}-decision{suffix}" for suffix in suffixes]
    check_exports(paths, suffixes)
    table = reevrp.plan_purchases(**reevrp.read_scenario(options.scenario))
    if (table["status"] == "interrupted").any():
        print(table[["year", "buy", "sell", "own", "present_cost"]].to_string(index=False))
        sys.exit(130)
    why = reevrp.explain_fleet(table)
    why.export(*paths)
    print(*why.summary, f"Wrote {', '.join(paths)}", sep="\n")


def _init(options: argparse.Namespace) -> None:
    package = Path(__file__).parent
    template = package / "_workflow" if (package / "_workflow").is_dir() else package.parent
    files = [
        file.relative_to(template)
        for part in WORKFLOW
        for file in (template / part, *(template / part).rglob("*"))
        if file.is_file() and {".ipynb_checkpoints", "__pycache__"}.isdisjoint(file.parts)
    ]
    for file in files:
        target = options.folder / file
        if target.exists() and target.read_bytes() != (template / file).read_bytes():
            raise InputError(f"{target} exists and differs, so nothing was copied")
    for file in files:
        (options.folder / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(template / file, options.folder / file)
    print(f"In {options.folder}, run `snakemake --cores 2`, or open notebooks/ in JupyterLab.")
