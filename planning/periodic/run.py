"""What the stages of one planning run for periodic routes have in common: the search spaces and the results.

Of all results within half a percent of the cheapest, the one that repeats soonest is returned. It is never dearer than
a plan that was given to start from, or than the best plan with fixed routes.
"""

import math
from typing import NamedTuple

from cirp.heuristics.budget import Budget
from cirp.heuristics.parallel_run import ParallelRun, rounded_cost
from cirp.heuristics.periodic.instance import SearchSpace, search_space
from cirp.heuristics.periodic.plans import period_of, to_plan, to_solution
from cirp.heuristics.periodic.solutions import NO_SOLUTION, Solution
from cirp.heuristics.travel import Travel
from cirp.model.plan import Plan
from cirp.model.rules.periodic_screening import remedy_for_tight_limits
from cirp.model.stock.cost_table import CostTable
from cirp.planning.periodic.parameters import STAGES
from cirp.runtime.errors import NoPlanError
from cirp.runtime.progress import Progress


class Result(NamedTuple):
    """A valid plan, or a feasible solution that is yet to become one."""

    cost: float  # a day, by the cost table, with the fleet
    period: int  # the days after which it repeats
    found: Solution | Plan


class PeriodicRun(ParallelRun):
    """One run of the method, which minimises the costs in `table`."""

    def __init__(self, table: CostTable, budget: Budget, seed: int, jobs: int, progress: Progress | None) -> None:
        super().__init__(budget, seed, jobs, progress)
        self.table = table
        self.problem = table.problem
        self.travel = Travel.of(self.problem)
        self.results: list[Result] = []  # by rising cost, and among equals in the order in which they came
        self._cost_of_given_plans = math.inf  # the least of those that do not come from the periodic search
        self._spaces: dict[int, SearchSpace | None] = {}

    def space(self, period: int) -> SearchSpace | None:
        """The search space of a period that divides the problem's, or None if some retailer has no pattern in it."""
        if period not in self._spaces:
            self._spaces[period] = search_space(self.table, self.travel, period)
        return self._spaces[period]

    @property
    def best_cost(self) -> float:
        """The cost a day of the cheapest result; inf without one."""
        return self.results[0].cost if self.results else math.inf

    def record_solution(self, cost: float, solution: Solution) -> None:
        """Record a feasible solution, whose cost includes the vehicles that it uses."""
        self._record(rounded_cost(cost), solution.period, solution)

    def record_plan(self, plan: Plan) -> None:
        """Record a valid plan that does not come from the periodic search."""
        cost = rounded_cost(self.table.total(plan))
        self._cost_of_given_plans = min(self._cost_of_given_plans, cost)
        self._record(cost, period_of(plan.routes), plan)

    def _record(self, cost: float, period: int, found: Solution | Plan) -> None:
        if any((result.cost, result.period) == (cost, period) for result in self.results):
            return
        self.results.append(Result(cost, period, found))
        self.results.sort(key=lambda result: result.cost)

    def best_solution_in(self, space: SearchSpace) -> tuple[float, Solution]:
        """The cheapest result that repeats within the period of a space, with its cost; or inf and no solution."""
        for cost, period, found in self.results:
            if space.period % period == 0:
                return cost, to_solution(space, found.routes) if isinstance(found, Plan) else found
        return math.inf, NO_SOLUTION

    def start_for(self, space: SearchSpace) -> Solution:
        """The cheapest result as a solution to start from. A plan that repeats later is cut off after the period."""
        if self.results and isinstance(plan := self.results[0].found, Plan):
            return to_solution(space, plan.routes)
        _, solution = self.best_solution_in(space)
        return solution

    def plans(self, count: int) -> list[Plan]:
        """The plan to return, and then other results by rising cost, up to `count` in all. Each is checked."""
        if not self.results:
            raise NoPlanError(
                "the search found no plan that keeps all limits. One may still exist: search longer, or "
                f"{remedy_for_tight_limits(self.problem)}"
            )
        highest_cost = min(self.best_cost * (1 + STAGES.tolerance_for_shorter_period), self._cost_of_given_plans)
        cheap_enough = [result for result in self.results if result.cost <= highest_cost]
        chosen = min(cheap_enough, key=lambda result: result.period)
        others = [result for result in self.results if result is not chosen]
        return [self._as_plan(result) for result in [chosen, *others][:count]]

    def _as_plan(self, result: Result) -> Plan:
        if isinstance(result.found, Plan):
            return result.found
        space = self.space(result.period)
        assert space is not None
        return to_plan(space, result.found)
