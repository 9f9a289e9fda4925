"""The best plan of a pool, by the Pyomo models.

Where the schedule matters, the integrated model gets what branching has left; with another solver, or given routes, it
gets all. Elsewhere the pool goes to route design. The model gets the pool's cuts as `cuts`, with a row that keeps the
sum of reduced costs within the gap. It runs on the columns of least reduced cost, with several times as many variables
each round, and is warm-started if the best plan is among its solutions.
"""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from cirp.formulations.integrated import MOST_COLUMNS, chosen_routes, integrated_model, set_start
from cirp.formulations.route_design import route_design_model
from cirp.model.plan import PROOF_TOLERANCE
from cirp.solvers.backends.models import solve_model
from cirp.solvers.branch_and_price.column_pool import Pool
from cirp.solvers.branch_and_price.lazy_shift_constraints import solve_schedule
from cirp.solvers.branch_and_price.vehicle_assignment import offer
from cirp.solvers.column_generation.fleet_size_bounds import FleetSizeBounds
from cirp.solvers.parameters import EXACT


def settle(bounds: FleetSizeBounds, pool: Pool, vehicles: int, bound: float) -> float:
    """Solve over ever more columns, until those left out cannot matter. Returns the `bound` of the pool, raised."""
    problem, limits, order = bounds.problem, bounds.limits, np.argsort(pool.reduced, kind="stable")
    ascending = np.append(pool.reduced[order], math.inf)
    variants = np.array([pattern.cycle // pattern.stride for pattern in problem.patterns])
    width = variants[pool.columns.pattern_index[order]] * vehicles if problem.fleet_matters else np.ones(len(order))
    variables, allowed = np.cumsum(width), EXACT.first_columns
    while limits.seconds > 0 and pool.floor > -math.inf and allowed < EXACT.growth * MOST_COLUMNS:
        if limits.closes(bound, ceiling := min(pool.ceiling, bounds.cutoff)):
            break
        useful = int(np.searchsorted(ascending[:-1], ceiling * (1 + PROOF_TOLERANCE) - pool.floor, side="right"))
        count = min(useful, int(np.searchsorted(variables, min(allowed, MOST_COLUMNS), side="right")))
        if count and variables[count - 1] * EXACT.seconds_per_column > limits.seconds:
            break
        if (reach := min(pool.floor + ascending[count], ceiling)) > bound:
            part = pool._replace(columns=pool.columns[order[:count]], reduced=ascending[:count], ceiling=ceiling)
            bound = max(bound, min(_solve(bounds, part, vehicles), reach))
        if count == useful:
            break
        allowed *= EXACT.growth
    return bound


def _solve(bounds: FleetSizeBounds, pool: Pool, vehicles: int) -> float:
    """Offer the pool's best plan. Returns a bound on its plans below the ceiling."""
    problem, limits, (trips, column) = bounds.problem, bounds.limits, pool.columns.trips()
    paid = bounds.days.vehicle_cost
    if len({stop for trip in trips for stop in trip.stops}) < len(problem.retailers):
        return math.inf
    if not problem.fleet_matters:
        model, fixed = route_design_model(problem, trips), float(paid.min())
        best = {r: column[r, problem.pattern_index[t.patterns[t.best]]] for r, t in enumerate(trips)}
        _add_cuts(model, pool, best, fixed)
        solved = solve_model(model, seconds=limits.seconds, gap=limits.gap, solver=limits.solver)
        if solved.objective < math.inf:
            offer(bounds, pool.columns[np.array([k for r, k in best.items() if (model.x[r].value or 0) > 0.5])], ())
        return solved.bound + fixed
    if len(trips) < vehicles and paid.any():
        return math.inf
    model = integrated_model(problem, trips, vehicles)
    if bounds.plan is not None and (bounds.plan.vehicles == vehicles or not paid.any()):
        set_start(model, bounds.plan)
    if len(model.V) <= min(vehicles, len(trips)):
        model.used.fix(1)
    elif paid.any():
        model.size = pyo.Constraint(expr=sum(model.used.values()) == vehicles)
    _add_cuts(
        model,
        pool,
        {key: column[key[0], problem.pattern_index[pattern.earliest]] for key, pattern in model.rhythms.items()},
    )
    solved = solve_schedule(model, seconds=limits.seconds, gap=limits.gap, solver=limits.solver)
    if solved.objective < math.inf:
        bounds.offer(chosen_routes(model))
    return solved.bound


def _add_cuts(model: pyo.ConcreteModel, pool: Pool, column: dict[Any, int], fixed: float = 0.0) -> None:
    """The pool's cuts, and its ceiling: once on the cost, and once on the reduced costs, which say it more sharply."""
    variables, numbers = [model.x[key] for key in column], list(column.values())
    model.cuts = pyo.ConstraintList()

    def add(coefficients: np.ndarray, least: float) -> None:
        if terms := [own * x for own, x in zip(coefficients[numbers].tolist(), variables, strict=True) if own]:
            model.cuts.add(sum(terms) >= least)

    for cut in pool.cuts:
        add(cut.coefficients(pool.columns), cut.least)
    if 0 < pool.ceiling < math.inf:
        model.cuts.add((model.cost.expr + fixed) / pool.ceiling <= 1)
        add(-pool.reduced / (pool.ceiling * (1 + 1e-6) - pool.floor), -1)
