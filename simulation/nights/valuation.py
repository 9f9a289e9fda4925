"""What one more unit is worth at each retailer tonight, for the `value` policy.

A unit saves a lost sale if the retailer would run out before its next delivery, and costs holding until
then. If it is left over, it frees a unit of room on the truck, which is worth something only if that is full.
"""

import numpy as np
from scipy.special import ndtr

from cirp.heuristics.vans.sharing import Worth
from cirp.model.stock.levels import shortage
from cirp.runtime.compiled import lean_kernel
from cirp.simulation.deliveries import Deliveries

_CELLS = 22
_POINTS = 64
_HORIZON = 90  # days over which a full truck's backlog is followed
# A later night's van can still meet a later shortage, so these count at only a share of their cost:
_LATER = 0.15  # the days after tomorrow
_LATER_IF_URGENT = 0.5  # the same, at a retailer that is sure to run out tomorrow and so cannot wait
_VAN_BILL = 0.4  # those days count more once this share of a short tour's bill nears a typical shortage's cost
_NEXT_CYCLES = 0.05  # what a full truck leaves lacking

# What becomes of a unit before the next delivery
CELL = np.dtype(
    [
        ("sure", "f4"),  # lost sales that it saves tomorrow, less tomorrow's holding cost
        ("later", "f4"),  # the same for the days after
        ("urgency", "f4"),  # its chance of being sold tomorrow
        ("left_over", "f4"),  # and of not being sold at all
    ]
)


class Valuation:
    def __init__(self, network: Deliveries, km: np.ndarray, near: np.ndarray) -> None:
        self.rows = network.rows
        self.later = _weight_of_later_days(network, km, near)
        self.edges = _edges(network)
        self.cells = _until_delivery(network, self.edges)
        # A pool is the retailers that compete for one delivery: a route's, or each alone if that is fixed.
        if network.problem.stock.replenishment == "fixed":
            self.pool, loads = np.arange(len(network.demand)), network.planned
            reach = network.order_up_to + 3 * network.std[:, None] * np.sqrt(_HORIZON)
            full = np.minimum(network.storage[:, None], reach)
        else:
            self.pool, full = network.route, network.order_up_to
            loads = np.repeat(network.capacity[:, None], network.week, axis=1)
        tables = [_room_on_truck(network, np.flatnonzero(self.pool == p), full, load) for p, load in enumerate(loads)]
        self.room = np.concatenate(tables)
        self.room_row = np.cumsum([0, *map(len, tables)])[self.pool] - network.first_row
        self.full = full[network.row_retailer, (network.row_weekday + network.row_days) % network.week]
        self.crowd = np.bincount(self.pool, network.shares)[self.pool]

    def tonight(self, stock: np.ndarray, day: int) -> Worth:
        rows = self.rows(day + 1)
        edges, slope, full = self.edges[rows], np.empty((len(rows), _CELLS)), self.full[rows]
        edges[:, -1] = np.maximum(edges[:, -1], stock)
        missing = np.bincount(self.pool, np.maximum(full - stock, 0))[self.pool]
        room, pool_full = self.room[self.room_row + rows], np.maximum(np.bincount(self.pool, full), 1e-300)[self.pool]
        _slopes(Worth(stock, edges, slope), self.cells[rows], room, missing, pool_full, self.crowd, self.later)
        return Worth(stock, edges, slope)


@lean_kernel
def _slopes(
    worth: Worth,
    cells: np.ndarray,
    room: np.ndarray,
    missing: np.ndarray,
    full: np.ndarray,
    crowd: np.ndarray,
    weight: float,
) -> None:
    """Fill in `worth.slope`, and keep it falling. Retailer i's pool lacks `missing[i]` of its `full[i]`.

    Truck room is priced as if all `crowd[i]` members of the pool moved alike. Priced singly, they would all
    draw on the same spare room, and stock would be carted to and fro.
    """
    stock, edges, slope = worth
    for i in range(len(slope)):
        present = 0
        while present < _CELLS - 1 and edges[i, present + 1] <= stock[i]:
            present += 1
        later = weight + max(_LATER_IF_URGENT - weight, 0.0) * cells[i, present].urgency
        for g in range(_CELLS):
            cell = cells[i, g]
            lack = missing[i] + crowd[i] * (stock[i] - (edges[i, g] + edges[i, g + 1]) / 2)
            point = min(max(lack / full[i], 0.0), 1.0) * (_POINTS - 1)
            k = min(int(point), _POINTS - 2)
            on_truck = room[i, k] + (point - k) * (room[i, k + 1] - room[i, k])
            slope[i, g] = cell.sure + later * cell.later + cell.left_over * on_truck
            if g > 0:
                slope[i, g] = min(slope[i, g], slope[i, g - 1])


def _weight_of_later_days(network: Deliveries, km: np.ndarray, near: np.ndarray) -> float:
    """Where a van costs much beside a typical shortage, no later van will come, and later days count in full."""
    tariff, near = network.tariff, near[:, :3]
    at_stake = float((network.lost_sale_cost * network.std).mean())
    if near.size == 0 or at_stake == 0:
        return 1.0
    leg = float(np.median(km[np.arange(len(near)), near[:, -1]]))
    bill = tariff.tour_cost + 2 * (tariff.stop_cost + tariff.cost_per_km * leg)
    return min(max(_LATER, _VAN_BILL * bill / at_stake), 1.0)


