"""Ruin-and-recreate steps under simulated annealing."""

import numpy as np

from reevrp.engine._kernel import Array, Record, inline, int64, kernel
from reevrp.engine._model import Model
from reevrp.heuristics._assignment import (
    assign_vehicles,
    cheapest_at_prices,
    find_cycle,
    spare_for,
)
from reevrp.heuristics._merit import excess, merit, route_cost
from reevrp.heuristics._rings import (
    HARD,
    UNROUTED,
    Rings,
    add_up,
    depot_node,
    is_spare,
    keep_if_best,
    random,
    random_below,
    remove,
    set_kind,
    totals,
)
from reevrp.heuristics.lns._journal import Journal, begin, consider, touch, undo
from reevrp.heuristics.lns._pool import RoutePool, remember
from reevrp.heuristics.lns._recreate import recreate, refit
from reevrp.heuristics.lns._rewire import rewire
from reevrp.heuristics.lns._ruin import ruin
from reevrp.heuristics.lns._tuning import SOFTEST, Stage, Tuning
from reevrp.heuristics.lns._windows import keep_timed, settle

WINDOW = 128
"""Seeds are drawn from this many stops at a time, which keeps their arcs in the cache."""


@kernel
def complete(
    model: Model,
    rings: Rings,
    journal: Journal,
    stops: Array,
    costs: Array,
    tuning: Tuning,
    shed: bool,
) -> None:
    """Route those of `stops` that are not yet routed, and put the vehicles in their best places.

    Each route's cost then goes into `costs`. With `shed`, each route first gives up its last
    stops until it keeps its limits.
    """
    for route in range(rings.state[0].slots):
        settle(model, rings, route)
    assign_vehicles(model, rings)
    for route in range(rings.state[0].slots if shed else 0):
        while rings.routes[route].size and excess(model.types, rings.routes[route]):
            remove(model, rings, rings.nodes[depot_node(rings, route)].previous)
            settle(model, rings, route)
    for stop in stops:
        if rings.nodes[stop].route == UNROUTED:
            begin(rings, journal)
            journal.removed[0], journal.counts[0].removed = stop, 1
            for route in range(rings.state[0].slots):
                consider(rings, journal, route)
            recreate(model, rings, journal, np.inf, tuning)
    for route in range(rings.state[0].slots):
        add_up(model, rings, route)
    assign_vehicles(model, rings)
    keep_if_best(model, rings)
    for route in range(len(costs)):
        costs[route] = route_cost(model.types, rings.routes[route])


@kernel
def anneal(
    model: Model,
    rings: Rings,
    journal: Journal,
    pool: RoutePool,
    seeds: Array,
    stage: Stage,
    tuning: Tuning,
) -> None:
    """Take a stage's steps, each round one of the `seeds`.

    The routes of steps that are accepted, or nearly, go to the pool.
    """
    state = rings.state[0]
    assign_vehicles(model, rings)  # The penalties may have changed.
    keep_if_best(model, rings)
    cost, broken, routed = totals(model, rings)[0], 0, 0
    for route in range(state.slots):
        broken += excess(model.types, rings.routes[route]) > 0
        routed += rings.routes[route].size
    temperature, feasible = stage.temperature, stage.feasible
    for _ in range(stage.steps):
        temperature, feasible = temperature * stage.cooling, feasible * stage.tightening
        _scale_penalties(state, 1 + stage.swing * (feasible - (not broken)))
        begin(rings, journal)
        seed = _pick_seed(model, rings, seeds, tuning)
        tolerance = -temperature * np.log(random(state))
        if model.neighbours.shape[1] and random(state) < tuning.rewire:
            rewire(model, rings, journal, seed)
        ruin(model, rings, journal, seed, routed, tuning)
        allowance = _allowance(model, rings, journal, tolerance, tuning)
        if not recreate(model, rings, journal, allowance, tuning):
            undo(rings, journal)
            continue
        _reassign(model, rings, journal)
        worse = _merit_change(model, rings, journal)
        if len(pool.entries) > 1 and abs(worse) > 1e-12 * cost and worse < tolerance + temperature:
            for entry in range(journal.counts[0].touched):
                remember(model, rings, pool, journal.touched[entry], cost + worse)
        if worse > tolerance:
            undo(rings, journal)
            for kind in range(len(model.types)):
                rings.usage[kind].price = rings.usage[kind].kept_price
            continue
        dearer, more_broken = _accept(model, rings, journal)
        cost, broken = cost + dearer, broken + more_broken
        if state.best_excess > 0 or (not broken and cost < state.best_cost * (1 - 1e-10)):
            keep_if_best(model, rings)
            for route in range(state.slots if len(pool.entries) > 1 else 0):
                remember(model, rings, pool, route, cost)


