"""Which vehicles drive which routes: a transportation problem, kept solved as routes change.

Each type has a price, which is zero while it has a spare vehicle. The assignment is the best one
if every route has the type that is cheapest for it, price included. When a change upsets that,
vehicles are passed round cycles that gain, in a graph with a node for each type and one for the
depot's spare vehicles. With two types, this keeps the EVs on the routes where they save most.
"""

import numpy as np

from reevrp.engine._kernel import Record, inline, step
from reevrp.engine._model import Model
from reevrp.heuristics._merit import duration, merit_on, route_merit_on
from reevrp.heuristics._rings import Rings, is_spare, set_kind


@step
def assign_vehicles(model: Model, rings: Rings) -> None:
    """Give every route its vehicle in the best assignment."""
    while find_cycle(model, rings):
        for kind in range(len(model.types)):
            if rings.usage[kind].route >= 0:
                set_kind(model, rings, rings.routes[rings.usage[kind].route], kind)


@inline
def merit_with(rings: Rings, vehicle: Record, route: Record) -> float:
    """The merit that a route would have with this vehicle, apart from its time warp."""
    return route_merit_on(vehicle, rings.state[0], route)


@inline
def cheapest_spare(
    model: Model, rings: Rings, own: int, load: float, distance: float, time: float
) -> tuple[float, int]:
    """The least merit of such a route, on its `own` type or a spare vehicle, and that type."""
    least, best = np.inf, own
    for kind in range(len(model.types)):
        if kind == own or is_spare(model, rings, kind):
            amount = merit_on(model.types[kind], rings.state[0], load, distance, time)
            if amount < least or (amount == least and kind == own):
                least, best = amount, kind
    return least, best


@inline
def spare_for(model: Model, rings: Rings, route: Record) -> tuple[float, int]:
    """`cheapest_spare` for a route as it stands."""
    return cheapest_spare(model, rings, route.kind, route.load, route.distance, duration(route))


@inline
def cheapest_at_prices(model: Model, rings: Rings, route: Record) -> int:
    """The type that is cheapest for a route, price included; its own if that is as good."""
    least, best = np.inf, 0
    for kind in range(len(model.types)):
        amount = merit_with(rings, model.types[kind], route) + rings.usage[kind].price
        if amount < least or (amount == least and kind == route.kind):
            least, best = amount, kind
    return best


@step
def find_cycle(model: Model, rings: Rings) -> bool:
    """Whether some vehicles should change routes. If not, the prices are set.

    If so, each type's `route` in `usage` is the route that should now take that type, or -1.
    """
    usage, swaps = rings.usage, rings.swaps
    noise, changed = 1e-12 * _list_swaps(model, rings), -1
    for node in range(len(usage)):
        usage[node].label, usage[node].route = 0.0, -1
    # Bellman and Ford: a label that still falls in the last round lies behind a negative cycle.
    for _ in range(len(usage) + 1):
        changed = -1
        for tail in range(len(usage)):
            for head in range(len(usage)):
                label = usage[tail].label + swaps[tail, head].cost
                if label < usage[head].label - noise:
                    usage[head].label, usage[head].source, changed = label, tail, head
        if changed < 0:
            _set_prices(model, rings)
            return False
    for _ in range(len(usage)):
        changed = usage[changed].source
    head = changed
    while True:
        usage[head].route = swaps[usage[head].source, head].route
        head = usage[head].source
        if head == changed:
            return True


@inline
def _list_swaps(model: Model, rings: Rings) -> float:
    """Find the route that loses least by going from each type to each other. Returns a scale."""
    swaps, depot, largest = rings.swaps, len(model.types), 0.0
    for tail in range(depot + 1):
        for head in range(depot + 1):
            free = tail in (head, depot) or (head == depot and is_spare(model, rings, tail))
            swaps[tail, head].cost, swaps[tail, head].route = 0.0 if free else np.inf, -1
    for index in range(rings.state[0].slots):
        route = rings.routes[index]
        if route.size:
            own = merit_with(rings, model.types[route.kind], route)
            largest = max(largest, own)
            for kind in range(depot):
                if kind != route.kind:
                    other = merit_with(rings, model.types[kind], route)
                    swap = swaps[route.kind, kind]
                    if other - own < swap.cost:
                        swap.cost, swap.route = other - own, index
    return largest


@inline
def _set_prices(model: Model, rings: Rings) -> None:
    """Halfway between the least and the greatest prices that fit, so that they last longest."""
    swaps, depot = rings.swaps, len(model.types)
    for via in range(depot + 1):
        for tail in range(depot + 1):
            for head in range(depot + 1):
                round_about = swaps[tail, via].cost + swaps[via, head].cost
                swaps[tail, head].cost = min(swaps[tail, head].cost, round_about)
    for kind in range(depot):
        least, greatest = -swaps[depot, kind].cost, swaps[kind, depot].cost
        price = least if greatest == np.inf else (least + greatest) / 2
        rings.usage[kind].price = 0.0 if is_spare(model, rings, kind) else price
