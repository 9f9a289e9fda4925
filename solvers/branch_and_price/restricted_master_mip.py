"""The restricted master MIP: the best plan among the columns of a pool, by the Pyomo models.

Where the fleet matters, the model is the integrated one, with variables for vehicles and days. Elsewhere it is the
set-partitioning model of route design.

A pool may be too large for one model. So the MIP is solved over the columns of least reduced cost, with several times
as many variables in each round. A plan costs at least the pool's dual bound plus the reduced costs of its columns,
which are not negative. So a plan that uses a column outside the model costs at least the dual bound plus the least
reduced cost outside. The lesser of this and the MIP's own bound holds for all plans of the pool.

The model gets further rows, named `cuts`, that every plan below the cost limit satisfies. They are the pool's cuts, the
limit on the cost, and the limit that follows for the sum of reduced costs. The integrated model is warm-started if the
incumbent is among its solutions.
"""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo

from cirp.formulations.integrated import MAX_COLUMNS, chosen_routes, integrated_model, set_warm_start
from cirp.formulations.route_design import route_design_model
from cirp.model.costs import Trip
from cirp.model.plan import PROOF_TOLERANCE
from cirp.model.problem import Problem
from cirp.solvers.backends.models import solve_model
from cirp.solvers.branch_and_price.column_pool import Pool
from cirp.solvers.branch_and_price.lazy_shift_constraints import solve_schedule
from cirp.solvers.branch_and_price.parameters import MIP
from cirp.solvers.branch_and_price.vehicle_assignment import try_as_incumbent
from cirp.solvers.column_generation.columns import Columns
from cirp.solvers.column_generation.fleet_size_bounds import FleetSizeBounds

_ROUNDING_MARGIN = 1e-6  # the fraction by which the cost limit is raised in the row of reduced costs


def solve_restricted_master_mip(bounds: FleetSizeBounds, pool: Pool, vehicles: int, bound: float) -> float:
    """Solve over ever more columns of a pool, until those left out cannot matter, and update the incumbent.

    `bound` is what is already proven for this many vehicles. Returns a bound that is at least as high.
    """
    if not pool.has_dual_bound:
        return bound
    limits = bounds.limits
    order = np.argsort(pool.reduced_costs, kind="stable")
    reduced_costs = pool.reduced_costs[order]
    cumulative_variables = np.cumsum(_variable_counts(bounds.problem, pool.columns, vehicles)[order])

    max_variables = MIP.first_variables
    while limits.seconds > 0 and max_variables < MIP.growth * MAX_COLUMNS:
        cost_limit = min(pool.cost_limit, bounds.incumbent_cost)
        if limits.is_within_gap(bound, cost_limit):
            break
        gap = cost_limit * (1 + PROOF_TOLERANCE) - pool.dual_bound
        useful_count = int(np.searchsorted(reduced_costs, gap, side="right"))
        affordable_count = int(np.searchsorted(cumulative_variables, min(max_variables, MAX_COLUMNS), side="right"))
        column_count = min(useful_count, affordable_count)
        if column_count > 0 and cumulative_variables[column_count - 1] * MIP.seconds_per_variable > limits.seconds:
            break

        # This bounds the plans that the model leaves out, so it is also the most that the round can prove.
        least_outside = reduced_costs[column_count] if column_count < len(reduced_costs) else math.inf
        outside_bound = min(pool.dual_bound + least_outside, cost_limit)
        if outside_bound > bound:
            subpool = pool._replace(
                columns=pool.columns[order[:column_count]],
                reduced_costs=reduced_costs[:column_count],
                cost_limit=cost_limit,
            )
            inside_bound = _solve_pool(bounds, subpool, vehicles)
            bound = max(bound, min(inside_bound, outside_bound))
        if column_count == useful_count:
            break
        max_variables *= MIP.growth
    return bound


