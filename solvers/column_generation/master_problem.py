"""The LP over some columns, and the prices that it yields.

Any prizes for serving the retailers, and any prices of the fleet's days and of the cuts that are not negative, prove
that a plan costs at least `Duals.floors` for its number of vehicles, plus the reduced costs of its columns. So no
bound rests on the LP having converged, or on its solver's tolerances.

    floor = Σ prizes + Σ price · least of each cut + Σ (cost_per_day - the most that routes could pay for its days)

The last sum is over the vehicles. The reduced costs come to at least the sum of the retailers' *debts*: each one's load
in buckets, times the least reduced cost per bucket of any route.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from cirp.solvers.backends.highs import Highs, Outcome, Program
from cirp.solvers.backends.limits import Limits
from cirp.solvers.column_generation.columns import Columns, Cut
from cirp.solvers.column_generation.fleet_days import FleetDays
from cirp.solvers.parameters import BOUND, CUTS

_SCALE = 1000.0  # what the LP sees as the cost of a plan, since the solver's tolerances are absolute


class Duals(NamedTuple):
    retailer_duals: np.ndarray  # by site
    days: np.ndarray  # as in `FleetDays`
    cuts: dict[Cut, float]

    def towards(self, other: "Duals", weight: float) -> "Duals":
        def mixed(own: np.ndarray | float, theirs: np.ndarray | float) -> np.ndarray:
            return np.add(weight * theirs, (1 - weight) * own)

        cuts = {cut: float(mixed(self.cuts.get(cut, 0.0), other.cuts.get(cut, 0.0))) for cut in self.cuts | other.cuts}
        cuts = {cut: price for cut, price in cuts.items() if price > 1e-9 * abs(self.retailer_duals).max()}
        return Duals(mixed(self.retailer_duals, other.retailer_duals), mixed(self.days, other.days), cuts)

    def floors(self, days: FleetDays) -> np.ndarray:
        """For 1, 2, ... vehicles; only for one where the fleet does not matter."""
        return (
            self.retailer_duals.sum()
            + sum(price * cut.least for cut, price in self.cuts.items())
            + days.fleets(self.days)
        )

    def reduced(self, days: FleetDays, columns: Columns) -> np.ndarray:
        reduced = columns.cost + days.paid(self.days, columns)
        for sites in columns.sites.T:
            reduced -= self.retailer_duals[sites]
        for cut, price in self.cuts.items():
            reduced -= price * cut.coefficients(columns)
        return reduced


class Relaxed(NamedTuple):
    objective: float
    prices: Duals
    columns: Columns  # those in use,
    values: np.ndarray  # and how much


class Master:
    """Its rows: one for each retailer, those of the fleet's days, the number of vehicles, and the cuts.

    `typical` is about what a plan costs. A retailer left out or a vehicle too many costs several times that, so
    the LP always has a solution.
    """

    def __init__(self, days: FleetDays, typical: float, cuts: Iterable[Cut] = ()) -> None:
        self.days, self.unit, self.cuts = days, (typical or 1.0) / _SCALE, list[Cut]()
        self.columns, count, types = Columns.of_trips(days.problem, []), len(days.problem.retailers), days.shape[0]
        given, merges = sparse.csc_array(-days.given()), days.merges()
        # Column 0 is the number of vehicles. Then come each type's vehicles, those too many, merges, and retailers
        # left out; the last column stands in for a whole plan in the cuts.
        matrix = sparse.block_array(
            [
                [None, None, None, None, sparse.eye_array(count), sparse.csc_array((count, 1))],
                [None, given, given, merges, None, None],
                [-np.ones((1, 1)), np.ones((1, types)), None, None, None, None],
            ],
            format="csc",
        )
        dear, self.first = BOUND.penalty * _SCALE, matrix.shape[1]
        costs = (
            [0],
            days.vehicle_cost / self.unit,
            np.full(types, dear),
            np.zeros(merges.shape[1]),
            np.full(count + 1, dear),
        )
        upper = np.full(self.first, math.inf)
        upper[1 : 1 + types] = days.problem.max_vehicles_by_type
        low, high = (np.concatenate([np.ones(count), np.full(days.rows, side), [0]]) for side in (-math.inf, 0))
        program = Program(
            np.concatenate(costs), np.zeros(self.first), upper, low, high, matrix.indptr, matrix.indices, matrix.data
        )
        self.highs = Highs().load(program)
        self.highs.set(presolve="off")
        self.cut(list(cuts))

    def add(self, columns: Columns) -> None:
        below = np.array([np.zeros(len(columns)), *(cut.coefficients(columns) for cut in self.cuts)])
        served = sparse.csc_array(columns.visits[1:].astype(float))
        matrix = sparse.vstack([served, self.days.taken(columns), sparse.csc_array(below)], format="csc")
        matrix.eliminate_zeros()
        self.highs.add_columns(columns.cost / self.unit, matrix.indptr, matrix.indices, matrix.data)
        self.highs.set(simplex_strategy=4)  # primal, which resumes well after new columns
        self.columns = Columns.joined(columns.problem, [self.columns, columns])

    def cut(self, cuts: Sequence[Cut]) -> None:
        if cuts:
            least = np.array([cut.least for cut in cuts], dtype=float)
            rows = sparse.csr_array(np.column_stack([least.clip(0), [cut.coefficients(self.columns) for cut in cuts]]))
            self.highs.add_rows(least, rows.indptr, rows.indices + self.first - 1, rows.data)
            self.highs.set(simplex_strategy=1)
            self.cuts += cuts

    def count_sizes(self, counted: bool) -> None:
        """Whether routes must fit into days as wholes, or only their hours in total."""
        for block in range(1, 1 + self.days.rows // self.days.parts):
            last = len(self.days.problem.retailers) + block * self.days.parts - 1
            self.highs.bound_row(last, -math.inf, 0.0 if counted else math.inf)
        self.highs.set(simplex_strategy=1)

    @property
    def rows(self) -> int:
        return len(self.days.problem.retailers) + self.days.rows + 1 + len(self.cuts)

    def make_strict(self, vehicles: int) -> None:
        """Fix the number of vehicles, and allow none too many and no retailer left out."""
        types, count = self.days.shape[0], len(self.days.problem.retailers)
        fixed = np.concatenate([[0], 1 + types + np.arange(types), np.arange(self.first - count - 1, self.first)])
        self.highs.bound_columns(fixed, (fixed == 0) * float(vehicles), (fixed == 0) * float(vehicles))
        self.highs.set(simplex_strategy=1)

    def run(self, limits: Limits) -> Outcome:
        """Solve the LP as it stands."""
        outcome = self.highs.solve(limits.seconds, stop=limits.stop)
        limits.spend(BOUND.steps_per_row * self.rows)
        return outcome

    def solve(self, vehicles: int, limits: Limits) -> Relaxed | None:
        """None if it was stopped."""
        if limits.seconds == 0:
            return None
        self.highs.bound_columns(np.zeros(1), np.full(1, vehicles), np.full(1, vehicles))
        outcome = self.run(limits)
        if outcome.status != "optimal":
            return None
        count = len(self.days.problem.retailers)
        retailer_duals, days, _, cuts = np.split(self.unit * outcome.duals, np.cumsum([count, self.days.rows, 1]))
        priced = {cut: price for cut, price in zip(self.cuts, cuts.tolist(), strict=True) if price > 0}
        values = outcome.values[self.first :]
        prices = Duals(np.append(0.0, retailer_duals), self.days.usable(-days), priced)
        return Relaxed(self.unit * outcome.objective, prices, self.columns[values > 1e-7], values[values > 1e-7])

    def sift(self, columns: Columns, vehicles: int, limits: Limits) -> Relaxed | None:
        """Solve over more columns too, which join a few at a time."""
        waiting = np.ones(len(columns), dtype=bool)
        while (relaxed := self.solve(vehicles, limits)) is not None:
            reduced = relaxed.prices.reduced(self.days, columns)
            if len(better := np.flatnonzero(waiting & (reduced < -1e-6 * self.unit))) == 0:
                break
            better = better[np.argsort(reduced[better], kind="stable")[: CUTS.sifted_columns]]
            waiting[better] = False
            self.add(columns[better])
        return relaxed
