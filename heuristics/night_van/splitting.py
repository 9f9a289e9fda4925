"""Transfers that were chosen without regard to the van, spread over tours that keep its limits.

The most useful transfer goes first. Each joins the tour that can carry most of it, where it adds the fewest km, with
its giver before its taker. It opens a new tour only if that carries more. What fits nowhere is dropped.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cirp.heuristics.night_van.tours import round_trip
from cirp.model.problem import within
from cirp.model.van import Van
from cirp.runtime.compiled import inner_kernel, kernel, lean_kernel

# A tour is a chain of calls. It starts with one of its own, at the depot or, without a base, at site -1.
_CALL = np.dtype([("site", "i8"), ("next", "i8"), ("tour", "i8"), ("load", "f8"), ("also", "i8")])
_TOUR = np.dtype([("start", "i8"), ("last", "i8"), ("hours", "f8")])
_NOWHERE = -1


class _Work(NamedTuple):
    van: Van
    call: np.ndarray  # `load` is on board after it; `also` is the next call at the same site
    first_call: np.ndarray  # by site
    tour: np.ndarray
    rides: np.ndarray  # the tour of each transfer so far
    transfers: np.ndarray
    used: np.ndarray  # calls and tours


class _Spot(NamedTuple):
    quantity: float
    km: float
    hours: float
    tour: int
    pick_up: int  # the giver's call, or the one that a new call follows
    drop_off: int


def fits(van: Van, transfers: np.ndarray, tour: Sequence[int]) -> bool:
    """Whether one van can drive the tour as it is, with those of the transfers that have both ends on it."""
    if van.night_hours < np.inf and not within(van.hours(tour), van.night_hours):
        return False
    if not van.order_matters:
        return True
    position = np.full(len(van.km), -1)
    position[tour] = range(len(tour))
    on, off = position[transfers["giver"]], position[transfers["taker"]]
    quantity = transfers["quantity"] * ((on >= 0) & (off >= 0))
    if van.from_depot and quantity[on > off].any():
        return False
    loads = (np.bincount(on + 1, quantity, len(tour) + 1) - np.bincount(off + 1, quantity, len(tour) + 1)).cumsum()
    return within(float(loads.max() - loads.min()), van.capacity)


def split(van: Van, transfers: np.ndarray, use: np.ndarray) -> tuple[np.ndarray, list[list[int]]]:
    """The transfers that are kept, some of them cut, and their tours. Each is worth its `use` a unit.

    Nobody may be both a giver and a taker. Each transfer rides the first tour that has both its ends.
    """
    ranked = transfers[np.argsort(-use * transfers["quantity"], kind="stable")]
    stops, ends = _split(van, ranked)
    listed = stops.tolist()
    return ranked[ranked["quantity"] > 0], [listed[first:end] for first, end in pairwise(ends.tolist())]


@kernel
def _split(van: Van, transfers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    count = len(transfers)
    work = _Work(
        *(van, np.empty(3 * count + 1, _CALL), np.empty(len(van.km), np.int64), np.empty(count + 1, _TOUR)),
        *(np.empty(count, np.int64), transfers, np.empty(2, np.int64)),
    )
    _place_all(work)
    stops, ends, size = np.empty(work.used[0], np.int64), np.empty(work.used[1] + 1, np.int64), 0
    ends[0] = 0
    for t in range(work.used[1]):
        call = work.call[work.tour[t].start].next
        while call != _NOWHERE:
            stops[size], size, call = work.call[call].site - 1, size + 1, work.call[call].next
        ends[t + 1] = size
    return stops, ends


@lean_kernel
def _place_all(work: _Work) -> None:
    work.used[0] = work.used[1] = 0
    for site in range(len(work.first_call)):
        work.first_call[site] = _NOWHERE
    for k in range(len(work.transfers)):
        best = _Spot(0.0, np.inf, 0.0, _NOWHERE, 0, 0)
        for t in range(work.used[1] + (work.used[1] < work.van.max_vans)):
            if t == work.used[1]:
                if best.quantity == work.transfers[k].quantity:
                    break
                _open(work, t)
                best = _Spot(best.quantity, -np.inf, best.hours, best.tour, best.pick_up, best.drop_off)
            spot = _best_spot(work, k, t, best)
            if _has_both(work, k, t):
                best = spot if spot.tour == t else _best_spot(work, k, t, _Spot(0.0, np.inf, 0.0, _NOWHERE, 0, 0))
                break
            if spot.tour == t and not _joins_a_pair(work, k, t):
                best = spot
        work.transfers[k].quantity, work.rides[k] = best.quantity, best.tour
        if best.tour != _NOWHERE:
            _book(work, k, best)


@inner_kernel
def _open(work: _Work, t: int) -> None:
    """An empty tour, which counts only once it is booked."""
    start, tour = work.call[work.used[0]], work.tour[t]
    start.site, start.next, start.tour, start.load = 0 if work.van.from_depot else -1, _NOWHERE, t, 0.0
    tour.start, tour.last, tour.hours = work.used[0], work.used[0], 0.0


@inner_kernel
def _call_at(work: _Work, site: int, t: int) -> int:
    call = work.first_call[site]
    while call != _NOWHERE and work.call[call].tour != t:
        call = work.call[call].also
    return call


@inner_kernel
def _has_both(work: _Work, k: int, t: int) -> bool:
    transfer = work.transfers[k]
    return _call_at(work, transfer.giver + 1, t) != _NOWHERE and _call_at(work, transfer.taker + 1, t) != _NOWHERE


@inner_kernel
def _joins_a_pair(work: _Work, k: int, t: int) -> bool:
    """Whether tour t, with the ends of transfer k, would have both ends of one that rides another."""
    giver, taker = work.transfers[k].giver, work.transfers[k].taker
    for other in range(k):
        own = work.transfers[other]
        elsewhere = work.rides[other] != t and work.rides[other] != _NOWHERE
        far_end = own.taker if own.giver == giver else own.giver if own.taker == taker else -1
        if elsewhere and far_end >= 0 and _call_at(work, far_end + 1, t) != _NOWHERE:
            return True
    return False


@lean_kernel
def _best_spot(work: _Work, k: int, t: int, best: _Spot) -> _Spot:
    """A spot on tour t that carries more than `best`, or as much for fewer km; else `best`."""
    van, call, transfer = work.van, work.call, work.transfers[k]
    giver, taker = transfer.giver + 1, transfer.taker + 1
    at_giver, at_taker = _call_at(work, giver, t), _call_at(work, taker, t)
    stop_hours = van.stop_hours * ((at_giver == _NOWHERE) + (at_taker == _NOWHERE))
    a = work.tour[t].start if at_giver == _NOWHERE else at_giver
    while a != _NOWHERE and a != at_taker:
        b, room = a, transfer.quantity
        while b != _NOWHERE:
            room = min(room, van.capacity - call[b].load)
            if room < best.quantity or room <= 1e-9 * transfer.quantity:
                break
            if at_taker == _NOWHERE or call[b].next == at_taker:
                new = giver if at_giver == _NOWHERE else 0, taker if at_taker == _NOWHERE else 0
                km = _added(van.km, work, t, a, b, new)
                if room > best.quantity or km < best.km:
                    hours = work.tour[t].hours + stop_hours + van.pace * _added(van.time, work, t, a, b, new)
                    if hours <= van.night_hours:
                        best = _Spot(room, km, hours, t, a, b)
                if at_taker != _NOWHERE:
                    break
            b = call[b].next
        a = call[a].next if at_giver == _NOWHERE else _NOWHERE
    return best


@inner_kernel
def _added(legs: np.ndarray, work: _Work, t: int, a: int, b: int, new: tuple[int, int]) -> float:
    """What calls at the `new` sites, after calls a and b, add to the sum of tour t's `legs`. A site of 0 is none."""
    call, (giver, taker), start = work.call, new, work.tour[t].start
    if call[start].next == _NOWHERE:
        return round_trip(legs, work.van.from_depot, giver, taker)
    (before, after), (then, until) = _leg_after(work, t, a), _leg_after(work, t, b)
    if giver > 0 and taker > 0 and before == then:
        # Without a base, the start and the last call share the closing leg, but the other way round.
        first, second = (giver, taker) if a == b else (taker, giver)
        return legs[before, first] + legs[first, second] + legs[second, after] - legs[before, after]
    added = legs[before, giver] + legs[giver, after] - legs[before, after] if giver > 0 else 0.0
    return added + (legs[then, taker] + legs[taker, until] - legs[then, until] if taker > 0 else 0.0)


