"""The four CSV files of the paper's authors: metres, seconds and USD, with the shift in hours."""

import contextlib
import csv
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from reevrp.io._files import atomic
from reevrp.io._plausible import check_travel, mirror_half
from reevrp.io.tables._cells import LENGTHS, TIMES, key, label
from reevrp.io.tables._matrix import find_layout, locator, read_matrix, reorder
from reevrp.io.tables._records import read_records
from reevrp.io.tables._sheet import Sheet, open_sheet
from reevrp.problem._errors import InputError
from reevrp.problem._extensions import extensions
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance
from reevrp.problem._units import METRES
from reevrp.problem._vehicle import capacities

PARTS = ("Demands", "Distances", "TravelTimes", "Fleet")
_ENDING = re.compile(rf"(^|_)({'|'.join(PARTS)})\.csv$", re.IGNORECASE)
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
_OPTIONAL = {"bev": 0.0, "drop_time": 0.0, "ev_fixed_cost": 0.0, "cv_fixed_cost": 0.0}
_TRUTH = {"true": 1.0, "yes": 1.0, "1": 1.0, "false": 0.0, "no": 0.0, "0": 0.0}


def names_a_part(path: Path) -> bool:
    """Whether `path` is one of the four files."""
    return bool(_ENDING.search(path.name))


def part_paths(path: Path) -> dict[str, Path]:
    """The four files, from their common prefix or any one of them, in any letter case."""
    ending = _ENDING.search(path.name)
    stem = path.name[: ending.start(2)] if ending else path.name.removesuffix("_") + "_"
    paths = {part: path.parent / f"{stem}{part}.csv" for part in PARTS}
    for part, file in paths.items():
        if not file.exists() and path.parent.is_dir():
            alike = (f for f in path.parent.iterdir() if f.name.lower() == file.name.lower())
            paths[part] = next(alike, file)
    return paths


def read_authors(paths: Mapping[str, Path], encoding: str | None, decimal: str | None) -> Instance:
    """Read the four files."""
    sheets = {part: open_sheet(paths[part], encoding=encoding, decimal=decimal) for part in PARTS}
    ids, distance = _matrix(sheets["Distances"], LENGTHS)
    time_ids, time = _matrix(sheets["TravelTimes"], TIMES)
    find = locator(ids)
    if unknown := [stop for stop in time_ids if find(stop) is None]:
        stop = unknown[0]
        raise InputError(f"{paths['TravelTimes']} has {stop!r}, which {paths['Distances']} lacks")
    order, amounts = _demands(sheets["Demands"], ids)
    distance, ids = reorder(str(paths["Distances"]), ids, distance, order), order
    time = reorder(str(paths["TravelTimes"]), time_ids, time, ids)
    advice = "These files are in metres and seconds"
    check_travel(str(paths["Distances"]), ids, distance, time, None, advice)
    demand, service_time, service_distance, drops = amounts.T
    fleet, drop_time = _fleet(sheets["Fleet"])
    return Instance(
        name=_ENDING.sub("", paths["Fleet"].name) or paths["Fleet"].parent.name,
        ids=ids,
        distance=distance,
        time=time,
        demand=demand,
        service_time=service_time,
        service_distance=service_distance,
        fleet=fleet,
        drop_time=drop_time,
        drops=drops,
    )


def _matrix(sheet: Sheet, units: Mapping[str, float]) -> tuple[list[str], np.ndarray]:
    layout = find_layout(sheet)
    return layout.ids, mirror_half(sheet.source, read_matrix(sheet, layout, units, 1))


def _demands(sheet: Sheet, ids: list[str]) -> tuple[list[str], np.ndarray]:
    """The ids with the depot first, and each one's amounts.

    The depot is first in the matrices, unless that has packages and just one id has no row here.
    """
    values, find, waiting = np.zeros((len(ids), 4)), locator(ids), set(range(len(ids)))
    for line, record in read_records(sheet, _COLUMNS[:1], _COLUMNS[1:], [_DROPS]):
        stop = label(record["Link"])
        if (row := find(stop)) is None or row not in waiting:
            fault = "is not in the matrices" if row is None else "appears twice"
            raise InputError(f"{sheet.source}, line {line}: stop {stop!r} {fault}")
        waiting.remove(row)
        record.setdefault(_DROPS, record["Num_Units"])
        values[row] = [
            sheet.numbers.amount(record[name], f"line {line}, {name} of stop {stop!r}")
            for name in (*_COLUMNS[1:], _DROPS)
        ]
    depot = min(waiting) if values[0].any() and len(waiting) == 1 else 0
    if waiting - {depot}:
        row = min(waiting - {depot})
        raise InputError(f"{sheet.source} has no row for stop {ids[row]!r} of the matrices")
    if values[depot].any():
        raise InputError(
            f"{sheet.source}: {ids[0]!r} comes first in the matrices, so it is the depot, "
            "and can have no packages or service"
        )
    order = [depot, *(row for row in range(len(ids)) if row != depot)]
    return [ids[row] for row in order], values[order]


