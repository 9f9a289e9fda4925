import math

import brute_force
import numpy as np
import pytest
from hypothesis import assume, given
from support import clashing, examples, load_problem, seeds, tiny_problem, tiny_week

import cirp
from cirp.heuristics.budget import Budget
from cirp.heuristics.fixed_routes.cooling import Search
from cirp.heuristics.planning_run import PlanningRun
from cirp.model.stock.cost_table import CostTable
from cirp.planning.hybrid.set_partitioning import Adviser


def advised(problem, iterations=0):
    """An adviser that knows of a poor plan."""
    try:
        poor = cirp.plan(problem, method="two-phase", iterations=iterations)
    except (cirp.NoPlanError, cirp.InfeasibleError):
        assume(False)
    return Adviser(PlanningRun(CostTable.of(problem), Budget(10**8), start=poor)), poor


def optimum_on(problem, vehicles):
    """With at most so many vehicles; with exactly so many if that is cheaper than with one fewer."""
    return brute_force.optimum(problem.replace(fleet={"max_vehicles": vehicles})) if vehicles else math.inf


@given(seeds)
@examples(40)
def test_no_fleet_size_with_a_better_plan_is_ruled_out(seed):
    problem = (tiny_problem(seed), tiny_week(seed), clashing(seed, 4))[seed % 3]
    assume(problem.fleet_matters)
    adviser, poor = advised(problem)
    optima = [optimum_on(problem, vehicles) for vehicles in range(problem.max_fleet_size + 1)]
    for vehicles in range(1, len(optima)):
        if optima[vehicles] < optima[vehicles - 1] and optima[vehicles] <= poor.cost.total:
            assert not adviser.rules_out(vehicles, 0.1)


def test_a_fleet_that_is_too_small_or_too_dear_is_ruled_out():
    problem = load_problem("medium/n40-s6")  # whose proven optimum has 2 vehicles
    adviser = Adviser(PlanningRun(CostTable.of(problem), Budget(10**8), start=cirp.plan(problem, iterations=100_000)))
    assert [adviser.rules_out(vehicles, 0.1) for vehicles in (1, 2, 3, 4)] == [True, False, True, True]


def test_routes_that_were_seen_recombine_into_a_better_plan():
    problem = load_problem("medium/n40-s0")
    adviser, poor = advised(problem)
    rng = np.random.default_rng(0)
    adviser.note(Search(adviser.run.data, rng).run(Budget(5000), watched=True).sightings())
    adviser.recombine(Budget(200_000), rng)
    better = adviser.run.plan()
    assert better.cost.total == pytest.approx(adviser.run.score[1])
    assert better.cost.total < 0.995 * poor.cost.total


@pytest.mark.parametrize("jobs", [1, 2])
def test_advice_keeps_a_budget_of_steps_reproducible(jobs):
    problem = load_problem("medium/n40-s4")
    first, second = (cirp.plan(problem, iterations=40_000, jobs=jobs) for _ in range(2))
    assert Adviser(PlanningRun(CostTable.of(problem), Budget(40_000))).affordable
    assert first == second
