"""Validating and billing a night's moves, whichever policy made them."""

import operator
from enum import IntEnum
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np

from cirp.heuristics.night_van.pairing import emptiest
from cirp.model.problem import TOLERANCE
from cirp.model.van import TRANSFER, Van, as_transfers
from cirp.runtime.compiled import inner_kernel, kernel, lean_kernel
from cirp.runtime.errors import InputError
from cirp.simulation.network import Network
from cirp.simulation.nights.night import Moves

# `loading` is what the van picks up there, or drops off if negative; `also` is the next call at the same retailer.
CALL = np.dtype([("stop", "i8"), ("tour", "i8"), ("loading", "f8"), ("also", "i8")])


class Settled(NamedTuple):
    transfers: np.ndarray  # of TRANSFER
    calls: np.ndarray  # of CALL, tour after tour; each tour begins where the van's load never goes below zero
    stock: np.ndarray  # afterwards
    cost: float = 0.0
    moved: float = 0.0
    vans: int = 0
    longest: float = 0.0  # tour, in hours

    @classmethod
    def idle(cls, stock: np.ndarray) -> "Settled":
        return cls(np.empty(0, dtype=TRANSFER), np.empty(0, dtype=CALL), stock)

    @property
    def tours(self) -> list[np.ndarray]:
        """The calls of each."""
        ends = np.searchsorted(self.calls["tour"], np.arange(self.vans + 1))
        return [self.calls[first:end] for first, end in pairwise(ends)]


class _Fault(IntEnum):
    NONE = 0
    UNKNOWN = 1
    NOT_SHARING = 2
    TWICE = 3
    QUANTITY = 4
    FRACTION = 5
    NO_TOUR = 6
    STOCK = 7
    LOAD = 8
    HOURS = 9


def settle(network: Network, stock: np.ndarray, moves: Moves) -> Settled:
    """Apply and bill the moves, or raise an InputError that says which rule they break."""
    transfers, stops, ends = _well_formed(moves)
    if not len(transfers) and not len(stops):
        return Settled.idle(stock)
    if (vans := len(ends) - 1) > network.van.max_vans:
        raise InputError(f"it sends {vans} tours; keep to max_vans, {network.van.max_vans:g}")
    calls, after, (fault, where, figure), totals = _settle(
        network.van, stock, network.storage, network.shares, transfers, stops, ends
    )
    if fault:
        raise InputError(_words(network, _Fault(fault), where, figure, transfers))
    return Settled(transfers, calls, after, totals[0], totals[1], vans, totals[2])


