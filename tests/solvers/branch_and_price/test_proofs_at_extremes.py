"""Proofs against brute force: in any units, at the very limits, with huge costs, and when HiGHS fails."""

import itertools
import math

import brute_force
import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from support import clashing, cold, load_problem, spokes, tiny_problem, tiny_week

import cirp
from cirp import formulations, heuristics, solvers
from cirp.model.stock.cost_table import CostTable
from cirp.solvers.backends.limits import Limits
from cirp.solvers.branch_and_price.exact import solve_exactly

# The powers of (time, stock, distance, money) in the unit of each key.
DIMENSIONS = {
    **dict.fromkeys(["shift_hours", "loading_hours", "stop_hours", "durations"], (1, 0, 0, 0)),
    **dict.fromkeys(["capacity", "demand", "demand_std", "storage"], (0, 1, 0, 0)),
    **dict.fromkeys(["cost_per_day", "dispatch_cost", "stop_cost"], (0, 0, 0, 1)),
    "distances": (0, 0, 1, 0),
    "speed": (-1, 0, 1, 0),
    "cost_per_km": (0, 0, -1, 1),
    "holding_cost": (0, -1, 0, 1),
}


def rescaled(problem, factors):
    """The same problem in other units of time, stock, distance and money."""

    def convert(value, key=None):
        if isinstance(value, dict):
            return {key: convert(item, key) for key, item in value.items() if key != "calendar"}
        if isinstance(value, list):
            return [convert(item, key) for item in value]
        return value * math.prod(map(pow, factors, DIMENSIONS[key])) if key in DIMENSIONS else value

    values = problem.to_dict()
    return cirp.Problem(**values | convert(values))


def with_full_limits(seed, excess):
    """A problem whose optimum, unless it is lost, passes the shift and the capacity by this fraction."""
    problem = clashing(seed, 4).replace(vehicle_types=[])
    plan = cold(problem)
    tasks = {}
    for route, trip in zip(plan.routes, plan.trips, strict=True):
        tasks.setdefault(route.vehicle, []).append((route.cycle, route.offset, trip.hours))
    hours = max(map(brute_force.busiest, tasks.values()))
    load = max(route.cycle * trip.demand for route, trip in zip(plan.routes, plan.trips, strict=True))
    return problem.replace(fleet={"shift_hours": hours / (1 + excess), "capacity": load / (1 + excess)})


def with_closed_roads(seed):
    problem = clashing(seed, 4)
    is_closed = np.random.default_rng(seed).random((5, 5)) < 0.35
    return problem.replace(distances=np.where(is_closed, 1e12, problem.distances), durations=problem.distances / 30)


def assert_all_proofs_agree(problem, optimum):
    if optimum == math.inf:
        with pytest.raises(cirp.InfeasibleError):
            cirp.plan(problem, method="exact", iterations=0)
        return
    expected = pytest.approx(optimum, rel=1e-7, abs=0)
    best = cold(problem)
    for plan in (
        best,
        cirp.plan(problem, method="exact", iterations=0),
        solvers.exact_assignment(problem, best.routes),
    ):
        assert (plan.status, plan.cost.total) == ("optimal", expected)
    for model in (formulations.integrated_model(problem), formulations.assignment_model(problem, best.routes)):
        assert solvers.solve_schedule(model) == ("optimal", expected, expected)
        assert cirp.check(cirp.Plan(problem, formulations.chosen_routes(model))) == []
    routes_only = pytest.approx(brute_force.routes_only_optimum(problem), rel=1e-7, abs=0)
    assert solvers.solve_model(formulations.route_design_model(problem)).objective == routes_only
    assert solvers.exact_routes(problem).cost.total == routes_only


@pytest.mark.parametrize("factor", [1e-6, 1e9])
@pytest.mark.parametrize("unit", range(4), ids=["time", "stock", "distance", "money"])
def test_units_do_not_change_an_answer(unit, factor):
    factors = np.where(np.arange(4) == unit, factor, 1.0).tolist()
    for problem in (clashing(unit, 4), tiny_problem(unit), tiny_week(unit)):
        assert_all_proofs_agree(rescaled(problem, factors), brute_force.optimum(problem) * factors[-1])


@pytest.mark.parametrize("excess", [0, 0.75e-9, 0.99e-9, 1.02e-9, 1.5e-9, 1e-8])
@pytest.mark.parametrize("seed", [1, 2])
def test_limits_that_are_full_to_the_tolerance(seed, excess):
    problem = with_full_limits(seed, excess)
    assert_all_proofs_agree(problem, brute_force.optimum(problem))


