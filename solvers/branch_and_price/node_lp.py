"""The LP relaxation at a node of branch and bound: the master problem over a whole pool, under the node's decisions.

A node makes two kinds of decision. It forbids some columns, and it bounds some *counts*: the number of vehicles of a
type, or the number of routes of a type and pattern that take at least so many hours.

The LP has every column of the pool and no artificial variable. So its value bounds the node's plans without any
pricing, and if it is infeasible the node has no plan. Unlike the root's bounds, both rely on the LP solver.

Each solve also does reduced-cost fixing. A plan that uses a column costs at least the LP's value plus the column's
reduced cost. Where that is above the cost limit, the column is forbidden in the node's descendants.
"""

import math
from typing import NamedTuple

import numpy as np

from cirp.solvers.backends.limits import Limits
from cirp.solvers.branch_and_price.column_pool import Pool
from cirp.solvers.column_generation.columns import Columns
from cirp.solvers.column_generation.fleet_constraints import FleetConstraints
from cirp.solvers.column_generation.master_problem import REDUCED_COST_TOLERANCE, VALUE_TOLERANCE, RestrictedMaster

_NO_PATTERN = -1


class Count(NamedTuple):
    """The number of routes of one vehicle type and pattern that take at least `min_hours`.

    Without a pattern, it is the number of vehicles of the type.
    """

    type_index: int
    pattern_index: int = _NO_PATTERN
    min_hours: float = 0.0

    @property
    def is_of_vehicles(self) -> bool:
        """Whether it counts vehicles and not routes."""
        return self.pattern_index == _NO_PATTERN

    def includes(self, columns: Columns) -> np.ndarray:
        """Whether each column is counted."""
        return (
            (columns.type_index == self.type_index)
            & (columns.pattern_index == self.pattern_index)
            & (columns.hours >= self.min_hours)
        )


class Range(NamedTuple):
    """The bounds on a count."""

    low: float = 0.0
    high: float = math.inf


class Node(NamedTuple):
    """The branching decisions on the way from the root to a node."""

    allowed: np.ndarray  # one bit for each column of the pool, as from `np.packbits`
    ranges: dict[Count, Range]

    def range_of(self, count: Count) -> Range:
        """The node's bounds on a count."""
        return self.ranges.get(count, Range())

    def with_range(self, count: Count, low: float = 0.0, high: float = math.inf) -> "Node":
        """The node with further bounds on a count."""
        before = self.range_of(count)
        narrowed = Range(max(before.low, low), min(before.high, high))
        return self._replace(ranges=self.ranges | {count: narrowed})

    def with_only(self, columns: np.ndarray) -> "Node":
        """The node that also forbids the columns outside a mask."""
        return self._replace(allowed=self.allowed & np.packbits(columns))


class NodeSolution(NamedTuple):
    """The optimum of a node's LP."""

    objective: float  # infinite if the LP is infeasible
    node: Node  # the node after reduced-cost fixing
    indices: np.ndarray  # the positions in the pool of the columns in use
    columns: Columns  # the columns in use
    values: np.ndarray  # the value of each column in use
    vehicles_by_type: np.ndarray


class NodeLP:
    """One LP that is moved from node to node, so that the dual simplex method can resume from its basis."""

    def __init__(self, fleet_constraints: FleetConstraints, pool: Pool, vehicles: int, typical_cost: float) -> None:
        self.columns = pool.columns
        self.root = Node(allowed=np.packbits(np.ones(len(pool.columns), dtype=bool)), ranges={})
        self._master = RestrictedMaster(fleet_constraints, typical_cost, pool.cuts)
        self._master.add_columns(pool.columns)
        self._master.forbid_artificial_variables(vehicles)
        self._max_vehicles_by_type = fleet_constraints.problem.max_vehicles_by_type
        self._current = self.root  # the node whose decisions the LP has now
        self._row_of: dict[Count, int] = {}

    def solve(self, node: Node, cost_limit: float, limits: Limits) -> NodeSolution | None:
        """Solve a node's LP, and fix the columns that exceed the cost limit. Returns None if it stays unsolved."""
        if self._is_contradictory(node):
            return self._infeasible(node)
        self._move_to(node)
        master = self._master
        outcome = master.run_simplex(limits)
        if outcome.status == "infeasible":
            return self._infeasible(node)
        if outcome.status != "optimal":
            return None

        objective = master.cost_unit * outcome.objective
        scaled_gap = (cost_limit - objective) / master.cost_unit
        reduced_costs = master.highs.reduced_costs()[master.first_route_variable :]
        values = outcome.values[master.first_route_variable :]
        indices = np.flatnonzero(values > VALUE_TOLERANCE)
        return NodeSolution(
            objective=objective,
            node=node.with_only(reduced_costs <= scaled_gap + REDUCED_COST_TOLERANCE),
            indices=indices,
            columns=self.columns[indices],
            values=values[indices],
            vehicles_by_type=outcome.values[master.vehicle_variables],
        )

    def _is_contradictory(self, node: Node) -> bool:
        """Whether some range is empty, or asks for more vehicles than the type has."""
        for count, (low, high) in node.ranges.items():
            if low > high or (count.is_of_vehicles and low > self._max_vehicles_by_type[count.type_index]):
                return True
        return False

    def _infeasible(self, node: Node) -> NodeSolution:
        empty = np.zeros(0, dtype=np.int64)
        return NodeSolution(
            math.inf, node, indices=empty, columns=self.columns[empty], values=empty, vehicles_by_type=empty
        )

    def _move_to(self, node: Node) -> None:
        """Change those bounds of the LP in which the node differs from the current one."""
        changed = np.flatnonzero(np.unpackbits(node.allowed ^ self._current.allowed))
        upper = np.where(np.unpackbits(node.allowed)[changed], math.inf, 0.0)
        self._master.highs.bound_columns(self._master.first_route_variable + changed, np.zeros(len(changed)), upper)
        for count in self._current.ranges | node.ranges:
            if node.range_of(count) != self._current.range_of(count):
                self._set_range(count, node.range_of(count))
        self._current = node

    def _set_range(self, count: Count, bounds: Range) -> None:
        """Bound the variable of a number of vehicles, or the row of a number of routes, which is added on first use."""
        master = self._master
        if count.is_of_vehicles:
            variable = master.vehicle_variables[count.type_index]
            high = min(bounds.high, self._max_vehicles_by_type[count.type_index])
            master.highs.bound_columns(np.array([variable]), np.array([bounds.low]), np.array([high]))
            return
        if count not in self._row_of:
            self._row_of[count] = master.row_count + len(self._row_of)
            variables = master.first_route_variable + np.flatnonzero(count.includes(self.columns))
            master.highs.add_rows(np.zeros(1), np.zeros(1), variables, np.ones(len(variables)))
        # A lower bound of 0 holds anyway, so the row is left open on that side.
        low = bounds.low if bounds.low > 0 else -math.inf
        master.highs.bound_row(self._row_of[count], low, bounds.high)
