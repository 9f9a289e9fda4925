import math

import brute_force
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import seeds, spokes, tiny_week

import cirp
from cirp.heuristics.budget import Budget
from cirp.heuristics.fixed_routes.instance import build_instance
from cirp.heuristics.fixed_routes.parameters import FAST_RISING, SLOW_RISING
from cirp.heuristics.fixed_routes.search import Search
from cirp.heuristics.fixed_routes.working_arrays import FleetMix
from cirp.heuristics.indexed_routes import to_routes
from cirp.model.rules.screening import require_possible
from cirp.model.stock.cost_table import CostTable


def search_with_rising_penalties(problem, rising_penalties, steps=600):
    """A finished joint search on one vehicle of each type."""
    instance = build_instance(CostTable.of(problem))
    mix = FleetMix((1,) * len(problem.trucks))
    search = Search(instance, np.random.default_rng(0), mix=mix, hour_price=10.0, rising_penalties=rising_penalties)
    return search.run(Budget(steps), collect_routes=True)


@given(seeds, st.sampled_from([FAST_RISING, SLOW_RISING]))
@settings(max_examples=60)
def test_a_search_with_rising_penalties_reports_only_complete_plans_and_valid_routes(seed, rising_penalties):
    problem = tiny_week(seed).replace(fleet={"max_vehicles": None})
    try:
        require_possible(problem)
    except cirp.InfeasibleError:
        assume(False)
    search = search_with_rising_penalties(problem, rising_penalties)
    if search.best_cost < math.inf:
        routes = to_routes(problem, search.best_routes())
        assert sorted(stop for route in routes for stop in route.stops) == sorted(problem.ids)
        assert brute_force.plan_cost(problem, routes) <= search.best_cost * (1 + 1e-9)
    for sites, pattern_index, type_index, cost, hours in zip(*search.route_pool(), strict=True):
        pattern = problem.patterns[pattern_index]
        order = sites[sites > 0].tolist()
        figures = brute_force.cost_rate(problem, problem.trucks[type_index], order, pattern.cycle, pattern.offsets)
        assert figures == pytest.approx((cost, hours))


@pytest.mark.parametrize("rising_penalties", [FAST_RISING, SLOW_RISING])
def test_a_solution_with_an_unserved_retailer_is_never_feasible(rising_penalties):
    assert search_with_rising_penalties(spokes([5, 5], [1]), rising_penalties).best_cost == math.inf
    assert search_with_rising_penalties(spokes([5, 5], [1, 2]), rising_penalties).best_cost == pytest.approx(105)
