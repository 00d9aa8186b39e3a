"""The result of a solve, and the ways to look at it."""

import html
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from reevrp._check import Route, measure, positions
from reevrp._fleet import METRES, electric_metres, route_cost
from reevrp._instance import Instance

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan:
    """Checked routes for an instance, or the reason why there are none.

    Attributes
    ----------
    status
        "optimal" and "infeasible" are proved. "unknown" has no routes and no proof.
    cost
        USD, or a VRPLIB file's own units. None without routes.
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

    def to_frame(self) -> pd.DataFrame:
        """One row for each route. Distances are in miles, or in km for a metric fleet."""
        fleet = self.instance.fleet
        length, metres, time, seconds = report_units(self.instance)
        rows = []
        for route, tour in zip(self.routes, positions(self.instance, self.routes), strict=True):
            totals = measure(self.instance, tour)
            electric = electric_metres(fleet, route.vehicle, totals.metres)
            fuel = totals.metres - electric
            modes = (electric, 0, fuel) if route.vehicle == "cv" else (electric, fuel, 0)
            rows.append(
                [route.vehicle, route_cost(fleet, route.vehicle, totals.metres), totals.packages]
                + [amount / metres for amount in (totals.metres, *modes)]
                + [totals.seconds / seconds, totals.road_seconds / seconds, route.stops]
            )
        by_mode = [f"{mode}_{length}" for mode in ("electric", "extender", "diesel")]
        columns = ["vehicle", "cost", "packages", length, *by_mode, time, f"road_{time}", "stops"]
        return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="route"), columns)

    def summary(self) -> dict[str, float]:
        """Cost, packages, distance by mode, hours and vehicles. Empty where there is no plan."""
        if self.cost is None:
            return {}
        frame = self.to_frame()
        sums = {name: float(frame[name].sum()) for name in frame.columns.drop(["vehicle", "stops"])}
        cvs = sum(route.vehicle == "cv" for route in self.routes)
        counts = {"vehicles": len(frame), "ev_vehicles": len(frame) - cvs, "cv_vehicles": cvs}
        return {**sums, "cost": self.cost, **counts}

    def stop_sheet(self) -> pd.DataFrame:
        """One row for each stop of each truck, with the time and distance since it left."""
        from reevrp.io._exports import stop_sheet

        return stop_sheet(self)

    def export(self, path: str | Path) -> None:
        """Write the stop sheet as .csv or .xlsx, or the routes as .geojson."""
        from reevrp.io._exports import export

        export(self, Path(path))

    def save(self, path: str | Path) -> None:
        """Write the plan as JSON, for `read_plan`."""
        from reevrp.io._plans import write_plan

        write_plan(self, path)

    def __repr__(self) -> str:
        return f"<Plan for {self._headline()}>"

    def _repr_html_(self) -> str:
        headline = f"<p><b>{html.escape(self._headline())}</b></p>"
        if self.routes:
            frame = self.to_frame()
            frame["stops"] = frame["stops"].map(" → ".join)
            headline += frame.to_html(float_format="{:.2f}".format, max_rows=30)
        return f'<div class="tex2jax_ignore mathjax_ignore">{headline}</div>'

    def _headline(self) -> str:
        if self.cost is None:
            return f"{self.instance.name}: {self.status}, {self.reason}"
        bound = "" if self.lower_bound is None else f", lower bound {self.lower_bound:.2f}"
        return (
            f"{self.instance.name}: {self.status}, cost {self.cost:.2f}{bound}, "
            f"{len(self.routes)} route{'s' * (len(self.routes) != 1)}"
        )


def report_units(instance: Instance) -> tuple[str, float, str, float]:
    """The names of distance and time in reports, each with its size in metres or seconds."""
    if instance.unitless:
        return "distance", 1.0, "duration", 1.0
    if instance.fleet.unit == "mi":
        return "miles", METRES["mi"], "hours", 3600.0
    return "km", METRES["km"], "hours", 3600.0