@inline
def _pick_seed(model: Model, rings: Rings, seeds: Array, tuning: Tuning) -> int:
    """Until a plan keeps its limits, a few tries may go to finding a route that breaks one."""
    state = rings.state[0]
    if state.best_excess > 0 and random(state) < tuning.focus:
        for _ in range(50):
            stop = seeds[random_below(state, len(seeds))]
            if excess(model.types, rings.routes[rings.nodes[stop].route]):
                return int64(stop)
    at = state.iteration // 8 + random_below(state, min(len(seeds), WINDOW))
    return int64(seeds[at % len(seeds)])


@inline
def _scale_penalties(state: Record, factor: float) -> None:
    if SOFTEST < state.penalty * factor < HARD:
        state.penalty *= factor
        state.load_penalty *= factor
        state.time_penalty *= factor
        state.range_penalty *= factor
        state.warp_penalty *= factor
        state.share_penalty *= factor


@inline
def _allowance(
    model: Model, rings: Rings, journal: Journal, tolerance: float, tuning: Tuning
) -> float:
    """The merit that putting back the ruin's stops may add, before the step is hopeless."""
    types, state = model.types, rings.state[0]
    allowance, freely = tolerance, types[0].unequal and random(state) < tuning.downsize
    for entry in range(journal.counts[0].touched):
        route = rings.routes[journal.touched[entry]]
        keep_timed(model, rings, journal.touched[entry])
        refit(model, rings, route, freely)
        least = merit(types, state, route)
        if route.size and types[0].unequal:
            # A ruined route may end the step on a smaller vehicle.
            least = spare_for(model, rings, route)[0] + state.warp_penalty * route.warp
        allowance += merit(types, state, journal.before[entry]) - least
    # Now and then finish regardless: a detour can shorten a route, and a swap of vehicles can pay.
    return np.inf if random(state) < tuning.patient else allowance


@inline
def _reassign(model: Model, rings: Rings, journal: Journal) -> None:
    """Restore the best assignment of vehicles.

    After most steps each changed route still has the cheapest type at the prices, or can take a
    spare vehicle of that type, and no search is needed.
    """
    settled = True
    for entry in range(journal.counts[0].touched if len(model.types) > 1 else 0):
        route = rings.routes[journal.touched[entry]]
        wanted = cheapest_at_prices(model, rings, route)
        if route.size and wanted != route.kind:
            if is_spare(model, rings, wanted):
                set_kind(model, rings, route, wanted)
            else:
                settled = False
    for kind in range(len(model.types)):
        usage = rings.usage[kind]
        usage.kept_price = usage.price
        if usage.price != 0 and is_spare(model, rings, kind):
            settled = False
    while not settled and find_cycle(model, rings):
        for kind in range(len(model.types)):
            index = rings.usage[kind].route
            if index >= 0:
                touch(rings, journal, index)
                set_kind(model, rings, rings.routes[index], kind)


@inline
def _merit_change(model: Model, rings: Rings, journal: Journal) -> float:
    types, state, change = model.types, rings.state[0], 0.0
    for entry in range(journal.counts[0].touched):
        new, old = rings.routes[journal.touched[entry]], journal.before[entry]
        change += merit(types, state, new) - merit(types, state, old)
    return change


@inline
def _accept(model: Model, rings: Rings, journal: Journal) -> tuple[float, int]:
    """Sum the changed routes afresh. Returns the change in cost, and in routes over a limit."""
    types, dearer, broken = model.types, 0.0, 0
    for entry in range(journal.counts[0].touched):
        add_up(model, rings, journal.touched[entry])
        new, old = rings.routes[journal.touched[entry]], journal.before[entry]
        dearer += route_cost(types, new) - route_cost(types, old)
        broken += int(excess(types, new) > 0) - int(excess(types, old) > 0)
    return dearer, broken
