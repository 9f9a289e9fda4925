"""The worth of a unit that is left over at a delivery: it frees room on the truck, if that is full."""

import numpy as np
from scipy.special import ndtr

from cirp.simulation.deliveries import Deliveries
from cirp.simulation.value_function.parameters import GRIDS

_STEPS = np.arange(GRIDS.lacks)
# [k, j]: in half steps, and counted from -2 · lacks, the least change that takes a lack of k steps to j or more
_CHANGE = 2 * GRIDS.lacks + np.maximum(2 * _STEPS - 1, 0) - 2 * _STEPS[:, None]


class Pools:
    """A pool is the retailers that compete for one delivery: a route's, or each alone if that is fixed."""

    def __init__(self, network: Deliveries) -> None:
        if network.problem.stock.replenishment == "fixed":
            self.of, loads = np.arange(len(network.demand)), network.planned
            reach = network.order_up_to + 3 * network.std[network.row_retailer] * np.sqrt(GRIDS.horizon)
            levels = np.minimum(network.storage[network.row_retailer], reach)
        else:
            self.of, levels = network.route[network.first_row], network.order_up_to
            loads = network.capacity[network.route]
        members = np.split(np.argsort(self.of, kind="stable"), np.bincount(self.of).cumsum()[:-1])
        first = np.cumsum([0, *(network.period[own[0]] for own in members)])
        self.crowd, self._rows = np.sqrt(np.bincount(self.of, network.shares))[self.of], first[-1]
        # By row: its row in `table`, and the day of the week and the level of its next delivery
        self.row = (first[self.of] - network.first_row)[network.row_retailer] + np.arange(len(network.row_retailer))
        weekday = (network.row_weekday + network.row_days) % network.week
        self.level = levels
        self._backlogs = []
        for own in members:
            rows = network.first_row[own[0]] + np.arange(network.period[own[0]])
            for day in np.unique(weekday[rows]).tolist():
                row = rows[weekday[rows] == day][0]
                own_levels = levels[network.first_row[own] + row - rows[0]]
                if network.demand[own].sum() > 0 and own_levels.sum() > 0:
                    self._backlogs.append(_Backlog(network, own, rows[weekday[rows] == day], own_levels, loads[row]))

    def table(self, edges: np.ndarray, cells: np.ndarray, prices: np.ndarray) -> np.ndarray:
        """[row, k]: the worth of a unit of room at a pool's next delivery, if it now lacks k steps of its levels.

        `edges` and `cells` tell what becomes of a unit after a delivery, and `prices[retailer, night]` what one costs
        by van.
        """
        table = np.zeros((self._rows, GRIDS.lacks))
        for backlog in self._backlogs:
            table[self.row[backlog.rows]] = backlog.room(edges, cells, prices)
        return table


class _Backlog:
    """What a full truck leaves lacking is carried into the next cycle, until it is made up, lost or brought by van.

    `rows` are the first member's mornings up to the deliveries of one weekday. Later ones are taken to be alike.
    """

    def __init__(
        self, network: Deliveries, members: np.ndarray, rows: np.ndarray, levels: np.ndarray, load: float
    ) -> None:
        delivery = rows[network.row_days[rows].argmin()]
        self.members, self.rows, self.days = members, rows, int(network.gap[delivery])
        self.after = network.first_row[members] + delivery - network.first_row[members[0]]
        self.share, step = network.demand[members] / network.demand[members].sum(), levels.sum() / _STEPS[-1]
        self.stock = levels[:, None] - np.outer(self.share, step * _STEPS)
        today, waits = network.row_weekday[np.append(rows, delivery)], np.append(network.row_days[rows], self.days)
        mean, spread = network.demand_moments.ahead(members, today[:, None], waits[:, None])
        drift = (mean.sum(axis=1, keepdims=True) - load * (1 + 1e-6)) / step
        deviation = np.maximum(np.sqrt((spread**2).sum(axis=1, keepdims=True)) / step, 1e-9)
        # From each of the mornings, and from the delivery before: the chance that the lack changes by more than so much
        self.above = ndtr((drift - np.arange(-2 * GRIDS.lacks, 2 * GRIDS.lacks) / 2) / deviation)

    def room(self, edges: np.ndarray, cells: np.ndarray, prices: np.ndarray) -> np.ndarray:
        saves, left_over = np.zeros((2, GRIDS.lacks))
        for row, stock, share in zip(self.after, self.stock, self.share, strict=True):
            middles = (edges[row, 1:] + edges[row, :-1]) / 2
            saves += share * np.interp(stock, middles, cells["saves"][row])
            left_over += share * np.interp(stock, middles, cells["left_over"][row])
        # No unit is worth more than the best price of a cycle, at which the van would bring it instead.
        nightly = prices[self.members].min(axis=0)
        best = np.resize(nightly, (max(len(nightly) // self.days, 1), self.days)).min(axis=1).clip(0)
        best = np.sort(best)[:: -(-len(best) // GRIDS.prices)]
        step, worth = -np.diff(self.above[-1, _CHANGE], append=0.0) * left_over[:, None], np.zeros(GRIDS.lacks)
        for _ in range(1 + GRIDS.horizon // self.days):
            worth = np.minimum((saves + step @ worth)[:, None], best).sum(axis=1) / len(best)
        return self.above[:-1, _CHANGE] @ np.diff(np.maximum(worth, 0), prepend=0.0)
