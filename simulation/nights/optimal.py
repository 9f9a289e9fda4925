"""The policy of least long-run cost for a few retailers with Poisson demand, by relative value iteration.

The plan's deliveries are given, and the choice of each night's moves is an average-cost Markov decision process. A
*state* is a day of the plan's period together with a whole stock at each retailer. An *action* is a change of the
stocks that the van can make in one night, at its cheapest bill. A day has three stages: the morning's deliveries, the
day's random sales, and the night's action.

A *value* is the expected future cost from a state, up to a constant. Values are arrays with one axis for each
retailer's stock. Each iteration goes backwards through one period, and the least and the greatest increase of a value
then enclose the optimal cost of a period. The iteration ends when those two agree.

Between whole stocks, values are interpolated. That is exact for a day's sales, and for a delivery that brings whole
units. The deliveries come from the simulator's own `Deliveries`, so a retailer may be on any number of routes. The
mornings are those of the plan: the process has neither smoothing nor top-ups.
"""

import math
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from cirp.model.stock.levels import shortage
from cirp.model.van import Transfer, Van
from cirp.runtime.compiled import lean_kernel
from cirp.runtime.errors import InputError
from cirp.simulation.deliveries import Deliveries
from cirp.simulation.mornings.smoothing_weight import smoothing_weight
from cirp.simulation.nights.actions import Actions

_MAX_RETAILERS = 4
_MAX_STATES = 3_000_000

# The pairs of stocks before and after a night that one iteration may compare. This many take a few seconds.
_MAX_STATE_PAIRS = 3_000_000_000

# The iteration gives up after about this many days, but not before it has gone through the period so many times.
_MAX_ITERATED_DAYS = 6000
_MIN_ITERATIONS = 10

# The iteration has converged when the increases of all values differ by less than this fraction of the largest value.
_CONVERGENCE_TOLERANCE = 1e-11

# A stock that is this close to a whole number counts as whole.
_ROUNDING = 1e-9

# If a retailer's storage is too large to cover, its states reach above its highest order-up-to level by this many
# standard deviations of the demand between two deliveries.
_HEADROOM_DEVIATIONS = 4


class _DayOfSales(NamedTuple):
    """One day at one retailer."""

    transition: np.ndarray  # [morning stock, evening stock]: the probability
    cost: np.ndarray  # by morning stock: the expected cost of holding and lost sales


class _Solution(NamedTuple):
    """The result of the value iteration. Entry t of its values is for the night before day t of the period."""

    cost: float  # a day, in the long run
    has_converged: bool
    values_before_moves: np.ndarray
    values_after_moves: np.ndarray


class _StatesByTotal(NamedTuple):
    """The combinations of stocks, grouped by their total, which no action changes.

    A combination's *key* is a number such that, within a group, the difference of two keys identifies the change
    from one combination to the other.
    """

    order: np.ndarray  # the flat positions of the combinations, by rising total
    group_starts: np.ndarray  # by total: where its group starts in that order; and the end of the last group
    keys: np.ndarray  # in that order
    bills: np.ndarray  # by difference of keys, with no difference in the middle; inf where there is no such action


