import math

import brute_force
import pytest
from hypothesis import given
from support import (
    HEURISTICS,
    PROBLEMS,
    PUBLIC,
    examples,
    needs_public,
    seeds,
    some,
    spokes,
    tiny_problem,
)

import cirp


@pytest.mark.parametrize("path", some(sorted(PROBLEMS.glob("[sm]*/*.json"))), ids=lambda path: path.stem)
def test_every_problem_gets_a_valid_plan_with_any_cycles(path):
    problem = cirp.read(path)
    for variant in (problem, problem.replace(cycles=range(1, 29))):
        for method in HEURISTICS:
            assert cirp.check(cirp.plan(variant, method=method, iterations=2000)) == []


@given(seeds)
@examples(40)
def test_heuristics_against_brute_force(seed):
    problem = tiny_problem(seed)
    optimum = brute_force.optimum(problem)
    if optimum == math.inf:
        with pytest.raises((cirp.InfeasibleError, cirp.NoPlanError)):
            cirp.plan(problem, iterations=2000)
        return
    assert cirp.plan(problem, iterations=10_000).cost.total == pytest.approx(optimum)
    try:
        assert cirp.plan(problem, method="two-phase", iterations=2000).cost.total >= optimum - 1e-9
    except cirp.NoPlanError:
        assert problem.fleet.max_vehicles is not None


@pytest.mark.parametrize("method", [*HEURISTICS, "exact"])
def test_a_retailer_that_can_only_be_reached_past_others(method):
    ring = [[0, 1, 50, 50], [50, 0, 1, 50], [50, 50, 0, 1], [1, 50, 50, 0]]
    retailers = [{"id": name, "demand": 1} for name in "ABC"]
    problem = cirp.Problem(retailers=retailers, distances=ring, fleet={"capacity": 9, "speed": 1, "shift_hours": 5})
    assert [route.stops for route in cirp.plan(problem, method=method, iterations=2000).routes] == [("A", "B", "C")]


@pytest.mark.parametrize("method", HEURISTICS)
@pytest.mark.parametrize("cycles", [[31, 37, 41], [359, 365, 366]])
def test_long_coprime_cycles(method, cycles):
    # Coprime cycles always meet, so the one vehicle must run all five-hour routes on one cycle: the longest.
    plan = cirp.plan(spokes([5] * 6, cycles), method=method, iterations=2000)
    assert plan.cost.total == pytest.approx(100 + 6 * 5 / cycles[-1])


@needs_public
@pytest.mark.parametrize(
    ("name", "best"), [("A-n32-k5", 784), ("E-n13-k4", 247), ("P-n16-k8", 450), ("CMT1", 524.61), ("CMT6", 555.43)]
)
def test_published_cvrp_values(name, best):
    problem = cirp.read(PUBLIC / "cvrp" / f"{name}.vrp", round_distances=not name.startswith("CMT"))
    assert cirp.plan(problem, iterations=150_000).cost.total == pytest.approx(best, abs=0.005)
