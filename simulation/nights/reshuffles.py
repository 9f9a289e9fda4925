"""Every change of whole units that the van can make among a few retailers in one night, each in its cheapest way."""

from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np

from cirp.model.problem import within
from cirp.model.van import Transfer, Van

_Tours = tuple[tuple[int, ...], ...]
_Pair = tuple[int, int]


class Reshuffles:
    """`changes[k]` of the stocks costs `bills[k]`; the first is no change. Each retailer is on one tour at most."""

    def __init__(self, van: Van, most: np.ndarray, shares: np.ndarray) -> None:
        reach = most * shares
        changes = np.indices(2 * reach[1:] + 1).reshape(len(most) - 1, int((2 * reach[1:] + 1).prod())).T - reach[1:]
        changes = np.column_stack([-changes.sum(axis=1), changes])
        changes = changes[np.abs(changes[:, 0]) <= reach[0]]
        changes = changes[np.argsort(np.abs(changes).sum(axis=1), kind="stable")]
        self._ways: list[tuple[_Tours, list[_Pair]]] = [((), [])]
        bills, way = np.append(0.0, np.full(len(changes) - 1, np.inf)), np.zeros(len(changes), dtype=np.int64)
        for tours in _nights(van, np.flatnonzero(shares).tolist()):
            possible = np.flatnonzero(_carried(van, changes, tours))
            pairs = [pair for tour in tours for pair in (combinations if van.from_depot else permutations)(tour, 2)]
            # Two givers and two takers at most, so the pair that is served first settles the others.
            for first in range(len(pairs)):
                order = pairs[first:] + pairs[:first]
                flows, left = _flows(changes[possible], order)
                km = np.array([van.km[giver + 1, taker + 1] for giver, taker in order])
                bill = sum(map(van.bill, tours)) + van.tariff.unit_km_cost * flows @ km
                better = (bill < bills[possible]) & ~left
                bills[possible[better]], way[possible[better]] = bill[better], len(self._ways)
                self._ways.append((tours, order))
        self.changes, self.bills, self._way = (own[bills < np.inf] for own in (changes, bills, way))

    def moves(self, k: int) -> tuple[list[Transfer], list[list[int]]]:
        tours, order = self._ways[self._way[k]]
        (flows,), _ = _flows(self.changes[[k]], order)
        transfers = [(giver, taker, float(flow)) for (giver, taker), flow in zip(order, flows, strict=True) if flow]
        return transfers, [list(tour) for tour in tours]


def _nights(van: Van, sharing: list[int]) -> Iterator[_Tours]:
    tours = [tour for size in range(2, len(sharing) + 1) for tour in permutations(sharing, size)]
    tours = [tour for tour in tours if within(van.hours(tour), van.night_hours)]
    yield from ((tour,) for tour in tours)
    if van.max_vans > 1:
        yield from ((one, other) for one, other in combinations(tours, 2) if set(one).isdisjoint(other))


def _carried(van: Van, changes: np.ndarray, tours: _Tours) -> np.ndarray:
    """Whether these tours, each from its first stop with an empty van, can make each change."""
    possible: np.ndarray = np.ones(len(changes), dtype=bool)
    possible &= ~np.delete(changes, [stop for tour in tours for stop in tour], axis=1).any(axis=1)
    for tour in tours:
        loads = -changes[:, tour].cumsum(axis=1)
        possible &= (loads.min(axis=1) >= 0) & (loads.max(axis=1) <= van.capacity) & (loads[:, -1] == 0)
    return possible


def _flows(changes: np.ndarray, order: list[_Pair]) -> tuple[np.ndarray, np.ndarray]:
    """[change, pair]: as much as can be, for each pair in turn; and whether some of a change is left."""
    left, flows = changes.copy(), np.zeros((len(changes), len(order)), dtype=np.int64)
    for k, (giver, taker) in enumerate(order):
        flows[:, k] = np.maximum(np.minimum(-left[:, giver], left[:, taker]), 0)
        left[:, giver] += flows[:, k]
        left[:, taker] -= flows[:, k]
    return flows, np.abs(left).sum(axis=1) > 0
