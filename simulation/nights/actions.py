"""The actions of the optimal policy: every change of whole units that the van can make among a few retailers.

An action is a *change*, which has one entry for each retailer and adds up to zero. Its bill is the least over all
feasible moves that make it. `solvers/night/coverage.py` says which moves are feasible.

A dynamic program adds one tour at a time. Its state is the pairs of retailers that have *met* on the tours so far,
since a later tour carries no transfer between those. For each state, a table holds the cheapest way to make each
change. A tour is tried in every order. Its transfers are tried on every spanning forest of the pairs that it may serve,
since a cheapest flow has no cycle.

If the tables grow too large, some nights with a retailer on several tours are left out, and `is_complete` says so.

Retailers are positions in `problem.retailers`. The van's matrices go by site number, which is one more.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from cirp.model.tolerances import within
from cirp.model.van import Transfer, Van
from cirp.solvers.night.coverage import Coverage

# The most changes of one tour that are listed so that a later tour can pass their stock on.
_MAX_TOUR_CHANGES = 50_000

# The most combinations of a night with a further tour through one of its retailers. This many take a second or two.
_MAX_COMBINATIONS = 20_000_000

_Stops = tuple[int, ...]
_Pair = tuple[int, int]  # two retailers, the lower first
_Pairs = frozenset[_Pair]


class _Nights(NamedTuple):
    """A table of nights, with a row for each."""

    changes: np.ndarray  # by [night, retailer]
    bills: np.ndarray
    flows: np.ndarray  # by [night, pair]: what goes from the first to the second; negative for the other way
    tours: np.ndarray  # by [night, position]: a number in the list of all tours; 0 is the empty tour

    def rows(self, selection: np.ndarray) -> "_Nights":
        return _Nights(*(column[selection] for column in self))


class Actions:
    """The changes of stock that the van can make in one night, each in its cheapest way.

    Attributes
    ----------
    changes
        By [action, retailer]. They are sorted by the units that move, so the first action moves nothing.
    bills
        By action.
    is_complete
        Whether no feasible moves of whole units make another change, or one of these for less.
    """

    def __init__(self, van: Van, max_stock: np.ndarray, shares: np.ndarray) -> None:
        self._van = van
        self._retailers = np.flatnonzero(shares).tolist()
        self._max_change = np.where(shares, max_stock, 0)
        self._pairs = list(combinations(self._retailers, 2))
        self._tours: list[_Stops] = [()]
        coverage = Coverage(van, shares, movable=int(self._max_change.sum()) // 2)
        self._max_tours = coverage.max_tours
        self._max_load = int(coverage.max_load)

        tours_should_meet = coverage.max_tours > 1 and not coverage.one_tour_each_loses_nothing
        can_list_changes = (2 * self._max_load + 1) ** (len(self._retailers) - 1) <= _MAX_TOUR_CHANGES
        self._tours_may_meet = tours_should_meet and can_list_changes
        self.is_complete = not tours_should_meet or (can_list_changes and coverage.max_load_loses_nothing)

        nights = self._all_nights()
        units_moved = np.abs(nights.changes).sum(axis=1)
        self._nights = nights.rows(np.argsort(units_moved, kind="stable"))
        self.changes = self._nights.changes
        self.bills = self._nights.bills

    def moves(self, action: int) -> tuple[list[Transfer], list[list[int]]]:
        """The transfers and the tours that make the change of an action at its bill."""
        transfers = []
        for (first, second), flow in zip(self._pairs, self._nights.flows[action].tolist(), strict=True):
            if flow != 0:
                transfers.append((first, second, float(flow)) if flow > 0 else (second, first, float(-flow)))
        return transfers, [list(self._tours[number]) for number in self._nights.tours[action] if number > 0]

    def _all_nights(self) -> _Nights:
        """The cheapest night for each change that the van can make."""
        single_tours = cache(self._single_tours)
        idle = self._nights_without_tours(np.zeros((1, len(self._max_change)), dtype=np.int64))
        found = [idle]
        tables: dict[_Pairs, _Nights] = {frozenset(): idle}  # by the pairs that have met
        combinations_left = _MAX_COMBINATIONS
        for position in range(self._max_tours):
            longer_nights = defaultdict(list)
            for met, nights in tables.items():
                for stops, new_pairs in self._further_tours(met):
                    tours = single_tours(stops, new_pairs)
                    if _has_any(met, stops):
                        combination_count = len(nights.bills) * len(tours.bills)
                        if combination_count > combinations_left:
                            self.is_complete = False
                            continue
                        combinations_left -= combination_count
                    now_met = met | new_pairs
                    limits = self._change_limits(now_met, position)
                    longer_nights[now_met].append(_extended(nights, tours, position, limits))
            tables = {met: _cheapest(parts) for met, parts in longer_nights.items()}
            found += tables.values()
        nights = _cheapest(found)
        return nights.rows((np.abs(nights.changes) <= self._max_change).all(axis=1))

    def _further_tours(self, met: _Pairs) -> Iterator[tuple[_Stops, _Pairs]]:
        """The sets of stops that a further tour may have, each with the pairs that it would serve."""
        for size in range(2, len(self._retailers) + 1):
            for stops in combinations(self._retailers, size):
                new_pairs = frozenset(combinations(stops, 2)) - met
                if new_pairs and (self._tours_may_meet or not _has_any(met, stops)):
                    yield stops, new_pairs

    def _change_limits(self, met: _Pairs, position: int) -> np.ndarray:
        """By retailer, the largest change after the tour at a position that later tours can bring back into range."""
        limits = self._max_change.copy()
        tours_left = self._max_tours - position - 1 if self._tours_may_meet else 0
        for i in self._retailers:
            partners_left = sum(i in pair for pair in self._pairs if pair not in met)
            limits[i] += self._max_load * min(partners_left, tours_left)
        return limits

    def _nights_without_tours(self, changes: np.ndarray) -> _Nights:
        """A table for some changes, whose other columns are still zero."""
        count = len(changes)
        flows = np.zeros((count, len(self._pairs)), dtype=np.int64)
        return _Nights(changes, np.zeros(count), flows, np.zeros((count, self._max_tours), dtype=np.int64))

    def _single_tours(self, stops: _Stops, pairs: _Pairs) -> _Nights:
        """The cheapest tour through all the stops for each change, with transfers only between some pairs of them."""
        van = self._van
        max_change = np.zeros_like(self._max_change)
        max_change[list(stops)] = self._max_load if self._tours_may_meet else self._max_change[list(stops)]
        nights = self._nights_without_tours(_balanced_changes(max_change))

        tour_bills = np.full(len(nights.bills), np.inf)
        for tour in permutations(stops):
            if within(van.hours(tour), van.night_hours):
                loads = -nights.changes[:, tour].cumsum(axis=1)  # the van is empty before its first stop
                is_better = (loads.min(axis=1) >= 0) & (loads.max(axis=1) <= van.capacity)
                is_better &= van.bill(tour) < tour_bills
                tour_bills[is_better] = van.bill(tour)
                nights.tours[is_better, 0] = len(self._tours)
                self._tours.append(tour)

        unit_km = np.full(len(nights.bills), np.inf)
        firsts, seconds = np.array(self._pairs).T + 1
        for flows, makes_change in _flows_on_forests(nights.changes, self._pairs, pairs):
            new_unit_km = np.where(flows > 0, flows * van.km[firsts, seconds], -flows * van.km[seconds, firsts])
            is_better = makes_change & (new_unit_km.sum(axis=1) < unit_km)
            unit_km[is_better] = new_unit_km[is_better].sum(axis=1)
            nights.flows[is_better] = flows[is_better]

        is_possible = (tour_bills < np.inf) & (unit_km < np.inf) & nights.changes.any(axis=1)
        bills = tour_bills[is_possible] + van.tariff.unit_km_cost * unit_km[is_possible]
        return nights.rows(is_possible)._replace(bills=bills)


def _has_any(pairs: _Pairs, stops: _Stops) -> bool:
    """Whether one of the stops is in one of the pairs."""
    return any(retailer in stops for pair in pairs for retailer in pair)


def _balanced_changes(max_change: np.ndarray) -> np.ndarray:
    """All changes [change, retailer] that add up to zero and stay within ± `max_change`."""
    # The first retailer's change follows from those of the others.
    max_of_first = max_change[0]
    max_of_others = max_change[1:]
    option_counts = 2 * max_of_others + 1
    of_others = np.indices(option_counts).reshape(len(option_counts), int(option_counts.prod())).T - max_of_others
    of_first = -of_others.sum(axis=1)
    return np.column_stack([of_first, of_others])[np.abs(of_first) <= max_of_first]


def _flows_on_forests(
    changes: np.ndarray, all_pairs: list[_Pair], allowed: _Pairs
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each spanning forest of the allowed pairs, the flows [change, pair], and whether they make each change."""
    incidence = np.zeros((len(all_pairs), changes.shape[1]), dtype=np.int64)  # the change that one unit of flow makes
    for k, pair in enumerate(all_pairs):
        incidence[k, pair] = -1, 1
    positions = [k for k, pair in enumerate(all_pairs) if pair in allowed]
    rank = int(np.linalg.matrix_rank(incidence[positions]))
    for forest in map(list, combinations(positions, rank)):
        if np.linalg.matrix_rank(incidence[forest]) == rank:
            flows = np.zeros((len(changes), len(all_pairs)), dtype=np.int64)
            flows[:, forest] = np.rint(changes @ np.linalg.pinv(incidence[forest]))
            yield flows, (flows @ incidence == changes).all(axis=1)


