"""One night of the `value` policy: which retailers to join in tours, and what to move among them."""

from itertools import product
from typing import NamedTuple

import numpy as np

from cirp.heuristics.vans.tours import cheapest_position, copy
from cirp.heuristics.vans.tuning import SHARING
from cirp.model.problem import Tariff
from cirp.runtime.compiled import inner_kernel, lean_kernel

Transfer = tuple[int, int, float]


class Worth(NamedTuple):
    """What a unit of stock saves at each retailer: `slope[i, g]` between edges g and g + 1, falling with g."""

    stock: np.ndarray
    edges: np.ndarray
    slope: np.ndarray

    def saving(self, change: np.ndarray) -> float:
        """The expected cost saved by changing the stocks so."""
        low, high = self.edges[:, :-1], self.edges[:, 1:]
        after, before = (np.clip(stock[:, None], low, high) for stock in (self.stock + change, self.stock))
        return float((self.slope * (after - before)).sum())


# `up` and `down` are the cells just above and just below the stock.
MEMBER = np.dtype([("stock", "f8"), ("up", "i8"), ("down", "i8"), ("sated", "?")], align=True)
CANDIDATE = np.dtype([("stop", "i8"), ("position", "i8"), ("hope", "f8")])  # hope bounds the profit it adds


class _Work(NamedTuple):
    km: np.ndarray
    near: np.ndarray
    tariff: Tariff
    worth: Worth
    cell: np.ndarray  # of each retailer's stock
    taken: np.ndarray
    joined: np.ndarray  # those that a growing tour has gained by; as seeds they would grow much the same tour
    seen: np.ndarray
    candidate: np.ndarray
    member: np.ndarray  # by position on the tour that was last traded
    tour: np.ndarray
    trial: np.ndarray
    best: np.ndarray


def profitable_tours(
    worth: Worth, km: np.ndarray, near: np.ndarray, shares: np.ndarray, tariff: Tariff
) -> list[list[Transfer]]:
    """Grow a tour around each needy retailer in turn, and keep those that save more than their bill.

    `near[i]` lists the retailers that a tour through i may add. Returns the transfers of each tour.
    """
    count, cells = worth.slope.shape
    cell = np.minimum((worth.edges[:, 1:] <= worth.stock[:, None]).sum(axis=1), cells - 1)
    tours = np.zeros((3, SHARING.most_stops), dtype=np.int64)
    work = _Work(
        *(km, near, tariff, worth, cell, ~shares, ~shares, np.zeros(count, dtype=np.int64)),
        np.zeros(count, dtype=CANDIDATE),
        *(np.zeros(SHARING.most_stops, dtype=MEMBER), *tours),
    )
    cheapest = worth.slope[np.arange(count), cell][shares].min(initial=np.inf)
    room = np.maximum(worth.edges[:, 1:] - np.maximum(worth.edges[:, :-1], worth.stock[:, None]), 0)
    need = (np.maximum(worth.slope - cheapest, 0) * room).sum(axis=1) * shares
    seeds = np.argsort(-need, kind="stable")[: np.count_nonzero(need > tariff.stop_cost)]
    found, done = [], 0
    while done < len(seeds):
        used, size = _next_tour(work, seeds[done:], need)
        done += used
        if size:
            stops = work.best[:size]
            found.append(_paired(km, stops, work.member["stock"][:size] - worth.stock[stops]))
    return found


def _paired(km: np.ndarray, stops: np.ndarray, change: np.ndarray) -> list[Transfer]:
    """Few transfers that make these changes of stock: the nearest giver and taker first."""
    left, dust = dict(zip(stops.tolist(), np.abs(change).tolist(), strict=True)), 1e-12 * np.abs(change).max()
    pairs = product(stops[change < 0].tolist(), stops[change > 0].tolist())
    transfers = []
    for giver, taker in sorted(pairs, key=km.item):
        if (quantity := min(left[giver], left[taker])) > dust:
            transfers.append((giver, taker, quantity))
            left[giver] -= quantity
            left[taker] -= quantity
    return transfers


