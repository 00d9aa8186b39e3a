"""Checked, read-only copies of an instance's arrays, with errors that name the location."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reevrp.problem._errors import InputError

Floats = NDArray[np.float64]

MISSING = 2**31 - 1
"""Routing services write this, or more, where there is no road."""


def frozen(values: np.ndarray) -> np.ndarray:
    values.flags.writeable = False
    return values


class Arrays(NamedTuple):
    """For the instance with this `name` and these `ids`. `what` is an argument's name."""

    name: str
    ids: tuple[str, ...]

    def shaped(self, values: ArrayLike, what: str, *width: int) -> Floats:
        """A copy, with a number or a row of this `width` for each location."""
        try:
            array, shape = np.array(values, float, order="C"), (len(self.ids), *width)
        except (TypeError, ValueError) as error:
            raise InputError(f"{self.name}: {what} is not an array of numbers: {error}") from None
        if array.shape != shape:
            raise InputError(
                f"{self.name}: {what} has shape {array.shape}, and needs {shape} for "
                f"{len(self.ids)} locations, counting the depot"
            )
        return array

    def matrix(self, values: ArrayLike, what: str) -> Floats:
        """Infinite where an arc is missing."""
        matrix = self.shaped(values, what, len(self.ids))
        np.fill_diagonal(matrix, 0)
        matrix[~(matrix < MISSING)] = np.inf
        self._refuse_arcs(matrix < 0, what, "is negative")
        return frozen(matrix)

    def part(self, values: ArrayLike, what: str, whole: Floats) -> Floats:
        """Some of each arc's `whole` metres. A missing arc has none."""
        part = np.where(np.isinf(whole), 0, self.matrix(values, what))
        over = part > whole * (1 + 1e-6) + 1e-3
        self._refuse_arcs(over, what, "is more than its distance leaves room for")
        return frozen(np.minimum(part, whole))

    def vector(self, values: Any, what: str) -> Floats:
        """An amount for each location, of which the depot has none."""
        is_one = np.isscalar(values) or getattr(values, "shape", None) == ()
        vector = self.shaped([0, *[values] * (len(self.ids) - 1)] if is_one else values, what)
        if (wrong := ~np.isfinite(vector) | (vector < 0)).any():
            stop = wrong.argmax()
            raise InputError(f"{self.name}: the {what} of {self.ids[stop]!r} is {vector[stop]:g}")
        if vector[0]:
            raise InputError(f"{self.name}: the depot {self.ids[0]!r} must have no {what}")
        return frozen(vector)

    def _refuse_arcs(self, wrong: np.ndarray, what: str, fault: str) -> None:
        if wrong.any():
            tail, head = (self.ids[at] for at in divmod(wrong.argmax(), len(wrong)))
            raise InputError(f"{self.name}: the {what} from {tail!r} to {head!r} {fault}")
