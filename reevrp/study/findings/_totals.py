"""Regional results added up over depots, with the uncertainty that the search leaves."""

import numpy as np
import pandas as pd

from reevrp.problem._errors import InputError

SETTINGS = ["ev_type", "evs", "capacity", "shift_hours", "drop_minutes", "ev_range", "varies"]
MODES = {"Electric": "electric_miles", "Extender": "extender_miles", "Diesel": "diesel_miles"}
AMOUNTS = ["cost", "packages", "miles", *MODES.values(), "hours", "road_hours"]
AMOUNTS += ["vehicles", "ev_vehicles", "cv_vehicles"]


def regional_totals(results: pd.DataFrame) -> pd.DataFrame:
    """A row for each scenario: its settings, its sums, and its `saving` over all-CV in percent."""
    scenarios = results.groupby("scenario", sort=False)
    totals = scenarios[SETTINGS].first().join(scenarios[AMOUNTS].sum())
    return totals.assign(saving=100 * (1 - totals["cost"] / totals["cost"]["all-cv"]))


def before_sharing(results: pd.DataFrame) -> pd.DataFrame:
    """With the cost, miles, hours and vehicles that each scenario's own search found."""
    own = results.filter(regex="^search_").rename(columns=lambda name: name.removeprefix("search_"))
    return results.assign(**own)


def series(totals: pd.DataFrame, parameter: str, ev_type: str) -> pd.DataFrame:
    """One powertrain's baseline and the scenarios that vary `parameter`, indexed by its value."""
    own = (totals["ev_type"] == ev_type) & totals["varies"].isin([parameter, "nothing"])
    none = (totals["ev_type"] == "cv") & (parameter == "evs")
    return totals[own | none].set_index(parameter, drop=False).rename_axis(None).sort_index()


def control_drift(results: pd.DataFrame) -> pd.DataFrame:
    """How far the control lies from the baseline, which differs from it only in its seed.

    Both are taken before plans were shared, after which they would agree by construction. The
    standard error is that of one scenario's regional total: depots are searched independently.
    """
    table = results.pivot(index="depot", columns="scenario")
    rows = []
    for amount in ("cost", "miles", "hours", "vehicles"):
        own, shared = table[f"search_{amount}"], table[amount]
        apart, total = own["control"] - own["reev-baseline"], own["reev-baseline"].sum()
        error = np.sqrt((apart**2).sum() / 2) / total
        gain = 1 - shared["reev-baseline"].sum() / total
        rows.append([amount, *(100 * x for x in (apart.sum() / total, error, gain))])
    columns = [
        "Drift (%)",
        "Standard error (%)",
        "Gain from sharing (%)",
    ]
    return pd.DataFrame(rows, columns=["Amount", *columns])


def noisy_totals(results: pd.DataFrame, draws: int = 60) -> list[pd.DataFrame]:
    """The totals as other seeds might give them: each varies by its own standard error."""
    totals, rng = regional_totals(results), np.random.default_rng(0)
    errors = control_drift(results).set_index("Amount")["Standard error (%)"] / 100
    like = {name: name.split("_")[-1] for name in AMOUNTS if name != "packages"}
    like["road_hours"] = "miles"
    spread = np.array([errors[amount] for amount in like.values()])
    varied = []
    for _ in range(draws):
        noisy = totals.copy()
        noisy[list(like)] = totals[list(like)] * (
            1 + spread * rng.normal(size=(len(totals), len(like)))
        )
        noisy["saving"] = 100 * (1 - noisy["cost"] / noisy["cost"]["all-cv"])
        varied.append(noisy)
    return varied


def certified_gaps(results: pd.DataFrame, bounds: pd.DataFrame) -> pd.DataFrame:
    """For each depot and scenario with a bound: the study's `cost`, and its `gap` in percent."""
    keys = ["depot", "scenario", "stops"]
    table = bounds[[*keys, "lower_bound"]].merge(results[[*keys, "cost"]], "left", on=keys)
    refuted = table[~(table["lower_bound"].fillna(0) <= table["cost"] * (1 + 1e-9))]
    if len(refuted):
        depot, scenario = refuted.iloc[0][["depot", "scenario"]]
        raise InputError(
            f"the bound for {depot}, {scenario} has no plan in the results, or a cheaper one; "
            "are the two tables from the same region?"
        )
    return table.assign(gap=100 * (1 - table["lower_bound"] / table["cost"]))
