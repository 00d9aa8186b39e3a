"""What joint routing saves, and what the best split of the REEVs among the depots would."""

import numpy as np
import pandas as pd

from reevrp.study.findings._totals import regional_totals, series


def joint_routing_table(region: pd.DataFrame) -> pd.DataFrame:
    """The saving over all-CV with EVs put on the best of the diesel routes, and with joint routes.

    Both come from searches of equal effort, before plans were shared.
    """
    totals = regional_totals(region)
    sums = region.groupby("scenario")[["diesel_routes_cost", "search_cost"]].sum(skipna=False)
    saved = totals.join(100 * (1 - sums / sums["search_cost"]["all-cv"]))
    rows = pd.concat([series(saved, "evs", kind).iloc[1:] for kind in ("reev", "bev")])
    apart, joint = rows["diesel_routes_cost"], rows["search_cost"]
    table = {"Vehicle": rows["ev_type"].str.upper(), "EVs a depot": rows["evs"]}
    table |= {"On diesel routes (%)": apart, "On joint routes (%)": joint}
    return pd.DataFrame(table | {"Gain (points)": joint - apart}).round(2)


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
