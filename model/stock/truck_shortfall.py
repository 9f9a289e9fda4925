"""The cost of truck shortfall: a truck may be too full to bring all that its retailers have ordered.

This is the shortfall of a capacitated base-stock system. What the truck leaves behind is ordered again at the next
delivery, so the shortfall follows a random walk that is reflected at 0. Each retailer bears a fraction of it, and may
hold more stock against it.

A truck's *slack* is its capacity less its mean load, in standard deviations of the load. The shortfall is measured in
the same unit. Each retailer's cost is tabulated at a few mean shortfalls, `SHORTFALLS`. A route's cost is then found by
adding up its load, turning the slack into a mean shortfall, and interpolating in the tables of its stops.
"""

from typing import Any, NamedTuple

import numpy as np

from cirp.model.stock.newsvendor import Curves
from cirp.model.stock.parameters import SHORTFALL

# What a retailer adds to a truck's load under one pattern. The variance of a route's load is Σ own + (Σ common)².
LOAD = np.dtype(
    [
        ("peak", "f8"),  # its mean order at the pattern's fullest delivery
        ("own", "f8"),  # the variance of that order that is independent of other retailers
        ("common", "f8"),  # the deviation of that order that moves with all retailers
        ("mean", "f8"),  # its mean order over all deliveries of the pattern
    ]
)


def mean_shortfall(peak_slack: Any, mean_slack: Any) -> Any:
    """The mean shortfall after the fullest delivery, given the slack at that delivery and the mean slack of all.

    It is the mean overflow of one delivery, times a factor for what builds up over many. Both are fitted to a normal
    random walk, whose mean is Σ over n of E[(Z / √n - slack)⁺] by Spitzer's formula.

    >>> [round(float(mean_shortfall(slack, slack)), 2) for slack in (0.25, 0.5, 1)]  # Spitzer: 1.48, 0.53, 0.13
    [1.47, 0.53, 0.13]
    """
    z = np.abs(peak_slack)
    overflow = 0.399 * np.exp(-1.25 * z - 0.33 * z * z) + np.maximum(-peak_slack, 0.0)
    recovery = np.maximum(mean_slack, 0.01)
    return overflow * (1 + np.exp(-0.75 * recovery) / (0.8 * recovery))


SHORTFALLS = np.append(0.0, mean_shortfall(np.array(SHORTFALL.slacks), np.array(SHORTFALL.slacks)))


class ShortfallCosts(NamedTuple):
    """The tables from which the shortfall cost of any route follows."""

    load: np.ndarray  # [retailer, pattern] of LOAD
    extra: np.ndarray  # [retailer, pattern, k]: the added cost a day on a route whose mean shortfall is SHORTFALLS[k]
    scale: np.ndarray  # by vehicle type: the factor on `extra`, since a smaller truck's load varies relatively more
    lost_sale_cost: float  # the cost of a unit for which a truck has no room even in the long run

    def cost(self, stops: np.ndarray, capacity: float, type_index: int, intervals: np.ndarray) -> np.ndarray:
        """The cost a day by [trip, pattern] of trips on one vehicle type.

        Each row of `stops` has a trip's retailers. `intervals` has each pattern's mean days between deliveries.
        """

        def total(field: str) -> Any:
            return sum(self.load[field][retailers] for retailers in stops.T)

        def added_cost(k: np.ndarray) -> Any:
            patterns = np.arange(len(intervals))
            return sum(self.extra[retailers[:, None], patterns, k] for retailers in stops.T)

        mean_load = total("mean")
        deviation = np.maximum(np.sqrt(total("own") + total("common") ** 2), 1e-9 * capacity)
        peak_slack = (capacity - total("peak")) / deviation
        shortfall = mean_shortfall(peak_slack, (capacity - mean_load) / deviation)

        position = np.interp(shortfall, SHORTFALLS, np.arange(len(SHORTFALLS)))
        k = np.minimum(position.astype(int), len(SHORTFALLS) - 2)
        low, high = added_cost(k), added_cost(k + 1)
        interpolated = self.scale[type_index] * (low + (position - k) * (high - low))
        never_delivered = self.lost_sale_cost * np.maximum(mean_load - capacity, 0) / intervals
        return np.where(peak_slack < SHORTFALL.ample, interpolated, 0) + never_delivered


def costs_with_shortfall(curves: Curves, cost: np.ndarray, deviation: np.ndarray) -> np.ndarray:
    """The least expected cost of one interval, by [retailer, k], if the mean shortfall is SHORTFALLS[k].

    `cost` is by [retailer, grid point], for the stocks of `curves`. `deviation` is the part of the deviation of the
    truck's load that each retailer bears.

    With some probability there is a shortfall, and the stock after the delivery lies below the order-up-to level. Its
    density then falls exponentially with the distance from the level. It falls faster where sales are lost, since those
    are never made up. The loop tries each grid point as the level, and carries the integral of the cost upwards.
    """
    slack = np.array(SHORTFALL.slacks)
    deviation = np.maximum(deviation, 1e-100)[:, None]
    mean_if_short = 1 / (2 * slack) + 0.12  # the mean shortfall, given that there is one
    probability_short = SHORTFALLS[1:] / mean_if_short

    cost_integral = np.zeros((len(cost), len(slack)))
    density_integral = np.zeros_like(cost_integral)
    least = np.repeat(cost[:, :1], len(slack), axis=1)
    for j in range(1, cost.shape[1]):
        # The cell between grid points j - 1 and j.
        width = curves.stock[:, [j]] - curves.stock[:, [j - 1]]
        lost = curves.lost[:, [j]] + curves.lost[:, [j - 1]]
        decay_rate = 1 / (mean_if_short * deviation) + lost / deviation**2
        decay = np.clip(decay_rate * width, 1e-9, 700)
        mass = np.maximum(-np.expm1(-decay) / decay_rate, 1e-300)
        # The centre of that mass lies this fraction of the cell's width below its upper end.
        centre = np.where(decay < 1e-3, 0.5, 1 / decay - 1 / np.expm1(decay))
        cost_in_cell = cost[:, [j]] + centre * (cost[:, [j - 1]] - cost[:, [j]])

        cost_integral = cost_integral * np.exp(-decay) + mass * cost_in_cell
        density_integral = density_integral * np.exp(-decay) + mass
        at_level = (1 - probability_short) * cost[:, [j]] + probability_short * cost_integral / density_integral
        least = np.minimum(least, at_level)
    without_shortfall = cost.min(axis=1, keepdims=True)
    return np.maximum.accumulate(np.hstack([without_shortfall, least]), axis=1)  # more shortfall never costs less
