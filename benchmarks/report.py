"""The tables and curves of docs/benchmarks.md, from the suites' results."""

import re
from collections.abc import Callable
from pathlib import Path

import departures
import depot_bounds
import exact_suites
import extension_suites
import heuristic_suites
import numpy as np
import pandas as pd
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


def write(results: Path, page: Path) -> None:
    """Replace what stands between each suite's markers, and draw the curves beside the page."""
    tables: dict[str, Callable[[pd.DataFrame], pd.DataFrame]]
    tables = {"regional": _regional, "cvrplib": _cvrplib, "exact": _exact, "sizes": _sizes}
    tables |= {"hfvrp": _ratios, "vrptw": _ratios} | heuristic_suites.TABLES | exact_suites.TABLES
    tables |= {"start": start.start_table, "departures": departures.departures_table}
    tables |= extension_suites.TABLES | {"vehicle_costs": vehicle_costs.vehicle_costs_table}
    tables["depot_bounds"] = depot_bounds.depot_bounds_table
    runs = {
        name: pd.read_csv(path) for name in tables if (path := results / f"{name}.csv").exists()
    }
    text = page.read_text()
    for name, rows in runs.items():
        block = f"<!-- {name} -->\n{_markdown(tables[name](rows))}<!-- end -->"
        text = re.sub(f"<!-- {name} -->.*?<!-- end -->", block, text, flags=re.DOTALL)
    write_text(page, text)
    if "regional" in runs and "cvrplib" in runs:
        _curves(runs["regional"], runs["cvrplib"], page.with_suffix(".png"))


def _cost_at(rows: pd.DataFrame, solver: str, seconds: float) -> float:
    """For `lns` the run with this limit; for PyVRP the best of its models by then."""
    rows = rows[rows["solver"].str.startswith(solver)]
    reached = rows["seconds"] == seconds if solver == "lns" else rows["seconds"] <= seconds
    return float(rows["cost"][reached].min())


def _gaps(runs: pd.DataFrame, solver: str, seconds: float) -> pd.Series:
    cases = runs.sort_values("stops", kind="stable").groupby("case", sort=False)
    return pd.Series(
        {
            case: 100 * (_cost_at(rows, solver, seconds) / rows["best_known"].iloc[0] - 1)
            for case, rows in cases
        }
    )


def _regional(runs: pd.DataFrame) -> pd.DataFrame:
    table = []
    for case, rows in runs.groupby("case", sort=False):
        ours, peer = _cost_at(rows, "lns", 6), _cost_at(rows, "PyVRP", 60)
        enough = rows.query(f"solver == 'lns' and cost <= {peer}")["seconds"].min()
        table.append(
            {"Case": case, "Stops": f"{rows['stops'].iloc[0]:,}"}
            | {"PyVRP, 60 s": f"{peer:,.2f}", "`lns`, 6 s": f"{ours:,.2f}"}
            | {"Cost ratio": f"{ours / peer:.3f}", "`lns` matches it in": f"{enough:g} s"}
            | {"Time ratio": f"{60 / enough:.0f}"}
        )
    return pd.DataFrame(table)


def _cvrplib(runs: pd.DataFrame) -> pd.DataFrame:
    gaps = pd.DataFrame(
        {
            f"{solver}, {seconds} s": _gaps(runs, solver.strip("`"), seconds)
            for seconds in (15, 60)
            for solver in ("`lns`", "PyVRP")
        }
    )
    mean = gaps.mean(skipna=False)
    table = pd.concat([gaps, mean.to_frame("**Mean**").T]).map("{:.2f}%".format)
    ratios = [f"{mean.iloc[at] / mean.iloc[at + 1]:.2f}" for at in (0, 2)]
    table.loc["Ours over PyVRP's"] = [ratios[0], "", ratios[1], ""]
    return table.reset_index(names="Instance")


def _ratios(runs: pd.DataFrame) -> pd.DataFrame:
    """Costs at equal times. A mean needs a plan on every instance."""
    cases, table = runs.groupby("case", sort=False), {}
    for seconds in (15, 60):
        ours, peer = (
            pd.Series({case: _cost_at(rows, solver, seconds) for case, rows in cases})
            for solver in ("lns", "PyVRP")
        )
        for costs in (ours, peer):
            costs["**Mean**"] = costs.mean(skipna=False)
        table[f"`lns`, {seconds} s"] = ours.map("{:,.0f}".format)
        table[f"PyVRP, {seconds} s"] = peer.map("{:,.0f}".format)
        table[f"Ratio, {seconds} s"] = (ours / peer).map("{:.4f}".format)
    return pd.DataFrame(table).replace("nan", "no plan").reset_index(names="Instance")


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
    rows = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in rows)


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
