"""Proven optima of phase 1, of phase 2 and of the whole problem, or the best plan and bound in time."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from cirp.formulations.enumeration import feasible_trips
from cirp.formulations.integrated import MOST_COLUMNS, chosen_routes, integrated_model, set_start
from cirp.formulations.route_design import chosen_trips, route_design_model
from cirp.formulations.shifts import add_day
from cirp.model.checker import checked_plan, fixed_trips
from cirp.model.costs import Trip
from cirp.model.plan import PROOF_TOLERANCE, Interrupted, Plan, Route
from cirp.model.problem import Problem, within
from cirp.model.screening import require_possible
from cirp.model.workload import Duty, busiest_day
from cirp.runtime.errors import InfeasibleError, InputError, NoPlanError
from cirp.runtime.interrupts import interruptible
from cirp.solvers.backends.limits import Limits
from cirp.solvers.backends.models import Solved, require_solver, solve_model
from cirp.solvers.proofs.relaxation import Pairs
from cirp.solvers.tuning import EXACT


def without_fleet(problem: Problem) -> Problem:
    """The problem of phase 1: vehicles are free and unlimited."""
    return problem.replace(fleet={"cost_per_day": 0, "max_vehicles": None})


def exact_routes(
    problem: Problem, *, start: Plan | None = None, seconds: float | None = None, solver: str = "highs"
) -> Plan:
    """Phase 1 alone, as a plan for the same problem with free and unlimited vehicles."""
    problem, limits = without_fleet(problem), Limits.of(seconds, solver=solver)
    require_possible(problem)
    return _solve(problem, feasible_trips(problem), start, limits)


def exact_assignment(
    problem: Problem,
    routes: Iterable[Route | Sequence[str]],
    *,
    start: Plan | None = None,
    seconds: float | None = None,
    solver: str = "highs",
) -> Plan:
    """Phase 2 alone. The status and the bound speak of plans with these routes only."""
    trips = fixed_trips(problem, routes)
    if start is not None and {route.stops for route in start.routes} != {trip.stops for trip in trips}:
        raise InputError("the start plan has other routes; give a plan with exactly these")
    return _solve(problem, trips, start, Limits.of(seconds, solver=solver), fixed_routes=True)


def _solve(
    problem: Problem, trips: Sequence[Trip], start: Plan | None, limits: Limits, fixed_routes: bool = False
) -> Plan:
    require_solver(limits.solver)
    start = None if start is None else checked_plan(problem, start.routes)
    with interruptible() as stop:
        plan = replace(best_of_trips(problem, trips, start, replace(limits, stop=stop)), fixed_routes=fixed_routes)
        if stop.is_set():
            raise Interrupted(plan)
    return plan


def best_of_trips(problem: Problem, trips: Sequence[Trip], start: Plan | None, limits: Limits) -> Plan:
    """The cheapest plan made of some of `trips`, by one MIP for each fleet size that might beat the best."""
    fleet = problem.fleet
    search = _Search(problem, limits, start)
    bound = search.run(trips) if trips else math.inf
    if search.best is not None:
        return search.best.with_bound(bound)
    if bound < math.inf:
        raise NoPlanError("the solver was stopped before it found a plan. One may still exist: give it longer")
    limit = "" if fleet.max_vehicles is None else f" with max_vehicles = {fleet.max_vehicles}"
    raise InfeasibleError(f"no plan exists{limit} (proven); raise {'max_vehicles or ' if limit else ''}shift_hours")


class _Search:
    def __init__(self, problem: Problem, limits: Limits, start: Plan | None) -> None:
        self.problem, self.limits, self.best = problem, limits, start
        self.scheduled = problem.fleet_matters

    @property
    def cutoff(self) -> float:
        return math.inf if self.best is None else self.best.cost.total

    def run(self, trips: Sequence[Trip]) -> float:
        """Improve `best`, and return a lower bound on all plans."""
        fleet, limits = self.problem.fleet, self.limits
        most = min(len(self.problem.retailers), len(trips), fleet.max_vehicles or len(trips))
        if not self.scheduled:
            trips = [trip._replace(cycles=(trip.best_cycle,)) for trip in trips]
        pairs = Pairs(self.problem, trips)
        loosest = pairs.relax(most, limits.seconds, limits.stop)
        if loosest is None or loosest.bound == math.inf:
            return fleet.cost_per_day if loosest is None else math.inf
        if not self.scheduled or fleet.cost_per_day == 0:
            return self._settle(pairs, most, fleet.cost_per_day + loosest.bound, loosest.reduced)
        sizes, beyond = [], math.inf
        for vehicles in range(1, most + 1):
            least = vehicles * fleet.cost_per_day + loosest.bound
            relaxed = None if least >= self.cutoff else pairs.relax(vehicles, limits.seconds, limits.stop)
            if relaxed is None:
                beyond = least
                break
            sizes.append((vehicles * fleet.cost_per_day + relaxed.bound, vehicles, relaxed.reduced))
        sizes.sort(key=lambda size: size[:2])
        return min([beyond, *(self._settle(pairs, vehicles, bound, reduced) for bound, vehicles, reduced in sizes)])

    def _settle(self, pairs: Pairs, vehicles: int, floor: float, reduced: np.ndarray) -> float:
        """Solve one fleet size over ever more pairs, until those left out cannot matter. Returns its bound."""
        order = np.argsort(reduced, kind="stable")
        ascending = np.append(reduced[order], math.inf)
        width = pairs.cycle[order] * vehicles if self.scheduled else np.ones(len(order))
        columns, bound, allowed = np.cumsum(width), floor, EXACT.first_columns
        slack = max(self.limits.gap, PROOF_TOLERANCE / 2)
        while bound * (1 + slack) < self.cutoff and self.limits.seconds > 0 and allowed < EXACT.growth * MOST_COLUMNS:
            useful = int(np.searchsorted(ascending[:-1], self.cutoff * (1 + PROOF_TOLERANCE) - floor, side="right"))
            count = min(useful, int(np.searchsorted(columns, min(allowed, MOST_COLUMNS), side="right")))
            if count and columns[count - 1] * EXACT.seconds_per_column > self.limits.seconds:
                break
            solved = self._solve(pairs.subset(np.sort(order[:count])), vehicles)
            bound = max(bound, min(solved.bound, floor + ascending[count]))
            if count == useful:
                break
            allowed *= EXACT.growth
        return bound

    def _solve(self, trips: list[Trip], vehicles: int) -> Solved:
        if not self.scheduled:
            return self._solve_routes(trips)
        model = integrated_model(self.problem, trips, vehicles)
        if len(model.V) < vehicles and self.problem.fleet.cost_per_day > 0:
            return Solved("infeasible", math.inf, math.inf)
        warm = self.best is not None and set_start(model, self.best.routes)
        for v in model.V:
            model.used[v].fix(1)
        cutoff = self.cutoff
        if not warm and 0 < cutoff < math.inf:
            model.beat = pyo.Constraint(expr=model.cost.expr / cutoff <= 1)
        solved = solve_schedule(model, seconds=self.limits.seconds, gap=self.limits.gap, solver=self.limits.solver)
        if solved.objective < math.inf:
            self._offer(chosen_routes(model))
        return solved._replace(bound=min(solved.bound, cutoff))

    def _solve_routes(self, trips: list[Trip]) -> Solved:
        fleet, limits = self.problem.fleet, self.limits
        model = route_design_model(self.problem, trips)
        solved = solve_model(model, seconds=limits.seconds, gap=limits.gap, solver=limits.solver)
        if solved.objective < math.inf:
            own = fleet.shift_hours is not None
            self._offer([Route(t.stops, t.best_cycle, 0, v * own) for v, t in enumerate(chosen_trips(model))])
        return solved._replace(bound=solved.bound + fleet.cost_per_day)

    def _offer(self, routes: list[Route]) -> None:
        plan = checked_plan(self.problem, routes)
        if plan.cost.total < self.cutoff * (1 - 1e-12):
            self.best = plan


def solve_schedule(
    model: pyo.ConcreteModel, *, seconds: float | None = None, gap: float = 0.0, solver: str = "highs"
) -> Solved:
    """Solve an integrated or assignment model, adding the days that it overloads round by round."""
    bound, limits = -math.inf, Limits.of(seconds, gap, solver)
    while True:
        solved = solve_model(model, seconds=limits.seconds, gap=limits.gap, solver=limits.solver)
        bound = max(bound, solved.bound)
        if solved.objective == math.inf or not _cut_overloads(model):
            return solved._replace(bound=bound)
        if limits.seconds == 0:
            return Solved("unknown", math.inf, bound)
        model.x.set_values(dict.fromkeys(model.x))


def _cut_overloads(model: pyo.ConcreteModel) -> bool:
    chosen = [column for column, x in model.x.items() if (x.value or 0) > 0.5]
    overloaded = False
    for vehicle in model.V:
        own = [column for column in chosen if column[3] == vehicle]
        peak = busiest_day([Duty(T, o, model.trips[r].hours) for r, T, o, _ in own])
        if not within(peak.hours, model.shift_hours):
            overloaded = True
            add_day(model, peak.day)
            # The clique as well: it also cuts off an excess that is within the solver's own tolerance.
            model.day.add(sum(model.x[own[k]] for k in peak.duties) <= len(peak.duties) - 1)
    return overloaded
