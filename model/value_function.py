"""The value function of one night: the expected future cost that stock saves at each retailer.

It is the objective of the `value` policy's heuristic, and of the MIP that solves the same night exactly.
"""

from typing import NamedTuple

import numpy as np

# The most linear segments that a retailer's value function may have.
MAX_SEGMENTS = 22


class ValueFunction(NamedTuple):
    """A sum of concave, piecewise-linear functions, one of each retailer's stock.

    Attributes
    ----------
    stock
        Each retailer's stock before any transfer.
    edges
        The breakpoints, by [retailer, breakpoint], in ascending order. Segment g lies between breakpoints g and g + 1.
    slope
        The marginal value of a unit of stock, by [retailer, segment]. It does not rise from one segment to the next.

    Examples
    --------
    The first ten units save 5 each, and the next ten save 1 each. One retailer has 18 units, and the other has 4.

    >>> edges = np.array([[0, 10, 20], [0, 10, 20]])
    >>> values = ValueFunction(stock=np.array([18, 4]), edges=edges, slope=np.array([[5, 1], [5, 1]]))
    >>> values.saving(np.array([-6, 6]))
    24.0
    """

    stock: np.ndarray
    edges: np.ndarray
    slope: np.ndarray

    def saving(self, change: np.ndarray) -> float:
        """The expected cost that is saved if `change[i]` is added to the stock of each retailer i."""
        low, high = self.edges[:, :-1], self.edges[:, 1:]
        before = np.clip(self.stock[:, None], low, high)
        after = np.clip((self.stock + change)[:, None], low, high)
        return float((self.slope * (after - before)).sum())

    @property
    def units_below(self) -> np.ndarray:
        """The units of each segment that lie below the stock, and so could be sent, by [retailer, segment]."""
        low, high = self.edges[:, :-1], self.edges[:, 1:]
        return np.maximum(np.minimum(high, self.stock[:, None]) - low, 0)

    @property
    def units_above(self) -> np.ndarray:
        """The units of each segment that lie above the stock, and so could be received, by [retailer, segment]."""
        low, high = self.edges[:, :-1], self.edges[:, 1:]
        return np.maximum(high - np.maximum(low, self.stock[:, None]), 0)
