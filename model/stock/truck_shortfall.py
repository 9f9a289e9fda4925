"""What it costs that a truck may be too full to bring all that its retailers have sold.

What it leaves behind is a *backlog*, which follows a random walk from delivery to delivery. Each retailer bears its
share, and may hold more stock against it.

With z deviations of the route's load as room at the fullest delivery, and m on average, the mean backlog in deviations
is close to 0.399 · exp(-1.25 z - 0.33 z²) · (1 + exp(-0.75 m) / (0.8 m)).
"""

from typing import Any, NamedTuple

import numpy as np

from cirp.model.stock.newsvendor import Curves
from cirp.model.stock.parameters import SHORTFALL

# What a retailer adds to the load of a pattern's fullest delivery. A route's variance is Σ own + (Σ common)².
LOAD = np.dtype([("peak", "f8"), ("own", "f8"), ("common", "f8"), ("mean", "f8")])  # `mean` is of all deliveries


def mean_shortfall(peak_slack: Any, mean_slack: Any) -> Any:
    """The mean backlog after the fullest delivery, in deviations of its load. The slacks are in such deviations too.

    It is one delivery's mean overflow, times a factor for what builds up over many. Both are fitted to a normal
    random walk, whose mean is Σ over n of E[(n⁻¹ᐟ² Z - slack)⁺] (Spitzer's formula).

    >>> [round(float(backlog(slack, slack)), 2) for slack in (0.25, 0.5, 1)]  # exactly: 1.48, 0.53, 0.13
    [1.47, 0.53, 0.13]
    """
    z, drift = np.abs(peak_slack), np.maximum(mean_slack, 0.01)
    overflow = 0.399 * np.exp(-1.25 * z - 0.33 * z * z) + np.maximum(-peak_slack, 0.0)
    return overflow * (1 + np.exp(-0.75 * drift) / (0.8 * drift))


SHORTFALLS = np.append(0.0, mean_shortfall(np.array(SHORTFALL.slacks), np.array(SHORTFALL.slacks)))


class ShortfallCosts(NamedTuple):
    load: np.ndarray  # [retailer, pattern] of LOAD
    extra: np.ndarray  # [retailer, pattern, k]: its further cost a day on a route whose backlog is SHORTFALLS[k]
    scale: np.ndarray  # by type: `extra` is for the largest truck, and a smaller one's load varies more
    lost_sale_cost: float  # of a unit that a truck lacks room for even in the long run

    def cost(self, stops: np.ndarray, capacity: float, type_index: int, intervals: np.ndarray) -> np.ndarray:
        """[trip, pattern]: for trips of one type, whose retailers are the rows of `stops`."""
        peak, own, common, mean = (
            sum(self.load[key][column] for column in stops.T) for key in ("peak", "own", "common", "mean")
        )
        spread = np.maximum(np.sqrt(own + common**2), 1e-9 * capacity)
        slack = (capacity - peak) / spread
        position = np.interp(mean_shortfall(slack, (capacity - mean) / spread), SHORTFALLS, np.arange(len(SHORTFALLS)))
        k, ranks = np.minimum(position.astype(int), len(SHORTFALLS) - 2), np.arange(len(intervals))
        low, high = (sum(self.extra[column[:, None], ranks, at] for column in stops.T) for at in (k, k + 1))
        beyond = self.lost_sale_cost * np.maximum(mean - capacity, 0) / intervals
        return (
            np.where(slack < SHORTFALL.ample, self.scale[type_index] * (low + (position - k) * (high - low)), 0)
            + beyond
        )


def costs_with_shortfall(curves: Curves, cost: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """[retailer, k]: the least mean `cost` of a delivery, over all levels, where the backlog is SHORTFALLS[k].

    The retailer's route is taken to be made of its like, and `spread` is its share of the deviation of that route's
    load. Below the level, the density of its stock then falls exponentially, and faster where it loses sales, since
    those are never made up.
    """
    slack, spread = np.array(SHORTFALL.slacks), np.maximum(spread, 1e-100)[:, None]
    depth = 1 / (2 * slack) + 0.12  # the mean backlog, given that there is one
    chance = SHORTFALLS[1:] / depth
    total, weight, least = np.zeros((3, len(cost), len(slack)))
    least += cost[:, :1]
    for j in range(1, cost.shape[1]):
        width = curves.stock[:, [j]] - curves.stock[:, [j - 1]]
        rate = 1 / (depth * spread) + (curves.lost[:, [j]] + curves.lost[:, [j - 1]]) / spread**2
        x = np.clip(rate * width, 1e-9, 700)
        mass = np.maximum(-np.expm1(-x) / rate, 1e-300)
        below = np.where(x < 1e-3, 0.5, 1 / x - 1 / np.expm1(x))  # where the cell's mass lies, as a share of it
        total = total * np.exp(-x) + mass * (cost[:, [j]] + below * (cost[:, [j - 1]] - cost[:, [j]]))
        weight = weight * np.exp(-x) + mass
        least = np.minimum(least, (1 - chance) * cost[:, [j]] + chance * total / weight)
    free = cost.min(axis=1, keepdims=True)
    return np.maximum.accumulate(np.hstack([free, least]), axis=1)
