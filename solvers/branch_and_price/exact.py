"""Proven optima of phase 1, of phase 2 and of the whole problem, or the best plan and bound in time."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from cirp.formulations.assignment import assignable_trips
from cirp.model.costs import Trip
from cirp.model.plan import Interrupted, Plan
from cirp.model.problem import Problem
from cirp.model.route import Route
from cirp.model.rules.checker import checked_plan
from cirp.model.rules.screening import require_possible
from cirp.model.stock.cost_table import CostTable
from cirp.runtime.errors import InfeasibleError, InputError, NoPlanError
from cirp.runtime.interrupts import interruptible
from cirp.runtime.progress import Progress
from cirp.solvers.backends.limits import Limits
from cirp.solvers.backends.models import require_solver
from cirp.solvers.branch_and_price.branching import branch
from cirp.solvers.branch_and_price.column_pool import pools, pools_of
from cirp.solvers.branch_and_price.lower_bound import compile_proofs
from cirp.solvers.branch_and_price.restricted_master_mip import settle
from cirp.solvers.column_generation.columns import Columns
from cirp.solvers.column_generation.fleet_size_bounds import FleetSizeBounds


def exact_routes(
    problem: Problem, *, start: Plan | None = None, seconds: float | None = None, solver: str = "highs"
) -> Plan:
    """Phase 1 alone, as a plan for the same problem with free and unlimited vehicles."""
    problem = problem.without_fleet()
    require_possible(problem)
    compile_proofs()
    return _solve(CostTable.of(problem), start, Limits.of(seconds, solver=solver))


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
    return _solve(table, start, Limits.of(seconds, solver=solver), trips)


def _solve(table: CostTable, start: Plan | None, limits: Limits, trips: Sequence[Trip] | None = None) -> Plan:
    require_solver(limits.solver)
    start = None if start is None else checked_plan(table.problem, start.routes)
    with interruptible() as stop:
        plan = replace(best_plan(table, start, replace(limits, stop=stop), trips), fixed_routes=trips is not None)
        if stop.is_set():
            raise Interrupted(plan)
    return plan


def best_plan(
    table: CostTable,
    start: Plan | None,
    limits: Limits,
    trips: Sequence[Trip] | None = None,
    progress: Progress | None = None,
) -> Plan:
    """The cheapest plan, of any routes or only of `trips`, from the pools of each fleet size that might beat the best.

    HiGHS gets what branching leaves. Another solver gets the whole pool, since the user has asked for it.
    """
    bounds = FleetSizeBounds(table, start, limits, progress)
    branching = limits.solver == "highs" and trips is None and table.problem.fleet_matters
    narrowed = pools(bounds) if trips is None else pools_of(bounds, Columns.of_trips(table.problem, trips))
    for vehicles, pool in narrowed:
        bound = branch(bounds, pool, vehicles) if branching else pool.bound
        bounds.raise_to(vehicles, settle(bounds, pool, vehicles, bound))
    if bounds.plan is not None:
        return table.bounded(bounds.plan, bounds.least)
    if bounds.least < math.inf and limits.seconds > 0:
        raise NoPlanError(
            "there are too many routes to list them. A plan may still exist: search for one to start from"
        )
    if bounds.least < math.inf:
        raise NoPlanError("the solver was stopped before it found a plan. One may still exist: give it longer")
    problem, limit = table.problem, ""
    if any(type_index.max_vehicles for type_index in problem.vehicle_types):
        limit = " within the max_vehicles of the fleet and its types"
    elif problem.fleet.max_vehicles is not None:
        limit = f" with max_vehicles = {problem.fleet.max_vehicles}"
    raise InfeasibleError(f"no plan exists{limit} (proven); raise {'max_vehicles or ' if limit else ''}shift_hours")
