"""Each retailer's dynamic program up to its next delivery, in which it may buy stock on any later night.

Its stock moves on a lattice of equal steps. On a later night it meets the deals of some sampled nights with equal
chances, and takes the best, if any pays.
"""

from typing import NamedTuple

import numpy as np

from cirp.model.stock.levels import shortage
from cirp.runtime.compiled import inner_kernel, lean_kernel
from cirp.simulation.deliveries import Deliveries
from cirp.simulation.value_function.parameters import GRIDS

_RETAILER = np.dtype(
    [
        ("step", "f8"),
        ("size", "i8"),  # the steps up to the most that it may hold
        ("first_row", "i8"),
        ("period", "i8"),
        ("holding_cost", "f8"),
        ("lost_sale_cost", "f8"),
    ]
)
_ROW = np.dtype([("days", "i8"), ("gap", "i8"), ("level", "f8")])  # to the delivery; to the one after it; its level
# What becomes of one more unit before the next delivery
CELL = np.dtype([("saves", "f4"), ("left_over", "f4")])  # money; and its chance of still being there


class Program(NamedTuple):
    retailer: np.ndarray
    lots: np.ndarray  # [retailer, deal], in steps
    short: np.ndarray  # [retailer, day of the week, stock]: a day's expected shortage, in steps
    row: np.ndarray
    cuts: np.ndarray  # [row, edge]: the cells of `ValueFunction`, in steps

    @classmethod
    def of(cls, network: Deliveries, levels: np.ndarray) -> "Program":
        """`levels` are those of each row's next delivery. For Poisson demand, the steps are whole numbers."""
        i, row = network.row_retailer, np.empty(len(levels), dtype=_ROW)
        row["days"], row["level"] = network.row_days, levels
        row["gap"] = network.gap
        mean, spread = network.demand_moments.ahead(
            i, network.row_weekday, np.where(row["days"], row["days"], row["gap"])
        )
        needed = mean + GRIDS.need[0] * spread + GRIDS.need[1] * network.demand[i]
        top = np.maximum.reduceat(np.maximum(needed, levels + network.demand[i]), network.first_row)
        top = np.minimum(top, network.storage)
        step = np.where(top > 0, top / GRIDS.lattice, 1.0)
        step = np.ceil(step) if network.distribution == "poisson" else step
        size = np.maximum(np.ceil(top / step - 1e-9), 1)[:, None]
        retailer = np.empty(len(top), dtype=_RETAILER)
        retailer["step"], retailer["size"] = step, size[:, 0]
        for name in ("first_row", "period", "holding_cost", "lost_sale_cost"):
            retailer[name] = getattr(network, name)

        lot, steps = np.arange(1, GRIDS.lots + 1), step[:, None, None]
        lots = np.minimum(
            np.maximum(np.rint(size * GRIDS.largest_lot * (lot / lot[-1]) ** GRIDS.lot_spacing), lot), size
        )
        one_day = network.demand_moments.ahead(np.arange(len(top))[:, None, None], np.arange(network.week)[:, None], 1)
        short = shortage(steps * np.arange(GRIDS.lattice + 2), *one_day, network.distribution)[0] / steps
        equal = GRIDS.cells - GRIDS.spare_cells
        reach = np.minimum(np.maximum(needed / step[i], equal), size[i, 0])
        cuts = np.vstack([np.linspace(0, reach, equal + 1), np.linspace(reach, size[i, 0], GRIDS.spare_cells + 1)[1:]])
        return cls(retailer, lots.astype(np.int64), short, row, np.ascontiguousarray(cuts.T.round(), dtype=np.int64))

    def cells(self, deals: np.ndarray) -> np.ndarray:
        """[2, row, cell]: for the stock before a row's morning, and for that after any delivery then.

        deals[i, n] are for the night before morning n.
        """
        cells = np.empty((2, len(self.row), GRIDS.cells), dtype=CELL)
        _solve(self, deals, np.empty((5, GRIDS.lattice + 2)), cells)
        return cells


