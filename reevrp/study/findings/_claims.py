"""The numerical claims of the paper's abstract and Section 6, measured on our results."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from reevrp.study._results import best_runs
from reevrp.study.findings._performance import as_in_paper, heuristic_instances
from reevrp.study.findings._totals import noisy_totals, regional_totals, series
from reevrp.study.findings._trials import PAPER_SECONDS, PAPER_SEEDS, times_to_optimum

Measure = Callable[[pd.DataFrame], float]

CLOSE = 0.1
"""A claim of "about x" holds if our value and its uncertainty lie within a tenth of x."""
COMPARABLE = 0.5
"""A claim about a solver can fail only on runs with this share of the paper's time, or more."""
PAPER_INSTANCES = {50: 150, 100: 150}
PAPER_OPTIMA = {50: 102, 100: 11}
"""By size, the instances of the paper's Table 3 and the known optima of its Table 4."""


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


class _Measured(NamedTuple):
    """Our value for a claim about a solver.

    `most` is the most that it could come to with the paper's time, or None if our shorter runs say
    nothing of that.
    """

    value: float
    error: float
    most: float | None

    def settles(self, kind: str, paper: float) -> bool:
        """False if the claim may fail only because our runs were shorter than the paper's."""
        if self.most is None:
            return False
        margin = 0 if np.isnan(self.error) else self.error
        now, at_most = (_verdict(kind, paper, x, margin) for x in (self.value, self.most))
        return now != "differs" or at_most == "differs"


def _share(sample: pd.DataFrame, weights: dict[int, int], population: pd.Series) -> _Measured:
    """The percentage of `success` in a sample, with its sizes weighted as in the paper.

    The error is twice the standard error of a stratified sample from `population`. One success and
    one failure are added for it, so that a sample without a failure does not pass for certain.
    """
    value = variance = most = 0.0
    for size, count in weights.items():
        part, weight = sample[sample["stops"] == size], count / sum(weights.values())
        value += weight * part["success"].mean()
        most += weight * (part["success"] | ~part["fair"]).mean()
        chance = (part["success"].sum() + 1) / (len(part) + 2)
        unseen = max(0.0, 1 - len(part) / population[size])
        variance += weight**2 * unseen * chance * (1 - chance) / len(part)
    return _Measured(100 * value, 200 * np.sqrt(variance) or np.nan, 100 * most)


def _solvers(
    heuristics: pd.DataFrame, exact: pd.DataFrame, to_optimum: pd.DataFrame | None
) -> dict[str, _Measured]:
    """Our values for the paper's own methods."""
    ipec_runs = as_in_paper(exact).query("formulation == 'ipec'")
    ipec, limits = best_runs(ipec_runs), ipec_runs.groupby("instance")["time_limit"].max()
    its = heuristic_instances(heuristics, exact).query("method == 'its'")
    enough = {name: COMPARABLE * seconds for name, seconds in PAPER_SECONDS.items()}
    ipec_fair = limits.median() >= enough["ipec"]
    its_fair = as_in_paper(heuristics).query("method == 'its'")["seconds"].median() >= enough["its"]
    values = {
        "proved_share": (100 * ipec["proved"].mean(), ipec_fair),
        "prove_minutes": (ipec.loc[ipec["proved"], "seconds"].mean() / 60, ipec_fair),
        "open_gap": (ipec.loc[~ipec["proved"], "gap"].mean(), ipec_fair),
        "its_optima": (100 * its.loc[its["proved"], "found"].mean(), its_fair),
        "its_deviation": (its["deviation"].mean(), its_fair),
    }
    measured = {
        name: _Measured(value, np.nan, value if fair else None)
        for name, (value, fair) in values.items()
    }
    # More time can only raise these two shares, so on the paper's own sizes a short run counts.
    public = exact[exact["data"] == "public"]
    ipec = ipec[ipec["data"] == "public"]
    if set(ipec["stops"]) >= set(PAPER_INSTANCES):
        fair = ipec["instance"].map(limits) >= enough["ipec"]
        sample = ipec.assign(success=ipec["proved"], fair=fair)
        measured["proved_share"] = _share(sample, PAPER_INSTANCES, pd.Series(PAPER_INSTANCES))
    times = times_to_optimum(heuristics[:0], public, to_optimum)
    if set(times["stops"]) >= set(PAPER_OPTIMA):
        fair = times["seconds"] >= PAPER_SEEDS * enough["its"]
        proved = public[public["status"] == "optimal"].groupby("stops")["instance"].nunique()
        sample = times.assign(success=times["found"], fair=fair)
        measured["its_optima"] = _share(sample, PAPER_OPTIMA, proved)
    return measured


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
    to_optimum: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Each claim beside our value, its search noise, its range over the draws, and a verdict.

    The verdict rests on the range where there is one, and otherwise on the noise, which for a
    solver is the error of its sample. A claim's `measure` is its name, unless it has a column of
    its own.
    """
    inputs, solvers = _inputs(region), _solvers(heuristics, exact, to_optimum)
    totals, noisy = regional_totals(region), noisy_totals(region)
    draws, rows = _further_draws(robustness), []
    for claim in claims.to_dict("records"):
        name = claim["name"] if pd.isna(claim.get("measure")) else claim["measure"]
        error, least, most = np.nan, np.nan, np.nan
        if name in solvers:
            value, error, _ = solvers[name]
        elif name in inputs:
            value = inputs[name]
        else:
            measure = REGIONAL[name]
            value, error = float(measure(totals)), 2 * float(np.std([*map(measure, noisy)]))
        middle, margin = value, 0 if np.isnan(error) else error
        if name in draws:
            least, most = min(value, *draws[name]), max(value, *draws[name])
            middle, margin = (least + most) / 2, max(margin, (most - least) / 2)
        kind, paper = claim["kind"], claim["reported"]
        verdict = _verdict(kind, paper, middle, margin)
        if name in solvers and not solvers[name].settles(kind, paper):
            verdict = "not tested"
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
