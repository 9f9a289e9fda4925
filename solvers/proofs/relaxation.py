"""The LP over (route, rhythm) pairs that tells the exact solves which pairs they can do without."""

import math
from collections.abc import Sequence
from threading import Event
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cirp.model.costs import Trip
from cirp.model.problem import Problem
from cirp.solvers.backends.highs import Highs, Program
from cirp.solvers.proofs.fleet_hours import cheapest_fleets, shifts, weekday_shares

ROUNDINGS = (0, 1, 2, 3)


def day_share(share: np.ndarray, rounding: int) -> np.ndarray:
    """The share of a day that a route is counted to take; the shares of routes that fit a day sum to ≤ 1.

    Rounding 0 is its `share` of a shift. Rounding k counts whole (k + 1)ths of a shift, strictly exceeded, as 1 / k
    each: with k = 1, a route longer than half the shift takes the whole day, and a shorter one nothing.
    """
    return share if rounding == 0 else np.floor(share * (rounding + 1)) / rounding


class Relaxed(NamedTuple):
    bound: float  # on the cost of a plan, with the vehicles at the given prices; inf if no plan fits the fleet
    reduced: np.ndarray  # a plan that uses a pair costs at least this much more than `bound`


class Pairs:
    """All (route, rhythm) pairs of some trips."""

    def __init__(self, problem: Problem, trips: Sequence[Trip]) -> None:
        self.problem, self.trips, self.retailers = problem, trips, len(problem.retailers)
        counts = [len(trip.rhythms) for trip in trips]
        self.trip, self.first = np.repeat(np.arange(len(trips)), counts), np.cumsum(counts) - counts
        self.rank = np.array([problem.rank[beat] for trip in trips for beat in trip.rhythms])
        self.cost = np.array([rate for trip in trips for rate in trip.rates])
        rows = [problem.site[stop] - 1 for trip in trips for stop in trip.stops]
        starts = np.cumsum([0, *(len(trip.stops) for trip in trips)])
        serves = sparse.csc_array((np.ones(len(rows)), rows, starts), shape=(self.retailers, len(trips)))
        kind = np.array([problem.kind[trip.vehicle_type] for trip in trips])[self.trip]
        share = np.array([trip.hours for trip in trips])[self.trip] / shifts(problem)[kind]
        runs, types = sparse.csr_array(weekday_shares(problem))[self.rank].T, range(len(problem.trucks))
        # A row for each type, rounding and day of the week
        days = [runs.multiply(day_share(share, rounding) * (kind == own)) for own in types for rounding in ROUNDINGS]
        self.matrix = sparse.vstack([serves[:, self.trip], *days], format="csc")
        self.matrix.eliminate_zeros()

    def relax(self, vehicles: int, prices: np.ndarray, seconds: float, stop: Event) -> Relaxed | None:
        """Serve everyone once with fractions of pairs, on `vehicles` vehicles of any types. None if stopped."""
        count, types, days = len(self.cost), len(prices), self.matrix.shape[0] - self.retailers
        offered = np.vstack([np.zeros((self.retailers, types)), -np.repeat(np.eye(types), days // types, axis=0)])
        matrix = sparse.block_array(
            [[self.matrix, sparse.csc_array(offered)], [None, np.ones((1, types))]], format="csc"
        )
        upper = np.concatenate([np.ones(self.retailers), np.zeros(days), [vehicles]])
        lower = np.where(upper > 0, upper, -math.inf)
        cost, unit = np.append(self.cost, prices), float(self.cost.mean()) / 100 or 1.0
        bounds = np.zeros(count + types), np.append(np.full(count, math.inf), self.problem.most_of_each)
        highs = Highs().load(Program(cost / unit, *bounds, lower, upper, matrix.indptr, matrix.indices, matrix.data))
        highs.set(presolve="off")
        outcome = highs.solve(seconds, stop=stop)
        if outcome.status == "infeasible":
            return Relaxed(math.inf, np.zeros(count))
        if outcome.status != "optimal":
            return None
        # Worked out from the duals, so that it holds whatever tolerance the solver allowed itself.
        duals = unit * np.where(lower < 0, np.minimum(outcome.duals, 0), outcome.duals)[:-1]
        reduced = self.cost - self.matrix.T @ duals
        fleet = cheapest_fleets(self.problem, prices - offered.T @ duals)[vehicles - 1]
        return Relaxed(float(duals[: self.retailers].sum() + fleet + self.retailers * min(reduced.min(), 0)), reduced)

    def subset(self, keep: np.ndarray) -> list[Trip]:
        """The trips with only the kept pairs' rhythms."""
        kept: dict[int, list[int]] = {}
        for r, position in zip(self.trip[keep].tolist(), (keep - self.first[self.trip[keep]]).tolist(), strict=True):
            kept.setdefault(r, []).append(position)
        return [self.trips[r].only(positions) for r, positions in kept.items()]
