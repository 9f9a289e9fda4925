"""The working memory of the search for tonight's tours.

It is packed into records, which numba passes as one pointer. A tuple of as many arrays is passed word by word, and
takes several times as long to compile. Stops are site numbers. Where the van leaves from the depot, that is a tour's
first stop, and nothing passes it.
"""

from typing import NamedTuple

import numpy as np

from cirp.heuristics.night_van.parameters import SHARING
from cirp.heuristics.night_van.tours import STOP
from cirp.model.value_function import MOST_CELLS, ValueFunction
from cirp.model.van import Van
from cirp.runtime.compiled import inner_kernel, lean_kernel

LONGEST = SHARING.most_stops + 1
_TRADER = np.dtype(
    [
        ("stock", "f8"),
        ("bid", "f8"),  # the worth of one unit more; -inf if it can take none
        ("ask", "f8"),  # and of its last unit; inf if it has none
        ("up", "i4"),  # the cells just above and just below its stock
        ("down", "i4"),
    ]
)
_SITE = np.dtype(
    [
        ("opening", _TRADER),  # before any trade
        ("need", "f8"),  # what it would gain by buying at the night's lowest price
        ("seen", "i4"),  # the last listing of candidates that met it
        ("taken", "?"),  # by a tour, or it does not share
        ("joined", "?"),  # a growing tour has gained by it, so as a seed it would grow much the same tour
        ("edges", "f8", MOST_CELLS + 1),
        ("slope", "f8", MOST_CELLS),
        ("near", "u4", SHARING.neighbours),
    ],
    align=True,
)
_CANDIDATE = np.dtype([("hope", "f8"), ("site", "u4"), ("leg", "u4")])  # hope bounds the profit that it adds
_LEG = np.dtype([(name, "f8") for name in ("load", "free", "km", "time", "bid", "ask")])  # free: what more it can carry
_VAN = ("pace", "stop_hours", "capacity", "night_hours", "max_vans", "tour_cost", "cost_per_km", "stop_cost")
_WORK = np.dtype(
    [
        *((name, "f8") for name in (*_VAN, "unit_km_cost", "dust")),  # dust: a quantity that counts as none
        *((name, "i8") for name in ("depot", "cells", "neighbours", "listings")),
        ("in_order", "?"),  # whether the order of the stops can limit the trade
        *((name, "u4", LONGEST) for name in ("tour", "trial", "best")),
        ("trader", _TRADER, LONGEST),  # by position on the tour that was last traded
        ("leg", _LEG, LONGEST),  # that follows each of those
        ("candidate", _CANDIDATE, LONGEST * SHARING.neighbours),
    ],
    align=True,
)


class Market(NamedTuple):
    work: np.record
    site: np.ndarray
    km: np.ndarray
    time: np.ndarray


def opened(worth: ValueFunction, van: Van, near: np.ndarray, shares: np.ndarray) -> Market:
    market = Market(np.empty(1, dtype=_WORK)[0], np.empty(len(van.km), dtype=_SITE), van.km, van.time)
    _fill(market.work, market.site, worth, van, near, shares)
    return market


@lean_kernel
def _fill(
    work: np.record, site: np.ndarray, worth: ValueFunction, van: Van, near: np.ndarray, shares: np.ndarray
) -> None:
    work.pace, work.stop_hours, work.capacity, work.night_hours, work.max_vans = van[2:7]
    work.tour_cost, work.cost_per_km, work.stop_cost, work.unit_km_cost = van.tariff
    work.depot, work.in_order = van.from_depot, van.from_depot or van.capacity < np.inf
    work.dust, work.cells, work.neighbours, work.listings = 0.0, worth.slope.shape[1], near.shape[1], 0
    depot = site[0].opening
    depot.stock, depot.bid, depot.ask, site[0].taken, site[0].need = 0.0, -np.inf, np.inf, True, 0.0
    for i in range(len(shares)):
        own = site[i + 1]
        own.seen, own.taken, own.joined, own.edges[0] = 0, not shares[i], False, worth.edges[i, 0]
        for g in range(work.cells):
            own.edges[g + 1], own.slope[g] = worth.edges[i, g + 1], worth.slope[i, g]
        for k in range(work.neighbours):
            own.near[k] = near[i, k] + 1
        own.opening.stock, own.opening.up, work.dust = worth.stock[i], 0, max(work.dust, 1e-12 * worth.stock[i])
        locate(own, own.opening, work.cells)


@inner_kernel
def locate(site: np.record, trader: np.record, cells: int) -> None:
    """Bring a trader's cells and prices in line with its stock."""
    up = int(trader.up)
    while up > 0 and site.edges[STOP(up)] > trader.stock:
        up -= 1
    while up < cells and site.edges[STOP(up + 1)] <= trader.stock:
        up += 1
    down = min(up, cells - 1)
    while down >= 0 and site.edges[STOP(down)] >= trader.stock:
        down -= 1
    trader.up, trader.down = up, down
    trader.bid = site.slope[STOP(up)] if up < cells else -np.inf
    trader.ask = site.slope[STOP(down)] if down >= 0 else np.inf


@inner_kernel
def surplus(work: np.record, site: np.record, bid: float, ask: float) -> float:
    """The most that a retailer gains by selling to others at `bid`, or by buying at `ask`, up to a van's load."""
    own, sold, bought = site.opening, 0.0, 0.0
    g, reached, limit = np.int64(own.down), own.stock, own.stock - work.capacity
    while g >= 0 and site.slope[STOP(g)] < bid:
        edge = max(site.edges[STOP(g)], limit)
        sold, reached, g = sold + (bid - site.slope[STOP(g)]) * (reached - edge), edge, g - 1
    g, reached, limit = np.int64(own.up), own.stock, own.stock + work.capacity
    while g < work.cells and site.slope[STOP(g)] > ask:
        edge = min(site.edges[STOP(g + 1)], limit)
        bought, reached, g = bought + (site.slope[STOP(g)] - ask) * (edge - reached), edge, g + 1
    return max(sold, bought)
