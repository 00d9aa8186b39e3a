"""A fleet's year taken apart: by kind of cost, over time, and under other prices."""

import copy
import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from reevrp.decision._account import Account, Duty, annuity, outlay
from reevrp.problem._costs import energy_cost, wages
from reevrp.problem._fleet import market
from reevrp.problem._vehicle import VehicleType

FARTHEST = 5.0
"""Prices are tried from zero up to so many times what they are."""
SWITCHES = ["Price", "Now", "If it", "To", "Change (%)", "Choose", "Break-even"]
Cost = Callable[[Account, float], float]


def parts(account: Account) -> dict[str, float]:
    """The yearly cost by kind. Rent is a cost of vehicles, and electricity one of energy."""

    def yearly(amount: Callable[[Duty], float]) -> float:
        return account.yearly({day: sum(map(amount, own)) for day, own in account.duties.items()})

    chargers = account.chargers
    return {
        "Vehicles": account.ownership - chargers + yearly(lambda duty: duty.vehicle.fixed_cost),
        "Wages": yearly(lambda duty: wages(duty.vehicle, duty.totals.seconds)),
        "Energy": yearly(lambda duty: _energy(account, duty, 1, 1)),
        "Charging": chargers + account.peak_charge,
    }


def _energy(account: Account, duty: Duty, electricity: float, fuel: float) -> float:
    """A duty's energy at so many times each price. An REEV spends its battery to suit those."""
    return energy_cost(account.fleet, _repriced(duty.vehicle, electricity, fuel), duty.totals)


@functools.lru_cache(256)
def _repriced(vehicle: VehicleType, electricity: float, fuel: float) -> VehicleType:
    other = copy.copy(vehicle)
    for name in vars(vehicle).keys() & {"electric_cost", "extender_cost", "diesel_cost"}:
        if cost := getattr(vehicle, name):
            vars(other)[name] = cost * (electricity if name == "electric_cost" else fuel)
    return other


def cash_flow(account: Account, baseline: Account | None) -> pd.DataFrame:
    """The cash at the end of each year of the longest life, less that of the `baseline`.

    A vehicle is bought again when its life is over. At the end it is worth the present value of the
    yearly payments that it has left, so the net present value agrees with the yearly cost.
    """
    sides = [(-1, account), (1, baseline)] if baseline else [(-1, account)]
    lives = [vehicle.life_years for _, side in sides for vehicle in side.owned or {}]
    lives = [life for life in lives if life]
    years, interest = math.ceil(max(lives, default=10)), account.year.interest
    vehicles, running = np.zeros((2, years + 1))
    for sign, side in sides:
        running[1:] += sign * side.outgoings
        for vehicle, count in (side.owned or {}).items():
            vehicles += sign * count * _purchases(vehicle, years, interest)
    present = (vehicles + running) / (1 + interest) ** np.arange(years + 1)
    columns = {"Year": range(years + 1), "Vehicles and chargers": vehicles, "Running": running}
    columns |= {"Net": vehicles + running, "Present value": present}
    return pd.DataFrame(columns | {"Present value so far": present.cumsum()})


def _purchases(vehicle: VehicleType, years: int, interest: float) -> np.ndarray:
    paid, life, price = np.zeros(years + 1), vehicle.life_years or years, outlay(vehicle)
    bought = np.arange(0, years - 1e-9, life)
    for time in bought:
        year = math.ceil(time - 1e-9)
        paid[year] += price * (1 + interest) ** (year - time)
    if (left := bought[-1] + life - years) > 1e-9:
        paid[-1] -= price * annuity(interest, life) / annuity(interest, left)
    return paid


def switching_prices(account: Account) -> Iterator[list[Any]]:
    """For each price, and each way that it can move, where a rival becomes cheaper, if one does.

    The last of the `SWITCHES` is where the baseline does. Every fleet keeps its routes.
    """
    rivals = [rival for rival in account.rivals if rival is not account and rival.has_cost]
    for name, now, cost in _prices(account, rivals):
        for way, end in (("falls", 0.0), ("rises", FARTHEST)):
            crossings = [(_crossing(cost, account, rival, end), rival) for rival in rivals]
            found = [(factor, rival) for factor, rival in crossings if factor is not None]
            if found:
                factor, rival = min(found, key=lambda one: abs(one[0] - 1))
                even = next((at for at, one in found if one is account.baseline), math.nan)
                yield [name, now, way, now * factor, 100 * (factor - 1), rival.name, now * even]


def _prices(account: Account, rivals: list[Account]) -> Iterator[tuple[str, float, Cost]]:
    """Each price, and a fleet's cost with it at so many times that. NaN if it is not stated."""
    for source, name in {
        "diesel": "Diesel",
        "electricity": "Electricity",
        "extender": "Extender's fuel",
    }.items():
        yield name, market(account.fleet).prices.get(source, math.nan), _with_energy_price(source)
    types = {(v.name, v.price) for one in (account, *rivals) for v in one.owned or {} if v.price}
    for name, price in sorted(types):
        yield name, price, _with_vehicle_price(name, price)


def _with_energy_price(source: str) -> Cost:
    def cost(account: Account, factor: float) -> float:
        def extra(duty: Duty) -> float:
            fuel = "diesel" if duty.vehicle.powertrain == "cv" else "extender"
            burnt = market(account.fleet).bought_as(fuel) == source
            factors = factor if source == "electricity" else 1, factor if burnt else 1
            return _energy(account, duty, *factors) - _energy(account, duty, 1, 1)

        days = account.duties.items()
        return account.cost + account.yearly({day: sum(map(extra, own)) for day, own in days})

    return cost


def _with_vehicle_price(name: str, price: float) -> Cost:
    def cost(account: Account, factor: float) -> float:
        return account.cost + (factor - 1) * sum(
            count * price * annuity(account.year.interest, vehicle.life_years or 1)
            for vehicle, count in (account.owned or {}).items()
            if (vehicle.name, vehicle.price) == (name, price)
        )

    return cost


def _crossing(cost: Cost, account: Account, rival: Account, end: float) -> float | None:
    """The factor between 1 and `end` from which the rival is cheaper, by bisection."""

    def is_cheaper(factor: float) -> bool:
        return cost(rival, factor) < cost(account, factor) - 0.005

    near, far = 1.0, next((f for f in np.linspace(1, end, 5)[1:] if is_cheaper(f)), None)
    if far is None:
        return None
    for _ in range(24):
        middle = (near + far) / 2
        near, far = (near, middle) if is_cheaper(middle) else (middle, far)
    return float(far)


def abatement(account: Account) -> Iterator[dict[str, Any]]:
    """Ever cleaner rivals. Each is the one whose tonnes cost least, after the one before it."""
    rivals = [(rival, rival.total("co2") / 1000) for rival in account.rivals if rival.has_cost]
    cost, tonnes = account.cost, account.total("co2") / 1000
    while cleaner := [(rival, own) for rival, own in rivals if own < tonnes - 0.05]:
        rival, own = min(cleaner, key=lambda one: (one[0].cost - cost) / (tonnes - one[1]))
        row = {"Fleet": rival.name, "Tonnes fewer": tonnes - own, "Costs more": rival.cost - cost}
        yield row | {"For each tonne": (rival.cost - cost) / (tonnes - own)}
        cost, tonnes = rival.cost, own
