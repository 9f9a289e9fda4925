"""Cost curves: the expected holding and lost-sale cost until the next delivery, by the stock just after a delivery.

A curve belongs to a retailer, the weekday of a delivery and the gap until the next one. The newsvendor model gives the
expected unit-days held and units lost on a grid of stocks. Those do not depend on any cost, so they are computed once,
and then serve for every plan and every cost of a lost sale.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from cirp.model.stock.newsvendor import Curves, Newsvendor, holding_costs
from cirp.model.stock.parameters import CURVES
from cirp.simulation.order_up_to.sample_path import CURVE_POINT


class CurveKey(NamedTuple):
    """The retailer and the days that a curve is for."""

    retailer: int  # its position in the problem
    weekday: int  # the day of the week of the delivery
    gap: int  # the days until the next delivery


class CostCurves(NamedTuple):
    """Some cost curves, with the minimum of each."""

    points: np.ndarray  # [curve, grid point] of CURVE_POINT
    newsvendor_level: np.ndarray  # by curve: the stock of least cost


class CurveCache:
    """The newsvendor's expected quantities for the curves that have been needed so far."""

    def __init__(self, newsvendor: Newsvendor) -> None:
        self._newsvendor = newsvendor
        self._quantities: dict[CurveKey, np.ndarray] = {}  # each is [field of Curves, grid point]

    def add(self, keys: Iterable[CurveKey]) -> None:
        """Compute the curves that are still missing. Those with the same weekday and gap are computed together."""
        missing: dict[tuple[int, int], list[int]] = defaultdict(list)
        for key in keys:
            if key not in self._quantities:
                missing[key.weekday, key.gap].append(key.retailer)
        for (weekday, gap), retailers in missing.items():
            curves = self._newsvendor.curves(np.array(retailers), weekday, gap, CURVES.level_points)
            for retailer, quantities in zip(retailers, np.stack(curves, axis=1), strict=True):
                self._quantities[CurveKey(retailer, weekday, gap)] = quantities

    def cost_curves(self, keys: Sequence[CurveKey], lost_sale_cost: np.ndarray) -> CostCurves:
        """The cost curves of keys that have been added. `lost_sale_cost` is by retailer of the problem."""
        retailers = [key.retailer for key in keys]
        curves = Curves(*np.stack([self._quantities[key] for key in keys], axis=1))
        unit_lost_cost = lost_sale_cost[retailers, None]
        unit_holding_cost = holding_costs(self._newsvendor.holding_cost[retailers, None], unit_lost_cost)

        exact_cost = unit_holding_cost * curves.held + unit_lost_cost * curves.lost
        slope = unit_holding_cost * curves.marginal_held - unit_lost_cost * curves.stockout_probability
        cheapest = exact_cost.argmin(axis=1)
        rows = np.arange(len(keys))

        # The cost is the integral of the slope by the trapezoidal rule, so that the two agree between grid points.
        # The constant of integration makes it exact at its minimum.
        widths = np.diff(curves.stock, prepend=0)
        previous_slope = np.roll(slope, 1, axis=1)
        integral = np.cumsum(widths * (slope + previous_slope) / 2, axis=1)
        constant = exact_cost[rows, cheapest] - integral[rows, cheapest]

        points = np.empty(curves.stock.shape, dtype=CURVE_POINT)
        points["stock"] = curves.stock
        points["cost"] = integral + constant[:, None]
        points["slope"] = slope
        points["lost"] = curves.lost
        return CostCurves(points, newsvendor_level=curves.stock[rows, cheapest])
