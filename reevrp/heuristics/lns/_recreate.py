"""Putting removed stops back, each where it adds least to the merit."""

import numpy as np

from reevrp.engine._kernel import Record, inline, step
from reevrp.engine._model import Model, Vehicles
from reevrp.heuristics._tours import (
    Tours,
    depot_node,
    distance_cost,
    distance_merit,
    free_slot,
    insert,
    limit_penalty,
    overrun,
    random,
    random_below,
)
from reevrp.heuristics.lns._journal import Journal, consider, touch
from reevrp.heuristics.lns._tuning import Tuning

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
    for at in range(journal.counts[0].removed):
        stop = journal.removed[at]
        added, electric = _new_route_merit(model, tours, stop, fresh_route and at == 0)
        after = -1
        if not (fresh_route and at == 0 and added < np.inf):
            alone = added
            for _ in range(1 + (random(state) < tuning.blink and alone < np.inf)):
                added, after = _best_position(model, tours, journal, stop, alone, after)
        if after < 0 and added == np.inf:
            return False
        allowance -= added
        if allowance < 0:
            return False
        route = free_slot(tours) if after < 0 else tours.nodes[after].route
        touch(tours, journal, route)
        if after < 0:
            tours.routes[route].electric, after = electric, depot_node(tours, route)
        insert(model, tours, stop, after)
    return True


@inline
def _order_removed(model: Model, tours: Tours, journal: Journal) -> None:
    """Sort at random, or by bulk, or by distance from the depot, far or near first."""
    state, fleet, keys, removed = tours.state[0], model.fleet, journal.keys, journal.removed
    rule = random_below(state, 11)
    for at in range(journal.counts[0].removed):
        stop = removed[at]
        if rule < 4:
            key = random(state)
        elif rule < 8:
            work = model.stops[stop]
            key = -work.demand / fleet.capacity - work.service_time / fleet.shift_limit
        else:
            key = model.arcs[stop, 0].distance * (-1 if rule < 10 else 1)
        while at and keys[at - 1] > key:
            keys[at], removed[at] = keys[at - 1], removed[at - 1]
            at -= 1
        keys[at], removed[at] = key, stop


@inline
def _gather_candidates(model: Model, tours: Tours, journal: Journal, tuning: Tuning) -> None:
    """The routes of the removed stops' neighbours, and a few others that may pass by."""
    state = tours.state[0]
    if state.slots <= FEW_ROUTES:
        for route in range(state.slots):
            consider(tours, journal, route)
        return
    for at in range(journal.counts[0].removed):
        for rank in range(min(tuning.near, model.neighbours.shape[1])):
            route = tours.nodes[model.neighbours[journal.removed[at], rank]].route
            if route >= 0:
                consider(tours, journal, route)
    for _ in range(tuning.others):
        consider(tours, journal, random_below(state, state.slots))


@inline
def _new_route_merit(model: Model, tours: Tours, stop: int, any_type: bool) -> tuple[float, bool]:
    """The merit of serving `stop` alone on a spare vehicle, and whether that is an EV."""
    fleet, state = model.fleet, tours.state[0]
    out, back = model.arcs[0, stop], model.arcs[stop, 0]
    distance = out.distance + back.distance
    ev = distance_merit(fleet, state, True, distance) if state.evs < fleet.evs else np.inf
    cv = distance_cost(fleet, False, distance) if state.cvs < fleet.cvs else np.inf
    electric = random(state) < 0.5 if any_type and ev + cv < np.inf else ev < cv
    penalty = limit_penalty(fleet, state, model.stops[stop].demand, out.time + back.time)
    return (ev if electric else cv) + penalty, electric


@inline
def _length_merit(fleet: Vehicles, state: Record, electric: bool, distance: float) -> float:
    """A BEV's route may outgrow its range if a CV is there to take it over."""
    if overrun(fleet, electric, distance) and state.cvs < fleet.cvs:
        return distance_cost(fleet, False, distance)
    return distance_merit(fleet, state, electric, distance)


@inline
def _detour_prices(fleet: Vehicles, state: Record, route: Record) -> tuple[float, ...]:
    """A detour's merit for each metre, and past a `kink` a `jump` and an `extra` for each."""
    kink = fleet.ev_range - route.distance
    if not route.electric:
        return fleet.diesel_cost, 0.0, 0.0, 0.0
    rate, jump, extra = fleet.electric_cost, 0.0, fleet.extender_cost - fleet.electric_cost
    if fleet.bev and state.cvs < fleet.cvs:
        jump = distance_cost(fleet, False, fleet.ev_range) - distance_cost(
            fleet, True, fleet.ev_range
        )
        extra = fleet.diesel_cost - rate
    elif fleet.bev:
        extra = state.range_penalty
    return (rate + extra, 0.0, 0.0, 0.0) if kink < 0 else (rate, kink, jump, extra)


@inline
def standing(fleet: Vehicles, state: Record, route: Record) -> float:
    """A route's merit as insertion sees it."""
    if not route.size:
        return 0.0
    penalty = limit_penalty(fleet, state, route.load, route.time)
    return _length_merit(fleet, state, route.electric, route.distance) + penalty


@inline
def _best_position(
    model: Model, tours: Tours, journal: Journal, stop: int, least: float, barred: int
) -> tuple[float, int]:
    """The node, not `barred`, to insert `stop` behind, if that adds less than `least`; else -1.

    The loop over a route's positions has no branch, as the processor would mispredict it.
    """
    fleet, state, work, after = model.fleet, tours.state[0], model.stops[stop], -1
    for at in range(journal.counts[0].candidates):
        index = journal.candidates[at]
        route = tours.routes[index]
        overload = min(work.demand, max(0.0, route.load + work.demand - fleet.capacity))
        load_merit, spare = state.load_penalty * overload, max(0.0, fleet.shift_limit - route.time)
        if load_merit + state.time_penalty * max(0.0, work.service_time - spare) >= least:
            continue
        rate, kink, jump, extra = _detour_prices(fleet, state, route)
        node, bar = depot_node(tours, index), least - load_merit
        here, best = tours.nodes[node], -1
        for _ in range(route.size + (route.size > 0)):
            following = tours.nodes[here.next]
            there, onward = model.arcs[here.place, stop], model.arcs[stop, following.place]
            detour = there.distance + onward.distance - here.leg_distance
            overtime = max(0.0, there.time + onward.time - here.leg_time - spare)
            added = rate * detour + state.time_penalty * overtime
            added += (jump + extra * (detour - kink)) * (detour > kink)
            better = (added < bar) & (node != barred)
            best += (node - best) * better
            bar = added if better else bar
            node, here = here.next, following
        if best >= 0:
            least, after = bar + load_merit, best
    return least, after
