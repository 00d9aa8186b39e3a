"""The tables and curves of docs/benchmarks.md, from the suites' results."""

import re
from collections.abc import Callable
from pathlib import Path

import ablations
import depot_bounds
import exact_ablations
import exact_suites
import extension_suites
import heuristic_suites
import its_choices
import numpy as np
import pandas as pd
import purchases
import real_days
import start
import vehicle_costs

from reevrp.io._files import atomic, write_text
from reevrp.study.findings._style import COLOURS, panels

PEER = {"color": COLOURS["its"], "drawstyle": "steps-post"}
STYLES = {
    "lns": {"color": COLOURS["lns"], "marker": "o"},
    "PyVRP": PEER,
    "PyVRP, fuel rate": PEER | {"linestyle": ":"},
    "PyVRP, overtime": PEER | {"linestyle": "--"},
}
EQUAL: list[tuple[float, float]] = [(15, 15), (60, 60)]
PEERS: dict[str, tuple[str, list[tuple[float, float]]]] = {
    "ailsii": ("AILS-II", [(7.5, 15), (30, 60)]),
    **dict.fromkeys(["cvrplib", "hfvrp", "vrptw", "multi_trip"], ("PyVRP", EQUAL)),
    "two_loads": ("PyVRP", EQUAL[:1]),
}
"""Each suite's peer, and the pairs of limits, ours and the peer's, that are compared."""
KNOWN = ["ailsii", "cvrplib", "long_runs", "site_dependent", "time_dependent"]
"""The suites whose instances have best known plans."""


def write(results: Path, page: Path) -> None:
    """Replace what stands between each table's markers, and draw the curves beside the page."""
    makers: dict[str, Callable[[pd.DataFrame], pd.DataFrame]] = {
        "regional": _regional,
        "exact": _exact,
        "sizes": _sizes,
        "start": start.start_table,
        "its_choices": its_choices.its_choices_table,
        "depot_bounds": depot_bounds.depot_bounds_table,
        "memory": exact_suites.memory_table,
        "exact_ablations": exact_ablations.exact_ablations_table,
        "paired": exact_suites.paired_table,
        "purchases": purchases.purchases_table,
        "traffic": extension_suites.traffic_table,
        "vehicle_costs": vehicle_costs.vehicle_costs_table,
        "real_days": real_days.real_days_table,
        "ablations": ablations.ablations_table,
        **heuristic_suites.TABLES,
    }
    runs = {path.stem: pd.read_csv(path) for path in results.glob("*.csv")}
    tables = {name: make(runs[name]) for name, make in makers.items() if name in runs}
    tables |= {"peers": _peers(runs), "best_known": _best_known(runs)}
    if {"early", "proofs", "xml100"} <= runs.keys():
        tables["gaps"] = exact_suites.gaps_table(runs["early"], runs["proofs"], runs["xml100"])
    for path in (page, page.with_name("heuristics.md"), page.with_name("exact.md")):
        text = path.read_text()
        for name, table in tables.items():
            block = f"<!--{name}-->\n{_markdown(table)}<!--end-->"
            text = re.sub(f"<!--{name}-->.*?<!--end-->", block, text, flags=re.DOTALL)
        write_text(path, text)
    if "regional" in runs and "cvrplib" in runs:
        _curves(runs["regional"], runs["cvrplib"], page.with_suffix(".png"))


def _costs(runs: pd.DataFrame, solver: str, seconds: float) -> pd.Series:
    """By case: the mean of the runs with this limit, or the best of PyVRP's models by then."""
    own = runs[runs["solver"].str.startswith(solver)]
    if solver == "PyVRP":
        costs = own[own["seconds"] <= seconds].groupby("case")["cost"].min()
    else:
        costs = own[own["seconds"] == seconds].groupby("case")["cost"].mean()
    return costs.reindex(runs["case"].unique())


def _gaps(runs: pd.DataFrame, solver: str, seconds: float) -> pd.Series:
    return 100 * (_costs(runs, solver, seconds) / runs.groupby("case")["best_known"].first() - 1)


