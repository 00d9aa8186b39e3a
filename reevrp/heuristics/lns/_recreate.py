"""Putting removed stops back, each where it adds least to the merit."""

import numpy as np

from reevrp.engine._kernel import Record, inline, int64, step
from reevrp.engine._model import Model
from reevrp.heuristics._assignment import cheapest_spare
from reevrp.heuristics._merit import (
    excess,
    merit_on,
)
from reevrp.heuristics._tours import (
    Tours,
    depot_node,
    free_slot,
    random,
    random_below,
    random_spare,
    set_kind,
)
from reevrp.heuristics.lns._insertion import best_position
from reevrp.heuristics.lns._journal import Journal, consider, put_in, touch
from reevrp.heuristics.lns._tuning import Tuning
from reevrp.heuristics.lns._windows import alone, join, keep_timed

FEW_ROUTES = 16
"""With no more routes than this, every stop is tried in all of them."""


@step
def recreate(
    model: Model, tours: Tours, journal: Journal, allowance: float, tuning: Tuning
) -> bool:
    """Reinsert the removed stops. Gives up, returning False, once that adds over `allowance`."""
    state = tours.state[0]
    _order_removed(model, tours, journal)
    _gather_candidates(model, tours, journal, tuning)
    fresh_route = random(state) < tuning.fresh
    for at in range(int64(journal.counts[0].removed)):
        stop = int64(journal.removed[at])
        added, kind, after = np.inf, 0, -1
        if state.vehicles < tuning.most_routes:
            added, kind = _new_route_merit(model, tours, stop, fresh_route and at == 0)
        if not (fresh_route and at == 0 and added < np.inf):
            by_itself, blink = added, tuning.blink if at else tuning.first_blink
            for _ in range(1 + (random(state) < blink and allowance < np.inf)):
                added, after = best_position(
                    model, tours, journal, stop, by_itself, after, tuning.beside
                )
        if after < 0 and added == np.inf:
            return False
        allowance -= added
        if allowance < 0:
            return False
        route = free_slot(tours) if after < 0 else tours.nodes[after].route
        touch(tours, journal, route)
        if after < 0:
            tours.routes[route].kind, after = kind, depot_node(tours, route)
        put_in(model, tours, journal, stop, after)
        keep_timed(model, tours, route)
        refit(model, tours, tours.routes[route], False)
    return True


@inline
def refit(model: Model, tours: Tours, route: Record, freely: bool) -> None:
    """Put a route that has outgrown its vehicle, or `freely` any route, on the best spare one."""
    vehicle = model.types[route.kind]
    if (vehicle.unequal or vehicle.bev) and (freely or excess(model.types, route)):
        time = route.time + route.wait
        _, kind = cheapest_spare(model, tours, route.kind, route.load, route.distance, time)
        set_kind(tours, route, kind)


@inline
def _order_removed(model: Model, tours: Tours, journal: Journal) -> None:
    """Sort at random, by bulk, by distance from the depot, or by the windows' widths or ends."""
    state, vehicle, keys, removed = tours.state[0], model.types[0], journal.keys, journal.removed
    rule = random_below(state, 17 if len(model.windows) else 11)
    for at in range(int64(journal.counts[0].removed)):
        stop = removed[at]
        if rule < 4:
            key = random(state)
        elif rule < 8:
            work = model.stops[stop]
            key = -work.demand / vehicle.capacity - work.service_time / vehicle.shift_limit
        elif rule < 11:
            key = model.arcs[stop, 0].distance * (-1 if rule < 10 else 1)
        else:
            opens, closes = model.windows[stop, 0], model.windows[stop, 1]
            key = closes - opens if rule < 13 else opens if rule < 15 else -closes
        while at and keys[at - 1] > key:
            keys[at], removed[at] = keys[at - 1], removed[at - 1]
            at -= 1
        keys[at], removed[at] = key, stop


@inline
def _gather_candidates(model: Model, tours: Tours, journal: Journal, tuning: Tuning) -> None:
    """The routes of the removed stops' neighbours, and a few others that may pass by."""
    state = tours.state[0]
    if state.slots <= FEW_ROUTES and not tuning.beside:
        for route in range(state.slots):
            consider(tours, journal, route)
        return
    for at in range(int64(journal.counts[0].removed)):
        for near in model.neighbours[journal.removed[at], : tuning.near]:
            consider(tours, journal, tours.nodes[np.uint32(near)].route)
    for _ in range(tuning.others):
        consider(tours, journal, random_below(state, state.slots))


@inline
def _new_route_merit(model: Model, tours: Tours, stop: int, any_type: bool) -> tuple[float, int]:
    """The merit of serving `stop` alone on a spare vehicle, and that vehicle's type."""
    state, out, back = tours.state[0], model.arcs[0, stop], model.arcs[stop, 0]
    load, distance, time = (
        model.stops[stop].demand,
        out.distance + back.distance,
        out.time + back.time,
    )
    warp, kind = 0.0, random_spare(model, tours) if any_type else -1
    if len(model.windows):
        depot = alone(model, 0)
        time, warp, _, _ = join(join(depot, out.time, alone(model, stop)), back.time, depot)
    if kind < 0:
        amount, kind = cheapest_spare(model, tours, -1, load, distance, time)
    else:
        amount = merit_on(model.types[kind], state, load, distance, time)
    return amount + state.warp_penalty * warp, kind
