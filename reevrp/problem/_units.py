"""Units of distance, and how near to a limit counts as within it."""

from typing import Any

from reevrp.problem._errors import InputError

METRES = {"mi": 1609.34, "km": 1000.0, "m": 1.0}
"""Metres to each unit. The mile is that of the authors' files."""

TOLERANCE = 1e-9
"""A route may pass a limit by this share, so that rounding never rejects one that meets it."""


def within(amount: Any, limit: Any) -> Any:
    """Whether `amount` respects `limit`. Either may be an array."""
    return amount <= limit * (1 + TOLERANCE)


def metres_per(unit: str) -> float:
    """Metres to one `unit`."""
    if unit not in list(METRES):
        raise InputError(f"the unit of distance must be 'mi', 'km' or 'm', not {unit!r}")
    return METRES[unit]


def fuel_units_a_gallon(unit: str) -> float:
    """Fuel is counted in US gallons beside miles, and otherwise in litres."""
    return 1 if unit == "mi" else 3.785411784


def rounded(amount: float, unlike: float | None = None) -> str:
    """A number for a message: four digits or a whole number, and more to tell it from `unlike`."""

    def text(value: float, digits: int) -> str:
        return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:,.{digits}g}"

    digits = 4
    while unlike is not None and digits < 12 and text(amount, digits) == text(unlike, digits):
        digits += 1
    return text(amount, digits)
