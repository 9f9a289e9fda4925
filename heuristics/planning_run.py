"""What the stages of one planning run share: the budget, the parallel jobs and the best plan so far."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from cirp.heuristics.budget import Budget
from cirp.heuristics.fixed_routes.cooling import Search
from cirp.heuristics.fixed_routes.instance import build_instance
from cirp.heuristics.indexed_routes import IndexedRoute, to_indexed_routes, to_routes
from cirp.heuristics.parameters import EFFORT
from cirp.heuristics.two_phase.parameters import FLEET
from cirp.heuristics.two_phase.phase2_fleet_design import Schedule, best_schedule, no_plan_found, polish
from cirp.model.plan import Plan
from cirp.model.rules.checker import checked_plan
from cirp.model.stock.cost_table import CostTable
from cirp.runtime.progress import Progress

Result = TypeVar("Result")
Task = Callable[[Budget, np.random.Generator], Result]
Score = tuple[float, float, float]  # as `Schedule.score`
NO_SCORE: Score = (math.inf, math.inf, math.inf)


class PlanningRun:
    def __init__(
        self,
        table: CostTable,
        budget: Budget,
        seed: int = 0,
        jobs: int = 1,
        start: Plan | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.problem, self.budget, self.jobs, self.progress = table.problem, budget, jobs, progress
        self.table, self.data = table, build_instance(table)
        self.rng = np.random.default_rng(seed)
        self.score, self.indexed_routes = NO_SCORE, list[IndexedRoute]()
        self.offers: dict[float, list[IndexedRoute]] = {}  # the valid plans that stages have ended on, by cost
        if start is not None:
            self.offer((0, table.total(start), start.vehicles), to_indexed_routes(self.problem, start.routes))

    def offer(self, score: Score, indexed_routes: list[IndexedRoute]) -> None:
        if score[0] == 0:
            self.offers.setdefault(float(f"{score[1]:.9g}"), indexed_routes)
        if score < self.score:
            self.score, self.indexed_routes = score, indexed_routes

    def side_by_side(self, tasks: Sequence[Task[Result]], share: float) -> list[Result]:
        """Run the tasks on the jobs' threads, within a share of the budget. Results come in task order."""
        results: list[Result] = []
        waves = math.ceil(len(tasks) / self.jobs)
        with ThreadPoolExecutor(self.jobs) as pool:
            for first in range(0, len(tasks), self.jobs):
                wave = tasks[first : first + self.jobs]
                budgets = [self.budget.part(share / waves, charged=k == 0) for k in range(len(wave))]
                futures = [pool.submit(*job) for job in zip(wave, budgets, self.rng.spawn(len(wave)), strict=True)]
                try:
                    while wait(futures, timeout=0.1).not_done:
                        self._report()
                except BaseException:
                    self.budget.stop.set()
                    raise
                results += [future.result() for future in futures]
        self._report()
        return results

    def _report(self) -> None:
        if self.progress is not None:
            self.progress(self.budget.used, f"best {self.score[1]:,.2f}" if self.score[0] == 0 else "")

    def rounds(self, share: float) -> int:
        """Into how many coolings to cut a share of the budget: past a certain length, restarts pay more."""
        enough = EFFORT.cooling_steps * len(self.problem.retailers) ** EFFORT.cooling_growth
        return max(1, round(share * self.budget.size / max(enough, EFFORT.shortest_cooling)))

    def schedule(self, search: Search, budget: Budget, rng: np.random.Generator) -> tuple[Score, list[IndexedRoute]]:
        """Phase 2 on the best routes of a search."""
        if search.best_cost == math.inf:
            return NO_SCORE, search.best()
        routes = to_routes(self.problem, search.best())
        schedule = best_schedule(self.table, routes, self._scrambles(len(routes), budget), rng, budget)
        return schedule.score, schedule.indexed_routes()

    def polish(self, share: float) -> None:
        """The moves of phase 2 on the best plan, with all patterns open to it."""
        if self.score[0] == 0:
            budget, schedule = self.budget.part(share), Schedule.of(self.plan(), self.rng, self.table)
            polish(schedule, self._scrambles(len(self.indexed_routes), budget), budget)
            self.offer(schedule.score, schedule.indexed_routes())

    def _scrambles(self, routes: int, budget: Budget) -> int:
        """As many as take about the time of the budget's steps."""
        if all(truck.shift_hours is None for truck in self.problem.trucks):
            return 0
        steps = (
            FLEET.steps_per_scramble
            + routes**2 * len(self.problem.patterns) * len(self.problem.trucks) / FLEET.spots_per_step
        )
        return min(FLEET.scrambles, int(budget.size / steps))

    def plan(self) -> Plan:
        if self.score[0] > 0:
            raise no_plan_found(self.problem, [] if self.score == NO_SCORE else self.indexed_routes)
        return checked_plan(self.problem, to_routes(self.problem, self.indexed_routes))

    def runners_up(self, count: int) -> list[Plan]:
        """The next best plans."""
        others = (self.offers[cost] for cost in sorted(self.offers)[1 : count + 1])
        return [checked_plan(self.problem, to_routes(self.problem, indexed_routes)) for indexed_routes in others]
