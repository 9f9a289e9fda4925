"""From what a tour picks up and drops off at each stop to transfers between pairs of them."""

import numpy as np

from cirp.model.van import TRANSFER
from cirp.runtime.compiled import inner_kernel, lean_kernel

_DUST = 1e-14  # of all that is picked up


def last_loaded_first(tour: np.ndarray, loading: np.ndarray) -> np.ndarray:
    """Each drop-off gets what the van picked up last, which tends to come from nearby. `loading` is used up."""
    transfers = np.empty(len(tour), dtype=TRANSFER)
    return transfers[: pair_in_order(tour, loading, transfers)]


@inner_kernel
def emptiest(loading: np.ndarray) -> int:
    """The position before which the running load is lowest: from there, it never goes below zero."""
    first, load, lowest = 0, 0.0, 0.0
    for k in range(len(loading)):
        if load < lowest:
            first, lowest = k, load
        load += loading[k]
    return first


@lean_kernel
def pair_in_order(tour: np.ndarray, loading: np.ndarray, transfers: np.ndarray) -> int:
    """`last_loaded_first` into `transfers`. Returns their number."""
    size, first, dust, count = len(tour), emptiest(loading), _dust(loading), 0
    for k in range(first, first + size):
        for earlier in range(k - 1, first - 1, -1):
            if loading[k % size] >= -dust:
                break
            if loading[earlier % size] > dust:
                count = _pair(tour, loading, earlier % size, k % size, transfers, count)
    return count


@inner_kernel
def pair_nearest(km: np.ndarray, tour: np.ndarray, loading: np.ndarray, transfers: np.ndarray) -> int:
    """The same, with the nearest giver and taker first. `km` goes by site number."""
    dust, count = _dust(loading), 0
    while True:
        giver, taker, least = -1, -1, np.inf
        for a in range(len(tour)):
            for b in range(len(tour) if loading[a] > dust else 0):
                if loading[b] < -dust and km[tour[a] + 1, tour[b] + 1] < least:
                    giver, taker, least = a, b, km[tour[a] + 1, tour[b] + 1]
        if giver < 0:
            return count
        count = _pair(tour, loading, giver, taker, transfers, count)


@inner_kernel
def _dust(loading: np.ndarray) -> float:
    total = 0.0
    for amount in loading:
        total += max(amount, 0.0)
    return _DUST * total


@inner_kernel
def _pair(tour: np.ndarray, loading: np.ndarray, a: int, b: int, transfers: np.ndarray, count: int) -> int:
    transfer = transfers[count]
    transfer.giver, transfer.taker, transfer.quantity = tour[a], tour[b], min(loading[a], -loading[b])
    loading[a] -= transfer.quantity
    loading[b] += transfer.quantity
    return count + 1