def _variable_counts(problem: Problem, columns: Columns, vehicles: int) -> np.ndarray:
    """The most variables that each column needs: one for each vehicle and delay, if the model has a schedule."""
    if not problem.fleet_matters:
        return np.ones(len(columns))
    delay_counts = np.array([pattern.cycle // pattern.stride for pattern in problem.patterns])
    return delay_counts[columns.pattern_index] * vehicles


def _solve_pool(bounds: FleetSizeBounds, pool: Pool, vehicles: int) -> float:
    """Solve one MIP, and update the incumbent. Returns a bound on the pool's plans below its cost limit."""
    trips, column_of = pool.columns.to_trips()
    served = {stop for trip in trips for stop in trip.stops}
    if len(served) < len(bounds.problem.retailers):
        return math.inf
    if bounds.problem.fleet_matters:
        return _solve_integrated(bounds, pool, vehicles, trips, column_of)
    return _solve_route_design(bounds, pool, trips, column_of)


def _solve_route_design(
    bounds: FleetSizeBounds, pool: Pool, trips: list[Trip], column_of: dict[tuple[int, int], int]
) -> float:
    """The MIP without a schedule, in which each trip takes its cheapest pattern."""
    problem = bounds.problem
    limits = bounds.limits
    # The fleet does not matter, so either all vehicles are free, or there is one vehicle that drives everything.
    fleet_cost = float(bounds.fleet_constraints.vehicle_cost.min())
    model = route_design_model(problem, trips)
    column_of_variable = {}
    for trip_index, trip in enumerate(trips):
        cheapest_pattern = trip.patterns[trip.best]
        column_of_variable[trip_index] = column_of[trip_index, problem.pattern_index[cheapest_pattern]]
    _add_cuts(model, pool, column_of_variable, fleet_cost)

    solved = solve_model(model, seconds=limits.seconds, gap=limits.gap, solver=limits.solver)
    if solved.objective < math.inf:
        chosen = [column for key, column in column_of_variable.items() if (model.x[key].value or 0) > 0.5]
        try_as_incumbent(bounds, pool.columns[np.array(chosen)], fleet=())
    return solved.bound + fleet_cost


def _solve_integrated(
    bounds: FleetSizeBounds, pool: Pool, vehicles: int, trips: list[Trip], column_of: dict[tuple[int, int], int]
) -> float:
    """The MIP with a schedule, for exactly this many vehicles. Where vehicles are free, fewer are allowed too."""
    problem = bounds.problem
    limits = bounds.limits
    if len(trips) < vehicles and not bounds.vehicles_are_free:
        return math.inf
    model = integrated_model(problem, trips, vehicles)
    if bounds.incumbent is not None and (bounds.incumbent.vehicles == vehicles or bounds.vehicles_are_free):
        set_warm_start(model, bounds.incumbent)
    # With several types the model has more vehicles than the fleet size, and chooses among them.
    if len(model.V) <= min(vehicles, len(trips)):
        model.used.fix(1)
    elif not bounds.vehicles_are_free:
        model.size = pyo.Constraint(expr=sum(model.used.values()) == vehicles)
    column_of_variable = {}
    for key, pattern in model.patterns.items():
        trip_index, *_ = key
        column_of_variable[key] = column_of[trip_index, problem.pattern_index[pattern.earliest]]
    _add_cuts(model, pool, column_of_variable)

    solved = solve_schedule(model, seconds=limits.seconds, gap=limits.gap, solver=limits.solver)
    if solved.objective < math.inf:
        bounds.update_incumbent(chosen_routes(model))
    return solved.bound


def _add_cuts(
    model: pyo.ConcreteModel, pool: Pool, column_of_variable: dict[Any, int], constant_cost: float = 0.0
) -> None:
    """Add the pool's cuts and its cost limit. `constant_cost` is the part of a plan's cost that the model omits."""
    variables = [model.x[key] for key in column_of_variable]
    columns = list(column_of_variable.values())
    model.cuts = pyo.ConstraintList()

    def add_row(coefficient_by_column: np.ndarray, right_hand_side: float) -> None:
        coefficients = coefficient_by_column[columns].tolist()
        terms = [coefficient * x for coefficient, x in zip(coefficients, variables, strict=True) if coefficient]
        if terms:
            model.cuts.add(sum(terms) >= right_hand_side)

    for cut in pool.cuts:
        add_row(cut.coefficients(pool.columns), cut.right_hand_side)
    if 0 < pool.cost_limit < math.inf:
        model.cuts.add((model.cost.expr + constant_cost) / pool.cost_limit <= 1)
        # The reduced costs of a plan below the limit sum to at most the gap. This row says the same more sharply.
        gap = pool.cost_limit * (1 + _ROUNDING_MARGIN) - pool.dual_bound
        add_row(-pool.reduced_costs / gap, -1)
