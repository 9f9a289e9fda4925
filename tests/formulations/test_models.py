import math

import brute_force
import pyomo.environ as pyo
import pytest
from hypothesis import assume, given
from support import seeds, spokes, tiny_problem, worked_example

import cirp
from cirp import formulations, solvers


@given(seeds)
def test_the_models_as_they_stand_equal_brute_force(seed):
    problem = tiny_problem(seed)
    assume((optimum := brute_force.optimum(problem)) < math.inf)
    model = formulations.integrated_model(problem)
    assert solvers.solve_model(model).objective == pytest.approx(optimum)
    assert cirp.check(cirp.Plan(problem, formulations.chosen_routes(model))) == []
    routes_only = solvers.solve_model(formulations.route_design_model(problem)).objective
    assert routes_only == pytest.approx(brute_force.routes_only_optimum(problem))
    assert solvers.exact_routes(problem).cost.total == pytest.approx(routes_only)


def test_days_are_added_where_the_cycles_are_too_many(tmp_path):
    problem = spokes([5, 5, 5], range(1, 61))
    problem = problem.replace(
        retailers=[{"id": f"R{i}", "demand": 1, "storage": s} for i, s in enumerate([60, 59, 49])]
    )
    model = formulations.assignment_model(problem, [["R0"], ["R1"], ["R2"]], vehicles=1)
    assert not model.all_days
    with pytest.raises(cirp.InputError, match="gains its days"):
        solvers.export_model(model, tmp_path / "model.lp")
    # No two routes may meet: each pair of cycles needs a common factor, and for three routes not just 2.
    best = min(
        5 / a + 5 / b + 5 / c
        for a in range(50, 61)
        for b in range(50, 60)
        for c in range(40, 50)
        if min(math.gcd(a, b), math.gcd(a, c), math.gcd(b, c)) > 1
        and max(math.gcd(a, b), math.gcd(a, c), math.gcd(b, c)) > 2
    )
    assert solvers.exact_assignment(problem, [["R0"], ["R1"], ["R2"]]).cost.total == pytest.approx(100 + best)


def test_a_model_can_be_extended():
    model = formulations.integrated_model(worked_example())
    assert solvers.solve_model(model).objective == pytest.approx(42.9444, abs=5e-5)
    model.weekly = pyo.Constraint(expr=sum(x for (_, cycle, _, _), x in model.x.items() if cycle > 7) == 0)
    assert solvers.solve_model(model).objective == pytest.approx(43.7857, abs=5e-5)


def test_the_patterns_of_a_model_keep_their_released_name():
    model = formulations.integrated_model(worked_example())
    assert model.rhythms is model.patterns
    assert list(model.patterns) == list(model.x)
