"""Which types may serve each stop: by their names, and by a column that flags a zone."""

import re
from typing import Any

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.io.stops._day import StopDay
from reevrp.io.tables._cells import FLAGS, some
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import ALL, Fleet
from reevrp.problem._roads import is_called


def type_names(text: str, fleet: Fleet) -> tuple[set[str], set[str]]:
    """The names in a cell that are a type's or a powertrain's, and the others."""

    def is_known(name: str) -> bool:
        return name.casefold() in ALL or any(is_called(vehicle, name) for vehicle in fleet.types)

    parts = [text] if is_known(text) else re.split(r"[,;|/+\n]| or | and ", text)
    names = {part.strip(" '\"[]{}()").casefold() for part in parts} - {""}
    return set(filter(is_known, names)), {name for name in names if not is_known(name)}


def allowed_types(day: StopDay) -> dict[str, set[str]]:
    """The types that all of a stop's rows allow, and none excludes."""
    allowed, fleet = dict[str, set[str]](), day.table.request.fleet

    def called(names: Any) -> set[str]:
        return {v.name for v in fleet.types if any(is_called(v, name) for name in names)}

    for column in ("allowed", "excluded"):
        for stop, texts in day.texts(column).items():
            for text in texts if stop != day.ids[0] else ():
                if text.casefold() in ("any", "all", "*") and column == "allowed":
                    continue
                names, unknown = type_names(text, fleet)
                if unknown:
                    raise InputError(
                        f"{day.table.source}: {day.table.heading(column)} of {stop!r} has "
                        f"{some(unknown)}, but the fleet's types are "
                        f"{some(vehicle.name for vehicle in fleet.types)}. Correct the cell, or "
                        "list that type in the fleet with count=0"
                    )
                if column == "excluded":
                    names = called(ALL) - called(names)
                if allowed.setdefault(stop, names) != names:
                    allowed[stop] = called(allowed[stop]) & called(names)
    return allowed


def flagged_zone(day: StopDay, distance: Array) -> dict[str, Any]:
    """An arc into the zone is in it for as far as its stop is from the nearest place outside."""
    flagged = set()
    for stop, texts in day.texts("zone").items():
        for text in texts:
            if text.casefold() not in FLAGS:
                where = f"{day.table.source}: {day.table.heading('zone')} of {stop!r}"
                raise InputError(f"{where} is {text!r}, not yes or no")
            if FLAGS[text.casefold()]:
                flagged.add(stop)
    inside = np.array([stop in flagged for stop in day.ids])
    day.travel.append(f"{inside[1:].sum():,} stops are flagged as in the zone")
    entering = distance[~inside].min(axis=0, initial=np.inf)
    leaving = distance[:, ~inside].min(axis=1, initial=np.inf)
    metres = np.where(
        inside[:, None], np.where(inside, np.inf, leaving[:, None]), np.where(inside, entering, 0)
    )
    return {"in_zone": inside, "zone_distance": np.minimum(metres, distance)}
