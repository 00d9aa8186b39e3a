"""Checked, read-only copies of an instance's arrays, with errors that name the location."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reevrp.problem._errors import InputError

Floats = NDArray[np.float64]

MISSING = 2**31 - 1
"""Routing services write this, or more, where there is no road."""


def frozen(values: np.ndarray) -> np.ndarray:
    values.flags.writeable = False
    return values


def as_numbers(name: str, values: ArrayLike, what: str) -> Floats:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name}: {what} is not an array of numbers: {error}") from None


@dataclass(frozen=True)
class Arrays:
    """For the instance with this `name` and these `ids`. `what` is an argument's name."""

    name: str
    ids: tuple[str, ...]

    def matrix(self, values: ArrayLike, what: str) -> Floats:
        """Infinite where an arc is missing."""
        matrix = np.array(as_numbers(self.name, values, what), order="C")
        if matrix.shape != (len(self.ids),) * 2:
            raise InputError(
                f"{self.name}: {what} has shape {matrix.shape} for {len(self.ids)} locations"
            )
        np.fill_diagonal(matrix, 0)
        matrix[~(matrix < MISSING)] = np.inf
        if matrix.min() < 0:
            raise self._bad_arc(matrix, matrix < 0, what, "is negative")
        return frozen(matrix)

    def part(self, values: ArrayLike, what: str, whole: Floats) -> Floats:
        """Some of each arc's `whole` metres. A missing arc has none."""
        part = np.where(np.isinf(whole), 0, self.matrix(values, what))
        if (over := part > whole * (1 + 1e-6) + 1e-3).any():
            raise self._bad_arc(part, over, what, "is more than its distance leaves room for")
        return frozen(np.minimum(part, whole))

    def vector(self, values: ArrayLike, what: str) -> Floats:
        """An amount for each location, of which the depot has none."""
        vector = as_numbers(self.name, values, what).copy()
        if vector.ndim == 0:
            vector = np.append(0.0, np.full(len(self.ids) - 1, vector))
        self._check_length(vector, what)
        if (wrong := ~np.isfinite(vector) | (vector < 0)).any():
            stop = wrong.argmax()
            raise InputError(f"{self.name}: the {what} of {self.ids[stop]!r} is {vector[stop]:g}")
        if vector[0]:
            raise InputError(f"{self.name}: the depot {self.ids[0]!r} must have no {what}")
        return frozen(vector)

    def flags(self, values: ArrayLike, what: str) -> NDArray[np.bool_]:
        numbers = as_numbers(self.name, values, what)
        self._check_length(numbers, what)
        if not np.isin(numbers, (0, 1)).all():
            raise InputError(f"{self.name}: {what} must be True or False for each location")
        return frozen(numbers > 0)

    def _check_length(self, vector: Floats, what: str) -> None:
        if vector.shape != (len(self.ids),):
            raise InputError(
                f"{self.name}: {what} has shape {vector.shape} for {len(self.ids)} locations, "
                "counting the depot"
            )

    def _bad_arc(self, matrix: Floats, wrong: np.ndarray, what: str, fault: str) -> InputError:
        row, column = np.argwhere(wrong)[0]
        return InputError(
            f"{self.name}: the {what} from {self.ids[row]!r} to {self.ids[column]!r} "
            f"{fault} ({matrix[row, column]:g})"
        )
