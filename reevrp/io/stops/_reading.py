"""The stages of a reading, in their order: cells, typed columns, stops, travel and the checks."""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from reevrp.io._files import File
from reevrp.io.formats._instances import servable
from reevrp.io.stops._account import account_of
from reevrp.io.stops._allowed import allowed_types, flagged_zone
from reevrp.io.stops._columns import NOTES
from reevrp.io.stops._day import StopDay, check_days, split_days
from reevrp.io.stops._doubts import question_columns
from reevrp.io.stops._request import Request
from reevrp.io.stops._rows import read_rows
from reevrp.io.stops._table import StopTable
from reevrp.io.stops._values import read_values
from reevrp.io.stops._ways import fast_metres, find_ways
from reevrp.io.stops._windows import read_times
from reevrp.io.stops._zone import drawn_zone
from reevrp.io.tables._cells import key, some
from reevrp.io.tables._dates import find_day
from reevrp.io.tables._sheet import is_file
from reevrp.problem._errors import InputError
from reevrp.problem._instance import Instance
from reevrp.problem._traffic import as_traffic, varies

MAX_MATRIX_BYTES = 6_500_000_000
"""Of all the days of a reading. A year of 365 days of 1,000 stops takes 5.9 GB."""


def instances(request: Request, tables: Sequence[tuple[str, Any]], by_day: bool) -> list[Instance]:
    """One for each day of these tables. A table's name is for a day that has no date."""
    with request.questions, contextlib.suppress(MemoryError):
        days: dict[str, StopDay] = {}
        for name, stops in tables:
            own = _days(request, stops, name, by_day)
            if twice := [day.name for day in own if find_day(day.name, days) is not None]:
                raise InputError(f"two of the tables hold a day named {twice[0]!r}")
            days |= {day.name: day for day in own}
            check_days(max(len(days), len(tables)), "the list of tables")
        _check_memory(request, list(days.values()))
        found = list(map(_instance, days.values()))
        if request.depot is None and not request.questions:
            _check_depot_stays(found)
        return found
    raise InputError("these stops need more memory than there is. Choose fewer with where=")


def _days(request: Request, stops: Any, name: str, by_day: bool) -> list[StopDay]:
    table = StopTable(File.of(stops, "the buffer of stops") if is_file(stops) else stops, request)
    read_rows(table)
    read_values(table)
    question_columns(table)
    days = split_days(table)
    if len(days) == 1 and not (by_day and days[0].name):
        days[0].name = name
    elif not by_day:
        heading, names = table.heading("date"), [day.name for day in days]
        table.ask(
            f"{table.source} has several days under {heading!r}: {some(names)}. Use read_days, "
            f"choose one with where={ {heading: names[0]}!r}, or take them as one with "
            f"columns={ {heading: None}!r}"
        )
    return days


def _check_memory(request: Request, days: list[StopDay]) -> None:
    zoned = 0 if request.zone is None else 1 if days[0].table.has("zone") else 3
    size = 8 * (2 + zoned + _has_fast_roads(request)) * sum(len(day.ids) ** 2 for day in days)
    if len(days) > 1 and size > MAX_MATRIX_BYTES:
        raise InputError(
            f"the matrices of these {len(days):,} days would take {size / 1e9:,.1f} GB, and the "
            f"limit is {MAX_MATRIX_BYTES / 1e9:g} GB. Choose typical days with where="
        )


def _instance(day: StopDay) -> Any:
    """None if there is a question. A fault in one part does not keep the next from asking."""
    request, read = day.table.request, dict[str, Any]()
    going_on, traffic = request.questions.going_on, None
    with going_on("amounts"):
        read["demand"], read["drops"] = day.loads_and_drops()
        read["service_time"] = day.amounts("service time") + request.drop_time * read["drops"]
        read["service_distance"] = day.amounts("service distance")
    with going_on("traffic"):
        read["traffic"] = traffic = as_traffic(request.traffic)
    with going_on("times"):
        read["windows"], read["release"] = read_times(day, bool(traffic and varies(traffic)))
    with going_on("allowed"):
        read["allowed"] = allowed_types(day)
    with going_on("travel"):
        read |= _travel(day)
    if request.questions:
        return None
    outline = read.pop("outline", [])
    instance = Instance(
        name=day.name, ids=day.ids, drop_time=request.drop_time, fleet=request.fleet, **read
    )
    instance._outline, instance._notes = outline, _notes(day)
    instance.account = account_of(day, read)
    source = f"{day.table.source} ({day.name})" if day.date.name else day.table.source
    return servable(instance, source, request.leave_out)


def _travel(day: StopDay) -> dict[str, Any]:
    """The matrices and coordinates, with those of a zone and of fast roads."""
    request, ways = day.table.request, find_ways(day)
    read: dict[str, Any] = {"distance": ways.distance, "time": ways.time}
    read |= {"coordinates": ways.xy, "geographic": ways.geographic}
    if day.table.has("zone"):
        read |= flagged_zone(day, ways.distance)
    elif request.zone is not None:
        read |= drawn_zone(day, ways)
    if _has_fast_roads(request):
        with np.errstate(invalid="ignore"):
            outside = ways.distance - read.get("zone_distance", 0)
        read["fast_distance"] = np.minimum(fast_metres(day, ways), outside)
    return read


def _has_fast_roads(request: Request) -> bool:
    by_road = any(v.electric_by_road or v.fuel_by_road for v in request.fleet.types)
    return by_road or request.fast_speed is not None or request.town_distance is not None


def _notes(day: StopDay) -> dict[str, dict[str, str]]:
    """A stop whose rows differ has the value of the first."""
    texts = {name: day.texts(name) for name in NOTES if day.table.has(name)}
    if shared := sum(len(own) > 1 for own in texts.get("vehicle", {}).values()):
        day.notes.append(f"{shared:,} stops had several vehicles, and were given their first")
    return {name: {stop: own[0] for stop, own in stops.items()} for name, stops in texts.items()}


def _check_depot_stays(days: list[Instance]) -> None:
    """A customer without an order must not pass for that day's depot."""
    first = days[0]
    for day in days[1:]:
        places = [own.coordinates[0] for own in (first, day) if own.coordinates is not None]
        stays = np.allclose(places[:1], places[-1:], rtol=0, atol=1e-3)
        if not (stays and key(day.ids[0]) == key(first.ids[0])):
            raise InputError(
                f"the depot is {first.ids[0]!r} on {first.name}, but {day.ids[0]!r} on {day.name}, "
                f"which is another place. Give depot=(lat, lon), or depot={first.ids[0]!r} for "
                "each day's row of that id"
            )
