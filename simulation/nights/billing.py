"""Validating and billing a night's moves, whichever policy made them."""

import math
import operator
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from cirp.heuristics.vans.tours import tour_length
from cirp.model.problem import TOLERANCE
from cirp.runtime.errors import InputError
from cirp.simulation.network import Network
from cirp.simulation.nights.night import Moves


class Settled(NamedTuple):
    transfers: list[tuple[int, int, float]]
    tours: list[list[int]]  # each begins where the van's load never goes below zero
    loading: list[list[float]]  # what the van picks up at each stop; negative where it drops off
    stock: np.ndarray  # afterwards
    cost: float


def settle(network: Network, stock: np.ndarray, moves: Moves) -> Settled:
    """Apply and bill the moves, or raise an InputError that says which rule they break."""
    transfers, tours = _well_formed(network, moves)
    if not transfers and not tours:
        return Settled([], [], [], stock, 0.0)
    ids, tariff, km = network.problem.ids, network.tariff, network.km
    on_tours = defaultdict(set)
    for number, tour in enumerate(tours):
        for stop in tour:
            on_tours[stop].add(number)
    picked: list[dict[int, float]] = [dict.fromkeys(tour, 0.0) for tour in tours]
    after, cost = stock.copy(), 0.0
    for giver, taker, quantity in transfers:
        if not (common := on_tours[giver] & on_tours[taker]):
            raise InputError(f"no tour visits both {ids[giver]!r} and {ids[taker]!r}; put them on one")
        picked[min(common)][giver] += quantity
        picked[min(common)][taker] -= quantity
        after[giver] -= quantity
        after[taker] += quantity
        cost += tariff.unit_km_cost * quantity * km.item(giver, taker)
    slack = TOLERANCE * (stock + sum(quantity for *_, quantity in transfers))
    for i in np.flatnonzero((after < -slack) | (after > network.storage + slack)):
        raise InputError(f"{ids[i]!r} would hold {after[i]:.6g}; keep it from 0 to its storage, {network.storage[i]:g}")
    cost += sum(tariff.tour_cost + tariff.stop_cost * len(t) + tariff.cost_per_km * tour_length(km, t) for t in tours)
    tours = [started(tour, [amounts[stop] for stop in tour]) for tour, amounts in zip(tours, picked, strict=True)]
    loading = [[amounts[stop] for stop in tour] for tour, amounts in zip(tours, picked, strict=True)]
    return Settled(transfers, tours, loading, np.minimum(np.maximum(after, 0), network.storage), cost)


def started(tour: Sequence[int], loading: Sequence[float]) -> list[int]:
    """The same closed tour, begun just after the point where the running load is lowest.

    >>> started([7, 8, 9], [-2, 5, -3])
    [8, 9, 7]
    """
    before = [0.0, *accumulate(loading[:-1])]
    first = before.index(min(before))
    return [*tour[first:], *tour[:first]]


def _well_formed(network: Network, moves: Moves) -> tuple[list[tuple[int, int, float]], list[list[int]]]:
    ids = network.problem.ids
    try:
        given_transfers, given_tours = moves
        transfers = [(operator.index(i), operator.index(j), float(q)) for i, j, q in given_transfers]
        tours = [[operator.index(stop) for stop in tour] for tour in given_tours if len(tour)]
    except (TypeError, ValueError):
        raise InputError(
            f"it returned {moves!r:.200}; return Moves([(from, to, quantity), ...], [[stop, ...], ...]), "
            "with retailers as positions"
        ) from None
    for i in {stop for tour in tours for stop in tour}.union(*(transfer[:2] for transfer in transfers)):
        if not 0 <= i < len(ids):
            raise InputError(f"there is no retailer {i}; use positions from 0 to {len(ids) - 1}")
        if not network.shares[i]:
            raise InputError(f"{ids[i]!r} has shares = false; leave it out")
    for giver, taker, quantity in transfers:
        if giver == taker or not 0 <= quantity < math.inf:
            what = f"{quantity} moves from {ids[giver]!r} to {ids[taker]!r}"
            raise InputError(f"{what}; move a finite, non-negative quantity between two different retailers")
    if any(len(set(tour)) < len(tour) for tour in tours):
        raise InputError("a tour visits a retailer twice; list each once, without repeating the first at the end")
    return [transfer for transfer in transfers if transfer[2] > 0], tours
