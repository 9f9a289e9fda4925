"""The feasible moves of a night, and the conditions under which a restricted model has the same optimum.

The *moves* of a night are its transfers and its tours. They are feasible if `simulation/nights/billing.py` accepts
them. A bound or a proof must hold for all moves that keep these rules:

- There are up to `max_vans` tours, each within `night_hours`. A tour visits a retailer once at most, but a retailer may
  be on any number of tours. A tour may stop at a retailer that trades nothing.
- A transfer rides on the first tour that has both its ends, and is billed by the distance between those ends. So two
  retailers trade on one tour only.
- A retailer may both send and receive, on one tour or on several. Only its stock at the end of the night must lie
  between 0 and its storage, so the tours have no order in time.
- A van's load is the running sum of what it picks up and drops off, whichever transfers those belong to. It must stay
  between 0 and `van_capacity`, and is 0 on the way from and to the depot.

Retailers are positions in `problem.retailers`. The van's matrices go by site number, which is one more.
"""

import math
from functools import cached_property

import numpy as np

from cirp.model.tolerances import TOLERANCE
from cirp.model.van import Van


class Coverage:
    """What an exact method must allow for, if the retailers that share have `movable` units to send in all.

    Attributes
    ----------
    pair_count
        The number of pairs of retailers that share.
    max_tours
        The most tours that can be of use. Each needs a van, and a pair of retailers that no earlier tour has.
    max_load
        A finite limit on the load. It is the van's capacity or, if that is less, the load of a van that picks up all
        movable units at half of the retailers.
    """

    def __init__(self, van: Van, shares: np.ndarray, movable: float) -> None:
        self._van = van
        self._retailers = np.flatnonzero(shares)
        self._movable = movable
        count = len(self._retailers)
        self.pair_count = math.comb(count, 2)
        self.max_tours = int(min(van.max_vans, self.pair_count))
        self.max_load = min(van.capacity, movable * (count // 2))

    @cached_property
    def shortest_km(self) -> np.ndarray:
        """By [sender, recipient], the km of the shortest chain of transfers through retailers that share."""
        return _shortest_paths(self._van.km[1:, 1:], self._retailers)

    @property
    def least_hours(self) -> np.ndarray:
        """By [site, next site], a lower bound on the hours of any tour that has this arc."""
        van = self._van
        hours = van.pace * van.time  # of each arc, with the stop at its end
        hours[:, 1:] += van.stop_hours
        np.fill_diagonal(hours, 0.0)
        quickest = _shortest_paths(hours, self._retailers + 1)
        way_back = quickest[:, 0] + quickest[0, :, None] if van.from_depot else quickest.T
        return hours + way_back

    @property
    def one_tour_each_loses_nothing(self) -> bool:
        """Whether some optimal solution has each retailer on one tour at most, where it either sends or receives.

        With two retailers, only one tour is of use. With more, the distances must keep the triangle inequality, and
        neither the load, the hours nor the depot may restrict a tour. Two tours that meet can then be joined, and a
        chain of transfers can be replaced by a direct one. Neither change raises the bill.
        """
        van = self._van
        if self.pair_count <= 1:
            return True
        if van.from_depot or van.capacity < self._movable:
            return False
        sites = np.ix_(self._retailers + 1, self._retailers + 1)
        longest_possible_tour = (van.pace * van.time[sites].max(axis=0) + van.stop_hours).sum()
        shortest_km = self.shortest_km[np.ix_(self._retailers, self._retailers)]
        is_metric = (van.km[sites] <= shortest_km * (1 + TOLERANCE)).all()
        return bool(is_metric and longest_possible_tour <= van.night_hours)

    @property
    def max_load_loses_nothing(self) -> bool:
        """Whether some optimal solution has no load above `max_load`.

        A higher load needs transfers that go round in a circle, and leaving those out raises no bill. It can, however,
        make a load negative on a tour from the depot, if the circle runs over several tours of four retailers or more.
        """
        van = self._van
        needs_no_circle = not van.from_depot or self.max_tours <= 1 or len(self._retailers) <= 3
        return needs_no_circle or self.max_load == van.capacity


def _shortest_paths(lengths: np.ndarray, waypoints: np.ndarray) -> np.ndarray:
    """The lengths of the shortest paths that pass only through some waypoints, by the Floyd-Warshall algorithm."""
    for k in waypoints:
        lengths = np.minimum(lengths, lengths[:, [k]] + lengths[k])
    return lengths
