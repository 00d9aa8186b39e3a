"""The amounts that the paper's claims about the region speak of, from `regional_totals`."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from reevrp.study.findings._totals import series

Measure = Callable[[pd.DataFrame], float]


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


def _minute_of_5(totals: pd.DataFrame) -> float:
    three, four, five = (_at(totals, "drop_minutes", minutes, "cost") for minutes in (3, 4, 5))
    return 100 * (four - three) / five


def _miles_fall_back(totals: pd.DataFrame) -> float:
    peak = max(_at(totals, "evs", evs, "miles") for evs in (100, 200))
    return 100 * (peak / _at(totals, "evs", 2000, "miles") - 1)


REGIONAL: dict[str, Measure] = {
    "saving_25": lambda t: _at(t, "evs", 25, "saving"),
    "share_25": lambda t: 100 * _at(t, "evs", 25, "ev_vehicles") / _at(t, "evs", 25, "vehicles"),
    "miles_25": lambda t: -_fall("evs", 0, 25, "miles")(t),
    "hours_25": lambda t: -_fall("evs", 0, 25, "hours")(t),
    "range_60": _gain("ev_range", 33, 60),
    "range_60_of_cost": _fall("ev_range", 33, 60, "cost"),
    "minute_cost": _fall("drop_minutes", 4, 3, "cost"),
    "minute_cost_of_5": _minute_of_5,
    "hour_cost_points": _gain("shift_hours", 10, 11),
    "hours_fall": _fall("shift_hours", 10, 14, "hours"),
    "miles_fall_back": _miles_fall_back,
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
IN_DRAWS |= {"hour_cost_points"}
"""The measures that the headline scenarios are enough for."""


def regional_inputs(region: pd.DataFrame) -> dict[str, float]:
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