@lean_kernel
def _next_tour(work: _Work, seeds: np.ndarray, need: np.ndarray) -> tuple[int, int]:
    """Try seeds until one gives a tour, left in `best` and `member`. Returns the seeds used and its size."""
    for used, seed in enumerate(seeds):
        if work.taken[seed] or work.joined[seed] or not _may_pay(work, seed, need):
            continue
        size = _grow(work, seed)
        if size > 0:
            for k in range(size):
                work.taken[work.best[k]] = True
            _trade(work, work.best, size)
            return used + 1, size
    return len(seeds), 0


@inner_kernel
def _may_pay(work: _Work, seed: int, need: np.ndarray) -> bool:
    """Whether the needs around a seed could cover even the shortest tour."""
    tariff, total, shortest = work.tariff, need[seed], np.inf
    for other in work.near[seed]:
        if other != seed and not work.taken[other]:
            total += max(need[other] - tariff.stop_cost, 0.0)
            shortest = min(shortest, work.km[seed, other] + work.km[other, seed])
    return shortest < np.inf and total > tariff.tour_cost + tariff.stop_cost + tariff.cost_per_km * shortest


@inner_kernel
def _grow(work: _Work, seed: int) -> int:
    """Add the best stops, drop those that no longer earn their place, and repeat. Returns the tour's size."""
    work.tour[0], size, best_size, best = seed, 1, 0, 0.0
    while True:
        misses, profit = 0, _profit(work, work.tour, size)
        while size < SHARING.most_stops and misses <= SHARING.look_ahead:
            before = profit
            stop, position, profit = _best_addition(work, size, before)
            if stop < 0:
                break
            _with(work.tour, size, stop, position, work.tour)
            size, misses = size + 1, misses + 1
            work.joined[stop] |= size > 2 and profit > before
            if profit > best * (1 + 1e-9):
                best, best_size, misses = profit, size, 0
                copy(work.tour, work.best)
        size = best_size
        for k in range(size - 1, -1, -1):
            for j in range(best_size - 1):
                work.trial[j] = work.best[j + (j >= k)]
            profit = _profit(work, work.trial, best_size - 1) if best_size > 2 else 0.0
            if profit > best * (1 + 1e-9):
                best, best_size = profit, best_size - 1
                copy(work.trial, work.best)
        if best_size == size:
            return size
        size = best_size
        copy(work.best, work.tour)


@inner_kernel
def _with(tour: np.ndarray, size: int, stop: int, position: int, result: np.ndarray) -> None:
    for k in range(size, -1, -1):
        result[k] = stop if k == position else tour[k - (k > position)]


