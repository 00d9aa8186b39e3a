"""The amounts that the paper's claims about the region speak of."""

import functools
from collections.abc import Iterable

import numpy as np
import pandas as pd

from reevrp.study.findings._totals import AMOUNTS, series


def measure_claims(totals: pd.DataFrame) -> pd.Series:
    """Our value for each claim of `data/reported/claims.csv` that `regional_totals` can give.

    A value is missing where the study lacks a scenario that the claim is about.
    """

    @functools.cache
    def varied(parameter: str, kind: str) -> pd.DataFrame:
        return series(totals, parameter, kind)

    def at(parameter: str, value: float, amount: str = "saving", kind: str = "reev") -> float:
        return varied(parameter, kind)[amount].get(value, np.nan)

    def fall(parameter: str, start: float, end: float, amount: str = "cost") -> float:
        return 100 * (1 - at(parameter, end, amount) / at(parameter, start, amount))

    fleets, shifts = (
        pd.DataFrame({kind: varied(parameter, kind)["saving"] for kind in ("reev", "bev")})
        for parameter in ("evs", "shift_hours")
    )
    mean = totals.loc[totals["varies"].isin(["evs", "nothing"]), AMOUNTS].mean()
    each, capacity = mean / mean["vehicles"], totals["capacity"]["all-cv"]
    packages_14 = at("shift_hours", 14, "packages") / at("shift_hours", 14, "vehicles")
    range_50 = (at("ev_range", 40) + at("ev_range", 60)) / 2
    three, four, five = (at("drop_minutes", minutes, "cost") for minutes in (3, 4, 5))
    peak = max(at("evs", 100, "miles"), at("evs", 200, "miles"))
    measures = {
        "saving_25": at("evs", 25),
        "share_25": 100 * at("evs", 25, "ev_vehicles") / at("evs", 25, "vehicles"),
        "miles_25": -fall("evs", 0, 25, "miles"),
        "hours_25": -fall("evs", 0, 25, "hours"),
        "saving_most": fleets.max(axis=None),
        "bev_lead": (fleets["bev"] - fleets["reev"]).max(),
        "miles_peak": 100 * (peak / at("evs", 2000, "miles") - 1),
        "vehicles": mean["vehicles"],
        "packages_each": each["packages"],
        "hours_each": each["hours"],
        "miles_each": each["miles"],
        "capacity_use": 100 * each["packages"] / capacity,
        "overall_speed": mean["miles"] / mean["hours"],
        "hour_cost": fall("shift_hours", 10, 11),
        "hour_cost_points": at("shift_hours", 11) - at("shift_hours", 10),
        "hour_miles": fall("shift_hours", 10, 11, "miles"),
        "hours_least": shifts.min(axis=None),
        "hours_most": shifts.max(axis=None),
        "hours_fall": fall("shift_hours", 10, 14, "hours"),
        "packages_14": packages_14,
        "capacity_use_14": 100 * packages_14 / capacity,
        "range_60": fall("ev_range", 33, 60),
        "range_50": range_50,
        "range_100": at("ev_range", 100) - range_50,
        "range_miles": abs(fall("ev_range", 33, 150, "miles")),
        "bev_plateau": at("ev_range", 250, kind="bev") - at("ev_range", 200, kind="bev"),
        "capacity_effect": fall("capacity", 120, 240),
        "minute_cost": fall("drop_minutes", 4, 3),
        "minute_cost_of_5": 100 * (four - three) / five,
        "minute_miles": fall("drop_minutes", 4, 3, "miles"),
        "drop_cost": fall("drop_minutes", 5, 0),
        "drop_fleet": fall("drop_minutes", 5, 0, "vehicles"),
    }
    return pd.Series(measures)


def beside_paper(totals: pd.DataFrame, claims: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """The claims with these names, each beside our value from `measure_claims`."""
    stated = claims.set_index("name").loc[list(names)]
    paper = stated["kind"] + " " + stated["reported"].map("{:,g}".format)
    ours = measure_claims(totals)[stated.index].round(2)
    return pd.DataFrame({"Claim": stated["claim"], "Paper": paper, "Ours": ours})
