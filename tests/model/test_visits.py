from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from several_routes import one_route_a_day, shared_trips
from support import load_plan, worked_example

from cirp import Plan, Route

ROUTES = st.lists(
    st.builds(
        lambda stops, cycle, offset, vehicle: Route(stops, cycle, offset % cycle, vehicle),
        st.lists(st.sampled_from("ABC"), min_size=1, unique=True),
        st.sampled_from([1, 2, 3, 5, 6, 10]),
        st.integers(0, 9),
        st.integers(0, 1),
    ),
    min_size=1,
    max_size=4,
)


def test_the_three_views_of_a_week_worked_by_hand():
    visits = shared_trips().visits
    assert [(v.day, v.route, v.gap, v.quantity) for v in visits.of_retailer("B")] == [(0, 1, 3, 30), (3, 2, 2, 20)]
    assert visits.pattern("A").offsets == (0, 1, 2, 3, 4)
    assert [visits.loads(route) for route in range(3)] == [{1: 10, 2: 10, 4: 10}, {0: 40}, {3: 80}]
    (thursday,) = visits.on_day(8)
    assert (thursday.km, thursday.hours, thursday.trips[0].load) == (140, pytest.approx(2.8), 80)
    assert visits.linked_routes == [(0, 1, 2)]


def test_the_summaries_of_that_week():
    plan = shared_trips()
    visits = Plan(plan.problem, [replace(plan.routes[0], vehicle=2), *plan.routes[1:]]).visits
    assert [len(on_weekday) for on_weekday in visits.by_weekday("B")] == [1, 0, 0, 1, 0]
    assert [visits.vehicles_serving(name) for name in "ABC"] == [[2, 0], [0], [0]]
    assert [visits.largest_load(route) for route in range(3)] == [10, 40, 80]
    assert list(visits.routes_by_vehicle.items()) == [(0, (1, 2)), (2, (0,))]
    assert [day for day in range(5) if visits.is_out(0, day)] == [0, 3]
    assert visits.truck(2).capacity == 1000
    assert visits.km_per_day == pytest.approx((3 * 100 + 120 + 140) / 5)
    assert visits.count_until(6) == 8 + 2


def test_the_cost_of_retailers_on_several_routes():
    cost = shared_trips().cost
    assert cost.trips == pytest.approx((3 * 100 + 120 + 140) / 5)
    assert cost.holding == pytest.approx(5 * (0.5 + 1.3 + 2.5))


def test_uneven_gaps_without_a_calendar():
    visits = Plan(worked_example(), [Route(["A", "B"], 5, offsets=[0, 4])]).visits
    assert [(visit.gap, visit.quantity) for visit in visits.of_retailer("A")] == [(4, 24), (1, 6)]


def test_a_vehicles_trips_follow_one_another():
    plan = Plan(worked_example(), [Route(["A"], 2, vehicle=1), Route(["B"], 4, vehicle=1)], levels={"A": 20, "B": 30})
    (work,) = plan.visits.on_day(4)
    assert [trip.start for trip in work.trips] == [0, 2.75]
    assert [trip.visits[0].level for trip in work.trips] == [20, 30]
    assert (work.vehicle, work.hours) == (1, pytest.approx(4.7))
    assert plan.visits.on_day(3) == []
    assert plan.visits.linked_routes == [(0,), (1,)]


def test_splitting_routes_by_day_changes_neither_cost_nor_days():
    plan = load_plan("n100-s2")
    split = one_route_a_day(plan)
    assert split.cost == pytest.approx(plan.cost)
    assert split.changes_from(plan) == []
    fewer = replace(split, routes=split.routes[1:])
    assert sorted(fewer.changes_from(plan)) == sorted(split.routes[0].stops)


@given(ROUTES)
def test_the_table_agrees_with_a_walk_through_the_days(routes):
    shape = [1, 0.5, 0.5, 1, 2]
    plan = Plan(shared_trips().problem.replace(calendar={"demand": shape}), routes)
    holding = 0
    for name in {stop for route in routes for stop in route.stops}:
        served = [day for day in range(90) if any(name in r.stops and r.runs_on(day) for r in routes)]
        for day in range(30):
            next_delivery = min(later for later in served if later > day)
            needed = 10 * sum(shape[t % 5] for t in range(day, next_delivery))
            holding += 0.5 * (needed - 10 * shape[day % 5] / 2) / 30
            if day in served:
                visit = plan.visits.visit(name, day)
                assert (visit.gap, visit.quantity) == (next_delivery - day, pytest.approx(needed))
    assert plan.cost.holding == pytest.approx(holding)
    for route in range(len(routes)):
        assert plan.visits.largest_load(route) == pytest.approx(max(plan.visits.loads(route).values()))