@inner_kernel
def _best_addition(work: _Work, size: int, present: float) -> tuple[int, int, float]:
    """The stop to add, its position and the new profit. `member` is that of the tour, before and after."""
    tariff, tour, worth = work.tariff, work.tour, work.worth
    # At these prices the members would trade no more, which bounds what a newcomer can add.
    buying, selling = -np.inf, np.inf
    for k in range(size):
        member = work.member[k]
        if member.up < worth.slope.shape[1]:
            buying = max(buying, worth.slope[tour[k], member.up])
        if member.down >= 0:
            selling = min(selling, worth.slope[tour[k], member.down])
        work.seen[tour[k]] = 1
    count = 0
    for k in range(size):
        for stop in work.near[tour[k]]:
            if not (work.seen[stop] or work.taken[stop]):
                work.seen[stop], candidate = 1, work.candidate[count]
                candidate.position, km = cheapest_position(work.km, tour, size, stop)
                surplus = _surplus(work, stop, buying, selling)
                candidate.stop, candidate.hope = stop, surplus - tariff.stop_cost - tariff.cost_per_km * km
                count += surplus > 0
    for stop in range(len(work.seen)):
        work.seen[stop] = 0
    best_stop, best_position, best, profit = -1, 0, -np.inf, -np.inf
    for _ in range(min(count, max(1, SHARING.trials // size**2))):
        candidate = work.candidate[0]
        for k in range(1, count):
            if work.candidate[k].hope > candidate.hope:
                candidate = work.candidate[k]
        if present + candidate.hope <= best:
            break
        _with(tour, size, candidate.stop, candidate.position, work.trial)
        profit, candidate.hope = _profit(work, work.trial, size + 1), -np.inf
        if profit >= best:
            best_stop, best_position, best = candidate.stop, candidate.position, profit
    if profit < best:
        _with(tour, size, best_stop, best_position, work.trial)
        _profit(work, work.trial, size + 1)
    return best_stop, best_position, best


@inner_kernel
def _surplus(work: _Work, i: int, buying: float, selling: float) -> float:
    """The most that retailer i gains by selling to others at `buying`, or by buying at `selling`."""
    edges, slope, stock = work.worth.edges, work.worth.slope, work.worth.stock[i]
    sold = bought = 0.0
    g = work.cell[i]
    while g >= 0 and slope[i, g] < buying:
        sold += (buying - slope[i, g]) * (min(edges[i, g + 1], stock) - edges[i, g])
        g -= 1
    g = work.cell[i]
    while g < slope.shape[1] and slope[i, g] > selling:
        bought += (slope[i, g] - selling) * (edges[i, g + 1] - max(edges[i, g], stock))
        g += 1
    return max(sold, bought)


@lean_kernel
def _profit(work: _Work, tour: np.ndarray, size: int) -> float:
    tariff, km = work.tariff, 0.0
    for k in range(size if size > 1 else 0):
        km += work.km[tour[k - 1 if k > 0 else size - 1], tour[k]]
    return _trade(work, tour, size) - tariff.tour_cost - tariff.stop_cost * size - tariff.cost_per_km * km


@inner_kernel
def _trade(work: _Work, tour: np.ndarray, size: int) -> float:
    """Move stock to the neediest from its cheapest source, a cell at a time. Returns the gain."""
    edges, slope, total = work.worth.edges, work.worth.slope, 0.0
    for a in range(size):
        member = work.member[a]
        member.stock, member.up, member.sated = work.worth.stock[tour[a]], work.cell[tour[a]], False
        _locate(work, a, tour[a])
    while True:
        giver, taker, rate, gain = -1, -1, 1e-12, -np.inf
        for b in range(size):
            member = work.member[b]
            if not member.sated and member.up < slope.shape[1] and slope[tour[b], member.up] > gain:
                taker, gain = b, slope[tour[b], member.up]
        if taker < 0:
            return total
        for a in range(size):
            if a != taker and work.member[a].down >= 0:
                loss = slope[tour[a], work.member[a].down]
                loss += work.tariff.unit_km_cost * work.km[tour[a], tour[taker]]
                if gain - loss > rate:
                    giver, rate = a, gain - loss
        if giver < 0:
            work.member[taker].sated = True
            continue
        source, sink = work.member[giver], work.member[taker]
        floor, ceiling = edges[tour[giver], source.down], edges[tour[taker], sink.up + 1]
        spare, room = source.stock - floor, ceiling - sink.stock
        quantity = min(spare, room)
        # The side that reaches its edge is set to it exactly, so that rounding cannot stall the loop.
        source.stock = floor if spare <= room else source.stock - quantity
        sink.stock = ceiling if room <= spare else sink.stock + quantity
        _locate(work, giver, tour[giver])
        _locate(work, taker, tour[taker])
        total += rate * quantity


@inner_kernel
def _locate(work: _Work, position: int, i: int) -> None:
    member, edges = work.member[position], work.worth.edges
    up = member.up
    while up > 0 and edges[i, up] > member.stock:
        up -= 1
    while up < edges.shape[1] - 1 and edges[i, up + 1] <= member.stock:
        up += 1
    down = up
    while down >= 0 and edges[i, down] >= member.stock:
        down -= 1
    member.up, member.down = up, min(down, edges.shape[1] - 2)
