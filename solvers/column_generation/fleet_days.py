"""The fleet as the LP relaxations see it: so many vehicle-days of each type on each day of the week.

Those must hold the routes' hours in total, and also as whole routes. For that, a route's *size* is the number of whole
parts of a shift that it takes. The sizes of one vehicle's day sum to less than the number of parts.
"""

import math

import numpy as np
from scipy import sparse

from cirp.model.problem import TOLERANCE, Problem
from cirp.solvers.column_generation.columns import Columns
from cirp.solvers.parameters import BOUND


def cheapest_fleets(problem: Problem, prices: np.ndarray) -> np.ndarray:
    """The least that 1, 2, ... `max_fleet_size` vehicles cost, at a price for each type and within each type's limit."""
    return np.cumsum(np.sort(np.repeat(prices, problem.max_vehicles_by_type))[: problem.max_fleet_size])


class FleetDays:
    """A block of rows for each type and day of the week: first the shares of a shift, then each size from 1 up.

    Duals for these rows are arrays [type, day of the week, row].
    """

    def __init__(self, problem: Problem, most_parts: float = math.inf) -> None:
        self.problem, self.runs = problem, np.array([pattern.weekday_fractions for pattern in problem.patterns])
        shifts = [truck.shift if problem.fleet_matters else math.inf for truck in problem.trucks]
        self.shift = np.array(shifts) * (1 + 2 * TOLERANCE)  # inf where hours cannot matter
        blocks = len(shifts) * self.runs.shape[1]
        finest = min((BOUND.most_merges / blocks) ** 0.5, BOUND.parts_per_retailer * len(problem.retailers), most_parts)
        affordable = [parts for parts in BOUND.parts if parts <= finest]
        self.parts = max(affordable, default=min(BOUND.parts)) if np.isfinite(self.shift).any() else 2
        self.shape, self.rows = (len(shifts), self.runs.shape[1], self.parts), blocks * self.parts
        self.vehicle_cost = np.array([truck.cost_per_day for truck in problem.trucks])

    def _sizes(self, columns: Columns) -> tuple[np.ndarray, np.ndarray]:
        share = columns.hours / self.shift[columns.type_index]
        return share, np.minimum(share * self.parts, self.parts - 1).astype(np.int64)

    def taken(self, columns: Columns) -> sparse.csc_array:
        """[row, column]: what the columns take of each row."""
        (share, size), (column, day) = self._sizes(columns), np.nonzero(self.runs[columns.pattern_index])
        runs, first = (
            self.runs[columns.pattern_index[column], day],
            (columns.type_index[column] * self.shape[1] + day) * self.parts,
        )
        values = np.concatenate([runs * share[column], runs * (size[column] > 0)])
        places = np.concatenate([first, first + size[column]]), np.tile(column, 2)
        return sparse.csc_array((values, places), shape=(self.rows, len(columns)))

    def given(self) -> np.ndarray:
        """[row, type]: what one vehicle gives."""
        day = np.zeros(self.parts)
        day[[0, -1]] = 1
        return np.kron(np.eye(self.shape[0]), np.tile(day, self.shape[1])[:, None])

    def merges(self) -> sparse.csc_array:
        """[row, column]: free columns, each of which turns two sizes into their sum. So any day's routes can merge."""
        first, second = np.nonzero(np.triu(np.ones((self.parts, self.parts))))
        keep = (first > 0) & (first + second < self.parts)
        rows, count = np.concatenate([first[keep], second[keep], (first + second)[keep]]), int(keep.sum())
        places, values = (rows, np.tile(np.arange(count), 3)), np.repeat([-1.0, -1, 1], count)
        block = sparse.csc_array((values, places), shape=(self.parts, count))
        return sparse.csc_array(sparse.block_diag([block] * (self.rows // self.parts)))

    def usable(self, prices: np.ndarray) -> np.ndarray:
        """Duals that are not negative, and rise with the size."""
        prices = np.maximum(prices.reshape(self.shape), 0) * np.isfinite(self.shift)[:, None, None]
        prices[..., 1:] = np.maximum.accumulate(prices[..., 1:], axis=-1)
        return prices

    def trip_prices(self, prices: np.ndarray, pattern_index: int, type_index: int) -> tuple[float, np.ndarray]:
        """What a route pays a day for each hour of its trip, and for each size."""
        own = self.runs[pattern_index] @ prices[type_index]
        return float(own[0] / self.shift[type_index]), np.append(0.0, own[1:])

    def paid(self, prices: np.ndarray, columns: Columns) -> np.ndarray:
        (share, size), own = self._sizes(columns), self.runs @ prices
        return own[columns.type_index, columns.pattern_index, 0] * share + own[
            columns.type_index, columns.pattern_index, size
        ] * (size > 0)

    def fleets(self, prices: np.ndarray) -> np.ndarray:
        """The least net cost of 1, 2, ... vehicles, each of which earns the most that routes could pay for its days."""
        most = np.zeros(self.shape)  # a knapsack: the most that sizes up to each sum can pay
        for size in range(1, self.parts):
            most[..., size] = (prices[..., 1 : size + 1] + most[..., size - 1 :: -1]).max(axis=-1)
        net = self.vehicle_cost - (prices[..., 0] + most[..., -1]).sum(axis=1)
        return cheapest_fleets(self.problem, net)[: None if self.problem.fleet_matters else 1]
