"""Branch and bound on an enumerated pool of columns, for one fleet size. No node is priced.

A MIP with variables for days and vehicles is slow, because all days look alike to it. Here the LP chooses only routes,
patterns and vehicle types, and an exact bin packing decides whether they can be scheduled.

A node is split by the first of these rules that applies. The first two apply only where the fleet matters.

1. The number of vehicles of a type is fractional.
2. The LP's routes of a type contain a *conflict*: a list of conditions that no schedule on so many vehicles can meet
   together. An example for one vehicle with an 8-hour shift is "a route of over 4 hours every 3 days, and one of over
   4 hours every 4 days". A plan has more vehicles of the type, or else there is a first condition that it does not
   meet. There is one child for each of these cases.
3. The number of routes of one type and pattern is fractional.
4. Two retailers are together on a route to a fractional extent (Ryan-Foster branching).
5. A column is fractional.

Each rule divides the node's plans among its children and loses none. So every plan of the pool that beats the incumbent
is in an open node or in a leaf, and the least bound of these is valid whenever the search stops. A node that cannot be
decided, because time, the LP solver or the bin packing gave out, becomes a leaf and keeps its bound.

The search takes the open node of least bound, and dives from it along the first children. It starts afresh if a new
incumbent changes the scale of the costs, since the LPs so far were then solved to the wrong precision.
"""

import heapq
import itertools
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from cirp.solvers.branch_and_price.bin_packing import BinPacking, Item
from cirp.solvers.branch_and_price.column_pool import Pool
from cirp.solvers.branch_and_price.conflicts import Conflict, reduce_to_conflict, smallest_applicable
from cirp.solvers.branch_and_price.node_lp import Count, Node, NodeLP, NodeSolution
from cirp.solvers.branch_and_price.parameters import BRANCHING
from cirp.solvers.branch_and_price.vehicle_assignment import try_as_incumbent
from cirp.solvers.column_generation.fleet_size_bounds import FleetSizeBounds

_INTEGRALITY_TOLERANCE = 1e-6


class _OpenNode(NamedTuple):
    """An entry of the heap of open nodes. Among equal bounds, the oldest comes first."""

    bound: float
    sequence_number: int
    node: Node


def branch_and_bound(bounds: FleetSizeBounds, pool: Pool, vehicles: int) -> float:
    """Search a pool, and update the incumbent. Returns a lower bound on the plans with this many vehicles."""
    if not pool.has_dual_bound or bounds.limits.is_within_gap(pool.lower_bound, pool.cost_limit):
        return pool.lower_bound
    while True:
        tree = _Tree(bounds, pool, vehicles)
        bound = tree.search()
        if tree.is_well_scaled:
            return bound


