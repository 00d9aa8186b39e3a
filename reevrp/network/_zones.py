"""Zones with boundaries, in which customers are drawn."""

from dataclasses import dataclass

import numpy as np

from reevrp.engine._kernel import Array


@dataclass(frozen=True, eq=False, repr=False)
class Zones:
    """Weighted polygons from `read_zones`, cut into triangles.

    Attributes
    ----------
    triangles
        Three corners each, in the coordinates of the network's file.
    weights
        Each triangle's share of its zone's weight, by area.
    """

    source: str
    triangles: Array
    weights: Array

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Points that fall evenly within each zone, and among the zones by weight."""
        chosen = rng.choice(len(self.weights), count, p=self.weights / self.weights.sum())
        return np.einsum("ij,ijk->ik", rng.dirichlet(np.ones(3), count), self.triangles[chosen])

    def __repr__(self) -> str:
        return f"<Zones of {self.source}: weight {self.weights.sum():,.0f}>"
