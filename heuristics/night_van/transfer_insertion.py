"""Cheapest insertion for pickup and delivery: spread given transfers over tours that keep the van's limits.

The transfers were chosen without regard to the van. They are inserted one by one, the most valuable first. Each goes
to the tour that can carry most of it, at the places that add the fewest km, with its sender before its recipient. It
opens a new tour only if that carries more. Whatever fits nowhere is dropped.

After each insertion, every tour keeps the van's capacity and hours, and visits a retailer at most once. A retailer may
be on several tours. The simulator puts a transfer on the first tour that has both its ends, so no insertion may give
a tour both ends of a transfer that another tour carries.

A tour is a linked list of *stops*. It begins with a dummy stop, which is at the depot if the van starts there, and
otherwise at no site. Sites are numbered with the depot as 0, so retailer i is site i + 1.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cirp.heuristics.night_van.tour_moves import round_trip
from cirp.model.tolerances import within
from cirp.model.van import Van
from cirp.runtime.compiled import called_kernel, inner_kernel, kernel

# This stands for no stop, no tour or no site.
_NONE = -1
# A part of a transfer is not worth carrying unless it is more than this fraction of the whole.
_MIN_FRACTION = 1e-9

_STOP = np.dtype(
    [
        ("site", "i8"),
        ("next", "i8"),  # the following stop of the tour
        ("tour", "i8"),
        ("load", "f8"),  # what is on board after the stop
        ("next_at_site", "i8"),  # another tour's stop at the same site
    ]
)
_TOUR = np.dtype([("dummy_stop", "i8"), ("last_stop", "i8"), ("hours", "f8")])
_COUNTS = np.dtype([("stops", "i8"), ("tours", "i8")])


class _Solution(NamedTuple):
    """The tours so far, with the transfers that they are built for."""

    van: Van
    transfers: np.ndarray  # the quantity of each is cut to what is carried, once it has been inserted
    tour_of_transfer: np.ndarray
    stops: np.ndarray
    first_stop_at_site: np.ndarray
    tours: np.ndarray
    counts: np.record  # the stops and the tours that are in use


class _Insertion(NamedTuple):
    """A way to carry a transfer, or a part of it."""

    quantity: float
    added_km: float
    tour_hours: float  # of the whole tour afterwards
    tour: int
    pickup: int  # the sender's stop if it has one, and else the stop after which its new stop comes
    delivery: int  # the stop after which the recipient's stop comes


def keeps_van_limits(van: Van, transfers: np.ndarray, tour: Sequence[int]) -> bool:
    """Whether one van can drive the tour as it is, with those of the transfers that have both ends on it."""
    if van.night_hours < np.inf and not within(van.hours(tour), van.night_hours):
        return False
    if not van.order_matters:
        return True
    position = np.zeros(len(van.km), dtype=int)  # counted from 1, and 0 for a retailer that is not on the tour
    position[tour] = range(1, len(tour) + 1)
    pickup = position[transfers["sender"]]
    delivery = position[transfers["recipient"]]
    quantity = np.where((pickup > 0) & (delivery > 0), transfers["quantity"], 0.0)
    if van.from_depot and quantity[pickup > delivery].any():
        return False
    picked_up = np.bincount(pickup, quantity, len(tour) + 1)
    delivered = np.bincount(delivery, quantity, len(tour) + 1)
    loads = (picked_up - delivered).cumsum()
    return within(float(loads.max() - loads.min()), van.capacity)


def insert_transfers(van: Van, transfers: np.ndarray, unit_values: np.ndarray) -> tuple[np.ndarray, list[list[int]]]:
    """The transfers that are carried, some of them only in part, and the tours that carry them.

    `unit_values` has the value of one unit of each transfer. No retailer may be both a sender and a recipient.
    """
    ranked = transfers[np.argsort(-unit_values * transfers["quantity"], kind="stable")]
    retailers, boundaries = _build_tours(van, ranked)
    all_stops = retailers.tolist()
    tours = [all_stops[first:end] for first, end in pairwise(boundaries.tolist())]
    return ranked[ranked["quantity"] > 0], tours


@kernel
def _build_tours(van: Van, transfers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Insert the transfers in order, and cut their quantities to what is carried.

    Return the retailers of all tours in one array, and the positions in it at which the tours begin and end.
    """
    count = len(transfers)
    solution = _Solution(
        van=van,
        transfers=transfers,
        tour_of_transfer=np.empty(count, np.int64),
        stops=np.empty(3 * count + 1, _STOP),  # a transfer adds two stops and a dummy at most
        first_stop_at_site=np.empty(len(van.km), np.int64),
        tours=np.empty(count + 1, _TOUR),
        counts=np.empty(1, _COUNTS)[0],
    )
    _insert_all(solution)

    retailers = np.empty(solution.counts.stops, np.int64)
    boundaries = np.empty(solution.counts.tours + 1, np.int64)
    boundaries[0] = 0
    size = 0
    for tour in range(solution.counts.tours):
        stop = solution.stops[solution.tours[tour].dummy_stop].next
        while stop != _NONE:
            retailers[size] = solution.stops[stop].site - 1
            size += 1
            stop = solution.stops[stop].next
        boundaries[tour + 1] = size
    return retailers, boundaries