class _Tree:
    """The open nodes, the least bound of the leaves, and the conflicts found so far."""

    def __init__(self, bounds: FleetSizeBounds, pool: Pool, vehicles: int) -> None:
        self._bounds = bounds
        self._pool = pool
        self._typical_cost = bounds.typical_cost
        self._lp = NodeLP(bounds.fleet_constraints, pool, vehicles, bounds.typical_cost)
        self._conflicts: list[Conflict] = []
        self._sequence_numbers = itertools.count()
        self._open_nodes: list[_OpenNode] = []
        self._leaf_bound = pool.cost_limit  # The plans outside the pool count as one leaf.
        self._add_open_node(self._lp.root, pool.dual_bound)

    @property
    def is_well_scaled(self) -> bool:
        """Whether the LP's unit of cost still suits the incumbent. The tree's bounds count only if it does."""
        return self._typical_cost == self._bounds.typical_cost

    @property
    def _cost_limit(self) -> float:
        """Only plans below this cost are sought."""
        return min(self._pool.cost_limit, self._bounds.incumbent_cost)

    @property
    def _open_bound(self) -> float:
        """The least bound of an open node."""
        return self._open_nodes[0].bound if self._open_nodes else math.inf

    def search(self) -> float:
        """Dive until no open node can hold a better plan, or time is up. Returns the bound that is then proven."""
        limits = self._bounds.limits
        while self._open_nodes and limits.seconds > 0 and not limits.is_within_gap(self._open_bound, self._cost_limit):
            best = heapq.heappop(self._open_nodes)
            self._dive(best.node, best.bound)
            if not self.is_well_scaled:
                break
        # Reduced-cost fixing has dropped plans that could not beat the incumbent, so no more than its cost is proven.
        return min(self._leaf_bound, self._bounds.incumbent_cost, self._open_bound)

    def _add_open_node(self, node: Node, bound: float) -> None:
        heapq.heappush(self._open_nodes, _OpenNode(bound, next(self._sequence_numbers), node))

    def _dive(self, node: Node, bound: float) -> None:
        """Follow the first children from a node down to a leaf, and leave the other children open."""
        limits = self._bounds.limits
        while limits.seconds > 0:
            solution = self._lp.solve(node, self._cost_limit, limits)
            if solution is None:
                break
            bound = max(bound, solution.objective)
            if limits.is_within_gap(bound, self._cost_limit):
                break
            children = self._children(solution)
            if children is None:
                break
            if not children:
                return  # The node's own decisions imply a conflict, so it has no plan.
            node, *siblings = children
            for sibling in siblings:
                self._add_open_node(sibling, bound)
        self._leaf_bound = min(self._leaf_bound, bound)

    def _children(self, solution: NodeSolution) -> list[Node] | None:
        """The children of a node, or None if its solution is integral and has no known conflict.

        Such a solution is tried as the incumbent.
        """
        vehicles_by_type = solution.vehicles_by_type
        fleet = vehicles_by_type.round().astype(int).tolist()
        if self._bounds.problem.fleet_matters:
            fractionality = np.abs(vehicles_by_type - vehicles_by_type.round())
            type_index = int(fractionality.argmax())
            if fractionality[type_index] > _INTEGRALITY_TOLERANCE:
                return _branch_on_count(solution.node, Count(type_index), float(vehicles_by_type[type_index]))
            conflict = self._find_conflict(solution, fleet)
            if conflict is not None:
                return _branch_on_conflict(solution.node, conflict, has_several_types=len(fleet) > 1)
        if solution.values.min() > 1 - _INTEGRALITY_TOLERANCE:
            try_as_incumbent(self._bounds, solution.columns, fleet)
            return None
        return self._branch_on_number_of_routes(solution) or self._branch_on_pair_or_column(solution)

    def _find_conflict(self, solution: NodeSolution, fleet: list[int]) -> Conflict | None:
        """A conflict whose conditions the solution meets, or nearly meets. A known one spares a bin packing."""
        for round_up_from in BRANCHING.round_up_from:
            for type_index, vehicles in enumerate(fleet):
                items = _rounded_to_items(solution, type_index, round_up_from)
                known = smallest_applicable(self._conflicts, type_index, vehicles, items)
                if known is not None:
                    return known
                packing = BinPacking(self._bounds.problem, type_index, vehicles)
                if packing.solve(items).status == "infeasible":
                    conflict = reduce_to_conflict(packing, items, self._bounds.limits)
                    self._conflicts.append(conflict)
                    return conflict
        return None

    def _branch_on_number_of_routes(self, solution: NodeSolution) -> list[Node] | None:
        """Branch on the most fractional number of routes, or return None if none is fractional enough.

        The candidates are the routes of one type and pattern: all of them, or those of at least half a shift.
        """
        columns = solution.columns
        values: dict[Count, float] = {}
        types_and_patterns = set(zip(columns.type_index.tolist(), columns.pattern_index.tolist(), strict=True))
        for type_index, pattern_index in types_and_patterns:
            shift = float(self._bounds.fleet_constraints.shift[type_index])
            hour_thresholds = [0.0, shift / 2] if shift < math.inf else [0.0]
            for min_hours in hour_thresholds:
                count = Count(type_index, pattern_index, min_hours)
                values[count] = float(solution.values @ count.includes(columns))

        def fractionality(count: Count) -> float:
            return min(values[count] % 1, -values[count] % 1)

        most_fractional = max(sorted(values), key=fractionality)
        if fractionality(most_fractional) <= BRANCHING.min_fractionality:
            return None
        return _branch_on_count(solution.node, most_fractional, values[most_fractional])

    def _branch_on_pair_or_column(self, solution: NodeSolution) -> list[Node]:
        """Branch on whether two retailers are on one route. If no pair is fractional, branch on one column."""
        visits_in_use = solution.columns.visits[1:]  # [retailer, column in use]
        serves = self._lp.columns.visits[1:] > 0  # [retailer, column of the pool]
        together = np.triu((visits_in_use * solution.values) @ visits_in_use.T, 1)
        i, j = np.unravel_index(np.abs(together - 0.5).argmin(), together.shape)
        if _INTEGRALITY_TOLERANCE < together[i, j] < 1 - _INTEGRALITY_TOLERANCE:
            both_or_neither = serves[i] == serves[j]
            not_both = ~(serves[i] & serves[j])
            return [solution.node.with_only(both_or_neither), solution.node.with_only(not_both)]

        # The column is forced into the plan by forbidding all others that serve any of its retailers.
        chosen = np.abs(solution.values - 0.5).argmin()
        is_chosen = np.arange(len(self._lp.columns)) == solution.indices[chosen]
        overlaps = serves[visits_in_use[:, chosen] > 0].any(axis=0)
        return [solution.node.with_only(is_chosen | ~overlaps), solution.node.with_only(~is_chosen)]


