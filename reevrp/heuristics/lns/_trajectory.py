"""One long cooling of one plan. Workers take parts of it, which are drawn anew in every round."""

import math

from reevrp.heuristics._rings import HARD, hand_in
from reevrp.heuristics.lns._cooling import Annealing
from reevrp.heuristics.lns._parts import divide, unite
from reevrp.heuristics.lns._tuning import REPAIR_STEPS, SMALL_UP_TO, SOFT, Cycle, repair_penalty

LEAST_BATCHES = 30
"""So that even a short cooling goes through many temperatures."""
ROUNDS, ROUND_STEPS = 40, (10, 100)
"""The rounds of a cooling in parts, and the fewest and the most steps a stop in one."""
LEAST_ROUTES = 3
"""In a part."""


def cool_to_the_end(search: Annealing, cycle: Cycle, steps: float) -> None:
    """Cool the main plan with the rest of the budget, which is about `steps` steps.

    An endless budget has no end to cool towards, so then the cooling ends after `steps`.
    """
    run, budget, main, stops = search.run, search.budget, search.main, search.run.instance.size
    first, began = budget.used, budget.spent()
    batch = math.ceil(min(search.most_steps / 2, 1 + steps / LEAST_BATCHES / run.workers))
    round_steps = min(max(steps / ROUNDS, ROUND_STEPS[0] * stops), ROUND_STEPS[1] * stops)

    def phase() -> float:
        if (spent := budget.spent()) == 1:
            return 1.0
        return (budget.used - first) / steps if budget.endless else (spent - began) / (1 - began)

    main.set_penalty(SOFT if cycle.soft else HARD)
    while (now := phase()) < 1:
        feasible = run.cost < math.inf
        count = min(run.workers, main.state["vehicles"] // LEAST_ROUTES)
        if count > 1 and stops > SMALL_UP_TO and feasible:
            parts, until = divide(search, count), budget.used + round_steps
            while budget.used < until and (now := phase()) < 1:
                search.batch(dict.fromkeys(parts, cycle), batch, now, now)
            unite(search, parts)
            continue
        if not cycle.soft:
            attempts = (budget.used - first) / (REPAIR_STEPS * stops)
            main.set_penalty(repair_penalty(attempts) if main.state["best_excess"] else HARD)
        search.batch({main: cycle}, batch, now, now)
        hand_in(run, search.model, main.rings)
