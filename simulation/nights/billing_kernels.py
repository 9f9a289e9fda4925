"""The compiled loops that validate a night's moves, apply them to the stocks, and add up their bill.

A *call* is one stop of one tour. A retailer may be on several tours, and then has a call on each. The work has three
steps, and ends at the first broken rule:

1. List the calls. Every retailer that is named must exist and share, and no tour may visit one twice.
2. Put each transfer on the first tour that calls at both its ends. All stocks must end between 0 and the storage.
3. Start each tour at a call from which its load never goes below zero. It must keep the van's capacity and hours.

Retailers are positions in `problem.retailers`. The van's matrices go by site number: the depot is 0, and retailer i is
i + 1. Kernels raise nothing here. Each returns a *verdict* instead: a `Fault`, the index of the retailer, transfer or
tour at fault, and the stock, load or hours that broke the rule.
"""

from enum import IntEnum

import numpy as np

from cirp.heuristics.night_van.flow_decomposition import lowest_load_position
from cirp.model.tolerances import TOLERANCE
from cirp.model.van import Van
from cirp.runtime.compiled import inner_kernel, kernel, lean_kernel

CALL = np.dtype(
    [
        ("stop", "i8"),  # the retailer
        ("tour", "i8"),
        ("loading", "f8"),  # what the van picks up there; negative for what it drops off
        ("next_call", "i8"),  # the same retailer's call on a later tour, by its position as the policy listed it
    ]
)
_NO_CALL = -1


class Fault(IntEnum):
    """The rule that a night's moves break."""

    NONE = 0

    # Faults of a retailer
    UNKNOWN_RETAILER = 1
    NOT_SHARING = 2
    VISITED_TWICE = 3
    STOCK_OUT_OF_RANGE = 4

    # Faults of a transfer
    INVALID_TRANSFER = 5
    FRACTIONAL_QUANTITY = 6
    NO_COMMON_TOUR = 7

    # Faults of a tour
    OVERLOADED = 8
    TOO_LONG = 9


_Verdict = tuple[int, int, float]
_VALID = (Fault.NONE.value, 0, 0.0)

# The positions in the array `totals`.
_COST = 0
_UNITS_MOVED = 1
_LONGEST_HOURS = 2

# A policy may use all of TOLERANCE on a load or a duration, and adds up in another order. So a little more is allowed.
_LIMIT_WITH_TOLERANCE = 1 + 1.001 * TOLERANCE


@kernel
def check_and_bill(
    van: Van,
    stock: np.ndarray,
    storage: np.ndarray,
    shares: np.ndarray,
    transfers: np.ndarray,
    stops: np.ndarray,
    tour_starts: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, _Verdict, tuple[float, float, float]]:
    """Validate and bill the moves. Tour t consists of `stops[tour_starts[t] : tour_starts[t + 1]]`.

    The results are the calls in driving order, the stocks afterwards, the verdict, and the totals: the bill, the units
    moved, and the hours of the longest tour. If the verdict has a fault, the other results mean nothing.
    """
    calls = np.empty(len(stops), CALL)
    driven_calls = np.empty(len(stops), CALL)
    first_call = np.empty(len(stock), np.int64)
    stock_after = np.empty(len(stock))
    totals = np.empty(3)
    fault, index, amount = _list_calls(shares, transfers, stops, tour_starts, calls, first_call)
    if fault == Fault.NONE.value:
        fault, index, amount = _apply_transfers(van, stock, storage, transfers, calls, first_call, stock_after, totals)
    for tour in range(len(tour_starts) - 1):
        if fault == Fault.NONE.value:
            start, end = tour_starts[tour], tour_starts[tour + 1]
            fault, index, amount = _drive_tour(van, calls[start:end], driven_calls[start:end], totals)
    verdict = fault, index, amount
    return driven_calls, stock_after, verdict, (totals[_COST], totals[_UNITS_MOVED], totals[_LONGEST_HOURS])