@pytest.mark.parametrize(("excess", "vehicles"), [(0.75e-9, 1), (0.99e-9, 1), (1.02e-9, 2), (1.5e-9, 2)])
def test_two_routes_that_fill_a_shift(excess, vehicles):
    problem = spokes([4 * (1 + excess)] * 2, [1])
    assert_all_proofs_agree(problem, 100 * vehicles + 8)
    assert_all_proofs_agree(problem.replace(fleet={"max_vehicles": 1}), 108 if vehicles == 1 else math.inf)


@pytest.mark.parametrize("seed", range(6))
def test_huge_costs_do_not_hide_the_others(seed):
    problem = with_closed_roads(seed)
    assert_all_proofs_agree(problem, brute_force.optimum(problem))


@pytest.mark.parametrize("seed", range(6))
def test_a_start_at_a_huge_cost_does_not_blur_the_proof(seed):
    problem = with_closed_roads(seed).replace(fleet={"max_vehicles": None})
    start = heuristics.schedule_fleet(problem, [[name] for name in problem.ids])
    plan = solve_exactly(CostTable.of(problem), start, Limits())
    assert (plan.status, plan.cost.total) == ("optimal", pytest.approx(brute_force.optimum(problem), rel=1e-7))


def test_the_variables_of_a_model_stay_in_hours():
    model = formulations.integrated_model(rescaled(spokes([3, 2], [1], cost_per_km=0), [1e7, 1, 1, 1]))
    assert solvers.solve_model(model).objective == pytest.approx(100)
    assert model.hours[0, 1, 0].value == pytest.approx(5e7)
    model.shorter = pyo.Constraint(expr=model.hours[0, 1, 0] <= 4e7)
    assert solvers.solve_model(model).objective == pytest.approx(200)


def make_highs_fail(monkeypatch, status, fails):
    """Make HiGHS report a status in the solves, counted from 0, for which `fails` is true."""
    true_status, count = highspy.Highs.getModelStatus, itertools.count()
    status = getattr(highspy.HighsModelStatus, status)
    monkeypatch.setattr(
        highspy.Highs, "getModelStatus", lambda self: status if fails(next(count)) else true_status(self)
    )


def failure_warnings(caplog):
    return sum("HiGHS could not solve" in message for message in caplog.messages)


@pytest.mark.parametrize(
    ("status", "fails"),
    [("kNotset", lambda k: True), ("kSolveError", lambda k: k % 2 == 0), ("kUnknown", lambda k: k % 3 == 2)],
)
@pytest.mark.parametrize("options", [{"method": "exact", "iterations": 0}, {"bound": True, "iterations": 20_000}])
def test_a_run_outlasts_failures(monkeypatch, caplog, status, fails, options):
    make_highs_fail(monkeypatch, status, fails)
    plan = cirp.plan(load_problem("small/n7-s6"), **options)
    assert cirp.check(plan) == []
    assert 0 < plan.bound - 1e-4 <= 576.4719 <= plan.cost.total + 1e-4
    assert failure_warnings(caplog) == 1


@pytest.mark.parametrize("seed", range(4))
def test_no_failure_gives_a_false_proof(monkeypatch, seed):
    problem = clashing(seed, 4)
    optimum = brute_force.optimum(problem)
    rng = np.random.default_rng(seed)
    make_highs_fail(monkeypatch, "kSolveError", lambda _: rng.random() < 0.5)
    plan = cold(problem)
    assert plan.bound <= optimum * (1 + 1e-8)
    assert plan.cost.total >= optimum * (1 - 1e-8)


def test_a_model_outlasts_a_failure(monkeypatch, caplog):
    model = formulations.integrated_model(spokes([5, 5], [1]))
    make_highs_fail(monkeypatch, "kSolveError", lambda _: True)
    assert solvers.solve_model(model) == ("feasible", pytest.approx(210), -math.inf)
    assert failure_warnings(caplog) == 1


def test_a_solver_that_never_runs_proves_nothing(monkeypatch):
    problem = spokes([5, 5], [1])
    monkeypatch.setattr(highspy.Highs, "run", lambda self: highspy.HighsStatus.kError)
    assert solvers.solve_model(formulations.integrated_model(problem)) == ("unknown", math.inf, -math.inf)
    with pytest.raises(cirp.NoPlanError, match="HiGHS failed"):
        solvers.exact_assignment(problem, [["R0"], ["R1"]])
    assert cirp.plan(problem, method="exact", iterations=0).cost.total == pytest.approx(210)