def _peers(runs: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Our mean cost over the peer's. A mean needs a plan on every instance."""
    table = []
    for name in (name for name in PEERS if name in runs):
        peer, limits = PEERS[name]
        for our_limit, peer_limit in limits:
            ours, theirs = (
                _costs(runs[name], "lns", our_limit),
                _costs(runs[name], peer, peer_limit),
            )
            table.append(
                {"Suite": f"`{name}`", "Peer": peer, "Seconds": f"{our_limit:g}/{peer_limit:g}"}
                | {"Cost ratio": f"{ours.mean(skipna=False) / theirs.mean(skipna=False):.4f}"}
                | {"Worst instance": f"{(ours / theirs).max():.4f}"}
            )
    return pd.DataFrame(table).replace("nan", "no plan")


def _best_known(runs: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The excess over the best known plans, at each solver's longest limit."""
    table = []
    for name in (name for name in KNOWN if name in runs):
        rows = runs[name]
        limits = {"lns": rows["seconds"][rows["solver"] == "lns"].max()}
        if name in PEERS:
            peer, pairs = PEERS[name]
            limits[peer] = pairs[-1][1]
        for solver, seconds in limits.items():
            gaps = _gaps(rows, solver, seconds)
            table.append(
                {"Suite": f"`{name}`", "Solver": solver, "Seconds": f"{seconds:g}"}
                | {"Mean": f"{gaps.mean(skipna=False):.2f}%", "Largest": f"{gaps.max():.2f}%"}
            )
    return pd.DataFrame(table).replace("lns", "`lns`")


def _regional(runs: pd.DataFrame) -> pd.DataFrame:
    table, ours, peer = [], _costs(runs, "lns", 6), _costs(runs, "PyVRP", 60)
    for case, rows in runs.groupby("case", sort=False):
        enough = rows.query(f"solver == 'lns' and cost <= {peer[case]}")["seconds"].min()
        table.append(
            {"Stops": f"{rows['stops'].iloc[0]:,}", "PyVRP, 60 s": f"{peer[case]:,.2f}"}
            | {"`lns`, 6 s": f"{ours[case]:,.2f}", "Cost ratio": f"{ours[case] / peer[case]:.3f}"}
            | {"`lns` matches PyVRP in": f"{enough:g} s"}
        )
    return pd.DataFrame(table)


def _exact(runs: pd.DataFrame) -> pd.DataFrame:
    table = []
    for stops, rows in runs.groupby("stops"):
        sides = rows.assign(gap=100 * (1 - rows["lower_bound"] / rows["cost"])).set_index("case")
        ours, peer = (sides[sides["solver"] == name] for name in ("bpc", "VRPSolverEasy"))
        proved = [side["status"] == "optimal" for side in (ours, peer)]
        ratios = (peer["seconds"] / ours["seconds"])[proved[0] & proved[1]]
        bounded = peer["lower_bound"] > 0
        table.append(
            {"Stops": stops, "Instances": len(ours), "`bpc` proves": proved[0].sum()}
            | {"Peer proves": proved[1].sum(), "Peer gives no bound": (~bounded).sum()}
            | {"Time, peer over ours": f"{np.exp(np.log(ratios).mean()):.1f}"}
            | {"Gap, `bpc`": f"{ours['gap'][bounded].mean():.2f}%"}
            | {"Gap, peer": f"{peer['gap'][bounded].mean():.2f}%"}
        )
    return pd.DataFrame(table)


def _sizes(runs: pd.DataFrame) -> pd.DataFrame:
    runs = runs.sort_values(["stops", "solver"], ascending=[True, False])
    each = 1e6 * (runs["seconds"] - runs["first_seconds"]) / runs["iterations"]
    seconds = {"Matrices": "build_seconds", "First plan": "first_seconds", "Returned": "seconds"}
    return pd.DataFrame(
        {"Method": "`" + runs["solver"] + "`", "Stops": runs["stops"].map("{:,}".format)}
        | {"Limit": runs["time_limit"].map("{:g} s".format)}
        | {title: runs[column].map("{:.1f} s".format) for title, column in seconds.items()}
        | {"An iteration": each.map("{:.1f} µs".format).where(runs["solver"] == "lns", "")}
        | {"Peak memory": runs["gigabytes"].map("{:.1f} GB".format)}
    )


def _markdown(table: pd.DataFrame) -> str:
    rows = [f"| {' | '.join(map(str, row))} |\n" for row in (table.columns, *table.to_numpy())]
    return "".join([rows[0], "|---" * table.shape[1] + "|\n", *rows[1:]])


def _curves(regional: pd.DataFrame, cvrplib: pd.DataFrame, path: Path) -> None:
    figure, axes = panels(1, regional["case"].nunique() + 1)
    for panel, (case, rows) in zip(axes, regional.groupby("case", sort=False), strict=False):
        for solver, points in rows[rows["seconds"] >= 0.25].groupby("solver", sort=False):
            costs = points["cost"] if solver == "lns" else points["cost"].cummin()
            panel.plot(points["seconds"], costs, label=solver, **STYLES[solver])
        panel.set(title=f"{case}, {rows['stops'].iloc[0]:,} stops", ylabel="Cost (USD a day)")
    limits = sorted(set(cvrplib.query("solver == 'lns'")["seconds"]))
    for solver, times in (("lns", limits), ("PyVRP", np.geomspace(limits[0], limits[-1], 40))):
        gaps = [_gaps(cvrplib, solver, seconds).mean(skipna=False) for seconds in times]
        axes[-1].plot(times, gaps, label=solver, **STYLES[solver])
    axes[-1].set(title=f"{cvrplib['case'].nunique()} CVRPLIB instances", ylim=(0, None))
    axes[-1].set(ylabel="Mean gap to the best known (%)")
    for panel in axes:
        panel.set(xlabel="Time (s)", xscale="log")
        panel.set_xticks([1, 6, 15, 60], ["1", "6", "15", "60"])
    lines = {line.get_label(): line for panel in axes for line in panel.lines}
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=4, frameon=False)
    with atomic(path) as partial:
        figure.savefig(partial, dpi=110)
