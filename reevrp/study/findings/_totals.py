"""Regional results added up over depots, with the uncertainty that the search leaves."""

import numpy as np
import pandas as pd

SETTINGS = ["ev_type", "evs", "capacity", "shift_hours", "drop_minutes", "ev_range", "varies"]
AMOUNTS = ["cost", "packages", "miles", "electric_miles", "extender_miles", "diesel_miles"]
AMOUNTS += ["hours", "road_hours", "vehicles", "ev_vehicles", "cv_vehicles"]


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
    totals = totals.assign(scenario=totals.index)
    own = (totals["ev_type"] == ev_type) & totals["varies"].isin([parameter, "nothing"])
    none = (totals["ev_type"] == "cv") & (parameter == "evs")
    return totals[own | none].set_index(parameter, drop=False).rename_axis(None).sort_index()


def headline_findings(results: pd.DataFrame, longer_range: float = 60) -> pd.Series:
    """What the baseline's REEVs save of the all-diesel cost, and three further savings.

    The further savings are shares of the baseline's cost. Each is missing if its scenario is.
    """
    totals = regional_totals(results)
    base = totals.loc["reev-baseline"]
    changes = {
        "More range (%)": ("ev_range", longer_range),
        "An hour more (%)": ("shift_hours", base["shift_hours"] + 1),
        "A minute less (%)": ("drop_minutes", max(0, base["drop_minutes"] - 1)),
    }
    findings = {"Saving with REEVs (%)": base["saving"]}
    for name, (parameter, value) in changes.items():
        cost = series(totals, parameter, "reev")["cost"].get(value, np.nan)
        findings[name] = 100 * (1 - cost / base["cost"])
    return pd.Series(findings)


def control_drift(results: pd.DataFrame) -> pd.DataFrame:
    """How far the control lies from the baseline, which differs from it only in its seed.

    Both are taken before plans were shared, after which they would agree by construction. The
    standard error is that of one scenario's regional total: depots are searched independently.
    """
    amounts = ["cost", "miles", "hours", "vehicles"]
    own = before_sharing(results).set_index(["scenario", "depot"])[amounts]
    apart, total = own.loc["control"] - own.loc["reev-baseline"], own.loc["reev-baseline"].sum()
    shared = results.loc[results["scenario"] == "reev-baseline", amounts].sum()
    differences = {
        "Drift (%)": apart.sum(),
        "Standard error (%)": np.sqrt((apart**2).sum() / 2),
        "Gain from sharing (%)": total - shared,
    }
    return (100 * pd.DataFrame(differences).div(total, axis=0)).reset_index(names="Amount")


def best_split(region: pd.DataFrame) -> pd.DataFrame:
    """Each depot's `evs` and `cost`, and its `best_evs` and `best_cost` if REEVs could move.

    A depot's cost with some number of REEVs is that of the best plan found for it in any scenario.
    The split is optimal for those costs, by dynamic programming over the depots.
    """
    depots = region[region["scenario"] == "reev-baseline"].set_index("depot")
    curves = [np.array(text.split(), dtype=float) for text in depots["cost_by_evs"]]
    left = int(depots["evs"].sum())
    least, choices = np.zeros(left + 1), []
    for curve in curves:
        options = np.full((min(len(curve), left + 1), left + 1), np.inf)
        for evs, option in enumerate(options):
            option[evs:] = least[: left + 1 - evs] + curve[evs]
        least = options.min(axis=0)
        choices.append(options.argmin(axis=0))
    best: list[int] = []
    for choice in reversed(choices):
        best.insert(0, int(choice[left]))
        left -= best[0]
    table = depots[["evs"]].assign(best_evs=best)
    for cost, counts in {"cost": table["evs"], "best_cost": best}.items():
        table[cost] = [curve[: int(n) + 1].min() for curve, n in zip(curves, counts, strict=True)]
    return table