@inner_kernel
def _leg_after(work: _Work, t: int, a: int) -> tuple[int, int]:
    call, tour = work.call, work.tour[t]
    home = 0 if work.van.from_depot else call[call[tour.start].next].site
    before = call[a].site if call[a].site >= 0 else call[tour.last].site
    return before, home if call[a].next == _NOWHERE else call[call[a].next].site


@inner_kernel
def _book(work: _Work, k: int, spot: _Spot) -> None:
    call, transfer, t = work.call, work.transfers[k], spot.tour
    if t == work.used[1]:
        work.used[0] += 1
        work.used[1] += 1
    # The taker first, so that a new call at the giver comes before it.
    end = _call_at(work, transfer.taker + 1, t)
    end = _insert(work, t, spot.drop_off, transfer.taker + 1) if end == _NOWHERE else end
    a = _call_at(work, transfer.giver + 1, t)
    a = _insert(work, t, spot.pick_up, transfer.giver + 1) if a == _NOWHERE else a
    while a != end:
        call[a].load += spot.quantity
        a = call[a].next
    work.tour[t].hours = spot.hours


@inner_kernel
def _insert(work: _Work, t: int, after: int, site: int) -> int:
    number, before = work.used[0], work.call[after]
    new = work.call[number]
    new.site, new.next, new.tour, new.load, new.also = site, before.next, t, before.load, work.first_call[site]
    before.next, work.first_call[site], work.used[0] = number, number, number + 1
    if new.next == _NOWHERE:
        work.tour[t].last = number
    return number