def _fleet(sheet: Sheet) -> tuple[Fleet, float]:
    values = _OPTIONAL | _fleet_values(sheet)
    for name in _LABELS:
        if name not in values:
            raise InputError(f"{sheet.source} has no row labelled {_LABELS[name]!r}")
    for name in ("vehicles", "evs"):
        if values[name] % 1:
            raise InputError(f"{sheet.source}: {_LABELS[name]!r} must be a whole number")
    if values["evs"] > values["vehicles"]:
        raise InputError(
            f"{sheet.source}: {values['evs']:g} hybrid vehicles are more than the whole fleet "
            f"of {values['vehicles']:g}"
        )
    mile = METRES["mi"]
    try:
        fleet = Fleet(
            capacity=values["capacity"],
            shift_hours=values["shift_hours"],
            evs=int(values["evs"]),
            cvs=int(values["vehicles"] - values["evs"]),
            ev_type="bev" if values["bev"] else "reev",
            ev_range=values["ev_range"] / mile,
            electric_cost=values["electric_cost"] * mile,
            extender_cost=values["extender_cost"] * mile,
            diesel_cost=values["diesel_cost"] * mile,
            ev_fixed_cost=values["ev_fixed_cost"],
            cv_fixed_cost=values["cv_fixed_cost"],
        )
    except InputError as error:
        raise InputError(f"{sheet.source}: {error}") from None
    return fleet, values["drop_time"]


def _fleet_values(sheet: Sheet) -> dict[str, float]:
    names = {key(text): name for name, text in _LABELS.items()}
    values: dict[str, float] = {}
    rows = list(sheet.rows)
    sheet.numbers.observe(cells[0] for _, cells in rows if key([*cells, ""][1]) in names)
    for line, cells in rows:
        value, text = cells[0], label(cells[1]) if len(cells) > 1 else ""
        name, where = names.get(key(text)), f"line {line} ({text})"
        if name is None and not values and not label(value)[:1].isdigit():
            continue  # a title or a header
        if name is None or name in values:
            fault = "appears twice" if name else "is not a known label; rows are 'value,label'"
            raise InputError(f"{sheet.source}, line {line}: {text!r} {fault}")
        if name == "bev":
            if label(value).lower() not in _TRUTH:
                raise InputError(f"{sheet.source}, {where}: {value!r} is neither True nor False")
            values[name] = _TRUTH[label(value).lower()]
        elif name in ("capacity", "shift_hours", "ev_range") and key(value) == "inf":
            values[name] = sheet.numbers.number(value, where)
        else:
            values[name] = sheet.numbers.amount(value, where)
    return values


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
    header, columns = (
        [*_COLUMNS],
        [instance.demand, instance.service_time, instance.service_distance],
    )
    if not np.array_equal(instance.drops, instance.demand):
        header, columns = [*header, _DROPS], [*columns, instance.drops]
    amounts = np.column_stack(columns)
    stops = ([stop, *map(_plain, row)] for stop, row in zip(instance.ids, amounts, strict=True))
    tables: dict[str, Iterable[Iterable[object]]] = {
        "Demands": [header, *list(stops)[1:]],
        "Distances": _matrix_rows(instance.ids, instance.distance),
        "TravelTimes": _matrix_rows(instance.ids, instance.time),
        "Fleet": _fleet_rows(instance),
    }
    with contextlib.ExitStack() as all_or_none:
        for part, rows in tables.items():
            partial = all_or_none.enter_context(atomic(paths[part]))
            with partial.open("w", encoding="utf-8", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows(rows)


def _plain(value: float) -> float:
    return int(value) if float(value).is_integer() else float(value)


def _matrix_rows(ids: tuple[str, ...], matrix: np.ndarray) -> Iterator[list[object]]:
    yield ["", *ids]
    for stop, row in zip(ids, matrix, strict=True):
        yield [stop, *row.tolist()]


def _fleet_rows(instance: Instance) -> list[tuple[object, str]]:
    fleet, unit = instance.fleet, METRES[instance.fleet.unit]
    values = {
        "capacity": _plain(capacities(fleet.types[0], instance.loads)[0]),
        "shift_hours": _plain(fleet.types[0].shift_hours),
        "electric_cost": fleet.electric_cost / unit,
        "extender_cost": (fleet.extender_cost or 0) / unit,
        "diesel_cost": fleet.diesel_cost / unit,
        "vehicles": fleet.evs + (instance.size if fleet.cvs is None else fleet.cvs),
        "evs": fleet.evs,
        "ev_range": fleet.ev_range * unit,
        "bev": fleet.ev_type == "bev",
        "drop_time": _plain(instance.drop_time),
    }
    if fleet.ev_fixed_cost or fleet.cv_fixed_cost:
        values |= {"ev_fixed_cost": fleet.ev_fixed_cost, "cv_fixed_cost": fleet.cv_fixed_cost}
    return [(value, _LABELS[name]) for name, value in values.items()]