@called_kernel
def _insert_all(solution: _Solution) -> None:
    """Give each transfer k its best insertion, starting without any tour."""
    counts = solution.counts
    counts.stops = 0
    counts.tours = 0
    for site in range(len(solution.first_stop_at_site)):
        solution.first_stop_at_site[site] = _NONE
    no_insertion = _Insertion(0.0, np.inf, 0.0, _NONE, _NONE, _NONE)
    for k in range(len(solution.transfers)):
        best = no_insertion
        for tour in range(counts.tours + 1):
            if tour == counts.tours:
                if counts.tours >= solution.van.max_vans or best.quantity == solution.transfers[k].quantity:
                    break
                _prepare_empty_tour(solution, tour)
                # A new tour must carry more. Fewer km are not enough.
                best = _Insertion(best.quantity, -np.inf, best.tour_hours, best.tour, best.pickup, best.delivery)
            if _has_both_ends(solution, k, tour):
                # The simulator will put the transfer on this tour, however little of it fits.
                best = _best_insertion(solution, k, tour, no_insertion)
                break
            insertion = _best_insertion(solution, k, tour, best)
            if insertion.tour == tour and not _captures_another_transfer(solution, k, tour):
                best = insertion
        solution.transfers[k].quantity = best.quantity
        solution.tour_of_transfer[k] = best.tour
        if best.tour != _NONE:
            _apply(solution, k, best)


@inner_kernel
def _prepare_empty_tour(solution: _Solution, tour: int) -> None:
    """Write a tour that has only its dummy stop. Neither is counted until a transfer is inserted."""
    number = solution.counts.stops
    dummy = solution.stops[number]
    dummy.site = 0 if solution.van.from_depot else _NONE
    dummy.next = _NONE
    dummy.tour = tour
    dummy.load = 0.0
    solution.tours[tour].dummy_stop = number
    solution.tours[tour].last_stop = number
    solution.tours[tour].hours = 0.0


@inner_kernel
def _stop_of(solution: _Solution, retailer: int, tour: int) -> int:
    """A tour's stop at a retailer, or `_NONE`."""
    stop = solution.first_stop_at_site[retailer + 1]
    while stop != _NONE and solution.stops[stop].tour != tour:
        stop = solution.stops[stop].next_at_site
    return stop


@inner_kernel
def _has_both_ends(solution: _Solution, k: int, tour: int) -> bool:
    """Whether a tour visits the sender and the recipient of transfer k."""
    transfer = solution.transfers[k]
    return _stop_of(solution, transfer.sender, tour) != _NONE and _stop_of(solution, transfer.recipient, tour) != _NONE


@inner_kernel
def _captures_another_transfer(solution: _Solution, k: int, tour: int) -> bool:
    """Whether inserting transfer k would give a tour both ends of a transfer that another tour carries."""
    transfer = solution.transfers[k]
    for earlier in range(k):
        if solution.tour_of_transfer[earlier] == tour or solution.tour_of_transfer[earlier] == _NONE:
            continue
        other = solution.transfers[earlier]
        if other.sender == transfer.sender:
            far_end = other.recipient
        elif other.recipient == transfer.recipient:
            far_end = other.sender
        else:
            continue
        if _stop_of(solution, far_end, tour) != _NONE:
            return True
    return False


