"""The one exception that bad input raises, and the one warning that doubtful input draws."""

import inspect
import warnings


class InputError(ValueError):
    """A file, value or plan cannot be used. The message names the cause."""

    def _render_traceback_(self) -> list[str]:
        """What a notebook shows in place of the traceback, which `%debug` still has."""
        return [f"InputError: {self}"]


class InputWarning(UserWarning):
    """Input was read, but may not mean what was intended. The message says what to check."""


def warn(message: str) -> None:
    """Issue an `InputWarning` that points at the line that called into this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "reevrp":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)
