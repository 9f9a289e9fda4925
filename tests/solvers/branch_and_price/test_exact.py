"""The exact method against brute force and known optima, and what it reports when it cannot finish."""

import math

import brute_force
import pytest
from hypothesis import assume, given
from support import (
    PUBLIC,
    cold,
    examples,
    load_plan,
    load_problem,
    needs_public,
    seeds,
    small_optima,
    spokes,
    tiny_problem,
)

import cirp
from cirp import formulations, heuristics, solvers
from cirp.formulations import shifts


@pytest.mark.parametrize("row", small_optima(), ids=lambda row: row["name"])
def test_small_optima_are_proven(row):
    problem = load_problem(f"small/{row['name']}")
    for plan, key in (
        (cirp.plan(problem, method="exact"), "optimum"),
        (solvers.exact_routes(problem), "routes_only_optimum"),
    ):
        assert plan.status == "optimal"
        assert plan.cost.total == plan.bound == pytest.approx(float(row[key]), rel=1e-6)


@given(seeds)
@examples(60)
def test_the_integrated_solve_equals_brute_force(seed):
    problem = tiny_problem(seed)
    optimum = brute_force.optimum(problem)
    if optimum == math.inf:
        with pytest.raises(cirp.InfeasibleError):
            cirp.plan(problem, method="exact", iterations=100)
        return
    poor_start = cirp.plan(problem, method="exact", iterations=0)
    for plan in (cold(problem), poor_start):
        assert (plan.status, plan.cost.total) == ("optimal", pytest.approx(optimum))


@pytest.mark.parametrize("rows", [5000, 0], ids=["all days", "round by round"])
@given(seeds)
def test_assignment_equals_brute_force(monkeypatch, rows, seed):
    monkeypatch.setattr(shifts, "_MAX_ROWS", rows)
    problem = tiny_problem(seed, most=5).replace(fleet={"max_vehicles": None, "capacity": 15})
    assume(brute_force.routes_only_optimum(problem) < math.inf)
    routes = heuristics.design_routes(problem, iterations=500)
    optimum = brute_force.assignment_optimum(problem, routes)
    plan = solvers.exact_assignment(problem, routes)
    assert (plan.status, plan.cost.total) == ("optimal", pytest.approx(optimum))
    assert solvers.solve_schedule(formulations.assignment_model(problem, routes)).objective == pytest.approx(optimum)
    assert heuristics.schedule_fleet(problem, routes).cost.total >= optimum - 1e-9


def test_the_shortest_tour_is_not_the_quickest():
    km = [[0, 1, 2], [2, 0, 1], [1, 2, 0]]  # A then B is 3 km, B then A is 6
    hours = [[0, 4, 1], [1, 0, 4], [4, 1, 0]]  # but they take 12 and 3 hours
    retailers = [{"id": name, "demand": 1} for name in "AB"]
    fleet = {"capacity": 2, "shift_hours": 8, "cost_per_day": 50}
    plan = cold(cirp.Problem(retailers=retailers, distances=km, durations=hours, cycles=[1], fleet=fleet))
    assert (plan.routes[0].stops, plan.cost.total) == (("B", "A"), 56)


@pytest.mark.parametrize("unit", [1e-9, 1e8])
def test_the_proof_does_not_depend_on_the_unit_of_money(unit):
    problem = load_problem("small/n7-s6")
    fleet = {key: unit * getattr(problem.fleet, key) for key in ("cost_per_day", "cost_per_km", "dispatch_cost")}
    retailers = [
        {**dict(retailer), "holding_cost": unit * retailer.holding_cost, "stop_cost": unit * retailer.stop_cost}
        for retailer in problem.retailers
    ]
    plan = cold(problem.replace(fleet=fleet, retailers=retailers))
    assert (plan.status, plan.cost.total / unit) == ("optimal", pytest.approx(576.4719, rel=1e-6))


def test_a_single_retailer():
    plan = cirp.plan(spokes([6], [1, 2, 3]), method="exact")
    assert (plan.status, plan.cost.total) == ("optimal", 100 + 6 / 3)


def test_an_infeasible_fleet_limit_is_proven():
    with pytest.raises(cirp.InfeasibleError, match=r"no plan exists with max_vehicles = 1 \(proven\)"):
        cirp.plan(spokes([5, 5, 5], [1, 2], max_vehicles=1), method="exact")


def test_a_time_limit_with_an_incumbent():
    plan = cirp.plan(load_problem("small/n15-s6"), method="exact", seconds=0)
    assert plan.status == "feasible"
    assert 0 < plan.bound <= 726.8014 <= plan.cost.total + 1e-4
    assert plan.gap == plan.cost.total / plan.bound - 1


def test_a_time_limit_without_an_incumbent():
    problem = load_problem("small/n12-s5")
    with pytest.raises(cirp.NoPlanError, match="may still exist"):
        cold(problem, end=0)
    plan = load_plan("n100-s0")
    solved = solvers.solve_model(formulations.assignment_model(plan.problem, plan.routes, 4), seconds=0)
    assert (solved.status, solved.objective) == ("unknown", math.inf)


def test_a_gap_is_not_called_optimal():
    plan = cirp.plan(load_problem("small/n12-s5"), method="exact", gap=0.2)
    assert plan.status == "feasible"
    assert 0 < plan.gap <= 0.25


def test_no_problem_is_refused_for_its_size():
    plan = cirp.plan(load_problem("medium/n100-s0"), method="exact", seconds=1)
    assert plan.status == "feasible"
    assert 0 < plan.bound < plan.cost.total


def test_twenty_retailers_whose_cycles_conflict():
    """The LP would mix cycles 3 and 4 on one vehicle, and is 5% too low."""
    plan = cirp.plan(load_problem("proofs/n20-s5"), method="exact")
    assert (plan.status, plan.cost.total) == ("optimal", pytest.approx(682.16, abs=0.005))


@needs_public
@pytest.mark.parametrize(("name", "optimum"), [("A-n33-k5", 661), ("A-n45-k6", 944)])
def test_published_optima_are_proven(name, optimum):
    plan = cirp.plan(PUBLIC / "augerat" / f"{name}.vrp", method="exact", iterations=3000)
    assert (plan.status, plan.cost.total) == ("optimal", optimum)


def test_a_proof_for_fixed_routes_is_not_saved_as_one_for_all(tmp_path):
    problem = cirp.generate(3, radius=20).replace(objective="expected")
    plan = solvers.exact_assignment(problem, [[name] for name in problem.ids])
    cirp.write(plan, tmp_path / "p.json")
    assert (plan.estimate.proven, cirp.read(tmp_path / "p.json").estimate.bound) == (True, None)
    assert "is not proven" in cirp.report(plan, tmp_path / "p.html", simulation=False).read_text(encoding="utf-8")


def test_a_start_with_more_vehicles_than_could_ever_be_needed():
    problem = spokes([1, 1, 1], [1], shift_hours=None).replace(vehicle_types=[{"name": "a"}, {"name": "b"}])
    start = cirp.Plan(problem, [cirp.Route([f"R{k}"], 1, 0, k, vehicle_type="a") for k in range(3)])
    assert cirp.plan(problem, start=start, method="exact", iterations=0).cost.total == pytest.approx(103)


@pytest.mark.parametrize(
    ("count", "seconds", "message"), [(3, "60", "seconds is '60'"), (3, 0, "stopped"), (128, None, "too many routes")]
)
def test_why_exact_routes_has_no_plan(count, seconds, message):
    with pytest.raises(cirp.CirpError, match=message):
        solvers.exact_routes(spokes([1] * count, [1]), seconds=seconds)
