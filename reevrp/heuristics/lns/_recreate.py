"""Putting removed stops back, each where it adds least to the merit."""

from itertools import accumulate

import numpy as np

from reevrp.engine._kernel import Record, inline, int64, step
from reevrp.engine._model import Model
from reevrp.heuristics._assignment import cheapest_spare, spare_for
from reevrp.heuristics._merit import excess, merit_on
from reevrp.heuristics._rings import (
    UNROUTED,
    Rings,
    depot_node,
    free_slot,
    random,
    random_below,
    random_spare,
    set_kind,
)
from reevrp.heuristics.lns._ejection import push_in
from reevrp.heuristics.lns._insertion import best_position
from reevrp.heuristics.lns._journal import Journal, consider, consider_near, put_in, touch
from reevrp.heuristics.lns._tuning import Tuning
from reevrp.heuristics.lns._windows import alone, join, keep_timed, settle

FEW_ROUTES = 16
"""With no more routes than this, every stop is tried in all of them."""

AT_RANDOM, BULKY_FIRST, FAR_FIRST, NEAR_FIRST, NARROW_FIRST, BY_OPENING, BY_CLOSING = accumulate(
    (4, 4, 2, 1, 2, 2, 2)
)
"""The orders in which stops go back, as running sums of SISR's weights for them."""


@step
def recreate(
    model: Model, rings: Rings, journal: Journal, allowance: float, tuning: Tuning
) -> bool:
    """Reinsert the removed stops. Gives up, returning False, once that adds over `allowance`."""
    state = rings.state[0]
    _order_removed(model, rings, journal)
    _gather_candidates(model, rings, journal, tuning)
    fresh_route = random(state) < tuning.fresh
    ruined, pushes = int64(journal.counts[0].removed), tuning.pushes
    for at in range(len(journal.removed)):
        if at == journal.counts[0].removed:  # Pushes lengthen the list.
            break
        stop = int64(journal.removed[at])
        added, kind, after = np.inf, 0, -1
        if state.vehicles < tuning.most_routes:
            any_type = fresh_route and at == 0
            added, kind = new_route_merit(model, rings, stop, any_type)
        if not (fresh_route and at == 0 and added < np.inf):
            by_itself, blink = added, tuning.blink if at else tuning.first_blink
            # To overlook the best place, search a second time with that place barred.
            overlooks_best = random(state) < blink and allowance < np.inf
            for _ in range(2 if overlooks_best else 1):
                added, after = best_position(model, rings, journal, stop, by_itself, after, tuning)
        if added > allowance and at and pushes:
            # A stop that was pushed off a route still points into it, and may not push back.
            left = rings.nodes[rings.nodes[stop].next].route if at >= ruined else UNROUTED
            allowance -= push_in(model, rings, journal, stop, allowance, left, tuning.near)
            pushes -= 1
            if allowance < 0:
                return False
            continue
        if after < 0 and added == np.inf:
            return False
        allowance -= added
        if allowance < 0:
            return False
        route = free_slot(rings) if after < 0 else rings.nodes[after].route
        touch(rings, journal, route)
        if after < 0:
            rings.routes[route].kind, after = kind, depot_node(rings, route)
        put_in(model, rings, journal, stop, after)
        keep_timed(model, rings, route)
        refit(model, rings, rings.routes[route], False)
    for entry in range(journal.counts[0].touched):
        settle(model, rings, journal.touched[entry])
    return True


@inline
def refit(model: Model, rings: Rings, route: Record, freely: bool) -> None:
    """Put a route that has outgrown its vehicle, or `freely` any route, on the best spare one."""
    vehicle = model.types[route.kind]
    if (vehicle.unequal or vehicle.bev) and (freely or excess(model.types, route)):
        set_kind(model, rings, route, spare_for(model, rings, route)[1])


@inline
def _order_removed(model: Model, rings: Rings, journal: Journal) -> None:
    """Sort at random, by bulk, by distance from the depot, or by the windows' widths or ends."""
    state, vehicle, keys, removed = rings.state[0], model.types[0], journal.keys, journal.removed
    rule = random_below(state, BY_CLOSING if len(model.windows) else NEAR_FIRST)
    for at in range(int64(journal.counts[0].removed)):
        stop = removed[at]
        if rule < AT_RANDOM:
            key = random(state)
        elif rule < BULKY_FIRST:
            work = model.stops[stop]
            key = -work.demand / vehicle.capacity - work.service_time / vehicle.shift_limit
        elif rule < NEAR_FIRST:
            key = model.arcs[stop, 0].distance * (-1 if rule < FAR_FIRST else 1)
        else:
            opens, closes = model.windows[stop, 0], model.windows[stop, 1]
            key = closes - opens if rule < NARROW_FIRST else opens if rule < BY_OPENING else -closes
        while at and keys[at - 1] > key:
            keys[at], removed[at] = keys[at - 1], removed[at - 1]
            at -= 1
        keys[at], removed[at] = key, stop


@inline
def _gather_candidates(model: Model, rings: Rings, journal: Journal, tuning: Tuning) -> None:
    """The routes of the removed stops' neighbours, and a few others that may pass by."""
    state = rings.state[0]
    if state.slots <= FEW_ROUTES and not tuning.beside:
        for route in range(state.slots):
            consider(rings, journal, route)
        return
    for at in range(int64(journal.counts[0].removed)):
        consider_near(model, rings, journal, journal.removed[at], tuning.near)
    for _ in range(tuning.others):
        consider(rings, journal, random_below(state, state.slots))


@inline
def new_route_merit(model: Model, rings: Rings, stop: int, any_type: bool) -> tuple[float, int]:
    """The merit of serving `stop` alone on a spare vehicle, and that vehicle's type."""
    state, out, back = rings.state[0], model.arcs[0, stop], model.arcs[stop, 0]
    load, distance = model.stops[stop].demand, out.distance + back.distance
    time = out.time + back.time
    warp, kind = 0.0, random_spare(model, rings) if any_type else -1
    if len(model.windows):
        depot = alone(model, 0)
        whole = join(join(depot, out.time, alone(model, stop)), back.time, depot)
        time, warp = whole.duration, whole.warp
    if kind < 0:
        amount, kind = cheapest_spare(model, rings, -1, load, distance, time)
    else:
        amount = merit_on(model.types[kind], state, load, distance, time)
    return amount + state.warp_penalty * warp, kind
