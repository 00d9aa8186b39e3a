"""The archive of each testbed instance's best plan and best bound, which can only improve."""

import contextlib
import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from reevrp._plan import Plan
from reevrp.io._files import expand, read_text, write_text
from reevrp.io.formats._plans import FORMAT
from reevrp.problem._check import check
from reevrp.problem._errors import InputError
from reevrp.problem._instance import Instance
from reevrp.problem._routes import Route
from reevrp.study._config import Testbed
from reevrp.study._results import instance_number, read_parts
from reevrp.study.jobs._provenance import fingerprint, fleet_facts
from reevrp.study.jobs._testbed import load_testbed

Entry = dict[str, Any]
"""A plan file's contents. Its `details` name the origins of its plan and of its bound."""

ROUNDING = 1e-9
"""A smaller gain is no gain, so the first to find a plan keeps the credit."""
PROOF = 2e-7
"""An entry is optimal only with its bound within this share of its cost."""
AUTHORS = {"source": "authors", "sizes": [25, 50, 100], "depots": 25}


def offer_plans(
    archive: str | Path,
    plans: Iterable[Plan],
    origin: str,
    *,
    testbed: Mapping[str, Any] = AUTHORS,
    data: str | Path = "data",
    downloads: str | Path = "data/downloads",
) -> list[str]:
    """Improve `archive` with plans and their bounds, and return the instances that gained.

    Each plan must be for an unchanged instance of the `testbed`. `origin` is recorded beside what
    is taken. After an error the archive is as it was.
    """
    if not (isinstance(origin, str) and origin.strip()):
        raise InputError(f"origin must say where the plans came from, not {origin!r}")
    plans = list(plans)
    numbers = {instance_number(plan.instance.name) for plan in plans}
    instances = {i.name: i for i in load_testbed(testbed, numbers, data=data, downloads=downloads)}
    offers = []
    for plan in plans:
        name = plan.instance.name
        if name not in instances or _identity(plan.instance) != _identity(instances[name]):
            raise InputError(f"the plan for {name} is not for the testbed's instance as it stands")
        routes = [route._asdict() for route in plan.routes]
        offers.append(_entry(name, plan.status, plan.cost, plan.lower_bound, routes, origin))
    return _improve(archive, _read(archive), offers, instances)


def archive_tables(
    parts: Iterable[str | Path],
    archive: str | Path,
    testbed: Mapping[str, Any],
    data: str | Path,
    downloads: str | Path,
) -> None:
    """Improve `archive` with the jobs' tables, and check its entries for the whole `testbed`.

    A generated instance changes with the config and keeps its name, so it keeps its entry only if
    a published row of it was reused.
    """
    config, table = Testbed.parse(testbed), read_parts(parts)
    loaded = load_testbed(testbed, config.numbers(), data=data, downloads=downloads)
    offers = []
    for row in table.astype(object).where(table.notna(), None).to_dict("records"):
        if row.get("routes") is None:  # a published row, whose plan the archive has seen
            continue
        facts = (row["instance"], row["status"], row["cost"], row.get("lower_bound"))
        offers.append(_entry(*facts, json.loads(row["routes"]), describe_run(row)))
    entries = _read(archive) if config.source == "authors" or "published" in table else {}
    if config.source != "authors" and entries:
        unchanged = set(table["instance"][table["published"].notna()])
        entries = {name: entry for name, entry in entries.items() if name in unchanged}
    _improve(archive, entries, offers, {instance.name: instance for instance in loaded})


def best_routes(
    instances: Iterable[Instance], parts: Iterable[str | Path], archive: str | Path | None
) -> dict[str, list[Route]]:
    """Each instance's cheapest plan in the jobs' tables and the `archive`, if it has one.

    A generated instance may have changed under its name, so a plan must pass the checker.
    """
    known = list(_read(archive).values()) if archive else []
    for part in parts:
        rows = read_parts([part]).reindex(columns=["instance", "routes"]).dropna()
        known += [{"instance": name, "routes": json.loads(text)} for name, text in rows.to_numpy()]
    best = {}
    for instance in instances:
        least = math.inf
        for routes in (_routes(entry) for entry in known if entry["instance"] == instance.name):
            with contextlib.suppress(InputError):
                if (cost := check(instance, routes)) < least:
                    least, best[instance.name] = cost, routes
    return best


