"""The repair of an earlier plan for a changed problem."""

import brute_force
import pytest
from hypothesis import assume, given
from several_routes import one_route_a_day, shared_trips
from support import examples, load_plan, load_problem, seeds, tiny_week

import cirp


def repaired(problem, start):
    return cirp.plan(problem, start=start, repair=True, iterations=0)


def retailer_records(plan):
    return [dict(retailer) for retailer in plan.problem.retailers]


def stop_sequences(plan):
    return {route.stops for route in plan.routes}


@pytest.fixture(scope="module", params=["plain", "week"])
def plan(request):
    if request.param == "plain":
        return load_plan("n100-s0")
    return cirp.plan(load_problem("weeks/week-n100-s2"), iterations=20_000)


def test_a_plan_that_still_suits_is_left_alone(plan):
    result = repaired(plan.problem, plan)
    assert stop_sequences(result) == stop_sequences(plan)
    assert result.cost.total == pytest.approx(plan.cost.total)


def test_retailers_that_come_and_go_change_nobody_elses_days(plan):
    earlier = retailer_records(plan)
    opened = [{**record, "id": f"new {record['id']}", "x": record["y"]} for record in earlier[:2]]
    problem = plan.problem.replace(retailers=earlier[5:] + opened)
    assert repaired(problem, plan).changes_from(plan) == []


def test_grown_demand_changes_at_most_a_stop_or_so_of_each_overfull_route(plan):
    grown = [{**record, "demand": 1.04 * record["demand"]} for record in retailer_records(plan)]
    problem = plan.problem.replace(retailers=grown)
    violations = cirp.check(cirp.Plan(problem, plan.routes))
    overfull = [violation for violation in violations if violation.kind == "capacity"]
    assert len(overfull) > 3
    assert len(repaired(problem, plan).changes_from(plan)) <= len(overfull)


def test_a_new_retailer_joins_the_route_that_passes_it():
    elm = {"id": "Elm", "x": 10, "y": 0, "demand": 1}
    oak = {"id": "Oak", "x": 5, "y": 0, "demand": 1}
    before = cirp.Problem(depot={"x": 0, "y": 0}, retailers=[elm], fleet={"capacity": 9}, cycles=[1])
    start = cirp.plan(before, iterations=0)
    problem = before.replace(retailers=[elm, oak])
    with pytest.raises(cirp.InfeasibleError, match="--repair"):
        cirp.plan(problem, start=start)
    assert repaired(problem, start).cost.total == 20


def test_a_retailer_whose_days_are_taken_away_is_listed():
    retailers = [{"id": name, "x": 10, "y": 0, "demand": 1, "holding_cost": 0.1} for name in "AB"]
    problem = cirp.Problem(
        depot={"x": 0, "y": 0}, retailers=retailers, fleet={"capacity": 99}, calendar={"week": "Mon-Fri"}
    )
    start = cirp.Plan(problem, [cirp.Route(["A", "B"], 5, offsets=[0, 3])])
    a, b = retailers
    result = repaired(problem.replace(retailers=[a, {**b, "delivery_days": "Tue"}]), start)
    assert result.changes_from(start) == ["B"]


@given(seeds, seeds)
@examples(40)
def test_the_plan_of_any_other_problem_is_repaired_or_refused(earlier_seed, seed):
    try:
        start = cirp.plan(tiny_week(earlier_seed, 5), iterations=20)
        result = repaired(tiny_week(seed, 5), start)
    except (cirp.InfeasibleError, cirp.NoPlanError) as error:
        assert "invalid plan" not in str(error)
        assume(False)
    assert brute_force.plan_cost(result.problem, result.routes) == pytest.approx(result.cost.total)


def test_without_a_shift_all_routes_stay_and_one_vehicle_drives_them():
    plan = load_plan("n100-s0")
    result = repaired(plan.problem.replace(fleet={"shift_hours": None}), plan)
    assert result.vehicles == 1
    assert stop_sequences(result) == stop_sequences(plan)


def test_routes_that_were_split_by_day_are_joined_again(plan):
    assert repaired(plan.problem, one_route_a_day(plan)).routes == repaired(plan.problem, plan).routes


def test_a_retailer_on_several_routes_keeps_all_its_days_on_one_route():
    start = shared_trips()
    result = repaired(start.problem.replace(routing="fixed"), start)
    days = {route.stops: route.days for route in result.routes}
    assert days == {("A",): (0, 1, 2, 3, 4), ("B",): (0, 3), ("C",): (3,)}
    assert result.changes_from(start) == []


def test_a_retailer_stays_on_the_route_that_has_all_its_days():
    problem = shared_trips().problem.replace(routing="fixed")
    start = cirp.Plan(problem, [cirp.Route(["A", "B"], 5, 0), cirp.Route(["C", "A"], 5, offsets=[0, 3])])
    assert stop_sequences(repaired(problem, start)) == {("B",), ("C", "A")}


@pytest.mark.parametrize("other_cycles", [[3], [365, 366]])
def test_a_retailer_whose_days_no_single_route_can_have_is_listed_as_changed(other_cycles):
    retailers = [{"id": name, "x": 10, "y": 0, "demand": 1} for name in "AB"]
    problem = cirp.Problem(depot={"x": 0, "y": 0}, retailers=retailers, fleet={"capacity": 99}, cycles=[2, 3])
    start = cirp.Plan(problem, [cirp.Route(["A", "B"], 2), *(cirp.Route(["A"], cycle) for cycle in other_cycles)])
    assert repaired(problem, start).changes_from(start) == ["A"]


def test_routes_without_valid_days_add_nothing_to_a_retailers_days():
    problem = shared_trips().problem.replace(routing="fixed")
    routes = [cirp.Route(["A", "C"], cycle=0), cirp.Route(["A", "B"], 5, 3), cirp.Route(["C"], cycle=5, offset=7)]
    result = repaired(problem, cirp.Plan(problem, routes))
    assert [visit.day for visit in result.visits.of_retailer("A")] == [3]
    assert cirp.check(result) == []