class Optimum:
    """The optimal policy for a plan, among all policies that move whole units.

    Attributes
    ----------
    cost
        The long-run cost a day of holding, lost sales and the van.
    proven
        Whether `cost` is exact: the iteration has converged, every delivery brings whole units, the states cover every
        retailer's storage, the actions cover all feasible moves, and neither smoothing nor top-ups
        change the mornings.
    """

    def __init__(self, deliveries: Deliveries, van: Van) -> None:
        self._max_stock = _max_stock(deliveries)
        self._period = deliveries.common_period
        _require_tractable(deliveries, self._max_stock, self._period)
        self._shape = tuple((self._max_stock + 1).tolist())
        self._stocks = np.indices(self._shape).reshape(len(self._shape), -1).T  # [combination, retailer]
        self._first_stock = deliveries.first_stock()
        self._actions = Actions(van, self._max_stock, deliveries.shares)

        self._stocks_after_delivery = []  # by day of the period, then as in `_stocks`
        for day in range(self._period):
            delivered = deliveries.deliver(self._stocks.astype(float), deliveries.due(day)).delivered
            self._stocks_after_delivery.append(self._stocks + delivered)
        self._sales = []  # by weekday, then by retailer
        for weekday in range(deliveries.week):
            self._sales.append([_day_of_sales(deliveries, i, weekday, size) for i, size in enumerate(self._shape)])

        self._solution = self._value_iteration(with_sharing=True)
        self.cost = self._solution.cost
        delivers_whole_units = all(
            np.allclose(stocks, stocks.round(), rtol=0, atol=_ROUNDING) for stocks in self._stocks_after_delivery
        )
        covers_storage = bool((self._max_stock == deliveries.storage).all())
        # A van that may carry part of a unit beyond its whole ones can do better than any action.
        covers_capacity = van.capacity >= self._max_stock.sum() or van.capacity == math.floor(van.capacity)
        covers_nights = self._actions.is_complete and covers_capacity
        covers_mornings = not (deliveries.problem.stock.top_ups or smoothing_weight(deliveries.problem))
        covers_all = covers_storage and bool(covers_nights) and covers_mornings
        self.proven = self._solution.has_converged and delivers_whole_units and covers_all

    @cached_property
    def no_sharing(self) -> float:
        """The long-run cost a day of holding and lost sales under the policy `none`."""
        return self._value_iteration(with_sharing=False).cost

    def __repr__(self) -> str:
        return f"<Optimal policy: {self.cost:,.6f} a day, {'proven' if self.proven else 'approximate'}>"

    def moves(self, stock: np.ndarray, day: int) -> tuple[list[Transfer], list[list[int]]]:
        """The best transfers and tours for the night after `day`, given each retailer's stock."""
        stocks_after = stock + self._actions.changes
        is_in_range = (stocks_after >= 0) & (stocks_after <= np.maximum(self._max_stock, stock))
        allowed = np.flatnonzero(is_in_range.all(axis=1))
        values = self._solution.values_after_moves[(day + 1) % self._period]
        costs = self._actions.bills[allowed] + _interpolate(values, stocks_after[allowed])
        return self._actions.moves(allowed[costs.argmin()])

    def regrets(self, stock_before: np.ndarray, stock_after: np.ndarray, bills: np.ndarray) -> np.ndarray:
        """For each night of a simulation, by how much its moves raise the expected cost above that of the best moves.

        The nights begin with the one after day 0. The stocks before and after the moves go by [night, retailer].
        """
        regrets = bills.copy()
        for day in range(min(self._period, len(bills))):
            next_day = (day + 1) % self._period
            nights = slice(day, None, self._period)
            value_reached = _interpolate(self._solution.values_after_moves[next_day], stock_after[nights])
            best_value = _interpolate(self._solution.values_before_moves[next_day], stock_before[nights])
            regrets[nights] += value_reached - best_value
        return regrets

    def _value_iteration(self, with_sharing: bool) -> _Solution:
        """Relative value iteration. Without sharing, the only action is to move nothing."""
        before_moves, after_moves = np.empty((2, self._period, *self._shape))
        values = np.zeros(self._shape)
        for _ in range(max(_MAX_ITERATED_DAYS // self._period, _MIN_ITERATIONS)):
            previous_values = values - values.min()
            values = previous_values
            for day in reversed(range(self._period)):
                after_delivery = self._values_before_sales(day, values)
                after_moves[day] = _interpolate(after_delivery, self._stocks_after_delivery[day]).reshape(self._shape)
                values = self._values_before_moves(after_moves[day]) if with_sharing else after_moves[day].copy()
                before_moves[day] = values
            increases = values - previous_values
            has_converged = bool(np.ptp(increases) <= _CONVERGENCE_TOLERANCE * values.max())
            if has_converged:
                break
        # If the increases still differ, the one at the stock with which a simulation starts is the one that applies.
        (cost_of_period,) = _interpolate(increases, self._first_stock[None])
        return _Solution(float(cost_of_period) / self._period, has_converged, before_moves, after_moves)

    def _values_before_sales(self, day: int, evening_values: np.ndarray) -> np.ndarray:
        """By morning stock, the expected cost of the day plus the expected value of its evening's stock."""
        sales_by_retailer = self._sales[day % len(self._sales)]
        # The retailers' demands are independent, so the expectation is taken along one axis at a time. Each product
        # moves its axis to the end, and the last one restores the order.
        expected_values = evening_values
        for sales in sales_by_retailer:
            expected_values = np.tensordot(expected_values, sales.transition, axes=(0, 1))
        return expected_values + reduce(np.add.outer, [sales.cost for sales in sales_by_retailer])

    def _values_before_moves(self, values_after_moves: np.ndarray) -> np.ndarray:
        """By evening stock, the least sum of an action's bill and the value of the stock that it leads to."""
        order, group_starts, keys, bills = self._states_by_total
        sorted_values, values = np.empty((2, values_after_moves.size))
        _minimise_over_actions(group_starts, keys, bills, values_after_moves.ravel()[order], sorted_values)
        values[order] = sorted_values
        return values.reshape(self._shape)

    @cached_property
    def _states_by_total(self) -> _StatesByTotal:
        totals = self._stocks.sum(axis=1)
        order = np.argsort(totals, kind="stable")
        group_starts = np.append(0, np.bincount(totals).cumsum())
        # A key is a mixed-radix number with a digit for each retailer but the first, whose stock follows from the
        # total. A digit has room for every change of that retailer's stock, up or down.
        radices = 2 * self._max_stock[1:] + 1
        place_values = np.append(0, np.cumprod([1, *radices])[:-1])
        keys = (self._stocks[order] @ place_values).astype(np.uint32)
        bills = np.full(radices.prod(), np.inf)
        bills[self._actions.changes @ place_values + len(bills) // 2] = self._actions.bills
        return _StatesByTotal(order, group_starts, keys, bills)


@lean_kernel
def _minimise_over_actions(
    group_starts: np.ndarray, keys: np.ndarray, bills: np.ndarray, values_after: np.ndarray, values_before: np.ndarray
) -> None:
    """Set `values_before[x]` to the least bill from x to y plus `values_after[y]`, over all y with the same total.

    The arrays are those of `_StatesByTotal`, and both arrays of values are in its order. The indices are unsigned, so
    that the innermost loop needs no test for negative ones.
    """
    for total in range(len(group_starts) - 1):
        start, end = np.uint32(group_starts[total]), np.uint32(group_starts[total + 1])
        for x in range(start, end):
            values_before[x] = values_after[x]
        for y in range(start, end):
            centred_key = len(bills) // 2 + keys[y]
            value_after = values_after[y]
            for x in range(start, end):
                values_before[x] = min(values_before[x], value_after + bills[np.uint32(centred_key - keys[x])])


def _interpolate(values: np.ndarray, stocks: np.ndarray) -> np.ndarray:
    """The value of each row of `stocks`, by multilinear interpolation. Beyond the states, the nearest one counts."""
    return ndimage.map_coordinates(values, stocks.T, order=1, mode="nearest")


def _day_of_sales(deliveries: Deliveries, retailer: int, weekday: int, state_count: int) -> _DayOfSales:
    """A day of Poisson demand at one retailer, for the stocks from 0 to `state_count` - 1."""
    mean = deliveries.demand_moments.means[retailer, weekday]
    stock = np.arange(state_count)
    demand_probability = np.exp(special.xlogy(stock, mean) - mean - special.gammaln(stock + 1))
    transition = np.tril(demand_probability[np.abs(stock[:, None] - stock)])
    transition[:, 0] += 1 - transition.sum(axis=1)  # any demand above the stock also leaves nothing
    expected_evening_stock = transition @ stock
    expected_lost, _ = shortage(stock, mean, 0, "poisson")
    holding_cost = deliveries.holding_cost[retailer] * (stock + expected_evening_stock) / 2
    return _DayOfSales(transition, holding_cost + deliveries.lost_sale_cost[retailer] * expected_lost)


def _max_stock(deliveries: Deliveries) -> np.ndarray:
    """The highest stock among each retailer's states. It is the storage, unless that is far above any likely stock."""
    highest_level = np.maximum.reduceat(deliveries.order_up_to, deliveries.first_row)
    largest_mean_demand = np.maximum.reduceat(deliveries.planned, deliveries.first_row)  # between two deliveries
    likely_max = highest_level + _HEADROOM_DEVIATIONS * np.sqrt(largest_mean_demand)
    max_stock = np.where(deliveries.storage <= 2 * likely_max, deliveries.storage, likely_max)
    return np.floor(np.minimum(max_stock, _MAX_STATES)).astype(np.int64)


def _require_tractable(deliveries: Deliveries, max_stock: np.ndarray, period: int) -> None:
    """Raise an `InputError` unless demand is Poisson and the states are few enough."""
    if len(max_stock) > _MAX_RETAILERS:
        raise InputError(
            f"the optimal policy takes at most {_MAX_RETAILERS} retailers, and there are {len(max_stock):,}; "
            "use 'value'"
        )
    if deliveries.distribution != "poisson":
        raise InputError(
            f"the optimal policy takes Poisson demand, and stock.distribution is {deliveries.distribution!r}; "
            "set it to 'poisson', or use 'value'"
        )
    shape = (max_stock + 1).tolist()
    if math.prod(shape) * period > _MAX_STATES or _pairs_with_equal_total(shape) * period > _MAX_STATE_PAIRS:
        raise InputError(
            f"the optimal policy takes only small stocks, and {' × '.join(map(str, shape))} stocks over a period of "
            f"{period} days are too many; count in larger units, set a lower storage, or use 'value'"
        )


def _pairs_with_equal_total(shape: list[int]) -> float:
    """The number of ordered pairs of stock combinations that have the same total."""
    combinations_by_total = reduce(np.convolve, [np.ones(size) for size in shape])
    return float((combinations_by_total**2).sum())
