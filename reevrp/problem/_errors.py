"""The one exception that bad or doubtful input raises, and the one warning."""

import contextlib
import inspect
import sys
import warnings
from collections.abc import Iterator
from numbers import Real
from typing import Any


class InputError(ValueError):
    """A file, value or plan cannot be used, or leaves a doubt. The message names the cause."""

    def _render_traceback_(self) -> list[str]:
        """What a notebook shows in place of the traceback, which `%debug` still has."""
        return [f"InputError: {self}"]


class InputWarning(UserWarning):
    """The result is right, but something about it may surprise."""


def number(name: str, value: Any, least: float = 0, most: float = sys.float_info.max) -> float:
    """The value of the argument with this `name`. By default it must be finite."""
    if not (isinstance(value, Real) and least <= float(value) <= most):
        limits = f"from {least:g} to {most:g}" if most < 1e99 else f"of at least {least:g}"
        raise InputError(f"{name} must be a number {limits}, not {value!r}")
    return float(value)


def warn(message: str) -> None:
    """Issue an `InputWarning` that points at the line that called into this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "reevrp":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


class Questions:
    """The doubts of one reading. Leaving `with Questions()` raises them all as one `InputError`.

    An `InputError` that ends the reading early is listed after the doubts that came before it.
    """

    def __init__(self) -> None:
        self._asked: dict[object, str] = {}
        self._told: set[str] = set()

    def __enter__(self) -> "Questions":
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        if not (self._asked and isinstance(error, InputError | None)):
            return
        if error:
            self.ask(str(error))
        first, *others = asked = list(self._asked.values())
        listed = "".join(f"\n- {question}" for question in asked)
        raise InputError(f"{len(asked)} things to settle:{listed}" if others else first) from None

    def __bool__(self) -> bool:
        return bool(self._asked)

    def ask(self, question: str, topic: object = None) -> None:
        """Note a doubt and go on. Of those with the same `topic`, only the first is listed."""
        self._asked.setdefault(topic or question, question)

    def tell(self, warning: str) -> None:
        """Warn, but only once in a reading."""
        if warning not in self._told:
            self._told.add(warning)
            warn(warning)

    @contextlib.contextmanager
    def going_on(self, topic: object = None) -> Iterator[None]:
        """Note an `InputError` from the block as a question, and go on after the block."""
        try:
            yield
        except InputError as error:
            self.ask(str(error), topic)
