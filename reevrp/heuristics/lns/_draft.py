"""A draft for long rich routes, which is searched for in the much quicker usual form.

The rich form prices a whole route again after each insertion, so on routes of 100 stops its steps
take ten times as long. The draft leaves out what makes the instance rich: traffic becomes a slower
speed all day, and each trip a route of its own. The rich search then starts from the draft.
"""

from dataclasses import dataclass

import numpy as np

from reevrp.engine._kernel import Array, Record
from reevrp.engine._model import Model, build_model, without_hours
from reevrp.engine._run import Tours
from reevrp.heuristics._rings import HARD
from reevrp.heuristics.lns._cooling import Annealing
from reevrp.heuristics.lns._tuning import has_free_tours
from reevrp.problem._extensions import EXTENSIONS, extensions

DRAFTED = {"traffic", "several trips"}
"""What a draft can stand in for."""
DRAFT_SHARE, DRAFT_STEPS = 0.75, 20
"""A draft takes this share of the time, or so many steps for each of the search's own."""
DRAFT_UP_TO = 5000
"""Stops. The draft has matrices of its own, which then take 0.4 GB."""


@dataclass
class _Shift:
    """A vehicle of some `kind` with its `tour`, and the trips, time and range that it has left."""

    kind: int
    tour: list[int]
    trips: int
    seconds: float
    metres: float

    def can_take(self, trip: Record) -> bool:
        fits = trip["time"] <= self.seconds and trip["distance"] <= self.metres
        return bool(self.trips and trip["kind"] == self.kind and fits)


def needs_draft(search: Annealing) -> bool:
    """A draft does not pack trips into shifts, so it cannot make them fit a tight fleet."""
    instance = search.run.instance
    rich = {name for name in extensions(instance) if EXTENSIONS[name].rich}
    if (
        search.warm
        or not rich
        or rich - DRAFTED
        or (search.first.excess and "several trips" in rich)
    ):
        return False
    return instance.size <= DRAFT_UP_TO and has_free_tours(search.model)


def draft_model(search: Annealing) -> Model:
    """The instance without its clock and its reloads, and with a vehicle for each trip."""
    model = without_hours(build_model(search.run.instance))
    types, service = model.types, model.stops["service_time"]
    slowdown, margin = _traffic_delays(search)
    model.arcs["time"] = service + slowdown * (model.arcs["time"] - service)
    types["shift_limit"] -= np.minimum(margin, types["shift_limit"] / 2)
    trips = _trips_a_shift(search)
    reloads = (trips - 1) * search.model.types["reload_seconds"] * types["second_cost"]
    types["fixed_cost"] = (types["fixed_cost"] + reloads) / trips
    types["count"], types["trips"] = types["count"] * trips, 1
    return model


def _traffic_delays(search: Annealing) -> tuple[float, float]:
    """By what factor traffic slows the first plan, and the most seconds that a route loses more."""
    routes, quotes = search.main.rings.routes, search.main.rings.rich.quotes
    service = search.run.instance.service_time
    served = np.array([service[tour].sum() for tour in search.main.current()])
    routes = routes[routes["size"] > 0]
    usual, direct = routes["time"] - served, routes["trips"] == 1
    delays = quotes["busy"][routes["row"], routes["kind"]] - routes["time"]
    if not usual[direct].sum():
        return 1.0, 0.0
    share = delays[direct].sum() / usual[direct].sum()
    return float(1 + share), float((delays - share * usual)[direct].max())


def _trips_a_shift(search: Annealing) -> Array:
    """On each type, for trips as long as the first plan's, and without charging between them."""
    routes, types = search.main.rings.routes, search.model.types
    trips = routes["trips"][routes["size"] > 0].sum()
    seconds, metres = (max(1, routes[field].sum() / trips) for field in ("time", "distance"))
    in_time = (types["shift_limit"] + types["reload_seconds"]) / (seconds + types["reload_seconds"])
    return np.clip(np.minimum(in_time, types["longest"] / metres), 1, types["trips"])


def joined_trips(search: Annealing, draft: Annealing) -> Tours:
    """The draft's routes as trips. The longest go first, each into the first shift with room."""
    draft.main.load(draft.best().tours, HARD)
    trips = draft.main.rings.routes[draft.main.rings.routes["size"] > 0]
    stops, shifts = draft.main.current(), list[_Shift]()
    for at in np.argsort(-trips["time"], kind="stable"):
        trip, kind = trips[at], trips["kind"][at]
        vehicle, limit = search.model.types[kind], draft.model.types["shift_limit"][kind]
        shift = next((shift for shift in shifts if shift.can_take(trip)), None)
        if shift is None:
            shifts.append(shift := _Shift(kind, [], vehicle["trips"], limit, vehicle["longest"]))
        shift.tour += [0, *stops[at]]
        shift.trips -= 1
        shift.seconds -= trip["time"] + vehicle["reload_seconds"]
        shift.metres = min(vehicle["longest"], shift.metres - trip["distance"] + vehicle["top_up"])
    return [shift.tour[1:] for shift in shifts]
