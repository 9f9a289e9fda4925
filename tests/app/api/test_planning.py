import math

import pytest
from support import (
    HEURISTICS,
    load_plan,
    load_problem,
    spokes,
)

import cirp


@pytest.mark.parametrize("method", HEURISTICS)
@pytest.mark.parametrize("jobs", [1, 3])
def test_the_same_seed_iterations_and_jobs_give_the_same_plan(method, jobs):
    problem = load_problem("medium/n100-s5")
    first, again, other = (cirp.plan(problem, method=method, iterations=5000, jobs=jobs, seed=s) for s in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("method", HEURISTICS)
@pytest.mark.parametrize("effort", [{"iterations": 0}, {"iterations": 300}, {"seconds": 0}])
def test_a_start_is_never_made_worse(method, effort):
    start = load_plan("n100-s2")
    assert cirp.plan(start.problem, method=method, start=start, **effort).cost.total <= start.cost.total + 1e-9


def test_a_start_for_another_problem_is_refused():
    with pytest.raises(cirp.InfeasibleError, match="start plan does not suit"):
        cirp.plan(load_problem("medium/n40-s0"), start=load_plan("n100-s2"))


@pytest.mark.parametrize("method", HEURISTICS)
@pytest.mark.parametrize("cost", [0, 1])
def test_max_vehicles_is_honoured_though_vehicles_are_cheap(method, cost):
    problem = load_problem("medium/n40-s3").replace(fleet={"cost_per_day": cost})
    assert cirp.plan(problem, method=method, iterations=30_000).vehicles > 2
    assert cirp.plan(problem.replace(fleet={"max_vehicles": 2}), method=method, iterations=30_000).vehicles == 2


@pytest.mark.parametrize("method", HEURISTICS)
def test_a_failed_search_claims_no_proof(method):
    with pytest.raises(cirp.NoPlanError, match=r"max_vehicles = 1 \(its best needs 2\)\. One may still exist"):
        cirp.plan(spokes([5, 5], [1], max_vehicles=1), method=method, iterations=500)


@pytest.mark.parametrize(
    "arguments",
    [
        {"method": "hybird"},
        {"seconds": math.nan},
        {"seconds": 1, "iterations": 1},
        {"jobs": 0},
        {"seed": -1},
        {"gap": 0.1},
    ],
)
def test_bad_arguments(arguments):
    with pytest.raises(cirp.InputError, match=next(iter(arguments))):
        cirp.plan(spokes([1], [1]), **arguments)
