"""Branch and bound on a pool, with no variables for days or vehicles.

All days look alike to a MIP that has them, which makes it slow. Here the LP chooses routes and patterns. Where those
would fit no schedule, the node is split by the ways in which a plan can avoid that.

A conflict is small: say, "one route of over four hours every 3 days, and one every 4". Other splits are on counts of
vehicles or routes, and on pairs of retailers.
"""

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from cirp.solvers.branch_and_price.column_pool import Pool
from cirp.solvers.branch_and_price.conflicts import Job, Need, Packing
from cirp.solvers.branch_and_price.node_lp import Count, Node, Restricted, Solution
from cirp.solvers.branch_and_price.vehicle_assignment import offer
from cirp.solvers.column_generation.fleet_size_bounds import FleetSizeBounds
from cirp.solvers.parameters import BRANCHING

_WHOLE = 1e-6


class _Conflict(NamedTuple):
    type_index: int
    vehicles: int
    needs: list[Need]


def branch(bounds: FleetSizeBounds, pool: Pool, vehicles: int) -> float:
    """Dive from the node of least bound, again and again, and offer better plans. Returns a bound on the pool's."""
    limits = bounds.limits
    if limits.closes(pool.bound, pool.ceiling) or pool.floor == -math.inf:
        return pool.bound
    tree, ticket, left = _Tree(bounds, pool, vehicles), count(), pool.ceiling
    waiting = [(pool.floor, next(ticket), tree.lp.root)]
    while waiting and limits.seconds > 0 and not limits.closes(waiting[0][0], min(pool.ceiling, bounds.cutoff)):
        bound, _, first = heapq.heappop(waiting)
        children: list[Node] | None = [first]
        while children:
            for other in children[1:]:
                heapq.heappush(waiting, (bound, next(ticket), other))
            ceiling = min(pool.ceiling, bounds.cutoff)
            solution = tree.lp.solve(children[0], ceiling, limits) if limits.seconds > 0 else None
            bound = bound if solution is None else max(bound, solution.objective)
            children = None if solution is None or limits.closes(bound, ceiling) else tree.children(solution)
        if children is None:
            left = min(left, bound)
    # Columns were barred that could not beat the best plan, so no more than its cost is proven.
    return min(left, bounds.cutoff, *(bound for bound, _, _ in waiting[:1]))


