"""The actions of the optimal policy: every change of whole units that the van can make among a few retailers.

An action is a *change*, which has one entry for each retailer and adds up to zero. Its bill is the least over all ways
to make it. These are found by complete enumeration: one tour or two disjoint tours, each in every order, and every
cheapest split of the change into transfers. That suffices for up to four retailers, each on one tour at most.

Retailers are positions in `problem.retailers`. The van's matrices go by site number, which is one more.
"""

from collections.abc import Iterator
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from cirp.model.problem import within
from cirp.model.van import Transfer, Van

_Tours = tuple[tuple[int, ...], ...]
_Pair = tuple[int, int]  # sender, recipient


class _Routing(NamedTuple):
    """One way to make changes: the tours, and the order in which pairs of their stops get as much flow as they can."""

    tours: _Tours
    pairs: list[_Pair]


class Actions:
    """The changes of stock that the van can make in one night, each in its cheapest way.

    Attributes
    ----------
    changes
        By [action, retailer]. They are sorted by the units that move, so the first action moves nothing.
    bills
        By action.
    """

    def __init__(self, van: Van, max_stock: np.ndarray, shares: np.ndarray) -> None:
        changes = _balanced_changes(max_change=np.where(shares, max_stock, 0))
        self._routings = [_Routing(tours=(), pairs=[])]
        best_routing = np.zeros(len(changes), dtype=np.int64)  # by change: a position in `_routings`
        bills = np.full(len(changes), np.inf)
        bills[0] = 0.0  # moving nothing is free

        for tours in _sets_of_tours(van, np.flatnonzero(shares).tolist()):
            candidates = np.flatnonzero(_can_make(van, tours, changes))
            tours_bill = sum(map(van.bill, tours))
            pairs = _pairs_on(van, tours)
            # There is a choice of transfers only between two senders and two recipients. The pair that is served
            # first then settles the others, so it is enough to let each pair be the first once.
            for first in range(len(pairs)):
                ordered_pairs = pairs[first:] + pairs[:first]
                flows, is_complete = _greedy_flows(changes[candidates], ordered_pairs)
                km = np.array([van.km[sender + 1, recipient + 1] for sender, recipient in ordered_pairs])
                new_bills = tours_bill + van.tariff.unit_km_cost * flows @ km
                is_better = is_complete & (new_bills < bills[candidates])
                bills[candidates[is_better]] = new_bills[is_better]
                best_routing[candidates[is_better]] = len(self._routings)
                self._routings.append(_Routing(tours, ordered_pairs))

        is_possible = bills < np.inf
        self.changes = changes[is_possible]
        self.bills = bills[is_possible]
        self._best_routing = best_routing[is_possible]

    def moves(self, action: int) -> tuple[list[Transfer], list[list[int]]]:
        """The transfers and the tours that make the change of an action at its bill."""
        tours, pairs = self._routings[self._best_routing[action]]
        (flows,), _ = _greedy_flows(self.changes[[action]], pairs)
        transfers = []
        for (sender, recipient), flow in zip(pairs, flows, strict=True):
            if flow > 0:
                transfers.append((sender, recipient, float(flow)))
        return transfers, [list(tour) for tour in tours]


def _balanced_changes(max_change: np.ndarray) -> np.ndarray:
    """All changes [change, retailer] that add up to zero and stay within ± `max_change`, by rising units moved."""
    # The first retailer's change follows from those of the others.
    max_of_first = max_change[0]
    max_of_others = max_change[1:]
    option_counts = 2 * max_of_others + 1
    of_others = np.indices(option_counts).reshape(len(option_counts), int(option_counts.prod())).T - max_of_others
    of_first = -of_others.sum(axis=1)
    changes = np.column_stack([of_first, of_others])[np.abs(of_first) <= max_of_first]
    return changes[np.argsort(np.abs(changes).sum(axis=1), kind="stable")]


def _sets_of_tours(van: Van, retailers: list[int]) -> Iterator[_Tours]:
    """Each tour that fits the night's hours; then, if there is a second van, each two that have no stop in common."""
    tours: list[tuple[int, ...]] = []
    for size in range(2, len(retailers) + 1):
        tours += [tour for tour in permutations(retailers, size) if within(van.hours(tour), van.night_hours)]
    for tour in tours:
        yield (tour,)
    if van.max_vans > 1:
        for first, second in combinations(tours, 2):
            if set(first).isdisjoint(second):
                yield first, second


def _pairs_on(van: Van, tours: _Tours) -> list[_Pair]:
    """The pairs of stops between which goods may move. A van from the depot must come to the sender first."""
    pairs_of = combinations if van.from_depot else permutations
    return [pair for tour in tours for pair in pairs_of(tour, 2)]


def _can_make(van: Van, tours: _Tours, changes: np.ndarray) -> np.ndarray:
    """For each change, whether these tours can make it. Each van is empty at its first stop and after its last."""
    visited = [stop for tour in tours for stop in tour]
    changes_elsewhere = np.delete(changes, visited, axis=1)
    is_possible: np.ndarray = np.all(changes_elsewhere == 0, axis=1)
    for tour in tours:
        loads = -changes[:, tour].cumsum(axis=1)
        is_possible &= (loads.min(axis=1) >= 0) & (loads.max(axis=1) <= van.capacity) & (loads[:, -1] == 0)
    return is_possible


def _greedy_flows(changes: np.ndarray, pairs: list[_Pair]) -> tuple[np.ndarray, np.ndarray]:
    """Split each change into transfers, by giving each pair in turn as much as it can take.

    The results are the flows [change, pair], and for each change whether those flows make all of it.
    """
    remaining = changes.copy()
    flows = np.zeros((len(changes), len(pairs)), dtype=np.int64)
    for k, (sender, recipient) in enumerate(pairs):
        flows[:, k] = np.maximum(np.minimum(-remaining[:, sender], remaining[:, recipient]), 0)
        remaining[:, sender] += flows[:, k]
        remaining[:, recipient] -= flows[:, k]
    return flows, np.all(remaining == 0, axis=1)
