"""Flow decomposition: from the pickups and deliveries of a tour to transfers between pairs of its retailers.

`tour` lists retailers by their position in the problem. `loading[k]` is what the van picks up (positive) or delivers
(negative) at the tour's k-th stop, and these sum to 0. Each transfer is taken off `loading` at both its ends, so
`loading` always holds what is still unmatched. A transfer uses up at least one of its ends, so there are fewer
transfers than stops.
"""

import numpy as np

from cirp.heuristics.night_van.tour_moves import INTEGER
from cirp.model.van import TRANSFER
from cirp.runtime.compiled import inner_kernel, lean_kernel

# A quantity counts as zero up to this fraction of all that is picked up.
_RELATIVE_TOLERANCE = 1e-14


def last_in_first_out_transfers(tour: np.ndarray, loading: np.ndarray) -> np.ndarray:
    """The transfers if each delivery takes what was picked up last, which tends to come from nearby.

    `loading` is used up.
    """
    transfers = np.empty(len(tour), dtype=TRANSFER)
    count = match_last_in_first_out(tour, loading, transfers)
    return transfers[:count]


@inner_kernel
def lowest_load_position(loading: np.ndarray) -> int:
    """The position before which the running load is lowest. A van that starts there never has a negative load."""
    start = 0
    load = 0.0
    lowest_load = 0.0
    for k in range(len(loading)):
        if load < lowest_load:
            start = k
            lowest_load = load
        load += loading[k]
    return start


@lean_kernel
def match_last_in_first_out(tour: np.ndarray, loading: np.ndarray, transfers: np.ndarray) -> int:
    """Match each delivery with the latest pickups before it. Fill in `transfers`, and return their number."""
    size = len(tour)
    start = lowest_load_position(loading)
    tolerance = _tolerance(loading)
    count = 0
    for k in range(start, start + size):
        delivery = k % size
        for earlier in range(k - 1, start - 1, -1):
            if loading[delivery] >= -tolerance:
                break
            pickup = earlier % size
            if loading[pickup] > tolerance:
                _match(tour, loading, pickup, delivery, transfers[count])
                count += 1
    return count


@inner_kernel
def match_nearest_first(km: np.ndarray, tour: np.ndarray, loading: np.ndarray, transfers: np.ndarray) -> int:
    """Match the closest pickup and delivery, again and again. Fill in `transfers`, and return their number.

    This ignores the order of the stops. `km` goes by site number, so retailer i has row i + 1.
    """
    tolerance = _tolerance(loading)
    count = 0
    while True:
        pickup = INTEGER(-1)
        delivery = INTEGER(-1)
        shortest = np.inf
        for i in range(len(tour)):
            if loading[i] <= tolerance:
                continue
            for j in range(len(tour)):
                if loading[j] < -tolerance and km[tour[i] + 1, tour[j] + 1] < shortest:
                    pickup = i
                    delivery = j
                    shortest = km[tour[i] + 1, tour[j] + 1]
        if pickup < 0:
            return count
        _match(tour, loading, pickup, delivery, transfers[count])
        count += 1


@inner_kernel
def _tolerance(loading: np.ndarray) -> float:
    """The largest quantity that counts as zero."""
    picked_up = 0.0
    for quantity in loading:
        picked_up += max(quantity, 0.0)
    return _RELATIVE_TOLERANCE * picked_up


@inner_kernel
def _match(tour: np.ndarray, loading: np.ndarray, pickup: int, delivery: int, transfer: np.record) -> None:
    """Write the largest possible transfer between two positions of the tour, and take it off `loading`."""
    transfer.sender = tour[pickup]
    transfer.recipient = tour[delivery]
    transfer.quantity = min(loading[pickup], -loading[delivery])
    loading[pickup] -= transfer.quantity
    loading[delivery] += transfer.quantity
