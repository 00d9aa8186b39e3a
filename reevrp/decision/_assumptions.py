"""Everything that went into a decision, as the last sections of its page."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pandas as pd

from reevrp.decision._decision import Decision
from reevrp.decision._year import TypicalDay
from reevrp.io.export._report import Section
from reevrp.problem._energy import DIESEL_CO2, PEAK
from reevrp.problem._fleet import Fleet, available, market
from reevrp.problem._units import fuel_units_a_gallon
from reevrp.problem._vehicle import NUMBERS, is_stated

Pairs = Iterator[tuple[str, Any]]


def assumptions(decision: Decision) -> Iterator[tuple[str, Section]]:
    # Each year from which the days are other than before.
    runs = itertools.groupby(decision.ours.accounts, key=lambda account: account.year.days)
    days = [(next(years).name, own) for own, years in runs]
    rows = [
        _day(year if decision.span else None, *pair) for year, own in days for pair in own.items()
    ]
    every = [day.instance for _, own in days for day in own.values()]
    lines = (line for day in every if day.account for line in day.account.travel)
    travel = dict.fromkeys(line.partition(", so ")[0] for line in lines)  # without its example stop
    note = "Each stands for so many working days, on which EVs have that share of their range."
    note += f" Travel: {'; '.join(travel)}." * bool(travel)
    yield "days", Section("Assumed days", note, pd.DataFrame(rows).dropna(axis=1, how="all"))

    table = pd.DataFrame(dict(_changes(decision, _types)), ["powertrain", *NUMBERS], dtype=object)
    table = table.dropna(how="all").replace(math.inf, "no limit").reset_index(names="Field")
    fleet = decision.ours.first.fleet
    note = (
        f"In {fleet.currency}, {fleet.unit} and {_fuel(fleet)}s. A cv burns diesel, a bev has only "
        "a battery, and a reev has an engine too. A fixed cost is for each day on the road."
    )
    yield "types", Section("Assumed vehicles", note, table)

    left_out = {stop: why for day in every for stop, why in day.left_out.items()}
    terms = [*_changes(decision, _market), ("Interest (% a year)", 100 * decision.interest)]
    terms += [*decision.settings.items(), ("Stops left out", len(left_out))]
    table = pd.DataFrame(terms, columns=["What", "Value"], dtype=object).replace(math.inf, "none")
    note = "CO₂ is that of the energy used, without making the vehicles or fuel. Tax is left out."
    yield "terms", Section("Assumed prices and settings", note, table)

    table = pd.DataFrame(left_out.items(), columns=["Stop", "Why"])
    note = "No vehicle can serve these stops, so they are in no cost." * bool(left_out)
    yield "left_out", Section("Left out", note, table)


def _day(year: int | None, name: Any, day: TypicalDay) -> dict[str, Any]:
    stops, weight, share = day
    limits = {"windows": stops.windows, "a zone": stops.in_zone, "traffic": stops.traffic}
    return {
        "Day": str(name),
        "From": year,
        "Days a year": weight,
        "Range (%)": 100.0 * share,
        "Stops": stops.size,
        **{f"Total {load}": amounts.sum() for load, amounts in stops.loads.items()},
        "Hours at stops": stops.service_time.sum() / 3600,
        "With": ", ".join(limit for limit, given in limits.items() if given is not None) or None,
    }


def _changes(decision: Decision, facts: Callable[[Fleet], Pairs]) -> Pairs:
    """The facts of the first fleet that went in, and those that are new in each of the others."""
    latest: dict[str, Any] = {}
    for at, (where, fleet) in enumerate(decision.fleets.items()):
        for name, value in facts(fleet):
            if latest.get(name) != value:
                yield (f"{name}, {where}" if at else name), value
                latest[name] = value


def _types(fleet: Fleet) -> Pairs:
    """The fields that were stated, and the range."""
    for vehicle in available(fleet):
        fields: dict[str, Any] = {"powertrain": vehicle.powertrain}
        for name, usual in NUMBERS.items():
            if isinstance(value := getattr(vehicle, name), Mapping):
                value = ", ".join(f"{key}: {x:,.10g}" for key, x in value.items())
            if value != usual and (name == "ev_range" or value is None or is_stated(vehicle, name)):
                fields[name] = math.inf if value is None else value
        yield vehicle.name, fields


def _market(fleet: Fleet) -> Pairs:
    rates, units = market(fleet), {"electricity": "kWh", PEAK: "kW and month"}
    co2 = {"diesel": DIESEL_CO2 / fuel_units_a_gallon(fleet.unit), **rates.co2}
    for what, amounts in ((fleet.currency, rates.prices), ("kg of CO₂", co2)):
        for source, amount in amounts.items():
            name = source.replace(PEAK, "peak").capitalize()
            yield f"{name} ({what} a {units.get(source, _fuel(fleet))})", amount


def _fuel(fleet: Fleet) -> str:
    return "US gallon" if fleet.unit == "mi" else "litre"
