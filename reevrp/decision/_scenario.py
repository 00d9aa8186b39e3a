"""A whole case in one YAML file: its tables, types, prices and years."""

import dataclasses
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from reevrp.decision._terms import on_terms, positive
from reevrp.decision._year import with_volume
from reevrp.io._files import expand, read_text
from reevrp.io.stops._stops import read_days
from reevrp.io.tables._dates import find_day
from reevrp.problem._errors import InputError, Questions
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance
from reevrp.problem._vehicle import NUMBERS, VehicleType

DAYS, OFFER = {"days", "reading", "more_days"}, {"offer", "every_type", "prices", "co2"}
"""The keys that `changes` may set from a year on."""
OPTIONS = ["until", "volume", "budget", "co2_cap", *(on_terms.__kwdefaults__ or ())]
OPTIONS += ["iterations", "time_limit", "seed", "workers", "memory_limit", "progress"]
NEEDED = ["first_year", "until", "unit", "currency", "days", "offer"]


class _ScenarioLoader(yaml.SafeLoader):
    """PyYAML would drop the first of two equal keys, read 8:30 as 510, and read 010 as 8.

    Dates stay text too, as the names of days are.
    """

    def compose_mapping_node(self, anchor: Any) -> Any:
        node, seen = super().compose_mapping_node(anchor), set()
        for key, _ in node.value:
            if (name := str(key.value)) in seen:
                raise InputError(f"line {key.start_mark.line + 1} has the key {name!r} again")
            seen.add(name)
        return node

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        is_text = isinstance(value, str) and re.fullmatch(r"[\d:]+:\d\d|0\d+|\d+-\d+-\d+", value)
        return self.DEFAULT_SCALAR_TAG if is_text else super().resolve(kind, value, implicit)


def read_scenario(path: str | Path, **changes: Any) -> dict[str, Any]:
    """The arguments of `plan_purchases` from a YAML file, which docs/decision.md describes.

    Paths in it are from its own folder. Each of the `changes` is a key of the file. A mapping is
    merged into the file's, and None removes a key.
    """
    text = read_text(path)
    try:
        given = yaml.load(text, _ScenarioLoader)
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid YAML: {error}") from None
    known = {*NEEDED, *OPTIONS, *DAYS, *OFFER, "today", "changes"}
    state = _keyed(_merged(_keyed(given, None, path), changes), known, path)
    if missing := [key for key in NEEDED if state.get(key) is None]:
        raise InputError(f"{path} must also give {', '.join(missing)}")
    first, later = state["first_year"], _keyed(state.get("changes"), None, "changes")
    if not (isinstance(first, int) and all(isinstance(y, int) and y > first for y in later)):
        raise InputError(f"{path}: first_year must be a year, and changes must be by later years")
    today = _fleet(state, "today") if state.get("today") else None
    years, offers = {}, {}
    for year in sorted([first, *later]):
        keys = _keyed(later.get(year), DAYS | OFFER, f"the changes of {year}")
        state = _merged(state, keys)
        if year == first or keys.keys() & OFFER:
            offers[year] = offer = _fleet(state, "offer")
        if year == first or keys.keys() & DAYS:
            types = {v.name: v for fleet in (today, offer) if fleet for v in fleet.types}
            every = dataclasses.replace(offer, types=tuple(types.values()))
            years[year] = _days(state, every, expand(path).parent)
    options = {key: state[key] for key in OPTIONS if state.get(key) is not None}
    return {"years": years, "offer": offers, "today": today, **options}


def _keyed(value: Any, known: Collection[str] | None, where: object) -> dict[Any, Any]:
    if not isinstance(value, Mapping | None):
        raise InputError(f"{where} must be lines of the form `key: value`, not {value!r:.80}")
    if unknown := [key for key in value or {} if known and key not in known]:
        raise InputError(
            f"{where} has no key {unknown[0]!r}; its keys are {', '.join(sorted(known or ()))}"
        )
    return dict(value or {})


def _merged(old: Any, new: Any) -> Any:
    """None removes a key that is there. For any other key it is a value, as in `max_trips`."""
    if not (isinstance(old, Mapping) and isinstance(new, Mapping)):
        return new
    both = {**old, **{key: _merged(old.get(key), value) for key, value in new.items()}}
    return {key: x for key, x in both.items() if x is not None or old.get(key) is None}


def _fleet(state: Mapping[str, Any], key: str) -> Fleet:
    fields, types = {"powertrain", *NUMBERS}, []
    shared = _keyed(state.get("every_type"), fields, "every_type")
    with Questions() as questions:
        for name, own in _keyed(state[key], None, key).items():
            with questions.going_on():
                own = shared | _keyed(own, fields, f"{name} in {key}")
                types.append(VehicleType(str(name), own.pop("powertrain", None), **own))
    market = {name: state[name] for name in ("unit", "currency", "prices", "co2") if name in state}
    return Fleet(types=types, **market)


def _days(state: Mapping[str, Any], fleet: Fleet, folder: Path) -> dict[str, Instance]:
    def found(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: found(one) for key, one in value.items()}
        return folder / expand(value) if isinstance(value, str) else value

    reading = _keyed(state.get("reading"), None, "reading")
    for key in reading.keys() & {"distances", "times", "zone"}:
        # A zone without a suffix is the heading of a column.
        is_heading = key == "zone" and not Path(str(reading[key])).suffix
        reading[key] = reading[key] if is_heading else found(reading[key])
    files = state["days"] if isinstance(state["days"], list) else [state["days"]]
    if not all(isinstance(file, str | Path | pd.DataFrame) for file in files):
        raise InputError(
            f"days must be a table's file or a list of them, not {state['days']!r:.80}"
        )
    days = dict(
        read_days(list(map(found, files)), fleet, **{str(k): x for k, x in reading.items()})
    )
    for name, own in _keyed(state.get("more_days"), None, "more_days").items():
        own = _keyed(own, ["like", "volume"], f"{name} in more_days")
        like = find_day(own.get("like", next(iter(days))), days)
        if like is None or find_day(name, days) is not None:
            raise InputError(f"{name} in more_days must be new, and like one of {', '.join(days)}")
        days[str(name)] = with_volume(days[like], positive(own.get("volume", 1), "volume"))
    return days
