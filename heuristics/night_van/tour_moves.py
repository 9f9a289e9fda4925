"""Basic operations on a closed tour, and a descent by 2-opt and segment-exchange (3-opt) moves.

A tour is an array of rows of a distance matrix, which need not be symmetric. Its last stop leads back to its first.
A *segment* is a run of consecutive stops. Every move keeps the tour a permutation of the same stops.
"""

from typing import Any

import numpy as np

from cirp.runtime.compiled import called_kernel, inner_kernel

# The type of stops and of positions. It is unsigned because numba tests every signed index for being negative, and
# those tests would take half of the time.
INDEX: Any = np.uint32
# A variable that is passed to another kernel starts as INTEGER(0), not as 0. numba gives a literal a type of its own,
# and would compile the other kernel a second time for it.
INTEGER: Any = np.int64

# A move must shorten the tour by more than rounding could, or a descent might never end.
_RELATIVE_GAIN = 1e-12
_ABSOLUTE_GAIN = 1e-300


@inner_kernel
def copy_tour(source: np.ndarray, target: np.ndarray) -> None:
    """Copy all stops. This loop compiles much faster than the assignment of a slice."""
    for k in range(len(source)):
        target[k] = source[k]


@inner_kernel
def closed_length(km: np.ndarray, tour: np.ndarray, size: int) -> float:
    """The length of the closed tour through the first `size` stops."""
    if size <= 1:
        return 0.0
    length = 0.0
    previous = tour[size - 1]
    for k in range(size):
        length += km[previous, tour[k]]
        previous = tour[k]
    return length


@inner_kernel
def round_trip(matrix: np.ndarray, from_depot: bool, sender: int, recipient: int) -> float:
    """The distance or time of a tour through two sites only, and through the depot (site 0) if the van starts there."""
    way_back = matrix[recipient, 0] + matrix[0, sender] if from_depot else matrix[recipient, sender]
    return matrix[sender, recipient] + way_back


@inner_kernel
def reverse(tour: np.ndarray, first: int, last: int) -> None:
    """Reverse the segment from position `first` to `last`. Positions may run on into a second lap of the tour."""
    size = len(tour)
    for k in range((last - first + 1) // 2):
        left = INDEX(first + k)
        right = INDEX(last - k)
        left = INDEX(left - size if left >= size else left)
        right = INDEX(right - size if right >= size else right)
        tour[left], tour[right] = tour[right], tour[left]


@called_kernel
def descend(km: np.ndarray, tour: np.ndarray) -> float:
    """Apply 2-opt moves and segment exchanges until neither shortens the tour. Return its new length."""
    min_gain = _RELATIVE_GAIN * closed_length(km, tour, len(tour)) + _ABSOLUTE_GAIN
    improved = True
    while improved:
        _two_opt(km, tour, min_gain)
        improved = _exchange_segments(km, tour, min_gain)
    return closed_length(km, tour, len(tour))


@inner_kernel
def _two_opt(km: np.ndarray, tour: np.ndarray, min_gain: float) -> None:
    """Reverse segments while that shortens the tour. The legs within a segment may be longer the other way."""
    size = len(tour)
    improved = True
    while improved:
        improved = False
        for i in range(1, size - 1):
            change_within = 0.0
            for j in range(i + 1, size):
                before = tour[i - 1]
                after = tour[j + 1 if j + 1 < size else 0]
                change_within += km[tour[j], tour[j - 1]] - km[tour[j - 1], tour[j]]
                old_legs = km[before, tour[i]] + km[tour[j], after]
                new_legs = km[before, tour[j]] + km[tour[i], after]
                if new_legs + change_within < old_legs * (1 - _RELATIVE_GAIN) - min_gain:
                    reverse(tour, i, j)
                    improved = True
                    break


@inner_kernel
def _exchange_segments(km: np.ndarray, tour: np.ndarray, min_gain: float) -> bool:
    """Make one pass in which adjacent segments change places. Return whether the tour became shorter.

    The tour a, b ... c, d ... e, f becomes a, d ... e, b ... c, f. Neither segment is reversed, which suits asymmetric
    distances. Positions run on into a second lap, so `size` is subtracted: a negative index counts from the end.
    """
    size = len(tour)
    improved = False
    for i in range(size):
        for j in range(i + 2, i + size):
            a = tour[i]
            b = tour[i + 1 - size]
            d = tour[j - size]
            if km[a, d] >= km[a, b]:
                continue
            c = tour[j - 1 - size]
            for k in range(j, i + size):
                e = tour[k - size]
                f = tour[k + 1 - size]
                if km[a, d] + km[e, b] + km[c, f] < km[a, b] + km[c, d] + km[e, f] - min_gain:
                    reverse(tour, i + 1, j - 1)
                    reverse(tour, j, k)
                    reverse(tour, i + 1, k)
                    improved = True
                    break
    return improved
