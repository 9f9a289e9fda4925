import brute_force
import pytest
from hypothesis import assume, given
from support import examples, load_plan, load_problem, seeds, tiny_week

import cirp


def mended(problem, start):
    return cirp.plan(problem, start=start, repair=True, iterations=0)


def stores(plan, change):
    return plan.problem.replace(retailers=change([dict(retailer) for retailer in plan.problem.retailers]))


@pytest.fixture(scope="module", params=["plain", "week"])
def plan(request):
    if request.param == "plain":
        return load_plan("n100-s0")
    return cirp.plan(load_problem("weeks/week-n100-s2"), iterations=20_000)


def test_a_plan_that_still_suits_is_left_alone(plan):
    assert {route.stops for route in mended(plan.problem, plan).routes} == {route.stops for route in plan.routes}
    assert mended(plan.problem, plan).cost.total == pytest.approx(plan.cost.total)


def test_stores_that_come_and_go_change_nobody_elses_days(plan):
    problem = stores(plan, lambda old: [*old[5:], *({**r, "id": f"new {r['id']}", "x": r["y"]} for r in old[:2])])
    assert mended(problem, plan).changes_from(plan) == []


def test_grown_demand_changes_at_most_a_stop_or_so_of_each_overfull_route(plan):
    problem = stores(plan, lambda old: [{**r, "demand": 1.04 * r["demand"]} for r in old])
    overfull = [v for v in cirp.check(cirp.Plan(problem, plan.routes)) if v.type_index == "capacity"]
    assert len(overfull) > 3
    assert len(mended(problem, plan).changes_from(plan)) <= len(overfull)


def test_a_new_store_joins_the_route_that_passes_it():
    elm, oak = {"id": "Elm", "x": 10, "y": 0, "demand": 1}, {"id": "Oak", "x": 5, "y": 0, "demand": 1}
    before = cirp.Problem(depot={"x": 0, "y": 0}, retailers=[elm], fleet={"capacity": 9}, cycles=[1])
    start, problem = cirp.plan(before, iterations=0), before.replace(retailers=[elm, oak])
    with pytest.raises(cirp.InfeasibleError, match="--repair"):
        cirp.plan(problem, start=start)
    assert mended(problem, start).cost.total == 20


def test_a_store_whose_days_are_taken_away_is_listed():
    retailers = [{"id": name, "x": 10, "y": 0, "demand": 1, "holding_cost": 0.1} for name in "AB"]
    problem = cirp.Problem(
        depot={"x": 0, "y": 0}, retailers=retailers, fleet={"capacity": 99}, calendar={"week": "Mon-Fri"}
    )
    start = cirp.Plan(problem, [cirp.Route(["A", "B"], 5, offsets=[0, 3])])
    fixed = mended(problem.replace(retailers=[retailers[0], {**retailers[1], "delivery_days": "Tue"}]), start)
    assert fixed.changes_from(start) == ["B"]


@given(seeds, seeds)
@examples(40)
def test_the_plan_of_any_other_problem_is_mended_or_refused(one, other):
    try:
        start = cirp.plan(tiny_week(one, 5), iterations=20)
        result = mended(tiny_week(other, 5), start)
    except (cirp.InfeasibleError, cirp.NoPlanError) as error:
        assert "invalid plan" not in str(error)
        assume(False)
    assert brute_force.plan_cost(result.problem, result.routes) == pytest.approx(result.cost.total)


def test_without_a_shift_all_routes_stay_and_one_vehicle_drives_them():
    plan = load_plan("n100-s0")
    repaired = mended(plan.problem.replace(fleet={"shift_hours": None}), plan)
    assert (repaired.vehicles, {r.stops for r in repaired.routes}) == (1, {r.stops for r in plan.routes})
