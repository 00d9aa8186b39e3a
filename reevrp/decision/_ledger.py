"""The one ledger: what vehicles cost, fetch and are worth, and when the money moves.

Vehicles are bought and sold at the start of a year, and all else is paid at its end. Time is
counted in years from the start of the first, to which everything is discounted.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.problem._vehicle import VehicleType


class Lot(NamedTuple):
    """Vehicles that are owned from `start` to `end`. Unless `new`, they are already paid for."""

    vehicle: VehicleType
    start: int
    end: int
    new: bool = True

    @property
    def paid(self) -> float:
        """For each, at the `start`."""
        return outlay(self.vehicle) if self.new else 0.0

    @property
    def fetched(self) -> float:
        """For each, at the `end`. Its worth falls in a straight line to its resale value."""
        used = min(1, (self.end - self.start) / (self.vehicle.life_years or 1))
        return (1 - used) * outlay(self.vehicle) + used * self.vehicle.resale


class Cash(NamedTuple):
    """The money that moves at each turn of the year, from the start of the first to the end."""

    purchases: Array
    sales: Array
    yearly: Array
    running: Array

    def present_costs(self, interest: float) -> Array:
        """Of each year. The last has the closing sales."""
        discount = discounts(interest, len(self.sales) - 1)
        costs = ((self.purchases - self.sales) * discount)[:-1]
        costs += ((self.yearly + self.running) * discount)[1:]
        costs[-1] -= self.sales[-1] * discount[-1]
        return costs


def cash(lots: Mapping[Lot, int], running: Sequence[float]) -> Cash:
    """Of so many vehicles of each lot, and of each year's running cost."""
    purchases, sales, yearly = np.zeros((3, len(running) + 1))
    for lot, count in lots.items():
        purchases[lot.start] += count * lot.paid
        sales[lot.end] += count * lot.fetched
        yearly[lot.start + 1 : lot.end + 1] += count * lot.vehicle.yearly_cost
    return Cash(purchases, sales, yearly, np.array([0, *running]))


def traded(lots: Mapping[Lot, int], year: int, sold: bool = False) -> dict[str, int]:
    """The number of each type that is bought, or else `sold`, at the start of a year."""
    counts = Counter[str]()
    for lot, count in lots.items():
        if lot.end == year if sold else lot.new and lot.start == year:
            counts[lot.vehicle.name] += count
    return dict(counts)


def listed(counts: Mapping[str, int]) -> str:
    """Such as "1 truck + 2 van". Empty if there is none."""
    return " + ".join(f"{count} {name}" for name, count in sorted(counts.items()))


def orders(lots: Mapping[Lot, int], years: Sequence[int]) -> list[str]:
    """Such as "2 van in 2029", for each of the years with a purchase."""
    bought = {year: listed(traded(lots, at)) for at, year in enumerate(years)}
    return [f"{own} in {year}" for year, own in bought.items() if own]


def discounts(interest: float, years: int) -> Array:
    """What a unit of money at each turn of the year is worth at the start."""
    return (1 + interest) ** -np.arange(years + 1.0)


def outlay(vehicle: VehicleType) -> float:
    """What one vehicle and its charger cost to buy."""
    return (vehicle.price or 0) + (vehicle.charger_price or 0)


def is_bought(vehicle: VehicleType) -> bool:
    """Whether it costs money to have, and not only to use."""
    return bool(outlay(vehicle) or vehicle.yearly_cost)


def whole_years(vehicle: VehicleType) -> int:
    """The years that it serves from start to end. A lease without a term runs for one."""
    return math.floor(vehicle.life_years or 1)


def annuity(vehicle: VehicleType, interest: float) -> float:
    """The equal yearly payment that repays one unit of money over its life, with interest."""
    years = vehicle.life_years or 1
    return interest / -math.expm1(-years * math.log1p(interest)) if interest else 1 / years


def ownership(vehicle: VehicleType, interest: float) -> float:
    """The yearly cost that has the same present value as one whole life in the ledger."""
    resale = vehicle.resale / (1 + interest) ** (vehicle.life_years or 1)
    return (outlay(vehicle) - resale) * annuity(vehicle, interest) + vehicle.yearly_cost


def bought_in(vehicle: VehicleType, start: int, years: int) -> Lot:
    """It is kept until its life or the `years` end."""
    return Lot(vehicle, start, min(start + max(1, whole_years(vehicle)), years))


def renewed(lots: Mapping[Lot, int], years: int) -> dict[Lot, int]:
    """The same vehicles, bought at the start and again whenever their life is over."""
    return {
        bought_in(lot.vehicle, start, years): count
        for lot, count in lots.items()
        for start in range(0, years, max(1, whole_years(lot.vehicle)))
    }
