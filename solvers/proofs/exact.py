"""Proven optima of phase 1, of phase 2 and of the whole problem, or the best plan and bound in time."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

from cirp.formulations.assignment import assignable_trips
from cirp.formulations.enumeration import priced_trips
from cirp.formulations.integrated import MOST_COLUMNS, chosen_columns, chosen_routes, integrated_model, set_start
from cirp.formulations.route_design import chosen_trips, route_design_model
from cirp.formulations.shifts import add_day
from cirp.model.costs import Trip
from cirp.model.plan import PROOF_TOLERANCE, Interrupted, Plan, Route
from cirp.model.problem import Problem, within
from cirp.model.rules.checker import checked_plan
from cirp.model.rules.screening import require_possible
from cirp.model.rules.workload import Duty, busiest_day
from cirp.model.stock.cost_table import CostTable
from cirp.runtime.errors import InfeasibleError, InputError, NoPlanError
from cirp.runtime.interrupts import interruptible
from cirp.solvers.backends.limits import Limits
from cirp.solvers.backends.models import Solved, require_solver, solve_model
from cirp.solvers.proofs.fleet_hours import cheapest_fleets
from cirp.solvers.proofs.relaxation import Pairs
from cirp.solvers.tuning import EXACT


def exact_routes(
    problem: Problem, *, start: Plan | None = None, seconds: float | None = None, solver: str = "highs"
) -> Plan:
    """Phase 1 alone, as a plan for the same problem with free and unlimited vehicles."""
    problem, limits = problem.without_fleet(), Limits.of(seconds, solver=solver)
    require_possible(problem)
    table = CostTable.of(problem)
    return _solve(table, priced_trips(table), start, limits)


def exact_assignment(
    problem: Problem,
    routes: Iterable[Route | Sequence[str]],
    *,
    start: Plan | None = None,
    seconds: float | None = None,
    solver: str = "highs",
) -> Plan:
    """Phase 2 alone. The status and the bound speak of plans with these routes only."""
    table = CostTable.of(problem)
    trips = assignable_trips(table, routes)
    if start is not None and {route.stops for route in start.routes} != {trip.stops for trip in trips}:
        raise InputError("the start plan has other routes; give a plan with exactly these")
    return _solve(table, trips, start, Limits.of(seconds, solver=solver), fixed_routes=True)


def _solve(
    table: CostTable, trips: Sequence[Trip], start: Plan | None, limits: Limits, fixed_routes: bool = False
) -> Plan:
    require_solver(limits.solver)
    start = None if start is None else checked_plan(table.problem, start.routes)
    with interruptible() as stop:
        plan = replace(best_of_trips(table, trips, start, replace(limits, stop=stop)), fixed_routes=fixed_routes)
        if stop.is_set():
            raise Interrupted(plan)
    return plan


def best_of_trips(table: CostTable, trips: Sequence[Trip], start: Plan | None, limits: Limits) -> Plan:
    """The cheapest plan made of some of `trips`, by one MIP for each fleet size that might beat the best."""
    search = _Search(table, limits, start)
    bound = search.run(trips) if trips else math.inf
    if search.best is not None:
        return table.bounded(search.best, bound)
    if bound < math.inf:
        raise NoPlanError("the solver was stopped before it found a plan. One may still exist: give it longer")
    problem, limit = table.problem, ""
    if any(kind.max_vehicles for kind in problem.vehicle_types):
        limit = " within the max_vehicles of the fleet and its types"
    elif problem.fleet.max_vehicles is not None:
        limit = f" with max_vehicles = {problem.fleet.max_vehicles}"
    raise InfeasibleError(f"no plan exists{limit} (proven); raise {'max_vehicles or ' if limit else ''}shift_hours")


class _Search:
    def __init__(self, table: CostTable, limits: Limits, start: Plan | None) -> None:
        self.table, self.problem, self.limits, self.best = table, table.problem, limits, start
        self.cutoff = math.inf if start is None else table.total(start)
        self.scheduled = self.problem.fleet_matters
        self.prices = np.array([truck.cost_per_day for truck in self.problem.trucks])

    def run(self, trips: Sequence[Trip]) -> float:
        """Improve `best`, and return a lower bound on all plans."""
        limits, most = self.limits, min(self.problem.most_vehicles, len(trips))
        if not self.scheduled:
            trips = [trip.only([trip.best]) for trip in trips]
        pairs, fleets = Pairs(self.problem, trips), cheapest_fleets(self.problem, self.prices).tolist()
        loosest = pairs.relax(most, 0 * self.prices, limits.seconds, limits.stop)
        if loosest is None or loosest.bound == math.inf:
            return fleets[0] if loosest is None else math.inf
        if not self.scheduled or not self.prices.any():
            return self._settle(pairs, most, fleets[0] + loosest.bound, loosest.reduced)
        sizes, beyond = [], math.inf
        for vehicles in range(1, most + 1):
            least = fleets[vehicles - 1] + loosest.bound
            relaxed = None if least >= self.cutoff else pairs.relax(vehicles, self.prices, limits.seconds, limits.stop)
            if relaxed is None:
                beyond = least
                break
            sizes.append((relaxed.bound, vehicles, relaxed.reduced))
        sizes.sort(key=lambda size: size[:2])
        return min([beyond, *(self._settle(pairs, vehicles, bound, reduced) for bound, vehicles, reduced in sizes)])

    def _settle(self, pairs: Pairs, vehicles: int, floor: float, reduced: np.ndarray) -> float:
        """Solve one fleet size over ever more pairs, until those left out cannot matter. Returns its bound."""
        order = np.argsort(reduced, kind="stable")
        ascending = np.append(reduced[order], math.inf)
        variants = np.array([beat.cycle // beat.stride for beat in self.problem.rhythms])
        width = variants[pairs.rank[order]] * vehicles if self.scheduled else np.ones(len(order))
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
        if len(trips) < vehicles and self.prices.any():
            return Solved("infeasible", math.inf, math.inf)
        warm = self.best is not None and set_start(model, self.best)
        if len(model.V) <= min(vehicles, len(trips)):
            model.used.fix(1)
        elif self.prices.any():
            model.size = pyo.Constraint(expr=sum(model.used.values()) == vehicles)
            warm = warm and self.best is not None and self.best.vehicles == vehicles
        cutoff = self.cutoff
        if not warm and 0 < cutoff < math.inf:
            model.beat = pyo.Constraint(expr=model.cost.expr / cutoff <= 1)
        solved = solve_schedule(model, seconds=self.limits.seconds, gap=self.limits.gap, solver=self.limits.solver)
        if solved.objective < math.inf:
            self._offer(chosen_routes(model))
        return solved._replace(bound=min(solved.bound, cutoff))

    def _solve_routes(self, trips: list[Trip]) -> Solved:
        limits = self.limits
        model = route_design_model(self.problem, trips)
        solved = solve_model(model, seconds=limits.seconds, gap=limits.gap, solver=limits.solver)
        if solved.objective < math.inf:
            self._offer([self._alone(trip, number) for number, trip in enumerate(chosen_trips(model))])
        return solved._replace(bound=solved.bound + float(self.prices.min()))

    def _alone(self, trip: Trip, number: int) -> Route:
        """On a vehicle of its own, or on its type's only one if that has no shift."""
        kind, trucks = self.problem.kind[trip.vehicle_type], self.problem.trucks
        vehicle = kind if trucks[kind].shift_hours is None else len(trucks) + number
        return Route.on(trip.stops, trip.rhythms[trip.best], vehicle, trip.vehicle_type)

    def _offer(self, routes: list[Route]) -> None:
        plan = checked_plan(self.problem, routes)
        if (cost := self.table.total(plan)) < self.cutoff * (1 - 1e-12):
            self.best, self.cutoff = plan, cost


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
    chosen, overloaded = chosen_columns(model), False
    for vehicle in model.V:
        own = [
            (column, offset) for column in chosen if column[3] == vehicle for offset in model.rhythms[column].offsets
        ]
        peak = busiest_day([Duty(T, offset, model.trips[r].hours) for (r, T, _, _), offset in own])
        if not within(peak.hours, model.trucks[vehicle].shift_hours):
            overloaded = True
            add_day(model, peak.day)
            # The clique as well: it also cuts off an excess that is within the solver's own tolerance.
            model.day.add(sum(model.x[own[k][0]] for k in peak.duties) <= len(peak.duties) - 1)
    return overloaded
