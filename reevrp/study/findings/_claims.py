"""The numerical claims of the paper's abstract and Section 6, measured on our results."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from reevrp.study._results import best_runs
from reevrp.study.findings._performance import as_in_paper, heuristic_instances
from reevrp.study.findings._totals import regional_totals, series, with_uncertainty

Measure = Callable[[pd.DataFrame], float]

CLOSE = 0.1
"""A claim of "about x" holds if our value and its uncertainty lie within a tenth of x."""
PAPER_SECONDS = {"ipec": 3600, "its": 600}
COMPARABLE = 0.5
"""A claim about a solver is tested only by runs with this share of the paper's time, or more."""


def _at(
    totals: pd.DataFrame, parameter: str, value: float, amount: str, kind: str = "reev"
) -> float:
    return float(series(totals, parameter, kind)[amount].get(value, np.nan))


def _fall(parameter: str, start: float, end: float, amount: str) -> Measure:
    """The percentage by which `amount` falls between two values of a parameter."""
    return lambda t: 100 * (1 - _at(t, parameter, end, amount) / _at(t, parameter, start, amount))


def _gain(parameter: str, start: float, end: float, kind: str = "reev") -> Measure:
    """The points of saving gained between two values of a parameter."""
    return lambda t: (
        _at(t, parameter, end, "saving", kind) - _at(t, parameter, start, "saving", kind)
    )


def _deployed(totals: pd.DataFrame, amount: str) -> float:
    return float(totals.loc[totals["varies"].isin(["evs", "nothing"]), amount].mean())


def _ratio(top: str, bottom: str) -> Measure:
    return lambda t: _deployed(t, top) / _deployed(t, bottom)


def _both(totals: pd.DataFrame, parameter: str, amount: str) -> pd.DataFrame:
    return pd.DataFrame({k: series(totals, parameter, k)[amount] for k in ("reev", "bev")})


def _packages_at_14(totals: pd.DataFrame) -> float:
    return _at(totals, "shift_hours", 14, "packages") / _at(totals, "shift_hours", 14, "vehicles")


REGIONAL: dict[str, Measure] = {
    "saving_25": lambda t: _at(t, "evs", 25, "saving"),
    "share_25": lambda t: 100 * _at(t, "evs", 25, "ev_vehicles") / _at(t, "evs", 25, "vehicles"),
    "miles_25": lambda t: -_fall("evs", 0, 25, "miles")(t),
    "hours_25": lambda t: -_fall("evs", 0, 25, "hours")(t),
    "range_60": _gain("ev_range", 33, 60),
    "range_60_of_cost": _fall("ev_range", 33, 60, "cost"),
    "minute_cost": _fall("drop_minutes", 4, 3, "cost"),
    "minute_miles": _fall("drop_minutes", 4, 3, "miles"),
    "hour_cost": _fall("shift_hours", 10, 11, "cost"),
    "hour_miles": _fall("shift_hours", 10, 11, "miles"),
    "saving_most": lambda t: _both(t, "evs", "saving").to_numpy().max(),
    "bev_lead": lambda t: _both(t, "evs", "saving").diff(axis=1)["bev"].max(),
    "miles_peak": lambda t: float(series(t, "evs", "reev")["miles"].idxmax()),
    "vehicles": lambda t: _deployed(t, "vehicles"),
    "packages_each": _ratio("packages", "vehicles"),
    "hours_each": _ratio("hours", "vehicles"),
    "capacity_use": lambda t: 100 * _ratio("packages", "vehicles")(t) / t["capacity"]["all-cv"],
    "miles_each": _ratio("miles", "vehicles"),
    "overall_speed": _ratio("miles", "hours"),
    "hours_least": lambda t: _both(t, "shift_hours", "saving").min().min(),
    "hours_most": lambda t: _both(t, "shift_hours", "saving").to_numpy().max(),
    "packages_14": _packages_at_14,
    "capacity_use_14": lambda t: 100 * _packages_at_14(t) / t["capacity"]["all-cv"],
    "bev_plateau": _gain("ev_range", 200, 250, "bev"),
    "range_miles": lambda t: abs(_fall("ev_range", 33, 150, "miles")(t)),
    "range_50": lambda t: (_at(t, "ev_range", 40, "saving") + _at(t, "ev_range", 60, "saving")) / 2,
    "range_100": lambda t: (_gain("ev_range", 40, 100)(t) + _gain("ev_range", 60, 100)(t)) / 2,
    "capacity_effect": _fall("capacity", 120, 240, "cost"),
    "drop_cost": _fall("drop_minutes", 5, 0, "cost"),
    "drop_fleet": _fall("drop_minutes", 5, 0, "vehicles"),
}