def _extended(nights: _Nights, tours: _Nights, position: int, limits: np.ndarray) -> _Nights:
    """For each change within ± `limits`, the cheapest of the nights with a single tour added at a position."""
    is_in_range = np.ones((len(nights.bills), len(tours.bills)), dtype=bool)
    for so_far, further, limit in zip(nights.changes.T, tours.changes.T, limits, strict=True):
        is_in_range &= (further <= limit - so_far[:, None]) & (further >= -limit - so_far[:, None])
    night_rows, tour_rows = is_in_range.nonzero()
    place_values = _place_values(limits)
    keys = (nights.changes @ place_values)[night_rows] + (tours.changes @ place_values)[tour_rows]
    best = _cheapest_of_each_key(keys, nights.bills[night_rows] + tours.bills[tour_rows])
    before = nights.rows(night_rows[best])
    added = tours.rows(tour_rows[best])
    before.tours[:, position] = added.tours[:, 0]
    return _Nights(before.changes + added.changes, before.bills + added.bills, before.flows + added.flows, before.tours)


def _cheapest(tables: list[_Nights]) -> _Nights:
    """One table with the cheapest night for each change."""
    nights = _Nights(*map(np.concatenate, zip(*tables, strict=True)))
    keys = nights.changes @ _place_values(np.abs(nights.changes).max(axis=0, initial=0))
    return nights.rows(_cheapest_of_each_key(keys, nights.bills))


def _place_values(limits: np.ndarray) -> np.ndarray:
    """The weights that give each change within ± `limits` its own key. The first retailer's part needs none."""
    radices = 2 * limits[1:] + 1
    return np.append(0, radices.prod() // radices.cumprod())


def _cheapest_of_each_key(keys: np.ndarray, bills: np.ndarray) -> np.ndarray:
    """By rising key, the first position among those of that key that has the least bill."""
    offsets = keys - keys.min(initial=0)
    least_bills = np.full(offsets.max(initial=0) + 1, np.inf)
    np.minimum.at(least_bills, offsets, bills)
    cheapest = np.flatnonzero(bills == least_bills[offsets])
    _, first_of_key = np.unique(offsets[cheapest], return_index=True)
    return cheapest[first_of_key]
