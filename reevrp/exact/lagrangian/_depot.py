"""What the bound needs to know of a depot, in time and memory that grow only as its matrices do."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.engine._model import Model, build_model, model_types
from reevrp.engine._run import Tours
from reevrp.problem._instance import Instance
from reevrp.problem._roads import why_barred


@dataclass(frozen=True)
class Depot:
    """`allowed[k]` marks the places that type k may serve. The `plan` is in the model's numbers."""

    model: Model
    allowed: Array
    plan: list[Array]

    @property
    def places(self) -> int:
        return len(self.model.stops)

    @cached_property
    def round_trip(self) -> Array:
        """The least metres of a route through each place."""
        metres = self.model.arcs["distance"]
        return np.asarray(_from_depot(metres) + _from_depot(metres.T))

    @cached_property
    def _out_and_home(self) -> tuple[Array, Array]:
        """The least seconds before each stop's service, and after it."""
        seconds = self.model.arcs["time"]
        return _from_depot(seconds) - self.model.stops["service_time"], _from_depot(seconds.T)

    def plan_totals(self, amount: str) -> Array:
        """The "distance" or the "time" of each route of the plan."""
        arcs = self.model.arcs[amount]
        return np.array([arcs[np.r_[0, tour], np.r_[tour, 0]].sum() for tour in self.plan])

    def routes_needed(self, stops: Array) -> int:
        """So many routes must visit these stops, to carry their load and to last their service."""
        types, work = self.model.types, self.model.stops[stops]
        out, home = (seconds[stops].min() for seconds in self._out_and_home)
        shift = types["shift_limit"].max()
        by_time = work["service_time"].sum() / (max(0, shift - out - home) + 1e-9 * shift)
        by_load = work["demand"].sum() / types["capacity"].max()
        return max(1, int(np.ceil(max(by_time, by_load) - 1e-9)))


def build_depot(instance: Instance, plan: Tours) -> Depot:
    model = build_model(instance)
    allowed = [
        [not why_barred(instance, vehicle, place) for place in model.original]
        for vehicle in model_types(instance)
    ]
    renumbered = np.argsort(model.original)
    return Depot(model, np.array(allowed), [renumbered[tour] for tour in plan])


def _from_depot(lengths: Array) -> Array:
    """Dijkstra's shortest paths. Lengths need not obey the triangle inequality."""
    reach, waiting = np.append(0, lengths[0, 1:]), np.arange(len(lengths)) > 0
    for _ in range(len(lengths) - 1):
        nearest = np.where(waiting, reach, np.inf).argmin()
        waiting[nearest] = False
        np.minimum(reach, reach[nearest] + lengths[nearest], out=reach)
    return reach