def _edges(network: Deliveries) -> np.ndarray:
    """For each row, a grid of stock from 0 to well past any need, with the mean demand on an edge."""
    i, days = network.row_retailer, network.row_days
    mean, spread = network.outlook.ahead(i, network.row_weekday, days)
    top = mean + 4 * np.where(days > 0, spread, network.std[i]) + 2 * network.demand[i]
    cells_to_mean = np.floor(_CELLS * mean / np.maximum(top, 1e-300))
    width = np.where(cells_to_mean >= 1, mean / np.maximum(cells_to_mean, 1), top / _CELLS)
    return np.minimum(width[:, None] * np.arange(_CELLS + 1), network.storage[i, None])


def _until_delivery(network: Deliveries, edges: np.ndarray) -> np.ndarray:
    """A CELL for each row and each cell of its grid."""
    i, days, width = network.row_retailer, network.row_days, np.diff(edges, axis=1)

    def sold_within(horizon: int, rows: np.ndarray) -> np.ndarray:
        mean, spread = network.outlook.ahead(i[rows, None], network.row_weekday[rows, None], horizon)
        short, _ = shortage(edges[rows], mean, spread, network.distribution)
        return np.clip(-np.diff(short, axis=1) / np.maximum(width[rows], 1e-300), 0, 1)

    sold, tomorrow, held = np.zeros((3, *width.shape))
    for day in range(1, days.max() + 1):
        rows = np.flatnonzero(days >= day)
        by_evening = sold_within(day, rows)
        held[rows] += 1 - (sold[rows] + by_evening) / 2
        sold[rows] = by_evening
        if day == 1:
            tomorrow[rows] = by_evening
    cells, lost_sale = np.empty(width.shape, dtype=CELL), network.lost_sale_cost[i, None]
    holding = network.holding_cost[i, None]
    cells["sure"] = lost_sale * tomorrow - holding * (days > 0)[:, None] * (1 - tomorrow / 2)
    cells["later"] = lost_sale * sold - holding * held - cells["sure"]
    cells["urgency"], cells["left_over"] = tomorrow, 1 - sold
    return cells


def _room_on_truck(network: Deliveries, members: np.ndarray, full: np.ndarray, loads: np.ndarray) -> np.ndarray:
    """table[t, k]: on morning t of a pool's period, the worth of a unit of room at its next delivery.

    The pool then lacks the kth of `_POINTS` equal steps from nothing to all of its levels, `full`. A delivery brings
    at most `loads`, which like `full` go by the day of the week.
    """
    rows = network.first_row[members[0]] + np.arange(network.period[members[0]])
    today, waits = network.row_weekday[rows], network.row_days[rows]
    table, then = np.zeros((len(rows), _POINTS)), (today + waits) % network.week
    for weekday in np.unique(then).tolist():
        if network.demand[members].sum() > 0 and full[members, weekday].sum() > 0:
            backlog = _Backlog(network, members, weekday, full[members, weekday], loads[weekday])
            for t in np.flatnonzero(then == weekday):
                table[t] = _NEXT_CYCLES * backlog.carried(today[t], waits[t]) @ backlog.worth
    return table


class _Backlog:
    """What a full truck leaves lacking is carried into the next cycle, until it is made up or becomes a lost sale.

    Later deliveries are taken to be like the one on `weekday`.
    """

    def __init__(self, network: Deliveries, members: np.ndarray, weekday: int, full: np.ndarray, load: float) -> None:
        self.outlook, self.members, self.load = network.outlook, members, load
        self.lack, share = np.linspace(0, full.sum(), _POINTS), network.demand[members] / network.demand[members].sum()
        days = int(network.gaps[members[0], weekday])
        stock = np.maximum(full - self.lack[:, None] * share, 0)
        _, risk = shortage(stock, *self.outlook.ahead(members, weekday, days), network.distribution)
        per_cycle = (network.lost_sale_cost[members] * risk - network.holding_cost[members] * days) @ share
        step, worth = self.carried(weekday, days) * (1 - risk @ share)[:, None], per_cycle
        for _ in range(_HORIZON // days):
            worth = per_cycle + step @ worth
        self.worth = np.maximum(worth, 0)

    def carried(self, weekday: int, days: int) -> np.ndarray:
        """[k, j]: the chance that `lack[k]` now is `lack[j]` after the delivery; no lack at all is left out."""
        lack, (mean, spread) = self.lack, self.outlook.ahead(self.members, weekday, days)
        bounds = np.concatenate([[0], (lack[1:] + lack[:-1]) / 2, [np.inf]])
        expected, deviation = lack + mean.sum() - self.load * (1 + 1e-6), float(np.sqrt((spread**2).sum()))
        return np.diff(ndtr((bounds - expected[:, None]) / max(deviation, 1e-9 * lack[-1])), axis=1)
