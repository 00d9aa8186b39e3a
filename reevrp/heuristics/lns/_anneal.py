"""Ruin-and-recreate steps under simulated annealing."""

import numpy as np

from reevrp.engine._kernel import Record, inline, kernel, step
from reevrp.engine._model import Model
from reevrp.heuristics._tours import (
    HARD,
    UNROUTED,
    Tours,
    add_up,
    assign_vehicles,
    best_exchange,
    excess,
    keep_if_best,
    merit,
    random,
    random_below,
    route_cost,
    saving,
    set_electric,
    totals,
)
from reevrp.heuristics.lns._journal import Journal, begin, consider, touch, undo
from reevrp.heuristics.lns._pool import Pool, remember
from reevrp.heuristics.lns._recreate import recreate, standing
from reevrp.heuristics.lns._ruin import rewire, ruin
from reevrp.heuristics.lns._tuning import SOFTEST, Tuning

WINDOW = 128
"""Seeds are drawn from this many stops at a time, which keeps their arcs in the cache."""


@kernel
def complete(model: Model, tours: Tours, journal: Journal, tuning: Tuning) -> None:
    """Route any stop that is not yet routed, and put the EVs in their best places."""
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
    cost, broken = totals(model, tours)[0], 0
    for route in range(state.slots):
        broken += excess(model.fleet, tours.routes[route]) > 0
    threshold = _threshold(model, tours)
    for _ in range(steps):
        _scale_penalties(state, swing[0] if broken else swing[1])
        begin(tours, journal)
        seed = 1 + (state.iteration // 8 + random_below(state, min(size, WINDOW))) % size
        tolerance = -temperature * np.log(random(state))
        if not _change(model, tours, journal, seed, tolerance, tuning):
            undo(tours, journal)
            continue
        new_threshold = _reassign(model, tours, journal, threshold)
        worse, dearer, more_broken = _difference(model, tours, journal)
        if worse != 0 and worse < tolerance + temperature:
            for entry in range(journal.counts[0].touched):
                remember(model, tours, pool, journal.touched[entry], cost + worse)
        if worse > tolerance:
            undo(tours, journal)
            continue
        cost, broken, threshold = cost + dearer, broken + more_broken, new_threshold
        if state.best_excess > 0 or (not broken and cost < state.best_cost * (1 - 1e-10)):
            keep_if_best(model, tours)
            for route in range(state.slots if len(pool.entries) > 1 else 0):
                remember(model, tours, pool, route, cost)


@inline
def _scale_penalties(state: Record, factor: float) -> None:
    if SOFTEST < state.penalty * factor < HARD:
        state.penalty *= factor
        state.load_penalty *= factor
        state.time_penalty *= factor
        state.range_penalty *= factor


@inline
def _change(
    model: Model, tours: Tours, journal: Journal, seed: int, tolerance: float, tuning: Tuning
) -> bool:
    """Ruin and recreate round `seed`. False if the result is hopeless and was left unfinished."""
    fleet, state = model.fleet, tours.state[0]
    if model.neighbours.shape[1] and random(state) < tuning.rewire:
        rewire(model, tours, journal, seed)
    ruin(model, tours, journal, seed, tuning)
    allowance = tolerance
    for entry in range(journal.counts[0].touched):
        allowance += merit(fleet, state, journal.before[entry])
        allowance -= standing(fleet, state, tours.routes[journal.touched[entry]])
    # Now and then finish regardless: a detour can shorten a route, and a swap of vehicles can pay.
    if random(state) < tuning.patient:
        allowance = np.inf
    if not recreate(model, tours, journal, allowance, tuning):
        return False
    for entry in range(journal.counts[0].touched):
        add_up(model, tours, journal.touched[entry])
    return True


@step
def _threshold(model: Model, tours: Tours) -> float:
    """A saving that all EV routes reach and no CV route exceeds."""
    _, least, _, most = best_exchange(model, tours)
    return _between(least, most)


@inline
def _between(least: float, most: float) -> float:
    if least == np.inf or most == -np.inf:
        return least if least == np.inf else most
    return (least + most) / 2


@inline
def _reassign(model: Model, tours: Tours, journal: Journal, threshold: float) -> float:
    """Restore the best assignment of vehicles, and return its threshold.

    Most steps leave every changed route on its own side of the threshold, and need no search.
    """
    fleet, state = model.fleet, tours.state[0]
    settled = (state.evs == fleet.evs or threshold <= 0) and (
        state.cvs == fleet.cvs or threshold >= 0
    )
    for entry in range(journal.counts[0].touched):
        route = tours.routes[journal.touched[entry]]
        if route.size and (saving(fleet, state, route.distance) >= threshold) != route.electric:
            settled = False
    while not settled:
        worst, least, best, most = best_exchange(model, tours)
        if most <= least:
            return _between(least, most)
        for index, electric in ((worst, False), (best, True)):
            if index >= 0:
                touch(tours, journal, index)
                set_electric(state, tours.routes[index], electric)
    return threshold


@inline
def _difference(model: Model, tours: Tours, journal: Journal) -> tuple[float, float, int]:
    """How the step changed the merit, the cost and the number of routes that break a limit."""
    fleet, state = model.fleet, tours.state[0]
    worse, dearer, broken = 0.0, 0.0, 0
    for entry in range(journal.counts[0].touched):
        new, old = tours.routes[journal.touched[entry]], journal.before[entry]
        worse += merit(fleet, state, new) - merit(fleet, state, old)
        dearer += route_cost(fleet, new) - route_cost(fleet, old)
        broken += int(excess(fleet, new) > 0) - int(excess(fleet, old) > 0)
    return worse, dearer, broken