def _rounded_to_items(solution: NodeSolution, type_index: int, round_up_from: float) -> list[Item]:
    """Whole routes that stand for the LP's fractional routes of one vehicle type.

    For each pattern, the values of the routes are summed from the longest route down. Each time the rounded sum rises,
    there is one more item, with the hours of the route just added. A fraction of `round_up_from` or more is rounded up.
    """
    columns = solution.columns
    head_start = 1 - round_up_from + _INTEGRALITY_TOLERANCE
    totals: dict[int, float] = defaultdict(lambda: head_start)  # by pattern
    items = []
    for k in np.argsort(-columns.hours, kind="stable").tolist():
        if columns.type_index[k] != type_index:
            continue
        pattern_index = int(columns.pattern_index[k])
        routes_before = int(totals[pattern_index])
        totals[pattern_index] += solution.values[k]
        new_routes = int(totals[pattern_index]) - routes_before
        items += [Item(pattern_index, float(columns.hours[k]))] * new_routes
    return items


def _branch_on_count(node: Node, count: Count, value: float) -> list[Node]:
    """The two children that round a fractional count down and up. The nearer one comes first."""
    down = node.with_range(count, high=math.floor(value))
    up = node.with_range(count, low=math.ceil(value))
    return [up, down] if value % 1 > 0.5 else [down, up]


def _branch_on_conflict(node: Node, conflict: Conflict, has_several_types: bool) -> list[Node]:
    """One child for each way to avoid a conflict. No plan is in two of them.

    The first child has more vehicles of the type, unless there is only one type, whose number is the fleet size. Each
    other child fails one condition, and meets all those before it.
    """
    children = []
    if has_several_types:
        vehicles = Count(conflict.type_index)
        children.append(node.with_range(vehicles, low=conflict.vehicles + 1))
        node = node.with_range(vehicles, high=conflict.vehicles)
    for condition in conflict.conditions:
        routes = Count(conflict.type_index, condition.pattern_index, condition.min_hours)
        if node.range_of(routes).low < condition.routes:
            children.append(node.with_range(routes, high=condition.routes - 1))
        node = node.with_range(routes, low=condition.routes)
    return children
