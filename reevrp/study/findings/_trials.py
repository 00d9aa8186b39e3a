"""The paper's methods beside ours on equal terms: optima against time, and proofs at a limit."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from reevrp.study._results import MATCH, best_runs, proved_optima
from reevrp.study.findings._performance import as_in_paper
from reevrp.study.findings._style import COLOURS, PAPER, panels

PAPER_SECONDS = {"ipec": 3600, "its": 600}
PAPER_SEEDS = 10
LONG_RUNS = "its, until it finds the optimum"


def times_to_optimum(
    heuristics: pd.DataFrame, exact: pd.DataFrame, to_optimum: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A row for each kind of `runs` and each proved instance, with its seeds taken one by one.

    `seconds` and `seeds` count up to the moment when the optimum was `found`, or else to the end.
    """
    optima, rows = proved_optima(exact), []
    tables = [as_in_paper(heuristics).assign(runs=lambda table: table["method"])]
    if to_optimum is not None and len(to_optimum):
        tables.append(to_optimum.assign(runs=LONG_RUNS))
    for table in tables:
        table = table[table["instance"].isin(optima.index)].sort_values("seed")
        for (kind, name, stops), runs in table.groupby(["runs", "instance", "stops"]):
            hits = np.flatnonzero(runs["cost"] <= optima[name] * (1 + MATCH))
            used = runs[: hits[0] + 1] if len(hits) else runs
            last = used["seconds_to_best" if len(hits) else "seconds"].iloc[-1]
            seconds = used["seconds"].iloc[:-1].sum() + last
            rows.append([kind, name, stops, bool(len(hits)), len(used), seconds])
    table = pd.DataFrame(rows, columns=["runs", "instance", "stops", "found", "seeds", "seconds"])
    return table.astype({"found": bool, "seeds": int, "seconds": float})


def optima_figure(times: pd.DataFrame, reported: pd.DataFrame) -> Figure:
    """The share of optima found against time, from `times_to_optimum`. `reported` is Table 4."""
    sizes, paper = sorted(set(times["stops"])), reported.set_index("Group")
    figure, axes = panels(1, max(1, len(sizes)), 5.5, 4)
    budget, entries = PAPER_SEEDS * PAPER_SECONDS["its"], dict[str, Any]()
    for size, panel in zip(sizes, axes, strict=False):
        for kind, part in times[times["stops"] == size].groupby("runs"):
            found = np.sort(part.loc[part["found"], "seconds"].to_numpy())
            shares = 100 * np.arange(len(found) + 1) / len(part)
            long = kind == LONG_RUNS
            (entries[str(kind) if long else f"{kind}, runs of Table 4"],) = panel.step(
                [0, *found, part["seconds"].max()],
                [*shares, shares[-1]],
                where="post",
                color="black" if long else COLOURS[str(kind)],
                linestyle="--" if kind == "its" else "-",
            )
        if f"n={size}" in paper.index:
            row = paper.loc[f"n={size}"]
            share = 100 * row["Optima found"] / row["Optima known"]
            entries["Paper's ITS, 10 seeds of 600 s"] = panel.scatter(budget, share, **PAPER)
        panel.set(title=f"{size} stops", xscale="log", xlim=(0.01, 2 * budget), ylim=(-2, 102))
        panel.set(xlabel="Time over all seeds so far (s)", ylabel="Proved optima found (%)")
    if entries:
        figure.legend(entries.values(), entries, loc="outside upper center", ncols=4, frameon=False)
    return figure


def like_for_like(exact: pd.DataFrame) -> pd.DataFrame:
    """Both formulations on the instances where both had a limit of `ipec`'s, by limit and size.

    A proof under a shorter limit counts too, as there was no need to repeat it.
    """
    exact, rows = as_in_paper(exact), []
    for limit, given in exact[exact["formulation"] == "ipec"].groupby("time_limit"):
        runs = exact[exact["instance"].isin(given["instance"]) & (exact["time_limit"] <= limit)]
        longest = runs.groupby(["instance", "formulation"])["time_limit"].transform("max")
        best = best_runs(runs.assign(had_limit=longest == limit))
        best = best[best["proved"] | best["had_limit"]]
        best = best[best.groupby("instance")["formulation"].transform("nunique") == 2]
        for (stops, name), part in best.groupby(["stops", "formulation"]):
            amounts = [len(part), part["proved"].sum(), part["gap"].mean()]
            rows.append([limit, stops, name, *amounts, part["seconds"][part["proved"]].mean()])
    columns = ["Limit (s)", "Stops", "Solver", "Instances", "Proved", "Gap of all (%)"]
    return pd.DataFrame(rows, columns=[*columns, "Time to prove (s)"]).round(2)
