"""Ruling out fleet sizes, and set-partitioning recombination, within the hybrid method."""

import math

import brute_force
import numpy as np
import pytest
from hypothesis import assume, given
from support import clashing, examples, load_problem, seeds, tiny_problem, tiny_week

import cirp
from cirp.heuristics.budget import Budget
from cirp.heuristics.fixed_routes.search import Search
from cirp.heuristics.planning_run import PlanningRun
from cirp.model.stock.cost_table import CostTable
from cirp.planning.hybrid.set_partitioning import SetPartitioner


def with_poor_plan(problem, iterations=0):
    """The set partitioning of a run that starts from a poor plan, and that plan."""
    try:
        poor = cirp.plan(problem, method="two-phase", iterations=iterations)
    except (cirp.NoPlanError, cirp.InfeasibleError):
        assume(False)
    return SetPartitioner(PlanningRun(CostTable.of(problem), Budget(10**8), start=poor)), poor


def optimum_on(problem, vehicles):
    """The optimum with at most this many vehicles. It uses them all if it is below the optimum with one fewer."""
    return brute_force.optimum(problem.replace(fleet={"max_vehicles": vehicles})) if vehicles else math.inf


@given(seeds)
@examples(40)
def test_no_fleet_size_with_a_better_plan_is_ruled_out(seed):
    problem = (tiny_problem(seed), tiny_week(seed), clashing(seed, 4))[seed % 3]
    assume(problem.fleet_matters)
    partitioning, poor = with_poor_plan(problem)
    optima = [optimum_on(problem, vehicles) for vehicles in range(problem.max_fleet_size + 1)]
    for vehicles in range(1, len(optima)):
        if optima[vehicles] < optima[vehicles - 1] and optima[vehicles] <= poor.cost.total:
            assert not partitioning.rules_out(vehicles, 0.1)


def test_a_fleet_that_is_too_small_or_too_dear_is_ruled_out():
    problem = load_problem("medium/n40-s6")  # whose proven optimum has 2 vehicles
    start = cirp.plan(problem, iterations=100_000)
    partitioning = SetPartitioner(PlanningRun(CostTable.of(problem), Budget(10**8), start=start))
    assert [partitioning.rules_out(vehicles, 0.1) for vehicles in (1, 2, 3, 4)] == [True, False, True, True]


def test_pooled_routes_recombine_into_a_better_plan():
    problem = load_problem("medium/n40-s0")
    partitioning, poor = with_poor_plan(problem)
    rng = np.random.default_rng(0)
    partitioning.add_routes(Search(partitioning.run.instance, rng).run(Budget(5000), collect_routes=True).route_pool())
    partitioning.recombine(Budget(200_000), rng)
    better = partitioning.run.plan()
    _, recorded_cost, _ = partitioning.run.best_score
    assert better.cost.total == pytest.approx(recorded_cost)
    assert better.cost.total < 0.995 * poor.cost.total


@pytest.mark.parametrize("jobs", [1, 2])
def test_set_partitioning_keeps_a_budget_of_steps_reproducible(jobs):
    problem = load_problem("medium/n40-s4")
    first, second = (cirp.plan(problem, iterations=40_000, jobs=jobs) for _ in range(2))
    assert SetPartitioner(PlanningRun(CostTable.of(problem), Budget(40_000))).affordable
    assert first == second
