"""One night of the `value` policy: which retailers to join in tours, and what to move among them."""

import numpy as np

from cirp.heuristics.night_van.growing import grow
from cirp.heuristics.night_van.market import LONGEST, Market, opened, surplus
from cirp.heuristics.night_van.pairing import pair_in_order, pair_nearest
from cirp.heuristics.night_van.parameters import SHARING
from cirp.heuristics.night_van.tours import copy
from cirp.heuristics.night_van.trading import trade
from cirp.model.value_function import ValueFunction
from cirp.model.van import TRANSFER, Van
from cirp.runtime.compiled import inner_kernel, lean_kernel

_TOUR = np.dtype([("profit", "f8"), ("size", "i8"), ("sites", "u4", LONGEST)], align=True)


def profitable_tours(
    worth: ValueFunction, van: Van, near: np.ndarray, shares: np.ndarray
) -> tuple[np.ndarray, list[list[int]]]:
    """Grow a tour around each needy retailer in turn, and keep those that save more than their bill.

    `near[i]` lists the retailers that a tour through i may add. Returns the transfers and the tours.
    """
    market, tours = opened(worth, van, near, shares), np.empty(len(shares) // 2 + 1, dtype=_TOUR)
    transfers, moved, listed = np.empty(len(shares), dtype=TRANSFER), 0, []
    stops, loading = np.empty(LONGEST, dtype=np.int64), np.empty(LONGEST)
    for k in range(_choose(market, tours)):
        size, count = _write(market, tours[k], van.whole_units, stops, loading, transfers[moved:])
        moved += count
        listed.append(stops[:size].tolist())
    return transfers[:moved], listed


@lean_kernel
def _choose(market: Market, tours: np.ndarray) -> int:
    """Fill in the tours, and return their number. If vans are short, the best tours stay, and grow once more."""
    work, found, regrown, misses = market.work, 0, -1, 0
    patience = SHARING.patience + len(market.site) // SHARING.sites_per_miss
    _find_needs(market)
    while regrown < found:
        seeding = regrown < 0 and misses < patience and found < work.max_vans + SHARING.spare_tours
        seed = _neediest(market) if seeding else 0
        if seed > 0:
            tour, found = tours[found], found + 1
            tour.sites[0], tour.sites[work.depot], tour.size = 0, seed, 1 + work.depot
        elif regrown < 0:
            regrown = 0 if found > work.max_vans else found
            found = _keep_best(market, tours, found)
            continue
        else:
            tour, regrown = tours[regrown], regrown + 1
        _mark(market, tour, False)
        copy(tour.sites, work.best)
        tour.size, tour.profit = grow(market, tour.size)
        copy(work.best, tour.sites)
        _mark(market, tour, True)
        found, misses = (found, 0) if tour.size else (found - 1, misses + 1)
    return found


@inner_kernel
def _find_needs(market: Market) -> None:
    lowest = np.inf
    for site in market.site:
        lowest = lowest if site.taken else min(lowest, site.opening.ask)
    for site in market.site:
        site.need = 0.0 if site.taken else surplus(market.work, site, -np.inf, lowest)


@inner_kernel
def _neediest(market: Market) -> int:
    """Of the sites that have not been tried and may pay; 0 if there is none."""
    while True:
        seed, most = 0, market.work.stop_cost
        for k in range(len(market.site)):
            site = market.site[k]
            if site.need > most and not (site.taken or site.joined):
                seed, most = k, site.need
        market.site[seed].joined = True
        if seed == 0 or _may_pay(market, seed):
            return seed


@inner_kernel
def _may_pay(market: Market, seed: int) -> bool:
    """Whether the needs around a seed could cover even the shortest tour."""
    work, site, km, total, shortest = market.work, market.site, market.km, market.site[seed].need, np.inf
    for n in range(work.neighbours):
        other = site[seed].near[n]
        if other != seed and not site[other].taken:
            total += max(site[other].need - work.stop_cost, 0.0)
            shortest = min(shortest, km[seed, other] + km[other, seed])
    return shortest < np.inf and total > work.tour_cost + work.stop_cost + work.cost_per_km * shortest


@inner_kernel
def _keep_best(market: Market, tours: np.ndarray, found: int) -> int:
    while found > market.work.max_vans:
        worst = 0
        for k in range(found):
            worst = k if tours[k].profit < tours[worst].profit else worst
        _mark(market, tours[worst], False)
        found -= 1
        tours[worst] = tours[found]
    return found


@inner_kernel
def _mark(market: Market, tour: np.record, taken: bool) -> None:
    for k in range(market.work.depot, tour.size):
        market.site[tour.sites[k]].taken = taken


@lean_kernel
def _write(
    market: Market, tour: np.record, whole_units: bool, stops: np.ndarray, loading: np.ndarray, transfers: np.ndarray
) -> tuple[int, int]:
    """Fill in a tour's `stops`, as positions, and its `transfers`. Returns how many there are of each."""
    work, size = market.work, tour.size - market.work.depot
    copy(tour.sites, work.trial)
    trade(work, market.site, market.km, tour.size, work.in_order)
    for a in range(size):
        site = tour.sites[a + work.depot]
        stops[a], loading[a] = site - 1, market.site[site].opening.stock - work.trader[a + work.depot].stock
        loading[a] = np.rint(loading[a]) if whole_units else loading[a] * (abs(loading[a]) > work.dust)
    if work.in_order:
        return size, pair_in_order(stops[:size], loading[:size], transfers)
    return size, pair_nearest(market.km, stops[:size], loading[:size], transfers)
