"""Put a cheaper plan together from the routes that a search has seen, by set partitioning.

The optimum often differs from the best plan in ten routes at once, all of which have come up in
other plans. The LP's gap is about 1%, which takes HiGHS seconds to close. So only the LP is solved,
and its reduced costs guide a search of our own.
"""

import numpy as np
from scipy import sparse

from reevrp.engine._highs import OPTIMAL, add_columns, add_rows, new_highs, run_until
from reevrp.engine._kernel import Array
from reevrp.engine._model import Model
from reevrp.engine._run import Run, Tours
from reevrp.heuristics._rings import HARD
from reevrp.heuristics.lns._annealer import Annealer, Cooled
from reevrp.heuristics.lns._chains import COLUMN, TALLY, Chain, RankedRoutes, search_chains
from reevrp.heuristics.lns._cooling import Annealing
from reevrp.heuristics.lns._pool import pooled_routes
from reevrp.heuristics.lns._tuning import SMALL_UP_TO

FEWEST_STOPS = 26
"""Smaller depots are left to cooling alone."""
COLUMNS = 8000
"""The pooled routes that are used."""
ENTERING = 200
"""The columns that enter the LP in one round."""
CREDIT = 0.2
"""A chain may fall behind by this share of the LP's gap before it is dropped."""
SHARE = 3
"""The chains from one route get a third of the nodes that are left."""
LEAST_SAVING = 1e-9
"""As a share of the plan's cost."""


def can_recombine(model: Model) -> bool:
    """The pool does not keep where a route reloads."""
    return FEWEST_STOPS < len(model.stops) <= SMALL_UP_TO + 1 and model.types["trips"].max() == 1


def recombine(search: Annealing, plan: Cooled, nodes: int) -> Cooled | None:
    """A cheaper plan, if chains find one. Each round of them tries up to so many `nodes`."""
    stops, costs = pooled_routes([annealer.pool for annealer in search.annealers], COLUMNS)
    main, best = search.main, plan
    main.load(plan.tours, HARD)
    while not best.excess and (tours := cheaper_tours(search.run, main, stops, costs, nodes)):
        main.load(tours, HARD)
        if main.best() >= best:
            break
        best = main.best()
        search.keep(best)
    return None if best is plan else best


def compile_chains(run: Run, model: Model) -> None:
    """Call the kernel once, with no LP: HiGHS may only start in a run's own thread."""
    planned, owner = np.zeros(1, COLUMN), np.zeros(len(model.stops), np.int64)
    _best_chain(run, model, planned[:0], np.zeros((0, 1), np.uint32), planned, owner, 0)


def cheaper_tours(run: Run, plan: Annealer, stops: Array, costs: Array, nodes: int) -> Tours | None:
    """The present plan of `plan` after its best chain. The pool's `stops` are padded with zeros."""
    model, tours = plan.model, plan.current()
    held = plan.rings.routes["size"] > 0
    owner, renumbered = np.zeros(len(model.stops), np.int64), np.argsort(model.original)
    for index, tour in enumerate(tours):
        owner[renumbered[tour]] = index
    planned = np.zeros(len(tours), COLUMN)
    planned["kind"], planned["cost"] = plan.rings.routes["kind"][held], plan.costs[held]
    route, kind = np.nonzero(costs < np.inf)
    pooled = np.zeros(len(route), COLUMN)
    pooled["kind"], pooled["cost"] = kind, costs[route, kind]

    every, total = np.append(planned, pooled), planned["cost"].sum()
    columns, places = np.nonzero(stops[route])
    visits = (
        np.append(owner[1:], len(tours) + columns),
        np.append(np.arange(1, len(owner)), stops[route[columns], places]),
    )
    if not total or (reduced := _reduced_costs(run, model, every, visits, total)) is None:
        return None
    planned["reduced"], pooled["reduced"] = np.split(reduced, [len(tours)])
    order = np.argsort(pooled["reduced"], kind="stable")
    order = order[pooled["reduced"][order] < planned["reduced"].sum()]
    taken = _best_chain(run, model, pooled[order], stops[route[order]], planned, owner, nodes)
    given_up = set(owner[taken[taken > 0]].tolist())
    kept = [tour for index, tour in enumerate(tours) if index not in given_up]
    return kept + [model.original[row[row > 0]].tolist() for row in taken] if given_up else None


def _reduced_costs(
    run: Run, model: Model, columns: Array, visits: tuple[Array, Array], total: float
) -> Array | None:
    """In the LP that covers each stop once. The plan's columns come first, so it is feasible."""
    size, kinds = len(model.stops) - 1, len(model.types)
    at = (
        np.append(visits[0], np.arange(len(columns))).astype(np.int32),
        np.append(visits[1] - 1, size + columns["kind"]).astype(np.int32),
    )
    matrix = sparse.csr_array((np.ones(len(at[0])), at), (len(columns), size + kinds))
    scale = 1000 / total
    cost, highs = scale * columns["cost"], new_highs(presolve="off", simplex_strategy=4)
    lower = np.append(np.ones(size), np.zeros(kinds))
    add_rows(highs, lower, np.append(np.ones(size), model.types["count"]))
    entering, inside = np.arange(min(len(cost), size + ENTERING)), np.zeros(len(cost), bool)
    while len(entering):
        inside[entering] = True
        add_columns(highs, cost[entering], matrix[entering])
        if run.stopped() or run_until(highs, run.remaining()) != OPTIMAL:
            return None
        reduced = cost - matrix @ np.array(highs.getSolution().row_dual)
        entering = np.flatnonzero((reduced < -1e-6) & ~inside)
        entering = entering[np.argsort(reduced[entering], kind="stable")[:ENTERING]]
    # Rounded, so that the order of the columns does not hang on the LP's last digits.
    return np.asarray(np.maximum(0, reduced.round(6)) / scale)


def _best_chain(
    run: Run, model: Model, pooled: Array, stops: Array, planned: Array, owner: Array, nodes: int
) -> Array:
    """The stops of its routes. The plan's routes with the most to gain are given up first."""
    words, depth = len(pooled) // 64 + 1, len(owner) + 1
    visiting = np.zeros((len(owner), 64 * words), bool)
    visiting[stops, np.arange(len(stops))[:, None]] = stops > 0
    bits = np.packbits(visiting, axis=1, bitorder="little").view("<u8")
    columns = RankedRoutes(pooled, np.append(pooled["reduced"], np.inf), stops, bits)
    tally = np.zeros(1, TALLY)
    tally["room"], tally["best"] = planned["reduced"].sum(), LEAST_SAVING * planned["cost"].sum()
    tally["gain"] = CREDIT * tally["room"]
    chain = Chain(
        planned,
        owner,
        touched=np.zeros(len(planned), np.int64),
        covered=np.zeros(len(owner), bool),
        spare=model.types["count"] - np.bincount(planned["kind"], minlength=len(model.types)),
        tally=tally,
        taken=np.zeros(depth, np.int64),
        fitting=~np.zeros((depth, words), np.uint64),
        untried=np.zeros((depth, words), np.uint64),
        best=np.full(depth, -1),
    )
    for first in np.argsort(-planned["reduced"], kind="stable").tolist():
        share = nodes // SHARE
        nodes -= share - search_chains(columns, chain, first, share, run.halt)
    return np.asarray(stops[chain.best[: np.argmax(chain.best < 0)]])
