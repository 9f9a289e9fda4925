"""The plan with fixed routes for a periodic problem. It is a periodic plan too, and at the same cost.

The search for fixed routes moves all the days of a route at once. Where retailers do best on the same days as their
neighbours, it therefore reaches plans that the periodic search would take much longer to find.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from statistics import fmean

from cirp.heuristics.parameters import EFFORT
from cirp.heuristics.planning_run import PlanningRun
from cirp.model.patterns import weekdays
from cirp.model.plan import Plan
from cirp.model.routing import FIXED_ROUTING, periodic_keys
from cirp.model.rules.checker import require_valid
from cirp.model.rules.screening import can_serve
from cirp.model.stock.cost_table import CostTable
from cirp.planning.hybrid.stages import hybrid
from cirp.planning.periodic.parameters import FLEET_CHOICE
from cirp.planning.periodic.run import PeriodicRun
from cirp.runtime.errors import NoPlanError


def fixed_table(table: CostTable) -> CostTable | None:
    """The table of a periodic problem for fixed routes with the same patterns, or None if it can have no such plan."""
    problem = table.problem
    if any(periodic_keys(problem)):
        return None
    calendar = problem.calendar
    week = len(problem.factors)
    changes: dict[str, object] = dict(FIXED_ROUTING)
    if calendar is None:
        changes["cycles"] = [pattern.cycle for pattern in problem.patterns]
    else:
        weekly = [weekdays(pattern, calendar) for pattern in problem.patterns if pattern.cycle == week]
        changes["calendar"] = {"patterns": weekly or None}
        changes["cycles"] = [pattern.cycle for pattern in problem.patterns if pattern.cycle != week]
    fixed_problem = problem.replace(**changes)
    return replace(table, problem=fixed_problem) if can_serve(fixed_problem).any(axis=1).all() else None


class FixedRoutes:
    """The searches for fixed routes within one run for a periodic problem."""

    def __init__(self, run: PeriodicRun) -> None:
        self.run = run
        self.table = fixed_table(run.table)
        self.best: Plan | None = None  # as a plan for the problem of `table`
        self.cost = math.inf

    def search(self, fraction: float, method: Callable[[PlanningRun], Plan] = hybrid) -> None:
        """Improve the fixed routes within a fraction of the budget, if there can be any, and record the result."""
        if self.table is None:
            return
        run = self.run
        seed = int(run.rng.integers(2**63))
        budget = run.budget.part(fraction, steps_per_second=EFFORT.steps_per_second)
        fixed_run = PlanningRun(self.table, budget, seed, run.jobs, self.best, self._report, run.travel)
        with suppress(NoPlanError):
            self.best = method(fixed_run)
            self.cost = fixed_run.best_cost
            run.record_plan(require_valid(Plan(run.problem, self.best.routes)))

    @property
    def optimistic_cost(self) -> float:
        """What a longer search might reach: the best cost, less a vehicle if the idle hours add up to one."""
        if self.best is None:
            return math.inf
        visits = self.best.visits
        idle_vehicles = 0.0
        vehicle_costs = []
        for vehicle, routes in visits.routes_by_vehicle.items():
            truck = visits.truck(vehicle)
            vehicle_costs.append(truck.cost_per_day)
            if truck.shift_hours:
                hours = sum(visits.trips[route].hours / visits.route_patterns[route].interval for route in routes)
                idle_vehicles += 1 - hours / (FLEET_CHOICE.utilisation * truck.shift_hours)
        return self.cost - fmean(vehicle_costs) if idle_vehicles >= 1 else self.cost

    def _report(self, _done: float, _note: str) -> None:
        self.run.report_progress()
