"""Set partitioning within the hybrid method: it rules out fleet sizes, and recombines the routes of the route pool.

The *route pool* holds the routes that the heuristic searches have met. They are the first columns of a column
generation, which serves two purposes.

Ruling out a fleet size
    The Lagrangian bound holds for all plans of a fleet size, whether or not their routes are in the pool. Once it is
    above the cost of the best plan, the search can skip that size without loss.
Set-partitioning recombination
    Sets of routes that serve each retailer once are enumerated by rising reduced cost, and an exact bin packing looks
    for the schedule of each. This is a heuristic, since it sees only the route pool and the generated columns.

Under a budget of steps, all this work is counted in steps and never by the clock, so that a run stays reproducible.
"""

from functools import cached_property

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.fixed_routes.route_pool import RoutePool
from cirp.heuristics.indexed_routes import to_indexed_routes
from cirp.heuristics.planning_run import PlanningRun
from cirp.heuristics.score import Score
from cirp.model.plan import Plan
from cirp.planning.hybrid.parameters import SET_PARTITIONING
from cirp.solvers.backends.limits import Limits
from cirp.solvers.branch_and_price.column_pool import pool_of_given_columns
from cirp.solvers.branch_and_price.exact_covers import search_exact_covers
from cirp.solvers.column_generation.columns import Columns
from cirp.solvers.column_generation.fleet_size_bounds import FleetSizeBounds
from cirp.solvers.column_generation.main_loop import ColumnGeneration

_MIN_IMPROVEMENT = 1e-9  # the fraction by which the run's best plan must be cheaper to replace the incumbent


class SetPartitioner:
    """The route pool and the column generation of one planning run.

    It does nothing until the run has a valid plan, nor where the LP would take too much of the run's budget.
    """

    def __init__(self, run: PlanningRun) -> None:
        self.run = run
        self._route_pool: list[Columns] = []  # in batches, the oldest first
        self._attempted_sizes: set[int] = set()  # the fleet sizes on whose bound some budget has been spent
        retailer_count = len(run.problem.retailers)
        # Whether the problem is small enough, and the budget large enough, for the LP to be used at all.
        self.affordable = (
            retailer_count <= SET_PARTITIONING.max_retailers
            and run.budget.total_steps >= SET_PARTITIONING.min_steps_per_retailer_squared * retailer_count**2
        )

    @property
    def ready(self) -> bool:
        """Whether the LP is affordable, and the run has a plan within the limits on its vehicles."""
        return self.affordable and self.run.best_score.is_feasible

    def add_routes(self, routes: RoutePool | None) -> None:
        """Add the routes of one search to the route pool. The oldest batch is dropped while the others fill it."""
        if routes is not None:
            sites, pattern_index, type_index, cost, hours = routes
            self._route_pool.append(Columns(self.run.problem, sites, pattern_index, type_index, cost, hours))
        while sum(map(len, self._route_pool[1:])) > SET_PARTITIONING.max_pool_columns:
            del self._route_pool[0]

    def rules_out(self, vehicles: int, budget_fraction: float = 0.0) -> bool:
        """Whether every plan with this many vehicles is proven to cost more than the run's best plan.

        Once for each fleet size, a fraction of the run's budget may be spent on raising its bound.
        """
        if not self.ready:
            return False
        self._update_incumbent()
        bounds = self._generation.bounds
        if budget_fraction and vehicles not in self._attempted_sizes and self.run.budget.is_left:
            self._attempted_sizes.add(vehicles)
            bounds.limits = Limits.within(self.run.budget.part(budget_fraction))
            self._generation.try_to_exclude(vehicles, self._pooled_columns())
        return bounds.excludes(vehicles)

    def recombine(self, budget: Budget, _rng: np.random.Generator) -> None:
        """Recombine the pooled routes on the fleet of the best plan, and give the result to the run.

        Each time that all combinations have been tried, column generation adds routes for another try. The method has
        the signature of a task of the run, but draws no random numbers.
        """
        if not self.ready:
            return
        self._update_incumbent()
        problem = self.run.problem
        generation = self._generation
        bounds = generation.bounds
        self._route_pool.append(Columns.of_plan(self.run.table, self._incumbent))
        fleet = self._incumbent_fleet()
        vehicles = sum(fleet)

        tried_count = 0
        while True:
            columns = Columns.joined(problem, [self._pooled_columns(), generation.elementary_columns()]).distinct()
            if len(columns) <= tried_count:
                break
            tried_count = len(columns)
            bounds.limits = Limits.within(budget.part(SET_PARTITIONING.lp_fraction))
            pool = pool_of_given_columns(bounds, columns, vehicles)
            bounds.limits = Limits.within(budget)
            search_exact_covers(bounds, pool, fleet)
            bounds.limits = Limits.within(budget.part(SET_PARTITIONING.pricing_fraction))
            generation.generate_columns(vehicles, pool.columns)

        score = Score(excess_vehicles=0, cost=bounds.incumbent_cost, vehicles=self._incumbent.vehicles)
        self.run.record_result(score, to_indexed_routes(problem, self._incumbent.routes))

    @cached_property
    def _generation(self) -> ColumnGeneration:
        """The column generation, which is set up on first use, when the run has a valid plan."""
        bounds = FleetSizeBounds(
            self.run.table, self.run.plan(), Limits(), max_shift_parts=SET_PARTITIONING.max_shift_parts
        )
        return ColumnGeneration(bounds)

    @property
    def _incumbent(self) -> Plan:
        incumbent = self._generation.bounds.incumbent
        assert incumbent is not None
        return incumbent

    def _update_incumbent(self) -> None:
        """Make the run's best plan the incumbent of the bounds, if it is cheaper."""
        bounds = self._generation.bounds
        if self.run.best_score.cost < bounds.incumbent_cost * (1 - _MIN_IMPROVEMENT):
            bounds.update_incumbent(list(self.run.plan().routes))

    def _incumbent_fleet(self) -> list[int]:
        """The incumbent's vehicles of each type. If there is one type and it is free, all that are allowed."""
        problem = self.run.problem
        if self._generation.bounds.vehicles_are_free and len(problem.trucks) == 1:
            return [problem.max_fleet_size]
        # A start plan may have more vehicles of a type than any plan needs, and than the LP allows.
        used_and_limits = zip(self._incumbent.vehicles_by_type.values(), problem.max_vehicles_by_type, strict=True)
        return [int(min(used, limit)) for used, limit in used_and_limits]

    def _pooled_columns(self) -> Columns:
        """The cheapest route of the pool for each set of retailers, pattern and vehicle type."""
        return Columns.joined(self.run.problem, self._route_pool).distinct()
