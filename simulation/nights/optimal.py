"""The policy of least long-run cost for a few retailers with Poisson demand, by relative value iteration.

A state is a morning of the plan's period and a whole stock at each retailer. Between whole stocks, values are
interpolated. That is exact for a day's sales, and for a delivery if it brings whole units.
"""

import math
from functools import cached_property, reduce

import numpy as np
from scipy import ndimage, special

from cirp.model.stock.levels import shortage
from cirp.model.van import Transfer, Van
from cirp.runtime.compiled import lean_kernel
from cirp.runtime.errors import InputError
from cirp.simulation.deliveries import Deliveries
from cirp.simulation.nights.reshuffles import Reshuffles

MOST_RETAILERS = 4
_MOST_STATES = 3_000_000
_MOST_WORK = 3_000_000_000  # pairs of stocks before and after a night, over one period: a few seconds
_MOST_NIGHTS = 6000  # of iteration
_CONVERGED = 1e-11  # relative
_HEADROOM = 4  # deviations of a cycle's demand above its level, that a retailer without a limit on storage may hold


class Optimum:
    """`cost` is the least holding + lost sales + van a day in the long run, of all policies that move whole units."""

    def __init__(self, network: Deliveries, van: Van) -> None:
        self._most, period = _most_stock(network), math.lcm(*network.period.tolist())
        _require_small(network, self._most, period)
        self._shape, self._first = tuple((self._most + 1).tolist()), network.first_stock()
        self._states = np.indices(self._shape).reshape(len(self._most), -1).T
        self._reshuffles = Reshuffles(van, self._most, network.shares)
        self._mornings = [
            self._states + network.deliver(self._states.astype(float), network.due(t))[0] for t in range(period)
        ]
        self._days = [
            [_day(network, i, weekday, most) for i, most in enumerate(self._most.tolist())]
            for weekday in range(network.week)
        ]
        self.cost, converged, self._before, self._after = self._iterate(sharing=True)
        whole = all(np.allclose(morning, morning.round(), rtol=0, atol=1e-9) for morning in self._mornings)
        self.proven = bool(converged and whole and (self._most == network.storage).all())

    @cached_property
    def no_sharing(self) -> float:
        """The same cost under the policy `none`."""
        return self._iterate(sharing=False)[0]

    def __repr__(self) -> str:
        return f"<Optimal policy: {self.cost:,.6f} a day, {'proven' if self.proven else 'approximate'}>"

    def moves(self, stock: np.ndarray, day: int) -> tuple[list[Transfer], list[list[int]]]:
        options = self._reshuffles
        after = stock + options.changes
        possible = np.flatnonzero(((after >= 0) & (after <= np.maximum(self._most, stock))).all(axis=1))
        costs = options.bills[possible] + _at(self._after[(day + 1) % len(self._after)], after[possible])
        return options.moves(possible[costs.argmin()])

    def regrets(self, before: np.ndarray, after: np.ndarray, bills: np.ndarray) -> np.ndarray:
        """What each night from day 0 on loses against the best moves, by its stocks [night, retailer] and its bill."""
        regrets, period = bills.copy(), len(self._after)
        for day in range(min(period, len(bills))):
            t, nights = (day + 1) % period, slice(day, None, period)
            regrets[nights] += _at(self._after[t], after[nights]) - _at(self._before[t], before[nights])
        return regrets

    def _iterate(self, sharing: bool) -> tuple[float, bool, np.ndarray, np.ndarray]:
        """The cost a day, whether that has converged, and the values before and after the night before each morning."""
        period, values = len(self._mornings), np.zeros(self._shape)
        before, after = np.empty((2, period, *self._shape))
        for _ in range(max(_MOST_NIGHTS // period, 10)):
            earlier = values = values - values.min()
            for t in reversed(range(period)):
                after[t] = _at(self._through_day(t, values), self._mornings[t]).reshape(self._shape)
                before[t] = values = self._through_night(after[t]) if sharing else after[t].copy()
            # The long-run cost of a period lies between the least and the greatest of these gains.
            gains = values - earlier
            if converged := bool(np.ptp(gains) <= _CONVERGED * values.max()):
                break
        return float(_at(gains, self._first[None])[0]) / period, converged, before, after

    def _through_day(self, t: int, evening: np.ndarray) -> np.ndarray:
        days = self._days[t % len(self._days)]
        for chances, _ in days:  # each product moves its axis to the end, so the last one restores the order
            evening = np.tensordot(evening, chances, axes=(0, 1))
        return evening + reduce(np.add.outer, [cost for _, cost in days])

    @cached_property
    def _by_total(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The states by total stock, where each total starts, each state's key, and the bills by difference of keys."""
        totals, radix = self._states.sum(axis=1), np.append(0, np.cumprod([1, *(2 * self._most[1:] + 1)])[:-1])
        order, bills = np.argsort(totals, kind="stable"), np.full((2 * self._most[1:] + 1).prod(), np.inf)
        bills[self._reshuffles.changes @ radix + len(bills) // 2] = self._reshuffles.bills
        return order, np.append(0, np.bincount(totals).cumsum()), (self._states[order] @ radix).astype(np.uint32), bills

    def _through_night(self, after: np.ndarray) -> np.ndarray:
        order, starts, keys, bills = self._by_total
        least, before = np.empty((2, after.size))
        _cheapest(starts, keys, bills, after.ravel()[order], least)
        before[order] = least
        return before.reshape(after.shape)


@lean_kernel
def _cheapest(starts: np.ndarray, keys: np.ndarray, bills: np.ndarray, after: np.ndarray, least: np.ndarray) -> None:
    for total in range(len(starts) - 1):
        first, end = np.uint32(starts[total]), np.uint32(starts[total + 1])
        for x in range(first, end):
            least[x] = after[x]
        for y in range(first, end):
            key, value = len(bills) // 2 + keys[y], after[y]
            for x in range(first, end):
                least[x] = min(least[x], value + bills[np.uint32(key - keys[x])])


def _at(values: np.ndarray, stocks: np.ndarray) -> np.ndarray:
    return ndimage.map_coordinates(values, stocks.T, order=1, mode="nearest")


def _day(network: Deliveries, i: int, weekday: int, most: int) -> tuple[np.ndarray, np.ndarray]:
    """chances[morning, evening] of one retailer's stock, and the day's expected cost by the morning's."""
    mean, stock = network.demand_moments.means[i, weekday], np.arange(most + 1)
    exactly = np.exp(special.xlogy(stock, mean) - mean - special.gammaln(stock + 1))
    chances = np.tril(exactly[np.abs(stock[:, None] - stock)])
    chances[:, 0] += 1 - chances.sum(axis=1)
    lost, _ = shortage(stock, mean, 0, "poisson")
    return chances, network.holding_cost[i] * (stock + chances @ stock) / 2 + network.lost_sale_cost[i] * lost


def _most_stock(network: Deliveries) -> np.ndarray:
    reach = np.maximum.reduceat(network.order_up_to, network.first_row) + _HEADROOM * np.sqrt(
        np.maximum.reduceat(network.planned, network.first_row)
    )
    limited = network.storage <= 2 * reach
    return np.floor(np.minimum(np.where(limited, network.storage, reach), _MOST_STATES)).astype(np.int64)


def _require_small(network: Deliveries, most: np.ndarray, period: int) -> None:
    start = "the optimal policy takes"
    if len(most) > MOST_RETAILERS:
        raise InputError(f"{start} at most {MOST_RETAILERS} retailers, and there are {len(most):,}; use 'value'")
    if network.distribution != "poisson":
        raise InputError(
            f"{start} Poisson demand, and stock.distribution is {network.distribution!r}; set it to 'poisson', "
            "or use 'value'"
        )
    states = math.prod((most + 1).tolist()) * period
    if states > _MOST_STATES or (reduce(np.convolve, map(np.ones, most + 1)) ** 2).sum() * period > _MOST_WORK:
        raise InputError(
            f"{start} only small stocks, and {' × '.join(map(str, most + 1))} stocks over a period of {period} days "
            "are too many; count in larger units, set a lower storage, or use 'value'"
        )
