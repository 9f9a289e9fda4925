"""The shortest closed tour by the Held-Karp dynamic program, with an optional limit on the load.

The tour starts at stop 0. A state is a subset of the other stops, together with the one of them that was visited last.
Bit j of a subset stands for stop j + 1. The load on board depends only on the subset, so a limit on the load simply
rules out some subsets.

Subsets are taken in ascending order, so all parts of a subset are solved before it. Time and memory double with each
further stop.
"""

import numpy as np

from cirp.heuristics.night_van.tour_moves import INDEX
from cirp.runtime.compiled import kernel

# A load may fall below zero by this fraction of the capacity, which allows for rounding.
_LOAD_TOLERANCE = 1e-9


@kernel
def held_karp(km: np.ndarray, loads: np.ndarray, capacity: float) -> np.ndarray:
    """The shortest tour from stop 0 on which the running sum of `loads` stays from 0 to `capacity`; empty if none.

    `length[subset, j]` is the length of the shortest feasible path from stop 0 through the subset that ends at stop
    j + 1. It is infinite if there is no such path.
    """
    others = len(km) - 1
    length = np.empty((1 << others, others))
    members = np.empty(others, INDEX)
    for subset in range(1, 1 << others):
        count = 0
        load = loads[0]
        for j in range(others):
            length[subset, j] = np.inf
            # This lists the members without a branch: an entry is overwritten unless its bit is set.
            bit = (subset >> j) & 1
            members[count] = j
            count += bit
            load += loads[j + 1] * bit
        if not -_LOAD_TOLERANCE * capacity <= load <= capacity:
            continue
        if count == 1:
            length[subset, members[0]] = km[0, members[0] + 1]
            continue
        for a in range(count):
            end = members[a]
            rest = INDEX(subset ^ (1 << end))
            shortest = np.inf
            for b in range(count):
                shortest = min(shortest, length[rest, members[b]] + km[members[b] + 1, end + 1])
            length[subset, end] = shortest

    # Trace the tour backwards from its return to stop 0.
    tour = np.empty(others + 1, INDEX)
    tour[0] = 0
    subset = (1 << others) - 1
    following = 0
    for position in range(others, 0, -1):
        last = -1
        shortest = np.inf
        for j in range(others):
            through_j = length[subset, j] + km[j + 1, following]
            if through_j < shortest:
                last = j
                shortest = through_j
        if last < 0:
            return np.empty(0, INDEX)
        subset ^= 1 << last
        following = last + 1
        tour[position] = following
    return tour
