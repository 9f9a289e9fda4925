"""A short closed tour through all rows of a distance matrix: the asymmetric travelling salesman problem.

A small tour is solved exactly by Held-Karp. A larger one is built by cheapest insertion, and improved by ruin and
recreate within simulated annealing. A step removes a few neighbouring stops and reinserts each where it adds least.
Now and then, a step also descends to a local optimum. The result is accepted unless it is longer than the current tour
by more than a random threshold, which falls linearly from at most one mean leg to zero.

Between steps, the current and the best tour each visit every stop once. The random seed is fixed, so the same matrix
always gives the same tour.
"""

from collections.abc import Sequence

import numpy as np

from cirp.heuristics.night_van.held_karp import held_karp
from cirp.heuristics.night_van.parameters import TOURS
from cirp.heuristics.night_van.tour_moves import INDEX, closed_length, copy_tour, descend
from cirp.runtime.compiled import inner_kernel, lean_kernel
from cirp.runtime.rng import random_below, uniform


def short_tour(km: np.ndarray, effort: int) -> np.ndarray:
    """A tour through all rows of `km`. It is optimal up to 12 stops, and else searched with `effort` steps a stop.

    Where Held-Karp finds that every tour has an infinite leg, the result is empty.
    """
    size = len(km)
    if size <= 2:
        return np.arange(size, dtype=INDEX)
    if size <= TOURS.optimal_up_to:
        return held_karp(km, np.zeros(size), 0.0)
    nearest = (km + km.T).argsort(axis=1)[:, : TOURS.max_removed].astype(INDEX)
    steps = min(effort * size, TOURS.max_steps)
    best = np.empty(size, INDEX)
    tour = np.empty(size, INDEX)
    trial = np.empty(size, INDEX)
    is_removed = np.zeros(size, np.bool_)
    leg_km = np.empty(size + 1)
    random = np.array([1], np.uint64)
    _ruin_and_recreate(km, nearest, steps, tour, trial, best, is_removed, leg_km, random)
    return best


def tour_length(km: np.ndarray, tour: Sequence[int]) -> float:
    """The length of a closed tour through some rows of `km`."""
    if len(tour) <= 1:
        return 0.0
    following = [*tour[1:], tour[0]]
    return float(km[tour, following].sum())


@lean_kernel
def _ruin_and_recreate(
    km: np.ndarray,
    nearest: np.ndarray,
    steps: int,
    tour: np.ndarray,
    trial: np.ndarray,
    best: np.ndarray,
    is_removed: np.ndarray,
    leg_km: np.ndarray,
    random: np.ndarray,
) -> None:
    """Leave the shortest tour that was found in `best`.

    `nearest[stop]` lists the stops nearest to a stop. The other arrays are working memory, and `is_removed` is all
    false between steps.
    """
    size = len(km)
    for stop in range(size):
        _insert_cheapest(km, tour, leg_km, stop, INDEX(stop))
    length = descend(km, tour)
    best_length = length
    copy_tour(tour, best)
    for step in range(steps):
        # Ruin: the trial tour is the current one without the stops nearest to a random seed.
        seed = random_below(random, size)
        removed = 2 + random_below(random, TOURS.max_removed - 1)
        for k in range(removed):
            is_removed[nearest[seed, k]] = True
        kept = 0
        for k in range(size):
            trial[INDEX(kept)] = tour[k]
            kept += 0 if is_removed[tour[k]] else 1
        previous = trial[kept - 1]
        for k in range(kept):
            leg_km[k] = km[previous, trial[k]]
            previous = trial[k]

        # Recreate: go round the list of removed stops from a random start, forwards or backwards.
        first = random_below(random, removed)
        stride = 1 if random_below(random, 2) == 0 else removed - 1
        for k in range(removed):
            stop = nearest[seed, INDEX(first + k * stride) % INDEX(removed)]
            _insert_cheapest(km, trial, leg_km, kept + k, stop)
            is_removed[stop] = False
        descent_is_due = step % (TOURS.descent_every * size) == 0
        trial_length = descend(km, trial) if descent_is_due else closed_length(km, trial, size)

        threshold = best_length / size * (1 - step / steps) * uniform(random)
        if trial_length < length + threshold:
            tour, trial = trial, tour
            length = trial_length
            if length < best_length:
                best_length = length
                copy_tour(tour, best)
    descend(km, best)


@inner_kernel
def _insert_cheapest(km: np.ndarray, tour: np.ndarray, leg_km: np.ndarray, size: int, stop: int) -> None:
    """Insert a stop where it adds least to the tour through the first `size` stops.

    Before and after, `leg_km[k]` is the length of the leg that leads to position k.
    """
    if size == 0:
        tour[0] = stop
        leg_km[0] = 0.0
        return
    position = 0
    least_detour = np.inf
    previous = tour[size - 1]
    for k in range(size):
        detour = km[previous, stop] + km[stop, tour[k]] - leg_km[k]
        position = k if detour < least_detour else position
        least_detour = min(detour, least_detour)
        previous = tour[k]
    previous = tour[position - 1 if position > 0 else size - 1]
    for k in range(size - position):
        tour[INDEX(size - k)] = tour[INDEX(size - k - 1)]
        leg_km[INDEX(size - k)] = leg_km[INDEX(size - k - 1)]
    tour[position] = stop
    leg_km[position] = km[previous, stop]
    leg_km[position + 1] = km[stop, tour[position + 1]]
