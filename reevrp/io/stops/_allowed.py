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


def allowed_types(day: StopDay, fleet: Fleet) -> dict[str, set[str]]:
    """The types that all of a stop's rows allow, and none excludes."""
    allowed: dict[str, set[str]] = {}
    for column in ("allowed", "excluded"):
        for stop, texts in day.texts(column).items():
            for text in texts if stop != day.ids[0] else ():
                if text.casefold() in ("any", "all", "*") and column == "allowed":
                    continue
                names, unknown = type_names(text, fleet)
                if unknown:
                    raise InputError(
                        f"{day.table.source}: {day.table.found[column].heading} of {stop!r} has "
                        f"{some(unknown)}, but the fleet's types are "
                        f"{some(vehicle.name for vehicle in fleet.types)}. Correct the cell, or "
                        "list that type in the fleet with count=0"
                    )
                called = {v.name for v in fleet.types if any(is_called(v, n) for n in names)}
                if column == "excluded":
                    names = called = {vehicle.name for vehicle in fleet.types} - called
                if stop in allowed and allowed[stop] != names:
                    kept = (v for v in fleet.types if any(is_called(v, n) for n in allowed[stop]))
                    names = called & {vehicle.name for vehicle in kept}
                allowed[stop] = names
    return allowed


def zone_flags(day: StopDay) -> Array:
    """Whether each location is in the zone."""
    texts = day.texts("zone")
    for stop, own in texts.items():
        if wrong := [text for text in own if text.casefold() not in FLAGS]:
            heading = day.table.found["zone"].heading
            raise InputError(
                f"{day.table.source}: {heading} of {stop!r} is {wrong[0]!r}, not yes or no"
            )
    return np.array([any(FLAGS[t.casefold()] for t in texts.get(stop, ())) for stop in day.ids])


def flagged_zone(inside: Array, distance: Array) -> dict[str, Any]:
    """An arc into the zone is in it for as far as its stop is from the nearest place outside."""
    entering = distance[~inside].min(axis=0, initial=np.inf)
    leaving = distance[:, ~inside].min(axis=1, initial=np.inf)
    metres = np.where(
        inside[:, None], np.where(inside, np.inf, leaving[:, None]), np.where(inside, entering, 0)
    )
    return {"in_zone": inside, "zone_distance": np.minimum(metres, distance)}
