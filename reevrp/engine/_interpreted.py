"""Kernels as plain Python, with the records and the integers that numba would give them."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

Function = Callable[..., Any]


class _Record(np.void):  # type: ignore[misc]
    """Its fields are attributes. Those of `np.record` lose to NumPy's own, such as `size`."""

    def __getattribute__(self, name: str) -> Any:
        if name in super().__getattribute__("dtype").fields:
            return _widened(self[name])
        return super().__getattribute__(name)

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value


def interpreted_kernel(function: Function) -> Function:
    """Like compiled code, it overflows and divides by zero without a warning."""

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*map(_with_records, arguments))

    return call


def interpreted_step(function: Function, rich_forms: Mapping[Function, Function]) -> Function:
    """It chooses its rich form in each call."""

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        is_rich = call in rich_forms and any(
            getattr(argument, "rich", None) is not None for argument in arguments
        )
        return (rich_forms[call] if is_rich else function)(*map(_widened, arguments))

    return call


def lowest_bit(bits: int) -> int:
    """What the processor's count of trailing zeros gives."""
    return (int(bits) & -int(bits)).bit_length() - 1


def _with_records(argument: Any) -> Any:
    """A view of the same memory."""
    if isinstance(argument, tuple) and hasattr(argument, "_make"):
        return argument._make(map(_with_records, argument))
    if isinstance(argument, np.ndarray) and argument.dtype.names:
        return argument.view(np.dtype((_Record, argument.dtype)))
    return _widened(argument)


def _widened(value: Any) -> Any:
    """numba does its sums in 64 bits, where NumPy would keep a narrow or unsigned type."""
    if isinstance(value, np.bool_):
        return bool(value)
    is_narrow = isinstance(value, np.integer) and value.itemsize < 8
    return np.int64(value) if is_narrow else value
