"""What the LP of the proofs does for the hybrid search: it rules out fleet sizes, and recombines routes.

Sets of routes that serve everyone are enumerated by rising reduced cost, and each goes to an exact search for a
schedule. Under a budget of steps the LP's work is counted in steps, so that the run stays reproducible.
"""

from functools import cached_property

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.fixed_routes.route_pool import RoutePool
from cirp.heuristics.indexed_routes import to_indexed_routes
from cirp.heuristics.planning_run import PlanningRun
from cirp.planning.hybrid.parameters import SET_PARTITIONING
from cirp.solvers.backends.limits import Limits
from cirp.solvers.branch_and_price.column_pool import pool_among
from cirp.solvers.branch_and_price.exact_covers import enumerate_covers
from cirp.solvers.column_generation.columns import Columns
from cirp.solvers.column_generation.fleet_size_bounds import FleetSizeBounds
from cirp.solvers.column_generation.main_loop import ColumnGeneration


class Adviser:
    """It has nothing to say without a valid plan, or where an LP of that size would take too much of the budget."""

    def __init__(self, run: PlanningRun) -> None:
        self.run, self._seen, self._asked = run, list[Columns](), set[int]()
        count = len(run.problem.retailers)
        self.affordable = (
            count <= SET_PARTITIONING.most_retailers and run.budget.size >= SET_PARTITIONING.least_steps * count**2
        )

    @property
    def ready(self) -> bool:
        return self.affordable and self.run.score[0] == 0

    def note(self, routes: RoutePool | None) -> None:
        if routes is not None:
            self._seen.append(Columns(self.run.problem, *routes))
        while sum(map(len, self._seen[1:])) > SET_PARTITIONING.most_columns:
            del self._seen[0]

    def rules_out(self, vehicles: int, share: float = 0.0) -> bool:
        """Whether every plan on so many vehicles is proven dearer than the best. Each size may once take a share."""
        if not self._brief(Budget(0)):
            return False
        if share and vehicles not in self._asked and self.run.budget.left:
            self._asked.add(vehicles)
            self._brief(self.run.budget.part(share))
            self._generation.challenge(vehicles, self._sightings())
        return self._generation.bounds.excludes(vehicles)

    def recombine(self, budget: Budget, _: np.random.Generator) -> None:
        """Set partitioning on the best plan's fleet. While it finishes in time, more routes are priced for it."""
        if not self._brief(budget):
            return
        generation, bounds, problem = self._generation, self._generation.bounds, self.run.problem
        assert bounds.plan is not None
        self._seen.append(Columns.of_plan(self.run.table, bounds.plan))
        free = not bounds.days.vehicle_cost.any() and len(problem.trucks) == 1
        used = map(min, bounds.plan.vehicles_by_type.values(), problem.max_vehicles_by_type)  # a start may have more
        fleet = [problem.max_fleet_size] if free else list(map(int, used))
        known = 0
        while known < len(
            columns := Columns.joined(problem, [self._sightings(), generation.real_columns()]).distinct()
        ):
            bounds.limits, known = Limits.within(budget.part(SET_PARTITIONING.cutting)), len(columns)
            pool = pool_among(bounds, columns, sum(fleet))
            bounds.limits = Limits.within(budget)
            enumerate_covers(bounds, pool, fleet)
            bounds.limits = Limits.within(budget.part(SET_PARTITIONING.pricing))
            generation.extend(sum(fleet), pool.columns)
        self.run.offer((0, bounds.cutoff, bounds.plan.vehicles), to_indexed_routes(problem, bounds.plan.routes))

    def _brief(self, budget: Budget) -> bool:
        if not self.ready:
            return False
        bounds = self._generation.bounds
        bounds.limits = Limits.within(budget)
        if self.run.score[1] < bounds.cutoff * (1 - 1e-9):
            bounds.offer(list(self.run.plan().routes))
        return True

    @cached_property
    def _generation(self) -> ColumnGeneration:
        return ColumnGeneration(
            FleetSizeBounds(self.run.table, self.run.plan(), Limits(), parts=SET_PARTITIONING.parts)
        )

    def _sightings(self) -> Columns:
        return Columns.joined(self.run.problem, self._seen).distinct()