def _well_formed(moves: Moves) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The transfers, the stops of all tours, and the positions among those at which the tours begin and end."""
    try:
        transfers, given_tours = moves
        transfers = as_transfers(transfers)
        tours = [tour for tour in given_tours if len(tour)]
        stops = np.fromiter(map(operator.index, chain(*tours)), dtype=np.int64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"it returned {moves!r:.200}; return Moves([(from, to, quantity), ...], [[stop, ...], ...]), "
            "with retailers as positions"
        ) from None
    return transfers, stops, np.array([0, *accumulate(map(len, tours))])


def _words(network: Network, fault: _Fault, where: int, figure: float, transfers: np.ndarray) -> str:
    """`where` is a retailer, a transfer or a tour, as the fault has it."""
    ids, van = network.problem.ids, network.van
    match fault:
        case _Fault.UNKNOWN:
            return f"there is no retailer {where}; use positions from 0 to {len(ids) - 1}"
        case _Fault.NOT_SHARING:
            return f"{ids[where]!r} has shares = false; leave it out"
        case _Fault.TWICE:
            return "a tour visits a retailer twice; list each once, without repeating the first at the end"
        case _Fault.STOCK:
            storage = network.storage[where]
            return f"{ids[where]!r} would hold {figure:.6g}; keep it from 0 to its storage, {storage:g}"
        case _Fault.LOAD:
            return f"tour {where + 1} has {figure:.10g} on board; keep to van_capacity, {van.capacity:g}"
        case _Fault.HOURS:
            return f"tour {where + 1} takes {figure:.10g} hours; keep to night_hours, {van.night_hours:g}"
    giver, taker, quantity = transfers[where].tolist()
    if fault == _Fault.NO_TOUR:
        return f"no tour visits both {ids[giver]!r} and {ids[taker]!r}; put them on one"
    remedy = "a finite, non-negative quantity between two different retailers"
    remedy = "a whole number, as whole_units is set" if fault == _Fault.FRACTION else remedy
    return f"{quantity} moves from {ids[giver]!r} to {ids[taker]!r}; move {remedy}"


_Verdict = tuple[int, int, float]  # the fault, where it lies, and the figure at fault


@kernel
def _settle(
    van: Van,
    stock: np.ndarray,
    storage: np.ndarray,
    shares: np.ndarray,
    transfers: np.ndarray,
    stops: np.ndarray,
    ends: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, _Verdict, tuple[float, float, float]]:
    calls, started, after = np.empty(len(stops), CALL), np.empty(len(stops), CALL), np.empty(len(stock))
    first_call, totals = np.empty(len(stock), np.int64), np.empty(3)
    verdict = _list_calls(shares, transfers, stops, ends, calls, first_call)
    if not verdict[0]:
        verdict = _load(van, stock, storage, transfers, calls, first_call, after, totals)
    for t in range(len(ends) - 1):
        if not verdict[0]:
            verdict = _drive(van, calls[ends[t] : ends[t + 1]], started[ends[t] : ends[t + 1]], totals)
    return started, after, verdict, (totals[0], totals[1], totals[2])


@lean_kernel
def _list_calls(
    shares: np.ndarray, transfers: np.ndarray, stops: np.ndarray, ends: np.ndarray, calls: np.ndarray, first: np.ndarray
) -> _Verdict:
    """Chain each retailer's calls, from `first`, in the order of the tours."""
    for k in range(len(stops) + 2 * len(transfers)):
        end = k - len(stops)
        i = stops[k] if end < 0 else transfers[end // 2].taker if end % 2 else transfers[end // 2].giver
        if not 0 <= i < len(shares):
            return _Fault.UNKNOWN.value, i, 0.0
        if not shares[i]:
            return _Fault.NOT_SHARING.value, i, 0.0
        first[i] = -1
    for t in range(len(ends) - 2, -1, -1):
        for k in range(ends[t], ends[t + 1]):
            call, i = calls[k], stops[k]
            if first[i] >= ends[t] and first[i] < ends[t + 1]:
                return _Fault.TWICE.value, i, 0.0
            call.stop, call.tour, call.loading, call.also, first[i] = i, t, 0.0, first[i], k
    return 0, 0, 0.0


@lean_kernel
def _load(
    van: Van,
    stock: np.ndarray,
    storage: np.ndarray,
    transfers: np.ndarray,
    calls: np.ndarray,
    first: np.ndarray,
    after: np.ndarray,
    totals: np.ndarray,
) -> _Verdict:
    """Put each transfer on the first tour that has both its ends. `totals` gets the cost and the units moved."""
    totals[0] = totals[1] = totals[2] = 0.0
    for i in range(len(stock)):
        after[i] = stock[i]
    for k in range(len(transfers)):
        giver, taker, quantity = transfers[k].giver, transfers[k].taker, transfers[k].quantity
        if giver == taker or not 0 <= quantity < np.inf:
            return _Fault.QUANTITY.value, k, 0.0
        if van.whole_units and abs(quantity - np.rint(quantity)) > TOLERANCE * max(quantity, 1.0):
            return _Fault.FRACTION.value, k, 0.0
        if quantity == 0:
            continue
        a, b = first[giver], first[taker]
        while a >= 0 and b >= 0 and calls[a].tour != calls[b].tour:
            a, b = (calls[a].also, b) if calls[a].tour < calls[b].tour else (a, calls[b].also)
        if a < 0 or b < 0:
            return _Fault.NO_TOUR.value, k, 0.0
        calls[a].loading += quantity
        calls[b].loading -= quantity
        after[giver] -= quantity
        after[taker] += quantity
        totals[0] += van.tariff.unit_km_cost * quantity * van.km[giver + 1, taker + 1]
        totals[1] += quantity
    for i in range(len(stock)):
        slack = TOLERANCE * (stock[i] + totals[1])
        if after[i] < -slack or after[i] > storage[i] + slack:
            return _Fault.STOCK.value, i, after[i]
        after[i] = min(max(after[i], 0.0), storage[i])
    return 0, 0, 0.0


@lean_kernel
def _drive(van: Van, calls: np.ndarray, started: np.ndarray, totals: np.ndarray) -> _Verdict:
    """Start one tour where its load never goes below zero, hold it against the limits, and add it to `totals`."""
    size, first, tariff = len(calls), _first_call(van, calls, totals[1]), van.tariff
    km = time = load = peak = 0.0
    before = home = 0 if van.from_depot else calls[first].stop + 1
    for k in range(size + 1):
        site = home
        if k < size:
            started[k] = calls[(first + k) % size]
            site, load = started[k].stop + 1, load + started[k].loading
        if site != before:
            km, time = km + van.km[before, site], time + van.time[before, site]
        before, peak = site, max(peak, load)
    hours = van.pace * time + van.stop_hours * size
    if peak > van.capacity * (1 + 1.001 * TOLERANCE):
        return _Fault.LOAD.value, calls[0].tour, peak
    if hours > van.night_hours * (1 + 1.001 * TOLERANCE):
        return _Fault.HOURS.value, calls[0].tour, hours
    totals[0] += tariff.tour_cost + tariff.stop_cost * size + tariff.cost_per_km * km
    totals[2] = max(totals[2], hours)
    return 0, 0, 0.0


@inner_kernel
def _first_call(van: Van, calls: np.ndarray, moved: float) -> int:
    """The given one where that will do, since another start changes the legs to and from the depot."""
    first, load = emptiest(calls["loading"]), 0.0
    for k in range(first):
        load += calls[k].loading
    return 0 if load >= -TOLERANCE * moved else first