@called_kernel
def _best_insertion(solution: _Solution, k: int, tour: int, best: _Insertion) -> _Insertion:
    """The best insertion of transfer k into a tour, if it carries more than `best` or as much for fewer km.

    Otherwise the result is `best`. A stop that the tour already has stays where it is.
    """
    van = solution.van
    stops = solution.stops
    transfer = solution.transfers[k]
    sender_stop = _stop_of(solution, transfer.sender, tour)
    recipient_stop = _stop_of(solution, transfer.recipient, tour)
    new_sender = transfer.sender + 1 if sender_stop == _NONE else _NONE
    new_recipient = transfer.recipient + 1 if recipient_stop == _NONE else _NONE
    new_stops = (1 if sender_stop == _NONE else 0) + (1 if recipient_stop == _NONE else 0)
    hours_without_detour = solution.tours[tour].hours + van.stop_hours * new_stops

    pickup = solution.tours[tour].dummy_stop if sender_stop == _NONE else sender_stop
    while pickup != _NONE and pickup != recipient_stop:
        delivery = pickup
        quantity = transfer.quantity
        while delivery != _NONE:
            quantity = min(quantity, van.capacity - stops[delivery].load)
            if quantity < best.quantity or quantity <= _MIN_FRACTION * transfer.quantity:
                break
            if recipient_stop == _NONE or stops[delivery].next == recipient_stop:
                added_km = _detour(van.km, solution, tour, pickup, delivery, new_sender, new_recipient)
                if quantity > best.quantity or added_km < best.added_km:
                    added_time = _detour(van.time, solution, tour, pickup, delivery, new_sender, new_recipient)
                    hours = hours_without_detour + van.pace * added_time
                    if hours <= van.night_hours:
                        best = _Insertion(quantity, added_km, hours, tour, pickup, delivery)
                if recipient_stop != _NONE:
                    break
            delivery = stops[delivery].next
        if sender_stop != _NONE:
            break
        pickup = stops[pickup].next
    return best


@inner_kernel
def _detour(
    matrix: np.ndarray, solution: _Solution, tour: int, pickup: int, delivery: int, sender: int, recipient: int
) -> float:
    """The distance or time that a tour gains by new stops at two sites, of which either may be `_NONE`.

    The site `sender` is inserted after the stop `pickup`, and the site `recipient` after the stop `delivery`.
    """
    if solution.stops[solution.tours[tour].dummy_stop].next == _NONE:
        return round_trip(matrix, solution.van.from_depot, sender, recipient)
    start, end = _leg_after(solution, tour, pickup)
    later_start, later_end = _leg_after(solution, tour, delivery)
    if sender != _NONE and recipient != _NONE and start == later_start:
        # Both are on one leg. Without a depot, the leg after the last stop is also the one after the dummy stop. If the
        # sender follows the dummy and the recipient follows the last stop, that leg passes the recipient first.
        first, second = (sender, recipient) if pickup == delivery else (recipient, sender)
        return matrix[start, first] + matrix[first, second] + matrix[second, end] - matrix[start, end]
    added = 0.0
    if sender != _NONE:
        added += matrix[start, sender] + matrix[sender, end] - matrix[start, end]
    if recipient != _NONE:
        added += matrix[later_start, recipient] + matrix[recipient, later_end] - matrix[later_start, later_end]
    return added


@inner_kernel
def _leg_after(solution: _Solution, tour: int, stop: int) -> tuple[int, int]:
    """The sites at which the leg after a stop starts and ends."""
    stops = solution.stops
    start = stops[stop].site
    if start == _NONE:
        start = stops[solution.tours[tour].last_stop].site
    if stops[stop].next != _NONE:
        return start, stops[stops[stop].next].site
    if solution.van.from_depot:
        return start, 0
    first_stop = stops[solution.tours[tour].dummy_stop].next
    return start, stops[first_stop].site


@inner_kernel
def _apply(solution: _Solution, k: int, insertion: _Insertion) -> None:
    """Carry out an insertion of transfer k: add the stops that are missing, and the load between them."""
    transfer = solution.transfers[k]
    tour = insertion.tour
    if tour == solution.counts.tours:
        solution.counts.stops += 1  # the dummy stop
        solution.counts.tours += 1
    # The recipient goes first. If both follow the same stop, the sender then comes before it.
    recipient_stop = _stop_of(solution, transfer.recipient, tour)
    if recipient_stop == _NONE:
        recipient_stop = _add_stop(solution, tour, insertion.delivery, transfer.recipient + 1)
    stop = _stop_of(solution, transfer.sender, tour)
    if stop == _NONE:
        stop = _add_stop(solution, tour, insertion.pickup, transfer.sender + 1)
    while stop != recipient_stop:
        solution.stops[stop].load += insertion.quantity
        stop = solution.stops[stop].next
    solution.tours[tour].hours = insertion.tour_hours


@inner_kernel
def _add_stop(solution: _Solution, tour: int, after: int, site: int) -> int:
    """Link a stop at a site into a tour, after the stop `after`. Return its number."""
    number = solution.counts.stops
    solution.counts.stops += 1
    previous = solution.stops[after]
    stop = solution.stops[number]
    stop.site = site
    stop.tour = tour
    stop.load = previous.load
    stop.next = previous.next
    previous.next = number
    stop.next_at_site = solution.first_stop_at_site[site]
    solution.first_stop_at_site[site] = number
    if stop.next == _NONE:
        solution.tours[tour].last_stop = number
    return number
