"""A vehicle type with `max_vehicles = 0` is as good as absent, but is still listed."""

import brute_force
import pytest
from support import run

import cirp
from cirp import formulations, heuristics, solvers
from cirp.reports.plan_summary import no_shift_warning

# The diesel truck is better in every way, so whatever may use it will.
DIESEL = {"name": "diesel", "capacity": 40, "cost_per_day": 1, "cost_per_km": 0.1}
ELECTRIC = {"name": "electric", "capacity": 12, "cost_per_day": 50}


def problem_with(diesel=0, electric=None, **first_retailer):
    places = [(60, 0), (0, 70), (-50, 10), (40, 40)]
    retailers = [
        {"id": f"R{i}", "x": x, "y": y, "demand": 2 + i, "demand_std": 1, "holding_cost": 1, "lost_sale_cost": 90}
        for i, (x, y) in enumerate(places)
    ]
    retailers[0] |= first_retailer
    problem = cirp.Problem(
        depot={"x": 0, "y": 0},
        retailers=retailers,
        cycles=[1, 2, 3],
        fleet={"shift_hours": 6},
        vehicle_types=[DIESEL | {"max_vehicles": diesel}, ELECTRIC | {"max_vehicles": electric}],
    )
    return problem.replace(distances=problem.distance_matrix())


WITHOUT_DIESEL = problem_with().replace(vehicle_types=[ELECTRIC])


@pytest.mark.parametrize("method", ["hybrid", "two-phase", "exact"])
def test_every_method_plans_without_the_type(method):
    plan = cirp.plan(problem_with(), method=method, iterations=3000, bound=True)
    optimum = brute_force.optimum(WITHOUT_DIESEL)
    assert plan.vehicles_by_type == {"diesel": 0, "electric": plan.vehicles}
    assert plan.bound == pytest.approx(optimum)
    assert method == "two-phase" or plan.cost.total == pytest.approx(optimum)


def test_each_phase_and_model_does_without_the_type():
    problem = problem_with()
    routes = heuristics.design_routes(problem, iterations=500)
    assert {route.vehicle_type for route in routes} == {"electric"}
    assert heuristics.schedule_fleet(problem, routes).vehicles_by_type["diesel"] == 0
    assignment = solvers.exact_assignment(problem, routes)
    assert assignment.cost.total == pytest.approx(brute_force.assignment_optimum(WITHOUT_DIESEL, routes))
    assert solvers.exact_routes(problem).cost.total == pytest.approx(brute_force.routes_only_optimum(WITHOUT_DIESEL))
    solved = solvers.solve_model(formulations.integrated_model(problem))
    assert solved.objective == pytest.approx(brute_force.optimum(WITHOUT_DIESEL))


def test_a_start_that_uses_the_type_is_refused_or_repaired():
    start = cirp.Plan(problem_with(diesel=1), [cirp.Route([f"R{i}"], 1, 0, i, vehicle_type="diesel") for i in range(4)])
    with pytest.raises(cirp.InfeasibleError, match="4 vehicles of type 'diesel'; its max_vehicles is 0"):
        cirp.plan(problem_with(), start=start)
    repaired = cirp.plan(problem_with(), start=start, repair=True, iterations=0)
    assert (cirp.check(repaired), repaired.vehicles_by_type["diesel"]) == ([], 0)
    assert repaired.changes_from(start) == []


def test_files_keep_the_limit(tmp_path):
    plan = cirp.plan(problem_with(), iterations=100)
    cirp.write(plan, tmp_path / "plan.json")
    assert cirp.read(tmp_path / "plan.json").problem == problem_with()
    assert run("check", tmp_path / "plan.json").returncode == 0
    cirp.export(plan.problem, tmp_path / "model.lp")
    assert "used(0)" in (tmp_path / "model.lp").read_text()
    (tmp_path / "start.sol").write_text("".join(f"Route #{k}: {k}\n" for k in range(1, 5)))
    assert cirp.plan(plan.problem, start=tmp_path / "start.sol", iterations=0).vehicles_by_type["diesel"] == 0


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (problem_with(electric=0), "every vehicle type has max_vehicles = 0"),
        (problem_with(vehicle_types=["diesel"]), "'R0' can be served only by type 'diesel', whose max_vehicles is 0"),
        (problem_with(demand=20), "'R0' can be served only by type 'diesel', whose max_vehicles is 0"),
    ],
)
def test_the_error_names_the_limit(problem, message):
    for solve in (cirp.plan, solvers.exact_routes):
        with pytest.raises(cirp.InfeasibleError, match=message):
            solve(problem)


def test_the_shift_of_the_type_does_not_hide_that_the_others_have_none():
    types = [DIESEL | {"max_vehicles": 0, "shift_hours": 6}, ELECTRIC]
    plan = cirp.plan(problem_with().replace(fleet={"shift_hours": None}, vehicle_types=types), iterations=100)
    assert "one vehicle drives everything" in no_shift_warning(plan)


def test_the_cost_of_the_type_does_not_enlarge_an_exported_model(tmp_path):
    problem = problem_with().replace(vehicle_types=[DIESEL | {"max_vehicles": 0}, ELECTRIC | {"cost_per_day": 5000}])
    cirp.export(problem, tmp_path / "model.lp")
    vehicles = cirp.plan(problem, method="exact").vehicles
    assert f"used({vehicles - 1})" in (tmp_path / "model.lp").read_text()
    assert f"used({vehicles})" not in (tmp_path / "model.lp").read_text()


def test_the_whole_fleet_needs_a_vehicle():
    with pytest.raises(cirp.InputError, match="max_vehicles: found 0"):
        problem_with().replace(fleet={"max_vehicles": 0})
    with pytest.raises(cirp.InputError, match="vehicles is 0"):
        formulations.integrated_model(problem_with(), vehicles=0)
