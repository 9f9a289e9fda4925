"""What stock is worth tonight: the objective that `value` searches for, and that the night MIP proves."""

from typing import NamedTuple

import numpy as np

MOST_CELLS = 22


class ValueFunction(NamedTuple):
    """What a unit of stock saves at each retailer: `slope[i, g]` between edges g and g + 1, falling with g."""

    stock: np.ndarray
    edges: np.ndarray
    slope: np.ndarray

    def saving(self, change: np.ndarray) -> float:
        """The expected cost saved by changing the stocks so."""
        low, high = self.edges[:, :-1], self.edges[:, 1:]
        after, before = (np.clip(stock[:, None], low, high) for stock in (self.stock + change, self.stock))
        return float((self.slope * (after - before)).sum())

    @property
    def spare(self) -> np.ndarray:
        """[retailer, cell]: the part of each cell that lies below the stock."""
        return np.maximum(np.minimum(self.edges[:, 1:], self.stock[:, None]) - self.edges[:, :-1], 0)

    @property
    def room(self) -> np.ndarray:
        """And the part above it."""
        return np.maximum(self.edges[:, 1:] - np.maximum(self.edges[:, :-1], self.stock[:, None]), 0)
