"""Ruin-and-recreate steps under simulated annealing."""

import numpy as np

from reevrp.engine._kernel import Record, inline, kernel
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
from reevrp.heuristics.lns._ruin import rewire, ruin
from reevrp.heuristics.lns._tuning import SOFTEST, Tuning
from reevrp.heuristics.lns._windows import keep_timed

WINDOW = 128
"""Seeds are drawn from this many stops at a time, which keeps their arcs in the cache."""


@kernel
def complete(model: Model, tours: Tours, journal: Journal, tuning: Tuning, shed: bool) -> None:
    """Route any stop that is not yet routed, and put the vehicles in their best places.

    With `shed`, each route first gives up its last stops until it keeps its limits.
    """
    for route in range(tours.state[0].slots):
        keep_timed(model, tours, route)
    assign_vehicles(model, tours)
    for route in range(tours.state[0].slots if shed else 0):
        while tours.routes[route].size and excess(model.types, tours.routes[route]):
            remove(model, tours, tours.nodes[depot_node(tours, route)].previous)
            keep_timed(model, tours, route)
    for stop in range(1, len(model.stops)):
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
    steps: int,
    temperature: float,
    swing: tuple[float, float],
    tuning: Tuning,
) -> None:
    """Take `steps` steps. The routes of steps that are accepted, or nearly, go to the pool.

    For `swing`, see `Cycle.swing`.
    """
    state, size = tours.state[0], len(model.stops) - 1
    assign_vehicles(model, tours)  # The penalties may have changed.
    keep_if_best(model, tours)
    cost, broken = totals(model, tours)[0], 0
    for route in range(state.slots):
        broken += excess(model.types, tours.routes[route]) > 0
    for _ in range(steps):
        _scale_penalties(state, swing[0] if broken else swing[1])
        begin(tours, journal)
        seed = 1 + (state.iteration // 8 + random_below(state, min(size, WINDOW))) % size
        if state.best_excess > 0 and tuning.focus and random(state) < tuning.focus:
            seed = _troubled_stop(model, tours, seed)
        tolerance = -temperature * np.log(random(state))
        if not _change(model, tours, journal, seed, tolerance, tuning):
            undo(tours, journal)
            continue
        _reassign(model, tours, journal)
        worse, dearer, more_broken = _difference(model, tours, journal)
        if worse != 0 and worse < tolerance + temperature:
            for entry in range(journal.counts[0].touched):
                remember(model, tours, pool, journal.touched[entry], cost + worse)
        if worse > tolerance:
            undo(tours, journal)
            for kind in range(len(model.types)):
                tours.usage[kind].price = tours.usage[kind].kept_price
            continue
        cost, broken = cost + dearer, broken + more_broken
        if state.best_excess > 0 or (not broken and cost < state.best_cost * (1 - 1e-10)):
            keep_if_best(model, tours)
            for route in range(state.slots if len(pool.entries) > 1 else 0):
                remember(model, tours, pool, route, cost)


@inline
def _troubled_stop(model: Model, tours: Tours, otherwise: int) -> int:
    """A stop on a route that breaks a limit, if a few tries find one."""
    for _ in range(50):
        stop = 1 + random_below(tours.state[0], len(model.stops) - 1)
        if excess(model.types, tours.routes[tours.nodes[stop].route]):
            return stop
    return otherwise


@inline
def _scale_penalties(state: Record, factor: float) -> None:
    if SOFTEST < state.penalty * factor < HARD:
        state.penalty *= factor
        state.load_penalty *= factor
        state.time_penalty *= factor
        state.range_penalty *= factor
        state.warp_penalty *= factor


@inline
def _change(
    model: Model, tours: Tours, journal: Journal, seed: int, tolerance: float, tuning: Tuning
) -> bool:
    """Ruin and recreate round `seed`. False if the result is hopeless and was left unfinished."""
    types, state = model.types, tours.state[0]
    if model.neighbours.shape[1] and random(state) < tuning.rewire:
        rewire(model, tours, journal, seed)
    ruin(model, tours, journal, seed, tuning)
    allowance, freely = tolerance, types[0].unequal and random(state) < tuning.downsize
    for entry in range(journal.counts[0].touched):
        route = tours.routes[journal.touched[entry]]
        keep_timed(model, tours, journal.touched[entry])
        refit(model, tours, route, freely)
        allowance += merit(types, state, journal.before[entry]) - _least_merit(model, tours, route)
    # Now and then finish regardless: a detour can shorten a route, and a swap of vehicles can pay.
    if random(state) < tuning.patient:
        allowance = np.inf
    if not recreate(model, tours, journal, allowance, tuning):
        return False
    for entry in range(journal.counts[0].touched):
        add_up(model, tours, journal.touched[entry])
    return True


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
def _difference(model: Model, tours: Tours, journal: Journal) -> tuple[float, float, int]:
    """How the step changed the merit, the cost and the number of routes that break a limit."""
    types, state = model.types, tours.state[0]
    worse, dearer, broken = 0.0, 0.0, 0
    for entry in range(journal.counts[0].touched):
        new, old = tours.routes[journal.touched[entry]], journal.before[entry]
        worse += merit(types, state, new) - merit(types, state, old)
        dearer += route_cost(types, new) - route_cost(types, old)
        broken += int(excess(types, new) > 0) - int(excess(types, old) > 0)
    return worse, dearer, broken
