"""What one more unit is worth at each retailer tonight.

Until the next delivery it costs holding, and may save a lost sale or a later van. If it is left over, it frees room on
the truck. What later vans will charge depends on the worth itself, so the two are worked out in rounds.

In each, nights are simulated under the worth so far and yield `deals`, on which `later_nights` builds its dynamic
program.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cirp.heuristics.night_van.sharing import profitable_tours
from cirp.model.value_function import ValueFunction
from cirp.model.van import Van, stock_change
from cirp.runtime.compiled import inner_kernel, kernel
from cirp.simulation.deliveries import Deliveries
from cirp.simulation.demand import Purpose, random_demand
from cirp.simulation.value_function.deals import list_deals
from cirp.simulation.value_function.later_nights import Program
from cirp.simulation.value_function.parameters import GRIDS, Sampling
from cirp.simulation.value_function.truck_room import Pools


class _Tables(NamedTuple):
    first_row: np.ndarray  # by retailer
    period: np.ndarray
    pool: np.ndarray
    crowd: np.ndarray
    edges: np.ndarray  # by row
    cells: np.ndarray
    level: np.ndarray
    room_row: np.ndarray
    room: np.ndarray
    whole_units: bool


class Valuation:
    def __init__(self, network: Deliveries, van: Van, near: np.ndarray, sampling: Sampling) -> None:
        pools, count = Pools(network), len(near)
        program = Program.of(network, pools.level)
        step, i = program.retailer["step"][:, None], network.row_retailer
        edges, lots = np.minimum(program.cuts * step[i], network.storage[i, None]), program.lots * step
        # At first no later van comes, and room is worth nothing.
        alone = cells = program.cells(np.empty((count, 0, GRIDS.lots), dtype=np.float32))
        self._tables = _Tables(
            *(network.first_row, network.period, pools.of, pools.crowd, edges, cells[0], pools.level, pools.row),
            *(np.zeros((pools.row.max() + 1, GRIDS.lacks)), van.whole_units),
        )
        nights = int(np.clip(sampling.cells // count, *sampling.nights))
        deals = np.empty((count, nights, GRIDS.lots), dtype=np.float32)
        sampled = self._sampled_deals(network, van, near, lots, sampling.rounds * nights)
        for turn in range(sampling.rounds):
            for _, (day, own) in zip(range(nights), sampled, strict=False):
                deals[:, (day + 1) % nights] = own
            deals[~network.shares] = np.inf
            earlier, cells = cells.view("f4"), program.cells(deals)
            cells.view("f4")[:] += (turn > 0) * GRIDS.damping * (earlier - cells.view("f4"))
            room = pools.table(edges, cells[1], (deals / lots[:, None]).min(axis=2))
            hedged = cells[0].copy()
            hedged["saves"] += GRIDS.doubt * (alone[0]["saves"] - hedged["saves"])
            self._tables = self._tables._replace(cells=hedged, room=room)

    def tonight(self, stock: np.ndarray, day: int) -> ValueFunction:
        return ValueFunction(stock, *_tonight(self._tables, stock, day + 1))

    def _sampled_deals(
        self, network: Deliveries, van: Van, near: np.ndarray, lots: np.ndarray, nights: int
    ) -> Iterator[tuple[int, np.ndarray]]:
        """Night after night of a simulation, each under the tables as they then stand."""
        stock = network.first_stock()
        for day, demand in enumerate(random_demand(network.problem, GRIDS.warm_up + nights, 0, [0], Purpose.VALUING)):
            stock = np.maximum(stock + network.deliver(stock[None], network.due(day))[0] - demand, 0)[0]
            if day >= GRIDS.warm_up:
                worth = self.tonight(stock, day)
                transfers, tours = profitable_tours(worth, van, near, network.shares)
                stock = np.maximum(stock + stock_change(transfers, len(stock)), 0)
                yield day, list_deals(worth, van, tours, stock, near, lots)


@kernel
def _tonight(tables: _Tables, stock: np.ndarray, morning: int) -> tuple[np.ndarray, np.ndarray]:
    """The edges and the slopes.

    The members of a pool trade at once, and all draw on the same room. So a retailer's change counts `crowd` times,
    which is the root of their number, as in a sum of independent changes.
    """
    count, cells = len(stock), tables.cells.shape[1]
    edges, slope, pools = np.empty((count, cells + 1)), np.empty((count, cells)), np.empty((count + cells, 2))
    for p in range(count):
        pools[p, 0], pools[p, 1] = 0.0, 1e-300
    for i in range(count):
        level = tables.level[tables.first_row[i] + morning % tables.period[i]]
        pools[tables.pool[i], 0] += max(level - stock[i], 0.0)
        pools[tables.pool[i], 1] += level
    for i in range(count):
        row, pool = tables.first_row[i] + morning % tables.period[i], tables.pool[i]
        room, scale = tables.room_row[row], (tables.room.shape[1] - 1) / pools[pool, 1]
        for g in range(cells + 1):
            edges[i, g] = tables.edges[row, g]
        edges[i, cells] = max(edges[i, cells], stock[i])
        for g in range(cells):
            lack = pools[pool, 0] + tables.crowd[i] * (stock[i] - (edges[i, g] + edges[i, g + 1]) / 2)
            point = min(max(lack * scale, 0.0), tables.room.shape[1] - 1.000001)
            k = np.uint32(point)
            on_truck = tables.room[room, k] + (point - k) * (tables.room[room, k + 1] - tables.room[room, k])
            slope[i, g] = tables.cells[row, g].saves + tables.cells[row, g].left_over * on_truck
        _make_concave(edges[i], slope[i])
        if tables.whole_units:
            _snap(edges[i], slope[i], stock[i], pools[count:])
    return edges, slope


@inner_kernel
def _make_concave(edges: np.ndarray, slope: np.ndarray) -> None:
    """Where the slope rises, neighbouring cells get their common mean."""
    for g in range(1, len(slope)):
        if slope[g] > slope[g - 1]:
            first, area, mean = g, slope[g] * (edges[g + 1] - edges[g]), slope[g]
            while first > 0 and mean > slope[first - 1]:
                first -= 1
                area += slope[first] * (edges[first + 1] - edges[first])
                mean = area / (edges[g + 1] - edges[first]) if edges[g + 1] > edges[first] else slope[first]
            for k in range(first, g + 1):
                slope[k] = mean


@inner_kernel
def _snap(edges: np.ndarray, slope: np.ndarray, stock: float, old: np.ndarray) -> None:
    """Move each edge to a whole number of units from the stock, and keep the worth there."""
    cells, low, high = len(slope), -np.floor(stock), np.floor(edges[-1] - stock)
    for g in range(cells):
        old[g, 0], old[g, 1] = edges[g + 1], slope[g]
    for g in range(cells + 1):
        edges[g] = stock + min(max(np.rint(edges[g] - stock), low), high)
    k = 0
    for g in range(cells):
        reached, area = edges[g], 0.0
        while k < cells - 1 and old[k, 0] < edges[g + 1]:
            area, reached, k = area + old[k, 1] * max(old[k, 0] - reached, 0.0), max(old[k, 0], reached), k + 1
        area += old[k, 1] * (edges[g + 1] - reached)
        slope[g] = area / (edges[g + 1] - edges[g]) if edges[g + 1] > edges[g] else old[k, 1]
