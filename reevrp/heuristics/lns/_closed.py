"""Small depots at which many arcs are closed. The parameters were set with 60% closed, at random.

Nearly every step then passes through plans that take a closed arc. So such an arc is made to break
the shift only just, and a step is small and is always finished.
"""

import numpy as np

from reevrp.engine._model import Model, is_rich
from reevrp.heuristics.lns._tuning import SMALL_UP_TO, Tuning
from reevrp.problem._instance import Instance

CLOSED_SHARE = 0.2
"""Of all arcs, from which on a depot is searched in this way."""
LENGTH, DURATION = 0.6, 1.002
"""A closed arc counts as this share of the longest open one, and this multiple of the shift."""


def has_few_arcs(instance: Instance) -> bool:
    if instance.size > SMALL_UP_TO or is_rich(instance) or instance.windows is not None:
        return False
    return bool(np.isinf(instance.distance + instance.time).mean() > CLOSED_SHARE)


def soften_closed_arcs(model: Model, tuning: Tuning) -> Tuning:
    """Change the model's arcs in place, and return the steps that suit them."""
    arcs, shift = model.arcs, model.types["shift_limit"].max()
    closed = arcs["time"] > shift
    arcs["distance"][closed] = LENGTH * arcs["distance"][~closed].max(initial=0)
    arcs["time"][closed] = DURATION * shift
    return tuning._replace(removed=4.0, longest=2.5, patient=1.0)
