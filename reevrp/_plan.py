"""The result of a solve, and the ways to look at it."""

import html
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from reevrp.io._files import expand
from reevrp.io.export._exports import export
from reevrp.io.export._map import Map, map_page
from reevrp.io.formats._plans import problem_digest, read_document, write_document
from reevrp.problem._account import without_maths
from reevrp.problem._check import appraise, check
from reevrp.problem._diagnose import doubtful_stops, without_unservable
from reevrp.problem._errors import InputError
from reevrp.problem._instance import Instance, restored, without
from reevrp.problem._routes import Route
from reevrp.problem._tables import left_out_table, route_table, stop_sheet

Status = Literal["optimal", "feasible", "broken", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan:
    """Checked routes for an instance, or the reason why there are none.

    Attributes
    ----------
    status
        "optimal" and "infeasible" are proved. "unknown" has no routes and no proof. Only a plan
        from `as_driven` can be "broken".
    broken
        The limits that such a plan breaks.
    cost
        In the fleet's currency, or a VRPLIB file's own units. None without routes.
    lower_bound
        No plan costs less. None where the method gives no bound.
    reason
        Why there are no routes, or why an exact solve stopped short.
    interrupted
        Whether Ctrl-C ended the solve.
    trace
        The best cost over time; for "bpc" also the bound, nodes and cuts.
    details
        The method, seed, budget, seconds and counts of the solve.
    """

    instance: Instance
    status: Status
    routes: tuple[Route, ...] = ()
    cost: float | None = None
    lower_bound: float | None = None
    reason: str = ""
    interrupted: bool = False
    trace: pd.DataFrame = field(default_factory=pd.DataFrame)
    details: dict[str, Any] = field(default_factory=dict)
    broken: tuple[str, ...] = ()

    @property
    def left_out(self) -> dict[str, str]:
        """The stops that the option `leave_out` took away, each with its reason."""
        return self.instance.left_out

    def to_frame(self) -> pd.DataFrame:
        """One row for each route. Distances are in miles, or in km for a metric fleet."""
        return route_table(self.instance, self.routes)

    def summary(self) -> dict[str, float]:
        """Cost, packages, distance by mode, hours and vehicles. Empty where there is no plan."""
        if self.cost is None:
            return {}
        frame = self.to_frame()
        amounts = frame.columns.drop(["vehicle", "type", "leaves", "stops"], errors="ignore")
        sums = {name: float(frame[name].sum()) for name in amounts}
        cvs = sum(route.vehicle == "cv" for route in self.routes)
        counts = {"vehicles": len(frame), "ev_vehicles": len(frame) - cvs, "cv_vehicles": cvs}
        return {**sums, "cost": self.cost, **counts}

    def stop_sheet(self) -> pd.DataFrame:
        """One row for each stop of each truck, with the time and distance since it left."""
        return stop_sheet(self.instance, self.routes)

    def map(self) -> Map:
        """The routes as a map to explore in a notebook. `export` writes it as an .html file."""
        return Map(self.instance.name, map_page(self.instance, self._routes_to("map")))

    def export(self, path: str | Path) -> None:
        """Write the stop sheet as .csv or .xlsx, the routes as .geojson, or the map as .html."""
        export(self.instance, self._routes_to("export"), expand(path))

    def save(self, path: str | Path) -> None:
        """Write the plan as JSON, for `read_plan`."""
        has_proof = self.lower_bound is not None or self.status in ("optimal", "infeasible")
        facts = {
            "instance": self.instance.name,
            "status": self.status,
            "cost": self.cost,
            "lower_bound": self.lower_bound,
            **({"proved_for": problem_digest(self.instance)} if has_proof else {}),
            **({"reason": self.reason} if self.reason else {}),
            **({"left_out": self.left_out} if self.left_out else {}),
            "details": self.details,
        }
        write_document(path, facts, self.routes)

    def __repr__(self) -> str:
        return f"<Plan for {self._headline()}>"

    def _repr_html_(self) -> str:
        headline = f"<p><b>{html.escape(self._headline())}</b></p>"
        if self.routes:
            frame = self.to_frame()
            frame["stops"] = [" ↺ ".join(map(" → ".join, route.trips)) for route in self.routes]
            headline += frame.to_html(float_format="{:.2f}".format, max_rows=30)
        if self.broken:
            headline += f"<ul>{''.join(f'<li>{html.escape(f)}</li>' for f in self.broken)}</ul>"
        if self.left_out:
            with pd.option_context("display.max_colwidth", None):
                headline += left_out_table(self.instance).to_html(index=False, max_rows=30)
        return without_maths(headline)

    def _routes_to(self, purpose: str) -> tuple[Route, ...]:
        if self.cost is None:
            raise InputError(f"there are no routes to {purpose}: {self.reason}")
        return self.routes

    def _headline(self) -> str:
        if self.cost is None:
            return f"{self.instance.name}: {self.status}, {self.reason}"
        bound = "" if self.lower_bound is None else f", lower bound {self.lower_bound:.2f}"
        routes = "1 route" if len(self.routes) == 1 else f"{len(self.routes)} routes"
        left_out = f", {len(self.left_out)} left out of its stops" if self.left_out else ""
        return (
            f"{self.instance.name}: {self.status}, cost {self.cost:.2f}{bound}, {routes}{left_out}"
        )


def read_plan(path: str | Path, instance: Instance, *, encoding: str | None = None) -> Plan:
    """Read a plan, and check its routes and its stated cost against `instance`.

    The status and the lower bound are kept, unless the file says that they were proved for another
    instance or fleet.
    """
    document, routes = read_document(path, encoding)
    status, bound = document["status"], document.get("lower_bound")
    cost, broken = None, list[str]()
    if document.get("left_out"):
        instance = without_unservable(instance)
        doubtful = doubtful_stops(instance).items()
        if also := {stop: why for stop, why in doubtful if stop in document["left_out"]}:
            instance = without(instance, also)
    if "proved_for" in document and document["proved_for"] != problem_digest(instance):
        status = {"optimal": "feasible", "infeasible": "unknown"}.get(status, status)
        bound, document["reason"] = None, "the file's proof is for another instance or fleet"
    if status == "broken":
        instance = instance if document.get("left_out") else restored(instance)
        cost, broken = appraise(instance, routes)
        status = "broken" if broken else "feasible"
    elif routes or status in ("optimal", "feasible"):
        try:
            cost = check(instance, routes)
        except InputError as error:
            raise InputError(f"{path} is not feasible: {error}") from None
        stated = document.get("cost")
        # A cost written to the cent is the same cost.
        if stated is not None and not math.isclose(stated, cost, rel_tol=1e-6, abs_tol=0.00501):
            raise InputError(f"{path} states a cost of {stated}, but its routes cost {cost:.6f}")
        if bound is not None and bound > cost * (1 + 1e-6) + 0.00501:
            raise InputError(f"{path} states a lower bound of {bound}, above its cost {cost:.6f}")
        status = "optimal" if status == "optimal" else "feasible"
    return Plan(
        instance=instance,
        status=status,
        routes=routes,
        cost=cost,
        lower_bound=bound,
        reason=document.get("reason") or "",
        details=document.get("details") or {},
        broken=tuple(broken),
    )
