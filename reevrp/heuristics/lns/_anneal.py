"""Ruin-and-recreate steps under simulated annealing."""

import numpy as np

from reevrp.engine._kernel import Array, Record, inline, int64, kernel
from reevrp.engine._model import Model
from reevrp.heuristics._assignment import (
    assign_vehicles,
    cheapest_at_prices,
    cheapest_spare,
    find_cycle,
)
from reevrp.heuristics._merit import excess, merit, route_cost
from reevrp.heuristics._tours import (
    HARD,
    UNROUTED,
    Tours,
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
from reevrp.heuristics.lns._pool import Pool, remember
from reevrp.heuristics.lns._recreate import recreate, refit
from reevrp.heuristics.lns._rewire import rewire
from reevrp.heuristics.lns._ruin import ruin
from reevrp.heuristics.lns._tuning import SOFTEST, Stage, Tuning
from reevrp.heuristics.lns._windows import keep_timed

WINDOW = 128
"""Seeds are drawn from this many stops at a time, which keeps their arcs in the cache."""


@kernel
def complete(
    model: Model, tours: Tours, journal: Journal, stops: Array, tuning: Tuning, shed: bool
) -> None:
    """Route those of `stops` that are not yet routed, and put the vehicles in their best places.

    With `shed`, each route first gives up its last stops until it keeps its limits.
    """
    for route in range(tours.state[0].slots):
        keep_timed(model, tours, route)
    assign_vehicles(model, tours)
    for route in range(tours.state[0].slots if shed else 0):
        while tours.routes[route].size and excess(model.types, tours.routes[route]):
            remove(model, tours, tours.nodes[depot_node(tours, route)].previous)
            keep_timed(model, tours, route)
    for stop in stops:
        if tours.nodes[stop].route == UNROUTED:
            begin(tours, journal)
            journal.removed[0], journal.counts[0].removed = stop, 1
            for route in range(tours.state[0].slots):
                consider(tours, journal, route)
            recreate(model, tours, journal, np.inf, tuning)
    for route in range(tours.state[0].slots):
        add_up(model, tours, route)
    assign_vehicles(model, tours)
    keep_if_best(model, tours)


@kernel
def anneal(
    model: Model,
    tours: Tours,
    journal: Journal,
    pool: Pool,
    seeds: Array,
    stage: Stage,
    tuning: Tuning,
) -> None:
    """Take a stage's steps, each round one of the `seeds`.

    The routes of steps that are accepted, or nearly, go to the pool.
    """
    state = tours.state[0]
    assign_vehicles(model, tours)  # The penalties may have changed.
    keep_if_best(model, tours)
    cost, broken, routed = totals(model, tours)[0], 0, 0
    for route in range(state.slots):
        broken += excess(model.types, tours.routes[route]) > 0
        routed += tours.routes[route].size
    temperature, feasible = stage.temperature, stage.feasible
    for _ in range(stage.steps):
        temperature, feasible = temperature * stage.cooling, feasible * stage.tightening
        _scale_penalties(state, 1 + stage.swing * (feasible - (not broken)))
        begin(tours, journal)
        seed = _pick_seed(model, tours, seeds, tuning)
        tolerance = -temperature * np.log(random(state))
        if model.neighbours.shape[1] and random(state) < tuning.rewire:
            rewire(model, tours, journal, seed)
        ruin(model, tours, journal, seed, routed, tuning)
        if not _rebuild(model, tours, journal, tolerance, tuning):
            undo(tours, journal)
            continue
        _reassign(model, tours, journal)
        worse = _merit_change(model, tours, journal)
        if len(pool.entries) > 1 and abs(worse) > 1e-12 * cost and worse < tolerance + temperature:
            for entry in range(journal.counts[0].touched):
                remember(model, tours, pool, int64(journal.touched[entry]), cost + worse)
        if worse > tolerance:
            undo(tours, journal)
            for kind in range(len(model.types)):
                tours.usage[kind].price = tours.usage[kind].kept_price
            continue
        dearer, more_broken = _accept(model, tours, journal)
        cost, broken = cost + dearer, broken + more_broken
        if state.best_excess > 0 or (not broken and cost < state.best_cost * (1 - 1e-10)):
            keep_if_best(model, tours)
            for route in range(state.slots if len(pool.entries) > 1 else 0):
                remember(model, tours, pool, route, cost)


@inline
def _pick_seed(model: Model, tours: Tours, seeds: Array, tuning: Tuning) -> int:
    """Until a plan keeps its limits, a few tries may go to finding a route that breaks one."""
    state = tours.state[0]
    if state.best_excess > 0 and random(state) < tuning.focus:
        for _ in range(50):
            stop = seeds[random_below(state, len(seeds))]
            if excess(model.types, tours.routes[tours.nodes[stop].route]):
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


@inline
def _rebuild(
    model: Model, tours: Tours, journal: Journal, tolerance: float, tuning: Tuning
) -> bool:
    """Recreate after a ruin. False if the result is hopeless and was left unfinished."""
    types, state = model.types, tours.state[0]
    allowance, freely = tolerance, types[0].unequal and random(state) < tuning.downsize
    for entry in range(journal.counts[0].touched):
        route = tours.routes[journal.touched[entry]]
        keep_timed(model, tours, int64(journal.touched[entry]))
        refit(model, tours, route, freely)
        allowance += merit(types, state, journal.before[entry]) - _least_merit(model, tours, route)
    # Now and then finish regardless: a detour can shorten a route, and a swap of vehicles can pay.
    if random(state) < tuning.patient:
        allowance = np.inf
    return recreate(model, tours, journal, allowance, tuning)


@inline
def _least_merit(model: Model, tours: Tours, route: Record) -> float:
    """A ruined route may end the step on a smaller vehicle."""
    if not (route.size and model.types[0].unequal):
        return merit(model.types, tours.state[0], route)
    time = route.time + route.wait
    least, _ = cheapest_spare(model, tours, route.kind, route.load, route.distance, time)
    return least + tours.state[0].warp_penalty * route.warp


@inline
def _reassign(model: Model, tours: Tours, journal: Journal) -> None:
    """Restore the best assignment of vehicles.

    After most steps each changed route still has the cheapest type at the prices, or can take a
    spare vehicle of that type, and no search is needed.
    """
    settled = True
    for entry in range(journal.counts[0].touched if len(model.types) > 1 else 0):
        route = tours.routes[journal.touched[entry]]
        wanted = cheapest_at_prices(model, tours, route)
        if route.size and wanted != route.kind:
            if is_spare(model, tours, wanted):
                set_kind(tours, route, wanted)
            else:
                settled = False
    for kind in range(len(model.types)):
        usage = tours.usage[kind]
        usage.kept_price = usage.price
        if usage.price != 0 and is_spare(model, tours, kind):
            settled = False
    while not settled and find_cycle(model, tours):
        for kind in range(len(model.types)):
            index = tours.usage[kind].route
            if index >= 0:
                touch(tours, journal, index)
                set_kind(tours, tours.routes[index], kind)


@inline
def _merit_change(model: Model, tours: Tours, journal: Journal) -> float:
    types, state, change = model.types, tours.state[0], 0.0
    for entry in range(journal.counts[0].touched):
        new, old = tours.routes[journal.touched[entry]], journal.before[entry]
        change += merit(types, state, new) - merit(types, state, old)
    return change


@inline
def _accept(model: Model, tours: Tours, journal: Journal) -> tuple[float, int]:
    """Sum the changed routes afresh. Returns the change in cost, and in routes over a limit."""
    types, dearer, broken = model.types, 0.0, 0
    for entry in range(journal.counts[0].touched):
        add_up(model, tours, int64(journal.touched[entry]))
        new, old = tours.routes[journal.touched[entry]], journal.before[entry]
        dearer += route_cost(types, new) - route_cost(types, old)
        broken += int(excess(types, new) > 0) - int(excess(types, old) > 0)
    return dearer, broken
