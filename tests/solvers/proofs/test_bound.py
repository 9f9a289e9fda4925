import math

import brute_force
import pytest
from hypothesis import assume, given, settings
from support import cold, load_problem, seeds, small_optima, spokes, tiny_problem

import cirp
from cirp.model.stock.cost_table import CostTable
from cirp.solvers.backends.limits import Limits
from cirp.solvers.proofs.bound import bounded


@given(seeds)
@settings(max_examples=80)
def test_the_bound_never_passes_the_optimum(seed):
    problem = tiny_problem(seed)
    assume((optimum := brute_force.optimum(problem)) < math.inf)
    try:
        poor = cirp.plan(problem, iterations=0)
    except cirp.NoPlanError:
        poor = cold(problem)
    assert (
        bounded(CostTable.of(poor.problem), poor, Limits.of(0)).least
        <= bounded(CostTable.of(poor.problem), poor, Limits.of(30)).least
        <= optimum
    )


@pytest.mark.parametrize("row", small_optima()[::3], ids=lambda row: row["name"])
def test_the_bound_is_valid_whenever_it_is_stopped(row):
    poor = cirp.plan(load_problem(f"small/{row['name']}"), iterations=0)
    bounds = [bounded(CostTable.of(poor.problem), poor, Limits.of(seconds)).least for seconds in (0, 0.01, 0.05, 60)]
    assert max(bounds) <= float(row["optimum"]) * (1 + 1e-6)
    assert bounds[-1] == pytest.approx(float(row["optimum"]), rel=1e-6)


def test_the_bound_keeps_the_routes_whole():
    # Three 5-hour days have the hours of 1.875 vehicles, but no two of them fit one.
    plan = cirp.plan(spokes([5, 5, 5], [1]), bound=True, iterations=100)
    assert plan.bound == plan.cost.total == 315
