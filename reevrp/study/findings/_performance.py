"""Tables 2 to 4 and Figures 4 and 5: how well the solvers do on the testbed."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from reevrp.study._results import MATCH, best_runs, proved_optima, with_gaps
from reevrp.study.findings._style import COLOURS, PAPER, panels
from reevrp.study.jobs._testbed import SCENARIOS

BOX_POINTS = 5
"""Fewer points than these get no box."""


def read_reported(folder: str | Path, name: str) -> pd.DataFrame:
    """One of the tables of the paper's own numbers."""
    return pd.read_csv(Path(folder) / f"{name}.csv", dtype={"Group": str})


def as_in_paper(results: pd.DataFrame) -> pd.DataFrame:
    """Without the authors' 25-stop instances, which the paper's tables leave out."""
    return results[(results["data"] == "synthetic") | (results["stops"] != 25)]


def scenario_table(heuristics: pd.DataFrame) -> pd.DataFrame:
    """Table 2, with how many instances of each scenario were solved and their mean best cost."""
    rows = []
    for number, (name, evs, capacity, miles, hours) in SCENARIOS.items():
        runs = as_in_paper(heuristics).query(f"scenario == {number}")
        best = runs.groupby("instance")["cost"].min()
        rows.append([f"{number} ({name})", "n" if evs is None else evs, capacity, miles, hours])
        rows[-1] += [len(best), round(best.mean(), 2)]
    columns = ["Scenario", "REEVs", "Capacity (packages)", "Range (miles)", "Shift (hours)"]
    return pd.DataFrame(rows, columns=[*columns, "Instances", "Mean best cost (USD)"])


