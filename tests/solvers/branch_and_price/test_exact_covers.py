"""The search for exact covers against brute force."""

import math
from itertools import permutations

import brute_force
import pytest
from hypothesis import assume, given
from support import clashing, examples, seeds, tiny_problem, tiny_week

import cirp
from cirp.model.costs import measure_trip
from cirp.model.stock.cost_table import CostTable
from cirp.solvers.backends.limits import Limits
from cirp.solvers.branch_and_price.column_pool import pool_of_given_columns
from cirp.solvers.branch_and_price.exact_covers import search_exact_covers
from cirp.solvers.column_generation.columns import Columns
from cirp.solvers.column_generation.fleet_size_bounds import FleetSizeBounds


@given(seeds)
@examples(25)
def test_enumeration_finds_the_optimum_among_all_routes(seed):
    problem = (tiny_problem(seed), tiny_week(seed), clashing(seed, 4))[seed % 3]
    assume(problem.fleet_matters)
    optimum = brute_force.optimum(problem)
    assume(optimum < math.inf)
    try:
        poor = cirp.plan(problem, method="two-phase", iterations=0)
    except cirp.NoPlanError:
        assume(False)
    fleet = list(cirp.plan(problem, method="exact", iterations=0).vehicles_by_type.values())
    orders = (order for size in range(len(problem.ids)) for order in permutations(problem.ids, size + 1))
    trips = [measure_trip(problem, order, truck.name) for order in orders for truck in problem.trucks]
    within_shift = [trip for trip in trips if trip.hours <= problem.truck(trip.vehicle_type).shift]
    columns = Columns.of_trips(problem, within_shift)
    bounds = FleetSizeBounds(CostTable.of(problem), poor, Limits())
    search_exact_covers(bounds, pool_of_given_columns(bounds, columns, sum(fleet)), fleet)
    assert bounds.incumbent.cost.total == pytest.approx(optimum)
