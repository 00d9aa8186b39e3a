"""The four CSV files of the paper's authors: metres, seconds and USD, with the shift in hours."""

import contextlib
import csv
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from reevrp.io._files import atomic, blamed_on
from reevrp.io._plausible import check_travel, mirror_half
from reevrp.io.tables._cells import FLAGS, LENGTHS, TIMES, key, label
from reevrp.io.tables._matrix import find_layout, locator, read_matrix, reorder
from reevrp.io.tables._records import read_amounts
from reevrp.io.tables._sheet import Sheet, open_sheet
from reevrp.problem._errors import InputError, number
from reevrp.problem._extensions import extensions
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance
from reevrp.problem._units import METRES
from reevrp.problem._vehicle import capacities

PARTS = ("Demands", "Distances", "TravelTimes", "Fleet")
ENDING = re.compile(rf"(^|_)({'|'.join(PARTS)})\.csv$", re.IGNORECASE)
_COLUMNS = ("Link", "Num_Units", "Service_Time", "Service_Dist")
_DROPS = "Num_Drops"
"""Our optional column: how many drop times `Service_Time` includes, if not one a package."""
_LABELS = {
    "capacity": "Number of packages",
    "shift_hours": "Number of hours",
    "electric_cost": "EV cost (USD/meter)",
    "extender_cost": "CNG cost (USD/meter)",
    "diesel_cost": "Class 6 cost (USD/meter)",
    "vehicles": "Number of vehicles",
    "evs": "Number of hybrid vehicles",
    "ev_range": "EV range (meter)",
    "bev": "Pure EV",
    "drop_time": "Package drop time (seconds)",
    "ev_fixed_cost": "EV fixed cost (USD)",
    "cv_fixed_cost": "Class 6 fixed cost (USD)",
}
_OPTIONAL = dict.fromkeys(["bev", "drop_time", "ev_fixed_cost", "cv_fixed_cost"], 0)
_BY_DISTANCE = ("electric_cost", "extender_cost", "diesel_cost")


def part_paths(path: Path) -> dict[str, Path]:
    """The four files, from their common prefix or any one of them."""
    ending = ENDING.search(path.name)
    stem = path.name[: ending.start(2)] if ending else path.name.removesuffix("_") + "_"
    return {part: path.parent / f"{stem}{part}.csv" for part in PARTS}


def read_authors(paths: Mapping[str, Path], encoding: str | None, decimal: str | None) -> Instance:
    """Read the four files."""
    demands, distances, times, vehicles = (open_sheet(paths[p], encoding, decimal) for p in PARTS)
    ids, distance = _matrix(distances, LENGTHS)
    time_ids, time = _matrix(times, TIMES)
    find = locator(ids)
    if unknown := [stop for stop in time_ids if find(stop) is None]:
        raise InputError(f"{times.source} has {unknown[0]!r}, which {distances.source} lacks")
    time = reorder(times.source, time_ids, time, ids)
    check_travel(
        distances.source, ids, distance, time, None, "These files are in metres and seconds"
    )
    demand, service_time, service_distance, *drops = _demands(demands, ids).T
    with blamed_on(vehicles.source, "a fleet"):
        values = _fleet_values(vehicles)
        drop_time = number("the drop time", values.pop("drop_time"))
        fleet = _fleet(values)
    return Instance(
        name=ENDING.sub("", paths["Fleet"].name) or paths["Fleet"].parent.name,
        ids=ids,
        distance=distance,
        time=time,
        demand=demand,
        service_time=service_time,
        service_distance=service_distance,
        fleet=fleet,
        drop_time=drop_time,
        drops=drops[0] if drops else None,
    )


def _matrix(sheet: Sheet, units: Mapping[str, float]) -> tuple[list[str], np.ndarray]:
    layout = find_layout(sheet)
    return layout.ids, mirror_half(sheet.source, read_matrix(sheet, layout, units, 1))


def _demands(sheet: Sheet, ids: list[str]) -> np.ndarray:
    """Each location's amounts. The depot is first, and needs no row."""
    has_drops = any(key(_DROPS) in map(key, cells) for _, cells in sheet.peek())
    headings, find = [*_COLUMNS, _DROPS] if has_drops else _COLUMNS, locator(ids)
    values = np.full((len(ids), len(headings) - 1), np.nan)
    for stop, amounts in read_amounts(sheet, "stop {!r}", headings):
        if (row := find(stop)) is None or values[row, 0] >= 0:
            fault = "is not in the matrices" if row is None else "appears twice"
            raise InputError(f"{sheet.source}: stop {stop!r} {fault}")
        values[row] = amounts
    if (values[0] > 0).any():
        raise InputError(
            f"{sheet.source}: {ids[0]!r} comes first in the matrices, so it is the depot, and can "
            "have no packages or service. Put the depot's column first"
        )
    values[0] = 0
    if row := int(np.isnan(values[:, 0]).argmax()):
        raise InputError(f"{sheet.source} has no row for stop {ids[row]!r} of the matrices")
    return values


