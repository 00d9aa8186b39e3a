"""Dividing a plan into parts that workers can anneal side by side, and uniting them again."""

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.engine._run import Tours
from reevrp.heuristics._rings import HARD, hand_in, stops_of
from reevrp.heuristics.lns._annealer import Annealer
from reevrp.heuristics.lns._cooling import Annealing


def divide(search: Annealing, count: int) -> list[Annealer]:
    """Each part has some neighbouring routes, their vehicles, and a share of the spare ones.

    All parts read the same matrices.
    """
    main, model, rng = search.main, search.model, search.rng
    tours, kinds = main.current(), main.rings.routes["kind"][main.rings.routes["size"] > 0]
    stops = [search.renumbered[stops_of(tour)] for tour in tours]
    spare = model.types["count"] - main.rings.usage["used"][:-1]
    turn, parts = rng.integers(count, size=len(spare)), []
    groups = split(stops, np.arange(len(tours)), count, model.arcs["distance"], rng)
    for at, group in enumerate(groups):
        counts = np.bincount(kinds[group], minlength=len(spare))
        counts += (spare + (turn + at) % count) // count
        own_stops = np.sort(np.concatenate([stops[route] for route in group]))
        parts.append(search.annealer_with(counts, own_stops))
        parts[-1].pool = search.annealers[at].pool
        parts[-1].load([tours[route] for route in group], HARD)
    return parts


def split(
    stops: list[Array], routes: Array, count: int, distance: Array, rng: np.random.Generator
) -> list[Array]:
    """`count` groups of the `routes`, with about as many of their `stops` in each.

    Routes are ordered by how much nearer they are to one random stop than to another. That cuts
    the area in two, and needs no coordinates.
    """
    if count == 1:
        return [routes]
    sizes = np.array([len(stops[route]) for route in routes])
    visited = np.concatenate([stops[route] for route in routes])
    one, two = rng.choice(visited, 2, replace=False)
    nearer = distance[one, visited] - distance[two, visited]
    order = np.argsort(np.add.reduceat(nearer, sizes.cumsum() - sizes) / sizes, kind="stable")
    few, rest = count // 2, count - count // 2
    cut = 1 + np.abs(sizes[order].cumsum() - len(visited) * few / count).argmin()
    left, right = np.split(routes[order], [np.clip(cut, few, len(routes) - rest)])
    return split(stops, left, few, distance, rng) + split(stops, right, rest, distance, rng)


def unite(search: Annealing, parts: list[Annealer]) -> None:
    """Hand in the best of each part together, and go on from where the parts are now."""

    def load(plans: list[Tours]) -> None:
        search.main.load([tour for tours in plans for tour in tours], HARD)
        hand_in(search.run, search.model, search.main.rings)

    if sum(part.state["best_cost"] for part in parts) < search.run.cost:
        load([part.best().tours for part in parts])
    load([part.current() for part in parts])
