"""An earlier plan is repaired for a changed periodic problem, and few retailers get other days."""

import pytest
from periodic_brute_force import judge, subsets
from periodic_problems import stores

import cirp

COUNT = 30


@pytest.fixture(scope="module", params=["fixed", "periodic", "with times"])
def earlier(request):
    has_times = request.param == "with times"
    problem = cirp.Problem(**stores(COUNT, has_times))
    if request.param == "fixed":
        weekly = [list(days) for days in subsets(problem.calendar.week) if days]
        problem = problem.replace(routing="fixed", period=None, calendar={"patterns": weekly})
    return has_times, cirp.plan(problem, iterations=3000)


def add_retailer(values, _plan):
    values["retailers"].append({"id": "new", "x": 20, "y": -30, "demand": 9, "holding_cost": 1, "visits_per_week": 3})


def remove_retailer(values, _plan):
    del values["retailers"][3]


def add_window(values, _plan):
    values["retailers"][3]["time_windows"] = [[15, 15.5]]


def lower_capacity(values, _plan):
    values["fleet"]["capacity"] *= 0.85


def lower_fleet(values, plan):
    values["fleet"] |= {"max_vehicles": plan.vehicles - 1, "shift_hours": 14}


def close_on_a_day_of_delivery(values, plan):
    retailer = next(retailer for retailer in values["retailers"] if retailer.get("visits_per_week") == 1)
    days = enumerate(values["calendar"]["week"])
    retailer["delivery_days"] = [name for day, name in days if not plan.visits.is_served(retailer["id"], day)]


@pytest.mark.parametrize(
    ("change", "most_changes"),
    [
        (add_retailer, 2),
        (remove_retailer, 0),
        (add_window, 2),
        (lower_capacity, COUNT // 5),
        (lower_fleet, COUNT // 3),
        (close_on_a_day_of_delivery, 3),
    ],
)
def test_repair_changes_few_days(earlier, change, most_changes):
    has_times, start = earlier
    values = stores(COUNT, has_times)
    change(values, start)
    problem = cirp.Problem(**values)
    with pytest.raises(cirp.InfeasibleError, match="give --repair"):
        cirp.plan(problem, start=start, iterations=0)
    repaired = cirp.plan(problem, start=start, repair=True, iterations=0)
    assert not judge(values, [route.to_dict() for route in repaired.routes]).faults
    assert len(repaired.changes_from(start)) <= most_changes
    assert repaired.vehicles <= start.vehicles + 1
    assert cirp.plan(problem, start=start, repair=True, iterations=100).cost.total <= repaired.cost.total * (1 + 1e-12)


def test_a_plan_that_is_still_valid_is_left_alone(earlier):
    has_times, start = earlier
    problem = cirp.Problem(**stores(COUNT, has_times)).replace(fleet={"capacity": 500})
    assert cirp.plan(problem, start=start, repair=True, iterations=0).routes == start.routes


def test_a_repair_that_cannot_succeed_says_so(earlier):
    has_times, start = earlier
    problem = cirp.Problem(**stores(COUNT, has_times)).replace(fleet={"max_vehicles": 1, "max_trips": 1})
    with pytest.raises(cirp.NoPlanError, match="cannot be mended"):
        cirp.plan(problem, start=start, repair=True, iterations=0)