def _fleet(values: dict[str, Any]) -> Fleet:
    """Its short form has the same names, but is in miles, and counts the CVs on their own."""
    if (cvs := values.pop("vehicles") - values["evs"]) < 0:
        raise InputError(f"{values['evs']:g} hybrid vehicles are more than the whole fleet")
    values |= {name: values[name] * METRES["mi"] for name in _BY_DISTANCE}
    values["ev_range"] /= METRES["mi"]
    return Fleet(ev_type="bev" if values.pop("bev") else "reev", cvs=cvs, **values)


def _fleet_values(sheet: Sheet) -> dict[str, Any]:
    names, values = {key(text): name for name, text in _LABELS.items()}, dict[str, Any]()
    rows = [(line, cells[0], label([*cells, ""][1])) for line, cells in sheet.rows]
    sheet.numbers.observe(cell for _, cell, text in rows if key(text) in names)
    for line, cell, text in rows:
        name, where = names.get(key(text)), f"line {line} ({text})"
        if name is None and not values and not label(cell)[:1].isdigit():
            continue  # a title or a header
        if name is None or name in values:
            fault = "appears twice" if name else "is not a known label; rows are 'value,label'"
            raise InputError(f"line {line}: {text!r} {fault}")
        if name == "bev" and key(cell) not in FLAGS:
            raise InputError(f"{where}: {cell!r} is neither True nor False")
        values[name] = FLAGS[key(cell)] if name == "bev" else sheet.numbers.number(cell, where)
    if lacking := _LABELS.keys() - values - _OPTIONAL.keys():
        raise InputError(f"it has no row labelled {_LABELS[min(lacking)]!r}")
    return _OPTIONAL | values


def write_authors(instance: Instance, paths: Mapping[str, Path]) -> None:
    """Write all four files, or none."""
    names = [vehicle.name for vehicle in instance.fleet.types]
    beyond = extensions(instance) if names in (["reev", "cv"], ["bev", "cv"]) else ["vehicle types"]
    if instance.fast_distance is not None:
        beyond.append("fast roads")
    if instance.fleet.currency != "USD":
        beyond.append(f"costs in {instance.fleet.currency}")
    if beyond:
        raise InputError(
            f"the authors' format has no place for {' or '.join(beyond)}. A path that ends in "
            ".npz stores any instance"
        )
    header = [*_COLUMNS]
    columns = [instance.demand, instance.service_time, instance.service_distance]
    if not np.array_equal(instance.drops, instance.demand):
        header, columns = [*header, _DROPS], [*columns, instance.drops]
    _, *stops = zip(instance.ids, *(map(label, column) for column in columns), strict=True)
    matrices = (_matrix_rows(instance.ids, own) for own in (instance.distance, instance.time))
    tables: list[Any] = [[header, *stops], *matrices, _fleet_rows(instance)]
    with contextlib.ExitStack() as all_or_none:
        for part, rows in zip(PARTS, tables, strict=True):
            partial = all_or_none.enter_context(atomic(paths[part]))
            with partial.open("w", encoding="utf-8", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows(rows)


def _matrix_rows(ids: tuple[str, ...], matrix: np.ndarray) -> Iterator[list[object]]:
    yield ["", *ids]
    for stop, row in zip(ids, matrix, strict=True):
        yield [stop, *row.tolist()]


def _fleet_rows(instance: Instance) -> list[tuple[object, str]]:
    fleet, unit = instance.fleet, METRES[instance.fleet.unit]
    values = {name: getattr(fleet, name, 0) or 0 for name in _LABELS}
    values |= {name: values[name] / unit for name in _BY_DISTANCE}
    values |= {
        "capacity": capacities(fleet.types[0], instance.loads)[0],
        "shift_hours": fleet.types[0].shift_hours,
        "vehicles": fleet.evs + (instance.size if fleet.cvs is None else fleet.cvs),
        "ev_range": fleet.ev_range * unit,
        "bev": fleet.ev_type == "bev",
        "drop_time": instance.drop_time,
    }
    return [(label(x), _LABELS[name]) for name, x in values.items() if x or "fixed" not in name]
