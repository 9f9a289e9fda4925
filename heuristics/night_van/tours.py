"""Short closed tours, for any distance matrix.

Tours are unsigned, since numba tests every signed index for being negative, and that takes half of the time.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cirp.heuristics.night_van.parameters import TOURS
from cirp.runtime.compiled import inner_kernel, kernel, lean_kernel
from cirp.runtime.rng import below, uniform

STOP: Any = np.uint32


def short_order(km: np.ndarray, effort: int) -> np.ndarray:
    """An order of all rows of `km`: optimal up to 12, else after `effort` search steps a stop."""
    if len(km) <= 2:
        return np.arange(len(km), dtype=STOP)
    if len(km) <= TOURS.optimal_up_to:
        return held_karp(km, np.zeros(len(km)), 0.0)
    nearest = (km + km.T).argsort(axis=1)[:, : TOURS.most_removed].astype(STOP)
    return _search(km, nearest, min(effort * len(km), TOURS.most_steps))


def tour_length(km: np.ndarray, tour: Sequence[int]) -> float:
    return float(km[tour, [*tour[1:], tour[0]]].sum()) if len(tour) > 1 else 0.0


@kernel
def held_karp(km: np.ndarray, loads: np.ndarray, capacity: float) -> np.ndarray:
    """The shortest tour from stop 0 on which the running sum of `loads` stays from 0 to `capacity`; empty if none.

    length[set, j] is the shortest path from stop 0 through a set of the others that ends at stop j + 1.
    """
    others = len(km) - 1
    length, inside = np.empty((1 << others, others)), np.empty(others, STOP)
    for members in range(1, 1 << others):
        count, load = 0, loads[0]
        for j in range(others):
            length[members, j], inside[count] = np.inf, j
            count += members >> j & 1
            load += loads[j + 1] * (members >> j & 1)
        for a in range(count if -1e-9 * capacity <= load <= capacity else 0):
            j = inside[a]
            best, rest = km[0, j + 1] if count == 1 else np.inf, STOP(members ^ 1 << j)
            for b in range(count if count > 1 else 0):
                best = min(best, length[rest, inside[b]] + km[inside[b] + 1, j + 1])
            length[members, j] = best
    tour = np.empty(others + 1, STOP)
    tour[0], members, following = 0, (1 << others) - 1, 0
    for position in range(others, 0, -1):
        last, best = -1, np.inf
        for j in range(others):
            if length[members, j] + km[j + 1, following] < best:
                last, best = j, length[members, j] + km[j + 1, following]
        if last < 0:
            return np.empty(0, STOP)
        members ^= 1 << last
        tour[position] = following = last + 1
    return tour


@kernel
def _search(km: np.ndarray, nearest: np.ndarray, steps: int) -> np.ndarray:
    best = np.empty(len(km), STOP)
    tour, trial, out = np.empty(len(km), STOP), np.empty(len(km), STOP), np.empty(len(km), STOP)
    _anneal(km, nearest, steps, tour, trial, best, out, np.empty(len(km) + 1), np.empty(1, np.uint64))
    return best


@lean_kernel
def _anneal(
    km: np.ndarray,
    nearest: np.ndarray,
    steps: int,
    tour: np.ndarray,
    trial: np.ndarray,
    best: np.ndarray,
    out: np.ndarray,
    legs: np.ndarray,
    random: np.ndarray,
) -> None:
    """Take out a few neighbouring stops and put each back where it adds least. Now and then, descend."""
    size, random[0] = len(km), 1
    for stop in range(size):
        _insert(km, tour, legs, stop, STOP(stop))
        out[stop] = 0
    length = shortest = _descend(km, tour)
    copy(tour, best)
    for step in range(steps):
        seed, count, kept = below(random, size), 2 + below(random, TOURS.most_removed - 1), 0
        for k in range(count):
            out[nearest[seed, k]] = 1
        for k in range(size):
            trial[STOP(kept)] = tour[k]
            kept += 1 - out[tour[k]]
        before = trial[kept - 1]
        for k in range(kept):
            legs[k], before = km[before, trial[k]], trial[k]
        first, stride = below(random, count), 1 + (count - 2) * below(random, 2)
        for k in range(count):
            stop = nearest[seed, STOP(first + k * stride) % STOP(count)]
            _insert(km, trial, legs, kept + k, stop)
            out[stop] = 0
        tried = _descend(km, trial) if step % (TOURS.descent_every * size) == 0 else closed_length(km, trial, size)
        if tried < length + shortest / size * (1 - step / steps) * uniform(random):
            tour, trial, length = trial, tour, tried
            if length < shortest:
                shortest = length
                copy(tour, best)
    _descend(km, best)


@inner_kernel
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@inner_kernel
def closed_length(km: np.ndarray, tour: np.ndarray, size: int) -> float:
    """Of the first `size` stops."""
    total, before = 0.0, tour[size - 1]
    for k in range(size if size > 1 else 0):
        total += km[before, tour[k]]
        before = tour[k]
    return total


@inner_kernel
def round_trip(legs: np.ndarray, from_depot: bool, giver: int, taker: int) -> float:
    return legs[giver, taker] + (legs[taker, 0] + legs[0, giver] if from_depot else legs[taker, giver])


@inner_kernel
def _insert(km: np.ndarray, tour: np.ndarray, legs: np.ndarray, size: int, stop: int) -> None:
    """Where it adds least to the first `size` stops. `legs` has the leg that leads to each."""
    position, least, before = 0, np.inf, tour[size - 1] if size else stop
    for k in range(size):
        added = km[before, stop] + km[stop, tour[k]] - legs[k]
        position, least, before = k if added < least else position, min(added, least), tour[k]
    before = tour[position - 1 if position else size - 1] if size else stop
    for k in range(size - position):
        tour[STOP(size - k)], legs[STOP(size - k)] = tour[STOP(size - k - 1)], legs[STOP(size - k - 1)]
    tour[position], legs[position] = stop, km[before, stop] if size else 0.0
    if size:
        legs[position + 1] = km[stop, tour[position + 1]]


@lean_kernel
def _descend(km: np.ndarray, tour: np.ndarray) -> float:
    """Apply both moves until neither gains. Returns the new length."""
    least_gain = 1e-12 * closed_length(km, tour, len(tour)) + 1e-300
    _two_opt(km, tour, least_gain)
    while _swap_stretches(km, tour, least_gain):
        _two_opt(km, tour, least_gain)
    return closed_length(km, tour, len(tour))


@inner_kernel
def reverse(tour: np.ndarray, first: int, last: int) -> None:
    """Both positions may be up to one lap too high."""
    size = len(tour)
    for k in range((last - first + 1) // 2):
        a, b = STOP(first + k), STOP(last - k)
        a, b = STOP(a - size if a >= size else a), STOP(b - size if b >= size else b)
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
                    reverse(tour, i + 1, j - 1)
                    reverse(tour, j, k)
                    reverse(tour, i + 1, k)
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
                    reverse(tour, i, j)
                    improved = True
                    break