def describe_run(row: Mapping[str, Any]) -> str:
    """The origin of a result table's row: its solver, budget, seed and version."""
    given = {name: value for name, value in row.items() if pd.notna(value)}
    solver = f"bpc {given['formulation']}" if "formulation" in given else given["method"]
    if "time_limit" in given:
        budget = f"{given['time_limit']:g} s"
    else:
        budget = f"{given['iteration_limit']:.0f} iterations"
    return f"{solver}, {budget}, seed {given['seed']:.0f}, reevrp {given['version']}"


def _identity(instance: Instance) -> tuple[object, ...]:
    return fingerprint(instance), fleet_facts(instance.fleet)


def _entry(
    name: str, status: str, cost: float | None, bound: float | None, routes: Any, origin: str
) -> Entry:
    origins = {"plan_origin": origin, "bound_origin": None if bound is None else origin}
    facts = {"instance": name, "status": status, "cost": cost, "lower_bound": bound}
    return {"format": FORMAT, **facts, "details": origins, "routes": routes}


def _read(archive: str | Path) -> dict[str, Entry]:
    entries: dict[str, Entry] = {}
    lines = read_text(archive).splitlines() if expand(archive).exists() else []
    for number, line in enumerate(lines, start=1):
        try:
            entry = json.loads(line)
            origins = {"plan_origin": "not recorded"}
            origins |= {} if entry["lower_bound"] is None else {"bound_origin": "not recorded"}
            entry["details"] = origins | entry.get("details", {})
            whole = entry["format"] == FORMAT and entry["status"] and entry["cost"] >= 0
            whole = whole and _routes(entry) and entry["instance"] not in entries
        except (ValueError, KeyError, TypeError):
            whole = False
        if not whole:
            raise InputError(f"{archive}, line {number}: not a plan, or an instance's second one")
        entries[entry["instance"]] = entry
    return entries


def _routes(entry: Entry) -> list[Route]:
    return [Route(route["vehicle"], tuple(route["stops"])) for route in entry["routes"]]


def _improve(
    archive: str | Path,
    entries: dict[str, Entry],
    offers: list[Entry],
    instances: Mapping[str, Instance],
) -> list[str]:
    """Write the best of `entries` and `offers`. Entries of other instances stay as they are."""
    gained = []
    for name, instance in instances.items():
        held = [entries[name]] if name in entries else []
        rivals = held + [offer for offer in offers if offer["instance"] == name]
        if all(rival["cost"] is None for rival in rivals):
            continue
        entries[name] = _best(rivals)
        try:
            for entry in [*held, entries[name]]:
                _check(entry, instance)
        except InputError as error:
            raise InputError(f"{archive} is unchanged, because of {name}: {error}") from None
        if not held or any(
            held[0][key] != entries[name][key] for key in ("status", "cost", "lower_bound")
        ):
            gained.append(name)
    ordered = (entries[name] for name in sorted(entries, key=instance_number))
    write_text(archive, "".join(json.dumps(e, separators=(",", ":")) + "\n" for e in ordered))
    return gained


def _best(rivals: list[Entry]) -> Entry:
    """The first of the cheapest plans, with the first of the highest bounds."""
    plans = [rival for rival in rivals if rival["cost"] is not None]
    least = min(plan["cost"] for plan in plans)
    plan = next(plan for plan in plans if plan["cost"] <= least * (1 + ROUNDING))
    facts = plan["instance"], "feasible", plan["cost"], None, plan["routes"]
    best = _entry(*facts, plan["details"]["plan_origin"])
    if bounds := [rival for rival in rivals if rival["lower_bound"] is not None]:
        most = max(bound["lower_bound"] for bound in bounds)
        bound = next(b for b in bounds if b["lower_bound"] >= most - ROUNDING * abs(most))
        best["lower_bound"] = bound["lower_bound"]
        best["details"]["bound_origin"] = bound["details"]["bound_origin"]
        if most >= least * (1 - PROOF) and any(b["status"] == "optimal" for b in bounds):
            best["status"] = "optimal"
    return best


def _check(entry: Entry, instance: Instance) -> None:
    """A bound cannot be checked by itself, but a plan that costs less refutes it."""
    cost, origins = check(instance, _routes(entry)), entry["details"]
    if not math.isclose(cost, entry["cost"], rel_tol=ROUNDING):
        raise InputError(
            f"the plan from {origins['plan_origin']} costs {cost}, not {entry['cost']}"
        )
    if (entry["lower_bound"] or 0) > cost * (1 + ROUNDING):
        raise InputError(
            f"the bound {entry['lower_bound']} from {origins['bound_origin']} is above the cost "
            f"{cost} of the plan from {origins['plan_origin']}"
        )
