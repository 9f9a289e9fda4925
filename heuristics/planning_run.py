"""What the stages of one planning run for fixed routes have in common: the incumbent, and fleet design.

The incumbent is the result with the lowest score so far. It may still use more vehicles than the problem allows.
"""

import math

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.fixed_routes.instance import build_instance
from cirp.heuristics.fixed_routes.search import Search
from cirp.heuristics.indexed_routes import IndexedRoute, to_indexed_routes, to_routes
from cirp.heuristics.parallel_run import ParallelRun, rounded_cost
from cirp.heuristics.parameters import EFFORT
from cirp.heuristics.score import NO_SCORE, Score, ScoredRoutes, no_plan_found
from cirp.heuristics.travel import Travel
from cirp.heuristics.two_phase.parameters import FLEET_DESIGN
from cirp.heuristics.two_phase.phase2_fleet_design import best_schedule, improve_with_scrambles
from cirp.heuristics.two_phase.phase2_schedule import Schedule
from cirp.model.plan import Plan
from cirp.model.rules.checker import checked_plan
from cirp.model.stock.cost_table import CostTable
from cirp.runtime.progress import Progress


class PlanningRun(ParallelRun):
    """One run of a planning method, which minimises the costs in `table`. A valid `start` is its first incumbent."""

    def __init__(
        self,
        table: CostTable,
        budget: Budget,
        seed: int = 0,
        jobs: int = 1,
        start: Plan | None = None,
        progress: Progress | None = None,
        travel: Travel | None = None,
    ) -> None:
        super().__init__(budget, seed, jobs, progress)
        self.problem = table.problem
        self.table = table
        self.instance = build_instance(table, travel)  # the problem as arrays, for ruin and recreate
        self.best_score = NO_SCORE  # the score of the incumbent
        self.best_routes: list[IndexedRoute] = []  # the routes of the incumbent
        # The routes of each valid plan that a stage has recorded, by its rounded cost.
        self.feasible_results: dict[float, list[IndexedRoute]] = {}
        if start is not None:
            score = Score(excess_vehicles=0, cost=table.total(start), vehicles=start.vehicles)
            self.record_result(score, to_indexed_routes(self.problem, start.routes))

    # The incumbent

    @property
    def best_cost(self) -> float:
        """The cost a day of the incumbent if it is a valid plan, and else inf."""
        return self.best_score.cost if self.best_score.is_feasible else math.inf

    def record_result(self, score: Score, routes: list[IndexedRoute]) -> None:
        """Record the result of a stage. It becomes the incumbent if its score is the lowest so far."""
        if score.is_feasible:
            self.feasible_results.setdefault(rounded_cost(score.cost), routes)
        if score < self.best_score:
            self.best_score = score
            self.best_routes = routes

    def plan(self) -> Plan:
        """The incumbent as a checked plan. Raises `NoPlanError` if there is none, or if it has too many vehicles."""
        if self.best_score == NO_SCORE:
            raise no_plan_found(self.problem, [])
        if not self.best_score.is_feasible:
            raise no_plan_found(self.problem, self.best_routes)
        return self._checked_plan(self.best_routes)

    def runners_up(self, count: int) -> list[Plan]:
        """Up to `count` of the valid plans that come after the cheapest, by rising cost."""
        costs = sorted(self.feasible_results)[1 : count + 1]
        return [self._checked_plan(self.feasible_results[cost]) for cost in costs]

    def _checked_plan(self, routes: list[IndexedRoute]) -> Plan:
        return checked_plan(self.problem, to_routes(self.problem, routes))

    # The budget

    def annealing_runs_in(self, fraction: float) -> int:
        """The number of annealing runs to divide a fraction of the budget into.

        Beyond a certain length, a restart gains more than a longer run does.
        """
        retailers = len(self.problem.retailers)
        steps_per_run = EFFORT.annealing_steps_factor * retailers**EFFORT.annealing_steps_power
        steps_per_run = max(steps_per_run, EFFORT.min_annealing_steps)
        return max(1, round(fraction * self.budget.total_steps / steps_per_run))

    # Fleet design (phase 2), which both heuristics use

    def design_fleet(self, search: Search, budget: Budget, rng: np.random.Generator) -> ScoredRoutes:
        """Phase 2 on the best routes of a search. It leaves the incumbent as it is, so a parallel task may call it."""
        if search.best_cost == math.inf:
            return ScoredRoutes(NO_SCORE, search.best_routes())
        routes = to_routes(self.problem, search.best_routes())
        scrambles = self._scrambles_within(budget, len(routes))
        schedule = best_schedule(self.table, routes, scrambles, rng, budget)
        return ScoredRoutes(schedule.score, schedule.indexed_routes())

    def polish(self, fraction: float) -> None:
        """Improve a feasible incumbent by the moves of phase 2, which may use any of the problem's patterns."""
        if not self.best_score.is_feasible:
            return
        budget = self.budget.part(fraction)
        schedule = Schedule.of(self.plan(), self.rng, self.table)
        scrambles = self._scrambles_within(budget, len(self.best_routes))
        improve_with_scrambles(schedule, scrambles, budget)
        self.record_result(schedule.score, schedule.indexed_routes())

    def _scrambles_within(self, budget: Budget, route_count: int) -> int:
        """The number of scrambles that take about as long as the budget's steps. It is 0 if no shift is limited."""
        if all(truck.shift_hours is None for truck in self.problem.trucks):
            return 0
        shift_checks = route_count**2 * len(self.problem.patterns) * len(self.problem.trucks)
        steps_per_scramble = FLEET_DESIGN.fixed_steps_per_scramble + shift_checks / FLEET_DESIGN.shift_checks_per_step
        return min(FLEET_DESIGN.scrambles, int(budget.total_steps / steps_per_scramble))