@lean_kernel
def _solve(program: Program, deals: np.ndarray, scratch: np.ndarray, cells: np.ndarray) -> None:
    """Backwards from each delivery: `cost` by stock, and for each step of it the chance that it is `kept`."""
    for i in range(len(program.retailer)):
        own, last = program.retailer[i], 0
        cost, kept = scratch[0, : own.size + 1], scratch[1, : own.size]
        while program.row[own.first_row + last].days > 0:
            last += 1
        for back in range(own.period + 1):
            t = (last - back) % own.period
            row, cuts = program.row[own.first_row + t], program.cuts[own.first_row + t]
            if back > 0:
                _sell(own, program.short[i, t % program.short.shape[1]], cost, kept, scratch[2])
                _write(cuts, own.step, cost, kept, cells[1, own.first_row + t])
            for x in range(own.size + 1 if row.days == 0 else 0):
                # What is above the level is held for another cycle.
                cost[x], scratch[1, x] = own.holding_cost * row.gap * max(x * own.step - row.level, 0.0), 1.0
            _write(cuts, own.step, cost, kept, cells[0, own.first_row + t])
            if deals.shape[1] > 0:
                _buy(program.lots[i], deals[i], t, own.period, cost, kept, scratch)


@inner_kernel
def _sell(own: np.record, short: np.ndarray, cost: np.ndarray, kept: np.ndarray, chance: np.ndarray) -> None:
    """From the evening back to the morning."""
    most = 0
    for d in range(own.size + 1):  # demand is spread over the two nearest steps
        chance[d] = (short[d - 1] if d else short[0] + 1) - 2 * short[d] + short[d + 1]
        most = d + 1 if chance[d] > 1e-9 else most
    for x in range(own.size, -1, -1):
        later, stays = cost[0], 0.0
        for d in range(min(most, x)):
            later += chance[d] * (cost[np.uint32(x - d)] - cost[0])
            stays += chance[d] * kept[np.uint32(x - d - 1)]
        held = x - (short[0] - short[x]) / 2
        cost[x] = later + own.step * (own.holding_cost * held + own.lost_sale_cost * short[x])
        if x > 0:
            kept[x - 1] = stays


@inner_kernel
def _buy(
    lots: np.ndarray, deals: np.ndarray, t: int, period: int, cost: np.ndarray, kept: np.ndarray, scratch: np.ndarray
) -> None:
    """From after the night back to before it. A unit more is not kept where it only makes a purchase smaller."""
    best, total, idle, size = scratch[2], scratch[3], scratch[4], len(cost)
    nights = max(len(deals) // period, 2)
    for x in range(size):
        total[x] = idle[x] = 0.0
    for n in range(nights):
        night = deals[(t + n * period) % len(deals)]
        for x in range(size):
            best[x] = cost[x]
        for k in range(len(lots)):
            lot, price = np.uint32(lots[k]), night[k]
            for x in range(size - lot if price < np.inf else 0):
                best[x] = min(best[x], cost[x + lot] + price)
        for x in range(size):
            total[x] += best[x]
            idle[x] += best[x] == cost[x]
    for x in range(size):
        cost[x] = total[x] / nights
    for x in range(size - 1):
        kept[x] *= (idle[x] + idle[x + 1]) / (2 * nights)


@inner_kernel
def _write(cuts: np.ndarray, step: float, cost: np.ndarray, kept: np.ndarray, cells: np.ndarray) -> None:
    for g in range(len(cells)):
        low, cell = min(cuts[g], len(kept) - 1), cells[g]
        high, left_over = max(cuts[g + 1], low + 1), 0.0
        for x in range(low, high):
            left_over += kept[x] / (high - low)
        cell.saves, cell.left_over = (cost[low] - cost[high]) / ((high - low) * step), left_over