def _groups(results: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    yield from ((str(number), rows) for number, rows in results.groupby("scenario"))
    yield from ((f"n={size}", rows) for size, rows in results.groupby("stops"))
    yield "All", results


def exact_table(exact: pd.DataFrame, reported: pd.DataFrame) -> pd.DataFrame:
    """Table 3 for each formulation and time limit, and the paper's rows under them.

    An instance that was not given a limit counts there with its best run at a shorter one.
    """
    rows, exact = [], as_in_paper(exact)
    for (formulation, limit), given in exact.groupby(["formulation", "time_limit"]):
        runs = exact[(exact["formulation"] == formulation) & (exact["time_limit"] <= limit)]
        for group, part in _groups(best_runs(runs)):
            proved, rest = part[part["proved"]], part[~part["proved"]]
            rows.append(
                {"Solver": formulation, "Limit (s)": limit, "Group": group, "Instances": len(part)}
                | {"Given this limit": part["instance"].isin(given["instance"]).sum()}
                | {"Proved": len(proved), "Time to prove (s)": proved["seconds"].mean()}
                | {"Open": len(rest), "Gap of open (%)": rest["gap"].mean()}
                | {"Gap of all (%)": part["gap"].mean(), "IPECs": part["ipec_cuts"].mean()}
            )
    paper = reported.assign(Solver="paper", **{"Limit (s)": 3600.0})
    paper["Given this limit"] = paper["Instances"]
    paper["Gap of all (%)"] = paper["Gap of open (%)"] * paper["Open"] / paper["Instances"]
    table = pd.concat([pd.DataFrame(rows), paper], ignore_index=True)
    return table.round({"Time to prove (s)": 1, "IPECs": 1}).round(2)


def heuristic_instances(heuristics: pd.DataFrame, exact: pd.DataFrame) -> pd.DataFrame:
    """For each instance and method, the quantities that Table 4 averages."""
    runs = as_in_paper(heuristics).groupby(["method", "instance", "scenario", "stops"])
    timed = {"run_seconds": ("seconds", "mean")} if "seconds" in heuristics else {}
    table = runs.agg(
        best=("cost", "min"),
        mean=("cost", "mean"),
        seeds=("seed", "size"),
        seconds=("seconds_to_best", "mean"),
        **timed,
    ).reset_index()
    bound = table["instance"].map(exact.groupby("instance")["lower_bound"].max())
    optimum = table["instance"].map(proved_optima(exact))
    return table.assign(
        deviation=100 * (table["mean"] / table["best"] - 1),
        best_gap=100 * (1 - bound / table["best"]),
        mean_gap=100 * (1 - bound / table["mean"]),
        proved=optimum.notna(),
        found=table["best"] <= optimum * (1 + MATCH),
    )


def heuristic_table(instances: pd.DataFrame, reported: pd.DataFrame) -> pd.DataFrame:
    """Table 4 for each method, and the paper's rows. Gaps are over the instances with a bound."""
    rows = [
        {"Method": method, "Seeds": part["seeds"].max(), "Group": group, "Instances": len(part)}
        | {"With a bound": part["best_gap"].count(), "Optima known": part["proved"].sum()}
        | {"Optima found": part["found"].sum(), "Gap of best (%)": part["best_gap"].mean()}
        | {"Gap of mean (%)": part["mean_gap"].mean(), "Deviation (%)": part["deviation"].mean()}
        | {"Time to best (s)": part["seconds"].mean()}
        for method, results in instances.groupby("method")
        for group, part in _groups(results)
    ]
    paper = reported.assign(Method="paper", Seeds=10, **{"With a bound": reported["Instances"]})
    return pd.concat([pd.DataFrame(rows), paper], ignore_index=True).round(2)


def exact_figure(exact: pd.DataFrame, reported: pd.DataFrame) -> Figure:
    """Figure 4, with each formulation at the time limit that most of its runs had."""
    results = with_gaps(as_in_paper(exact))
    limits = results.groupby("formulation")["time_limit"].agg(lambda given: given.mode().max())
    results = results[results["time_limit"] == results["formulation"].map(limits)]
    counts = results["formulation"].value_counts()
    names = {
        name: f"{name}, {counts[name]} instances at {limits[name]:g} s" for name in counts.index
    }
    figure, (gaps, times) = panels(1, 2, 5.5, 4)
    gaps.set_yscale("symlog", linthresh=1, linscale=0.5)
    _boxes(gaps, results[~results["proved"]], "gap", "formulation", reported["Gap of open (%)"])
    gaps.set(title="(a) Instances still open at the limit", ylabel="Optimality gap (%)")
    ticks = [0, 1, 2, 5, 10, 20, 50, 100]
    gaps.set_yticks(ticks, map(str, ticks))
    gaps.set_ylim(0, 100)
    times.set_yscale("log")
    _boxes(
        times, results[results["proved"]], "seconds", "formulation", reported["Time to prove (s)"]
    )
    times.set(title="(b) Instances proved optimal", ylabel="Time to prove (s)")
    _legend(figure, (gaps, times), {**names, "Paper": "Paper's mean (CPLEX, 1 hour)"})
    return figure


def heuristic_figure(instances: pd.DataFrame, reported: pd.DataFrame) -> Figure:
    """Figure 5."""
    figure, (spread, times) = panels(1, 2, 5.5, 4)
    _boxes(spread, instances, "deviation", "method", reported["Deviation (%)"])
    spread.set(title="(a) Spread over seeds", ylabel="Mean deviation from the best seed (%)")
    times.set_yscale("log")
    _boxes(times, instances, "seconds", "method", reported["Time to best (s)"])
    times.set(title="(b) Time to the best plan", ylabel="Mean time to best (s)")
    names = {
        str(method): f"{method}, {rows['seeds'].max()} seeds of {rows['run_seconds'].mean():.2g} s"
        for method, rows in instances.groupby("method")
        if "run_seconds" in rows
    }
    _legend(figure, (spread, times), {**names, "Paper": "Paper's mean (ITS, 10 seeds of 600 s)"})
    return figure


def _boxes(axes: Any, data: pd.DataFrame, value: str, hue: str, paper: pd.Series) -> None:
    order = list(SCENARIOS)
    if len(data):
        hues = [name for name in COLOURS if name in set(data[hue])]
        shared = {
            "x": "scenario",
            "y": value,
            "hue": hue,
            "order": order,
            "hue_order": hues,
            "ax": axes,
        }
        many = data[data.groupby(["scenario", hue])[value].transform("count") >= BOX_POINTS]
        if len(many):
            style = {"showfliers": False, "gap": 0.15, "boxprops": {"alpha": 0.5}}
            sns.boxplot(many, palette=COLOURS, dodge=True, legend=False, **style, **shared)
        sns.stripplot(data, palette=COLOURS, dodge=True, jitter=False, size=4, **shared)
    axes.scatter(np.arange(len(order)), paper[: len(order)], **PAPER)
    names = [
        f"{n}\n{row[0].replace('higher ', 'more ').replace('work ', '')}"
        for n, row in SCENARIOS.items()
    ]
    axes.set_xticks(
        range(len(order)), [name.replace("EV range", "range") for name in names], fontsize=8
    )
    axes.set(xlabel="Scenario of Table 2", xlim=(-0.5, len(order) - 0.5))


def _legend(figure: Figure, axes: tuple[Any, ...], names: dict[str, str]) -> None:
    entries: dict[str, Any] = {}
    for panel in axes:
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
        if panel.get_legend():
            panel.get_legend().remove()
    entries["Paper"] = entries.pop("Paper")
    shown = [names.get(label, label) for label in entries]
    figure.legend(entries.values(), shown, loc="outside upper center", ncols=3, frameon=False)


def bound_figure(plans: dict[str, Any]) -> Figure:
    """Each formulation's lower bound over time, under the best cost."""
    figure, (axes,) = panels(1, 1, 6.5, 4)
    best = min(plan.cost for plan in plans.values())
    for name, plan in plans.items():
        trace = plan.trace.dropna(subset="lower_bound")
        axes.step(
            trace["seconds"],
            trace["lower_bound"],
            ".-",
            where="post",
            color=COLOURS[name],
            label=name,
        )
    axes.axhline(best, color="black", linestyle="--", linewidth=1, label="Best plan")
    axes.set(xlabel="Time (s)", ylabel="Lower bound (USD)", ylim=(0.7 * best, 1.02 * best))
    axes.legend(loc="lower right")
    return figure
