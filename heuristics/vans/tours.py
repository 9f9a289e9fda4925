"""Closed van tours without a depot, for any distance matrix."""

from collections.abc import Sequence

import numpy as np

from cirp.heuristics.vans.tuning import TOURS
from cirp.runtime.compiled import inner_kernel, kernel, lean_kernel
from cirp.runtime.rng import below, uniform


def shortest_tour(km: np.ndarray, stops: Sequence[int] | np.ndarray, effort: int = TOURS.effort) -> list[int]:
    """An order of `stops` (rows of `km`): optimal up to 12 stops, else after `effort` search steps a stop.

    >>> shortest_tour(np.array([[0, 9, 1], [1, 0, 9], [9, 1, 0]]), [0, 1, 2])
    [0, 2, 1]
    """
    stops = np.asarray(stops, dtype=np.int64)
    if len(stops) <= 2:
        return stops.tolist()
    own = np.ascontiguousarray(km[stops[:, None], stops], dtype=float)
    if len(stops) <= TOURS.optimal_up_to:
        return stops[_held_karp(own)].tolist()
    nearest = np.ascontiguousarray(np.argsort(own + own.T, axis=1)[:, : TOURS.most_removed])
    return stops[_search(own, nearest, min(effort * len(stops), TOURS.most_steps))].tolist()


def tour_length(km: np.ndarray, tour: Sequence[int]) -> float:
    return float(km[tour, [*tour[1:], tour[0]]].sum()) if len(tour) > 1 else 0.0


@kernel
def _held_karp(km: np.ndarray) -> np.ndarray:
    """length[set, j]: the shortest path from stop 0 through a set of the others that ends at stop j + 1."""
    others = len(km) - 1
    length = np.empty((1 << others, others))
    for members in range(1, 1 << others):
        for j in range(others):
            rest, best = members ^ (1 << j), np.inf
            if rest == 0:
                best = km[0, j + 1]
            elif rest < members:
                for i in range(others):
                    best = min(best, length[rest, i] + km[i + 1, j + 1])
            length[members, j] = best
    tour = np.empty(others + 1, dtype=np.int64)
    tour[0], members, following = 0, (1 << others) - 1, 0
    for position in range(others, 0, -1):
        last, best = 0, np.inf
        for j in range(others):
            if length[members, j] + km[j + 1, following] < best:
                last, best = j, length[members, j] + km[j + 1, following]
        members ^= 1 << last
        tour[position] = following = last + 1
    return tour


@kernel
def _search(km: np.ndarray, nearest: np.ndarray, steps: int) -> np.ndarray:
    """Annealing: take out a few neighbouring stops and put each back where it adds least. Now and then, descend."""
    size = len(km)
    tour, trial, best = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int64)
    out, random = np.empty(size, np.bool_), np.empty(1, np.uint64)
    random[0] = 1
    for stop in range(size):
        _insert(km, tour, stop, stop)
        out[stop] = False
    length = shortest = _descend(km, tour)
    copy(tour, best)
    for step in range(steps):
        seed, count, kept = below(random, size), 2 + below(random, TOURS.most_removed - 1), 0
        for k in range(count):
            out[nearest[seed, k]] = True
        for k in range(size):
            trial[kept] = tour[k]
            kept += not out[tour[k]]
        first, stride = below(random, count), 1 + (count - 2) * below(random, 2)
        for k in range(count):
            stop = nearest[seed, (first + k * stride) % count]
            _insert(km, trial, kept + k, stop)
            out[stop] = False
        tried = _descend(km, trial) if step % (TOURS.descent_every * size) == 0 else _length(km, trial)
        if tried < length + shortest / size * (1 - step / steps) * uniform(random):
            tour, trial, length = trial, tour, tried
            if length < shortest:
                shortest = length
                copy(tour, best)
    _descend(km, best)
    return best


@inner_kernel
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@inner_kernel
def _length(km: np.ndarray, tour: np.ndarray) -> float:
    total, before = 0.0, tour[-1]
    for stop in tour:
        total += km[before, stop]
        before = stop
    return total


@inner_kernel
def cheapest_position(km: np.ndarray, tour: np.ndarray, size: int, stop: int) -> tuple[int, float]:
    """Before which of the first `size` stops of a closed tour a new stop adds least, and the km it adds."""
    position, least = 0, np.inf if size > 0 else 0.0
    before = tour[max(size - 1, 0)]
    for k in range(size):
        added = km[before, stop] + km[stop, tour[k]] - (km[before, tour[k]] if size > 1 else 0.0)
        if added < least:
            position, least = k, added
        before = tour[k]
    return position, least


@inner_kernel
def _insert(km: np.ndarray, tour: np.ndarray, size: int, stop: int) -> None:
    position, _ = cheapest_position(km, tour, size, stop)
    for k in range(size, position, -1):
        tour[k] = tour[k - 1]
    tour[position] = stop


@lean_kernel
def _descend(km: np.ndarray, tour: np.ndarray) -> float:
    """Apply both moves until neither gains. Returns the new length."""
    least_gain = 1e-12 * _length(km, tour) + 1e-300
    _two_opt(km, tour, least_gain)
    while _swap_stretches(km, tour, least_gain):
        _two_opt(km, tour, least_gain)
    return _length(km, tour)


@inner_kernel
def _reverse(tour: np.ndarray, first: int, last: int) -> None:
    for k in range((last - first + 1) // 2):
        a, b = (first + k) % len(tour), (last - k) % len(tour)
        tour[a], tour[b] = tour[b], tour[a]


@inner_kernel
def _swap_stretches(km: np.ndarray, tour: np.ndarray, least_gain: float) -> bool:
    """Let neighbouring stretches change places. Neither is turned round, which suits one-way distances."""
    size, gained = len(tour), False
    for i in range(size):
        for j in range(i + 2, i + size):
            a, b, d = tour[i], tour[i + 1 - size], tour[j - size]  # a, b ... c, d ... e, f
            if km[a, d] >= km[a, b]:
                continue
            c = tour[j - 1 - size]
            for k in range(j, i + size):
                e, f = tour[k - size], tour[k + 1 - size]
                if km[a, d] + km[e, b] + km[c, f] < km[a, b] + km[c, d] + km[e, f] - least_gain:
                    _reverse(tour, i + 1, j - 1)
                    _reverse(tour, j, k)
                    _reverse(tour, i + 1, k)
                    gained = True
                    break
    return gained


@inner_kernel
def _two_opt(km: np.ndarray, tour: np.ndarray, least_gain: float) -> None:
    """Reverse stretches while that gains, counting what the reversed legs themselves change."""
    size, improved = len(tour), True
    while improved:
        improved = False
        for i in range(1, size - 1):
            turned = 0.0
            for j in range(i + 1, size):
                before, after = tour[i - 1], tour[j + 1 if j + 1 < size else 0]
                turned += km[tour[j], tour[j - 1]] - km[tour[j - 1], tour[j]]
                old = km[before, tour[i]] + km[tour[j], after]
                if km[before, tour[j]] + km[tour[i], after] + turned < old * (1 - 1e-12) - least_gain:
                    _reverse(tour, i, j)
                    improved = True
                    break