@lean_kernel
def _list_calls(
    shares: np.ndarray,
    transfers: np.ndarray,
    stops: np.ndarray,
    tour_starts: np.ndarray,
    calls: np.ndarray,
    first_call: np.ndarray,
) -> _Verdict:
    """Fill `calls`, with nothing loaded yet.

    For every retailer that the moves name, `first_call` and `next_call` then link its calls in the order of the tours.
    """
    # Go through all stops, and then through the sender and the recipient of each transfer.
    for k in range(len(stops) + 2 * len(transfers)):
        transfer_end = k - len(stops)
        if transfer_end < 0:
            retailer = stops[k]
        elif transfer_end % 2 == 0:
            retailer = transfers[transfer_end // 2].sender
        else:
            retailer = transfers[transfer_end // 2].recipient
        if not 0 <= retailer < len(shares):
            return Fault.UNKNOWN_RETAILER.value, retailer, 0.0
        if not shares[retailer]:
            return Fault.NOT_SHARING.value, retailer, 0.0
        first_call[retailer] = _NO_CALL

    # Each call goes to the front of its retailer's list, so the tours are taken from the last to the first.
    for tour in range(len(tour_starts) - 2, -1, -1):
        start, end = tour_starts[tour], tour_starts[tour + 1]
        for k in range(start, end):
            retailer = stops[k]
            if start <= first_call[retailer] < end:
                return Fault.VISITED_TWICE.value, retailer, 0.0
            call = calls[k]
            call.stop = retailer
            call.tour = tour
            call.loading = 0.0
            call.next_call = first_call[retailer]
            first_call[retailer] = k
    return _VALID


@lean_kernel
def _apply_transfers(
    van: Van,
    stock: np.ndarray,
    storage: np.ndarray,
    transfers: np.ndarray,
    calls: np.ndarray,
    first_call: np.ndarray,
    stock_after: np.ndarray,
    totals: np.ndarray,
) -> _Verdict:
    """Put each transfer on the first tour that has both its ends, and fill `stock_after`.

    The loadings of each tour add up to zero throughout. `totals` gets the units moved and what their transport costs.
    """
    totals[_COST] = 0.0
    totals[_UNITS_MOVED] = 0.0
    totals[_LONGEST_HOURS] = 0.0
    for i in range(len(stock)):
        stock_after[i] = stock[i]

    for k in range(len(transfers)):
        sender = transfers[k].sender
        recipient = transfers[k].recipient
        quantity = transfers[k].quantity
        if sender == recipient or not 0 <= quantity < np.inf:
            return Fault.INVALID_TRANSFER.value, k, 0.0
        if van.whole_units and abs(quantity - np.rint(quantity)) > TOLERANCE * max(quantity, 1.0):
            return Fault.FRACTIONAL_QUANTITY.value, k, 0.0
        if quantity == 0:
            continue

        # Both retailers' calls are sorted by tour, so advancing the earlier one finds their first common tour.
        pick_up = first_call[sender]
        drop_off = first_call[recipient]
        while pick_up != _NO_CALL and drop_off != _NO_CALL and calls[pick_up].tour != calls[drop_off].tour:
            if calls[pick_up].tour < calls[drop_off].tour:
                pick_up = calls[pick_up].next_call
            else:
                drop_off = calls[drop_off].next_call
        if pick_up == _NO_CALL or drop_off == _NO_CALL:
            return Fault.NO_COMMON_TOUR.value, k, 0.0

        calls[pick_up].loading += quantity
        calls[drop_off].loading -= quantity
        stock_after[sender] -= quantity
        stock_after[recipient] += quantity
        totals[_COST] += van.tariff.unit_km_cost * quantity * van.km[sender + 1, recipient + 1]
        totals[_UNITS_MOVED] += quantity

    for i in range(len(stock)):
        tolerance = TOLERANCE * (stock[i] + totals[_UNITS_MOVED])
        if stock_after[i] < -tolerance or stock_after[i] > storage[i] + tolerance:
            return Fault.STOCK_OUT_OF_RANGE.value, i, stock_after[i]
        stock_after[i] = min(max(stock_after[i], 0.0), storage[i])
    return _VALID


@lean_kernel
def _drive_tour(van: Van, calls: np.ndarray, driven_calls: np.ndarray, totals: np.ndarray) -> _Verdict:
    """Check one tour against the van's limits, and add it to `totals`.

    `driven_calls` gets the tour's calls in the same cyclic order, from a start that keeps the load at zero or above.
    """
    call_count = len(calls)
    start = _starting_call(calls, totals[_UNITS_MOVED])
    home_site = 0 if van.from_depot else calls[start].stop + 1
    previous_site = home_site
    km = 0.0
    driving_time = 0.0  # in the unit of `van.time`
    load = 0.0
    peak_load = 0.0
    for k in range(call_count + 1):  # the last arc leads home
        site = home_site
        if k < call_count:
            driven_calls[k] = calls[(start + k) % call_count]
            site = driven_calls[k].stop + 1
            load += driven_calls[k].loading
            peak_load = max(peak_load, load)
        if site != previous_site:
            km += van.km[previous_site, site]
            driving_time += van.time[previous_site, site]
        previous_site = site

    hours = van.pace * driving_time + van.stop_hours * call_count
    if peak_load > van.capacity * _LIMIT_WITH_TOLERANCE:
        return Fault.OVERLOADED.value, calls[start].tour, peak_load
    if hours > van.night_hours * _LIMIT_WITH_TOLERANCE:
        return Fault.TOO_LONG.value, calls[start].tour, hours
    tariff = van.tariff
    totals[_COST] += tariff.tour_cost + tariff.stop_cost * call_count + tariff.cost_per_km * km
    totals[_LONGEST_HOURS] = max(totals[_LONGEST_HOURS], hours)
    return _VALID


@inner_kernel
def _starting_call(calls: np.ndarray, units_moved: float) -> int:
    """The position of a call from which an empty van never runs short.

    The first call is kept if it will do, since another start changes the arcs to and from the depot.
    """
    after_lowest_load = lowest_load_position(calls["loading"])
    lowest_load = 0.0
    for k in range(after_lowest_load):
        lowest_load += calls[k].loading
    return 0 if lowest_load >= -TOLERANCE * units_moved else after_lowest_load
