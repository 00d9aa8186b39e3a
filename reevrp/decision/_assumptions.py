"""Everything that went into a decision, as the last sections of its page."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from reevrp.decision._decision import Decision, Purchases
from reevrp.decision._year import TypicalDay
from reevrp.io.export._report import Section
from reevrp.problem._energy import DIESEL_CO2, PEAK
from reevrp.problem._fleet import available, market
from reevrp.problem._units import fuel_units_a_gallon
from reevrp.problem._vehicle import NUMBERS, VehicleType


def assumptions(decision: Decision, ours: Purchases) -> Iterator[tuple[str, Section]]:
    # Each year from which the days are other than before.
    runs = itertools.groupby(ours.accounts, key=lambda account: account.year.days)
    years = {next(accounts).name: days for days, accounts in runs}
    rows = [_day(*pair) | {"From": year} for year, days in years.items() for pair in days.items()]
    table = pd.DataFrame(rows).dropna(axis=1, how="all")
    every = [day.instance for days in years.values() for day in days.values()]
    lines = (line for day in every if day.account for line in day.account.travel)
    travel = dict.fromkeys(line.partition(", so ")[0] for line in lines)  # without its example stop
    note = "Each stands for so many working days, on which EVs have that share of their range."
    note += f" Travel: {'; '.join(travel)}." * bool(travel)
    yield (
        "days",
        Section("Assumed days", note, table if decision.span else table.drop(columns="From")),
    )
    yield "types", _types(decision)
    left_out = {stop: why for day in every for stop, why in day.left_out.items()}
    terms = [*_market(decision), ("Interest (% a year)", 100 * ours.accounts[0].year.interest)]
    terms += [*decision.settings.items(), ("Stops left out", len(left_out))]
    table = pd.DataFrame(terms, columns=["What", "Value"], dtype=object)
    note = "CO₂ is that of the energy used, without making the vehicles or fuel. Tax is left out."
    yield "terms", Section("Assumed prices and settings", note, table)
    table = pd.DataFrame(left_out.items(), columns=["Stop", "Why"])
    note = "No vehicle can serve these stops, so they are in no cost." * bool(left_out)
    yield "left_out", Section("Left out", note, table)


def _day(name: Any, day: TypicalDay) -> dict[str, Any]:
    stops, weight, share = day
    limits = {"windows": stops.windows, "a zone": stops.in_zone, "traffic": stops.traffic}
    return {
        "Day": str(name),
        "From": None,
        "Days a year": weight,
        "Range (%)": 100.0 * share,
        "Stops": stops.size,
        **{f"Total {load}": amounts.sum() for load, amounts in stops.loads.items()},
        "Hours at stops": stops.service_time.sum() / 3600,
        "With": ", ".join(limit for limit, given in limits.items() if given is not None) or None,
    }


def _types(decision: Decision) -> Section:
    """A type is listed again only where it differs."""
    columns: dict[str, dict[str, Any]] = {}
    latest: dict[str, dict[str, Any]] = {}
    for where, fleet in decision.fleets.items():
        for vehicle in available(fleet):
            stated = {
                n: x for n, x in _fields(vehicle).items() if n not in (vehicle._derived or {})
            }
            if latest.get(vehicle.name) != stated:
                latest[vehicle.name] = stated
                columns[f"{vehicle.name}, {where}"] = _fields(vehicle)
    table = pd.DataFrame(columns, dtype=object)
    order = [name for name in ("powertrain", *NUMBERS) if name in table.index]
    fleet = next(iter(decision.fleets.values()))
    fuel = "US gallons" if fleet.unit == "mi" else "litres"
    note = (
        f"In {fleet.currency}, {fleet.unit} and {fuel}. A cv burns diesel, a bev has only a "
        "battery, and a reev has an engine too. A fixed cost is for each day on the road."
    )
    return Section("Assumed vehicles", note, table.loc[order].reset_index(names="Field"))


def _fields(vehicle: VehicleType) -> dict[str, Any]:
    fields = {n: x for n, usual in NUMBERS.items() if (x := getattr(vehicle, n)) != usual}
    for name, value in fields.items():
        if isinstance(value, Mapping):
            fields[name] = ", ".join(f"{key}: {x:,.10g}" for key, x in value.items())
        elif value in (None, math.inf):
            fields[name] = "no limit"
    return {"powertrain": vehicle.powertrain, **fields}


def _market(decision: Decision) -> Iterator[tuple[str, float]]:
    """Each price and factor, and again from any year in which it changes."""
    latest: dict[str, float] = {}
    for where, fleet in decision.fleets.items():
        rates, fuel = market(fleet), "US gallon" if fleet.unit == "mi" else "litre"
        units = {"electricity": "kWh", PEAK: "kW and month"}
        co2 = {"diesel": DIESEL_CO2 / fuel_units_a_gallon(fleet.unit), **rates.co2}
        for what, amounts in ((fleet.currency, rates.prices), ("kg of CO₂", co2)):
            for source, amount in amounts.items():
                name = source.replace(PEAK, "peak").capitalize()
                label = f"{name} ({what} a {units.get(source, fuel)})"
                if latest.get(label) != amount and not (where == "today" and label in latest):
                    yield label + f", {where}" * (label in latest), amount
                    latest[label] = amount