IN_DRAWS = {"saving_25", "share_25", "miles_25", "hours_25", "range_60", "range_60_of_cost"}
IN_DRAWS |= {"minute_cost", "minute_miles", "hour_cost", "hour_miles", "hours_least", "vehicles"}
IN_DRAWS |= {"packages_each", "hours_each", "capacity_use", "miles_each", "overall_speed"}
"""The measures that the headline scenarios are enough for."""


def _inputs(region: pd.DataFrame) -> dict[str, float]:
    depots = region[region["scenario"] == "all-cv"]
    stops, deployed = depots["stops"], region[region["varies"].isin(["evs", "nothing"])]
    road_miles = deployed["miles"].sum() - deployed["service_miles"].sum()
    return {
        "customers_each": depots["packages"].mean(),
        "stops_mean": stops.mean(),
        "stops_spread": stops.std(),
        "stops_least": stops.min(),
        "stops_most": stops.max(),
        "road_speed": road_miles / deployed["road_hours"].sum(),
    }


def _solvers(heuristics: pd.DataFrame, exact: pd.DataFrame) -> dict[str, tuple[float, bool]]:
    """Our values for the paper's own methods, each with whether our budget was comparable."""
    ipec_runs = as_in_paper(exact).query("formulation == 'ipec'")
    ipec = best_runs(ipec_runs)
    its = heuristic_instances(heuristics, exact).query("method == 'its'")
    seconds = {
        "ipec": ipec_runs.groupby("instance")["time_limit"].max().median(),
        "its": as_in_paper(heuristics).query("method == 'its'")["seconds"].median(),
    }
    fair = {name: seconds[name] >= COMPARABLE * PAPER_SECONDS[name] for name in seconds}
    return {
        "proved_share": (100 * ipec["proved"].mean(), fair["ipec"]),
        "prove_minutes": (ipec.loc[ipec["proved"], "seconds"].mean() / 60, fair["ipec"]),
        "open_gap": (ipec.loc[~ipec["proved"], "gap"].mean(), fair["ipec"]),
        "its_optima": (100 * its.loc[its["proved"], "found"].mean(), fair["its"]),
        "its_deviation": (its["deviation"].mean(), fair["its"]),
    }


def _further_draws(robustness: pd.DataFrame | None) -> pd.DataFrame:
    """A row for each draw after the first, and a column for each measure that it gives."""
    rows = []
    if robustness is not None:
        for _, draw in robustness[robustness["kind"] == "draw"].groupby("case"):
            totals = regional_totals(draw)
            rows.append(_inputs(draw) | {name: REGIONAL[name](totals) for name in IN_DRAWS})
    return pd.DataFrame(rows).dropna(axis="columns")


def claims_table(
    claims: pd.DataFrame,
    region: pd.DataFrame,
    heuristics: pd.DataFrame,
    exact: pd.DataFrame,
    robustness: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Each claim beside our value, its search noise, its range over the draws, and a verdict.

    The verdict rests on the range where there is one, and otherwise on the noise. A claim's
    `measure` is its name, unless it has a column of its own.
    """
    inputs, solvers = _inputs(region), _solvers(heuristics, exact)
    draws, rows = _further_draws(robustness), []
    for claim in claims.to_dict("records"):
        name = claim["name"] if pd.isna(claim.get("measure")) else claim["measure"]
        error, tested, least, most = np.nan, True, np.nan, np.nan
        if name in solvers:
            value, tested = solvers[name]
        elif name in inputs:
            value = inputs[name]
        else:
            value, error = with_uncertainty(region, REGIONAL[name])
        middle, margin = value, 0 if np.isnan(error) else error
        if name in draws:
            least, most = min(value, *draws[name]), max(value, *draws[name])
            middle, margin = (least + most) / 2, max(margin, (most - least) / 2)
        kind, paper = claim["kind"], claim["reported"]
        verdict = _verdict(kind, paper, middle, margin) if tested else "not tested"
        stated = [claim["section"], claim["claim"], f"{kind} {paper:g}"]
        rows.append([*stated, value, error, verdict, least, most])
    columns = ["Section", "Claim", "Paper", "Ours", "±", "Verdict", "Least draw", "Most draw"]
    table = pd.DataFrame(rows, claims["name"], columns).round(2)
    return table.iloc[:, :6] if robustness is None else table.iloc[:, [0, 1, 2, 3, 4, 6, 7, 5]]


def _verdict(kind: str, paper: float, value: float, error: float) -> str:
    if np.isnan(value):
        return "not measured"
    ranges = {"about": (paper * (1 - CLOSE), paper * (1 + CLOSE)), "under": (-np.inf, paper)}
    low, high = (ranges | {"at least": (paper, np.inf), "at most": (-np.inf, paper)})[kind]
    if low <= value - error and value + error <= high:
        return "holds"
    return "differs" if value + error < low or value - error > high else "too close to call"
