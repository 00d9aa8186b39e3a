"""Pictures of the master LP: a round of pricing, what it charges, and an infeasible-path cut."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance
from reevrp.study._lessons._pictures import add_key, arcs, draw_route, draw_stops, places
from reevrp.study.findings._style import COLOURS, panels


def pricing_figure(instance: Instance, rounds: pd.DataFrame, number: int) -> Figure:
    """One of `pricing_rounds`: the LP's solution, its prices, and the route that they lead to."""
    figure, (left, middle, right) = panels(1, 3, 3.6, 4.45)
    row, xy, key = rounds.loc[number], places(instance), dict[str, Any]()
    for route, share in zip(row["solution"]["route"], row["solution"]["share"], strict=True):
        key |= draw_route(left, xy, route, 0.3 + 2.2 * share)
    draw_stops(left, xy, set(xy))
    left.set_title(f"Round {number}: the LP costs {row['value']:.2f} USD", fontsize=10)
    draw_stops(middle, xy, set(xy))
    for stop, price in row["prices"].items():
        label = f"{price:z.1f}"
        middle.annotate(
            label, xy[stop], (0, 8), textcoords="offset points", ha="center", fontsize=8
        )
    middle.set_title("Its price for each stop (USD)", fontsize=10)
    title, served = "No route has a negative reduced cost", set()
    for found in row["found"].itertuples():
        key |= draw_route(right, xy, found.route)
        title = f"New route: cost {found.cost:.2f}, reduced cost {found.reduced_cost:.2f}"
        served = set(found.route.stops)
    draw_stops(right, xy, served)
    right.set_title(title, fontsize=10)
    add_key(figure, key)
    return figure


def cost_figure(fleet: Fleet, solutions: Mapping[str, pd.DataFrame | None]) -> Figure:
    """An REEV's cost and the paper's two lines, with the REEV routes of each LP solution."""
    figure, axes = panels(1, len(solutions), 5.4, 4)
    longest = max([0, *(lp["miles"].max() for lp in solutions.values() if lp is not None)])
    miles = np.array([0, fleet.ev_range, max(2 * fleet.ev_range, 1.1 * longest)])
    electric = fleet.electric_cost * miles
    gas = fleet.extender_cost * (miles - fleet.ev_range) + fleet.electric_cost * fleet.ev_range
    for (title, solution), panel in zip(solutions.items(), axes, strict=True):
        panel.plot(miles, np.maximum(electric, gas), color="0.8", linewidth=7, label="True cost")
        panel.plot(miles, electric, color=COLOURS["Electric"], label="$k_e$: every mile electric")
        panel.plot(miles, gas, "--", color=COLOURS["Extender"], label="$k_g$: gas, less a rebate")
        panel.axvline(fleet.ev_range, color="black", linestyle=":", label="Electric range")
        if solution is not None:
            own = solution[[route.vehicle == "reev" for route in solution["route"]]]
            dots = {"color": "black", "zorder": 3, "label": "A route of the LP, as charged"}
            panel.scatter(own["miles"], own["charged"], **dots)
        panel.set(title=title, xlabel="Length of the route (miles)", ylabel="Cost (USD)")
    axes[0].legend(fontsize=9, loc="upper left")
    return figure


def cut_figure(cut: list[tuple[str, str]], solutions: Mapping[str, pd.DataFrame]) -> Figure:
    """A cut's stops in a row, with the k_g flow that each LP solution puts on the cut's arcs."""
    graph = nx.DiGraph((tail, head) for tail, head in cut if head != "depot")
    order = [*nx.topological_sort(graph), "depot"]
    figure, axes = panels(1, len(solutions), 5.4, 2.4)
    for (title, solution), panel in zip(solutions.items(), axes, strict=True):
        flow: dict[tuple[str, str], float] = defaultdict(float)
        for row in solution[solution["vehicle"].str.endswith("(k_g)")].itertuples():
            for arc in arcs(row.route):
                flow[arc] += row.share
        for tail, head in cut:
            _draw_arc(panel, order.index(tail), order.index(head, 1), flow[tail, head])
        for at, stop in enumerate(order):
            box = {"boxstyle": "square" if stop == "depot" else "circle", "color": "0.25"}
            panel.text(at, 0, stop, color="white", ha="center", va="center", bbox=box)
        total, most = sum(flow[arc] for arc in cut), len(order) - 2
        panel.set_title(
            f"{title}: the flows add up to {total:.2f}; the cut allows {most}", fontsize=10
        )
        panel.set(xlim=(-0.4, most + 1.4), ylim=(-0.35, most - 0.5))
        panel.axis("off")
    return figure


def _draw_arc(axes: Any, start: int, end: int, flow: float) -> None:
    """An arch, the higher the more stops it skips."""
    along, height = np.linspace(0, 1, 40), end - start - 1
    used = flow > 1e-6
    style = {"color": COLOURS["Extender"] if used else "0.8", "linewidth": 1 + 5 * flow}
    axes.plot(start + (end - start) * along, 4 * height * along * (1 - along), **style)
    if used:
        where = ((start + end) / 2, height)
        axes.annotate(f"{flow:.2f}", where, (0, 6), textcoords="offset points", ha="center")
