"""The LP of a pool under the decisions of one node of branch and bound."""

import math
from typing import NamedTuple

import numpy as np

from cirp.solvers.backends.limits import Limits
from cirp.solvers.branch_and_price.column_pool import Pool
from cirp.solvers.column_generation.columns import Columns
from cirp.solvers.column_generation.fleet_days import FleetDays
from cirp.solvers.column_generation.master_problem import Master

_FREE = 0.0, math.inf


class Count(NamedTuple):
    """A type's routes of one pattern that take at least so many hours; without a pattern, its vehicles."""

    type_index: int
    pattern_index: int = -1
    hours: float = 0.0

    def has(self, columns: Columns) -> np.ndarray:
        return (
            (columns.type_index == self.type_index)
            & (columns.pattern_index == self.pattern_index)
            & (columns.hours >= self.hours)
        )


class Node(NamedTuple):
    allowed: np.ndarray  # a bit for each column
    counts: dict[Count, tuple[float, float]]  # the least and the most of each

    def limited(self, own: Count, least: float = 0.0, most: float = math.inf) -> "Node":
        low, high = self.counts.get(own, _FREE)
        return self._replace(counts=self.counts | {own: (max(low, least), min(high, most))})


class Solution(NamedTuple):
    objective: float  # inf if there is none
    node: Node  # less the columns that cannot be in a plan below the ceiling
    numbers: np.ndarray  # of the columns in use
    columns: Columns
    values: np.ndarray
    fleet: np.ndarray  # by type


class Restricted:
    def __init__(self, days: FleetDays, pool: Pool, vehicles: int, typical: float) -> None:
        self.columns, self.root = pool.columns, Node(np.packbits(np.ones(len(pool.columns), dtype=bool)), {})
        self._master, self._types, self._node = Master(days, typical, pool.cuts), days.shape[0], self.root
        self._master.add(pool.columns)
        self._master.make_strict(vehicles)
        self._rows: dict[Count, int] = {}

    def solve(self, node: Node, ceiling: float, limits: Limits) -> Solution | None:
        """None if it was stopped."""
        master, none = self._master, np.zeros(0, dtype=np.int64)
        if any(low > high for low, high in node.counts.values()) or not self._move_to(node):
            return Solution(math.inf, node, none, self.columns[none], none, none)
        outcome = master.run(limits)
        if outcome.status == "infeasible":
            return Solution(math.inf, node, none, self.columns[none], none, none)
        if outcome.status != "optimal":
            return None
        objective, values = master.unit * outcome.objective, outcome.values[master.first :]
        useful = master.highs.reduced_costs()[master.first :] <= (ceiling - objective) / master.unit + 1e-6
        numbers, node = np.flatnonzero(values > 1e-7), node._replace(allowed=node.allowed & np.packbits(useful))
        fleet = outcome.values[1 : 1 + self._types]
        return Solution(objective, node, numbers, self.columns[numbers], values[numbers], fleet)

    def _move_to(self, node: Node) -> bool:
        """False if the node wants more vehicles of a type than there are."""
        master, highs, before = self._master, self._master.highs, self._node
        most = master.days.problem.max_vehicles_by_type
        if any(own.pattern_index < 0 and low > most[own.type_index] for own, (low, _) in node.counts.items()):
            return False
        changed = np.flatnonzero(np.unpackbits(node.allowed ^ before.allowed))
        upper = np.where(np.unpackbits(node.allowed)[changed], math.inf, 0.0)
        highs.bound_columns(master.first + changed, np.zeros(len(changed)), upper)
        for own in before.counts | node.counts:
            low, high = node.counts.get(own, _FREE)
            if (low, high) == before.counts.get(own, _FREE):
                continue
            if own.pattern_index < 0:
                highs.bound_columns(
                    np.array([1 + own.type_index]), np.array([low]), np.array([min(high, most[own.type_index])])
                )
                continue
            if own not in self._rows:
                self._rows[own], inside = master.rows + len(self._rows), np.flatnonzero(own.has(self.columns))
                highs.add_rows(np.zeros(1), np.zeros(1), master.first + inside, np.ones(len(inside)))
            highs.bound_row(self._rows[own], low or -math.inf, high)
        self._node = node
        return True
