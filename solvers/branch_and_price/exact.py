"""The exact method: a proven optimum, or else the best plan and bound that the limits allow.

It solves the whole problem, or phase 1 (the routes, with free vehicles), or phase 2 (the fleet, for given routes).

The fleet size with the weakest bound gets a pool of columns that suffices for all its plans below some cost. The pool
comes from column generation and route enumeration, or from the given routes. Branch and bound searches it, and the
restricted master MIP takes whatever that leaves open. This raises the bound of that size, and may improve the
incumbent. The incumbent is optimal once the bound of every size has reached its cost. If all bounds become infinite,
no plan exists.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from cirp.formulations.assignment import assignable_trips
from cirp.model.costs import Trip
from cirp.model.fixed_routing import require_fixed_routing
from cirp.model.plan import Interrupted, Plan
from cirp.model.problem import Problem
from cirp.model.route import Route
from cirp.model.rules.checker import checked_plan
from cirp.model.rules.screening import require_possible
from cirp.model.stock.cost_table import CostTable
from cirp.runtime.errors import InfeasibleError, InputError, NoPlanError
from cirp.runtime.interrupts import interruptible
from cirp.runtime.progress import Progress
from cirp.solvers.backends.failures import has_failed
from cirp.solvers.backends.limits import Limits
from cirp.solvers.backends.models import require_solver
from cirp.solvers.branch_and_price.branch_and_bound import branch_and_bound
from cirp.solvers.branch_and_price.column_pool import enumerated_pools, pools_of_given_columns
from cirp.solvers.branch_and_price.lower_bound import compile_proofs
from cirp.solvers.branch_and_price.restricted_master_mip import solve_restricted_master_mip
from cirp.solvers.column_generation.columns import Columns
from cirp.solvers.column_generation.fleet_size_bounds import FleetSizeBounds


def exact_routes(
    problem: Problem, *, start: Plan | None = None, seconds: float | None = None, solver: str = "highs"
) -> Plan:
    """Solve phase 1 to optimality: the routes and patterns of least cost, if vehicles are free and unlimited.

    Parameters
    ----------
    problem
        The problem. Its `cost_per_day` and `max_vehicles` are ignored, but each route must still fit a shift. A
        vehicle type with `max_vehicles = 0` stays unused.
    start
        A valid plan, which becomes the first incumbent. With it, a plan is returned even if time runs out.
    seconds
        The time limit. By default there is none.
    solver
        The solver of the final MIP: "highs", or the name of any solver that Pyomo finds. LPs always go to HiGHS.

    Returns
    -------
    Plan
        A plan for the same problem with free and unlimited vehicles. Its `status` is "optimal" if that is proven, and
        else "feasible". Its `bound` is a lower bound on the cost. Under the objective "expected", the proof concerns
        the plan's `estimate`, and is reported there.

    Raises
    ------
    InfeasibleError
        If it is proven that no plan exists, or if `start` breaks a rule.
    NoPlanError
        If there is no `start`, and time ran out, the solver failed, or the routes are too many to enumerate.

    Examples
    --------
    >>> import cirp
    >>> costs = {"holding_cost": 0.5, "stop_cost": 10}
    >>> problem = cirp.Problem(
    ...     depot={"x": 0, "y": 0},
    ...     retailers=[
    ...         {"id": "A", "x": 30, "y": 40, "demand": 6, **costs},
    ...         {"id": "B", "x": 30, "y": 0, "demand": 4, **costs},
    ...     ],
    ...     fleet={"capacity": 100, "dispatch_cost": 20, "cost_per_km": 1.2, "cost_per_day": 50},
    ... )
    >>> plan = cirp.solvers.exact_routes(problem)
    >>> plan.status, round(plan.cost.total, 2), plan.cost.fleet
    ('optimal', 42.94, 0.0)
    >>> [(sorted(route.stops), route.cycle) for route in plan.routes]
    [(['A', 'B'], 9)]
    """
    require_fixed_routing(problem, "exact route design")
    problem = problem.without_fleet()
    require_possible(problem)
    compile_proofs()
    return _solve_interruptibly(CostTable.of(problem), start, Limits.of(seconds, solver=solver))


def exact_assignment(
    problem: Problem,
    routes: Iterable[Route | Sequence[str]],
    *,
    start: Plan | None = None,
    seconds: float | None = None,
    solver: str = "highs",
) -> Plan:
    """Solve phase 2 to optimality: the patterns, days and vehicles of least cost for given routes.

    Parameters
    ----------
    problem
        The problem.
    routes
        The routes, each as a `Route` or as the ids of its stops in driving order. Only their stops are kept. Together
        they must serve each retailer once.
    start
        A valid plan with exactly these routes, which becomes the first incumbent.
    seconds
        The time limit. By default there is none.
    solver
        The solver of the MIP: "highs", or the name of any solver that Pyomo finds. LPs always go to HiGHS.

    Returns
    -------
    Plan
        The best plan with these routes. Its `status` and `bound` hold only among such plans, which `fixed_routes`
        records. Files and reports therefore omit them.

    Raises
    ------
    InputError
        If `start` has other routes.
    InfeasibleError
        If the routes or `start` break a rule, or if it is proven that the routes fit no fleet that is allowed.
    NoPlanError
        If there is no `start`, and the solve ended before it found a plan.

    Examples
    --------
    Each of the two routes takes 5 hours, so one vehicle can drive both only on alternate days.

    >>> import cirp
    >>> problem = cirp.Problem(
    ...     depot={"x": 0, "y": 0},
    ...     retailers=[{"id": "A", "x": 125, "y": 0, "demand": 5}, {"id": "B", "x": -125, "y": 0, "demand": 5}],
    ...     fleet={"capacity": 10, "speed": 50, "shift_hours": 8, "cost_per_km": 1, "cost_per_day": 100},
    ...     cycles=[1, 2],
    ... )
    >>> plan = cirp.solvers.exact_assignment(problem, [["A"], ["B"]])
    >>> plan.status, plan.vehicles, round(plan.cost.total, 2)
    ('optimal', 1, 350.0)
    >>> sorted((route.cycle, route.offset) for route in plan.routes)
    [(2, 0), (2, 1)]
    """
    table = CostTable.of(problem)
    trips = assignable_trips(table, routes)
    if start is not None and {route.stops for route in start.routes} != {trip.stops for trip in trips}:
        raise InputError("the start plan has other routes; give a plan with exactly these")
    return _solve_interruptibly(table, start, Limits.of(seconds, solver=solver), trips)


def _solve_interruptibly(
    table: CostTable, start: Plan | None, limits: Limits, trips: Sequence[Trip] | None = None
) -> Plan:
    """Check the arguments and run the exact method. Ctrl-C raises `Interrupted`, which carries the incumbent."""
    require_solver(limits.solver)
    if start is not None:
        start = checked_plan(table.problem, start.routes)
    with interruptible() as stop:
        plan = solve_exactly(table, start, replace(limits, stop=stop), trips)
        plan = replace(plan, fixed_routes=trips is not None)
        if stop.is_set():
            raise Interrupted(plan)
    return plan


def solve_exactly(
    table: CostTable,
    start: Plan | None,
    limits: Limits,
    trips: Sequence[Trip] | None = None,
    progress: Progress | None = None,
) -> Plan:
    """The cheapest plan that the exact method finds, with its bound. If `trips` are given, it uses no other routes."""
    problem = table.problem
    bounds = FleetSizeBounds(table, start, limits, progress)
    if trips is None:
        pools = enumerated_pools(bounds)
    else:
        pools = pools_of_given_columns(bounds, Columns.of_trips(problem, trips))
    # The MIP gets the whole pool where there is no schedule to branch on, where the routes are given, and where the
    # user has asked for another solver.
    uses_branching = problem.fleet_matters and trips is None and limits.solver == "highs"
    for vehicles, pool in pools:
        bound = branch_and_bound(bounds, pool, vehicles) if uses_branching else pool.lower_bound
        bounds.raise_bound(vehicles, solve_restricted_master_mip(bounds, pool, vehicles, bound))

    if bounds.incumbent is not None:
        return table.bounded(bounds.incumbent, bounds.lower_bound)
    if bounds.lower_bound == math.inf:
        raise InfeasibleError(_infeasibility_message(problem))
    if limits.seconds == 0:
        raise NoPlanError("the solver was stopped before it found a plan. One may still exist: give it longer")
    if has_failed(limits.stop):
        raise NoPlanError("HiGHS failed before it found a plan. One may still exist: search for one to start from")
    raise NoPlanError("there are too many routes to list them. A plan may still exist: search for one to start from")


def _infeasibility_message(problem: Problem) -> str:
    """The message that no plan exists, with the limits that the user could raise."""
    if any(vehicle_type.max_vehicles is not None for vehicle_type in problem.vehicle_types):
        limit = "within the max_vehicles of the fleet and its types"
    elif problem.fleet.max_vehicles is not None:
        limit = f"with max_vehicles = {problem.fleet.max_vehicles}"
    else:
        return "no plan exists (proven); raise shift_hours"
    return f"no plan exists {limit} (proven); raise max_vehicles or shift_hours"