class _Tree:
    def __init__(self, bounds: FleetSizeBounds, pool: Pool, vehicles: int) -> None:
        self.bounds, self.problem = bounds, bounds.problem
        self.lp, self.conflicts = Restricted(bounds.days, pool, vehicles, bounds.typical), list[_Conflict]()

    def children(self, solution: Solution) -> list[Node] | None:
        """None if the solution is a plan, which is then offered, or if it is not known whether it is."""
        node, fleet = solution.node, solution.fleet
        if self.problem.fleet_matters:
            if (off := np.abs(fleet - fleet.round())).max() > _WHOLE:
                return _split(node, Count(int(off.argmax())), float(fleet[off.argmax()]))
            if conflict := self._conflict(solution):
                return list(_avoiding(node, conflict, several=len(fleet) > 1))
        if solution.values.min() > 1 - _WHOLE:
            offer(self.bounds, solution.columns, fleet.round().astype(int).tolist())
            return None
        return self._by_count(solution) or self._by_retailers(solution)

    def _conflict(self, solution: Solution) -> _Conflict | None:
        """What the solution has too much of, or nearly so."""
        fleet = solution.fleet.round().astype(int).tolist()
        for nearly in BRANCHING.nearly:
            for type_index, vehicles in enumerate(fleet):
                jobs = _jobs(solution, type_index, nearly)
                hours = dict[int, list[float]]()
                for job in jobs:
                    hours.setdefault(job.pattern_index, []).append(job.hours)
                known = [
                    own
                    for own in self.conflicts
                    if own.type_index == type_index and own.vehicles >= vehicles and _meets(hours, own.needs)
                ]
                if known:
                    return min(known, key=lambda own: len(own.needs))
                if (packing := Packing(self.problem, type_index, vehicles)).seats(jobs) is False:
                    self.conflicts.append(_Conflict(type_index, vehicles, packing.conflict(jobs, self.bounds.limits)))
                    return self.conflicts[-1]
        return None

    def _by_count(self, solution: Solution) -> list[Node]:
        """The routes of one type and pattern: all of them, or those that take more than half a shift."""
        columns, totals = solution.columns, dict[Count, float]()
        for type_index, pattern_index in set(
            zip(columns.type_index.tolist(), columns.pattern_index.tolist(), strict=True)
        ):
            for hours in {0.0, np.nan_to_num(self.bounds.days.shift[type_index] / 2, posinf=0.0)}:
                own = Count(type_index, pattern_index, float(hours))
                totals[own] = float(solution.values @ own.has(columns))

        def weight(own: Count) -> float:
            return min(totals[own] % 1, -totals[own] % 1)

        best = max(sorted(totals), key=weight)
        return _split(solution.node, best, totals[best]) if weight(best) > BRANCHING.least_fraction else []

    def _by_retailers(self, solution: Solution) -> list[Node]:
        """Whether two retailers share a route; where that is settled for all, whether a column is in the plan."""
        used, values, visits = solution.columns.visits[1:], solution.values, self.lp.columns.visits[1:] > 0
        together = np.triu((used * values) @ used.T, 1)
        i, j = np.unravel_index(np.abs(together - 0.5).argmin(), together.shape)
        if _WHOLE < together[i, j] < 1 - _WHOLE:
            barred = [visits[i] ^ visits[j], visits[i] & visits[j]]
        else:
            k = np.abs(values - 0.5).argmin()
            itself = np.arange(visits.shape[1]) == solution.numbers[k]
            barred = [visits[used[:, k] > 0].any(axis=0) & ~itself, itself]
        return [solution.node._replace(allowed=solution.node.allowed & ~np.packbits(own)) for own in barred]


def _jobs(solution: Solution, type_index: int, nearly: float) -> list[Job]:
    """For each pattern, from the longest down: a route once the solution has `nearly` one more of so many hours."""
    columns, totals, jobs = solution.columns, dict[int, float](), list[Job]()
    for k in np.argsort(-columns.hours, kind="stable").tolist():
        if columns.type_index[k] == type_index:
            before = totals.get(pattern_index := int(columns.pattern_index[k]), 1 - nearly + _WHOLE)
            totals[pattern_index] = before + solution.values[k]
            jobs += [Job(pattern_index, float(columns.hours[k]))] * (int(totals[pattern_index]) - int(before))
    return jobs


def _meets(hours: dict[int, list[float]], needs: list[Need]) -> bool:
    return all(
        len(own := hours.get(pattern_index, ())) >= routes and own[routes - 1] >= least
        for routes, pattern_index, least in needs
    )


def _split(node: Node, own: Count, value: float) -> list[Node]:
    fewer, more = node.limited(own, most=math.floor(value)), node.limited(own, least=math.ceil(value))
    return [more, fewer] if value % 1 > 0.5 else [fewer, more]


def _avoiding(node: Node, conflict: _Conflict, several: bool) -> Iterator[Node]:
    """Have more vehicles of the type; or else fall short of one need, and meet those before it."""
    fleet = Count(conflict.type_index)
    if several:
        yield node.limited(fleet, least=conflict.vehicles + 1)
        node = node.limited(fleet, most=conflict.vehicles)
    for routes, pattern_index, hours in conflict.needs:
        own = Count(conflict.type_index, pattern_index, hours)
        if node.counts.get(own, (0, 0))[0] < routes:
            yield node.limited(own, most=routes - 1)
        node = node.limited(own, least=routes)
