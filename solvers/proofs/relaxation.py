"""The LP over (route, cycle) pairs that tells the exact solves which pairs they can do without."""

import math
from collections.abc import Sequence
from threading import Event
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cirp.model.costs import Trip
from cirp.model.problem import TOLERANCE, Problem
from cirp.solvers.backends.highs import Highs, Program

ROUNDINGS = (0, 1, 2, 3)


def day_share(hours: np.ndarray, shift: float, rounding: int) -> np.ndarray:
    """The share of a day that a route is counted to take; the shares of routes that fit a day sum to ≤ 1.

    Rounding 0 is hours / shift. Rounding k counts whole (k + 1)ths of a shift, strictly exceeded, as 1 / k
    each: with k = 1, a route longer than half the shift takes the whole day, and a shorter one nothing.
    """
    share = hours / (shift * (1 + 2 * TOLERANCE))
    return share if rounding == 0 else np.floor(share * (rounding + 1)) / rounding


class Relaxed(NamedTuple):
    bound: float  # on the sum of cost rates; inf if no plan fits the fleet
    reduced: np.ndarray  # a plan that uses a pair costs at least this much more than `bound`


class Pairs:
    """All (route, cycle) pairs of some trips."""

    def __init__(self, problem: Problem, trips: Sequence[Trip]) -> None:
        self.trips, self.retailers = trips, len(problem.retailers)
        self.trip = np.repeat(np.arange(len(trips)), [len(trip.cycles) for trip in trips])
        self.cycle = np.array([cycle for trip in trips for cycle in trip.cycles])
        cost, holding, hours = np.array([(t.cost, t.holding, t.hours) for t in trips])[self.trip].T
        self.cost = cost / self.cycle + holding * self.cycle
        rows = [problem.site[stop] - 1 for trip in trips for stop in trip.stops]
        starts = np.cumsum([0, *(len(trip.stops) for trip in trips)])
        serves = sparse.csc_array((np.ones(len(rows)), rows, starts), shape=(self.retailers, len(trips)))
        shift = problem.fleet.shift_hours or math.inf
        days = np.array([day_share(hours, shift, rounding) / self.cycle for rounding in ROUNDINGS])
        self.matrix = sparse.vstack([serves[:, self.trip], sparse.csc_array(days)], format="csc")

    def relax(self, vehicles: int, seconds: float, stop: Event) -> Relaxed | None:
        """Serve everyone once with fractions of pairs, in `vehicles` vehicle-days a day. None if stopped."""
        matrix, count = self.matrix, len(self.cost)
        upper = np.append(np.ones(self.retailers), np.full(len(ROUNDINGS), float(vehicles)))
        lower = np.append(np.ones(self.retailers), np.full(len(ROUNDINGS), -math.inf))
        bounds = np.zeros(count), np.full(count, math.inf)
        highs = Highs().load(Program(self.cost, *bounds, lower, upper, matrix.indptr, matrix.indices, matrix.data))
        highs.set(presolve="off")
        outcome = highs.solve(seconds, stop=stop)
        if outcome.status == "infeasible":
            return Relaxed(math.inf, np.zeros(count))
        if outcome.status != "optimal":
            return None
        # Worked out from the duals, so that it holds whatever tolerance the solver allowed itself.
        duals = np.where(lower < 0, np.minimum(outcome.duals, 0), outcome.duals)
        reduced = self.cost - matrix.T @ duals
        return Relaxed(float(duals @ upper + self.retailers * min(reduced.min(), 0)), reduced)

    def subset(self, keep: np.ndarray) -> list[Trip]:
        """The trips with only the kept pairs' cycles."""
        cycles: dict[int, list[int]] = {}
        for r, cycle in zip(self.trip[keep].tolist(), self.cycle[keep].tolist(), strict=True):
            cycles.setdefault(r, []).append(cycle)
        return [self.trips[r]._replace(cycles=tuple(kept)) for r, kept in cycles.items()]
